//! A stretch of a log, and how its records lie in memory.
//!
//! Nine records in ten store a reading. Each of those is a row in a [`NumberTable`], and the others stand
//! in a list. A bit for each record tells which it is, so counting the bits before it finds it.

use std::mem;
use std::ops::Range;
use std::sync::OnceLock;

use super::number_table::{NumberTable, unzigzag, zigzag};
use super::op::record_bytes;
use super::packed::PackedRead;
use super::record::Body;
use super::{BulkRead, Formula, ItemId, ItemSet, Kind, Op, Record, StoredReading, TxnId};
use crate::kernel::{Span, Time};

/// The first columns of a reading's row. Its amount and its three before images follow.
const TIME: usize = 0;
const LATEST: usize = 1;

/// What a run of records holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub operations: u64,
    pub writes: u64,
    /// The transactions that write.
    pub updates: u64,
    /// All the operations of those.
    pub update_operations: u64,
}

impl Tally {
    fn add(&mut self, records: usize, operations: usize, writes: usize) {
        self.operations += operations as u64;
        if writes > 0 {
            self.writes += writes as u64;
            self.updates += records as u64;
            self.update_operations += operations as u64;
        }
    }
}

/// Up to [`CAPACITY`](Self::CAPACITY) records. A *place* is a record's number in its segment.
#[derive(Debug, Default)]
pub(super) struct Segment {
    len: usize,
    /// The time of the last record before it, from which its readings' times are counted.
    after: Time,
    readings: NumberTable<6>,
    /// The bytes on disk before it.
    offset: u64,
    others: Vec<Transaction>,
    /// The operations of `others`, but for their bulk reads.
    ops: Vec<Op>,
    is_other: Places,
    /// The readings that open a day.
    opens_day: Places,
    /// The records that served another node, or used what one served.
    is_exchange: Places,
}

/// A record that is not a reading.
#[derive(Debug)]
struct Transaction {
    time: Time,
    place: u8,
    kind: Kind,
    formula: Formula,
    /// The reads that come before its other operations.
    bulk: Option<Box<PackedRead>>,
    writes: u32,
    /// Where its operations end in [`Segment::ops`].
    ops_end: u32,
    /// Its size on disk, with that of the `others` before it.
    bytes_through: u64,
}

/// A bit for each place.
#[derive(Clone, Copy, Debug, Default)]
struct Places(u128);

impl Places {
    #[inline(always)]
    fn contains(self, place: usize) -> bool {
        self.0 >> place & 1 == 1
    }

    #[inline(always)]
    fn set(&mut self, place: usize, member: bool) {
        if member {
            self.0 |= 1 << place;
        }
    }

    #[inline(always)]
    fn count_before(self, place: usize) -> usize {
        let later = (Segment::CAPACITY - place) as u32;
        self.0.unbounded_shl(later).count_ones() as usize
    }

    fn first_in(self, places: Range<usize>) -> Option<usize> {
        let first = places.start + (self.0 >> places.start).trailing_zeros() as usize;
        (first < places.end).then_some(first)
    }
}

impl Segment {
    pub(super) const CAPACITY: usize = u128::BITS as usize;

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The time of the last record before it.
    pub(super) fn after(&self) -> Time {
        self.after
    }

    #[inline(always)]
    pub(super) fn push_reading(&mut self, time: Time, reading: StoredReading) {
        let [latest, day, lifetime] = reading.before.map(zigzag);
        self.readings.push([
            (time - self.after).as_nanos(),
            reading.latest.0.into(),
            zigzag(reading.amount.into()),
            latest,
            day,
            lifetime,
        ]);
        self.opens_day.set(self.len, reading.opens_day);
        self.len += 1;
    }

    pub(super) fn push_other(
        &mut self,
        time: Time,
        kind: Kind,
        formula: Formula,
        bulk: Option<BulkRead>,
        ops: &[Op],
    ) {
        let bulk = bulk.map(|read| Box::new(read.pack()));
        let bytes = record_bytes(bulk.as_ref().map_or(0, |bulk| bulk.len()), ops);
        let writes = ops.iter().filter(|op| op.is_write()).count() as u32;
        let is_exchange =
            matches!(kind, Kind::ServedTo(_)) || ops.iter().any(|op| op.source().is_some());
        self.ops.extend_from_slice(ops);
        self.others.push(Transaction {
            time,
            place: self.len as u8,
            kind,
            formula,
            bulk,
            writes,
            ops_end: u32::try_from(self.ops.len()).expect("a scenario bounds a transaction's size"),
            bytes_through: self.bytes_of_others(self.others.len()) + bytes,
        });
        self.is_other.set(self.len, true);
        self.is_exchange.set(self.len, is_exchange);
        self.len += 1;
    }

    /// Moves the records, of which the last is stamped `time`, into a segment with no room to spare.
    /// This one keeps its room, which is in the cache, and becomes the next.
    pub(super) fn close(&mut self, time: Time) -> Self {
        let ends = self.offset(self.len);
        Self {
            len: mem::take(&mut self.len),
            after: mem::replace(&mut self.after, time),
            readings: self.readings.take_packed(),
            offset: mem::replace(&mut self.offset, ends),
            others: take_exactly(&mut self.others),
            ops: take_exactly(&mut self.ops),
            is_other: mem::take(&mut self.is_other),
            opens_day: mem::take(&mut self.opens_day),
            is_exchange: mem::take(&mut self.is_exchange),
        }
    }

    /// The record at `place`, which has the number `id` in its log.
    #[inline(always)]
    pub(super) fn get(&self, place: usize, id: TxnId) -> Record<'_> {
        let others = self.is_other.count_before(place);
        let (time, kind, body) = if self.is_other.contains(place) {
            let (txn, ops) = (&self.others[others], self.ops_of(others));
            let body = match &txn.bulk {
                Some(bulk) => Body::Bulk(&txn.formula, bulk, ops, OnceLock::new()),
                None => Body::Lent(&txn.formula, ops),
            };
            (txn.time, txn.kind, body)
        } else {
            let [time, latest, amount, before @ ..] = self.readings.row(place - others);
            let reading = StoredReading {
                latest: ItemId(latest as u32),
                amount: unzigzag(amount) as i32,
                opens_day: self.opens_day.contains(place),
                before: before.map(unzigzag),
            };
            let body = Body::Unpacked(reading.formula(), reading.ops());
            (self.after + Span::from_nanos(time), Kind::Local, body)
        };
        Record {
            id,
            time,
            kind,
            body,
        }
    }

    /// The number of records stamped before `time`.
    pub(super) fn count_before(&self, time: Time) -> usize {
        let stamp = |row| self.after + Span::from_nanos(self.readings.get(row, TIME));
        let readings = (0..self.len - self.others.len()).take_while(|&row| stamp(row) < time);
        readings.count() + self.others.partition_point(|txn| txn.time < time)
    }

    /// The bytes on disk before a place.
    pub(super) fn offset(&self, place: usize) -> u64 {
        let others = self.is_other.count_before(place);
        let opening = self.opens_day.count_before(place);
        self.offset
            + self.bytes_of_others(others)
            + opening as u64 * StoredReading::bytes(true)
            + (place - others - opening) as u64 * StoredReading::bytes(false)
    }

    /// Adds the records at some places to a tally.
    pub(super) fn tally(&self, places: Range<usize>, tally: &mut Tally) {
        let others = self.others_in(&places);
        let readings = places.len() - others.len();
        let opening =
            self.opens_day.count_before(places.end) - self.opens_day.count_before(places.start);
        let operations =
            opening * StoredReading::len(true) + (readings - opening) * StoredReading::len(false);
        tally.add(readings, operations, readings * StoredReading::ITEMS);
        for other in others {
            let txn = &self.others[other];
            let operations =
                txn.bulk.as_ref().map_or(0, |bulk| bulk.len()) + self.ops_of(other).len();
            tally.add(1, operations, txn.writes as usize);
        }
    }

    /// The first of some places whose record reads or writes one of `items`.
    pub(super) fn next_touching(&self, places: Range<usize>, items: &ItemSet) -> Option<usize> {
        let others = self.others_in(&places);
        let other = others.clone().find(|&other| {
            let bulk = self.others[other].bulk.as_ref();
            let mut touched = self.ops_of(other).iter().filter_map(Op::item);
            touched.any(|item| items.contains(item)) || bulk.is_some_and(|bulk| bulk.touches(items))
        });
        let place = other.map(|other| usize::from(self.others[other].place));

        let mut rows =
            places.start - others.start..place.unwrap_or(places.end) - other.unwrap_or(others.end);
        let row = rows.find(|&row| {
            let latest = ItemId(self.readings.get(row, LATEST) as u32);
            items.contains_any::<{ StoredReading::ITEMS }>(latest)
        });
        row.map(|row| self.place_of_reading(row)).or(place)
    }

    /// The first of some places whose record served another node, or used what one served.
    pub(super) fn next_exchange(&self, places: Range<usize>) -> Option<usize> {
        self.is_exchange.first_in(places)
    }

    fn place_of_reading(&self, row: usize) -> usize {
        let readings_before = |(other, txn): (usize, &Transaction)| usize::from(txn.place) - other;
        let others = self.others.iter().enumerate().map(readings_before);
        row + others.take_while(|&readings| readings <= row).count()
    }

    /// The part of `others` that stands at some places.
    fn others_in(&self, places: &Range<usize>) -> Range<usize> {
        self.is_other.count_before(places.start)..self.is_other.count_before(places.end)
    }

    #[inline(always)]
    fn ops_of(&self, other: usize) -> &[Op] {
        let start = self.others[..other].last().map_or(0, |txn| txn.ops_end);
        &self.ops[start as usize..self.others[other].ops_end as usize]
    }

    fn bytes_of_others(&self, count: usize) -> u64 {
        self.others[..count]
            .last()
            .map_or(0, |txn| txn.bytes_through)
    }
}

/// Moves the elements into a list with no room to spare, and leaves the old room.
fn take_exactly<T>(list: &mut Vec<T>) -> Vec<T> {
    let mut taken = Vec::with_capacity(list.len());
    taken.append(list);
    taken
}
