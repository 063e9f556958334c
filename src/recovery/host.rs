//! The host's side of a strategy: what it lends to a step, and what it must carry out after it.
//!
//! [`Responder`] hides the type of a strategy's messages, so that a host is written and compiled
//! once for all strategies.

use std::any::Any;
use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::tables::Tables;
use super::{Cause, Confinement};
use crate::db::{ItemId, Log, NodeId, Record, Source, TxnId, Value};
use crate::kernel::ShortCut;

/// The node as a step sees it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View<'node> {
    pub node: NodeId,
    /// The number of fog nodes.
    pub nodes: u16,
    pub log: &'node Log,
    pub database: &'node [Value],
    /// At least 1.
    pub slice: usize,
    /// Whether transactions still commit. If so, every value served will be used by one.
    pub live: bool,
    pub shows_tables: bool,
    pub confinement: Confinement,
    /// Whether the simulator may pass over the records that cannot matter. The node pays for them
    /// either way. It changes no result, provided that the log's values agree with each other.
    pub skips: bool,
}

impl<'node> View<'node> {
    /// A live node that stays open while it assesses, and whose host shows no tables.
    pub(crate) fn new(
        node: NodeId,
        nodes: u16,
        log: &'node Log,
        database: &'node [Value],
        slice: usize,
    ) -> Self {
        Self {
            node,
            nodes,
            log,
            database,
            slice,
            live: true,
            shows_tables: false,
            confinement: Confinement::Open,
            skips: ShortCut::SkipRecords.is_taken(),
        }
    }
}

/// What a step asked for.
#[derive(Debug, Default)]
pub(crate) struct Effects {
    pub cause: Cause,
    pub assessed: bool,
    /// Whether the damage of `cause` has reached this node. It may have been assessed for another.
    pub involved: bool,
    /// Whether recovery for `cause` has been given up.
    pub gave_up: bool,
    pub work: Work,
    /// The records that it read from the log, in the order read.
    pub log_reads: SmallVec<[LogRun; 2]>,
    /// Whether it wrote anything that must be made durable.
    pub wrote: bool,
    pub commands: Vec<Command>,
}

/// What a step must pay for.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub records_scanned: u64,
    pub operations_scanned: u64,
    pub executions: u64,
    pub operations: u64,
}

/// Neighbouring records, read from `first` to `last`. The run is backward if `last` is the older.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LogRun {
    pub first: TxnId,
    pub last: TxnId,
}

impl LogRun {
    /// Its records, the oldest first.
    pub(crate) fn records(self) -> Range<TxnId> {
        self.first.min(self.last)..self.first.max(self.last).next()
    }

    /// Takes in `next`, if that goes on in the same direction. Returns whether it does.
    #[inline]
    pub(super) fn extend(&mut self, next: Self) -> bool {
        let forward =
            self.last.next() == next.first && self.first <= self.last && next.first <= next.last;
        let backward =
            || self.last == next.first.next() && self.first >= self.last && next.first >= next.last;
        let goes_on = forward || backward();
        if goes_on {
            self.last = next.last;
        }
        goes_on
    }
}

/// A request of a step. The method of `Step` with the same name says what each means.
#[derive(Debug)]
pub(crate) enum Command {
    Block(ItemId),
    Release(ItemId),
    Halt,
    Resume,
    Repair(ItemId, Value),
    Undone(TxnId),
    Send(Box<Outgoing>),
    Show(Box<Tables>),
}

/// A message to be sent. It is boxed to keep the many other commands small.
#[derive(Debug)]
pub(crate) struct Outgoing {
    pub to: NodeId,
    pub parcel: Parcel,
    pub entries: usize,
}

/// A strategy's message, which the host carries without looking into it.
#[derive(Clone, Debug)]
pub(crate) struct Parcel(pub(super) Rc<dyn Any>);

/// Any strategy, as a host calls it. All nodes of a run must have the same one.
pub(crate) trait Responder {
    fn on_alert(&mut self, malicious: &[TxnId], cause: Cause);
    fn on_parcel(&mut self, from: NodeId, parcel: Parcel, cause: Cause);
    fn on_fetch(&mut self, source: Source, value: Value) -> Value;
    fn on_commit(&mut self, record: &Record<'_>);
    fn wants_turn(&self) -> bool;
    fn take_turn(&mut self, view: View<'_>) -> Effects;
    fn kept_bytes(&self) -> u64;
    fn index_entry(&self) -> Option<u64>;
}
