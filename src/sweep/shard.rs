//! A part of a sweep, for one of several machines.

use std::fmt;
use std::str::FromStr;

use super::manifest::RunId;

/// The most shards that a sweep can be split into.
pub(crate) const MAX_SHARDS: u32 = 10_000;

/// One of `count` parts, written `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    /// Counted from 1.
    pub index: u32,
    pub count: u32,
}

impl Shard {
    /// The shard that a run belongs to, which more replications do not change.
    ///
    /// Runs are dealt in turn. Each replication starts one point further on, or else a count that
    /// divides the points would give one shard all the runs of the slowest point.
    pub(super) fn of(run: RunId, points: usize, count: u32) -> Self {
        let (round, points) = (u64::from(run.replication - 1), points as u64);
        let turn = round * points + (run.point as u64 + round) % points;
        Self {
            index: (turn % u64::from(count)) as u32 + 1,
            count,
        }
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (index, count) = text.split_once('/').unwrap_or_default();
        (index.parse().ok().zip(count.parse().ok()))
            .map(|(index, count)| Self { index, count })
            .filter(|shard| (1..=shard.count).contains(&shard.index) && shard.count <= MAX_SHARDS)
            .ok_or_else(|| {
                format!("write I/N, like 1/4, with I from 1 to N and N at most {MAX_SHARDS}")
            })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
