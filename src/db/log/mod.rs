//! The append-only log of one node.
//!
//! It has two sizes. On the simulated disk each record lies in full, at its [offset](Log::offset).
//! In the simulator's memory the records are packed into [`Segment`]s.
//!
//! A simulated node must examine every record of a scan, but few of them matter to it. So the log
//! can find [the next that does](Log::next_touching), and [tally](Log::tally) those before it for
//! the price, without unpacking any.

mod number_table;
mod segment;
#[cfg(test)]
mod tests;
mod users;

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use self::segment::Segment;
use self::users::{UserSearch, Users};
use super::{BulkRead, Formula, ItemSet, Kind, Op, Record, Source, StoredReading, Tally, TxnId};
use crate::kernel::{Time, prefetch};

/// Records that are no further apart than this.
const NEIGHBOURS: u64 = 4;

/// Every transaction of a node, in commit order.
///
/// A record never changes. A simulation may be told to drop those that no recovery can reach.
#[derive(Debug, Default)]
pub struct Log {
    /// The records before the first segment.
    dropped: u64,
    /// The first record that is shown. Any before it that are held are hidden.
    start: u64,
    /// The records before the last segment.
    closed: u64,
    full: VecDeque<Segment>,
    /// The segment being filled, which always has room.
    last: Segment,
    /// Of the records before `indexed`.
    users: Users,
    indexed: u64,
}

/// Unlike a closure, it is sure to be inlined, so a record is unpacked in place and never copied.
struct Scan<'log> {
    log: &'log Log,
    next: TxnId,
}

impl<'log> Iterator for Scan<'log> {
    type Item = Record<'log>;

    #[inline(always)]
    fn next(&mut self) -> Option<Record<'log>> {
        let id = self.next;
        self.next = id.next();
        self.log.get(id)
    }
}

impl Log {
    /// The first transaction that is still held.
    #[inline]
    pub fn start(&self) -> TxnId {
        TxnId(self.start)
    }

    /// The tail: the number that the next transaction will get.
    #[inline]
    pub fn end(&self) -> TxnId {
        TxnId(self.closed + self.last.len() as u64)
    }

    /// The record of a transaction, if it is held.
    #[inline(always)]
    pub fn get(&self, id: TxnId) -> Option<Record<'_>> {
        (self.start()..self.end())
            .contains(&id)
            .then(|| self.record(id))
    }

    /// The record of a transaction that is known to be held.
    #[inline(always)]
    pub(crate) fn record(&self, id: TxnId) -> Record<'_> {
        assert!(
            (self.start()..self.end()).contains(&id),
            "the record is held"
        );
        let (segment, place) = self.locate(id);
        segment.get(place, id)
    }

    /// The segment of a transaction that is held or is the tail, and its place there.
    #[inline(always)]
    fn locate(&self, id: TxnId) -> (&Segment, usize) {
        let index = (id.0 - self.dropped) as usize;
        let segment = self.segment(index / Segment::CAPACITY);
        (segment, index % Segment::CAPACITY)
    }

    #[inline(always)]
    fn segment(&self, number: usize) -> &Segment {
        self.full.get(number).unwrap_or(&self.last)
    }

    /// Starts to draw some records into the cache. Their waits for memory then overlap.
    pub(crate) fn prefetch(&self, ids: impl IntoIterator<Item = TxnId>) {
        let (ids, mut last) = (ids.into_iter(), None);
        let mut places = Vec::with_capacity(ids.size_hint().0);
        for id in ids.filter(|id| (self.start()..self.end()).contains(id)) {
            // The processor follows a run of neighbours by itself.
            if last
                .replace(id)
                .is_none_or(|last| last.0.abs_diff(id.0) > NEIGHBOURS)
            {
                places.push(self.locate(id));
            }
        }
        Segment::prefetch(&places);
    }

    /// Starts to draw into the cache the fields that a new reading needs.
    #[inline(always)]
    pub(crate) fn prefetch_head(&self) {
        self.last.prefetch_head();
    }

    /// The same for the room that the reading will take.
    #[inline(always)]
    pub(crate) fn prefetch_next_reading(&self) {
        self.last.prefetch_next_reading();
    }

    /// The same for the room that any other record will take.
    #[inline(always)]
    pub(crate) fn prefetch_tails(&self) {
        self.last.prefetch_tails();
    }

    /// The records from `first` to the tail.
    pub fn scan(&self, first: TxnId) -> impl Iterator<Item = Record<'_>> {
        Scan {
            log: self,
            next: first.max(self.start()),
        }
    }

    /// The first transaction stamped `time` or later; the tail if there is none.
    pub fn first_since(&self, time: Time) -> TxnId {
        let segments = self.segments_before(time);
        let earlier = segments * Segment::CAPACITY + self.segment(segments).count_before(time);
        TxnId(self.dropped + earlier as u64).max(self.start())
    }

    /// The committed transactions that used a value from another node, in order.
    pub fn users(&self, source: Source) -> &[TxnId] {
        self.search_users().of(source)
    }

    /// The same for many values.
    #[inline]
    pub(crate) fn search_users(&self) -> UserSearch<'_> {
        debug_assert_eq!(
            self.indexed,
            self.end().get(),
            "the host must index the users"
        );
        self.users.search(self.start())
    }

    /// A host must call this before it lends the log to a strategy. Most nodes seldom do, and so save the work.
    pub(crate) fn index_users(&mut self) {
        if self.indexed == self.end().0 {
            return;
        }
        let (start, end) = (mem::replace(&mut self.start, self.dropped), self.end());
        let mut users = mem::take(&mut self.users);
        let mut next = TxnId(mem::replace(&mut self.indexed, end.0));
        while let Some(user) = self.next_exchange(next..end) {
            next = user.next();
            for source in self.record(user).after_bulk().iter().filter_map(Op::source) {
                users.add(source, user);
            }
        }
        users.sweep(TxnId(self.dropped));
        (self.start, self.users) = (start, users);
    }

    /// The operations of all that was ever appended.
    pub(crate) fn operations(&self) -> u64 {
        self.tally_before(self.end()).operations
    }

    /// The size on disk of all that was ever appended.
    pub(crate) fn bytes(&self) -> u64 {
        self.offset(self.end())
    }

    /// Where a record that is held, or the tail, begins on disk.
    pub(crate) fn offset(&self, id: TxnId) -> u64 {
        self.tally_before(id).bytes(id.0)
    }

    #[inline(always)]
    fn tally_before(&self, id: TxnId) -> Tally {
        let (segment, place) = self.locate(id);
        segment.tally_before(place)
    }

    /// What the held part of a run holds.
    #[inline(always)]
    pub(crate) fn tally(&self, run: Range<TxnId>) -> Tally {
        let start = run.start.clamp(self.start(), self.end());
        self.tally_before(run.end.clamp(start, self.end())) - self.tally_before(start)
    }

    /// The first record of a run that reads or writes one of `items`.
    pub(crate) fn next_touching(&self, run: Range<TxnId>, items: &ItemSet) -> Option<TxnId> {
        self.find(run, |segment, places| segment.next_touching(places, items))
    }

    /// The first record of a run that served another node, or used what one served.
    pub(crate) fn next_exchange(&self, run: Range<TxnId>) -> Option<TxnId> {
        self.find(run, Segment::next_exchange)
    }

    #[inline(always)]
    fn find(
        &self,
        run: Range<TxnId>,
        search: impl Fn(&Segment, Range<usize>) -> Option<usize>,
    ) -> Option<TxnId> {
        let (mut next, end) = (run.start.max(self.start()).0, run.end.min(self.end()).0);
        while next < end {
            let (segment, place) = self.locate(TxnId(next));
            let first = next - place as u64;
            if place == 0 {
                self.prefetch_after(first);
            }
            next = end.min(first + Segment::CAPACITY as u64);
            if let Some(found) = search(segment, place..(next - first) as usize) {
                return Some(TxnId(first + found as u64));
            }
        }
        None
    }

    /// Readies the segments after the one that begins with this record, for a search that may go on.
    #[inline(always)]
    fn prefetch_after(&self, first: u64) {
        let number = (first - self.dropped) as usize / Segment::CAPACITY;
        self.segment(number + 1).prefetch_items();
        prefetch(self.segment(number + 2));
    }

    /// The number of segments whose records are all stamped before `time`.
    fn segments_before(&self, time: Time) -> usize {
        let begun = self.full.partition_point(|segment| segment.after() < time);
        (begun + usize::from(self.last.after() < time)).saturating_sub(1)
    }

    pub(crate) fn append(&mut self, time: Time, kind: Kind, formula: Formula, ops: &[Op]) -> TxnId {
        self.append_with_bulk(time, kind, formula, None, ops)
    }

    /// Appends a transaction that made the `bulk` of its reads before its other `ops`.
    pub(crate) fn append_with_bulk(
        &mut self,
        time: Time,
        kind: Kind,
        formula: Formula,
        bulk: Option<BulkRead>,
        ops: &[Op],
    ) -> TxnId {
        debug_assert!(bulk.is_none() || matches!(formula, Formula::Add { .. }));
        let id = self.end();
        self.last.push_other(time, kind, formula, bulk, ops);
        self.close_if_full(time);
        id
    }

    pub(crate) fn append_abort(&mut self, time: Time) -> TxnId {
        self.append(time, Kind::Aborted, Formula::COPY, &[])
    }

    #[inline(always)]
    pub(crate) fn append_reading(&mut self, time: Time, reading: StoredReading) -> TxnId {
        let id = self.end();
        self.last.push_reading(time, reading);
        self.close_if_full(time);
        id
    }

    #[inline(always)]
    fn close_if_full(&mut self, time: Time) {
        if self.last.len() == Segment::CAPACITY {
            self.close(time);
        }
    }

    #[cold]
    fn close(&mut self, time: Time) {
        self.full.push_back(self.last.close(time));
        self.closed += Segment::CAPACITY as u64;
    }

    /// Shows the log as if exactly the records stamped before `time` had been dropped, until the next
    /// call. What has really been dropped stays so.
    pub(crate) fn hide_before(&mut self, time: Time) {
        self.start = self.dropped;
        self.start = self.first_since(time).0;
    }

    /// Drops the segments whose records are all stamped before `time`.
    pub(crate) fn drop_before(&mut self, time: Time) {
        while self.segment(1).after() < time && self.full.pop_front().is_some() {
            self.dropped += Segment::CAPACITY as u64;
        }
        self.start = self.start.max(self.dropped);
    }
}
