//! Strategy `rollback`, the traditional way: block every node, undo all since the attack, and redo
//! what was benign.
//!
//! The first node [coordinates](coordinator), and every node [takes part](participant):
//!
//! ```text
//! victim ──Request──▶ coordinator ──Halt──▶ all: halt, undo back to the attack's time stamp
//!                     coordinator ◀─Undone── all
//!                     coordinator ──Redo──▶ all: redo, passing Values to the nodes that read them
//!                     coordinator ◀─Redone── all
//!                     coordinator ─Resume─▶ all
//! ```
//!
//! For example, an attack on pub1 at 10:00 is reported at 10:10. Every node, damaged or not, undoes
//! those ten minutes and runs them again. A usc_fog whose 10:05 transaction read from pub1 stops
//! there until pub1 has redone that read and sent the value.
//!
//! One such *epoch* runs at a time, and serves all the requests that were waiting when it began.
//! A redo that needs a remote value waits for it. That cannot deadlock, because the value was served
//! before it was used. The time stamps assume that the nodes' clocks agree, which favours this strategy.

mod coordinator;
mod participant;
mod redone_log;
mod rewrite;

use std::collections::{BTreeMap, VecDeque};

use self::coordinator::Coordinator;
use self::participant::Participant;
use super::{Cause, Step, Strategy};
use crate::db::{NodeId, Source, TxnId, Value};
use crate::kernel::Time;

const COORDINATOR: NodeId = NodeId(0);

/// The values that one node will serve again to another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Supply {
    /// The first transaction that the serving node undid.
    first: TxnId,
    values: usize,
}

/// Everything that the nodes say to each other.
#[derive(Clone, Debug)]
pub(super) enum Message {
    /// Roll back to `since`. The victim numbers its requests, so that a repeat is recognised.
    Request { number: u64, since: Time },
    /// Stop all transactions and undo those stamped `since` or later.
    Halt { epoch: u64, since: Time },
    /// The sender has undone them, and owes each of these readers some values.
    Undone {
        epoch: u64,
        readers: BTreeMap<NodeId, Supply>,
    },
    /// All have undone. Redo, and expect values from these nodes.
    Redo {
        epoch: u64,
        suppliers: BTreeMap<NodeId, Supply>,
    },
    /// Values served again.
    Values {
        epoch: u64,
        values: Vec<(Source, Value)>,
    },
    /// The sender has redone all and has every value that it was owed.
    Redone { epoch: u64 },
    /// All have redone. Go on.
    Resume { epoch: u64 },
}

impl Message {
    fn send(self, to: NodeId, step: &mut Step<'_, Self>) {
        let entries = match &self {
            Self::Undone { readers: nodes, .. }
            | Self::Redo {
                suppliers: nodes, ..
            } => nodes.len(),
            Self::Values { values, .. } => values.len(),
            _ => 0,
        };
        step.send(to, self, entries);
    }
}

#[derive(Debug)]
enum Input {
    Alert(Vec<TxnId>),
    Message(NodeId, Message),
}

/// The rollback protocol on one node.
#[derive(Debug, Default)]
pub(super) struct Rollback {
    inbox: VecDeque<(Input, Cause)>,
    requests: u64,
    /// Idle on all nodes but the first.
    coordinator: Coordinator,
    participant: Participant,
}

impl Rollback {
    fn request(&mut self, malicious: Vec<TxnId>, cause: &Cause, step: &mut Step<'_, Message>) {
        let records = malicious.iter().filter_map(|&txn| step.log().get(txn));
        let Some(since) = records.map(|record| record.time()).min() else {
            return;
        };
        self.participant.condemn(malicious);
        self.requests += 1;
        step.work_for(cause);
        Message::Request {
            number: self.requests,
            since,
        }
        .send(COORDINATOR, step);
    }
}

impl Strategy for Rollback {
    type Message = Message;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.inbox
            .push_back((Input::Alert(malicious.to_vec()), cause));
    }

    fn receive(&mut self, from: NodeId, message: Message, cause: Cause) {
        self.inbox.push_back((Input::Message(from, message), cause));
    }

    fn fetched(&mut self, source: Source, value: Value) -> Value {
        self.participant.take_correction(source).unwrap_or(value)
    }

    fn has_work(&self) -> bool {
        !self.inbox.is_empty() || self.participant.has_work() || self.coordinator.can_begin()
    }

    fn state_bytes(&self) -> u64 {
        self.participant.bytes()
    }

    fn step(&mut self, step: &mut Step<'_, Message>) {
        let Some((input, cause)) = self.inbox.pop_front() else {
            if self.coordinator.can_begin() {
                self.coordinator.begin(step);
            } else {
                self.participant.advance(step);
            }
            return;
        };
        let (from, message) = match input {
            Input::Alert(malicious) => return self.request(malicious, &cause, step),
            Input::Message(from, message) => (from, message),
        };
        match message {
            Message::Request { number, since } => {
                self.coordinator.request(from, number, since, cause)
            }
            Message::Undone { epoch, readers } => {
                self.coordinator.undone(from, epoch, readers, step)
            }
            Message::Redone { epoch } => self.coordinator.redone(from, epoch, step),
            Message::Halt { epoch, since } => self.participant.halt(epoch, since, cause, step),
            Message::Redo { epoch, suppliers } => self.participant.redo(epoch, suppliers),
            Message::Values { epoch, values } => self.participant.supply(epoch, values),
            Message::Resume { epoch } => self.participant.resume(epoch, step),
        }
    }
}
