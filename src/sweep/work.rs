//! Does the runs that a folder lacks, in parallel.

use std::any::Any;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rayon::ThreadPoolBuilder;
use rayon::iter::{ParallelBridge, ParallelIterator};
use serde_json::value::to_raw_value;

use super::folder::{Folder, Journal, Lock, Record, Saved};
use super::manifest::RunId;
use super::{Shard, Sweep};
use crate::city::{Simulation, Summary};
use crate::files::Error;
use crate::scenario::Scenario;

/// The runs of a sweep, or of one shard, that are still to be done in a folder.
///
/// No other sweep uses the folder while this exists, except for other shards.
pub(crate) struct Work<'a> {
    sweep: &'a Sweep,
    folder: Folder,
    shard: Option<Shard>,
    pending: Vec<RunId>,
    saved: usize,
    _lock: Lock,
}

impl<'a> Work<'a> {
    /// Claims the folder `out`, and calls `waiting` if another process has to finish with it first.
    pub(crate) fn open(
        sweep: &'a Sweep,
        out: &Path,
        shard: Option<Shard>,
        waiting: impl FnOnce(),
    ) -> Result<Self, Error> {
        let manifest = &sweep.manifest;
        Folder::check(out, manifest)?;
        if let Some(input) = &sweep.overridden_file {
            Folder::spare(out, manifest, input)?;
        }
        let lock = Lock::take(out, shard.is_some(), waiting)?;
        let folder = Folder::claim(out, manifest)?;
        let mut saved = Saved::default();
        saved.read(out, manifest)?;
        let own = |&run: &RunId| {
            shard.is_none_or(|shard| Shard::of(run, manifest.points.len(), shard.count) == shard)
        };
        let (saved, pending): (Vec<_>, _) =
            manifest.runs().filter(own).partition(|&run| saved.has(run));
        Ok(Self {
            sweep,
            folder,
            shard,
            pending,
            saved: saved.len(),
            _lock: lock,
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

    /// Does and saves the pending runs on `jobs` threads, each with one city at a time, and calls
    /// `tick` after each. Gives a line for each run that failed; only a failure to save stops it.
    pub(crate) fn run(&self, jobs: usize, tick: impl Fn() + Sync) -> io::Result<Vec<String>> {
        self.run_with(jobs, tick, |scenario| {
            let simulation = Simulation::new(scenario).map_err(|error| error.to_string())?;
            Ok(simulation.run().map_err(|error| error.to_string())?.summary)
        })
    }

    pub(super) fn run_with(
        &self,
        jobs: usize,
        tick: impl Fn() + Sync,
        simulate: impl Fn(&Scenario) -> Result<Summary, String> + Sync,
    ) -> io::Result<Vec<String>> {
        if self.pending.is_empty() {
            return Ok(Vec::new());
        }
        let threads = ThreadPoolBuilder::new()
            .num_threads(jobs.clamp(1, self.pending.len()))
            .build();
        let threads = threads
            .map_err(|error| io::Error::other(format!("cannot start {jobs} threads: {error}")))?;
        let journal = Mutex::new(Journal::create(&self.folder.path, self.shard)?);
        let one = |&run: &RunId| -> io::Result<Option<(RunId, String)>> {
            let attempt = || {
                simulate(
                    &self
                        .sweep
                        .scenario(run)
                        .map_err(|error| error.to_string())?,
                )
            };
            let outcome = panic::catch_unwind(AssertUnwindSafe(attempt))
                .unwrap_or_else(|panic| Err(describe(&*panic)));
            if let Ok(summary) = &outcome {
                let record = Record {
                    point: self.sweep.manifest.points[run.point].fingerprint.clone(),
                    replication: run.replication,
                    seed: self.sweep.seed(run),
                    summary: to_raw_value(summary)?,
                };
                journal
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .append(&record)?;
            }
            tick();
            Ok(outcome.err().map(|cause| (run, cause)))
        };
        // The bridge hands out one run at a time, in order, to whichever thread is free.
        let failures = || {
            self.pending
                .iter()
                .par_bridge()
                .map(one)
                .filter_map(Result::transpose)
                .collect()
        };
        let failures: io::Result<Vec<_>> = threads.install(failures);
        let mut failures = failures?;
        journal
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .close()?;

        failures.sort();
        let line = |(run, cause)| {
            format!(
                "{} (seed {}): {cause}",
                self.sweep.manifest.name(run),
                self.sweep.seed(run)
            )
        };
        Ok(failures.into_iter().map(line).collect())
    }
}

fn describe(panic: &(dyn Any + Send)) -> String {
    let message = panic.downcast_ref::<String>().map(String::as_str);
    let message = message.or_else(|| panic.downcast_ref::<&str>().copied());
    format!(
        "a fault in fogmend: {}",
        message.unwrap_or("it gave no message")
    )
}
