//! A logged transaction.

use super::{Execution, Formula, ItemId, NodeId, Source, TxnId, Value};
use crate::kernel::Time;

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

/// For whom a transaction ran, and how it ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// It ran for this node and committed.
    Local,
    /// It only read, for the node named, and committed: the paper's `fogx.r3(G, 9)`.
    ServedTo(NodeId),
    /// It aborted, so nothing that it did counts.
    Aborted,
}

/// A transaction as the [`Log`](super::Log) shows it.
#[derive(Clone, Debug)]
pub struct Record<'log> {
    pub(super) id: TxnId,
    pub(super) time: Time,
    pub(super) kind: Kind,
    pub(super) body: Body<'log>,
}

/// A record's operations, lent by the log or unpacked from a stored reading.
#[derive(Clone, Debug)]
pub(super) enum Body<'log> {
    Lent(&'log Formula, &'log [Op]),
    Unpacked(Formula, [Op; 5], usize),
}

impl Record<'_> {
    /// Its place in the log.
    pub fn id(&self) -> TxnId {
        self.id
    }

    /// The time stamped on its commit or abort.
    pub fn time(&self) -> Time {
        self.time
    }

    /// For whom it ran, and how it ended.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The node that it read for, if it was [`Kind::ServedTo`] one.
    pub fn reader(&self) -> Option<NodeId> {
        match self.kind {
            Kind::ServedTo(reader) => Some(reader),
            Kind::Local | Kind::Aborted => None,
        }
    }

    /// Its reads and writes, in order. An aborted transaction has none.
    #[inline]
    pub fn ops(&self) -> &[Op] {
        match &self.body {
            Body::Lent(_, ops) => ops,
            Body::Unpacked(_, ops, len) => &ops[..*len],
        }
    }

    /// The items that it writes, in order.
    pub fn written(&self) -> impl Iterator<Item = ItemId> {
        self.ops()
            .iter()
            .filter(|op| op.is_write())
            .filter_map(Op::item)
    }

    #[inline]
    pub(crate) fn formula(&self) -> &Formula {
        match &self.body {
            Body::Lent(formula, _) => formula,
            Body::Unpacked(formula, ..) => formula,
        }
    }

    /// Starts to run its formula again, on other values.
    #[inline]
    pub fn execution(&self) -> Execution<'_> {
        Execution::new(self.formula())
    }
}
