//! `fogmend report`, and the last step of `fogmend sweep` and `fogmend limit`.

use std::io;
use std::path::{Path, PathBuf};

use super::console;
use crate::files::{Error, InputError};
use crate::report::{REPORT, RunFolder, SavedRun, run_digest, write_limits, write_sweep_report};
use crate::sweep::{self, Limit, Results, is_sweep_folder};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend report fogmend-out/city\n  \
    fogmend report shard-1 shard-2 shard-3 --out merged")]
pub(super) struct Args {
    /// The folder of a run, a sweep or a limit, or several folders with shards of one sweep
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where to write [default: the first folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Draw no charts
    #[arg(long)]
    no_charts: bool,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let (folders, charts) = (&args.folders, !args.no_charts);
    let out = args.out.as_ref().unwrap_or(&folders[0]);
    let refuse = |folder, cause, fix| Err(InputError::new(cause, fix).in_file(folder).into());
    match folders.iter().find(|folder| !is_sweep_folder(folder)) {
        None => match Results::load(folders)? {
            results if results.question().is_some() => finish_search(&results, out, charts, false),
            results => finish_sweep(&results, out, charts),
        },
        Some(folder) if !SavedRun::is_in(folder) => {
            let cause = if folder.exists() {
                "this is not a folder of results"
            } else {
                "there is no such folder"
            };
            refuse(
                folder,
                cause,
                "name the folder that `fogmend run` or `fogmend sweep` wrote to",
            )
        }
        Some(folder) if folders.len() > 1 => refuse(
            folder,
            "this holds a single run, and only shards of a sweep can be merged",
            "report on it alone",
        ),
        Some(folder) => {
            let saved = SavedRun::load(folder)?;
            RunFolder::new(out)?.charts(charts).redraw(&saved)?;
            Ok(conclude(&run_digest(&saved.outcome, out), out)?)
        }
    }
}

/// Writes all of a sweep's tables and charts. If runs are missing it does so too, and then fails.
pub(super) fn finish_sweep(results: &Results, out: &Path, charts: bool) -> Result<(), Error> {
    sweep::save(results, out)?;
    conclude(&write_sweep_report(results, out, charts)?, out)?;
    match results.missing() {
        Some(missing) => {
            Err(io::Error::other(format!("{missing}\n  help: run those, then report again")).into())
        }
        None => Ok(()),
    }
}

/// Writes the tables and the chart of a search, and prints its answers. It fails if any is unfinished.
pub(super) fn finish_search(
    results: &Results,
    out: &Path,
    charts: bool,
    json: bool,
) -> Result<(), Error> {
    sweep::save(results, out)?;
    let findings = write_limits(results, out, charts)?;
    let limits = Limit::all(results);
    if json {
        let answers: Vec<_> = limits.iter().map(Limit::answer).collect();
        for answer in answers.iter().filter(|answer| !answer.note.is_empty()) {
            console::warn(format_args!("{}: {}", answer.label, answer.note));
        }
        console::print(serde_json::to_string_pretty(&answers).map_err(io::Error::from)? + "\n")?;
    } else {
        conclude(&findings, out)?;
    }
    if limits.iter().all(Limit::has_ended) {
        return Ok(());
    }
    let damage = results
        .damage()
        .map_or(String::new(), |damage| format!("; {damage}"));
    let help = "the same `fogmend limit` command does them";
    Err(io::Error::other(format!("runs are missing{damage}\n  help: {help}")).into())
}

/// Prints what was found, and where the files are.
pub(super) fn conclude(findings: &str, out: &Path) -> io::Result<()> {
    console::print(format_args!(
        "{findings}\nResults are in {}; start with {REPORT}.\n",
        out.display()
    ))
}
