//! A logged transaction.

use super::{Execution, Formula, ItemId, NodeId, Op, TxnId};
use crate::kernel::Time;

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
    Unpacked(Formula, smallvec::SmallVec<[Op; 5]>),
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
            Body::Unpacked(_, ops) => ops,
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
