//! Many runs: axes, threads, resuming, Slurm and statistics.
//!
//! A sweep goes through four steps, and only its folder joins the second to the third:
//!
//! 1. [`Sweep`] checks the scenario at every point, and gives each point a *fingerprint*: a hash of
//!    the program, of every key and of the input files. They make the folder's `manifest`.
//! 2. [`Work`] finds the runs that the folder lacks, does them in parallel, and saves each as it
//!    ends, under its point's fingerprint and its replication.
//! 3. [`Results`] reads the saved runs back, from one folder or from several.
//! 4. [`save`] writes the tables.
//!
//! So a plain sweep, a resumed one and merged shards take the same path to the same bytes.
//!
//! A search for a `limit` is a sweep too, which goes through steps 2 and 3 in rounds and runs only the
//! points that it needs.
//!
//! Replication *k* has the same seed at every point of a grid (common random numbers). Two strategies thus meet
//! the same attacks, and are compared by the differences of such pairs of runs.

mod columns;
mod condition;
mod folder;
mod grid;
mod journal;
mod limit;
mod manifest;
mod results;
mod sensitivity;
mod shard;
pub(crate) mod slurm;
mod statistics;
mod tables;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use columns::WRONG_SHARE;
pub(crate) use condition::Condition;
pub(crate) use folder::is_sweep_folder;
pub(crate) use grid::Sweep;
pub(crate) use limit::Limit;
pub(crate) use results::{Point, Results};
pub(crate) use sensitivity::Samples;
pub(crate) use shard::{MAX_SHARDS, Shard};
pub(crate) use statistics::Estimate;
pub(crate) use tables::save;
pub(crate) use work::{Part, Work};
