//! What a run counts as it goes.

use std::collections::BTreeMap;

use super::City;
use crate::city::Summary;
use crate::city::alerts::AlertId;
use crate::city::measure::{Distribution, Gauge};
use crate::db::{ItemId, NodeId};
use crate::kernel::Time;

/// The transaction that an incident is about.
#[derive(Clone, Debug)]
pub(super) struct Committed {
    pub time: Time,
    pub items: Vec<ItemId>,
    pub alert: Option<AlertId>,
}

#[derive(Debug)]
pub(super) struct Tally {
    /// The fields that are plain counts of events.
    pub counts: Summary,
    pub transaction_delay: Distribution,
    pub query_latency: Distribution,
    /// By incident.
    pub committed: Vec<Option<Committed>>,
    /// The wrong values that went from one node to another.
    pub wrong_values: BTreeMap<[NodeId; 2], u64>,
    /// By node: 1 while it is down.
    pub down: Vec<Gauge>,
}

impl Tally {
    pub(super) fn new(incidents: usize, nodes: usize) -> Self {
        Self {
            counts: Summary::default(),
            transaction_delay: Distribution::default(),
            query_latency: Distribution::default(),
            committed: vec![None; incidents],
            wrong_values: BTreeMap::new(),
            down: vec![Gauge::default(); nodes],
        }
    }
}

impl City<'_> {
    /// Takes the figures that refer to the end of the duration.
    pub(super) fn duration_ends(&mut self, now: Time) {
        self.tally.counts.damaged_item_seconds = self.timeline.damaged.level_seconds(now);
        let alerts = self
            .alerts
            .all()
            .iter()
            .filter(|alert| alert.arrived.is_some() && alert.is_open());
        self.tally.counts.backlog_alerts = alerts.count() as u64;
        self.tally.counts.backlog_transactions = self.total(|node| {
            let queued = node
                .processor
                .queue
                .iter()
                .filter(|task| task.job.is_transaction());
            (queued.count() + node.blocks.waiting()) as u64
        });
    }
}
