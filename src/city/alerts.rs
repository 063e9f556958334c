//! The IDS's alerts, and what each one cost.

use rustc_hash::{FxHashMap, FxHashSet};

use super::measure::Gauge;
use crate::db::{NodeId, TxnId};
use crate::kernel::{Span, Time};
use crate::recovery::{Cause, Watch};

/// An alert's place in the order that their first transactions committed.
pub(super) type AlertId = u32;

/// One list of transactions (MT_L) for one victim.
#[derive(Debug)]
pub(super) struct Alert {
    pub node: NodeId,
    pub reported: Vec<TxnId>,
    /// When the first of them committed.
    since: Time,
    pub arrived: Option<Time>,
    /// From when the victim's strategy was told.
    watch: Option<Watch>,
    pub assessed: Option<Time>,
    pub assessed_by: FxHashSet<NodeId>,
    /// The last time that anything was done or freed for it.
    pub last_work: Option<Time>,
    pub blocked: Gauge,
}

impl Alert {
    /// Whether it is still to come, or any node still owes it work.
    pub(super) fn is_open(&self) -> bool {
        self.watch.as_ref().is_none_or(Watch::is_open)
    }
}

#[derive(Debug)]
pub(super) struct Alerts {
    period: Span,
    alerts: Vec<Alert>,
    /// The alerts that have not been sent yet, by their victim and the time at which they will be.
    gathering: FxHashMap<(NodeId, Time), AlertId>,
    /// No alert before this one is open.
    first_open: usize,
}

impl Alerts {
    pub(super) fn new(period: Span) -> Self {
        Self {
            period,
            alerts: Vec::new(),
            gathering: FxHashMap::default(),
            first_open: 0,
        }
    }

    pub(super) fn all(&self) -> &[Alert] {
        &self.alerts
    }

    /// Puts a transaction that has just committed into an alert.
    /// Returns the alert, with the time at which to send it if it is a new one.
    pub(super) fn report(
        &mut self,
        node: NodeId,
        txn: TxnId,
        now: Time,
        delay: Span,
    ) -> (AlertId, Option<Time>) {
        let detected = (now + delay).as_nanos();
        let due = Time::from_nanos(
            detected
                .checked_next_multiple_of(self.period.as_nanos())
                .unwrap_or(detected),
        );
        if let Some(&id) = self.gathering.get(&(node, due)) {
            self.alerts[id as usize].reported.push(txn);
            return (id, None);
        }
        let id = self.alerts.len() as AlertId;
        self.gathering.insert((node, due), id);
        self.alerts.push(Alert {
            node,
            reported: vec![txn],
            since: now,
            arrived: None,
            watch: None,
            assessed: None,
            assessed_by: FxHashSet::default(),
            last_work: None,
            blocked: Gauge::default(),
        });
        (id, Some(due))
    }

    /// Closes an alert's list. Returns its victim.
    pub(super) fn send(&mut self, id: AlertId, now: Time) -> NodeId {
        let node = self.alerts[id as usize].node;
        self.gathering.remove(&(node, now));
        node
    }

    pub(super) fn arrive(&mut self, id: AlertId, now: Time) {
        self.alerts[id as usize].arrived = Some(now);
    }

    /// What the victim's strategy is told.
    pub(super) fn open(&mut self, id: AlertId) -> (&[TxnId], Cause) {
        let (cause, watch) = Cause::of_alert(id as usize);
        let alert = &mut self.alerts[id as usize];
        alert.watch = Some(watch);
        (&alert.reported, cause)
    }

    /// Notes a turn that `node` took for `cause`.
    pub(super) fn worked(&mut self, cause: &Cause, node: NodeId, assessed: bool, now: Time) {
        for id in cause.alerts() {
            let alert = &mut self.alerts[id];
            alert.last_work = Some(now);
            if assessed {
                alert.assessed = Some(now);
                alert.assessed_by.insert(node);
            }
        }
    }

    /// Notes a change in the number of items that `cause` holds blocked.
    pub(super) fn held(&mut self, cause: &Cause, change: i64, now: Time) {
        for id in cause.alerts() {
            self.alerts[id].last_work = Some(now);
            self.alerts[id].blocked.add(now, change);
        }
    }

    /// The time before which no log record can matter to recovery: damage only spreads forward.
    pub(super) fn horizon(&mut self, now: Time) -> Time {
        self.first_open += self.alerts[self.first_open..]
            .iter()
            .take_while(|alert| !alert.is_open())
            .count();
        self.alerts
            .get(self.first_open)
            .map_or(now, |alert| alert.since)
    }
}
