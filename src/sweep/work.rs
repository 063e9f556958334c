//! Does the runs that a folder lacks, in parallel.

use std::any::Any;
use std::collections::BTreeSet;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fs, io};

use rayon::ThreadPoolBuilder;
use rayon::iter::{ParallelBridge, ParallelIterator};
use rustc_hash::FxHashSet;
use serde_json::value::to_raw_value;

use super::folder::{self, Lock};
use super::journal::{Found, Journal, SavedRun};
use super::manifest::{Manifest, RunId};
use super::{Limit, Results, Shard, Sweep};
use crate::city::{Simulation, Summary};
use crate::files::{Error, failed};
use crate::scenario::Scenario;

/// The part of a sweep that one process does.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Part<'a> {
    Whole,
    Shard(Shard),
    /// A shard of only those runs that a file lists, as [`Work::list`] gave them.
    Listed(Shard, &'a Path),
}

/// Stands for the city, so that tests can do without one. An error is the cause of a failed run.
pub(super) type Model<'a> = &'a (dyn Fn(&Scenario) -> Result<Summary, String> + Sync);

/// The runs of a sweep, or of a part, that are still to be done in a folder.
///
/// No other sweep uses the folder while this exists, except for other parts.
pub(crate) struct Work<'a> {
    sweep: &'a Sweep,
    folder: PathBuf,
    journal: String,
    pending: Vec<RunId>,
    saved: usize,
    pub(super) model: Model<'a>,
    lock: Lock,
}

impl<'a> Work<'a> {
    /// Claims the folder `out`. It calls `tell` if another process has to finish with it first, if
    /// earlier results are set aside, or if saved runs are damaged.
    pub(crate) fn claim(
        sweep: &'a Sweep,
        out: &Path,
        part: Part<'_>,
        tell: impl Fn(String),
    ) -> Result<Self, Error> {
        let manifest = &sweep.manifest;
        folder::admit(out, manifest)?;
        if let Some(input) = &sweep.overridden_file {
            folder::spare(out, manifest, input)?;
        }
        let (own, journal) = part.runs(manifest)?;
        let lock = Lock::take(
            &out.join("saved/lock"),
            !matches!(part, Part::Whole),
            || {
                tell(format!(
                    "Waiting for another sweep to finish with {}.",
                    out.display()
                ));
            },
        )?;
        folder::claim(out, manifest)?.map(&tell);

        let mut found = Found::default();
        found.read(out, manifest, |_, _| Ok(()))?;
        let (saved, pending): (Vec<_>, Vec<_>) = own.into_iter().partition(|&run| found.has(run));
        if let Some(damage) = found.damage().filter(|_| !pending.is_empty()) {
            tell(format!("warning: {damage}; what is missing is done again"));
        }
        Ok(Self {
            sweep,
            folder: out.to_owned(),
            journal,
            pending,
            saved: saved.len(),
            model: &simulate,
            lock,
        })
    }

    /// The number of runs that are still to be done.
    pub(crate) fn pending(&self) -> usize {
        self.pending.len()
    }

    /// The number of runs that were saved before.
    pub(crate) fn saved(&self) -> usize {
        self.saved
    }

    /// Keeps other sweeps out of the folder for as long as the result lives.
    pub(crate) fn into_lock(self) -> impl Sized + use<> {
        self.lock
    }

    /// The pending runs, a line each. A point's runs stand together, so that shards which take lines in
    /// turn each get their share of the slow points.
    pub(super) fn list(&self) -> String {
        let lines = self
            .pending
            .iter()
            .map(|&run| line(&self.sweep.manifest, run) + "\n");
        BTreeSet::from_iter(lines).into_iter().collect()
    }

    /// Does and saves the pending runs on `jobs` threads, each with one city at a time, and calls
    /// `tick` after each. Gives a line for each run that failed; only a failure to save stops it.
    pub(crate) fn run(&self, jobs: usize, tick: impl Fn() + Sync) -> io::Result<Vec<String>> {
        self.run_these(&self.pending, jobs, &tick)
    }

    /// As [`Self::run`], for just those runs that the search for limits needs. Before each of its rounds
    /// it tells `round` the runs that are done, and how many it expects in all. It stops after a round
    /// in which a run failed.
    pub(crate) fn search(
        &self,
        jobs: usize,
        round: impl Fn(usize, usize),
        tick: impl Fn() + Sync,
    ) -> Result<Vec<String>, Error> {
        loop {
            let results = Results::load(&[&self.folder])?;
            let limits = Limit::all(&results);
            let wanted: FxHashSet<_> = limits.iter().flat_map(|limit| &limit.wanted).collect();
            let runs = results.lacking(|point| wanted.contains(&point));
            let count = |points: fn(&Limit) -> usize| {
                limits.iter().map(points).sum::<usize>() * results.replications as usize
            };
            let begun = count(|limit| limit.probes.len() + limit.wanted.len());
            round(begun - runs.len(), count(|limit| limit.expected));
            let failures = self.run_these(&runs, jobs, &tick)?;
            if runs.is_empty() || !failures.is_empty() {
                return Ok(failures);
            }
        }
    }

    fn run_these(
        &self,
        runs: &[RunId],
        jobs: usize,
        tick: &(dyn Fn() + Sync),
    ) -> io::Result<Vec<String>> {
        let threads = ThreadPoolBuilder::new().num_threads(jobs.min(runs.len()).max(1));
        let threads = (threads.build())
            .map_err(|error| io::Error::other(format!("cannot start {jobs} threads: {error}")))?;
        let (sweep, journal) = (
            self.sweep,
            Mutex::new(Journal::new(&self.folder, &self.journal)),
        );
        let one = |&run: &RunId| -> io::Result<Option<(RunId, String)>> {
            let outcome = self.attempt(run);
            if let Ok(summary) = &outcome {
                let summary = to_raw_value(summary)?;
                let saved = SavedRun::new(&sweep.manifest, run, sweep.seed(run), summary);
                journal
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .append(&saved)?;
            }
            tick();
            Ok(outcome.err().map(|cause| (run, cause)))
        };
        // The bridge hands out one run at a time, in order, to whichever thread is free.
        let outcomes = runs.iter().par_bridge().map(one);
        let failures = || {
            outcomes
                .filter_map(Result::transpose)
                .collect::<io::Result<_>>()
        };
        let failures: BTreeSet<_> = threads.install(failures)?;
        journal
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .close()?;

        let line = |(run, cause)| {
            format!(
                "{} (seed {}): {cause}",
                sweep.manifest.name(run),
                sweep.seed(run)
            )
        };
        Ok(failures.into_iter().map(line).collect())
    }

    /// A panic loses only its own run.
    fn attempt(&self, run: RunId) -> Result<Summary, String> {
        let scenario = self
            .sweep
            .scenario(run)
            .map_err(|error| error.to_string())?;
        panic::catch_unwind(AssertUnwindSafe(|| (self.model)(&scenario))).unwrap_or_else(|panic| {
            let manifest = &self.sweep.manifest;
            let strategy = &manifest.points[run.point].strategy;
            Err(match manifest.outside_strategies.contains_key(strategy) {
                true => format!("`{strategy}` panicked: {}", message(&*panic)),
                false => format!("a fault in fogmend: {}", message(&*panic)),
            })
        })
    }
}

impl Part<'_> {
    /// Its runs, and the name of its journal.
    fn runs(self, manifest: &Manifest) -> io::Result<(Vec<RunId>, String)> {
        let all = manifest.runs();
        Ok(match self {
            Self::Whole => (all.collect(), "runs".into()),
            Self::Shard(shard) => {
                let is_own =
                    |&run: &RunId| Shard::of(run, manifest.points.len(), shard.count) == shard;
                (all.filter(is_own).collect(), Journal::name_of(shard))
            }
            Self::Listed(Shard { index, count }, list) => {
                let list = fs::read_to_string(list).map_err(failed("read", list))?;
                let lines = list
                    .lines()
                    .skip(index as usize - 1)
                    .step_by(count as usize);
                let lines: FxHashSet<_> = lines.collect();
                let is_own = |&run: &RunId| lines.contains(line(manifest, run).as_str());
                (all.filter(is_own).collect(), format!("task-{index}"))
            }
        })
    }
}

/// A run in a list.
fn line(manifest: &Manifest, run: RunId) -> String {
    format!(
        "{} {}",
        manifest.points[run.point].fingerprint, run.replication
    )
}

fn simulate(scenario: &Scenario) -> Result<Summary, String> {
    let simulation = Simulation::new(scenario).map_err(|error| error.to_string())?;
    Ok(simulation.run().map_err(|error| error.to_string())?.summary)
}

fn message(panic: &(dyn Any + Send)) -> &str {
    let message = panic.downcast_ref::<String>().map(String::as_str);
    let message = message.or_else(|| panic.downcast_ref::<&str>().copied());
    message.unwrap_or("it gave no message")
}
