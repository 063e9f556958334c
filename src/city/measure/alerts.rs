//! What each of the IDS's alerts cost.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashSet;

use super::instruments::Gauge;
use crate::db::{NodeId, TxnId};
use crate::kernel::{Span, Time};
use crate::recovery::host::Effects;
use crate::recovery::{Cause, Watch};

/// An alert's place in the order that the IDS began their lists.
pub(crate) type AlertId = u32;

/// One list of transactions (MT_L) for one victim.
#[derive(Debug)]
pub(crate) struct Alert {
    pub node: NodeId,
    pub reported: Vec<TxnId>,
    pub arrived: Option<Time>,
    /// From when the victim's strategy was told.
    watch: Option<Watch>,
    pub assessed: Option<Time>,
    pub assessed_by: FxHashSet<NodeId>,
    /// The last time that anything was done or freed for it.
    pub last_work: Option<Time>,
    pub blocked: Gauge,
    /// Whether recovery did not converge.
    pub given_up: bool,
}

impl Alert {
    /// Whether it is still to come, or any node still owes it work.
    pub(crate) fn is_open(&self) -> bool {
        self.watch.as_ref().is_none_or(Watch::is_open)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Alerts {
    alerts: Vec<Alert>,
}

impl Index<AlertId> for Alerts {
    type Output = Alert;

    fn index(&self, id: AlertId) -> &Alert {
        &self.alerts[id as usize]
    }
}

impl IndexMut<AlertId> for Alerts {
    fn index_mut(&mut self, id: AlertId) -> &mut Alert {
        &mut self.alerts[id as usize]
    }
}

impl Alerts {
    /// Starts an empty list.
    pub(crate) fn add(&mut self, node: NodeId) -> AlertId {
        self.alerts.push(Alert {
            node,
            reported: Vec::new(),
            arrived: None,
            watch: None,
            assessed: None,
            assessed_by: FxHashSet::default(),
            last_work: None,
            blocked: Gauge::default(),
            given_up: false,
        });
        self.alerts.len() as AlertId - 1
    }

    pub(crate) fn count(&self, such: impl Fn(&Alert) -> bool) -> u64 {
        self.alerts.iter().filter(|alert| such(alert)).count() as u64
    }

    /// An alert has reached its victim. Returns its transactions, in log order.
    pub(crate) fn arrive(&mut self, id: AlertId, now: Time) -> &[TxnId] {
        let alert = &mut self[id];
        alert.arrived = Some(now);
        alert.reported.sort();
        &alert.reported
    }

    /// What the victim's strategy is told.
    pub(crate) fn open(&mut self, id: AlertId) -> (&[TxnId], Cause) {
        let (cause, watch) = Cause::of_alert(id as usize);
        let alert = &mut self.alerts[id as usize];
        alert.watch = Some(watch);
        (&alert.reported, cause)
    }

    /// Notes a turn that `node` took.
    pub(crate) fn worked(&mut self, turn: &Effects, node: NodeId, now: Time) {
        for id in turn.cause.alerts() {
            let alert = &mut self.alerts[id];
            alert.last_work = Some(now);
            alert.given_up |= turn.gave_up;
            if turn.assessed {
                alert.assessed = Some(now);
            }
            if turn.assessed || turn.involved {
                alert.assessed_by.insert(node);
            }
        }
    }

    /// How long each alert that has arrived and is still open has waited.
    pub(crate) fn ages(&self, now: Time) -> impl Iterator<Item = Span> {
        let open = self.alerts.iter().filter(|alert| alert.is_open());
        open.filter_map(move |alert| Some(now - alert.arrived?))
    }

    /// Notes a change in the number of items that `cause` holds blocked.
    pub(crate) fn held(&mut self, cause: &Cause, change: i64, now: Time) {
        for id in cause.alerts() {
            self.alerts[id].last_work = Some(now);
            self.alerts[id].blocked.add(now, change);
        }
    }
}
