//! `fogmend replay`.

use std::io;
use std::path::PathBuf;

use super::{arguments, console};
use crate::files::Error;
use crate::recovery::{Confinement, NamedStrategy};
use crate::replay::Schedule;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend replay schedule.toml\n  \
    fogmend replay schedule.toml --strategy exact --json")]
pub(super) struct Args {
    /// The schedule, a TOML file with each node's log and the alerts
    schedule: PathBuf,
    /// The recovery strategy
    #[arg(long, default_value = "paper", value_parser = arguments::strategy())]
    strategy: NamedStrategy,
    /// What a node withholds while it assesses, in place of the schedule's
    #[arg(long, value_parser = arguments::confinement())]
    confinement: Option<Confinement>,
    /// Also tell each commit, alert, turn and message
    #[arg(long)]
    trace: bool,
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let mut schedule = Schedule::load(&args.schedule).map_err(|mut error| {
        if arguments::has_logs(&args.schedule) == Some(false) {
            let file = args.schedule.display();
            error.fix += &format!("; if this is a scenario, try `fogmend run {file}`");
        }
        error
    })?;
    if let Some(confinement) = args.confinement {
        schedule.confine(confinement);
    }
    schedule.warnings().iter().for_each(console::warn);
    let replay = schedule
        .run(
            args.strategy.name(),
            &|| args.strategy.responder(),
            args.trace,
        )
        .map_err(|error| error.in_file(&args.schedule))?;
    if args.json {
        let json = serde_json::to_string_pretty(&replay).map_err(io::Error::from)?;
        return Ok(console::print(json + "\n")?);
    }
    Ok(console::print(replay)?)
}
