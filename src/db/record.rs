//! A logged transaction.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::{BulkRead, Execution, Formula, ItemId, ItemSet, NodeId, Op, TxnId};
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

/// A record's formula and operations.
#[derive(Clone, Debug)]
pub(super) enum Body<'log> {
    Lent(&'log Formula, &'log [Op]),
    /// From a stored reading.
    Unpacked(Formula, SmallVec<[Op; 5]>),
    /// A bulk read, the operations after it, and all of them in one list once that is asked for.
    Bulk(&'log Formula, &'log BulkRead, &'log [Op], OnceLock<Vec<Op>>),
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
            Body::Bulk(_, bulk, rest, all) => {
                let reads = (0..bulk.items.len()).map(|place| bulk.op(place));
                all.get_or_init(|| reads.chain(rest.iter().copied()).collect())
            }
            _ => self.after_bulk(),
        }
    }

    /// The length of [`ops`](Self::ops), without unpacking them.
    #[inline]
    pub(crate) fn operations(&self) -> usize {
        self.bulk().map_or(0, |bulk| bulk.items.len()) + self.after_bulk().len()
    }

    /// Whether it reads or writes one of `items`.
    #[inline]
    pub(crate) fn touches(&self, items: &ItemSet) -> bool {
        let mut touched = self.after_bulk().iter().filter_map(Op::item);
        touched.any(|item| items.contains(item))
            || self.bulk().is_some_and(|bulk| bulk.items.meets(items))
    }

    /// Its operations, but of a bulk read only those that touch `items` or whose place is among `also`.
    /// So it can be run again at a cost that follows what has changed.
    #[inline(always)]
    pub(crate) fn focus(&self, items: &ItemSet, also: impl Iterator<Item = usize>) -> Focus<'_> {
        let bulk = self
            .bulk()
            .map(|bulk| Picked::from(bulk, self.after_bulk(), items, also));
        Focus {
            after_bulk: self.after_bulk(),
            bulk,
        }
    }

    #[inline]
    fn bulk(&self) -> Option<&BulkRead> {
        match self.body {
            Body::Bulk(_, bulk, ..) => Some(bulk),
            Body::Lent(..) | Body::Unpacked(..) => None,
        }
    }

    /// Its operations but for a bulk read, so all its writes and remote reads.
    #[inline]
    pub(crate) fn after_bulk(&self) -> &[Op] {
        match &self.body {
            Body::Lent(_, ops) | Body::Bulk(_, _, ops, _) => ops,
            Body::Unpacked(_, ops) => ops,
        }
    }

    /// The items that it writes, in order.
    pub fn written(&self) -> impl Iterator<Item = ItemId> {
        let writes = self.after_bulk().iter().filter(|op| op.is_write());
        writes.filter_map(Op::item)
    }

    #[inline]
    pub(crate) fn formula(&self) -> &Formula {
        match &self.body {
            Body::Lent(formula, _) | Body::Bulk(formula, ..) => formula,
            Body::Unpacked(formula, _) => formula,
        }
    }

    /// Starts to run its formula again, on other values.
    #[inline]
    pub fn execution(&self) -> Execution<'_> {
        Execution::new(self.formula())
    }
}

/// See [`Record::focus`].
#[derive(Debug)]
pub(crate) struct Focus<'a> {
    after_bulk: &'a [Op],
    bulk: Option<Box<Picked<'a>>>,
}

/// Some reads of a bulk read.
#[derive(Debug)]
struct Picked<'a> {
    bulk: &'a BulkRead,
    /// Those reads, and then the operations after the bulk read.
    ops: Vec<Op>,
    /// Of each of those.
    places: Vec<usize>,
}

impl<'a> Picked<'a> {
    #[inline(never)]
    fn from(
        bulk: &'a BulkRead,
        after_bulk: &[Op],
        items: &ItemSet,
        also: impl Iterator<Item = usize>,
    ) -> Box<Self> {
        let also = also.filter(|&place| place < bulk.items.len());
        let mut places: Vec<_> = bulk.items.places_of(items).chain(also).collect();
        places.sort();
        places.dedup();
        let reads = places.iter().map(|&place| bulk.op(place));
        let ops = reads.chain(after_bulk.iter().copied()).collect();
        places.extend((bulk.items.len()..).take(after_bulk.len()));
        Box::new(Self { bulk, places, ops })
    }
}

impl Focus<'_> {
    /// The operations, each with its place in the record.
    #[inline(always)]
    pub(crate) fn ops(&self) -> impl Iterator<Item = (usize, &Op)> {
        let (ops, places) = match self.bulk.as_deref() {
            Some(Picked { places, ops, .. }) => (&**ops, &**places),
            None => (self.after_bulk, &[][..]),
        };
        let place = move |index: usize| places.get(index).copied().unwrap_or(index);
        ops.iter()
            .enumerate()
            .map(move |(index, op)| (place(index), op))
    }

    /// Supplies to a new execution the reads that are left out, as they were logged.
    #[inline(always)]
    pub(crate) fn supply_rest(&self, execution: &mut Execution<'_>) {
        if let Some(picked) = &self.bulk {
            let reads = picked.places.len() - self.after_bulk.len();
            picked
                .bulk
                .supply_except(&picked.places[..reads], execution);
        }
    }
}
