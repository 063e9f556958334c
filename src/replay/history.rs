//! A schedule's logs with every name resolved, and the attack-free state that they imply.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::State;
use crate::db::{Execution, Formula, ItemId, Kind, Log, NodeId, Op, Source, TxnId, Value};
use crate::kernel::Time;

/// The logs of all nodes.
#[derive(Debug)]
pub(super) struct History {
    pub nodes: Vec<NodeHistory>,
    /// Every transaction, so ordered that each value is served before it is used.
    order: Vec<(NodeId, TxnId)>,
}

/// One node's log.
#[derive(Debug)]
pub(super) struct NodeHistory {
    pub name: String,
    /// The names of its items, by [`ItemId`].
    pub items: IndexSet<String>,
    pub initial: Vec<Value>,
    /// In commit order, by [`TxnId`].
    pub transactions: Vec<Transaction>,
}

#[derive(Debug)]
pub(super) struct Transaction {
    /// The number that the schedule gives it.
    pub number: u64,
    /// Its place in the order of the whole history, which stands in for a time stamp.
    pub time: Time,
    pub kind: Kind,
    pub formula: Formula,
    pub ops: Vec<Op>,
}

impl NodeHistory {
    pub(super) fn log(&self) -> Log {
        let mut log = Log::default();
        for txn in &self.transactions {
            log.append(txn.time, txn.kind, txn.formula.clone(), &txn.ops);
        }
        log
    }

    /// The database as the log leaves it.
    pub(super) fn last_values(&self) -> Vec<Value> {
        let mut database = self.initial.clone();
        for op in self.transactions.iter().flat_map(|txn| &txn.ops) {
            if let Op::Write { item, after, .. } = *op {
                database[item.index()] = after;
            }
        }
        database
    }

    pub(super) fn transaction(&self, id: TxnId) -> &Transaction {
        &self.transactions[id.0 as usize]
    }

    pub(super) fn item_name(&self, item: ItemId) -> &str {
        &self.items[item.index()]
    }
}

impl History {
    /// Orders and stamps the transactions. If the logs contradict each other, returns a
    /// transaction that waits for a value which can only be served after it.
    pub(super) fn new(mut nodes: Vec<NodeHistory>) -> Result<Self, (NodeId, TxnId)> {
        let mut order = Vec::new();
        let mut next = vec![0; nodes.len()];
        loop {
            let ordered = order.len();
            let mut stuck = None;
            for (node, history) in (0..).map(NodeId).zip(&mut nodes) {
                for txn in &mut history.transactions[next[node.index()] as usize..] {
                    let id = TxnId(next[node.index()]);
                    if txn
                        .ops
                        .iter()
                        .filter_map(Op::source)
                        .any(|source| source.txn.0 >= next[source.node.index()])
                    {
                        stuck = Some((node, id));
                        break;
                    }
                    txn.time = Time::from_nanos(order.len() as u64);
                    order.push((node, id));
                    next[node.index()] += 1;
                }
            }
            match stuck {
                None => return Ok(Self { nodes, order }),
                Some(stuck) if order.len() == ordered => return Err(stuck),
                Some(_) => {}
            }
        }
    }

    /// The databases had the transactions in `alerts` never run.
    pub(super) fn without(&self, alerts: &[(NodeId, Vec<TxnId>)]) -> Vec<Vec<Value>> {
        let reported = alerts
            .iter()
            .flat_map(|(node, txns)| txns.iter().map(|txn| (*node, *txn)));
        let reported: FxHashSet<_> = reported.collect();
        let mut databases: Vec<_> = self.nodes.iter().map(|node| node.initial.clone()).collect();
        let mut served = FxHashMap::default();
        for &(node, id) in self.order.iter().filter(|txn| !reported.contains(txn)) {
            let txn = self.nodes[node.index()].transaction(id);
            let database = &mut databases[node.index()];
            let mut execution = Execution::new(&txn.formula);
            for op in &txn.ops {
                match *op {
                    Op::Read { item, .. } => {
                        execution.read(database[item.index()]);
                        served.insert(
                            Source {
                                node,
                                txn: id,
                                item,
                            },
                            database[item.index()],
                        );
                    }
                    Op::RemoteRead { source, .. } => execution.read(served[&source]),
                    Op::Write { item, .. } => database[item.index()] = execution.write(),
                }
            }
        }
        databases
    }

    /// Puts names to the values of all databases.
    pub(super) fn state(&self, databases: &[Vec<Value>]) -> State {
        let named = |(node, values): (&NodeHistory, &Vec<Value>)| {
            (
                node.name.clone(),
                node.items
                    .iter()
                    .cloned()
                    .zip(values.iter().copied())
                    .collect(),
            )
        };
        self.nodes.iter().zip(databases).map(named).collect()
    }
}
