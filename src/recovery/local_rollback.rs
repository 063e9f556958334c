//! Strategy `local_rollback`: roll back only the nodes that the damage reached, and run again only
//! the transactions whose inputs have changed.
//!
//! There is no coordinator. A node that gets an alert, or learns that a value which it used has
//! changed, halts and makes one pass over its [amended log](super::amended) from that record on. It
//! then stores the items that have changed, resumes, and sends each reader its changed values.
//!
//! For example, the IDS reports T1:
//!
//! ```text
//! log                      the pass
//! T1 w(A,5,100)            undone: A = 5
//! T2 r(B,1) w(B,1,2)       the same inputs, so it stands
//! T3 r(A,100) w(C,0,100)   run again: C = 5
//! T4 usc.r(B,2)            the same value
//! T5 pub2.r(C,100)         5 goes to pub2, which rolls back too. usc never halts
//! ```
//!
//! It is meant to be the strongest rollback:
//! - Undoing costs nothing. The log holds every value read, so the state at the first record need
//!   not be built.
//! - The pass ends as soon as no item differs from what the log says.
//! - One pass serves all the alerts and messages that were waiting when it began.
//! - A value that is still on its way to a transaction is replaced, with no rollback.
//!
//! No node waits for another. The price is that damage which goes in circles rolls a node back each
//! time that it returns, as in optimistic simulation.

use std::collections::BTreeMap;

use super::amended::{Amendments, Goal, Inbox, Outbox, Pass, Revisions, Search, Seeds, Verdict};
use super::{Cause, Step, Strategy};
use crate::db::{NodeId, Source, TxnId, Value};

/// The local rollbacks of one node.
#[derive(Debug, Default)]
pub(super) struct LocalRollback {
    amendments: Amendments,
    inbox: Inbox,
    outbox: Outbox,
    /// While the node is halted: its pass, and the first node that called for it.
    running: Option<(Pass, Option<NodeId>)>,
    rollbacks: u64,
}

impl LocalRollback {
    /// Takes in all that is waiting, and halts the node if that changes anything.
    fn begin(&mut self, step: &mut Step<'_, Revisions>) {
        let log = step.log();
        self.amendments.sweep(log.start());
        let mut seeds = Seeds::default();
        let mut needed_by = Vec::new();
        let mut newest = BTreeMap::new();
        while let Some(news) = self.inbox.take(step) {
            for &txn in &news.malicious {
                seeds.judge(txn, Verdict::Undone);
                step.undone(txn);
                needed_by.push((news.cause.clone(), news.origin));
            }
            for revision in news.revisions {
                let (value, cause) = newest
                    .entry(revision.source)
                    .or_insert_with(|| (None, news.cause.clone()));
                *value = revision.value;
                cause.include(&news.cause);
            }
        }
        for (source, (value, cause)) in newest {
            for record in step.users(source).iter().filter_map(|&txn| log.get(txn)) {
                if self.amendments.remote_value(&record, source) != value {
                    seeds.supply(record.id(), source, value);
                    needed_by.push((cause.clone(), Some(source.node)));
                }
            }
        }
        needed_by.dedup();
        let Some(&(_, origin)) = needed_by.first() else {
            return;
        };
        let cause = Cause::joined(needed_by.iter().map(|(cause, _)| cause));
        step.work_for(&cause);
        step.halt();
        step.assessed();
        self.rollbacks += 1;
        self.running = Some((Pass::new(Goal::Redo, Search::Scan, seeds, cause), origin));
    }
}

impl Strategy for LocalRollback {
    type Message = Revisions;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.inbox.alert(malicious, cause);
    }

    fn receive(&mut self, from: NodeId, revisions: Revisions, cause: Cause) {
        self.inbox.receive(from, revisions, cause);
    }

    fn fetched(&mut self, source: Source, value: Value) -> Value {
        self.inbox.take_early_value(source).unwrap_or(value)
    }

    fn has_work(&self) -> bool {
        self.running.is_some() || !self.inbox.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, Revisions>) {
        let Some((mut pass, origin)) = self.running.take() else {
            return self.begin(step);
        };
        step.work_for(&pass.cause);
        if pass.advance(&mut self.amendments, step).is_continue() {
            self.running = Some((pass, origin));
            return;
        }
        step.show(|| pass.tables(self.rollbacks, origin));
        for (item, value) in pass.changes() {
            step.repair(item, value.expect("a redo makes nothing pending"));
        }
        step.resume();
        self.outbox.send(pass.revisions, &pass.cause, step);
    }

    fn state_bytes(&self) -> u64 {
        self.amendments.bytes() + self.inbox.bytes()
    }
}
