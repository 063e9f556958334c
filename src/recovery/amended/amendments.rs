//! What a node knows better than its log.

use std::mem;

use smallvec::SmallVec;

use super::rules::{Rule, Rules};
use crate::db::{Op, Record, Source, TxnId, TxnMap, TxnSet, Value};
use crate::recovery::Cause;
use crate::recovery::operations::placed;
use crate::recovery::tables::ENTRY_BYTES;

/// An operation as amended. `None` is pending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Amended {
    /// Among its record's operations.
    place: u32,
    /// The value read, or the after image.
    pub value: Option<Value>,
    /// The before image of a write.
    pub before: Option<Value>,
    /// How often the operation has been amended.
    pub version: u32,
}

impl Amended {
    fn as_logged(place: usize, op: &Op) -> Self {
        let before = if let Op::Write { before, .. } = *op {
            before
        } else {
            0
        };
        Self {
            place: place as u32,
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
    /// In the record's order. Most records have a read and a write.
    ops: SmallVec<[Amended; 2]>,
    /// The alerts whose damage has reached the record, for as long as anything in it is pending.
    pub owed_to: Cause,
}

impl AmendedRecord {
    /// Those of its amended operations.
    pub(super) fn places(&self) -> impl Iterator<Item = usize> {
        self.ops.iter().map(|op| op.place as usize)
    }

    /// What the operation that is `logged` at this place now reads or writes.
    #[inline]
    pub(super) fn value(&self, place: usize, logged: &Op) -> Option<Value> {
        let found = self
            .ops
            .binary_search_by_key(&place, |op| op.place as usize);
        found.map_or(Some(logged.value()), |index| self.ops[index].value)
    }

    #[inline(always)]
    pub(super) fn cursor(&mut self) -> Cursor<'_> {
        Cursor {
            ops: &mut self.ops,
            index: 0,
            is_amended: false,
        }
    }
}

/// Goes through a record's operations in order. It must come to each that has been amended.
#[derive(Debug)]
pub(super) struct Cursor<'a> {
    ops: &'a mut SmallVec<[Amended; 2]>,
    /// Where the current operation stands among those, or else belongs.
    index: usize,
    is_amended: bool,
}

impl Cursor<'_> {
    /// Moves on to the operation that is `logged` at this place. Returns it as amended.
    #[inline(always)]
    pub(super) fn move_to(&mut self, place: usize, logged: &Op) -> Amended {
        self.index += usize::from(self.is_amended);
        let amended = self
            .ops
            .get(self.index)
            .filter(|op| op.place == place as u32);
        self.is_amended = amended.is_some();
        amended.map_or_else(|| Amended::as_logged(place, logged), |amended| *amended)
    }

    /// Amends the current operation.
    #[inline(always)]
    pub(super) fn set(&mut self, amended: Amended) {
        if mem::replace(&mut self.is_amended, true) {
            self.ops[self.index] = amended;
        } else {
            self.ops.insert(self.index, amended);
        }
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
    records: TxnMap<AmendedRecord>,
    /// The records with anything pending. They take the place of the paper's DA_Table.
    pending: TxnSet,
    /// How many operations have ever been amended.
    amended: u64,
    pub rules: Rules,
}

impl Amendments {
    /// A real node keeps its amendments for as long as its log, so none is left out.
    pub(crate) fn bytes(&self) -> u64 {
        self.amended * ENTRY_BYTES
    }

    /// Changes the amendments to one record.
    #[inline(always)]
    pub(super) fn amend(&mut self, txn: TxnId, change: impl FnOnce(&mut AmendedRecord)) {
        let record = self.records.entry(txn);
        let before = record.ops.len();
        change(record);
        self.amended += (record.ops.len() - before) as u64;
        if record.verdict == Verdict::Undone && !self.rules.include(Rule::UndoneForGood) {
            record.verdict = Verdict::Benign;
        }
        let is_pending = record.ops.iter().any(Amended::is_pending);
        if !is_pending {
            record.owed_to = Cause::default();
        }
        self.pending.set(txn, is_pending);
    }

    /// Starts to draw the amendments to some records into the cache.
    pub(super) fn prefetch(&self, txns: &[TxnId]) {
        self.records.prefetch(txns);
    }

    /// Notes that a new write replaced a pending value, so that its logged before image is stale.
    /// The writes of one record must come in order.
    pub(crate) fn overwrote_pending(&mut self, txn: TxnId, place: usize, write: &Op) {
        if self.rules.include(Rule::BeforeImages) {
            let amended = Amended {
                before: None,
                ..Amended::as_logged(place, write)
            };
            self.amend(txn, |record| record.ops.push(amended));
        }
    }

    /// The value that `record` now holds for its read of `source`.
    #[inline]
    pub(super) fn remote_value(&self, record: &Record<'_>, source: Source) -> Option<Value> {
        let (place, logged) = placed(record).find(|(_, op)| op.source() == Some(source))?;
        match self.records.get(record.id()) {
            Some(amended) => amended.value(place, logged),
            None => Some(logged.value()),
        }
    }

    /// The first record from `txn` on with anything pending.
    #[inline]
    pub(crate) fn next_pending(&self, txn: TxnId) -> Option<TxnId> {
        self.pending.next_from(txn)
    }

    /// Forgets what concerned the records that the log has dropped.
    pub(crate) fn forget_before(&mut self, txn: TxnId) {
        self.records.forget_before(txn);
        self.pending.forget_before(txn);
    }
}
