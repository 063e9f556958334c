//! A fog node, and running a transaction on it.

use std::collections::VecDeque;
use std::mem;

use prefetch_index::prefetch_index;
use rustc_hash::FxHashSet;

use super::blocks::Blocks;
use super::days::Days;
use super::items::{Account, AccountItem};
use super::oracle::{Oracle, Truth};
use super::processor::Processor;
use crate::db::{
    BulkRead, Execution, Formula, ItemId, ItemList, Kind, Log, Op, Source, StoredReading, TxnId,
    Value,
};
use crate::kernel::Time;
use crate::recovery::host::{Effects, Responder};

/// A value that another node has served.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fetched {
    pub source: Source,
    pub value: Value,
    pub truth: Truth,
}

/// A transaction about to run: its formula, and its operations without their local values.
#[derive(Debug)]
pub(super) struct Plan {
    kind: Kind,
    formula: Formula,
    /// The items that it reads before its `ops`.
    bulk: Option<ItemList>,
    ops: Vec<Op>,
    /// The truth about each remote read.
    pub truths: Vec<Truth>,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            kind: Kind::Local,
            formula: Formula::COPY,
            bulk: None,
            ops: Vec::new(),
            truths: Vec::new(),
        }
    }
}

impl Plan {
    /// Starts the plan afresh.
    pub(super) fn begin(&mut self, kind: Kind, formula: Formula) -> &mut Self {
        (self.kind, self.formula, self.bulk) = (kind, formula, None);
        self.ops.clear();
        self.truths.clear();
        self
    }

    /// Reads a long list, before anything else.
    pub(super) fn read_first(&mut self, items: &ItemList) -> &mut Self {
        self.bulk = Some(items.clone());
        self
    }

    pub(super) fn read(&mut self, items: impl IntoIterator<Item = ItemId>) -> &mut Self {
        self.ops
            .extend(items.into_iter().map(|item| Op::Read { item, value: 0 }));
        self
    }

    pub(super) fn read_remote(&mut self, fetched: impl IntoIterator<Item = Fetched>) -> &mut Self {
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

    pub(super) fn write(&mut self, item: ItemId) -> &mut Self {
        self.ops.push(Op::Write {
            item,
            before: 0,
            after: 0,
        });
        self
    }

    pub(super) fn operations(&self) -> usize {
        self.bulk().len() + self.ops.len()
    }

    /// The local items that it reads.
    pub(super) fn reads(&self) -> impl Iterator<Item = ItemId> {
        let reads = self.ops.iter().filter(|op| !op.is_write());
        self.bulk()
            .iter()
            .copied()
            .chain(reads.filter_map(Op::item))
    }

    /// The local items that it reads or writes.
    pub(super) fn items(&self) -> impl Iterator<Item = ItemId> {
        let others = self.ops.iter().filter_map(Op::item);
        self.bulk().iter().copied().chain(others)
    }

    fn bulk(&self) -> &[ItemId] {
        self.bulk.as_ref().map_or(&[], |items| items)
    }
}

/// A pub_fog or a usc_fog.
pub(super) struct Node {
    pub processor: Processor,
    pub database: Vec<Value>,
    pub log: Log,
    pub days: Days,
    /// The running transaction, unless it stores a reading.
    pub plan: Plan,
    /// Whether the running transaction stores an account's first reading of a day.
    pub opens_day: bool,
    pub blocks: Blocks,
    pub oracle: Oracle,
    pub responder: Box<dyn Responder>,
    /// Whether a turn is queued or running.
    pub has_turn: bool,
    /// What the running turn will do.
    pub effects: Effects,
    /// The false alarms that wait for a transaction to accuse.
    pub accusations: VecDeque<u32>,
    pub attacks: FxHashSet<TxnId>,
    pub undone: FxHashSet<TxnId>,
}

impl Node {
    pub(super) fn new(
        database: Vec<Value>,
        accounts: usize,
        responder: Box<dyn Responder>,
    ) -> Self {
        Self {
            processor: Processor::default(),
            database,
            log: Log::default(),
            days: Days::new(accounts),
            plan: Plan::default(),
            opens_day: false,
            blocks: Blocks::default(),
            oracle: Oracle::default(),
            responder,
            has_turn: false,
            effects: Effects::default(),
            accusations: VecDeque::new(),
            attacks: FxHashSet::default(),
            undone: FxHashSet::default(),
        }
    }

    /// Starts to draw an account into the cache, for a transaction that is on its way.
    #[inline]
    pub(super) fn prefetch(&self, account: Account) {
        for item in [AccountItem::Latest, AccountItem::CachedBill] {
            prefetch_index(&self.database, account.item(item).index());
        }
    }

    /// Whether a benign commit of these local items concerns the oracle, the IDS or the strategy.
    #[inline(always)]
    pub(super) fn takes_note_of(&self, items: impl IntoIterator<Item = ItemId>) -> bool {
        !self.accusations.is_empty() || !self.blocks.is_empty() || self.oracle.any_diverged(items)
    }

    /// Commits the planned reading.
    #[inline(always)]
    pub(super) fn store_reading(&mut self, account: Account, amount: i32, now: Time) -> TxnId {
        let latest = account.item(AccountItem::Latest);
        let items = self.database[latest.index()..]
            .first_chunk_mut()
            .expect("an account has its items");
        let reading = StoredReading {
            latest,
            amount,
            opens_day: self.opens_day,
            before: *items,
        };
        *items = reading.after();
        if self.opens_day {
            self.days.open(account, now);
        }
        self.log.append_reading(now, reading)
    }

    /// Commits the plan.
    pub(super) fn execute(&mut self, now: Time) -> TxnId {
        let Plan {
            kind,
            formula,
            bulk,
            ops,
            ..
        } = &mut self.plan;
        let mut execution = Execution::new(formula);
        let bulk = bulk
            .as_ref()
            .map(|items| BulkRead::of(items, &self.database));
        if let Some(bulk) = &bulk {
            execution.read_all(bulk.values());
        }
        for op in ops.iter_mut() {
            match op {
                Op::Read { item, value } => {
                    *value = self.database[item.index()];
                    execution.read(*value);
                }
                Op::RemoteRead { source, value } => {
                    *value = self.responder.on_fetch(*source, *value);
                    execution.read(*value);
                }
                Op::Write {
                    item,
                    before,
                    after,
                } => {
                    *after = execution.write();
                    *before = mem::replace(&mut self.database[item.index()], *after);
                }
            }
        }
        self.log
            .append_with_bulk(now, *kind, formula.clone(), bulk, ops)
    }
}
