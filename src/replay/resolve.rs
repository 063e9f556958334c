//! The logs as they were written, and the resolution of the names in them.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::commit_order::{self, WrittenTransaction};
use super::names::Names;
use super::notation::{Action, Operation};
use super::transaction::{Databases, Transaction};
use crate::db::{Formula, ItemId, Kind, NodeId, Op, Source, TxnId, Value};
use crate::files::{InputError, closest};

/// One node's log as it was written.
pub(super) struct WrittenLog<'a> {
    /// In commit order, by their numbers.
    pub transactions: IndexMap<u64, WrittenTransaction<'a>>,
    /// Each item with its first logged value.
    pub items: IndexMap<&'a str, Value>,
}

/// The logs by the names of their nodes.
pub(super) struct WrittenLogs<'a>(pub IndexMap<&'a str, WrittenLog<'a>>);

impl<'a> WrittenLog<'a> {
    pub(super) fn new(operations: &[Operation<'a>]) -> Result<Self, InputError> {
        let transactions = commit_order::in_commit_order(operations)?;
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
    pub(super) fn served(&self, number: u64, item: &str, reader: &str) -> Option<Value> {
        let txn = self
            .transactions
            .get(&number)
            .filter(|txn| txn.end.action == Action::Commit)?;
        txn.operations
            .iter()
            .find_map(|operation| match operation.action {
                Action::Read {
                    reader: to,
                    item: read,
                    value,
                } if to == Some(reader) && read == item => Some(value),
                _ => None,
            })
    }
}

impl WrittenLogs<'_> {
    pub(super) fn name(&self, node: NodeId) -> &str {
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

    /// The transaction called, for example, `fog1.T3`.
    pub(super) fn transaction_named(&self, name: &str) -> Result<(NodeId, TxnId), InputError> {
        let absent = || {
            let cause = format!("there is no transaction `{name}`");
            InputError::new(
                cause,
                "name a node and one of its transactions, as in fog1.T3",
            )
        };
        let (node, number) = name.split_once(".T").ok_or_else(absent)?;
        let (node, number) = (self.node(node)?, number.parse().map_err(|_| absent())?);
        let exists = self.0[node.index()].transactions.contains_key(&number);
        exists.then_some((node, TxnId(number))).ok_or_else(absent)
    }

    /// A transaction's commit or abort, which is where errors about all of it point.
    pub(super) fn end(&self, (node, number): (NodeId, TxnId)) -> &Operation<'_> {
        &self.0[node.index()].transactions[&number.get()].end
    }

    pub(super) fn names(&self) -> Names {
        let items = |log: &WrittenLog<'_>| log.items.keys().map(|&item| item.into()).collect();
        Names(
            self.0
                .iter()
                .map(|(&node, log)| (node.into(), items(log)))
                .collect(),
        )
    }

    pub(super) fn initial(&self) -> Databases {
        let values = |log: &WrittenLog<'_>| log.items.values().copied().collect();
        self.0.values().map(values).collect()
    }

    /// A node's transactions, in commit order.
    pub(super) fn resolve(
        &self,
        node: NodeId,
        increments: &FxHashSet<(NodeId, TxnId)>,
    ) -> Result<Vec<Transaction>, InputError> {
        let written = self.0[node.index()].transactions.values();
        let is_increment =
            |txn: &WrittenTransaction<'_>| increments.contains(&(node, TxnId(txn.end.txn)));
        written
            .map(|txn| self.transaction(node, txn, is_increment(txn)))
            .collect()
    }

    fn transaction(
        &self,
        node: NodeId,
        written: &WrittenTransaction<'_>,
        is_increment: bool,
    ) -> Result<Transaction, InputError> {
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
        let formula = infer_formula(&ops, is_increment).ok_or_else(|| {
            let fix = "let each write add the same amount to the reads since the previous write";
            written
                .end
                .error("ends a transaction that is no increment", fix)
        })?;
        Ok(Transaction {
            node,
            number: TxnId(written.end.txn),
            kind,
            formula,
            ops,
        })
    }

    /// Whom a transaction runs for, on which all of its operations must agree.
    fn kind(&self, node: NodeId, written: &WrittenTransaction<'_>) -> Result<Kind, InputError> {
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
                if there.served(number, item, reader).is_none() {
                    let fix = format!(
                        "add `{reader}.r{number}({item},{value}) c{number}` to the log of {name}"
                    );
                    return Err(
                        operation.error(format!("uses a value that {name} never served"), fix)
                    );
                }
                Op::RemoteRead {
                    source: Source {
                        node,
                        txn: TxnId(number),
                        item: there.item(item),
                    },
                    value,
                }
            }
            Action::Commit | Action::Abort => return Ok(None),
        }))
    }

    /// The transactions that an alert reports.
    pub(super) fn reported(&self, node: NodeId, numbers: &[u64]) -> Result<Vec<TxnId>, InputError> {
        let fix = "list the numbers of committed transactions that ran for this node";
        if numbers.is_empty() {
            return Err(InputError::new("the alert reports no transaction", fix));
        }
        let check = |&number| {
            let fault = match self.0[node.index()].transactions.get(&number) {
                None => "does not exist",
                Some(txn) if txn.end.action == Action::Abort => "aborted",
                Some(txn) if self.kind(node, txn)? != Kind::Local => "only reads for another node",
                Some(_) => return Ok(TxnId(number)),
            };
            let cause = format!("T{number} of {} {fault}", self.name(node));
            Err(InputError::new(cause, fix))
        };
        numbers.iter().map(check).collect()
    }
}

/// The formula that gives the logged writes from the logged reads.
fn infer_formula(ops: &[Op], is_increment: bool) -> Option<Formula> {
    let (mut reads, mut constants) = (0, Vec::new());
    for op in ops {
        let value = i128::from(op.value());
        if op.is_write() {
            constants.push(value - reads);
            reads = if is_increment { 0 } else { reads };
        } else {
            reads += value;
        }
    }
    if !is_increment {
        let constants = constants.into();
        return Some(Formula::Sum { constants });
    }
    constants.dedup();
    let amount = constants.pop().unwrap_or(0).try_into().ok()?;
    constants.is_empty().then_some(Formula::Add { amount })
}
