//! `fogmend run`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::arguments::{self, Input};
use super::{console, output_file, report};
use crate::city::{Outcome, Simulation};
use crate::files::{Error, InputError, failed};
use crate::recovery::NamedStrategy;
use crate::report::{RunFolder, real_path, run_digest, summary_json};
use crate::scenario::Scenario;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend run city.toml\n  \
    fogmend run city.toml --strategy exact --set attacks.rate=60/h --out stormy\n  \
    fogmend run city.toml --seed 7 --json --no-charts")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The folder for the results [default: fogmend-out/SCENARIO-run]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The seed of all random streams, in place of the scenario's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The recovery strategy, in place of the scenario's
    #[arg(long, value_parser = arguments::strategy())]
    strategy: Option<NamedStrategy>,
    /// Print summary.json in place of the summary for people
    #[arg(long)]
    json: bool,
    /// Draw no charts
    #[arg(long)]
    no_charts: bool,
    /// Also write every committed transaction to this file, as JSON Lines
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let seed = args.seed.map(|seed| ("seed", seed.to_string()));
    let strategy = args
        .strategy
        .map(|strategy| ("recovery.strategy", strategy.to_string()));
    let scenario = args
        .input
        .load(&seed.into_iter().chain(strategy).collect::<Vec<_>>())?;
    let out = args
        .out
        .clone()
        .unwrap_or_else(|| args.input.default_out("-run"));
    let folder = RunFolder::new(&out)?.charts(!args.no_charts);
    refuse_overwriting(args, &scenario, &folder)?;
    let simulation = Simulation::new(&scenario)?;

    if !scenario.plan().axes.is_empty() {
        console::note(format_args!(
            "note: `run` ignores the axes of a sweep; `fogmend sweep {}` runs every point",
            args.input.scenario.display()
        ));
    }

    // All input is good. A folder that cannot be made should not cost a whole run.
    fs::create_dir_all(&out).map_err(failed("create", &out))?;
    let outcome = simulate(simulation, args.history.as_deref())?;
    folder.write(&scenario, &outcome)?;
    if args.json {
        return Ok(console::print(summary_json(&outcome.summary)?)?);
    }
    Ok(report::conclude(&run_digest(&outcome, &out), &out)?)
}

/// No output may take the place of an input, or of another output.
fn refuse_overwriting(
    args: &Args,
    scenario: &Scenario,
    folder: &RunFolder,
) -> Result<(), InputError> {
    let inputs = || {
        scenario
            .imported_files()
            .chain([args.input.scenario.as_path()])
    };
    if let Some(input) = inputs().find(|input| folder.would_replace(input)) {
        return Err(InputError::new(
            "the results would overwrite this input",
            "choose another folder with --out",
        )
        .in_file(input));
    }
    let Some(history) = &args.history else {
        return Ok(());
    };
    let cause = if inputs().any(|input| real_path(input) == real_path(history)) {
        "the history would overwrite this input".into()
    } else if !history.is_dir() && folder.would_replace(history) {
        "the history would take the place of a result".into()
    } else if let Some(cause) = output_file::objection(history, "a history", r#"{"type":"header","#)
    {
        cause
    } else {
        return Ok(());
    };
    Err(InputError::new(
        cause,
        "give --history a file of its own, such as history.jsonl",
    )
    .in_file(history))
}

fn simulate(simulation: Simulation<'static>, history: Option<&Path>) -> io::Result<Outcome> {
    const STEPS: f64 = 1000.0;
    let bar = console::progress_bar(STEPS as u64, "{percent}%");
    let simulation =
        simulation.progress(move |fraction| bar.set_position((fraction * STEPS) as u64));
    match history {
        Some(path) => output_file::write(path, |file| simulation.history(file).run()),
        None => simulation.run(),
    }
}
