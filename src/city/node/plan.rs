//! A transaction about to run, and running it.

use prefetch_index::prefetch_index;
use smallvec::SmallVec;

use super::costs::Footprint;
use crate::city::measure::Truth;
use crate::db::{
    BulkRead, Execution, Formula, ItemId, ItemList, ItemSet, Kind, Log, Op, Source, TxnId, Value,
    record_bytes,
};
use crate::kernel::Time;

/// A value that another node has served.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fetched {
    pub source: Source,
    pub value: Value,
    pub truth: Truth,
}

/// A transaction about to run: its formula, and its operations without their local values.
#[derive(Debug)]
pub(crate) struct Plan {
    kind: Kind,
    formula: Formula,
    /// The items that it reads before its `ops`.
    bulk: Option<ItemList>,
    ops: SmallVec<[Op; 7]>,
    /// The truth about each remote read.
    pub truths: SmallVec<[Truth; 2]>,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            kind: Kind::Local,
            formula: Formula::COPY,
            bulk: None,
            ops: SmallVec::new(),
            truths: SmallVec::new(),
        }
    }
}

impl Plan {
    /// Starts the plan afresh.
    pub(crate) fn begin(&mut self, kind: Kind, formula: Formula) -> &mut Self {
        (self.kind, self.formula, self.bulk) = (kind, formula, None);
        self.ops.clear();
        self.truths.clear();
        self
    }

    /// Reads a long list before anything else, for a formula that adds it up.
    pub(crate) fn read_first(&mut self, items: &ItemList) -> &mut Self {
        self.bulk = Some(items.clone());
        self
    }

    pub(crate) fn read(&mut self, items: impl IntoIterator<Item = ItemId>) -> &mut Self {
        for item in items {
            self.ops.push(Op::Read { item, value: 0 });
        }
        self
    }

    pub(crate) fn read_remote(&mut self, fetched: impl IntoIterator<Item = Fetched>) -> &mut Self {
        for Fetched {
            source,
            value,
            truth,
        } in fetched
        {
            self.ops.push(Op::RemoteRead { source, value });
            self.truths.push(truth);
        }
        self
    }

    pub(crate) fn write(&mut self, item: ItemId) -> &mut Self {
        self.ops.push(Op::Write {
            item,
            before: 0,
            after: 0,
        });
        self
    }

    pub(crate) fn footprint(&self) -> Footprint {
        Footprint {
            operations: self.bulk().len() + self.ops.len(),
            bytes: record_bytes(self.bulk().len(), &self.ops),
            writes: self.ops.iter().any(Op::is_write),
        }
    }

    /// Starts to draw its items into the cache, for the commit.
    pub(crate) fn prefetch(&self, database: &[Value]) {
        for item in self.ops.iter().filter_map(Op::item) {
            prefetch_index(database, item.index());
        }
    }

    /// The first of `items` that it reads.
    pub(crate) fn first_read(&self, items: &ItemSet) -> Option<ItemId> {
        let in_bulk = self.bulk.as_ref().and_then(|bulk| bulk.first_of(items));
        in_bulk.or_else(|| first_read(&self.ops, items))
    }

    /// Whether it reads or writes one of `items`.
    pub(crate) fn touches(&self, items: &ItemSet) -> bool {
        let mut touched = self.ops.iter().filter_map(Op::item);
        touched.any(|item| items.contains(item))
            || self.bulk.as_ref().is_some_and(|bulk| bulk.meets(items))
    }

    fn bulk(&self) -> &[ItemId] {
        self.bulk.as_ref().map_or(&[], |items| items)
    }

    /// Commits it. A remote value goes through `fetch`, where a strategy may correct it.
    pub(crate) fn execute(
        &mut self,
        database: &mut [Value],
        log: &mut Log,
        fetch: impl FnMut(Source, Value) -> Value,
        now: Time,
    ) -> TxnId {
        let Self {
            kind,
            formula,
            bulk,
            ops,
            ..
        } = self;
        let mut execution = Execution::new(formula);
        let bulk = bulk.as_ref().map(|items| BulkRead::of(items, database));
        if let Some(bulk) = &bulk {
            bulk.supply_except(&[], &mut execution);
        }
        execution.run(ops, database, fetch);
        log.append_with_bulk(now, *kind, formula.clone(), bulk, ops)
    }
}

/// The first of `items` that some operations read.
#[inline]
pub(super) fn first_read(ops: &[Op], items: &ItemSet) -> Option<ItemId> {
    let reads = ops.iter().filter(|op| !op.is_write());
    reads
        .filter_map(Op::item)
        .find(|&item| items.contains(item))
}
