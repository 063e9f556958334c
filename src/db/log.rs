//! The append-only log of one node.

use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};
use std::mem;

use smallvec::SmallVec;

use super::segment::Segment;
use super::{BulkRead, Formula, Kind, Op, Record, Source, StoredReading, TxnId};
use crate::kernel::Time;

/// The sizes at which a log on disk is reckoned.
const RECORD_BYTES: u64 = 16;
const READ_BYTES: u64 = 12;
const REMOTE_READ_BYTES: u64 = 22;
const WRITE_BYTES: u64 = 20;

/// Every transaction of a node, in commit order.
///
/// A record never changes. A simulation may be told to drop those that no recovery can reach.
#[derive(Debug, Default)]
pub struct Log {
    /// The records before the first segment.
    dropped: u64,
    /// Each with the time of its last record.
    full: VecDeque<(Time, Segment)>,
    /// The segment being filled.
    last: Segment,
    /// Dropped segments, to be filled again.
    spare: Vec<Segment>,
    /// The transactions that used each remote value. Dropped ones are swept out now and then.
    /// Values arrive nearly in order, so a tree's busy nodes stay in the cache.
    users: BTreeMap<Source, SmallVec<[TxnId; 1]>>,
    /// How many values the last sweep left in `users`.
    swept: usize,
    bytes: u64,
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
    pub fn start(&self) -> TxnId {
        TxnId(self.dropped)
    }

    /// The tail: the number that the next transaction will get.
    #[inline]
    pub fn end(&self) -> TxnId {
        TxnId(self.dropped + (self.full.len() * Segment::CAPACITY + self.last.len()) as u64)
    }

    /// The record of a transaction, if it is held.
    #[inline(always)]
    pub fn get(&self, id: TxnId) -> Option<Record<'_>> {
        let index = usize::try_from(id.0.checked_sub(self.dropped)?).ok()?;
        let (number, place) = (index / Segment::CAPACITY, index % Segment::CAPACITY);
        if place == 0
            && let Some(next) = self.segment(number + 1)
        {
            next.prefetch();
        }
        self.segment(number)?.get(place, id)
    }

    #[inline(always)]
    fn segment(&self, number: usize) -> Option<&Segment> {
        match number.cmp(&self.full.len()) {
            Ordering::Less => Some(&self.full[number].1),
            Ordering::Equal => Some(&self.last),
            Ordering::Greater => None,
        }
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
        let segments = self.full.partition_point(|&(ends, _)| ends < time);
        let segment = self.segment(segments).unwrap_or(&self.last);
        let earlier = segments * Segment::CAPACITY + segment.count_before(time);
        TxnId(self.dropped + earlier as u64)
    }

    /// The committed transactions that used a value from another node, in order.
    pub fn users(&self, source: Source) -> &[TxnId] {
        match self.users.get(&source) {
            Some(users) if reaches(users, self.start()) => users,
            _ => &[],
        }
    }

    /// The size of all that was ever appended.
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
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
        let id = self.end();
        let bulk_reads = bulk.as_ref().map_or(0, |bulk| bulk.values().len());
        self.bytes += RECORD_BYTES + bulk_reads as u64 * READ_BYTES;
        for op in ops {
            self.bytes += match op {
                Op::Read { .. } => READ_BYTES,
                Op::Write { .. } => WRITE_BYTES,
                Op::RemoteRead { source, .. } => {
                    self.users.entry(*source).or_default().push(id);
                    REMOTE_READ_BYTES
                }
            };
        }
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
        let writes = reading.items().len() as u64;
        let reads = StoredReading::len(reading.opens_day) as u64 - writes;
        self.bytes += RECORD_BYTES + writes * WRITE_BYTES + reads * READ_BYTES;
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
        let next = self.spare.pop().unwrap_or_default();
        next.prefetch();
        self.full
            .push_back((time, mem::replace(&mut self.last, next)));
    }

    /// Drops the segments whose records are all stamped before `time`.
    pub(crate) fn drop_before(&mut self, time: Time) {
        while let Some((_, mut segment)) = self.full.pop_front_if(|(ends, _)| *ends < time) {
            self.dropped += Segment::CAPACITY as u64;
            segment.clear();
            self.spare.push(segment);
        }
        if self.users.len() > 2 * self.swept {
            let start = self.start();
            self.users.retain(|_, users| reaches(users, start));
            self.swept = self.users.len();
        }
    }
}

/// Whether any of these transactions, which are in order, is `start` or later.
fn reaches(txns: &[TxnId], start: TxnId) -> bool {
    txns.last().is_some_and(|&last| last >= start)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::{ItemId, NodeId};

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
        let ops = [read(3, 30), read(2, 20), write];
        let bulk = BulkRead::of(&vec![ItemId(3), ItemId(2)].into(), &[1, 10, 20, 30]);

        let (mut packed, mut plain) = (Log::default(), Log::default());
        let id =
            packed.append_with_bulk(Time::ZERO, Kind::Local, Formula::COPY, Some(bulk), &[write]);
        plain.append(Time::ZERO, Kind::Local, Formula::COPY, &ops);
        assert_eq!(packed.get(id).unwrap().ops(), ops);
        assert_eq!(packed.bytes(), plain.bytes());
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
            let first = log.start();
            assert_eq!(log.users(source(first.0)), [first]);
            assert_eq!(log.users(source(first.0.wrapping_sub(1))), []);
            assert_eq!(
                log.get(first).unwrap().ops()[0].source(),
                Some(source(first.0))
            );
        }
        assert!(log.users.len() < 1_000 && log.full.len() + log.spare.len() < 5);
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
    }
}
