//! Measuring a run: the `oracle` that knows the truth, the `instruments`, and the rows of the results.
//!
//! Each part of the city keeps its own figures, and writes them into the summary in its `report`.

mod alerts;
mod instruments;
mod oracle;
pub(super) mod outcome;
pub(super) mod summary;

pub(super) use alerts::{AlertId, Alerts};
pub(super) use instruments::{Distribution, Gauge, Timeline, spread};
pub(super) use oracle::{Intent, Oracle, Truth};

use std::collections::BTreeMap;

use crate::db::NodeId;
use crate::kernel::Span;

/// The figures to which all nodes add.
#[derive(Debug)]
pub(super) struct Tally {
    /// So far, the plain counts.
    pub summary: summary::Summary,
    pub timeline: Timeline,
    pub transaction_delay: Distribution,
    /// The wrong values that went from one node to another.
    pub wrong_values: BTreeMap<[NodeId; 2], u64>,
}

impl Tally {
    pub(super) fn new(duration: Span) -> Self {
        Self {
            summary: summary::Summary::default(),
            timeline: Timeline::new(duration),
            transaction_delay: Distribution::default(),
            wrong_values: BTreeMap::new(),
        }
    }
}
