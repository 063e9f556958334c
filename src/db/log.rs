//! The append-only log of one node.
//!
//! It has two sizes. On the simulated disk each record lies in full, at its [offset](Log::offset).
//! In the simulator's memory the records are packed into [`Segment`]s.
//!
//! A simulated node must examine every record of a scan, but few of them matter to it. So the log
//! can find [the next that does](Log::next_touching), and [tally](Log::tally) those before it for
//! the price, without unpacking any.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use super::segment::Segment;
use super::users::{UserSearch, Users};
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

    /// The same for what a new reading needs first, and then for the room that it will take.
    #[inline(always)]
    pub(crate) fn prefetch_head(&self) {
        self.last.prefetch_head();
    }

    #[inline(always)]
    pub(crate) fn prefetch_next_reading(&self) {
        self.last.prefetch_next_reading();
    }

    /// The same for any other record.
    #[inline(always)]
    pub(crate) fn prefetch_last(&self) {
        prefetch(self);
    }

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

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::db::{ItemId, NodeId};
    use crate::db::{ItemList, Value};
    use crate::kernel::random::{Stream, stream};

    fn list(items: &[ItemId]) -> ItemList {
        let mut list = ItemList::default();
        items.iter().for_each(|&item| list.push(item));
        list
    }

    #[test]
    fn a_packed_reading_is_the_transaction_that_it_stands_for() {
        for (opens_day, after) in [(false, [7, 27, 307]), (true, [7, 7, 307])] {
            let reading = StoredReading {
                latest: ItemId(4),
                amount: 7,
                opens_day,
                before: [1, 20, 300],
            };
            let mut packed = Log::default();
            packed.append_reading(Time::ZERO, reading);
            let record = packed.get(TxnId(0)).unwrap();

            let mut execution = record.execution();
            let mut written = Vec::new();
            for op in record.ops() {
                if op.is_write() {
                    assert_eq!(execution.write(), op.value());
                    written.push(op.value());
                } else {
                    execution.read(op.value());
                }
            }
            assert_eq!(written, after);

            let mut plain = Log::default();
            plain.append(Time::ZERO, Kind::Local, reading.formula(), record.ops());
            assert_eq!(packed.bytes(), plain.bytes());
        }
    }

    #[test]
    fn a_bulk_read_is_the_reads_that_it_stands_for() {
        let read = |item, value| Op::Read {
            item: ItemId(item),
            value,
        };
        let write = Op::Write {
            item: ItemId(0),
            before: 1,
            after: 50,
        };
        let ops = [read(2, 20), read(3, 30), write];
        let bulk = BulkRead::of(&list(&[ItemId(2), ItemId(3)]), &[1, 10, 20, 30]);

        let (mut packed, mut plain) = (Log::default(), Log::default());
        let id =
            packed.append_with_bulk(Time::ZERO, Kind::Local, Formula::COPY, Some(bulk), &[write]);
        plain.append(Time::ZERO, Kind::Local, Formula::COPY, &ops);
        assert_eq!(packed.get(id).unwrap().ops(), ops);
        assert_eq!(packed.bytes(), plain.bytes());
    }

    #[test]
    fn a_focus_leaves_out_reads_and_computes_the_same() {
        let database = [
            Value::MAX,
            Value::MAX,
            Value::MIN,
            Value::MIN,
            Value::MAX,
            5,
        ];
        let items = [0, 1, 2, 3, 4, 5].map(ItemId);
        let write = Op::Write {
            item: ItemId(9),
            before: 0,
            after: 0,
        };
        let mut log = Log::default();
        let bulk = Some(BulkRead::of(&list(&items), &database));
        let id = log.append_with_bulk(Time::ZERO, Kind::Local, Formula::COPY, bulk, &[write]);
        let (record, mut changed) = (log.get(id).unwrap(), ItemSet::default());
        changed.insert(ItemId(3));

        let focus = record.focus(&changed, [2, 3, 6].into_iter());
        assert!(
            focus
                .ops()
                .eq([2, 3, 6].map(|place| (place, &record.ops()[place])))
        );
        let mut execution = record.execution();
        focus.supply_rest(&mut execution);
        execution.read(Value::MIN);
        execution.read(Value::MIN + 1);
        assert_eq!(execution.write(), Value::MAX);
        let mut execution = record.execution();
        record
            .focus(&ItemSet::default(), [0, 5].into_iter())
            .supply_rest(&mut execution);
        execution.read(0);
        execution.read(7);
        assert_eq!(execution.write(), 5);
    }

    /// Appends a record of any form, with values of any size. Returns its operations.
    fn append_any(log: &mut Log, time: Time, readings: f64, rng: &mut Stream) -> Vec<Op> {
        let bits = rng.random_range(0..64);
        let database: Vec<_> = (0..=200).map(|_| rng.random::<Value>() >> bits).collect();
        let item = ItemId(rng.random_range(0..198));
        let [value, before, after] = database[item.index()..][..3].try_into().unwrap();
        if rng.random_bool(readings) {
            let reading = StoredReading {
                latest: item,
                amount: database[0] as i32,
                opens_day: rng.random_bool(0.2),
                before: [value, before, after],
            };
            log.append_reading(time, reading);
            return reading.ops().to_vec();
        }
        let (node, txn) = (NodeId(1), TxnId(0));
        let source = Source { node, txn, item };
        let write = Op::Write {
            item,
            before,
            after,
        };
        let (kind, list, ops) = match rng.random_range(0..5) {
            0 => (Kind::Aborted, vec![], vec![]),
            1 => (Kind::ServedTo(node), vec![], vec![Op::Read { item, value }]),
            2 => (Kind::Local, vec![], vec![Op::RemoteRead { source, value }]),
            3 => (Kind::Local, vec![], vec![write, write]),
            _ => (
                Kind::Local,
                vec![item, item.offset(2), ItemId(200)],
                vec![write],
            ),
        };
        let bulk = (!list.is_empty()).then(|| BulkRead::of(&self::list(&list), &database));
        log.append_with_bulk(time, kind, Formula::COPY, bulk, &ops);
        let read = |item: ItemId| Op::Read {
            item,
            value: database[item.index()],
        };
        list.into_iter().map(read).chain(ops).collect()
    }

    #[test]
    fn what_is_found_without_unpacking_is_what_a_scan_finds() {
        for (seed, readings) in (0..).zip([0.0, 0.5, 0.9, 0.99, 1.0]) {
            let (mut log, mut rng) = (Log::default(), stream(seed, "log"));
            let (mut bytes, mut appended) = (0, Vec::new());
            for nanos in 0..640 + seed {
                let (time, id) = (Time::from_nanos(nanos.pow(2 + seed as u32)), log.end());
                let ops = append_any(&mut log, time, readings, &mut rng);
                let record = log.get(id).unwrap();
                assert_eq!((record.ops(), record.operations()), (&ops[..], ops.len()));
                appended.push((time, bytes, ops.clone()));
                let size = |op: &Op| match op {
                    Op::Read { .. } => 12,
                    Op::RemoteRead { .. } => 22,
                    Op::Write { .. } => 20,
                };
                bytes += 16 + ops.iter().map(size).sum::<u64>();
            }
            assert_eq!(log.operations(), log.tally(TxnId(0)..log.end()).operations);
            log.drop_before(log.get(TxnId(200)).unwrap().time());
            assert_eq!((log.start(), log.bytes()), (TxnId(128), bytes));
            let held = |r: Record<'_>| (r.time(), log.offset(r.id()), r.ops().to_vec());
            assert!(log.scan(TxnId(0)).map(held).eq(appended.drain(128..)));

            for _ in 0..200 {
                let [from, to] = [(); 2].map(|()| TxnId(rng.random_range(100..700)));
                let mut items = ItemSet::default();
                for _ in 0..rng.random_range(0..4) {
                    items.insert(ItemId(rng.random_range(0..200)));
                }
                let run = || log.scan(from).take_while(|record| record.id() < to);
                let first = |test: &dyn Fn(&Record<'_>) -> bool| run().find(test).map(|r| r.id());
                let touches = |op: &Op| op.item().is_some_and(|item| items.contains(item));
                assert_eq!(
                    log.next_touching(from..to, &items),
                    first(&|record| record.ops().iter().any(touches))
                );
                assert!(run().all(|r| r.touches(&items) == r.ops().iter().any(touches)));
                assert_eq!(
                    log.next_exchange(from..to),
                    first(
                        &|r| r.reader().is_some() || r.ops().iter().any(|op| op.source().is_some())
                    )
                );
                let updates = || run().filter(|record| record.written().next().is_some());
                let operations = |record: Record<'_>| record.ops().len() as u64;
                let tally = Tally {
                    operations: run().map(operations).sum(),
                    remote_reads: run()
                        .map(|r| r.ops().iter().filter_map(Op::source).count() as u64)
                        .sum(),
                    writes: run().map(|record| record.written().count() as u64).sum(),
                    updates: updates().count() as u64,
                    update_operations: updates().map(operations).sum(),
                };
                assert_eq!(log.tally(from..to), tally);
                if let Some(record) = log.get(from) {
                    assert_eq!(log.first_since(record.time()), from);
                }
            }
        }
    }

    #[test]
    fn a_value_has_users_for_as_long_as_they_are_held() {
        let source = |n| Source {
            node: NodeId(1),
            txn: TxnId(n),
            item: ItemId(0),
        };
        let mut log = Log::default();
        for n in 0..10_000 {
            let ops = [Op::RemoteRead {
                source: source(n),
                value: 0,
            }];
            log.append(Time::from_nanos(n), Kind::Local, Formula::COPY, &ops);
            log.drop_before(Time::from_nanos(n.saturating_sub(200)));
            log.index_users();
            let first = log.start();
            assert_eq!(log.users(source(first.0)), [first]);
            assert_eq!(log.users(source(first.0.wrapping_sub(1))), []);
            assert_eq!(
                log.get(first).unwrap().ops()[0].source(),
                Some(source(first.0))
            );
        }
        assert!(log.users.search(TxnId(0)).of(source(9_000)).is_empty() && log.full.len() < 5);
    }

    #[test]
    fn dropping_records_keeps_the_numbers_of_the_rest() {
        let mut log = Log::default();
        for record in 0..1_000 {
            log.append_abort(Time::from_nanos(record / 3));
        }
        log.drop_before(Time::from_nanos(170));
        assert!(log.get(TxnId(0)).is_none() && log.get(TxnId(1_000)).is_none());
        assert!(
            log.scan(TxnId(0))
                .map(|record| record.id().0)
                .eq(384..1_000)
        );
        for nanos in 170..=333 {
            assert_eq!(log.first_since(Time::from_nanos(nanos)), TxnId(3 * nanos));
        }
        assert_eq!(log.first_since(Time::MAX), log.end());

        for (nanos, start) in [(300, 900), (200, 600), (0, 384)] {
            log.hide_before(Time::from_nanos(nanos));
            assert_eq!(
                [log.start(), log.first_since(Time::ZERO)],
                [TxnId(start); 2]
            );
            assert!(log.get(TxnId(start - 1)).is_none() && log.get(TxnId(start)).is_some());
        }
    }
}
