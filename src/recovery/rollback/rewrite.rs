//! Undoing the end of a log and redoing it.
//!
//! The node pays for undoing and redoing every record. Most of them come out as they were, so the
//! simulator runs only those that can differ or that concern another node, and adds up the price of
//! the rest. A real node would work in place. The simulator keeps the changed items aside, at no
//! price, because a turn cannot see its own writes to the database.

use std::collections::BTreeMap;
use std::{iter, mem};

use super::redone_log::{Held, RedoneLog};
use super::{Message, Supply};
use crate::db::{Execution, ItemId, ItemMap, Kind, Log, NodeId, NodeMap, Op, Source, TxnId, Value};
use crate::recovery::Step;
use crate::recovery::host::LogRun;

/// What one slice of redoing came to.
#[derive(Debug, Default)]
pub(super) struct RedoSlice {
    /// The values served again, by reader.
    pub served: NodeMap<Vec<(Source, Value)>>,
    /// Whether it could go no further: at the tail, or for want of a remote value.
    pub stalled: bool,
}

/// A walk back from the tail to `first`, and then forward again.
#[derive(Debug)]
pub(super) struct Rewrite {
    first: TxnId,
    cursor: TxnId,
    /// The values just before `cursor` that may differ from what the redone log says.
    /// If the simulator may not skip, those are all of them.
    changed: ItemMap<Value>,
    readers: BTreeMap<NodeId, Supply>,
}

impl Rewrite {
    pub(super) fn new(first: TxnId, step: &Step<'_, Message>) -> Self {
        let mut changed = ItemMap::default();
        if !step.skips() {
            (0..)
                .zip(step.database())
                .for_each(|(item, &value)| changed.insert(ItemId(item), value));
        }
        Self {
            first,
            cursor: step.log().end(),
            changed,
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
        self.cursor = TxnId(end.0.saturating_sub(step.slice() as u64)).max(self.first);
        if self.cursor < end {
            let (first, last) = (TxnId(end.0 - 1), self.cursor);
            let undone = step.charge_run(LogRun { first, last });
            step.charge_operations(undone.writes as usize);
        }
        if !step.skips() {
            let mut held = Vec::new();
            for txn in (self.cursor.0..end.0).rev().map(TxnId) {
                redone_log.recall(&log.record(txn), self.changed.keys(), &mut held);
                for held in held.iter().rev() {
                    if let Op::Write { item, before, .. } = held.last {
                        self.changed.insert(item, before);
                    }
                }
            }
        }
        let exchanges = iter::successors(log.next_exchange(self.cursor..end), |txn| {
            log.next_exchange(txn.next()..end)
        });
        let exchanges: Vec<_> = exchanges.collect();
        log.prefetch(exchanges.iter().copied());
        for txn in exchanges {
            let record = log.record(txn);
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
        let (mut held, end) = (Vec::new(), step.slice_from(self.cursor).end);
        while let Some(txn) = self.redo_unchanged(end, redone_log, step) {
            let record = step.log().record(txn);
            let mut execution = record.execution();
            redone_log
                .recall(&record, self.changed.keys(), &mut held)
                .supply_rest(&mut execution);
            for Held { redone, .. } in &mut held {
                if let Op::RemoteRead { source, value } = redone {
                    let Some(fresh) = remote(*source, *value) else {
                        slice.stalled = true;
                        return slice;
                    };
                    *value = fresh;
                }
            }
            self.cursor = txn.next();
            let condemned = redone_log.condemned.contains(&txn);
            self.run(
                &mut held,
                (!condemned).then_some(&mut execution),
                step.skips(),
            );
            step.charge_scan(&record);
            step.charge_operations(redone_log.amend(txn, &held));
            let ops = || held.iter().map(|held| &held.redone);
            match record.kind() {
                Kind::Local if condemned => step.undone(record.id()),
                Kind::Local if ops().any(Op::is_write) => step.charge_execution(&record),
                Kind::ServedTo(reader) => {
                    step.charge_operations(held.len());
                    let source = |item| Source {
                        node: step.node(),
                        txn: record.id(),
                        item,
                    };
                    let values = ops().filter_map(|op| Some((source(op.item()?), op.value())));
                    slice.served.entry(reader).extend(values);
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
    fn redo_unchanged(
        &mut self,
        end: TxnId,
        redone_log: &RedoneLog,
        step: &mut Step<'_, Message>,
    ) -> Option<TxnId> {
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
        (stop < end).then_some(stop)
    }

    /// Redoes a transaction's operations. Without an `execution` it changes nothing.
    #[inline]
    fn run(&mut self, held: &mut [Held], mut execution: Option<&mut Execution<'_>>, skips: bool) {
        for Held { redone, .. } in held {
            let changed = redone
                .item()
                .and_then(|item| self.changed.get(item).copied());
            match redone {
                Op::Read { value, .. } | Op::RemoteRead { value, .. } => {
                    *value = changed.unwrap_or(*value);
                    execution
                        .iter_mut()
                        .for_each(|execution| execution.read(*value));
                }
                Op::Write {
                    item,
                    before,
                    after,
                } => {
                    *before = changed.unwrap_or(*before);
                    let written = execution
                        .as_mut()
                        .map_or(*before, |execution| execution.write());
                    if mem::replace(after, written) == written && skips {
                        self.changed.remove(*item);
                    } else {
                        self.changed.insert(*item, written);
                    }
                }
            }
        }
    }

    pub(super) fn is_at_tail(&self, log: &Log) -> bool {
        self.cursor == log.end()
    }

    /// At the tail: stores the items that have come out differently.
    pub(super) fn install(&self, step: &mut Step<'_, Message>) {
        for (item, &redone) in self.changed.iter() {
            if redone != step.database()[item.index()] {
                step.repair(item, redone);
            }
        }
    }
}
