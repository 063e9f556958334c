//! A stretch of a log, and how its records lie in memory.
//!
//! Nine records in ten store a reading. Each of those is a row in a [`NumberTable`], and the others stand
//! in a list. For each record, the number of others before it tells which it is, and where.

use std::ops::Range;
use std::sync::OnceLock;
use std::{iter, mem, slice};

use prefetch_index::prefetch_index;

use super::number_table::{NumberTable, unzigzag, zigzag};
use crate::db::item_set::{Outline, SparseSet};
use crate::db::record::Body;
use crate::db::{
    BulkRead, Formula, ItemId, ItemSet, Kind, Op, Record, StoredReading, Tally, TxnId,
};
use crate::kernel::{Span, Time, prefetch};

/// The first columns of a reading's row. Its amount and its three before images follow.
const TIME: usize = 0;
const LATEST: usize = 1;
/// How far ahead of a record that is read the next are drawn into the cache.
const RECORDS_AHEAD: usize = 6;
const OPS_AHEAD: usize = 24;
/// No set has this item.
const NO_ITEM: ItemId = ItemId(u32::MAX);

/// Up to [`CAPACITY`](Self::CAPACITY) records. A *place* is a record's number in its segment.
///
/// The fields that are used together stand together, to share lines of the cache.
#[derive(Debug, Default)]
#[repr(C, align(64))]
pub(super) struct Segment {
    readings: NumberTable<6>,
    /// The time of the last record before it, from which its readings' times are counted.
    after: Time,
    /// Of the readings' items.
    stored: Outline,
    /// Of `items`.
    touched: Outline,
    len: u8,
    /// How many `others` there are, which a reading can find here sooner.
    others_len: u8,
    /// The place after the last of those.
    others_end: u8,
    /// For each of `ops`: its item or [`NO_ITEM`], and its record's place. That is all that a search reads.
    items: Vec<(ItemId, u8)>,
    /// The operations of `others`, but for their bulk reads.
    ops: Vec<Op>,
    has_bulk: Places,
    others: Vec<Transaction>,
    /// Of all of them.
    within: Tally<u32>,
    /// It is filled in before `others_end`, and too large from there on.
    others_before: Counts,
    /// Of all the records before it.
    before: Tally,
    /// The readings that open a day.
    opens_day: Places,
    /// The records that served another node, or used what one served.
    is_exchange: Places,
    /// The readings' items, once it is full and their outline has failed to rule them out.
    items_stored: OnceLock<Option<SparseSet>>,
}

/// A record that is not a reading.
#[derive(Debug)]
struct Transaction {
    time: Time,
    kind: Kind,
    formula: Formula,
    /// The reads that come before its other operations.
    bulk: Option<Box<BulkRead>>,
    /// Where those are in [`Segment::ops`].
    ops: Range<u32>,
    /// Of the `others` before it.
    before: Tally<u32>,
}

/// A number for each place, and for the end.
#[derive(Clone, Copy, Debug)]
struct Counts([u8; Segment::CAPACITY + 1]);

impl Default for Counts {
    fn default() -> Self {
        Self([u8::MAX; _])
    }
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
        match self.0 {
            0 => 0,
            all => all
                .unbounded_shl((Segment::CAPACITY - place) as u32)
                .count_ones() as usize,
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
        self.len.into()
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
        self.stored = self.stored.union(reading.outline());
        self.opens_day.set(self.len(), reading.opens_day);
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
        let narrow = |count| u32::try_from(count).expect("a scenario bounds a transaction's size");
        let within = (self.within.map(u64::from) + tally).map(narrow);
        self.has_bulk.set(self.len(), bulk.is_some());
        self.is_exchange.set(
            self.len(),
            matches!(kind, Kind::ServedTo(_)) || tally.remote_reads > 0,
        );
        let start = self.ops.len() as u32;
        for op in ops {
            self.touched = self
                .touched
                .union(op.item().map(Outline::of).unwrap_or_default());
            self.items.push((op.item().unwrap_or(NO_ITEM), self.len));
            self.ops.push(*op);
        }
        self.others.push(Transaction {
            time,
            kind,
            formula,
            bulk: bulk.map(Box::new),
            ops: start..self.ops.len() as u32,
            before: mem::replace(&mut self.within, within),
        });
        self.others_before.0[self.others_end.into()..=self.len.into()].fill(self.others_len);
        self.others_len += 1;
        self.len += 1;
        self.others_end = self.len;
    }

    /// Moves the records, of which the last is stamped `time`, into a segment with no room to spare.
    /// This one keeps its room, which is in the cache, and becomes the next.
    pub(super) fn close(&mut self, time: Time) -> Self {
        let through = self.tally_before(self.len());
        Self {
            items: take_exactly(&mut self.items),
            ops: take_exactly(&mut self.ops),
            has_bulk: mem::take(&mut self.has_bulk),
            others: take_exactly(&mut self.others),
            touched: mem::take(&mut self.touched),
            opens_day: mem::take(&mut self.opens_day),
            stored: mem::take(&mut self.stored),
            after: mem::replace(&mut self.after, time),
            readings: self.readings.take_exactly(),
            len: mem::take(&mut self.len),
            others_len: mem::take(&mut self.others_len),
            within: mem::take(&mut self.within),
            others_end: mem::take(&mut self.others_end),
            others_before: mem::take(&mut self.others_before),
            before: mem::replace(&mut self.before, through),
            is_exchange: mem::take(&mut self.is_exchange),
            items_stored: OnceLock::new(),
        }
    }

    /// The record at `place`, which has the number `id` in its log.
    #[inline(always)]
    pub(super) fn get(&self, place: usize, id: TxnId) -> Record<'_> {
        let Some(txn) = self.other_at(place) else {
            return self.get_reading(place, id);
        };
        let ops = self.ops_of(txn);
        prefetch_index(slice::from_ref(txn), RECORDS_AHEAD);
        prefetch_index(ops, OPS_AHEAD);
        Record {
            id,
            time: txn.time,
            kind: txn.kind,
            body: match &txn.bulk {
                Some(bulk) => Body::Bulk(&txn.formula, bulk, ops, OnceLock::new()),
                None => Body::Lent(&txn.formula, ops),
            },
        }
    }

    #[inline]
    fn get_reading(&self, place: usize, id: TxnId) -> Record<'_> {
        let row = place - self.others_before(place);
        let [time, latest, amount, before @ ..] = self.readings.row(row);
        let reading = StoredReading {
            latest: ItemId(latest as u32),
            amount: unzigzag(amount) as i32,
            opens_day: self.opens_day.contains(place),
            before: before.map(unzigzag),
        };
        Record {
            id,
            time: self.after + Span::from_nanos(time),
            kind: Kind::Local,
            body: Body::Unpacked(reading.formula(), reading.ops()),
        }
    }

    /// Starts to draw the records at some places into the cache, unless they are readings. Each loop
    /// needs what the one before has asked for.
    pub(super) fn prefetch(places: &[(&Self, usize)]) {
        places.iter().for_each(|&(segment, _)| prefetch(segment));
        let others = || {
            places
                .iter()
                .filter_map(|&(segment, place)| Some((segment, segment.other_at(place)?)))
        };
        others().for_each(|(_, txn)| prefetch(txn));
        others().for_each(|(segment, txn)| prefetch(segment.ops_of(txn)));
    }

    /// The same for the fields that a new reading needs.
    #[inline(always)]
    pub(super) fn prefetch_head(&self) {
        prefetch(&self.len);
    }

    /// The same for the room that it will take.
    #[inline(always)]
    pub(super) fn prefetch_next_reading(&self) {
        self.readings.prefetch_end();
    }

    /// The same for the room that any other record will take.
    #[inline(always)]
    pub(super) fn prefetch_tails(&self) {
        for ahead in 0..2 {
            prefetch_index(&self.items, self.items.len() + 3 * ahead);
            prefetch_index(&self.ops, self.ops.len() + 2 * ahead);
            prefetch_index(&self.others, self.others.len() + ahead);
        }
    }

    /// The same for what a search reads.
    #[inline(always)]
    pub(super) fn prefetch_items(&self) {
        prefetch(&*self.items);
        if let Some(Some(stored)) = self.items_stored.get() {
            stored.prefetch();
        }
    }

    /// The number of records stamped before `time`.
    pub(super) fn count_before(&self, time: Time) -> usize {
        let stamp = |row| self.after + Span::from_nanos(self.readings.get(row, TIME));
        let readings = (0..self.len() - self.others.len()).take_while(|&row| stamp(row) < time);
        readings.count() + self.others.partition_point(|txn| txn.time < time)
    }

    /// Of all the log's records before a place.
    #[inline(always)]
    pub(super) fn tally_before(&self, place: usize) -> Tally {
        let others = self.others_before(place);
        let of_others = self
            .others
            .get(others)
            .map_or(self.within, |txn| txn.before);
        let readings = StoredReading::tally(place - others, self.opens_day.count_before(place));
        self.before + of_others.map(u64::from) + readings
    }

    /// The first of some places whose record reads or writes one of `items`.
    #[inline]
    pub(super) fn next_touching(&self, mut places: Range<usize>, items: &ItemSet) -> Option<usize> {
        let end = places.end;
        if self.touched.meets(items.outline()) {
            places.end = self.next_other(&places, items).unwrap_or(places.end);
        }
        if self.has_bulk.0 != 0 {
            places.end = self.next_bulk(&places, items).unwrap_or(places.end);
        }
        if self.stored.meets(items.outline()) {
            places.end = self.next_reading(&places, items).unwrap_or(places.end);
        }
        (places.end < end).then_some(places.end)
    }

    /// The same among the operations of `others`. It may give the end of the places for none.
    #[inline]
    fn next_other(&self, places: &Range<usize>, items: &ItemSet) -> Option<usize> {
        let start = match self.others_before(places.start) {
            0 => 0,
            other => self.others[other - 1].ops.end as usize,
        };
        let ends_search = |&&(item, place): &&(ItemId, u8)| {
            usize::from(place) >= places.end || items.contains(item)
        };
        let &(_, place) = self.items[start..].iter().find(ends_search)?;
        Some(places.end.min(place.into()))
    }

    /// The same among their bulk reads.
    fn next_bulk(&self, places: &Range<usize>, items: &ItemSet) -> Option<usize> {
        self.has_bulk.among(places.clone()).find(|&place| {
            let bulk = &self.others[self.others_before(place)].bulk;
            bulk.as_ref().is_some_and(|bulk| bulk.items.meets(items))
        })
    }

    /// The same among the readings.
    fn next_reading(&self, places: &Range<usize>, items: &ItemSet) -> Option<usize> {
        let [start, end] =
            [places.start, places.end].map(|place| place - self.others_before(place));
        let latest = |row| ItemId(self.readings.get(row, LATEST) as u32);
        let rows = 0..self.len() - self.others.len();
        let stored = || SparseSet::of::<{ StoredReading::ITEMS }>(rows.map(latest));
        if self.len() == Self::CAPACITY
            && let Some(stored) = self.items_stored.get_or_init(stored)
            && !items.meets(stored)
        {
            return None;
        }
        let row = (start..end)
            .find(|&row| items.contains_any::<{ StoredReading::ITEMS }>(latest(row)))?;
        (places.start..places.end).find(|&place| place + 1 - self.others_before(place + 1) > row)
    }

    /// The first of some places whose record served another node, or used what one served.
    pub(super) fn next_exchange(&self, places: Range<usize>) -> Option<usize> {
        self.is_exchange.among(places).next()
    }

    #[inline(always)]
    fn others_before(&self, place: usize) -> usize {
        self.others_before.0[place].min(self.others_len).into()
    }

    #[inline(always)]
    fn other_at(&self, place: usize) -> Option<&Transaction> {
        let others = self.others_before(place);
        (self.others_before(place + 1) > others).then(|| &self.others[others])
    }

    #[inline(always)]
    fn ops_of(&self, txn: &Transaction) -> &[Op] {
        &self.ops[txn.ops.start as usize..txn.ops.end as usize]
    }
}

/// Moves the elements into a list with no room to spare, and leaves the old room.
fn take_exactly<T>(list: &mut Vec<T>) -> Vec<T> {
    let mut taken = Vec::with_capacity(list.len());
    taken.append(list);
    taken
}
