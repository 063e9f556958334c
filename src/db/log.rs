//! The append-only log of one node.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::mem;

use prefetch_index::prefetch_index;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::record::Body;
use super::{Formula, ItemId, Kind, Op, Record, Source, TxnId, Value};
use crate::kernel::Time;

const SEGMENT_RECORDS: usize = 128;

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
    full: VecDeque<Segment>,
    /// The segment being filled.
    last: Segment,
    /// The transactions that used each remote value.
    users: FxHashMap<Source, SmallVec<[TxnId; 1]>>,
    bytes: u64,
}

/// A stretch of the log. Small segments are dropped without moving the rest, and the allocator hands
/// their memory out again while it is still in the cache.
#[derive(Debug, Default)]
struct Segment {
    entries: Vec<Entry>,
    others: Vec<Transaction>,
}

/// Nine records in ten store a reading, so those are packed.
#[derive(Clone, Copy, Debug)]
enum Entry {
    Reading(Time, StoredReading),
    /// With its place in [`Segment::others`].
    Other(Time, usize),
}

type Ops = SmallVec<[Op; 2]>;

#[derive(Debug)]
struct Transaction {
    id: TxnId,
    kind: Kind,
    reads_remotely: bool,
    formula: Formula,
    ops: Ops,
}

/// The transaction that stores a reading in three neighbouring items. It overwrites the latest
/// value, adds to the day's total (or overwrites it, to open a day) and adds to the lifetime total.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredReading {
    pub latest: ItemId,
    pub amount: i32,
    pub opens_day: bool,
    pub before: [Value; 3],
}

impl StoredReading {
    pub(crate) fn formula(&self) -> Formula {
        Formula::Add {
            amount: self.amount.into(),
        }
    }

    #[inline]
    pub(crate) fn after(&self) -> [Value; 3] {
        let amount = Value::from(self.amount);
        let [_, day, lifetime] = self.before;
        let day = if self.opens_day { 0 } else { day };
        [
            amount,
            day.saturating_add(amount),
            lifetime.saturating_add(amount),
        ]
    }

    /// The number of its operations.
    #[inline]
    pub(crate) fn len(opens_day: bool) -> usize {
        5 - usize::from(opens_day)
    }

    /// Its operations, of which the first [`len`](Self::len) count.
    #[inline]
    pub(crate) fn ops(&self) -> [Op; 5] {
        let after = self.after();
        let read = |n: usize| Op::Read {
            item: self.latest.offset(n as u32),
            value: self.before[n],
        };
        let write = |n: usize| Op::Write {
            item: self.latest.offset(n as u32),
            before: self.before[n],
            after: after[n],
        };
        if self.opens_day {
            [write(0), write(1), read(2), write(2), write(2)]
        } else {
            [write(0), read(1), write(1), read(2), write(2)]
        }
    }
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

impl Entry {
    fn time(&self) -> Time {
        match self {
            Self::Reading(time, _) | Self::Other(time, _) => *time,
        }
    }
}

impl Segment {
    fn ends_before(&self, time: Time) -> bool {
        self.entries.last().is_some_and(|last| last.time() < time)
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
        TxnId(self.dropped + (self.full.len() * SEGMENT_RECORDS + self.last.entries.len()) as u64)
    }

    /// The record of a transaction, if it is held.
    #[inline(always)]
    pub fn get(&self, id: TxnId) -> Option<Record<'_>> {
        let index = usize::try_from(id.0.checked_sub(self.dropped)?).ok()?;
        let segment = match (index / SEGMENT_RECORDS).cmp(&self.full.len()) {
            Ordering::Less => &self.full[index / SEGMENT_RECORDS],
            Ordering::Equal => &self.last,
            Ordering::Greater => return None,
        };
        let (time, kind, body) = match segment.entries.get(index % SEGMENT_RECORDS)? {
            Entry::Reading(time, reading) => {
                let len = StoredReading::len(reading.opens_day);
                (
                    *time,
                    Kind::Local,
                    Body::Unpacked(reading.formula(), reading.ops(), len),
                )
            }
            Entry::Other(time, place) => {
                let txn = &segment.others[*place];
                (*time, txn.kind, Body::Lent(&txn.formula, &txn.ops))
            }
        };
        Some(Record {
            id,
            time,
            kind,
            body,
        })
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
        let segments = self
            .full
            .partition_point(|segment| segment.ends_before(time));
        let entries = &self.full.get(segments).unwrap_or(&self.last).entries;
        let earlier =
            segments * SEGMENT_RECORDS + entries.partition_point(|entry| entry.time() < time);
        TxnId(self.dropped + earlier as u64)
    }

    /// The committed transactions that used a value from another node, in order.
    pub fn users(&self, source: Source) -> &[TxnId] {
        self.users.get(&source).map_or(&[], |users| users)
    }

    /// The size of all that was ever appended.
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(crate) fn append(
        &mut self,
        time: Time,
        kind: Kind,
        formula: Formula,
        ops: impl Into<Ops>,
    ) -> TxnId {
        let (id, ops) = (self.end(), ops.into());
        let mut reads_remotely = false;
        let mut bytes = RECORD_BYTES;
        for op in &ops {
            bytes += match op {
                Op::Read { .. } => READ_BYTES,
                Op::Write { .. } => WRITE_BYTES,
                Op::RemoteRead { source, .. } => {
                    self.users.entry(*source).or_default().push(id);
                    reads_remotely = true;
                    REMOTE_READ_BYTES
                }
            };
        }
        self.bytes += bytes;
        self.last.others.push(Transaction {
            id,
            kind,
            reads_remotely,
            formula,
            ops,
        });
        self.push(Entry::Other(time, self.last.others.len() - 1));
        id
    }

    pub(crate) fn append_abort(&mut self, time: Time) -> TxnId {
        self.append(time, Kind::Aborted, Formula::COPY, Ops::new())
    }

    #[inline(always)]
    pub(crate) fn append_reading(&mut self, time: Time, reading: StoredReading) -> TxnId {
        let id = self.end();
        let reads = 2 - u64::from(reading.opens_day);
        self.bytes += RECORD_BYTES + 3 * WRITE_BYTES + reads * READ_BYTES;
        self.push(Entry::Reading(time, reading));
        id
    }

    #[inline(always)]
    fn push(&mut self, entry: Entry) {
        self.last.entries.push(entry);
        prefetch_index(&self.last.entries, self.last.entries.len() + 1);
        if self.last.entries.len() == SEGMENT_RECORDS {
            self.close_segment();
        }
    }

    #[cold]
    fn close_segment(&mut self) {
        let next = Segment {
            entries: Vec::with_capacity(SEGMENT_RECORDS),
            others: Vec::with_capacity(self.last.others.len()),
        };
        self.full.push_back(mem::replace(&mut self.last, next));
    }

    /// Drops the segments whose records are all stamped before `time`.
    pub(crate) fn drop_before(&mut self, time: Time) {
        while let Some(segment) = self.full.pop_front_if(|segment| segment.ends_before(time)) {
            self.dropped += SEGMENT_RECORDS as u64;
            for txn in segment.others.iter().filter(|txn| txn.reads_remotely) {
                for source in txn.ops.iter().filter_map(Op::source) {
                    if self.users(source).last() == Some(&txn.id) {
                        self.users.remove(&source);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
