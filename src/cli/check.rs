//! `fogmend check`.

use std::fmt::Write;
use std::io;

use super::arguments::Input;
use super::console;
use crate::city::forecast::Forecast;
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
    /// Print the terms of the forecast as JSON, for the script that fits their prices
    #[arg(long, hide = true)]
    terms: bool,
}

pub(super) fn run(Args { input, terms }: &Args) -> Result<(), Error> {
    let scenario = input.load(&[])?;
    if *terms {
        let json = serde_json::to_string(&Forecast::new(scenario.settings()));
        return Ok(console::print(json.map_err(io::Error::from)?)?);
    }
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
        match &values[..] {
            [first, .., last] if !plan.is_crossed(axis) => {
                let samples = counted(plan.samples.len() as u64, "sample");
                format!("{}: {samples} from {first} to {last}", axis.key)
            }
            _ => format!("{}: {}", axis.key, values.join(", ")),
        }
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
    let run = Forecast::new(scenario.settings());
    let parts = workload(scenario.settings()).into_iter();
    let parts = parts.filter(|&(_, count)| count >= 0.5);
    let parts = parts.map(|(purpose, count)| format!("{} for {purpose}", about(count)));

    let points = sweep.points().iter();
    let points = Vec::from_iter(points.map(|point| Forecast::new(point.settings())));
    let replications = f64::from(scenario.plan().replications);
    let all_runs = |of: fn(&Forecast) -> f64| replications * points.iter().map(of).sum::<f64>();
    let largest = |of: fn(&Forecast) -> f64| points.iter().map(of).fold(0.0, f64::max);
    vec![
        format!("one run: about {} transactions", about(run.transactions)),
        format!("  {}", Vec::from_iter(parts).join(", ")),
        format!(
            "  recovery scans roughly {} records, and runs {} transactions again",
            about(run.records_scanned),
            about(run.transactions_reexecuted)
        ),
        format!(
            "  about {} and {} of memory",
            time(run.start_seconds() + run.run_seconds()),
            memory(run.peak_bytes())
        ),
        format!(
            "a sweep: about {} transactions",
            about(all_runs(|point| point.transactions))
        ),
        format!(
            "  about {} on one core; its longest run {}, and up to {} for each job",
            time(largest(Forecast::start_seconds) + all_runs(Forecast::run_seconds)),
            time(largest(Forecast::run_seconds)),
            memory(largest(Forecast::peak_bytes))
        ),
        "time and memory are for a recent server, and usually right within a factor of 3".into(),
    ]
}

/// In seconds, which a script can read, and in a larger unit too if there are many.
fn time(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{:.1} s", seconds.max(0.1)),
        ..300.0 => format!("{} s", about(seconds)),
        ..18_000.0 => format!("{} s ({} min)", about(seconds), about(seconds / 60.0)),
        _ => format!("{} s ({} h)", about(seconds), about(seconds / 3600.0)),
    }
}

fn memory(bytes: f64) -> String {
    format!("{} MiB", about(bytes / f64::from(1 << 20)))
}
