//! The tables of a round, in the form in which the paper prints them.

use std::collections::BTreeMap;

use crate::db::{ItemId, NodeId, Op, Record, Source, TxnId, Value};

/// The size at which a cell of a table or an amendment is reckoned: a transaction (8 bytes), an
/// item (4), a value (8) and a version (4).
pub(super) const ENTRY_BYTES: u64 = 24;

/// What one node had worked out at the end of one phase of a round.
#[derive(Clone, Debug)]
pub(crate) struct Tables {
    /// Tells the rounds of one node apart.
    pub round: u64,
    pub phase: Phase,
    /// The node whose message started the round; `None` for an alert.
    pub origin: Option<NodeId>,
    /// The DA_Table.
    pub rows: Vec<Row>,
    /// After assessment, the damaged items, each with the transaction that damaged it.
    pub damaged: Vec<(TxnId, Operand)>,
    /// What went to each other node: a DIT has no values, and a VIT has them.
    pub sent: BTreeMap<NodeId, Vec<(Source, Option<Value>)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Assessment,
    Recovery,
}

/// An item of this node, or a value served by another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Local(ItemId),
    Remote(Source),
}

impl From<&Op> for Operand {
    fn from(op: &Op) -> Self {
        match *op {
            Op::Read { item, .. } | Op::Write { item, .. } => Self::Local(item),
            Op::RemoteRead { source, .. } => Self::Remote(source),
        }
    }
}

/// A row of a DA_Table.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub txn: TxnId,
    /// A value of `None` is pending.
    pub written: Vec<(ItemId, Option<Value>)>,
    pub valid: Vec<(Operand, Value)>,
    pub invalid: Vec<Operand>,
    /// The node that the transaction read for.
    pub reader: Option<NodeId>,
}

impl Row {
    /// The row of `record` with empty cells.
    pub(super) fn of(record: &Record<'_>) -> Self {
        Self {
            txn: record.id(),
            written: Vec::new(),
            valid: Vec::new(),
            invalid: Vec::new(),
            reader: record.reader(),
        }
    }

    /// Enters an operation. A read without a value is invalid.
    pub(super) fn enter(&mut self, op: &Op, value: Option<Value>) {
        match (op, value) {
            (Op::Write { item, .. }, _) => self.written.push((*item, value)),
            (_, Some(value)) => self.valid.push((op.into(), value)),
            (_, None) => self.invalid.push(op.into()),
        }
    }
}
