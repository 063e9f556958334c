//! Undoing the end of a log and redoing it.
//!
//! The node pays for undoing and redoing every record. Most of them come out as they were, so the
//! simulator runs only those that can differ or that concern another node, and adds up the price of
//! the rest. A real node would work in place. The copy of the database is free, because it is only
//! there to let a turn see its own writes.

use std::collections::BTreeMap;

use super::redone_log::{Held, RedoneLog};
use super::{Message, Supply};
use crate::db::{ItemId, ItemMap, Kind, Log, NodeId, Op, Record, Source, TxnId, Value};
use crate::recovery::Step;
use crate::recovery::host::LogRun;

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
    cursor: TxnId,
    /// The items whose value just before `cursor` may differ from what the redone log says.
    /// If the simulator may not skip, those are all of them.
    changed: ItemMap<()>,
    /// Their values there. Those of the other items mean nothing.
    database: Vec<Value>,
    readers: BTreeMap<NodeId, Supply>,
}

impl Rewrite {
    pub(super) fn new(first: TxnId, step: &Step<'_, Message>) -> Self {
        let mut changed = ItemMap::default();
        if !step.skips() {
            (0..step.database().len() as u32).for_each(|item| changed.insert(ItemId(item), ()));
        }
        Self {
            first,
            cursor: step.log().end(),
            changed,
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
        let (log, end) = (step.log(), self.cursor);
        let fetch = |txn| log.get(txn).expect("an open alert keeps its records");
        self.cursor = TxnId(end.0.saturating_sub(step.slice() as u64)).max(self.first);
        if self.cursor < end {
            let (first, last) = (TxnId(end.0 - 1), self.cursor);
            let undone = step.charge_run(LogRun { first, last });
            step.charge_operations(undone.writes as usize);
        }
        if !step.skips() {
            let mut held = Vec::new();
            for record in (self.cursor.0..end.0).rev().map(TxnId).map(fetch) {
                redone_log.recall(&record, self.changed.keys(), &mut held);
                for held in held.iter().rev() {
                    if let Op::Write { item, before, .. } = held.op {
                        self.database[item.index()] = before;
                    }
                }
            }
        }
        let mut next = self.cursor;
        while let Some(record) = log.next_exchange(next..end).map(fetch) {
            next = record.id().next();
            if let Some(reader) = record.reader() {
                let supply = Supply {
                    first: self.first,
                    values: 0,
                };
                self.readers.entry(reader).or_insert(supply).values += record.operations();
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
        let (mut held, mut ops) = (Vec::new(), Vec::new());
        let end = step.slice_from(self.cursor).end;
        while let Some(record) = self.redo_unchanged(end, redone_log, step) {
            let execution = redone_log.recall(&record, self.changed.keys(), &mut held);
            ops.clear();
            ops.extend(held.iter().map(|held| held.op));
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
            self.restore(&held);
            if condemned {
                leave_out(&mut ops, &self.database);
            } else {
                execution.run(&mut ops, &mut self.database, |_, fresh| fresh);
            }
            if step.skips() {
                self.note_changes(&ops, &held);
            }
            step.charge_scan(&record);
            step.charge_operations(redone_log.amend(record.id(), &held, &ops));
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
        }
        slice.stalled = self.is_at_tail(step.log());
        slice
    }

    /// Pays for redoing the records from the cursor on that will come out as they were, and that
    /// concern no other node. Returns the one after them, unless they last until `end`.
    fn redo_unchanged<'node>(
        &mut self,
        end: TxnId,
        redone_log: &RedoneLog,
        step: &mut Step<'node, Message>,
    ) -> Option<Record<'node>> {
        let (log, first) = (step.log(), self.cursor);
        let mut stop = *redone_log
            .condemned
            .range(first..end)
            .next()
            .unwrap_or(&end);
        stop = log.next_exchange(first..stop).unwrap_or(stop);
        stop = log
            .next_touching(first..stop, self.changed.keys())
            .unwrap_or(stop);
        if first < stop {
            let last = TxnId(stop.0 - 1);
            let unchanged = step.charge_run(LogRun { first, last });
            step.charge_updates(unchanged);
        }
        self.cursor = stop;
        log.get(stop).filter(|_| stop < end)
    }

    /// Gives each unchanged item of a transaction the value that it found there last time.
    fn restore(&mut self, held: &[Held]) {
        for Held { op, .. } in held.iter().rev() {
            if let Op::Read { item, value }
            | Op::Write {
                item,
                before: value,
                ..
            } = *op
                && !self.changed.contains(item)
            {
                self.database[item.index()] = value;
            }
        }
    }

    /// Compares the writes of a transaction with those of last time.
    fn note_changes(&mut self, ops: &[Op], held: &[Held]) {
        for (new, old) in ops.iter().zip(held) {
            match *new {
                Op::Write { item, after, .. } if after == old.op.value() => {
                    self.changed.remove(item)
                }
                Op::Write { item, .. } => self.changed.insert(item, ()),
                Op::Read { .. } | Op::RemoteRead { .. } => {}
            }
        }
    }

    pub(super) fn is_at_tail(&self, log: &Log) -> bool {
        self.cursor == log.end()
    }

    /// At the tail: stores the items that have come out differently.
    pub(super) fn install(&self, step: &mut Step<'_, Message>) {
        for (item, ()) in self.changed.iter() {
            let redone = self.database[item.index()];
            if redone != step.database()[item.index()] {
                step.repair(item, redone);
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
