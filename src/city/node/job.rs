//! The things that take a node's processor. Numbers refer to the tables of work in progress.

use crate::city::layout::Account;
use crate::kernel::{Span, Time};

/// One run of one of the workload's transactions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instance {
    /// The transaction's place in the workload.
    pub kind: u32,
    /// What this run is about, such as a meter. Only the transaction knows what the number means.
    pub subject: u32,
}

#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub(crate) enum Job {
    /// Store a reading.
    Reading { account: Account, amount: i32 },
    /// Take the time of a reading that has been [stored early](super::Node::store_early).
    StoredReading,
    /// Run a transaction on local items.
    Local(Instance),
    /// Read for another node: this request of that remote read.
    Serve { read: u32, request: u32 },
    /// Run a transaction on the values that this remote read has fetched.
    Remote(Instance, u32),
    /// Run this incident's malicious transaction.
    Attack(u32),
    /// Hand this alert to the strategy.
    Alert(u32),
    /// Hand this message to the strategy.
    Message(u32),
    /// Give the strategy a turn.
    Turn,
}

impl Job {
    /// Otherwise it is recovery work.
    #[inline]
    pub(crate) fn is_transaction(self) -> bool {
        !matches!(self, Self::Alert(_) | Self::Message(_) | Self::Turn)
    }
}

/// A job on a node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Task {
    pub job: Job,
    /// Its place in the order of arrival at its node.
    pub ticket: u64,
    pub arrived: Time,
    /// How long it has waited for blocked items.
    pub delayed: Span,
}
