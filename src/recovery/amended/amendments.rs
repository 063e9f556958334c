//! What a node knows better than its log.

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
    #[inline(always)]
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

    /// Shows some operations to `revise`, each as logged and as amended. It keeps those to which that gives a
    /// new version. They must be in order, and include all that have been amended.
    #[inline(always)]
    pub(super) fn revise<'a>(
        &mut self,
        ops: impl Iterator<Item = (usize, &'a Op)>,
        mut revise: impl FnMut(&Op, &mut Amended),
    ) {
        let (mut earlier, mut added) = (&mut self.ops[..], Vec::new());
        for (place, logged) in ops {
            let mut new = None;
            let amended = match earlier.first() {
                Some(first) if first.place == place as u32 => earlier.split_off_first_mut(),
                _ => None,
            };
            revise(
                logged,
                amended.unwrap_or_else(|| new.insert(Amended::as_logged(place, logged))),
            );
            if let Some(new @ Amended { version: 1.., .. }) = new {
                added.push(new);
            }
        }
        if !added.is_empty() {
            self.ops.extend_from_slice(&added);
            self.ops.sort_by_key(|op| op.place);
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
