//! A read or a write, as the log has it.

use super::{ItemId, Source, Value};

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

// Numbers of items and transactions are loosely aligned, so that a `Source` leaves room for the tag.
const _: () = assert!(size_of::<Op>() <= 24);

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
