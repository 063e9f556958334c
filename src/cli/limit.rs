//! `fogmend limit`.

use std::path::PathBuf;

use super::console;
use super::report::finish_search;
use super::sweep::{Runs, show};
use crate::files::Error;
use crate::report::counted;
use crate::sweep::{Part, Results, Sweep, Work};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend limit city.toml --key attacks.rate --from 1/h --to 1000/h --while 'overloaded < 0.5'\n  \
    fogmend limit city.toml --key ids.delay.mean --from 1min --to 6h --while 'wrong_answers < 10' --json\n\n\
    It searches for each strategy or variant of the scenario's sweep, with the sweep's replications.\n\
    Each run is saved as it ends, so the same command resumes a search that was stopped.")]
pub(super) struct Args {
    /// The key to raise, such as attacks.rate
    #[arg(long)]
    key: String,
    /// Its lowest value, such as 1/h
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    from: String,
    /// Its highest value
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    to: String,
    /// What a figure's mean must meet, such as 'recovery_time_s_p95 < 5min'
    #[arg(long = "while", value_name = "CONDITION")]
    condition: String,
    #[command(flatten)]
    runs: Runs,
    /// Where to write [default: fogmend-out/SCENARIO-limit]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the limits as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let Args { runs, out, .. } = args;
    let range = [args.from.as_str(), &args.to];
    let sweep = Sweep::search(&runs.scenario()?, &args.key, range, &args.condition)?;
    let out = &(out.clone()).unwrap_or_else(|| runs.input.default_out("-limit"));
    let work = Work::claim(&sweep, out, Part::Whole, console::note)?;
    if work.saved() > 0 {
        let saved = counted(work.saved() as u64, "run");
        console::note(format_args!("Resuming: {saved} saved."));
    }
    runs.simulate(|jobs, bar| work.search(jobs, |done, all| show(bar, done, all), || bar.inc(1)))?;
    finish_search(&Results::load(&[out])?, out, !runs.no_charts, args.json)
}
