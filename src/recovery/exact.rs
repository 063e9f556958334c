//! Strategy `exact`: the paper's scheme, mended so that it always reaches the attack-free state.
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

use rustc_hash::FxHashSet;

use super::amended::{
    Amendments, Goal, Inbox, News, Outbox, Pass, Revision, Revisions, Seeds, Verdict,
};
use super::{Cause, Step, Strategy};
use crate::db::{ItemId, NodeId, Op, Record, TxnId};

#[derive(Debug)]
struct Round {
    origin: Option<NodeId>,
    pass: Pass,
    /// Where repair starts, if `pass` is still the assessment.
    repair: Option<Seeds>,
}

/// The mended algorithms on one node.
#[derive(Debug, Default)]
pub(super) struct Exact {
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
    /// The protocol, perhaps without one of its rules.
    #[cfg(test)]
    pub(super) fn with(mut self, rules: super::amended::Rules) -> Self {
        (self.amendments.rules, self.inbox.rules) = (rules, rules);
        self
    }

    /// The round that some news calls for, unless it changes nothing.
    fn begin(&mut self, news: News, step: &mut Step<'_, Revisions>) -> Option<Round> {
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
        let repair = (!repair.is_empty()).then_some(repair);
        let (goal, seeds, repair) = if assess.is_empty() {
            (Goal::Repair, repair?, None)
        } else {
            (Goal::Assess, assess, repair)
        };
        self.rounds += 1;
        Some(Round {
            origin: news.origin,
            pass: Pass::new(goal, seeds, news.cause),
            repair,
        })
    }

    /// Brings the database, the blocks and the other nodes into line with a finished pass.
    /// Returns what is left of its round.
    fn conclude(&mut self, round: Round, step: &mut Step<'_, Revisions>) -> Option<Round> {
        let Round {
            origin,
            mut pass,
            repair,
        } = round;
        step.show(|| pass.tables(self.rounds, origin));
        for (item, value) in pass.changes() {
            if let Some(value) = value {
                step.repair(item, value);
                if self.blocked.remove(&item) {
                    step.release(item);
                }
            } else if self.blocked.insert(item) {
                step.block(item);
            }
        }
        self.outbox.send(pass.revisions, &pass.cause, step);
        if pass.goal == Goal::Assess {
            step.assessed();
        } else {
            step.involved();
        }
        Some(Round {
            origin,
            pass: Pass::new(Goal::Repair, repair?, pass.cause),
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
        let round = self.round.take().or_else(|| {
            let news = self.inbox.take(step)?;
            self.begin(news, step)
        });
        let Some(mut round) = round else { return };
        let progress = round.pass.advance(&mut self.amendments, step);
        step.work_for(&round.pass.cause);
        self.round = if progress.is_continue() {
            Some(round)
        } else {
            self.conclude(round, step)
        };
    }

    fn state_bytes(&self) -> u64 {
        self.amendments.bytes() + self.inbox.bytes()
    }
}
