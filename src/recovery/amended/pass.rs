//! One walk forward through the amended log, which carries changes from writes to reads.

use std::ops::ControlFlow;
use std::{iter, mem};

use super::amendments::{Amended, AmendedRecord, Amendments, Verdict};
use super::revisions::{Revision, Revisions};
use super::rules::Rule;
use super::seeds::{self, Seed, Seeds};
use crate::db::{ItemId, ItemMap, ItemSet, Log, NodeId, NodeMap, Op, Record, Source, TxnId, Value};
use crate::recovery::tables::{Operand, Phase, Row, Tables};
use crate::recovery::{Cause, Step};

/// An item's new value, and the transaction whose write has it.
#[derive(Debug)]
struct Change {
    value: Option<Value>,
    by: TxnId,
    /// In a redo, which may serve many alerts: those that this change follows from.
    cause: Cause,
}

/// What a pass is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// It only makes values pending.
    Assess,
    /// It only gives pending ones a value.
    Repair,
    /// It goes straight from old values to new ones, and nothing is ever pending.
    Redo,
}

/// How a pass finds the next record that touches a changed item.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Search {
    /// It examines every record in turn or, in a repair, every pending one.
    #[default]
    Scan,
    /// It follows an index from each item to the records that touch it.
    Index,
}

/// A walk from some [`Seeds`] to where nothing further can change.
#[derive(Debug)]
pub(crate) struct Pass {
    pub goal: Goal,
    pub(super) search: Search,
    /// The round's cause and, in a repair, that of all earlier damage which it has met so far.
    pub cause: Cause,
    seeds: Seeds,
    next: TxnId,
    /// The items whose value at `next` is no longer what the amended log says from there on.
    changed: ItemMap<Change>,
    /// For each node that read something that changed. In a redo, with the cause of those changes.
    revisions: NodeMap<(Vec<Revision>, Cause)>,
    /// The records amended, if the host shows tables.
    rows: Vec<Row>,
}

impl Pass {
    pub(super) fn new(goal: Goal, search: Search, seeds: Seeds, cause: Cause) -> Self {
        Self {
            goal,
            search,
            cause,
            seeds,
            next: TxnId(0),
            changed: ItemMap::default(),
            revisions: NodeMap::default(),
            rows: Vec::new(),
        }
    }

    /// Walks one slice, and breaks when nothing further on can change.
    pub(crate) fn advance(
        &mut self,
        amendments: &mut Amendments,
        step: &mut Step<'_, Revisions>,
    ) -> ControlFlow<()> {
        let mut seeds = mem::take(&mut self.seeds);
        let (log, mut budget) = (step.log(), step.slice() as u64);
        loop {
            let (first, certain) = self.upcoming(seeds.first(), amendments, log);
            if first == log.end() {
                return ControlFlow::Break(());
            } else if budget == 0 {
                self.seeds = seeds;
                return ControlFlow::Continue(());
            }
            let end = log.end().min(TxnId(first.0 + budget));
            let found = step.scan(first..end, self.changed.keys(), Some(certain));
            self.next = found.map_or(end, TxnId::next);
            budget -= self.next.0 - first.0;
            if let Some(txn) = found {
                self.examine(&log.record(txn), seeds.take(txn), amendments, step);
            }
        }
    }

    /// The record that it has come to, and the items that have changed there.
    pub(crate) fn front(&self) -> (TxnId, &ItemSet) {
        (self.next, self.changed.keys())
    }

    /// At its end: the items whose current value it has changed, in order.
    pub(crate) fn changes(&self) -> impl Iterator<Item = (ItemId, Option<Value>)> {
        let changes = self.changed.iter();
        changes.map(|(item, change)| (item, change.value))
    }

    /// At its end: each reader's revisions, and their cause.
    pub(super) fn take_revisions(
        &mut self,
    ) -> impl Iterator<Item = (NodeId, Vec<Revision>, Cause)> {
        mem::take(&mut self.revisions)
            .into_iter()
            .map(|(reader, (list, cause))| {
                let is_own = self.goal == Goal::Redo;
                (
                    reader,
                    list,
                    if is_own { cause } else { self.cause.clone() },
                )
            })
    }

    /// At its end: what it has worked out, in the paper's form.
    pub(super) fn tables(&mut self, round: u64, origin: Option<NodeId>) -> Tables {
        let pending = self
            .changed
            .iter()
            .filter(|(_, change)| change.value.is_none());
        let mut damaged: Vec<_> = pending.map(|(item, change)| (change.by, item)).collect();
        damaged.sort_unstable();
        let sent = self.revisions.iter().map(|(reader, (list, _))| {
            (
                reader,
                list.iter()
                    .map(|revision| (revision.source, revision.value))
                    .collect(),
            )
        });
        Tables {
            round,
            phase: if self.goal == Goal::Assess {
                Phase::Assessment
            } else {
                Phase::Recovery
            },
            origin,
            rows: mem::take(&mut self.rows),
            damaged: damaged
                .into_iter()
                .map(|(txn, item)| (txn, Operand::Local(item)))
                .collect(),
            sent: sent.collect(),
        }
    }

    /// Where to scan from, and a record there or later that must be examined, whatever it touches.
    /// Both are the tail when the pass is over.
    #[inline(always)]
    fn upcoming(
        &self,
        seeded: Option<TxnId>,
        amendments: &Amendments,
        log: &Log,
    ) -> (TxnId, TxnId) {
        let seeded = seeded.unwrap_or(log.end());
        let reached = match (self.search, self.goal) {
            _ if self.changed.is_empty() => None,
            (Search::Index, _) => log.next_touching(self.next..seeded, self.changed.keys()),
            (Search::Scan, Goal::Repair) => amendments.next_pending(self.next),
            (Search::Scan, _) => return (self.next, seeded),
        };
        let first = reached.map_or(seeded, |reached| reached.min(seeded));
        (first, first)
    }

    /// Amends one record, if it has seeds or touches a changed item.
    #[inline(always)]
    fn examine(
        &mut self,
        record: &Record<'_>,
        seeds: &[Seed],
        amendments: &mut Amendments,
        step: &mut Step<'_, Revisions>,
    ) {
        step.charge_scan(record);
        if !seeds.is_empty() || record.touches(self.changed.keys()) {
            let before_images = amendments.rules.include(Rule::BeforeImages);
            amendments.amend(record.id(), |amended| {
                self.amend(record, seeds, amended, before_images, step);
                if step.shows_tables() {
                    self.rows.push(row(record, amended));
                }
            });
        }
        if self.search == Search::Index {
            // Each entry of a changed item leads on to that item's next one.
            self.changes_in(record, |_| step.charge_lookups(1));
        }
    }

    /// Carries the seeds and the changed items through a record's operations.
    #[inline(always)]
    fn amend(
        &mut self,
        record: &Record<'_>,
        seeds: &[Seed],
        amended: &mut AmendedRecord,
        before_images: bool,
        step: &mut Step<'_, Revisions>,
    ) {
        let mut cause = Cause::default();
        if self.goal == Goal::Redo {
            seeds.iter().for_each(|seed| cause.include(&seed.cause));
            self.changes_in(record, |change| cause.include(&change.cause));
        } else {
            self.share_cause(amended);
        }
        amended.verdict = seeds::verdict(seeds).unwrap_or(amended.verdict);
        // Of a bulk read, only the amended and the changed matter.
        let focus = record.focus(self.changed.keys(), amended.places());
        let mut execution = record.execution();
        focus.supply_rest(&mut execution);
        let (verdict, node) = (amended.verdict, step.node());
        let (mut read_anew, mut executed, mut amendments) = (false, false, 0);
        amended.revise(focus.ops(), |op, amended| {
            let incoming = match *op {
                Op::RemoteRead { source, .. } => seeds::supplied(seeds, source),
                Op::Read { item, .. } | Op::Write { item, .. } => {
                    self.changed.get(item).map(|change| change.value)
                }
            };
            let mut is_revised;
            if let Op::Write { item, .. } = *op {
                is_revised = before_images && update(&mut amended.before, incoming);
                let value = match verdict {
                    Verdict::Reported => None,
                    Verdict::Undone => amended.before,
                    Verdict::Benign if execution.write_is_unknown() => None,
                    Verdict::Benign if read_anew || amended.value.is_none() => {
                        executed = true;
                        Some(execution.next_write())
                    }
                    Verdict::Benign => amended.value,
                };
                execution.skip_write();
                if update(&mut amended.value, Some(value)) {
                    is_revised = true;
                    let (value, by, cause) = (amended.value, record.id(), cause.clone());
                    self.changed.insert(item, Change { value, by, cause });
                } else if incoming.is_some() {
                    self.changed.remove(item);
                }
            } else {
                is_revised = update(&mut amended.value, incoming);
                read_anew |= is_revised && self.goal == Goal::Redo;
                match amended.value {
                    Some(value) => execution.read(value),
                    None => execution.read_unknown(),
                }
            }
            if is_revised {
                amended.version += 1;
                amendments += 1;
                self.report(record, op, amended, &cause, node);
            }
        });
        step.charge_operations(amendments);
        if executed {
            step.charge_execution(record);
        }
    }

    /// For each operation of a record that touches a changed item, shows that change.
    fn changes_in(&self, record: &Record<'_>, mut show: impl FnMut(&Change)) {
        let focus = record.focus(self.changed.keys(), iter::empty());
        let items = focus.ops().filter_map(|(_, op)| op.item());
        items
            .filter_map(|item| self.changed.get(item))
            .for_each(&mut show);
    }

    /// An assessment stops at what is already pending, and a repair leaves it so. The alert's recovery
    /// then goes on in the round that does give it a value, which must work for that alert too.
    #[inline(always)]
    fn share_cause(&mut self, amended: &mut AmendedRecord) {
        amended.owed_to.include(&self.cause);
        if self.goal == Goal::Repair {
            self.cause.include(&amended.owed_to);
        }
    }

    /// Tells the reader, if an amended operation served another node.
    #[inline(always)]
    fn report(
        &mut self,
        record: &Record<'_>,
        op: &Op,
        amended: &Amended,
        cause: &Cause,
        node: NodeId,
    ) {
        if let (Some(reader), Some(item)) = (record.reader(), op.item()) {
            let (list, its_cause) = self.revisions.entry(reader);
            its_cause.include(cause);
            list.push(Revision {
                source: Source {
                    node,
                    txn: record.id(),
                    item,
                },
                version: amended.version,
                value: amended.value,
            });
        }
    }
}

/// A record as amended, in the paper's form.
fn row(record: &Record<'_>, amended: &AmendedRecord) -> Row {
    let mut row = Row::of(record);
    for (place, op) in record.ops().iter().enumerate() {
        row.enter(op, amended.value(place, op));
    }
    row
}

/// Gives a value its `new` state, if there is one. Returns whether that has changed it.
#[inline(always)]
fn update(value: &mut Option<Value>, new: Option<Option<Value>>) -> bool {
    new.is_some_and(|new| mem::replace(value, new) != new)
}
