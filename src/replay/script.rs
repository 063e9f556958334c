//! A schedule as a list of events, which is what the runner plays and `verify` makes.

use super::transaction::{Databases, Transaction};
use crate::db::{NodeId, TxnId};
use crate::recovery::Confinement;

/// All that decides what a strategy meets. It has numbers in place of names.
///
/// An event names only transactions that earlier events commit.
#[derive(Clone, Debug)]
pub(super) struct Script {
    pub initial: Databases,
    pub confinement: Confinement,
    /// `None` if the logs are complete before the first alert, with the values that were written
    /// into them. Otherwise transactions run while recovery does, and each served value is used once.
    pub live: Option<Pace>,
    pub events: Vec<Event>,
}

/// How finely a live schedule divides work and time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pace {
    /// The records that a turn should handle.
    pub slice: u32,
    /// How many commits in a row get the same time stamp.
    pub commits_per_tick: u32,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            slice: u32::MAX,
            commits_per_tick: 1,
        }
    }
}

/// One thing that happens. A turn or a delivery that is not possible is passed over, so a script
/// made under one strategy also runs under any other.
#[derive(Clone, Debug)]
pub(super) enum Event {
    /// If it would read a blocked item it waits, and later transactions may overtake it.
    Commit(Transaction),
    /// The IDS reports these transactions of this node, as soon as all of them have committed.
    Alert(NodeId, Vec<TxnId>),
    /// The node's strategy gets one turn.
    Turn(NodeId),
    /// The message at this place among those on their way arrives, and perhaps stays to arrive again.
    Deliver { place: usize, repeats: bool },
    /// Recovery runs until it has nothing left to do, with messages in the order sent.
    Settle,
}

impl Script {
    pub(super) fn transactions(&self) -> impl Iterator<Item = &Transaction> {
        self.events.iter().filter_map(|event| match event {
            Event::Commit(txn) => Some(txn),
            _ => None,
        })
    }

    pub(super) fn transactions_mut(&mut self) -> impl Iterator<Item = &mut Transaction> {
        self.events.iter_mut().filter_map(|event| match event {
            Event::Commit(txn) => Some(txn),
            _ => None,
        })
    }

    pub(super) fn alerts(&self) -> impl Iterator<Item = (NodeId, &[TxnId])> {
        self.events.iter().filter_map(|event| match event {
            Event::Alert(node, malicious) => Some((*node, malicious.as_slice())),
            _ => None,
        })
    }

    /// The transactions that any alert reports.
    pub(super) fn reported(&self) -> impl Iterator<Item = (NodeId, TxnId)> {
        self.alerts()
            .flat_map(|(node, malicious)| malicious.iter().map(move |&txn| (node, txn)))
    }
}

/// The paper's order: all commits, and then the alerts, each until no message is left.
pub(super) fn one_alert_at_a_time(
    transactions: Vec<Transaction>,
    alerts: Vec<(NodeId, Vec<TxnId>)>,
) -> Vec<Event> {
    let alerts = alerts.into_iter();
    let recovery = alerts.flat_map(|(node, txns)| [Event::Alert(node, txns), Event::Settle]);
    let commits = transactions.into_iter().map(Event::Commit);
    commits.chain(recovery).collect()
}
