//! What a strategy sees of its node, and what it can ask of it.

use std::marker::PhantomData;
use std::ops::Range;
use std::rc::Rc;

use super::host::{Command, Effects, LogRun, Outgoing, Parcel, View};
use super::tables::Tables;
use super::{Cause, Confinement};
use crate::db::{ItemId, ItemSet, Log, NodeId, Record, Source, Tally, TxnId, Value};

/// One turn of a strategy on its node's processor, in which it may send messages of type `M`.
///
/// What it asks for takes effect, in order, when the turn ends. The turn lasts as long as the work
/// that it declares takes under the scenario's `[processor]` and `[storage]` costs.
/// It reads from storage the records that it pays to examine, in that order, and commits once if it
/// pays for any write.
#[derive(Debug)]
pub struct Step<'node, M> {
    view: View<'node>,
    effects: Effects,
    message: PhantomData<fn(M)>,
}

impl<'node, M: 'static> Step<'node, M> {
    pub(super) fn new(view: View<'node>) -> Self {
        Self {
            view,
            effects: Effects::default(),
            message: PhantomData,
        }
    }

    pub(super) fn into_effects(self) -> Effects {
        self.effects
    }

    /// This node.
    pub fn node(&self) -> NodeId {
        self.view.node
    }

    /// All fog nodes, this one included. In a city the first is a usc_fog.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + use<M> {
        (0..self.view.nodes).map(NodeId)
    }

    /// This node's log.
    pub fn log(&self) -> &'node Log {
        self.view.log
    }

    /// This node's database as the turn began, indexed by [`ItemId::index`].
    pub fn database(&self) -> &'node [Value] {
        self.view.database
    }

    /// How many records a turn should handle before it lets other work run.
    pub fn slice(&self) -> usize {
        self.view.slice
    }

    /// What the scenario wants of a node while it assesses. It is up to the strategy to do so.
    pub fn confinement(&self) -> Confinement {
        self.view.confinement
    }

    /// Whether the transaction that asked for this value has yet to commit.
    pub fn awaits(&self, source: Source) -> bool {
        self.is_awaited(self.view.log.users(source))
    }

    /// The same for a value that has these `users`.
    pub(super) fn is_awaited(&self, users: &[TxnId]) -> bool {
        self.view.live && users.is_empty()
    }

    /// Credits this turn, with all that it blocks and sends, to `cause`.
    /// An alert's recovery time runs until the last such turn ends and the last such block is gone.
    pub fn work_for(&mut self, cause: &Cause) {
        self.effects.cause = cause.clone();
    }

    /// Declares that this node has now assessed the damage of the turn's cause.
    pub fn assessed(&mut self) {
        self.effects.assessed = true;
        self.involved();
    }

    /// Declares that the damage of the turn's cause has reached this node.
    pub(super) fn involved(&mut self) {
        self.effects.involved = true;
    }

    /// Declares that some damage of the turn's cause will be left, because its recovery does not
    /// converge. Its alerts then have no recovery time.
    pub fn give_up(&mut self) {
        self.effects.gave_up = true;
    }

    /// Puts a hold on an item. Transactions that read it wait until no hold is left.
    pub fn block(&mut self, item: ItemId) {
        self.effects.commands.push(Command::Block(item));
    }

    /// Takes one hold off an item.
    pub fn release(&mut self, item: ItemId) {
        self.effects.commands.push(Command::Release(item));
    }

    /// Blocks the whole node: every transaction waits until [`resume`](Self::resume).
    pub fn halt(&mut self) {
        self.effects.commands.push(Command::Halt);
    }

    /// Ends a [`halt`](Self::halt).
    pub fn resume(&mut self) {
        self.effects.commands.push(Command::Resume);
    }

    /// Puts a value into the database, and nothing into the log. Costs one operation.
    pub fn repair(&mut self, item: ItemId, value: Value) {
        self.charge_operations(1);
        self.effects.commands.push(Command::Repair(item, value));
    }

    /// Declares that a transaction has been undone and will not be redone.
    pub fn undone(&mut self, txn: TxnId) {
        self.effects.commands.push(Command::Undone(txn));
    }

    /// Sends a message over the network. Its size follows from its number of `entries`.
    pub fn send(&mut self, to: NodeId, message: M, entries: usize) {
        let parcel = Parcel(Rc::new(message));
        self.effects.commands.push(Command::Send(Box::new(Outgoing {
            to,
            parcel,
            entries,
        })));
    }

    /// Pays for reading a record from the log and examining it.
    #[inline(always)]
    pub fn charge_scan(&mut self, record: &Record<'_>) {
        let (first, last) = (record.id(), record.id());
        self.read_log(LogRun { first, last });
        self.charge_row(record);
    }

    /// The records that a turn should scan if it starts at `first`.
    pub(super) fn slice_from(&self, first: TxnId) -> Range<TxnId> {
        let end = TxnId(first.0.saturating_add(self.slice() as u64));
        first..end.min(self.log().end())
    }

    /// Scans `records` in order, up to one that may touch `items` or is the one `wanted`, and pays for those
    /// before it. Returns that one, if there is one. The node examines them all, but the simulator only
    /// adds up the price.
    #[inline(always)]
    pub(super) fn scan(
        &mut self,
        records: Range<TxnId>,
        items: &ItemSet,
        wanted: Option<TxnId>,
    ) -> Option<TxnId> {
        let (first, end) = (records.start, records.end);
        let stop = wanted.map_or(end, |wanted| wanted.min(end));
        let mut found = first;
        if first < stop && self.skips() {
            found = self.log().next_touching(first..stop, items).unwrap_or(stop);
        }
        if first < found {
            let last = TxnId(found.0 - 1);
            self.charge_run(LogRun { first, last });
        }
        (found < end).then_some(found)
    }

    /// Pays for reading and examining a run of records. Returns what they hold.
    #[inline(always)]
    pub(super) fn charge_run(&mut self, run: LogRun) -> Tally {
        let records = run.records();
        self.read_log(run);
        self.effects.work.records_scanned += records.end.0 - records.start.0;
        let tally = self.log().tally(records);
        self.effects.work.operations_scanned += tally.operations;
        tally
    }

    /// Pays for examining a table's row, which holds a copy of `record`.
    pub fn charge_row(&mut self, record: &Record<'_>) {
        self.effects.work.records_scanned += 1;
        self.effects.work.operations_scanned += record.operations() as u64;
    }

    /// Pays for running a transaction again.
    pub fn charge_execution(&mut self, record: &Record<'_>) {
        self.effects.work.executions += 1;
        self.charge_operations(record.operations());
    }

    /// Pays for running again every transaction in `tally` that writes.
    pub(super) fn charge_updates(&mut self, tally: Tally) {
        self.effects.work.executions += tally.updates;
        self.charge_operations(tally.update_operations as usize);
    }

    /// Pays for writing table cells or amendments, or for undoing writes.
    pub fn charge_operations(&mut self, count: usize) {
        self.effects.work.operations += count as u64;
        self.effects.wrote |= count > 0;
    }

    /// Pays for finding entries in an index. Each costs an operation, and writes nothing.
    pub fn charge_lookups(&mut self, count: usize) {
        self.effects.work.operations += count as u64;
    }

    /// Finds the transactions that used a remote value, and pays for that.
    pub fn users(&mut self, source: Source) -> &'node [TxnId] {
        self.charge_lookups(1);
        self.view.log.users(source)
    }

    #[inline(always)]
    fn read_log(&mut self, run: LogRun) {
        let runs = &mut self.effects.log_reads;
        if !runs.last_mut().is_some_and(|last| last.extend(run)) {
            runs.push(run);
        }
    }

    /// Whether transactions still commit.
    pub(super) fn is_live(&self) -> bool {
        self.view.live
    }

    /// Whether the simulator may pass over records that cannot matter, and only add up their price.
    pub(super) fn skips(&self) -> bool {
        self.view.skips
    }

    /// Whether the host prints the tables of each round.
    pub(super) fn shows_tables(&self) -> bool {
        self.view.shows_tables
    }

    pub(super) fn show(&mut self, tables: impl FnOnce() -> Tables) {
        if self.shows_tables() {
            self.effects
                .commands
                .push(Command::Show(Box::new(tables())));
        }
    }
}
