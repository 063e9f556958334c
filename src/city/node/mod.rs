//! A fog node: a database, its log, and one processor that runs transactions and recovery in turn.
//!
//! A [`Job`] is [submitted](Node::submit), waits in the `processor`'s queue, and takes what `costs`
//! says. A transaction is checked for blocked items when it arrives and again when it starts, and it
//! takes effect when it ends. Nothing else runs meanwhile, so each node's history is serial.
//!
//! A node does not know what a transaction does: a [`Planner`] tells it. Nor does it schedule events
//! or send messages: it returns when its job will end and what it has to send.

mod blocks;
mod costs;
mod days;
mod early;
mod host;
mod job;
mod plan;
mod processor;
mod queue;
mod report;

use prefetch_index::prefetch_index;
use rustc_hash::FxHashSet;

use self::blocks::Blocks;
pub(crate) use self::costs::{Costs, Footprint, ReadHead};
use self::days::Days;
use self::early::Early;
use self::host::Host;
pub(super) use self::host::RecoveryMessage;
use self::job::Task;
pub(super) use self::job::{Instance, Job};
pub(super) use self::plan::{Fetched, Plan};
use self::processor::Processor;
pub(super) use self::report::{close_duration, report, sample, wrong_items};
use super::layout::{Account, AccountItem, Layout};
use super::measure::{Intent, Oracle, Truth};
use super::tally::Tally;
use crate::db::{ItemId, ItemSet, Log, NodeId, Record, Source, StoredReading, TxnId, Value};
use crate::kernel::{Span, Time, prefetch};
use crate::recovery::host::Responder;
use crate::scenario::settings::Settings;

/// What the city tells a node about a job that is to start now.
pub(super) struct Planner<'a> {
    /// Fills in what a transaction, other than a reading, would read and write.
    pub plan: &'a dyn Fn(Job, &mut Plan),
    /// The time before which the log is hidden from a turn, if any of it is.
    pub horizon: &'a dyn Fn() -> Option<Time>,
}

/// A pub_fog or a usc_fog. Its fields stand in the order of how often they are needed.
#[repr(C)]
pub(super) struct Node {
    early: Early,
    pub database: Vec<Value>,
    days: Days,
    pub id: NodeId,
    /// Whether the running transaction stores an account's first reading of a day.
    opens_day: bool,
    pub log: Log,
    processor: Processor,
    costs: Costs,
    /// The running transaction, unless it stores a reading.
    plan: Plan,
    oracle: Oracle,
    blocks: Blocks,
    host: Host,
    /// Room for the plan of a transaction that is checked for blocked items.
    trial: Box<Plan>,
    attacks: FxHashSet<TxnId>,
}

impl Node {
    pub(super) fn new(
        id: NodeId,
        settings: &Settings,
        layout: &Layout,
        strategy: Box<dyn Responder>,
    ) -> Self {
        let usc_fog = u32::from(id.0) < layout.topology.usc_fog_count();
        let costs = Costs::new(settings, usc_fog, strategy.index_entry());
        Self {
            early: Early::new([false, true].map(|opens_day| costs.of_reading(opens_day))),
            id,
            database: layout.catalogue.initial_database(id, settings),
            log: Log::default(),
            processor: Processor::new(settings.recovery.share),
            costs,
            days: Days::new(layout.catalogue.accounts_at(id)),
            plan: Plan::default(),
            trial: Box::default(),
            opens_day: false,
            blocks: Blocks::default(),
            oracle: Oracle::default(),
            host: Host::new(strategy, layout.topology.fogs().len(), &settings.recovery),
            attacks: FxHashSet::default(),
        }
    }

    /// Takes a job. Returns when it will end, if it starts at once.
    #[inline]
    pub(super) fn submit(&mut self, job: Job, now: Time, planner: &Planner<'_>) -> Option<Time> {
        let task = self.processor.admit(job, now);
        if self.sets_aside(task, now, planner) {
            None
        } else if self.processor.is_idle() {
            Some(self.start(task, now, planner))
        } else {
            self.processor.queue.push(task);
            None
        }
    }

    /// Starts the first queued job that can run, if the processor is free. Returns when it will end.
    #[inline]
    pub(super) fn dispatch(&mut self, now: Time, planner: &Planner<'_>) -> Option<Time> {
        while self.processor.is_free() {
            if self.blocks.is_halted() {
                self.processor.queue.suspend(now);
            }
            let Some(task) = self.processor.queue.pop() else {
                self.rest();
                break;
            };
            if !self.sets_aside(task, now, planner) {
                return Some(self.start(task, now, planner));
            }
        }
        None
    }

    /// Makes a task wait if it reads a blocked item. Returns whether it does.
    #[inline]
    fn sets_aside(&mut self, task: Task, now: Time, planner: &Planner<'_>) -> bool {
        if self.blocks.is_empty() || !task.job.is_transaction() {
            return false;
        }
        let obstacle = if let Job::Reading { account, amount } = task.job {
            let opens_day = self.days.is_new(account.first, now);
            let ops = self.reading(account, amount, opens_day).ops();
            self.blocks.obstacle(|held| plan::first_read(&ops, held))
        } else {
            self.blocks.obstacle(|held| {
                (planner.plan)(task.job, &mut self.trial);
                self.trial.first_read(held)
            })
        };
        obstacle
            .inspect(|&obstacle| self.blocks.wait(task, obstacle, now))
            .is_some()
    }

    #[inline]
    fn start(&mut self, task: Task, now: Time, planner: &Planner<'_>) -> Time {
        let cost = match task.job {
            Job::Reading { account, .. } => {
                // After a wait in the queue, it has left the cache again.
                self.prefetch(account);
                self.opens_day = self.days.is_new(account.first, now);
                self.costs.of_reading(self.opens_day)
            }
            Job::Alert(_) | Job::Message(_) => self.costs.of_message(),
            Job::Turn => self.begin_turn((planner.horizon)()),
            job => {
                (planner.plan)(job, &mut self.plan);
                self.plan.prefetch(&self.database);
                self.log.prefetch_tails();
                self.costs.of_transaction(self.plan.footprint())
            }
        };
        self.processor.start(task, cost, now)
    }

    /// The job that ends now, for the caller to complete. There is none if an outage came between.
    #[inline]
    pub(super) fn finish(&mut self, now: Time, tally: &mut Tally) -> Option<Job> {
        let Task { job, delayed, .. } = self.processor.finish(now)?;
        if delayed > Span::ZERO {
            tally.transaction_delay.record(delayed);
            tally.attacks_delayed += u64::from(matches!(job, Job::Attack(_)));
        }
        Some(job)
    }

    #[inline(always)]
    fn reading(&self, account: Account, amount: i32, opens_day: bool) -> StoredReading {
        let latest = account.item(AccountItem::Latest);
        let items = self.database[latest.index()..].first_chunk();
        let before = *items.expect("an account has its items");
        StoredReading {
            latest,
            amount,
            opens_day,
            before,
        }
    }

    /// Commits the reading that has just run. Returns whether it must be [observed](Self::observe).
    #[inline(always)]
    pub(super) fn commit_reading(
        &mut self,
        account: Account,
        amount: i32,
        now: Time,
    ) -> (TxnId, bool) {
        let reading = self.reading(account, amount, self.opens_day);
        (
            self.store(reading, now),
            self.takes_note_of(|set| reading.touches(set)),
        )
    }

    #[inline(always)]
    fn store(&mut self, reading: StoredReading, now: Time) -> TxnId {
        self.database[reading.latest.index()..][..3].copy_from_slice(&reading.after());
        if reading.opens_day {
            self.days.open(reading.latest, now);
        }
        self.log.append_reading(now, reading)
    }

    /// The same for any other transaction.
    pub(super) fn commit(&mut self, now: Time) -> (TxnId, bool) {
        let fetch = |source, value| self.host.strategy.on_fetch(source, value);
        let txn = self
            .plan
            .execute(&mut self.database, &mut self.log, fetch, now);
        (
            txn,
            !self.plan.truths.is_empty() || self.takes_note_of(|set| self.plan.touches(set)),
        )
    }

    /// Whether a benign commit concerns the oracle or the strategy, given which sets it `touches`.
    #[inline(always)]
    fn takes_note_of(&self, touches: impl Fn(&ItemSet) -> bool) -> bool {
        self.oracle.diverged().is_some_and(&touches)
            || (!self.blocks.is_empty() && touches(self.blocks.held()))
    }

    /// The transaction that has just committed.
    pub(super) fn record(&self, txn: TxnId) -> Record<'_> {
        self.log.record(txn)
    }

    /// Shows that transaction to the oracle and the strategy.
    /// Returns whether it was benign and read a wrong value.
    pub(super) fn observe(
        &mut self,
        txn: TxnId,
        intent: Intent,
        now: Time,
        tally: &mut Tally,
    ) -> bool {
        let record = self.log.record(txn);
        let read_wrong = self.oracle.observe(&record, intent, &self.plan.truths);
        tally.timeline.add(now, self.oracle.settle(now), 0);
        let remote = || {
            record
                .after_bulk()
                .iter()
                .filter_map(|op| Some((op.source()?, op.value())))
        };
        for ((source, value), truth) in remote().zip(&self.plan.truths) {
            if value != truth.attack_free {
                *tally
                    .wrong_values
                    .entry([source.node, self.id])
                    .or_default() += 1;
            }
        }
        if intent.malicious {
            self.attacks.insert(txn);
        }
        let overwrote_blocked =
            !self.blocks.is_empty() && record.written().any(|item| self.blocks.is_held(item));
        if overwrote_blocked || remote().next().is_some() {
            self.host.strategy.on_commit(&record);
        }
        self.host.offer_turn(&mut self.processor, now);
        read_wrong
    }

    /// The truth about each remote read of the transaction that has just committed.
    pub(super) fn remote_truths(&self) -> &[Truth] {
        &self.plan.truths
    }

    /// The value that transaction `txn` has just read for another node.
    pub(super) fn serve(&self, txn: TxnId, item: ItemId) -> Fetched {
        let (node, value) = (self.id, self.database[item.index()]);
        Fetched {
            source: Source { node, txn, item },
            value,
            truth: self.oracle.truth(item, value),
        }
    }

    /// What an item would hold without the attacks.
    #[inline]
    pub(super) fn attack_free(&self, item: ItemId) -> Value {
        self.oracle
            .truth(item, self.database[item.index()])
            .attack_free
    }

    /// Starts to draw an account into the cache, for a reading that is on its way.
    #[inline]
    pub(super) fn prefetch(&self, account: Account) {
        for item in [AccountItem::Latest, AccountItem::Lifetime] {
            prefetch_index(&self.database, account.item(item).index());
        }
        self.log.prefetch_next_reading();
    }

    /// The same for the node itself, and any other transaction.
    #[inline]
    pub(super) fn prefetch_all(&self) {
        prefetch(&self.log);
        prefetch(&self.processor);
        prefetch(&self.costs);
        prefetch(&self.plan);
        prefetch(&self.oracle);
        prefetch(&self.blocks.blocked);
        prefetch(&self.host.strategy);
    }

    /// Makes room for the account that a meter has opened here, if the node should now have more
    /// `items` than it has. Returns how many it had.
    pub(super) fn grow_to(&mut self, items: usize) -> Option<usize> {
        let known = self.database.len();
        (items > known).then(|| {
            self.database.resize(items, 0);
            self.days.add_account();
            known
        })
    }

    pub(super) fn is_up(&self) -> bool {
        self.processor.is_up()
    }

    /// The node keeps its database, its log and its queue.
    pub(super) fn go_down(&mut self, now: Time) {
        if self.processor.go_down(now) {
            self.log.append_abort(now);
        }
    }

    /// Returns when its job will end, if it has one.
    pub(super) fn come_up(&mut self, now: Time, planner: &Planner<'_>) -> Option<Time> {
        self.processor
            .come_up(now)
            .or_else(|| self.dispatch(now, planner))
    }
}
