//! Sums over a run of records, from which its price and its size on disk follow.

use std::ops::{Add, Sub};

use super::Op;

/// The sizes at which a log on disk is reckoned.
const RECORD_BYTES: u64 = 16;
const READ_BYTES: u64 = 12;
const REMOTE_READ_BYTES: u64 = 22;
const WRITE_BYTES: u64 = 20;

/// The size on disk of a record with some reads in bulk and these other operations.
pub(crate) fn record_bytes(bulk_reads: usize, ops: &[Op]) -> u64 {
    Tally::of(bulk_reads, ops).bytes(1)
}

/// What a run of records holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally<N = u64> {
    pub operations: N,
    pub remote_reads: N,
    pub writes: N,
    /// The transactions that write.
    pub updates: N,
    /// All the operations of those.
    pub update_operations: N,
}

impl<N> Tally<N> {
    #[inline(always)]
    pub(super) fn map<M>(self, f: impl Fn(N) -> M) -> Tally<M> {
        self.zip(Tally::<u8>::default(), |own, _| f(own))
    }

    #[inline(always)]
    fn zip<O, M>(self, other: Tally<O>, f: impl Fn(N, O) -> M) -> Tally<M> {
        Tally {
            operations: f(self.operations, other.operations),
            remote_reads: f(self.remote_reads, other.remote_reads),
            writes: f(self.writes, other.writes),
            updates: f(self.updates, other.updates),
            update_operations: f(self.update_operations, other.update_operations),
        }
    }
}

impl Tally {
    /// One record, with some reads in bulk and these other operations.
    #[inline]
    pub(super) fn of(bulk_reads: usize, ops: &[Op]) -> Self {
        let operations = (bulk_reads + ops.len()) as u64;
        let writes = ops.iter().filter(|op| op.is_write()).count() as u64;
        Self {
            operations,
            remote_reads: ops.iter().filter_map(Op::source).count() as u64,
            writes,
            updates: writes.min(1),
            update_operations: writes.min(1) * operations,
        }
    }

    /// The size on disk, if it is the tally of this many records.
    #[inline]
    pub(super) fn bytes(self, records: u64) -> u64 {
        records * RECORD_BYTES
            + (self.operations - self.remote_reads - self.writes) * READ_BYTES
            + self.remote_reads * REMOTE_READ_BYTES
            + self.writes * WRITE_BYTES
    }
}

impl Add for Tally {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, u64::add)
    }
}

impl Sub for Tally {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, u64::sub)
    }
}
