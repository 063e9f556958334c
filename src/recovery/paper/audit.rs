//! The damage audit table (DA_Table).

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::db::{ItemId, Log, NodeId, NodeMap, Record, Source, TxnId, Value};
use crate::recovery::tables::Row;

/// DA_Table: the transactions that damage touched, in log order.
#[derive(Debug, Default)]
pub(super) struct DamageAuditTable {
    pub records: Vec<AuditRecord>,
    /// The cells of all those records.
    pub cells: u64,
    /// The Fog ID column, turned round: the invalid reads made for each other node.
    /// They are the DITs or, once repaired, the VITs.
    pub readers: NodeMap<Vec<(Source, Option<Value>)>>,
}

/// One transaction's cells, in the order of its operations.
/// The "valid read" column is every logged read that is not invalid. The node pays for writing it,
/// but the simulator takes it from the log.
#[derive(Debug)]
pub(super) struct AuditRecord {
    pub txn: TxnId,
    pub malicious: bool,
    pub written: SmallVec<[Written; 2]>,
    pub invalid: SmallVec<[InvalidRead; 1]>,
}

/// A pair in the "data written" column.
#[derive(Debug)]
pub(super) struct Written {
    /// Its place among the transaction's operations.
    pub op: u32,
    pub item: ItemId,
    pub value: Value,
}

/// An entry in the "invalid read" column, which moves to the valid one when it has a value.
#[derive(Debug)]
pub(super) struct InvalidRead {
    /// Its place among the transaction's operations.
    pub op: u32,
    pub corrected: Option<Value>,
}

impl DamageAuditTable {
    /// The DITs or the VITs, as the paper prints them.
    pub(super) fn sent(&self) -> BTreeMap<NodeId, Vec<(Source, Option<Value>)>> {
        let readers = self.readers.iter();
        readers
            .map(|(reader, entries)| (reader, entries.clone()))
            .collect()
    }

    /// The table as the paper prints it.
    pub(super) fn rows(&self, log: &Log) -> Vec<Row> {
        self.records
            .iter()
            .filter_map(|audit| audit.row(log))
            .collect()
    }
}

impl AuditRecord {
    /// Only an updating transaction has valid reads.
    fn lists_valid_reads(&self, record: &Record<'_>) -> bool {
        !self.malicious && record.reader().is_none()
    }

    /// How many cells it has in the three columns.
    pub(super) fn cells(&self, record: &Record<'_>) -> usize {
        let reads = if self.lists_valid_reads(record) {
            record.operations() - record.written().count()
        } else {
            self.invalid.len()
        };
        self.written.len() + reads
    }

    fn row(&self, log: &Log) -> Option<Row> {
        let record = log.get(self.txn)?;
        let mut row = Row::of(&record);
        let mut written = self.written.iter().peekable();
        let mut invalid = self.invalid.iter().peekable();
        for (index, op) in (0..).zip(record.ops()) {
            if let Some(written) = written.next_if(|cell| cell.op == index) {
                row.enter(op, Some(written.value));
            } else if let Some(read) = invalid.next_if(|cell| cell.op == index) {
                row.enter(op, read.corrected);
            } else if self.lists_valid_reads(&record) && !op.is_write() {
                row.enter(op, Some(op.value()));
            }
        }
        Some(row)
    }
}
