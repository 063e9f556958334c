//! The figures to which all nodes add.

use std::collections::BTreeMap;

use super::measure::summary::Summary;
use super::measure::{Distribution, Gauge, Timeline};
use super::trace::Tracer;
use crate::db::NodeId;
use crate::kernel::Span;

#[derive(Debug)]
pub(super) struct Tally {
    /// So far, the plain counts.
    pub summary: Summary,
    pub timeline: Timeline,
    pub transaction_delay: Distribution,
    pub attacks_delayed: u64,
    /// The bytes that the strategies keep, without their indexes.
    pub recovery_state: Gauge,
    /// Only for `fogmend explain`.
    pub tracer: Option<Tracer>,
    /// The wrong values that went from one node to another.
    pub wrong_values: BTreeMap<[NodeId; 2], u64>,
}

impl Tally {
    pub(super) fn new(duration: Span) -> Self {
        Self {
            summary: Summary::default(),
            timeline: Timeline::new(duration),
            transaction_delay: Distribution::default(),
            attacks_delayed: 0,
            recovery_state: Gauge::default(),
            tracer: None,
            wrong_values: BTreeMap::new(),
        }
    }
}
