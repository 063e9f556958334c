//! A read or a write, as the log has it, and its size on disk.

use super::{ItemId, Source, Value};

/// The sizes at which a log on disk is reckoned.
pub(super) const RECORD_BYTES: u64 = 16;
pub(super) const READ_BYTES: u64 = 12;
const REMOTE_READ_BYTES: u64 = 22;
pub(super) const WRITE_BYTES: u64 = 20;

/// The size on disk of a record with some reads in bulk and these other operations.
pub(crate) fn record_bytes(bulk_reads: usize, ops: &[Op]) -> u64 {
    let bytes = ops.iter().map(|op| match op {
        Op::Read { .. } => READ_BYTES,
        Op::RemoteRead { .. } => REMOTE_READ_BYTES,
        Op::Write { .. } => WRITE_BYTES,
    });
    RECORD_BYTES + bulk_reads as u64 * READ_BYTES + bytes.sum::<u64>()
}

/// One logged operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// The paper's `r(A, v)`.
    Read {
        /// The local item.
        item: ItemId,
        /// What it held.
        value: Value,
    },
    /// The paper's `r(fog1.T3.G, v)`: the use of a value that another node served.
    RemoteRead {
        /// Where the value came from.
        source: Source,
        /// The value.
        value: Value,
    },
    /// The paper's `w(A, v1, v2)`.
    Write {
        /// The local item.
        item: ItemId,
        /// The before image.
        before: Value,
        /// The after image.
        after: Value,
    },
}

impl Op {
    /// The local item that it reads or writes.
    #[inline]
    pub fn item(&self) -> Option<ItemId> {
        match *self {
            Self::Read { item, .. } | Self::Write { item, .. } => Some(item),
            Self::RemoteRead { .. } => None,
        }
    }

    /// Where its value came from, if it is a remote read.
    #[inline]
    pub fn source(&self) -> Option<Source> {
        match *self {
            Self::RemoteRead { source, .. } => Some(source),
            Self::Read { .. } | Self::Write { .. } => None,
        }
    }

    /// The value read, or the after image.
    #[inline]
    pub fn value(&self) -> Value {
        match *self {
            Self::Read { value, .. } | Self::RemoteRead { value, .. } => value,
            Self::Write { after, .. } => after,
        }
    }

    /// Whether it is a write.
    #[inline]
    pub fn is_write(&self) -> bool {
        matches!(self, Self::Write { .. })
    }
}
