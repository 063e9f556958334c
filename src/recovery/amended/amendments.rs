//! What a node knows better than its log.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::rules::{Rule, Rules};
use crate::db::{Op, Record, Source, TxnId, Value};
use crate::recovery::Cause;
use crate::recovery::tables::ENTRY_BYTES;

/// An operation as amended. `None` is pending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Amended {
    /// The value read, or the after image.
    pub value: Option<Value>,
    /// The before image of a write.
    pub before: Option<Value>,
    /// How often the operation has been amended.
    pub version: u32,
}

impl Amended {
    fn as_logged(op: &Op) -> Self {
        let before = if let Op::Write { before, .. } = *op {
            before
        } else {
            0
        };
        Self {
            value: Some(op.value()),
            before: Some(before),
            version: 0,
        }
    }

    fn is_pending(&self) -> bool {
        self.value.is_none() || self.before.is_none()
    }
}

/// What is known of a transaction's intent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Verdict {
    /// Its writes follow from its reads.
    #[default]
    Benign,
    /// Its writes are pending.
    Reported,
    /// Each of its writes leaves the before image in place.
    Undone,
}

/// The amendments to one record.
#[derive(Debug, Default)]
pub(super) struct AmendedRecord {
    pub verdict: Verdict,
    /// Each with the operation's place in the record, in that order.
    ops: Vec<(usize, Amended)>,
    /// The alerts whose damage has reached the record, for as long as anything in it is pending.
    pub owed_to: Option<Cause>,
}

impl AmendedRecord {
    /// Its operations, to be looked at in order.
    pub(super) fn walk(&mut self) -> Walk<'_> {
        Walk {
            ops: &mut self.ops,
            passed: 0,
        }
    }
}

/// A way forward through a record's operations, which may be thousands with few amended.
pub(super) struct Walk<'a> {
    ops: &'a mut Vec<(usize, Amended)>,
    passed: usize,
}

impl Walk<'_> {
    pub(super) fn get(&mut self, index: usize, op: &Op) -> Amended {
        self.seek(index)
            .map_or_else(|| Amended::as_logged(op), |known| *known)
    }

    pub(super) fn set(&mut self, index: usize, amended: Amended) {
        match self.seek(index) {
            Some(known) => *known = amended,
            None => self.ops.insert(self.passed, (index, amended)),
        }
    }

    #[inline]
    fn seek(&mut self, index: usize) -> Option<&mut Amended> {
        while self.ops.get(self.passed)?.0 < index {
            self.passed += 1;
        }
        let (found, amended) = &mut self.ops[self.passed];
        (*found == index).then_some(amended)
    }
}

/// The amendments to a log.
///
/// Between passes the amended log is consistent: each local read and each before image equals the
/// after image of the item's previous write, and each write is what its [`Verdict`] says, or
/// pending if that depends on something pending. The database holds each item's last after image,
/// unless that is pending.
#[derive(Debug, Default)]
pub(crate) struct Amendments {
    records: FxHashMap<TxnId, AmendedRecord>,
    /// The records with anything pending. They take the place of the paper's DA_Table.
    pending: BTreeSet<TxnId>,
    /// How many operations have ever been amended.
    amended: u64,
    /// How many records the last sweep left.
    swept: usize,
    pub rules: Rules,
}

impl Amendments {
    /// A real node keeps its amendments for as long as its log, so none is left out.
    pub(crate) fn bytes(&self) -> u64 {
        self.amended * ENTRY_BYTES
    }

    /// Changes the amendments to one record.
    pub(super) fn amend<T>(
        &mut self,
        txn: TxnId,
        change: impl FnOnce(&mut AmendedRecord) -> T,
    ) -> T {
        let record = self.records.entry(txn).or_default();
        let before = record.ops.len();
        let result = change(record);
        self.amended += (record.ops.len() - before) as u64;
        if record.verdict == Verdict::Undone && !self.rules.include(Rule::UndoneForGood) {
            record.verdict = Verdict::Benign;
        }
        if record.ops.iter().any(|(_, op)| op.is_pending()) {
            self.pending.insert(txn);
        } else {
            record.owed_to = None;
            self.pending.remove(&txn);
        }
        result
    }

    /// Notes that a new write replaced a pending value, so that its logged before image is stale.
    pub(crate) fn overwrote_pending(&mut self, record: &Record<'_>, index: usize) {
        if self.rules.include(Rule::BeforeImages) {
            let amended = Amended {
                before: None,
                ..Amended::as_logged(&record.ops()[index])
            };
            self.amend(record.id(), |record| record.walk().set(index, amended));
        }
    }

    /// The value that `record` now holds for its read of `source`.
    pub(super) fn remote_value(&self, record: &Record<'_>, source: Source) -> Option<Value> {
        let index = record
            .ops()
            .iter()
            .position(|op| op.source() == Some(source))?;
        let mut amended = self
            .records
            .get(&record.id())
            .into_iter()
            .flat_map(|record| &record.ops);
        match amended.find(|&&(found, _)| found == index) {
            Some((_, amended)) => amended.value,
            None => Some(record.ops()[index].value()),
        }
    }

    pub(crate) fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    /// The first record from `txn` on with anything pending.
    pub(super) fn next_pending(&self, txn: TxnId) -> Option<TxnId> {
        self.pending.range(txn..).next().copied()
    }

    /// Now and then, forgets the records before `start`, which the log has dropped.
    pub(crate) fn sweep(&mut self, start: TxnId) {
        if self.records.len() > 2 * self.swept {
            self.records.retain(|&txn, _| txn >= start);
            self.swept = self.records.len();
        }
    }
}
