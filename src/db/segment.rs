//! A stretch of a log, and how its records lie in memory.
//!
//! Nine records in ten store a reading. Each of those is a row in a [`NumberTable`], and the others stand
//! in a list. A bit for each record tells which it is, so counting the bits before it finds it.

use std::ops::Range;
use std::sync::OnceLock;
use std::{iter, mem};

use super::item_set::SparseSet;
use super::number_table::{NumberTable, unzigzag, zigzag};
use super::record::Body;
use super::{BulkRead, Formula, ItemId, ItemSet, Kind, Op, Record, StoredReading, Tally, TxnId};
use crate::kernel::{Span, Time};

/// The first columns of a reading's row. Its amount and its three before images follow.
const TIME: usize = 0;
const LATEST: usize = 1;

/// Up to [`CAPACITY`](Self::CAPACITY) records. A *place* is a record's number in its segment.
#[derive(Debug, Default)]
pub(super) struct Segment {
    len: usize,
    /// The time of the last record before it, from which its readings' times are counted.
    after: Time,
    readings: NumberTable<6>,
    /// The items of those, once it is full and has been searched. Meters report in the order of their
    /// accounts, so a few words tell that none of its readings matters to a scan.
    items_stored: OnceLock<Option<SparseSet>>,
    /// Of all the records before it.
    before: Tally,
    others: Vec<Transaction>,
    /// The operations of `others`, but for their bulk reads.
    ops: Vec<Op>,
    is_other: Places,
    has_bulk: Places,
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
    bulk: Option<Box<BulkRead>>,
    /// Where its operations end in [`Segment::ops`].
    ops_end: u32,
    /// Of it and the `others` before it.
    through: Tally<u32>,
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
        match self.0.unbounded_shl((Segment::CAPACITY - place) as u32) {
            0 => 0,
            earlier => earlier.count_ones() as usize,
        }
    }

    /// The members among some places, in order.
    #[inline]
    fn among(self, places: Range<usize>) -> impl Iterator<Item = usize> {
        let first_from = move |start: usize| {
            let first = start + self.0.unbounded_shr(start as u32).trailing_zeros() as usize;
            (first < places.end).then_some(first)
        };
        iter::successors(first_from(places.start), move |&place| {
            first_from(place + 1)
        })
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
        let tally = Tally::of(bulk.as_ref().map_or(0, |bulk| bulk.items.len()), ops);
        let through = self.tally_of_others(self.others.len()) + tally;
        let narrow = |count| u32::try_from(count).expect("a scenario bounds a transaction's size");
        self.is_other.set(self.len, true);
        self.has_bulk.set(self.len, bulk.is_some());
        self.is_exchange.set(
            self.len,
            matches!(kind, Kind::ServedTo(_)) || tally.remote_reads > 0,
        );
        self.ops.extend_from_slice(ops);
        self.others.push(Transaction {
            time,
            place: self.len as u8,
            kind,
            formula,
            bulk: bulk.map(Box::new),
            ops_end: narrow(self.ops.len() as u64),
            through: through.map(narrow),
        });
        self.len += 1;
    }

    /// Moves the records, of which the last is stamped `time`, into a segment with no room to spare.
    /// This one keeps its room, which is in the cache, and becomes the next.
    pub(super) fn close(&mut self, time: Time) -> Self {
        let through = self.tally_before(self.len);
        Self {
            len: mem::take(&mut self.len),
            after: mem::replace(&mut self.after, time),
            readings: self.readings.take_packed(),
            items_stored: OnceLock::new(),
            before: mem::replace(&mut self.before, through),
            has_bulk: mem::take(&mut self.has_bulk),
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
            let txn = &self.others[others];
            let ops = &self.ops[self.ops_start(others)..txn.ops_end as usize];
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

    /// Of all the log's records before a place.
    #[inline]
    pub(super) fn tally_before(&self, place: usize) -> Tally {
        let others = self.is_other.count_before(place);
        let readings = StoredReading::tally(place - others, self.opens_day.count_before(place));
        self.before + self.tally_of_others(others) + readings
    }

    /// The first of some places whose record reads or writes one of `items`.
    pub(super) fn next_touching(&self, mut places: Range<usize>, items: &ItemSet) -> Option<usize> {
        let (others, end) = (self.others_in(&places), places.end);
        let ops = self.ops_start(others.start)..self.ops_start(others.end);
        let touches = |op: &Op| op.item().is_some_and(|item| items.contains(item));
        if let Some(op) = self.ops[ops.clone()].iter().position(touches) {
            let mut others = self.others[others].iter();
            let txn = others.find(|txn| txn.ops_end as usize > ops.start + op);
            places.end = txn.expect("an operation has a transaction").place.into();
        }
        let bulk_touches = |&place: &usize| {
            let bulk = &self.others[self.is_other.count_before(place)].bulk;
            bulk.as_ref().is_some_and(|bulk| bulk.items.meets(items))
        };
        places.end = self
            .has_bulk
            .among(places.clone())
            .find(bulk_touches)
            .unwrap_or(places.end);
        let first = self.next_reading(&places, items).unwrap_or(places.end);
        (first < end).then_some(first)
    }

    /// The same among the readings.
    fn next_reading(&self, places: &Range<usize>, items: &ItemSet) -> Option<usize> {
        let rows = self.len - self.others.len();
        let latest = |row| ItemId(self.readings.get(row, LATEST) as u32);
        let stored = || SparseSet::of((0..rows).map(latest).flat_map(StoredReading::items_from));
        if self.len == Self::CAPACITY
            && let Some(stored) = self.items_stored.get_or_init(stored)
            && !items.meets(stored)
        {
            return None;
        }
        let others = self.others_in(places);
        (places.start - others.start..places.end - others.end)
            .find(|&row| items.contains_any::<{ StoredReading::ITEMS }>(latest(row)))
            .map(|row| self.place_of_reading(row))
    }

    /// The first of some places whose record served another node, or used what one served.
    pub(super) fn next_exchange(&self, places: Range<usize>) -> Option<usize> {
        self.is_exchange.among(places).next()
    }

    fn place_of_reading(&self, row: usize) -> usize {
        let readings_before = |(other, txn): (usize, &Transaction)| usize::from(txn.place) - other;
        let others = self.others.iter().enumerate().map(readings_before);
        row + others.take_while(|&readings| readings <= row).count()
    }

    /// The part of `others` that stands at some places.
    #[inline(always)]
    fn others_in(&self, places: &Range<usize>) -> Range<usize> {
        self.is_other.count_before(places.start)..self.is_other.count_before(places.end)
    }

    /// Where the operations of one of `others`, or of the next, begin.
    #[inline(always)]
    fn ops_start(&self, other: usize) -> usize {
        if other == self.others.len() {
            return self.ops.len();
        }
        self.others[..other]
            .last()
            .map_or(0, |txn| txn.ops_end as usize)
    }

    #[inline(always)]
    fn tally_of_others(&self, count: usize) -> Tally {
        let last = self.others[..count].last();
        last.map_or_else(Tally::default, |txn| txn.through.map(u64::from))
    }
}

/// Moves the elements into a list with no room to spare, and leaves the old room.
fn take_exactly<T>(list: &mut Vec<T>) -> Vec<T> {
    let mut taken = Vec::with_capacity(list.len());
    taken.append(list);
    taken
}
