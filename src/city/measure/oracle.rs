//! The truth that no strategy can see: what each item would hold without the attacks.
//!
//! The oracle follows two other histories beside the real one. It stores an item only while one of
//! them differs from the real value, and it runs a transaction again only if that touches such an item.

use super::instruments::Gauge;
use crate::db::{ItemId, ItemMap, ItemSet, Op, Record, Value};
use crate::kernel::Time;

/// A value in the two other histories.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Truth {
    /// Without the malicious transactions.
    pub attack_free: Value,
    /// Without the transactions that the IDS reports, rightly or not.
    pub as_reported: Value,
}

impl Truth {
    fn same_as(real: Value) -> Self {
        Self {
            attack_free: real,
            as_reported: real,
        }
    }
}

/// What a transaction is, and what the IDS will take it for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Intent {
    /// The attack that it is, or the false alarm that accuses it.
    pub incident: Option<u32>,
    pub malicious: bool,
    pub reported: bool,
}

/// The oracle of one node.
#[derive(Debug, Default)]
pub(crate) struct Oracle {
    truths: ItemMap<Truth>,
    /// The items that differ from the attack-free state. `damaged` follows it at each [`settle`](Self::settle).
    wrong: u64,
    pub damaged: Gauge,
    pub transactions_affected: u64,
    pub wrong_reads: u64,
    pub wrong_items_read: u64,
    read_wrong: ItemSet,
}

impl Oracle {
    /// The items that differ in any history, if any does.
    #[inline(always)]
    pub(crate) fn diverged(&self) -> Option<&ItemSet> {
        (!self.truths.is_empty()).then(|| self.truths.keys())
    }

    /// The truth about an item whose real value is `real`.
    #[inline]
    pub(crate) fn truth(&self, item: ItemId, real: Value) -> Truth {
        self.truths
            .get(item)
            .copied()
            .unwrap_or(Truth::same_as(real))
    }

    #[inline]
    pub(crate) fn prefetch(&self, item: ItemId) {
        self.truths.prefetch(item);
    }

    pub(crate) fn wrong_items(&self) -> u64 {
        self.wrong
    }

    /// Those items, in order.
    pub(crate) fn wrong(&self, database: &[Value]) -> Vec<ItemId> {
        let wrong = self
            .truths
            .iter()
            .filter(|(item, truth)| truth.attack_free != database[item.index()]);
        wrong.map(|(item, _)| item).collect()
    }

    pub(crate) fn misrepaired_items(&self, database: &[Value]) -> u64 {
        self.truths
            .iter()
            .filter(|(item, truth)| truth.as_reported != database[item.index()])
            .count() as u64
    }

    /// Follows a commit. `remote` has the truth about each remote read, in order.
    /// Returns whether the transaction was benign and read a wrong value.
    pub(crate) fn observe(
        &mut self,
        record: &Record<'_>,
        intent: Intent,
        remote: &[Truth],
    ) -> bool {
        let fetched = record
            .after_bulk()
            .iter()
            .filter(|op| op.source().is_some());
        if intent == Intent::default()
            && !record.touches(self.truths.keys())
            && remote
                .iter()
                .zip(fetched)
                .all(|(truth, op)| *truth == Truth::same_as(op.value()))
        {
            return false;
        }

        let focus = record.focus(self.truths.keys(), std::iter::empty());
        let (mut attack_free, mut as_reported) = (record.execution(), record.execution());
        focus.supply_rest(&mut attack_free);
        focus.supply_rest(&mut as_reported);
        let mut remotes = remote.iter();
        let mut affected = false;
        for (_, &op) in focus.ops() {
            let read = match op {
                Op::Read { item, value } => self.truth(item, value),
                Op::RemoteRead { .. } => *remotes
                    .next()
                    .expect("each remote read comes with its truth"),
                Op::Write {
                    item,
                    before,
                    after,
                } => {
                    let old = self.truth(item, before);
                    let new = Truth {
                        attack_free: if intent.malicious {
                            old.attack_free
                        } else {
                            attack_free.write()
                        },
                        as_reported: if intent.reported {
                            old.as_reported
                        } else {
                            as_reported.write()
                        },
                    };
                    self.store(item, (before, old), (after, new));
                    continue;
                }
            };
            attack_free.read(read.attack_free);
            as_reported.read(read.as_reported);
            if read.attack_free != op.value() && !intent.malicious {
                affected = true;
                if let Some(item) = op.item() {
                    self.wrong_reads += 1;
                    self.wrong_items_read += u64::from(self.read_wrong.insert(item));
                }
            }
        }
        self.transactions_affected += u64::from(affected);
        affected
    }

    /// Follows a repair, which changes the real value and not the truth.
    pub(crate) fn repaired(&mut self, item: ItemId, before: Value, after: Value) {
        let truth = self.truth(item, before);
        self.store(item, (before, truth), (after, truth));
    }

    /// Ends a commit or a turn. Returns by how much it changed the number of wrong items.
    pub(crate) fn settle(&mut self, now: Time) -> i64 {
        if self.wrong == self.damaged.level() {
            0
        } else {
            self.damaged.set(now, self.wrong)
        }
    }

    /// Takes an item from one real value and its truth to another.
    #[inline]
    fn store(&mut self, item: ItemId, (was, old): (Value, Truth), (real, truth): (Value, Truth)) {
        self.wrong += u64::from(truth.attack_free != real);
        self.wrong -= u64::from(old.attack_free != was);
        if truth == Truth::same_as(real) {
            self.truths.remove(item);
        } else {
            self.truths.insert(item, truth);
        }
    }
}
