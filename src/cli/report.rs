//! `fogmend report`, and the last step of `fogmend sweep`.

use std::io;
use std::path::{Path, PathBuf};

use super::console;
use crate::files::{Error, InputError};
use crate::report::{REPORT, RunFolder, SavedRun, digest, write_sweep};
use crate::sweep::{self, Results, is_sweep_folder};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend report fogmend-out/city\n  \
    fogmend report shard-1 shard-2 shard-3 --out merged")]
pub(super) struct Args {
    /// The folder of a run or of a sweep, or several folders with shards of one sweep
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where to write [default: the first folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(Args { folders, out }: &Args) -> Result<(), Error> {
    let out = out.as_ref().unwrap_or(&folders[0]);
    let refuse = |folder, cause, fix| Err(InputError::new(cause, fix).in_file(folder).into());
    match folders.iter().find(|folder| !is_sweep_folder(folder)) {
        None => finish_sweep(&Results::load(folders)?, out),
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
            RunFolder::new(out)?.redraw(&saved)?;
            Ok(conclude(&digest(&saved.outcome.summary), out)?)
        }
    }
}

/// Writes all of a sweep's tables and charts. If runs are missing it does so too, and then fails.
pub(super) fn finish_sweep(results: &Results, out: &Path) -> Result<(), Error> {
    sweep::save(results, out)?;
    conclude(&write_sweep(results, out)?, out)?;
    match results.missing() {
        Some(missing) => {
            Err(io::Error::other(format!("{missing}\n  help: run those, then report again")).into())
        }
        None => Ok(()),
    }
}

/// Prints what was found, and where the files are.
pub(super) fn conclude(findings: &str, out: &Path) -> io::Result<()> {
    console::print(format_args!(
        "{findings}\nResults are in {}; start with {REPORT}.\n",
        out.display()
    ))
}
