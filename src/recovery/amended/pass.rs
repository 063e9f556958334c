//! One walk forward through the amended log, which carries changes from writes to reads.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::{iter, mem};

use super::amendments::{Amended, AmendedRecord, Amendments, Verdict};
use super::revisions::{Revision, Revisions};
use super::rules::Rule;
use super::seeds::{self, Seed, Seeds};
use crate::db::{ItemId, ItemMap, ItemSet, Log, NodeId, Op, Record, Source, TxnId, Value};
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
    revisions: BTreeMap<NodeId, (Vec<Revision>, Cause)>,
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
            revisions: BTreeMap::new(),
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
        let mut budget = step.slice() as u64;
        loop {
            let upcoming = self.upcoming(seeds.first(), amendments, step.log());
            if upcoming.is_empty() {
                return ControlFlow::Break(());
            }
            let allowed = upcoming.start..upcoming.end.min(TxnId(upcoming.start.0 + budget));
            let Some(record) = step.scan(allowed, self.changed.keys()) else {
                self.seeds = seeds;
                return ControlFlow::Continue(());
            };
            self.next = record.id().next();
            budget -= self.next.0 - upcoming.start.0;
            let seeds = seeds.take(record.id());
            if !seeds.is_empty() || record.touches(self.changed.keys()) {
                let before_images = amendments.rules.include(Rule::BeforeImages);
                amendments.amend(record.id(), |amended| {
                    self.visit(&record, seeds, amended, before_images, step);
                });
            }
            if self.search == Search::Index {
                // Each entry of a changed item leads on to that item's next one.
                self.changes_in(&record, |_| step.charge_lookups(1));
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
        let sent = self.revisions.iter().map(|(&reader, (list, _))| {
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

    /// The records to examine next, among which is the first that a change can reach.
    /// There are none when the pass is over.
    fn upcoming(&self, seeded: Option<TxnId>, amendments: &Amendments, log: &Log) -> Range<TxnId> {
        let seeded = seeded.unwrap_or(log.end());
        let reached = match (self.search, self.goal) {
            _ if self.changed.is_empty() => None,
            (Search::Index, _) => log.next_touching(self.next..seeded, self.changed.keys()),
            (Search::Scan, Goal::Repair) => amendments.next_pending(self.next),
            (Search::Scan, _) => return self.next..seeded.next().min(log.end()),
        };
        let first = reached.map_or(seeded, |reached| reached.min(seeded));
        first..first.next().min(log.end())
    }

    /// Amends one record for its seed and for the changed items that it touches.
    fn visit(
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
        let mut row = step.shows_tables().then(|| Row::of(record));
        // Of a bulk read, only the amended and the changed matter, unless the row is to show all.
        let focus = match row {
            Some(_) => record.focus(self.changed.keys(), 0..record.operations()),
            None => record.focus(self.changed.keys(), amended.places()),
        };
        let mut execution = focus.execution();
        let (mut read_anew, mut executed) = (false, false);
        for (place, op) in focus.ops() {
            let old = amended.get(place, op);
            let mut new = old;
            let incoming = match op {
                Op::RemoteRead { source, .. } => seeds::supplied(seeds, *source),
                Op::Read { item, .. } | Op::Write { item, .. } => {
                    self.changed.get(*item).map(|change| change.value)
                }
            };
            if let Op::Write { item, .. } = *op {
                new.before = incoming.filter(|_| before_images).unwrap_or(old.before);
                new.value = match amended.verdict {
                    Verdict::Reported => None,
                    Verdict::Undone => new.before,
                    Verdict::Benign if execution.write_is_unknown() => None,
                    Verdict::Benign if read_anew || old.value.is_none() => {
                        executed = true;
                        Some(execution.next_write())
                    }
                    Verdict::Benign => old.value,
                };
                execution.skip_write();
                if new.value == old.value {
                    self.changed.remove(item);
                } else {
                    self.changed.insert(
                        item,
                        Change {
                            value: new.value,
                            by: record.id(),
                            cause: cause.clone(),
                        },
                    );
                }
            } else {
                new.value = incoming.unwrap_or(old.value);
                read_anew |= self.goal == Goal::Redo && new.value != old.value;
                match new.value {
                    Some(value) => execution.read(value),
                    None => execution.read_unknown(),
                }
            }
            if new != old {
                new.version += 1;
                amended.set(new);
                step.charge_operations(1);
                self.report(record, op, new, &cause, step.node());
            }
            if let Some(row) = &mut row {
                row.enter(op, new.value);
            }
        }
        if executed {
            step.charge_execution(record);
        }
        self.rows.extend(row);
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
    fn share_cause(&mut self, amended: &mut AmendedRecord) {
        amended.owed_to.include(&self.cause);
        if self.goal == Goal::Repair {
            self.cause.clone_from(&amended.owed_to);
        }
    }

    /// Tells the reader, if an amended operation served another node.
    fn report(
        &mut self,
        record: &Record<'_>,
        op: &Op,
        amended: Amended,
        cause: &Cause,
        node: NodeId,
    ) {
        if let (Some(reader), Some(item)) = (record.reader(), op.item()) {
            let (list, its_cause) = self.revisions.entry(reader).or_default();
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
