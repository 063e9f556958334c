//! `fogmend sweep`.

use std::io;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::thread;

use clap::value_parser;

use super::arguments::Input;
use super::console;
use super::report::finish_sweep;
use crate::files::Error;
use crate::report::counted;
use crate::sweep::slurm::{Request, Submitted};
use crate::sweep::{MAX_SHARDS, Results, Shard, Sweep, Work};

/// Without `--shards`, an array has at most this many tasks, which any cluster allows.
const USUAL_SHARDS: usize = 100;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend sweep city.toml --set sweep.replications=20\n  \
    fogmend sweep city.toml --shard 1/4 --out shard-1\n  \
    fogmend sweep city.toml --slurm --partition short --time 30 --mem 2G\n\n\
    Each run is saved as it ends, so the same command resumes a sweep that was stopped.")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Where to write [default: fogmend-out/SCENARIO]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Runs to do at once [default: one per core, or 1 in each Slurm task]
    #[arg(long, short, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// Do only part I of N, counted from 1; `fogmend report` merges the parts
    #[arg(long, value_name = "I/N", conflicts_with = "slurm")]
    shard: Option<Shard>,
    #[command(flatten)]
    cluster: Cluster,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Slurm")]
struct Cluster {
    /// Submit the sweep as a job array, with a job that merges it
    #[arg(long)]
    slurm: bool,
    /// The tasks of the array [default: one per missing run, up to 100]
    #[arg(long, requires = "slurm", value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MAX_SHARDS)))]
    shards: Option<u32>,
    /// The partition to run in
    #[arg(long, requires = "slurm", value_name = "NAME")]
    partition: Option<String>,
    /// The time limit of each task, such as 30 (minutes) or 2:00:00
    #[arg(long, requires = "slurm")]
    time: Option<String>,
    /// The memory of each task, such as 2G
    #[arg(
        long,
        requires = "slurm",
        visible_alias = "memory",
        value_name = "SIZE"
    )]
    mem: Option<String>,
    /// Another option for sbatch, as in --sbatch=--account=lab; may be repeated
    #[arg(
        long,
        requires = "slurm",
        value_name = "OPTION",
        allow_hyphen_values = true
    )]
    sbatch: Vec<String>,
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let sweep = Sweep::new(&args.input.load(&[])?)?;
    let out = &args
        .out
        .clone()
        .unwrap_or_else(|| args.input.default_out(""));
    let waiting = || {
        console::note(format_args!(
            "Waiting for another sweep to finish with {}.",
            out.display()
        ));
    };
    let work = Work::open(&sweep, out, args.shard, waiting)?;
    if work.saved() > 0 {
        let saved = counted(work.saved() as u64, "run");
        console::note(format_args!(
            "Resuming: {saved} saved, {} to do.",
            work.pending()
        ));
    }
    if args.cluster.slurm && work.pending() > 0 {
        return Ok(submit(args, work.pending(), out)?);
    }

    let cores = || thread::available_parallelism().map_or(1, NonZero::get);
    let failures = simulate(&work, args.jobs.map_or_else(cores, usize::from))?;
    match args.shard {
        None => finish_sweep(&Results::load(&[out])?, out),
        Some(shard) if failures > 0 => {
            let failed = counted(failures as u64, "run");
            Err(io::Error::other(format!(
                "{failed} of shard {shard} failed; the others are saved"
            ))
            .into())
        }
        Some(shard) => Ok(console::print(format_args!(
            "Shard {shard} is done: {} in {}. Merge the shards with `fogmend report`.\n",
            counted((work.saved() + work.pending()) as u64, "run"),
            out.display()
        ))?),
    }
}

/// Does the pending runs behind a bar, and names and counts those that fail.
fn simulate(work: &Work<'_>, jobs: usize) -> io::Result<usize> {
    let bar = console::progress_bar(work.pending() as u64, "{pos}/{len} runs");
    bar.tick();
    let failures = work.run(jobs, || bar.inc(1));
    bar.finish_and_clear();
    let failures = failures.map_err(|error| {
        io::Error::other(format!(
            "{error}\n  help: the same command resumes from the runs that were saved"
        ))
    })?;
    for failure in &failures {
        console::note(format_args!("error: a run failed: {failure}"));
    }
    Ok(failures.len())
}

fn submit(Args { cluster, jobs, .. }: &Args, pending: usize, out: &Path) -> io::Result<()> {
    let named = [
        ("partition", &cluster.partition),
        ("time", &cluster.time),
        ("mem", &cluster.mem),
    ];
    let named = named
        .into_iter()
        .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
    let request = Request {
        shards: cluster.shards.unwrap_or(pending.min(USUAL_SHARDS) as u32),
        jobs: jobs.map_or(1, usize::from),
        options: named.chain(cluster.sbatch.iter().cloned()).collect(),
    };
    let Submitted { array, merge } = request.submit(out)?;
    console::print(format_args!(
        "Submitted {} as job {array}, an array of {}, and job {merge} to merge them.\n\
         Results will be in {}, and logs in its slurm/.\n",
        counted(pending as u64, "run"),
        counted(request.shards.into(), "task"),
        out.display()
    ))
}
