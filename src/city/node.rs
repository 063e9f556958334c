//! A fog node, and running a transaction on it.

use std::collections::VecDeque;
use std::mem;

use prefetch_index::prefetch_index;
use rustc_hash::FxHashSet;

use super::blocks::Blocks;
use super::items::{Account, AccountItem};
use super::oracle::{Oracle, Truth};
use super::processor::Processor;
use crate::db::{
    Execution, Formula, ItemId, ItemSet, Kind, Log, Op, Source, StoredReading, TxnId, Value,
};
use crate::kernel::{Span, Time};
use crate::recovery::host::{Effects, Responder};

/// A plan with more operations than this gives them to the log, which saves copying them.
const LONG_PLAN: usize = 64;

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
    ops: Vec<Op>,
    /// The truth about each remote read.
    pub truths: Vec<Truth>,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            kind: Kind::Local,
            formula: Formula::COPY,
            ops: Vec::new(),
            truths: Vec::new(),
        }
    }
}

impl Plan {
    /// Starts the plan afresh.
    pub(super) fn begin(&mut self, kind: Kind, formula: Formula) -> &mut Self {
        (self.kind, self.formula) = (kind, formula);
        self.ops.clear();
        self.truths.clear();
        self
    }

    pub(super) fn read(&mut self, items: impl IntoIterator<Item = ItemId>) -> &mut Self {
        let items = items.into_iter();
        // A write usually follows, and must not double the room.
        self.ops.reserve(items.size_hint().0 + 1);
        self.ops
            .extend(items.map(|item| Op::Read { item, value: 0 }));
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
        self.ops.len()
    }

    /// The local items that it reads.
    pub(super) fn reads(&self) -> impl Iterator<Item = ItemId> {
        self.ops
            .iter()
            .filter(|op| !op.is_write())
            .filter_map(Op::item)
    }
}

/// A pub_fog or a usc_fog.
pub(super) struct Node {
    pub processor: Processor,
    pub database: Vec<Value>,
    pub log: Log,
    /// The last day on which a day total was opened, and the accounts that have opened it.
    day: u32,
    opened: ItemSet,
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
    pub(super) fn new(database: Vec<Value>, responder: Box<dyn Responder>) -> Self {
        Self {
            processor: Processor::default(),
            database,
            log: Log::default(),
            day: 0,
            opened: ItemSet::default(),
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

    /// Whether a reading that starts now is the account's first since a midnight.
    #[inline]
    pub(super) fn is_new_day(&self, account: Account, now: Time) -> bool {
        let today = day_of(now);
        today > 0 && (today > self.day || !self.opened.contains(account.first))
    }

    /// Starts to draw an account into the cache, for a transaction that is on its way.
    #[inline]
    pub(super) fn prefetch(&self, account: Account) {
        for item in [AccountItem::Latest, AccountItem::CachedBill] {
            prefetch_index(&self.database, account.item(item).index());
        }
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
            self.open_day(account, now);
        }
        self.log.append_reading(now, reading)
    }

    #[cold]
    fn open_day(&mut self, account: Account, now: Time) {
        if mem::replace(&mut self.day, day_of(now)) != self.day {
            self.opened = ItemSet::default();
        }
        self.opened.insert(account.first);
    }

    /// Commits the plan.
    pub(super) fn execute(&mut self, now: Time) -> TxnId {
        let Plan {
            kind, formula, ops, ..
        } = &mut self.plan;
        let mut execution = Execution::new(formula);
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
        if ops.len() > LONG_PLAN {
            self.log.append(now, *kind, formula.clone(), mem::take(ops))
        } else {
            self.log.append(now, *kind, formula.clone(), &ops[..])
        }
    }
}

#[inline]
fn day_of(time: Time) -> u32 {
    (time.as_nanos() / Span::DAY.as_nanos()) as u32
}
