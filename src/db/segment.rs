//! A stretch of a log, and how its records lie in memory.

use std::ops::Range;
use std::sync::OnceLock;

use prefetch_index::prefetch_index;

use super::record::Body;
use super::{BulkRead, Formula, Kind, Op, Record, StoredReading, TxnId};
use crate::kernel::Time;

/// How many elements ahead of a writer or a reader are drawn into the cache. A city writes to more
/// logs at once than a processor can follow by itself, and most readers scan forward.
const AHEAD: usize = 8;

/// Up to [`CAPACITY`](Self::CAPACITY) records. It is dropped from a log without moving the rest,
/// and then filled again without allocating.
#[derive(Debug, Default)]
pub(super) struct Segment {
    entries: Vec<PackedRecord>,
    others: Vec<Transaction>,
    ops: Vec<Op>,
}

/// Nine records in ten store a reading, so those are packed.
#[derive(Clone, Copy, Debug)]
enum PackedRecord {
    Reading(Time, StoredReading),
    /// With its place in [`Segment::others`].
    Other(Time, usize),
}

#[derive(Debug)]
struct Transaction {
    kind: Kind,
    formula: Formula,
    /// The reads that come before `ops`.
    bulk: Option<Box<Bulk>>,
    /// In [`Segment::ops`].
    ops: Range<usize>,
}

#[derive(Debug)]
struct Bulk {
    read: BulkRead,
    /// All the transaction's operations, once somebody has asked for them. Few are ever asked for.
    unpacked: OnceLock<Box<[Op]>>,
}

impl PackedRecord {
    fn time(&self) -> Time {
        match self {
            Self::Reading(time, _) | Self::Other(time, _) => *time,
        }
    }
}

impl Bulk {
    #[cold]
    fn followed_by(&self, rest: &[Op]) -> &[Op] {
        self.unpacked
            .get_or_init(|| self.read.ops().chain(rest.iter().copied()).collect())
    }
}

impl Segment {
    pub(super) const CAPACITY: usize = 128;

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The record at `place`, which has the number `id` in its log.
    #[inline(always)]
    pub(super) fn get(&self, place: usize, id: TxnId) -> Option<Record<'_>> {
        prefetch_index(&self.entries, place + AHEAD);
        let (time, kind, body) = match self.entries.get(place)? {
            PackedRecord::Reading(time, reading) => {
                let body = Body::Unpacked(reading.formula(), reading.ops());
                (*time, Kind::Local, body)
            }
            PackedRecord::Other(time, place) => {
                let txn = &self.others[*place];
                prefetch_index(&self.others, place + AHEAD);
                prefetch_index(&self.ops, txn.ops.start + AHEAD);
                prefetch_index(&self.ops, txn.ops.end + AHEAD);
                let ops = &self.ops[txn.ops.clone()];
                let ops = txn.bulk.as_ref().map_or(ops, |bulk| bulk.followed_by(ops));
                (*time, txn.kind, Body::Lent(&txn.formula, ops))
            }
        };
        Some(Record {
            id,
            time,
            kind,
            body,
        })
    }

    /// The number of records stamped before `time`.
    pub(super) fn count_before(&self, time: Time) -> usize {
        self.entries.partition_point(|entry| entry.time() < time)
    }

    #[inline(always)]
    pub(super) fn push_reading(&mut self, time: Time, reading: StoredReading) {
        push(&mut self.entries, PackedRecord::Reading(time, reading));
    }

    pub(super) fn push_other(
        &mut self,
        time: Time,
        kind: Kind,
        formula: Formula,
        bulk: Option<BulkRead>,
        ops: &[Op],
    ) {
        let unpacked = OnceLock::new();
        let transaction = Transaction {
            kind,
            formula,
            bulk: bulk.map(|read| Box::new(Bulk { read, unpacked })),
            ops: self.ops.len()..self.ops.len() + ops.len(),
        };
        push(
            &mut self.entries,
            PackedRecord::Other(time, self.others.len()),
        );
        push(&mut self.others, transaction);
        ops.iter().for_each(|&op| push(&mut self.ops, op));
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.others.clear();
        self.ops.clear();
    }

    /// Starts to draw its first records, or the room for them, into the cache.
    pub(super) fn prefetch(&self) {
        for place in 0..=AHEAD {
            prefetch_index(&self.entries, place);
            prefetch_index(&self.others, place);
            prefetch_index(&self.ops, place);
        }
    }
}

#[inline(always)]
fn push<T>(list: &mut Vec<T>, element: T) {
    list.push(element);
    prefetch_index(&list, list.len() + AHEAD);
}
