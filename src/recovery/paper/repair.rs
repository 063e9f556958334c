//! Algorithms 3 and 4: recovery on the victim, and on a node that read from it.
//!
//! The two differ only in that Algorithm 4 has invalid remote reads, whose values come from the VIT.
//! Where the pseudocode has a slip, this follows the paper's prose and tables:
//! - In one record, an invalid remote read comes from the VIT and a local one from earlier records.
//! - A VIT entry goes out for every remote read that the assessment reported.

use std::ops::ControlFlow;

use rustc_hash::FxBuildHasher;

use super::audit::{AuditRecord, DamageAuditTable};
use super::{Message, ValidItems};
use crate::db::{ItemId, ItemMap, ItemSet, NodeMap, Op, Record, Source, TxnId, Value};
use crate::recovery::Step;

/// The correction of a DA_Table, and then of the database.
#[derive(Debug)]
pub(super) struct Repair {
    pub table: DamageAuditTable,
    /// The records of the table that have been corrected.
    corrected: usize,
    /// The last pair for each item in the "data written" column of those records.
    last_written: ItemMap<Value>,
    /// DI_L: the items that this round has blocked.
    damaged: Vec<ItemId>,
    /// How far the log that grew since the assessment has been checked.
    checked: TxnId,
    /// The damaged items that this new log has not modified.
    unmodified: ItemSet,
}

impl Repair {
    pub(super) fn new(mut table: DamageAuditTable, damaged: Vec<ItemId>, tail: TxnId) -> Self {
        table.readers = NodeMap::default();
        let mut unmodified = ItemSet::default();
        damaged.iter().for_each(|&item| _ = unmodified.insert(item));
        Self {
            table,
            corrected: 0,
            last_written: ItemMap::default(),
            unmodified,
            damaged,
            checked: tail,
        }
    }

    /// Does the next slice of work, and breaks when the round is over.
    pub(super) fn advance(
        &mut self,
        round: u64,
        received: Option<&ValidItems>,
        step: &mut Step<'_, Message>,
    ) -> ControlFlow<()> {
        let records = self.corrected..self.table.records.len().min(self.corrected + step.slice());
        if !records.is_empty() {
            self.corrected = records.end;
            let rows = &self.table.records[records.clone()];
            step.log().prefetch(rows.iter().map(|row| row.txn));
            for index in records {
                self.correct(index, received, step);
            }
            if self.corrected < self.table.records.len() {
                return ControlFlow::Continue(());
            }
            self.send_valid_items(round, step);
        }
        if !self.damaged.is_empty() {
            self.check_new_log(step);
            if self.checked < step.log().end() {
                return ControlFlow::Continue(());
            }
        }
        for &item in &self.damaged {
            if self.unmodified.contains(item) {
                let value = self.last_written.get(item);
                step.repair(
                    item,
                    *value.expect("the table has the write that damaged it"),
                );
            }
            step.release(item);
        }
        ControlFlow::Break(())
    }

    fn correct(
        &mut self,
        index: usize,
        received: Option<&ValidItems>,
        step: &mut Step<'_, Message>,
    ) {
        let audit = &mut self.table.records[index];
        let record = step.log().record(audit.txn);
        step.charge_row(&record);
        if audit.malicious {
            step.undone(audit.txn);
        }
        if audit.invalid.is_empty() {
            for cell in &audit.written {
                self.last_written.insert(cell.item, cell.value);
            }
            return;
        }
        recalculate(&record, audit, received, &mut self.last_written);
        step.charge_operations(audit.invalid.len() + audit.written.len());
        if let Some(reader) = record.reader() {
            let entries = audit.invalid.iter().filter_map(|read| {
                let item = record.ops()[read.op as usize].item()?;
                Some((
                    Source {
                        node: step.node(),
                        txn: audit.txn,
                        item,
                    },
                    read.corrected,
                ))
            });
            self.table.readers.entry(reader).extend(entries);
        } else {
            step.charge_execution(&record);
        }
    }

    fn send_valid_items(&self, round: u64, step: &mut Step<'_, Message>) {
        for (reader, entries) in self.table.readers.iter() {
            let mut values = ValidItems::with_capacity_and_hasher(entries.len(), FxBuildHasher);
            values.extend(
                entries
                    .iter()
                    .filter_map(|&(source, value)| Some((source, value?))),
            );
            step.send(reader, Message::ValidItems(round, values), entries.len());
        }
    }

    /// Looks for blind writes that refreshed a blocked item while this round ran.
    fn check_new_log(&mut self, step: &mut Step<'_, Message>) {
        let end = step.slice_from(self.checked).end;
        while let Some(txn) = step.scan(self.checked..end, &self.unmodified, None) {
            let record = step.log().record(txn);
            step.charge_scan(&record);
            self.checked = txn.next();
            for item in record.written() {
                self.unmodified.remove(item);
            }
        }
        self.checked = end;
    }
}

/// Finds a value for each invalid read, and computes the written items again.
fn recalculate(
    record: &Record<'_>,
    audit: &mut AuditRecord,
    received: Option<&ValidItems>,
    last_written: &mut ItemMap<Value>,
) {
    let focus = record.focus(
        &ItemSet::default(),
        audit.invalid.iter().map(|cell| cell.op as usize),
    );
    let mut execution = record.execution();
    focus.supply_rest(&mut execution);
    let mut invalid = audit.invalid.iter_mut().peekable();
    let mut written = audit.written.iter_mut().peekable();
    for (place, op) in focus.ops() {
        let index = place as u32;
        if op.is_write() {
            if let Some(cell) = written.next_if(|cell| cell.op == index) {
                cell.value = execution.write();
                last_written.insert(cell.item, cell.value);
            } else {
                execution.skip_write();
            }
            continue;
        }
        let corrected = invalid.next_if(|cell| cell.op == index).and_then(|cell| {
            cell.corrected = match op {
                Op::RemoteRead { source, .. } => received.and_then(|values| values.get(source)),
                _ => op.item().and_then(|item| last_written.get(item)),
            }
            .copied();
            cell.corrected
        });
        execution.read(corrected.unwrap_or(op.value()));
    }
}
