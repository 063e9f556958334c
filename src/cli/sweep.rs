//! `fogmend sweep`.

use std::io;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::thread;

use clap::builder::TypedValueParser;
use clap::value_parser;
use indicatif::ProgressBar;

use super::arguments::{self, Input};
use super::console;
use super::report::finish_sweep;
use crate::files::{Error, InputError};
use crate::report::counted;
use crate::scenario::{Axis, Scenario, SweepPlan};
use crate::sweep::slurm::Request;
use crate::sweep::{MAX_SHARDS, Part, Results, Shard, Sweep, Work};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    fogmend sweep city.toml --set sweep.replications=20\n  \
    fogmend sweep city.toml --strategy paper,exact --no-charts\n  \
    fogmend sweep city.toml --shard 1/4 --out shard-1\n  \
    fogmend sweep city.toml --slurm --partition short --time 30 --mem 2G\n\n\
    Each run is saved as it ends, so the same command resumes a sweep that was stopped.")]
pub(super) struct Args {
    #[command(flatten)]
    runs: Runs,
    /// Where to write [default: fogmend-out/SCENARIO]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do only part I of N, counted from 1; `fogmend report` merges the parts
    #[arg(long, value_name = "I/N", conflicts_with = "slurm")]
    shard: Option<Shard>,
    /// Make the parts of only the runs that this file lists, as the tasks of a second Slurm job do
    #[arg(long, value_name = "FILE", requires = "shard", hide = true)]
    among: Option<PathBuf>,
    #[command(flatten)]
    cluster: Cluster,
}

/// The arguments of every command that does many runs.
#[derive(clap::Args)]
pub(super) struct Runs {
    #[command(flatten)]
    pub input: Input,
    /// The recovery strategy, or several with commas between, in place of the scenario's
    #[arg(long, value_delimiter = ',', value_parser = arguments::strategy().map(|name| name.to_string()))]
    strategy: Vec<String>,
    /// Runs to do at once [default: one per core]
    #[arg(long, short, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// Draw no charts
    #[arg(long)]
    pub no_charts: bool,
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

impl Runs {
    pub(super) fn scenario(&self) -> Result<Scenario, InputError> {
        match &self.strategy[..] {
            [] => self.input.load(&[]),
            [only] => self.input.load(&[(Axis::STRATEGY, only.clone())]),
            several => {
                let (axis, values) = SweepPlan::listing(Axis::STRATEGY, several)?;
                self.input.load(&[(&axis, values)])
            }
        }
    }

    /// Calls `work` with the number of threads and a progress bar. Names and counts the runs that failed.
    pub(super) fn simulate(
        &self,
        work: impl FnOnce(usize, &ProgressBar) -> Result<Vec<String>, Error>,
    ) -> Result<u64, Error> {
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        let bar = console::progress_bar(0, "{pos}/{len} runs");
        let failures = work(self.jobs.map_or_else(cores, usize::from), &bar);
        bar.finish_and_clear();
        let failures = failures.map_err(|error| match error {
            Error::Io(error) => Error::Io(io::Error::other(format!(
                "{error}\n  help: the same command resumes from the runs that were saved"
            ))),
            input => input,
        })?;
        for failure in &failures {
            console::note(format_args!("error: a run failed: {failure}"));
        }
        Ok(failures.len() as u64)
    }
}

/// Sets a bar to `done` of `all` runs. Those that were saved before do not count towards its speed.
pub(super) fn show(bar: &ProgressBar, done: usize, all: usize) {
    let jumps = bar.position() != done as u64;
    bar.update(|state| {
        state.set_len(all as u64);
        state.set_pos(done as u64);
    });
    if jumps {
        bar.reset_eta();
    }
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let Args { runs, out, .. } = args;
    let sweep = Sweep::new(&runs.scenario()?)?;
    let out = &out.clone().unwrap_or_else(|| runs.input.default_out(""));
    let part = match (args.shard, &args.among) {
        (None, _) => Part::Whole,
        (Some(shard), None) => Part::Shard(shard),
        (Some(shard), Some(list)) => Part::Listed(shard, list),
    };
    let work = Work::claim(&sweep, out, part, console::note)?;
    let (saved, pending) = (work.saved(), work.pending());
    if saved > 0 {
        let saved = counted(saved as u64, "run");
        console::note(format_args!("Resuming: {saved} saved, {pending} to do."));
    }
    if args.cluster.slurm && pending > 0 {
        return Ok(submit(args, &work, out)?);
    }

    let failures = runs.simulate(|jobs, bar| {
        show(bar, saved, saved + pending);
        Ok(work.run(jobs, || bar.inc(1))?)
    })?;
    let Some(shard) = args.shard else {
        // The tables of a large sweep need the memory that its points took.
        let _lock = work.into_lock();
        drop(sweep);
        return finish_sweep(&Results::load(&[out])?, out, !runs.no_charts);
    };
    if failures > 0 {
        let failed = counted(failures, "run");
        let cause = format!("{failed} of shard {shard} failed; the others are saved");
        return Err(io::Error::other(cause).into());
    }
    Ok(console::print(format_args!(
        "Shard {shard} is done: {} in {}. Merge the shards with `fogmend report`.\n",
        counted((saved + pending) as u64, "run"),
        out.display()
    ))?)
}

fn submit(Args { cluster, runs, .. }: &Args, work: &Work<'_>, out: &Path) -> io::Result<()> {
    let named = [
        ("partition", &cluster.partition),
        ("time", &cluster.time),
        ("mem", &cluster.mem),
    ];
    let named = named
        .into_iter()
        .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
    let options = named.chain(cluster.sbatch.iter().cloned()).collect();
    let request = Request::new(options, cluster.shards, work.pending());
    request.warnings.iter().for_each(console::warn);
    let jobs = runs.jobs.map_or(1, usize::from);
    let [array, merge] = request.submit(work, out, jobs, !runs.no_charts)?;
    console::print(format_args!(
        "Submitted {} as job {}, an array of {}, and job {} to merge them{}.\n\
         Results will be in {}, and logs in its slurm/.\n",
        counted(work.pending() as u64, "run"),
        array.number,
        counted(request.tasks as u64, "task"),
        merge.number,
        array
            .cluster
            .map_or(String::new(), |name| format!(", on the cluster {name}")),
        out.display()
    ))
}
