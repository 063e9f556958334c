//! How long work takes on a node: processor time, and waiting for the storage.
//!
//! A node does one thing at a time, so it is busy while it waits for its storage. Every strategy pays by
//! these rules, from what its turn declared.

use std::ops::Range;

use crate::city::measure::TurnCost;
use crate::db::{Log, StoredReading, TxnId};
use crate::kernel::Span;
use crate::recovery::host::{Effects, LogRun};
use crate::scenario::settings::Settings;

/// The prices on one kind of node, with the scenario's scales applied.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    transaction: Span,
    operation: Span,
    scan: Span,
    commit: Span,
    seek: Span,
    seconds_per_byte: f64,
    cache_bytes: u64,
    /// The size of an index entry, if the strategy keeps one for each logged operation.
    index_entry: Option<u64>,
    /// A reading that adds to the day's total, and one that opens it.
    readings: [Span; 2],
}

/// What a transaction's price depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footprint {
    pub operations: usize,
    /// The size of its log record.
    pub bytes: u64,
    pub writes: bool,
}

/// The record that a node last read from its storage.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReadHead(Option<TxnId>);

impl ReadHead {
    /// Reads the records of a `run` that are in `stored`. Returns whether that takes a seek: it does
    /// unless it goes on, in either direction, from where the last read ended.
    fn read(&mut self, run: LogRun, stored: &Range<TxnId>) -> bool {
        let newest = TxnId(stored.end.0 - 1);
        let last_read = self.0.replace(run.last.min(newest));
        last_read.is_none_or(|last| last.0.abs_diff(run.first.min(newest).0) > 1)
    }
}

impl Costs {
    pub(crate) fn new(settings: &Settings, usc_fog: bool, index_entry: Option<u64>) -> Self {
        let Settings {
            processor, storage, ..
        } = settings;
        let node_scale = if usc_fog {
            processor.usc_fog_scale
        } else {
            1.0
        };
        let times = |span: Span, scale: f64| Span::from_secs_f64(span.as_secs_f64() * scale);
        let scale = processor.scale * node_scale;
        let mut costs = Self {
            transaction: times(processor.transaction, scale),
            operation: times(processor.operation, scale),
            scan: times(processor.scan, scale),
            commit: times(storage.commit, node_scale),
            seek: times(storage.seek, node_scale),
            seconds_per_byte: storage
                .bandwidth
                .map_or(0.0, |bits| node_scale * 8.0 / bits.0),
            cache_bytes: storage.cache.0,
            index_entry,
            readings: [Span::ZERO; 2],
        };
        costs.readings = [false, true].map(|opens_day| {
            costs.of_transaction(Footprint {
                operations: StoredReading::len(opens_day),
                bytes: StoredReading::bytes(opens_day),
                writes: true,
            })
        });
        costs
    }

    /// Running a transaction, logging it, and entering it in the index.
    #[inline]
    pub(crate) fn of_transaction(
        &self,
        Footprint {
            operations,
            bytes,
            writes,
        }: Footprint,
    ) -> Span {
        let operations = operations as u64;
        let indexed = self.index_entry.map_or(0, |_| operations);
        self.transaction
            + self.operation * (operations + indexed)
            + self.transfer(bytes + self.index_bytes(operations))
            + self.commit * u64::from(writes)
    }

    #[inline]
    pub(crate) fn of_reading(&self, opens_day: bool) -> Span {
        self.readings[usize::from(opens_day)]
    }

    /// Taking in an alert or a recovery message.
    pub(crate) fn of_message(&self) -> Span {
        self.transaction
    }

    /// A turn commits once, however many transactions it runs again.
    pub(crate) fn of_turn(&self, turn: &Effects, log: &Log, head: &mut ReadHead) -> TurnCost {
        let work = turn.work;
        TurnCost {
            scanning: self.scan * work.operations_scanned,
            storage: self.of_reads(&turn.log_reads, log, head)
                + self.commit * u64::from(turn.wrote),
            executing: self.transaction * work.executions + self.operation * work.operations,
        }
    }

    /// The size of the index entries for this many operations.
    pub(crate) fn index_bytes(&self, operations: u64) -> u64 {
        operations * self.index_entry.unwrap_or(0)
    }

    /// A record that lies wholly in the cache is free.
    fn of_reads(&self, runs: &[LogRun], log: &Log, head: &mut ReadHead) -> Span {
        if self.seek == Span::ZERO && self.seconds_per_byte == 0.0 {
            return Span::ZERO;
        }
        let cached_from = log.bytes().saturating_sub(self.cache_bytes);
        let (mut seeks, mut bytes) = (0, 0);
        for &run in runs {
            let stored = starting_before(cached_from, run.records(), log);
            if !stored.is_empty() {
                seeks += u64::from(head.read(run, &stored));
                bytes += log.offset(stored.end) - log.offset(stored.start);
            }
        }
        self.seek * seeks + self.transfer(bytes)
    }

    #[inline]
    fn transfer(&self, bytes: u64) -> Span {
        Span::from_secs_f64(bytes as f64 * self.seconds_per_byte)
    }
}

/// Those of the `records` that begin before this `offset` in the log.
fn starting_before(offset: u64, records: Range<TxnId>, log: &Log) -> Range<TxnId> {
    if log.offset(records.start) >= offset {
        return records.start..records.start;
    }
    if log.offset(records.end) <= offset {
        return records;
    }
    let (mut before, mut after) = (records.start.0, records.end.0);
    while before + 1 < after {
        let middle = before.midpoint(after);
        if log.offset(TxnId(middle)) < offset {
            before = middle;
        } else {
            after = middle;
        }
    }
    records.start..TxnId(after)
}
