//! Undoing the end of a log and redoing it, on a copy of the database.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{Message, Supply};
use crate::db::{ItemId, Kind, Log, NodeId, Op, Record, Source, TxnId, Value};
use crate::recovery::Step;

/// What earlier epochs made of the log, which itself cannot change.
#[derive(Debug, Default)]
pub(super) struct RedoneLog {
    /// The transactions that the IDS has reported.
    pub condemned: BTreeSet<TxnId>,
    /// The operations of each record that a redo has changed.
    redone: FxHashMap<TxnId, Box<[Op]>>,
}

impl RedoneLog {
    fn ops<'a>(&'a self, record: &'a Record<'_>) -> &'a [Op] {
        self.redone
            .get(&record.id())
            .map_or(record.ops(), |ops| ops)
    }

    pub(super) fn forget_before(&mut self, txn: TxnId) {
        self.condemned = self.condemned.split_off(&txn);
        self.redone.retain(|&redone, _| redone >= txn);
    }
}

/// What one slice of redoing came to.
#[derive(Debug, Default)]
pub(super) struct RedoSlice {
    /// The values served again, by reader.
    pub served: BTreeMap<NodeId, Vec<(Source, Value)>>,
    /// Whether it could go no further: at the tail, or for want of a remote value.
    pub stalled: bool,
}

/// A walk back from the tail to `first`, and then forward again.
#[derive(Debug)]
pub(super) struct Rewrite {
    first: TxnId,
    /// `database` holds the state just before this transaction.
    cursor: TxnId,
    database: Vec<Value>,
    readers: BTreeMap<NodeId, Supply>,
}

impl Rewrite {
    pub(super) fn new(first: TxnId, step: &Step<'_, Message>) -> Self {
        Self {
            first,
            cursor: step.log().end(),
            database: step.database().to_vec(),
            readers: BTreeMap::new(),
        }
    }

    /// Undoes one slice. When all is undone, returns what each other node will be served again.
    pub(super) fn undo(
        &mut self,
        redone_log: &RedoneLog,
        step: &mut Step<'_, Message>,
    ) -> Option<BTreeMap<NodeId, Supply>> {
        let log = step.log();
        let backwards = (self.first.0..self.cursor.0).rev().take(step.slice());
        for txn in backwards.map(TxnId) {
            let record = log.get(txn).expect("an open alert keeps its records");
            self.cursor = record.id();
            step.charge_scan(&record);
            for op in redone_log.ops(&record).iter().rev() {
                if let Op::Write { item, before, .. } = *op {
                    self.database[item.index()] = before;
                    step.charge_operations(1);
                }
            }
            if let Some(reader) = record.reader() {
                let supply = Supply {
                    first: self.first,
                    values: 0,
                };
                self.readers.entry(reader).or_insert(supply).values += record.ops().len();
            }
        }
        (self.cursor == self.first).then(|| self.readers.clone())
    }

    /// Redoes one slice. Given a source and the value held for it, `remote` returns the value to
    /// use, or `None` if that is still to come.
    pub(super) fn redo(
        &mut self,
        redone_log: &mut RedoneLog,
        remote: impl Fn(Source, Value) -> Option<Value>,
        step: &mut Step<'_, Message>,
    ) -> RedoSlice {
        let mut slice = RedoSlice::default();
        let mut ops = Vec::new();
        for record in step.log().scan(self.cursor).take(step.slice()) {
            let held = redone_log.ops(&record);
            ops.clear();
            ops.extend_from_slice(held);
            for op in &mut ops {
                if let Op::RemoteRead { source, value } = op {
                    let Some(fresh) = remote(*source, *value) else {
                        slice.stalled = true;
                        return slice;
                    };
                    *value = fresh;
                }
            }
            self.cursor = record.id().next();
            let condemned = redone_log.condemned.contains(&record.id());
            if condemned {
                leave_out(&mut ops, &self.database);
            } else {
                record
                    .execution()
                    .run(&mut ops, &mut self.database, |_, fresh| fresh);
            }
            step.charge_scan(&record);
            let amended = ops.iter().zip(held).filter(|(new, old)| new != old).count();
            step.charge_operations(amended);
            match record.kind() {
                Kind::Local if condemned => step.undone(record.id()),
                Kind::Local if ops.iter().any(Op::is_write) => step.charge_execution(&record),
                Kind::ServedTo(reader) => {
                    step.charge_operations(ops.len());
                    let source = |item| Source {
                        node: step.node(),
                        txn: record.id(),
                        item,
                    };
                    let values = ops
                        .iter()
                        .filter_map(|op| Some((source(op.item()?), op.value())));
                    slice.served.entry(reader).or_default().extend(values);
                }
                // A query that has been answered is not asked again.
                Kind::Local | Kind::Aborted => {}
            }
            if amended > 0 {
                redone_log.redone.insert(record.id(), ops.as_slice().into());
            }
        }
        slice.stalled = self.is_at_tail(step.log());
        slice
    }

    pub(super) fn is_at_tail(&self, log: &Log) -> bool {
        self.cursor == log.end()
    }

    /// Makes the node's database equal to the copy.
    pub(super) fn install(&self, step: &mut Step<'_, Message>) {
        for (item, (&redone, &stored)) in (0..).zip(self.database.iter().zip(step.database())) {
            if redone != stored {
                step.repair(ItemId(item), redone);
            }
        }
    }
}

/// Gives `ops` the values of a transaction that finds `database` and changes nothing.
fn leave_out(ops: &mut [Op], database: &[Value]) {
    for op in ops {
        match op {
            Op::Read { item, value } => *value = database[item.index()],
            Op::Write {
                item,
                before,
                after,
            } => [*before, *after] = [database[item.index()]; 2],
            Op::RemoteRead { .. } => {}
        }
    }
}
