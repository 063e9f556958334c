//! What earlier epochs made of the log, which itself cannot change.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::db::{Focus, ItemSet, Op, Record, TxnId, TxnMap};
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
    pub last: Op,
    /// The same, until this redo has come to it.
    pub redone: Op,
}

impl RedoneLog {
    /// Puts a record's operations into `held`. Of a bulk read, it leaves out all that is as logged and
    /// not among the `changed` items.
    #[inline]
    pub(super) fn recall<'a>(
        &self,
        record: &'a Record<'_>,
        changed: &ItemSet,
        held: &mut Vec<Held>,
    ) -> Focus<'a> {
        let redone = self.redone.get(record.id()).map_or(&[][..], |ops| ops);
        let focus = record.focus(changed, redone.iter().map(|&(place, _)| place));
        let mut redone = redone.iter().peekable();
        held.clear();
        for (place, &logged) in focus.ops() {
            let last = redone
                .next_if(|(at, _)| *at == place)
                .map_or(logged, |&(_, op)| op);
            held.push(Held {
                place,
                logged,
                last,
                redone: last,
            });
        }
        focus
    }

    /// Keeps the operations of `txn` as they have now been redone. Returns how many have changed.
    #[inline]
    pub(super) fn amend(&mut self, txn: TxnId, held: &[Held]) -> usize {
        let mut changed = 0;
        for op in held.iter().filter(|op| op.redone != op.last) {
            changed += 1;
            self.amended += u64::from(op.last == op.logged);
        }
        if changed > 0 {
            let differing = held.iter().filter(|op| op.redone != op.logged);
            *self.redone.entry(txn) = differing.map(|op| (op.place, op.redone)).collect();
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
