//! Many runs: axes, threads, resuming, Slurm and statistics.
//!
//! Runs are saved to a folder as they finish, and [`Results`] are always read back from there. So a
//! plain sweep, a resumed one and merged shards take the same path to the same bytes.

mod columns;
mod folder;
mod grid;
mod manifest;
mod results;
mod shard;
pub(crate) mod slurm;
mod statistics;
mod tables;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use columns::WRONG_SHARE;
pub(crate) use folder::is_sweep_folder;
pub(crate) use grid::Sweep;
pub(crate) use results::{Point, Results};
pub(crate) use shard::{MAX_SHARDS, Shard};
pub(crate) use statistics::Estimate;
pub(crate) use work::Work;
