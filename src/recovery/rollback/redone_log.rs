//! What earlier epochs made of the log, which itself cannot change.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::db::{Execution, ItemSet, Op, Record, TxnId, TxnMap};
use crate::recovery::tables::ENTRY_BYTES;

/// The log as the last redo of each record left it.
#[derive(Debug, Default)]
pub(super) struct RedoneLog {
    /// The transactions that the IDS has reported.
    pub condemned: BTreeSet<TxnId>,
    /// The operations that differ from the logged ones, with their places and in that order.
    redone: TxnMap<SmallVec<[(usize, Op); 2]>>,
    /// How many logged operations have ever been changed.
    amended: u64,
}

/// An operation of a record.
#[derive(Clone, Copy, Debug)]
pub(super) struct Held {
    place: usize,
    logged: Op,
    /// As the last redo left it.
    pub op: Op,
}

impl RedoneLog {
    /// Puts a record's operations into `held`, and starts to run it again. Of a bulk read, the
    /// execution has already read all that is as logged and not among the `changed` items.
    pub(super) fn recall<'a>(
        &self,
        record: &'a Record<'_>,
        changed: &ItemSet,
        held: &mut Vec<Held>,
    ) -> Execution<'a> {
        let redone = self.redone.get(record.id()).map_or(&[][..], |ops| ops);
        let focus = record.focus(changed, redone.iter().map(|&(place, _)| place));
        let mut redone = redone.iter().peekable();
        held.clear();
        held.extend(focus.ops().map(|(place, &logged)| {
            let op = redone
                .next_if(|(at, _)| *at == place)
                .map_or(logged, |&(_, op)| op);
            Held { place, logged, op }
        }));
        focus.execution()
    }

    /// Replaces the operations that were `held` for `txn`. Returns how many have changed.
    pub(super) fn amend(&mut self, txn: TxnId, held: &[Held], ops: &[Op]) -> usize {
        let pairs = || held.iter().zip(ops);
        let mut changed = 0;
        for (held, _) in pairs().filter(|&(held, op)| held.op != *op) {
            changed += 1;
            self.amended += u64::from(held.op == held.logged);
        }
        if changed > 0 {
            let differing = pairs().filter(|&(held, op)| held.logged != *op);
            *self.redone.entry(txn) = differing.map(|(held, &op)| (held.place, op)).collect();
        }
        changed
    }

    pub(super) fn bytes(&self) -> u64 {
        self.amended * ENTRY_BYTES
    }

    pub(super) fn forget_before(&mut self, txn: TxnId) {
        self.condemned = self.condemned.split_off(&txn);
        self.redone.forget_before(txn);
    }
}
