//! Strategies `exact` and `indexed`: the paper's scheme, mended so that it always reaches the
//! attack-free state.
//!
//! Every round reads the [amended log](super::amended), so it sees what earlier rounds found. An
//! amended value may be *pending*: known to depend on damage, and not yet worked out.
//!
//! A round makes two passes. Assessment follows the log to its tail and makes pending all that
//! depends on the new damage. Repair then gives a value to all that no longer depends on anything
//! pending. A value served to another node is reported each time that it changes: in an entry of a
//! damage item table (DIT) when it becomes pending, and of a valid item table (VIT) when it gets a
//! value. Those entries start rounds there.
//!
//! For example, the IDS reports T1 and later T2. A `?` is pending:
//!
//! ```text
//! log                             assess T1   repair      assess T2  repair
//! T1 w(A,5,100)                   A=?         A=5
//! T2 w(B,7,200)                                           B=?        B=7
//! T3 r(A,100) r(B,200) w(C,0,300) ?+200: C=?  5+200: 205  5+?: C=?   5+7: 12
//! T4 usc.r(C,300)                 DIT         VIT 205     DIT        VIT 12
//! ```
//!
//! The last pass reads A as 5, through the amendment. `paper` would take the logged 100.
//!
//! An item is blocked while its current value is pending. No round ever waits for a message, so
//! cycles between nodes cannot deadlock. `docs/algorithms.md` argues that this is right and ends.
//!
//! `indexed` makes the same amendments in the same order. It only finds the records in another way:
//! each commit adds to an index from items to the records that touch them, and a pass follows the
//! entries of the items that it has changed. Assessing T1 above, it goes from A to T3, and from C to
//! T4, and never reads T2. The node pays for that index, but the simulator builds none: it asks the
//! log for the next record that touches those items.

use std::mem;

use super::amended::{Agenda, Amendments, Goal, Inbox, Outbox, Revisions, Round, Search};
use super::cordon::Cordon;
use super::operations::placed;
use super::{Cause, Step, Strategy};
use crate::db::{ItemId, ItemSet, NodeId, Op, Record, TxnId};

/// An entry of the index: an item (4 bytes) and a transaction (8).
const INDEX_ENTRY_BYTES: u64 = 12;

/// The mended algorithms on one node.
#[derive(Debug, Default)]
pub(super) struct Exact {
    search: Search,
    amendments: Amendments,
    inbox: Inbox,
    outbox: Outbox,
    round: Option<Box<Round>>,
    /// Of the assessment that is running.
    cordon: Cordon,
    rounds: u64,
    /// The items whose current value is pending.
    blocked: ItemSet,
    /// Blocked items that a blind write has refreshed since the last turn.
    refreshed: Vec<ItemId>,
}

impl Exact {
    /// Strategy `indexed`.
    pub(super) fn indexed() -> Self {
        Self {
            search: Search::Index,
            ..Self::default()
        }
    }

    /// The protocol, perhaps without one of its rules.
    #[cfg(test)]
    pub(super) fn with(mut self, rules: super::amended::Rules) -> Self {
        (self.amendments.rules, self.inbox.rules) = (rules, rules);
        self
    }

    /// The round that the next alert or message calls for, unless it changes nothing.
    fn begin(&mut self, step: &mut Step<'_, Revisions>) -> Option<Box<Round>> {
        let news = self.inbox.take(step)?;
        self.amendments.forget_before(step.log().start());
        let mut agenda = Agenda::default();
        agenda.add(news, &self.inbox, &self.amendments, step);
        step.work_for(agenda.cause()?);
        if let Some(first) = agenda.first_damage() {
            self.cordon = Cordon::raise(first, step);
        }
        self.rounds += 1;
        Some(Box::new(agenda.in_two_passes(self.search)))
    }

    /// Gives a round's pass one slice. Returns what is left of the round.
    fn advance(
        &mut self,
        mut round: Box<Round>,
        step: &mut Step<'_, Revisions>,
    ) -> Option<Box<Round>> {
        let progress = round.pass.advance(&mut self.amendments, step);
        step.work_for(&round.pass.cause);
        if progress.is_continue() {
            let (next, damaged) = round.pass.front();
            self.cordon.narrow(next, damaged, step);
            return Some(round);
        }
        let mut damaged = Vec::new();
        for (item, value) in round.pass.changes() {
            if let Some(value) = value {
                step.repair(item, value);
                if self.blocked.remove(item) {
                    step.release(item);
                }
            } else if self.blocked.insert(item) {
                damaged.push(item);
            }
        }
        if round.pass.goal == Goal::Assess {
            mem::take(&mut self.cordon).replace(&damaged, step);
            step.assessed();
        }
        round
            .conclude(self.rounds, &mut self.outbox, step)
            .map(Box::new)
    }
}

impl Strategy for Exact {
    type Message = Revisions;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.inbox.alert(malicious, cause);
    }

    fn receive(&mut self, from: NodeId, revisions: Revisions, _: Cause) {
        self.inbox.receive(from, revisions);
    }

    fn committed(&mut self, record: &Record<'_>) {
        self.inbox.committed(record);
        for (place, op) in placed(record) {
            if let Op::Write { item, .. } = *op
                && self.blocked.remove(item)
            {
                self.amendments.overwrote_pending(record.id(), place, op);
                self.refreshed.push(item);
            }
        }
    }

    fn has_work(&self) -> bool {
        self.round.is_some() || !self.inbox.is_empty() || !self.refreshed.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, Revisions>) {
        for item in self.refreshed.drain(..) {
            step.charge_operations(1);
            step.release(item);
        }
        self.round = match self.round.take() {
            Some(round) => self.advance(round, step),
            None => match self.begin(step) {
                Some(round) if self.cordon.is_empty() => self.advance(round, step),
                confined => confined,
            },
        };
    }

    fn state_bytes(&self) -> u64 {
        self.amendments.bytes() + self.inbox.bytes()
    }

    fn index_entry_bytes(&self) -> Option<u64> {
        (self.search == Search::Index).then_some(INDEX_ENTRY_BYTES)
    }
}
