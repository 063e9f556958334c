//! Items, transactions and the log: what a fog node stores.
//!
//! A node's database is an array of integers, indexed by [`ItemId`]. Its [`Log`] holds a [`Record`]
//! for each transaction, in commit order, with every read and every before and after image.
//!
//! ```text
//! T7  r(A, 5) w(B, 2, 5)          a local transaction: it copied A into B
//! T8  r(B, 5)                     a read that was served to another node, which logs r(fog1.T8.B, 5)
//! ```
//!
//! A record also has its formula, so an [`Execution`] can run it again on other values. That is all
//! that recovery needs: reads tell where damage went, before images undo it, and formulas redo the rest.

mod bulk;
mod execution;
pub(crate) mod formula;
mod item_map;
mod item_set;
mod log;
mod node_map;
mod op;
mod reading;
mod record;
mod tally;
mod txn_map;

pub(crate) use bulk::{BulkRead, ItemList};
pub use execution::Execution;
#[cfg(test)]
pub(crate) use execution::writes;
pub(crate) use formula::{Formula, Rule, clamp, sum};
pub(crate) use item_map::ItemMap;
pub(crate) use item_set::{ItemSet, Outline};
pub use log::Log;
pub(crate) use node_map::NodeMap;
pub use op::Op;
pub(crate) use reading::StoredReading;
pub(crate) use record::Focus;
pub use record::{Kind, Record};
pub(crate) use tally::{Tally, record_bytes};
pub(crate) use txn_map::{TxnMap, TxnSet};

/// What an item holds: watt-hours, litres or millionths of a currency unit.
pub type Value = i64;

/// A node of the city. Fog nodes are numbered from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u16);

impl NodeId {
    /// The node's number, for use as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// An item of one node's database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(2))] // see `Op`
pub struct ItemId(pub(crate) u32);

impl ItemId {
    /// The item's place in its database.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The item `places` further on.
    #[inline]
    pub(crate) fn offset(self, places: u32) -> Self {
        Self(self.0 + places)
    }
}

/// A transaction of one node, numbered by its place in that node's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(2))] // see `Op`
pub struct TxnId(pub(crate) u64);

impl TxnId {
    /// Its number. The field is loosely aligned, and so cannot be borrowed.
    pub(crate) fn get(self) -> u64 {
        self.0
    }

    /// The transaction after this one in the log.
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// A value that one node served to another. The paper writes it `fog1.T3.G`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Source {
    /// The node that served it.
    pub node: NodeId,
    /// The transaction, in that node's log, that read it.
    pub txn: TxnId,
    /// The item, in that node's database.
    pub item: ItemId,
}
