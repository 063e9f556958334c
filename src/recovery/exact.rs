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

use rustc_hash::FxHashSet;

use super::amended::{
    Amendments, Goal, Inbox, Outbox, Pass, Revision, Revisions, Search, Seeds, Verdict,
};
use super::cordon::Cordon;
use super::{Cause, Step, Strategy};
use crate::db::{ItemId, NodeId, Op, Record, TxnId};

/// An entry of the index: an item (4 bytes) and a transaction (8).
const INDEX_ENTRY_BYTES: u64 = 12;

#[derive(Debug)]
struct Round {
    origin: Option<NodeId>,
    pass: Pass,
    cordon: Cordon,
    /// Where repair starts, if `pass` is still the assessment.
    repair: Option<Seeds>,
}

/// The mended algorithms on one node.
#[derive(Debug, Default)]
pub(super) struct Exact {
    search: Search,
    amendments: Amendments,
    inbox: Inbox,
    outbox: Outbox,
    /// One round runs at a time, because the amendments agree with each other only between passes.
    round: Option<Round>,
    rounds: u64,
    /// The items whose current value is pending.
    blocked: FxHashSet<ItemId>,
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
    fn begin(&mut self, step: &mut Step<'_, Revisions>) -> Option<Round> {
        let news = self.inbox.take(step)?;
        let log = step.log();
        self.amendments.sweep(log.start());
        let (mut assess, mut repair) = (Seeds::default(), Seeds::default());
        for txn in news.malicious {
            assess.judge(txn, Verdict::Reported);
            repair.judge(txn, Verdict::Undone);
            step.undone(txn);
        }
        for Revision { source, value, .. } in news.revisions {
            for record in step.users(source).iter().filter_map(|&txn| log.get(txn)) {
                let held = self.amendments.remote_value(&record, source);
                if held.is_some() && held == value {
                    continue;
                }
                // A value never changes into another without being pending in between. If it is
                // pending already, the assessment only notes that this cause waits for it too.
                if held.is_some() || value.is_none() {
                    assess.supply(record.id(), source, None);
                }
                if value.is_some() {
                    repair.supply(record.id(), source, value);
                }
            }
        }
        let repair = repair.first().map(|_| repair);
        let (goal, cordon, seeds, repair) = match assess.first() {
            Some(first) => (Goal::Assess, Cordon::raise(first, step), assess, repair),
            None => (Goal::Repair, Cordon::Nothing, repair?, None),
        };
        self.rounds += 1;
        step.work_for(&news.cause);
        Some(Round {
            origin: news.origin,
            pass: Pass::new(goal, self.search, seeds, news.cause),
            cordon,
            repair,
        })
    }

    /// Gives a round's pass one slice. Returns what is left of the round.
    fn advance(&mut self, mut round: Round, step: &mut Step<'_, Revisions>) -> Option<Round> {
        let progress = round.pass.advance(&mut self.amendments, step);
        step.work_for(&round.pass.cause);
        if progress.is_break() {
            return self.conclude(round, step);
        }
        let (next, damaged) = round.pass.front();
        round.cordon.narrow(next, damaged, step);
        Some(round)
    }

    /// Brings the database, the blocks and the other nodes into line with a finished pass.
    /// Returns what is left of its round.
    fn conclude(&mut self, round: Round, step: &mut Step<'_, Revisions>) -> Option<Round> {
        let Round {
            origin,
            mut pass,
            cordon,
            repair,
        } = round;
        step.show(|| pass.tables(self.rounds, origin));
        let mut damaged = Vec::new();
        for (item, value) in pass.changes() {
            if let Some(value) = value {
                step.repair(item, value);
                if self.blocked.remove(&item) {
                    step.release(item);
                }
            } else if self.blocked.insert(item) {
                damaged.push(item);
            }
        }
        cordon.replace(&damaged, step);
        self.outbox.send(pass.revisions, &pass.cause, step);
        if pass.goal == Goal::Assess {
            step.assessed();
        } else {
            step.involved();
        }
        Some(Round {
            origin,
            pass: Pass::new(Goal::Repair, self.search, repair?, pass.cause),
            cordon: Cordon::Nothing,
            repair: None,
        })
    }
}

impl Strategy for Exact {
    type Message = Revisions;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.inbox.alert(malicious, cause);
    }

    fn receive(&mut self, from: NodeId, revisions: Revisions, cause: Cause) {
        self.inbox.receive(from, revisions, cause);
    }

    fn committed(&mut self, record: &Record<'_>) {
        self.inbox.committed(record);
        for (index, op) in record.ops().iter().enumerate() {
            if let Op::Write { item, .. } = *op
                && self.blocked.remove(&item)
            {
                self.amendments.overwrote_pending(record, index);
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
                Some(round) if round.cordon.is_empty() => self.advance(round, step),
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
