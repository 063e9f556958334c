//! `fogmend replay`.

use std::io;
use std::path::PathBuf;

use super::{arguments, console};
use crate::files::Error;
use crate::recovery::Builtin;
use crate::replay::Schedule;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend replay schedule.toml\n  \
    fogmend replay schedule.toml --strategy exact --json")]
pub(super) struct Args {
    /// The schedule, a TOML file with each node's log and the alerts
    schedule: PathBuf,
    /// The recovery strategy
    #[arg(long, default_value_t, value_parser = arguments::strategy())]
    strategy: Builtin,
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let schedule = Schedule::load(&args.schedule)?;
    schedule.warnings().iter().for_each(console::warn);
    let replay = schedule
        .replay(args.strategy)
        .map_err(|error| error.in_file(&args.schedule))?;
    if args.json {
        let json = serde_json::to_string_pretty(&replay).map_err(io::Error::from)?;
        return Ok(console::print(json + "\n")?);
    }
    Ok(console::print(replay)?)
}
