//! `fogmend check`.

use std::fmt::Write;

use super::arguments::Input;
use super::console;
use crate::city::{Simulation, workload};
use crate::files::Error;
use crate::report::{about, counted};
use crate::scenario::Scenario;
use crate::sweep::Sweep;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend check city.toml\n  \
    fogmend check city.toml --set utilities.electricity.meters=1000000")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
}

pub(super) fn run(Args { input }: &Args) -> Result<(), Error> {
    let scenario = input.load(&[])?;
    let city = Simulation::new(&scenario)?.describe();
    let sweep = Sweep::new(&scenario)?;

    let mut text = format!("{} is valid.\n", input.scenario.display());
    for (title, lines) in [
        ("One run", city),
        ("Inputs", scenario.describe_inputs().to_vec()),
        ("Sweep", describe_sweep(&scenario, &sweep)),
        ("Cost", describe_cost(&scenario, &sweep)),
    ] {
        if !lines.is_empty() {
            let _ = writeln!(text, "\n{title}\n  {}", lines.join("\n  "));
        }
    }
    Ok(console::print(text)?)
}

fn describe_sweep(scenario: &Scenario, sweep: &Sweep) -> Vec<String> {
    let plan = scenario.plan();
    if plan.axes.is_empty() {
        return Vec::new();
    }
    let axes = plan.axes.iter().map(|axis| {
        let values: Vec<_> = axis
            .values
            .iter()
            .map(|value| value.text.as_str())
            .collect();
        format!("{}: {}", axis.key, values.join(", "))
    });
    let cost = format!(
        "{} with {} each: {}",
        counted(plan.points().len() as u64, "point"),
        counted(plan.replications.into(), "replication"),
        counted(sweep.runs() as u64, "run"),
    );
    axes.chain([cost]).collect()
}

fn describe_cost(scenario: &Scenario, sweep: &Sweep) -> Vec<String> {
    let total = |point: &Scenario| -> f64 {
        let parts = workload(point.settings());
        parts.iter().map(|(_, count)| count).sum()
    };
    let parts = workload(scenario.settings());
    let parts = Vec::from_iter(
        parts
            .iter()
            .map(|(purpose, count)| format!("{} for {purpose}", about(*count))),
    );
    let plan = scenario.plan();
    let points = || sweep.points().iter().map(total);
    vec![
        format!("one run: about {} transactions", about(total(scenario))),
        format!("  {}", parts.join(", ")),
        format!(
            "a sweep: about {}, and {} in its largest run",
            about(points().sum::<f64>() * f64::from(plan.replications)),
            about(points().fold(0.0, f64::max)),
        ),
        "a core simulates some millions a second; frequent attacks and long IDS delays slow it"
            .into(),
    ]
}
