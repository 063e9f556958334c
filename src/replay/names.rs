//! The logs as they were written, and the resolution of the names in them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::history::{History, NodeHistory, Transaction};
use super::notation::{Action, Operation};
use super::transactions::{self, Written};
use crate::db::{Formula, ItemId, Kind, NodeId, Op, Source, TxnId, Value};
use crate::files::{InputError, closest};
use crate::kernel::Time;

/// One node's log as it was written.
pub(super) struct WrittenLog<'a> {
    pub transactions: Vec<Written<'a>>,
    /// The transactions by the numbers that the schedule gives them.
    numbers: FxHashMap<u64, TxnId>,
    /// Each item with its first logged value.
    pub items: IndexMap<&'a str, Value>,
}

/// The logs by the names of their nodes.
pub(super) struct Logs<'a>(pub IndexMap<&'a str, WrittenLog<'a>>);

impl<'a> WrittenLog<'a> {
    pub(super) fn new(operations: &[Operation<'a>]) -> Result<Self, InputError> {
        let transactions = transactions::in_commit_order(operations)?;
        let numbers = transactions
            .iter()
            .map(|txn| txn.end.txn)
            .zip((0..).map(TxnId))
            .collect();
        let mut items = IndexMap::new();
        for operation in operations {
            if let Action::Read { item, value, .. }
            | Action::Write {
                item,
                before: value,
                ..
            } = operation.action
            {
                items.entry(item).or_insert(value);
            }
        }
        Ok(Self {
            transactions,
            numbers,
            items,
        })
    }

    fn item(&self, name: &str) -> ItemId {
        ItemId(
            self.items
                .get_index_of(name)
                .expect("every logged item is listed") as u32,
        )
    }

    /// The committed read of `item` that transaction `number` made for `reader`.
    pub(super) fn served(&self, number: u64, item: &str, reader: &str) -> Option<(TxnId, Value)> {
        let id = *self.numbers.get(&number)?;
        let txn = Some(&self.transactions[id.0 as usize])
            .filter(|txn| txn.end.action == Action::Commit)?;
        txn.operations
            .iter()
            .find_map(|operation| match operation.action {
                Action::Read {
                    reader: to,
                    item: read,
                    value,
                } if to == Some(reader) && read == item => Some((id, value)),
                _ => None,
            })
    }
}

impl Logs<'_> {
    fn name(&self, node: NodeId) -> &str {
        self.0.get_index(node.index()).map_or("", |(name, _)| name)
    }

    pub(super) fn node(&self, name: &str) -> Result<NodeId, InputError> {
        self.0
            .get_index_of(name)
            .map(|index| NodeId(index as u16))
            .ok_or_else(|| {
                let fix = match closest(name, self.0.keys().copied()) {
                    Some(likely) => format!("did you mean `{likely}`?"),
                    None => "add a log for it under [logs]".to_owned(),
                };
                InputError::new(format!("there is no node `{name}`"), fix)
            })
    }

    pub(super) fn resolve(&self, node: NodeId) -> Result<NodeHistory, InputError> {
        let log = &self.0[node.index()];
        let transactions = log
            .transactions
            .iter()
            .map(|txn| self.transaction(node, txn));
        Ok(NodeHistory {
            name: self.name(node).to_owned(),
            items: log
                .items
                .keys()
                .map(|&item| item.to_owned())
                .collect::<IndexSet<_>>(),
            initial: log.items.values().copied().collect(),
            transactions: transactions.collect::<Result<_, _>>()?,
        })
    }

    fn transaction(&self, node: NodeId, written: &Written<'_>) -> Result<Transaction, InputError> {
        let mut kind = self.kind(node, written)?;
        let mut ops = Vec::new();
        for operation in &written.operations {
            ops.extend(self.op(node, operation)?);
        }
        if written.end.action == Action::Abort {
            (kind, ops) = (Kind::Aborted, Vec::new());
        } else if kind != Kind::Local {
            let mut served = FxHashSet::default();
            ops.retain(|op| served.insert(op.item()));
        }
        let mut reads = 0;
        let constants = ops.iter().filter_map(|op| {
            let value = i128::from(op.value());
            reads += if op.is_write() { 0 } else { value };
            op.is_write().then_some(value - reads)
        });
        let formula = Formula::Sum {
            constants: constants.collect(),
        };
        Ok(Transaction {
            number: written.end.txn,
            time: Time::ZERO,
            kind,
            formula,
            ops,
        })
    }

    /// Whom a transaction runs for, on which all of its operations must agree.
    fn kind(&self, node: NodeId, written: &Written<'_>) -> Result<Kind, InputError> {
        let reader = |operation: &Operation<'_>| match operation.action {
            Action::Read {
                reader: Some(name), ..
            } => self
                .node(name)
                .map(Some)
                .map_err(|e| e.at_line(operation.line)),
            _ => Ok(None),
        };
        let Some((first, rest)) = written.operations.split_first() else {
            return Ok(Kind::Local);
        };
        let whom = reader(first)?;
        if whom == Some(node) {
            return Err(first.error("reads for its own node", "leave out the node's name"));
        }
        for operation in rest {
            if reader(operation)? != whom {
                let cause = format!("cannot share a transaction with `{}`", first.text);
                return Err(operation.error(
                    cause,
                    "a transaction for another node only reads, and only for that node",
                ));
            }
        }
        Ok(whom.map_or(Kind::Local, Kind::ServedTo))
    }

    fn op(&self, here: NodeId, operation: &Operation<'_>) -> Result<Option<Op>, InputError> {
        let log = &self.0[here.index()];
        Ok(Some(match operation.action {
            Action::Read { item, value, .. } => Op::Read {
                item: log.item(item),
                value,
            },
            Action::Write {
                item,
                before,
                after,
            } => Op::Write {
                item: log.item(item),
                before,
                after,
            },
            Action::RemoteRead {
                node: name,
                txn: number,
                item,
                value,
            } => {
                let node = self
                    .node(name)
                    .map_err(|error| error.at_line(operation.line))?;
                let (there, reader) = (&self.0[node.index()], self.name(here));
                let Some((txn, _)) = there.served(number, item, reader) else {
                    let fix = format!(
                        "add `{reader}.r{number}({item},{value}) c{number}` to the log of {name}"
                    );
                    return Err(
                        operation.error(format!("uses a value that {name} never served"), fix)
                    );
                };
                Op::RemoteRead {
                    source: Source {
                        node,
                        txn,
                        item: there.item(item),
                    },
                    value,
                }
            }
            Action::Commit | Action::Abort => return Ok(None),
        }))
    }

    /// An alert's transactions, in log order.
    pub(super) fn reported(
        &self,
        node: NodeId,
        numbers: &[u64],
        history: &History,
    ) -> Result<Vec<TxnId>, InputError> {
        let fix = "list the numbers of committed transactions that ran for this node";
        let mut txns = Vec::new();
        for number in numbers {
            let id = self.0[node.index()].numbers.get(number).copied();
            let fault = match id.map(|id| (id, history.nodes[node.index()].transaction(id).kind)) {
                Some((id, Kind::Local)) => {
                    txns.push(id);
                    continue;
                }
                Some((_, Kind::Aborted)) => "aborted",
                Some((_, Kind::ServedTo(_))) => "only reads for another node",
                None => "does not exist",
            };
            return Err(InputError::new(
                format!("T{number} of {} {fault}", self.name(node)),
                fix,
            ));
        }
        if txns.is_empty() {
            return Err(InputError::new("the alert reports no transaction", fix));
        }
        txns.sort();
        txns.dedup();
        Ok(txns)
    }
}
