//! A schedule's transactions, once every name in them is resolved.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::db::{Execution, Formula, ItemId, Kind, NodeId, Op, Source, TxnId, Value};

/// The values of all items, by node and then by item.
pub(super) type Databases = Vec<Vec<Value>>;

/// A transaction of a schedule.
///
/// Here and in its remote reads, a [`TxnId`] is the number that the schedule uses: 3 for `fog1.T3`.
/// It becomes a place in a node's log only when the transaction commits.
#[derive(Clone, Debug)]
pub(super) struct Transaction {
    pub node: NodeId,
    pub number: TxnId,
    pub kind: Kind,
    pub formula: Formula,
    pub ops: Vec<Op>,
}

impl Transaction {
    pub(super) fn id(&self) -> (NodeId, TxnId) {
        (self.node, self.number)
    }

    /// The transactions of other nodes whose values it uses.
    pub(super) fn servers(&self) -> impl Iterator<Item = (NodeId, TxnId)> {
        let sources = self.ops.iter().filter_map(Op::source);
        sources.map(|source| (source.node, source.txn))
    }

    pub(super) fn sources_mut(&mut self) -> impl Iterator<Item = &mut Source> {
        self.ops.iter_mut().filter_map(|op| match op {
            Op::RemoteRead { source, .. } => Some(source),
            Op::Read { .. } | Op::Write { .. } => None,
        })
    }

    pub(super) fn writes(&self) -> usize {
        self.ops.iter().filter(|op| op.is_write()).count()
    }

    /// The values that it serves to another node.
    pub(super) fn served(&self) -> impl Iterator<Item = (Source, Value)> {
        let (node, txn) = self.id();
        let reads = self.ops.iter().filter(|_| self.kind != Kind::Local);
        reads.filter_map(move |op| {
            let item = op.item()?;
            Some((Source { node, txn, item }, op.value()))
        })
    }
}

// Operations whose values are filled in when they run.

pub(super) fn read(item: ItemId) -> Op {
    Op::Read { item, value: 0 }
}

pub(super) fn remote_read(source: Source) -> Op {
    Op::RemoteRead { source, value: 0 }
}

pub(super) fn write(item: ItemId) -> Op {
    let (before, after) = (0, 0);
    Op::Write {
        item,
        before,
        after,
    }
}

/// Merges the nodes' logs into one order, in which each value is served before it is used.
/// If there is none, returns a transaction that waits for a value that can only be served after it.
pub(super) fn merge(logs: Vec<Vec<Transaction>>) -> Result<Vec<Transaction>, (NodeId, TxnId)> {
    let mut logs: Vec<_> = logs
        .into_iter()
        .map(|log| log.into_iter().peekable())
        .collect();
    let (mut order, mut merged) = (Vec::new(), FxHashSet::default());
    loop {
        let before = order.len();
        for log in &mut logs {
            while let Some(txn) = log.next_if(|txn| txn.servers().all(|id| merged.contains(&id))) {
                merged.insert(txn.id());
                order.push(txn);
            }
        }
        if order.len() == before {
            let stuck = logs.iter_mut().rev().find_map(Iterator::next);
            return stuck.map_or(Ok(order), |txn| Err(txn.id()));
        }
    }
}

/// Runs transactions with no recovery, and leaves in each what it read and wrote.
pub(super) fn execute<'a>(
    mut databases: Databases,
    transactions: impl IntoIterator<Item = &'a mut Transaction>,
) -> Databases {
    let mut served = FxHashMap::default();
    for txn in transactions {
        let database = &mut databases[txn.node.index()];
        Execution::new(&txn.formula).run(&mut txn.ops, database, |source, _| served[&source]);
        served.extend(txn.served());
    }
    databases
}
