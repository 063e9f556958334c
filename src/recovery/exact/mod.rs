//! Strategy `exact`: the paper's scheme, mended so that it always reaches the attack-free state.
//!
//! The log stays immutable. Beside it each node keeps [`amendments`], and every round reads the log
//! through them, so it sees what earlier rounds found. An amended value may be *pending*: known to
//! depend on damage, and not yet worked out.
//!
//! A round makes two [`pass`]es. Assessment follows the log to its tail and makes pending all that
//! depends on the new damage. Repair then gives a value to all that no longer depends on anything
//! pending. A value served to another node is reported each time that it changes: in an entry of a
//! damage item table (DIT) when it becomes pending, and of a valid item table (VIT) when it gets a
//! value. Those entries start rounds there.
//!
//! For example, the IDS reports T1 and later T2. A `?` is pending:
//!
//! ```text
//! log                             assess T1   repair      assess T2  repair
//! T1 w(A,5,100)                   A=?         A=5
//! T2 w(B,7,200)                                           B=?        B=7
//! T3 r(A,100) r(B,200) w(C,0,300) ?+200: C=?  5+200: 205  5+?: C=?   5+7: 12
//! T4 usc.r(C,300)                 DIT         VIT 205     DIT        VIT 12
//! ```
//!
//! The last pass reads A as 5, through the amendment. `paper` would take the logged 100.
//!
//! An item is blocked while its current value is pending. No round ever waits for a message, so
//! cycles between nodes cannot deadlock. `docs/algorithms.md` argues that this is right and ends.

mod amendments;
mod pass;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use self::amendments::{Amendments, Verdict};
use self::pass::{Pass, Seeds};
use super::tables::{Operand, Phase, Tables};
use super::{Cause, Step, Strategy};
use crate::db::{ItemId, Log, NodeId, Op, Record, Source, TxnId, Value};

/// A new state of one served value. Without a value it is a DIT entry, with one a VIT entry.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Revision {
    pub source: Source,
    /// Grows with each change of this one value.
    pub version: u32,
    value: Option<Value>,
}

/// A rule of the protocol that the tests take out, to show that it is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// A round amends before images too.
    BeforeImages,
    /// An entry counts only if its version is the highest heard.
    Versions,
    /// An entry that arrives before its transaction commits is kept until then.
    EarlyEntries,
    /// A malicious transaction stays undone in later rounds.
    UndoneForGood,
}

#[cfg(test)]
impl Rule {
    pub(crate) const ALL: [Self; 4] = [
        Self::BeforeImages,
        Self::Versions,
        Self::EarlyEntries,
        Self::UndoneForGood,
    ];
}

/// What starts a round.
#[derive(Debug)]
enum Trigger {
    Alert(Vec<TxnId>),
    Entries(NodeId, Vec<Revision>),
    /// The transaction that an early entry was about has committed.
    Commit(Source),
}

#[derive(Debug)]
struct Round {
    origin: Option<NodeId>,
    pass: Pass,
    /// Where repair starts, if `pass` is still the assessment.
    repair: Option<Seeds>,
}

/// The mended algorithms on one node.
#[derive(Debug, Default)]
pub(super) struct Exact {
    amendments: Amendments,
    triggers: VecDeque<(Trigger, Cause)>,
    /// One round runs at a time, because the amendments agree with each other only between passes.
    round: Option<Round>,
    rounds: u64,
    /// The newest entry about each remote value.
    heard: FxHashMap<Source, Revision>,
    /// The entries in `heard` whose transaction has yet to commit.
    early: FxHashMap<Source, Cause>,
    /// The items whose current value is pending.
    blocked: FxHashSet<ItemId>,
    /// Blocked items that a blind write has refreshed since the last turn.
    refreshed: Vec<ItemId>,
    /// The start of the log when what lay before it was last forgotten.
    log_start: Option<TxnId>,
}

impl Exact {
    /// The protocol without one of its rules.
    #[cfg(test)]
    pub(super) fn without(rule: Option<Rule>) -> Self {
        Self {
            amendments: Amendments::without(rule),
            ..Self::default()
        }
    }

    /// The round that a trigger calls for, unless it holds nothing new.
    fn begin(
        &mut self,
        trigger: Trigger,
        cause: Cause,
        step: &mut Step<'_, Vec<Revision>>,
    ) -> Option<Round> {
        let (mut assess, mut repair) = (Seeds::default(), Seeds::default());
        let mut origin = None;
        let news = match trigger {
            Trigger::Alert(malicious) => {
                for txn in malicious {
                    assess.judge(txn, Verdict::Reported);
                    repair.judge(txn, Verdict::Undone);
                    step.undone(txn);
                }
                Vec::new()
            }
            Trigger::Entries(from, mut entries) => {
                origin = Some(from);
                entries.retain(|&entry| self.hear(entry, &cause, step));
                entries
            }
            Trigger::Commit(source) => {
                origin = Some(source.node);
                self.heard.get(&source).copied().into_iter().collect()
            }
        };
        for Revision { source, value, .. } in news {
            for record in step
                .log()
                .users(source)
                .iter()
                .filter_map(|&txn| step.log().get(txn))
            {
                let held = self.amendments.remote_value(&record, source);
                if held == value {
                    continue;
                }
                // A value never changes into another without being pending in between.
                if held.is_some() {
                    assess.supply(record.id(), source, None);
                }
                if value.is_some() {
                    repair.supply(record.id(), source, value);
                }
            }
        }
        let repair = (!repair.is_empty()).then_some(repair);
        let (pass, repair) = if assess.is_empty() {
            (Pass::new(Phase::Recovery, repair?, cause), None)
        } else {
            (Pass::new(Phase::Assessment, assess, cause), repair)
        };
        self.rounds += 1;
        Some(Round {
            origin,
            pass,
            repair,
        })
    }

    /// Notes an entry. Returns whether it is newer than all before it.
    fn hear(&mut self, entry: Revision, cause: &Cause, step: &mut Step<'_, Vec<Revision>>) -> bool {
        let newest = self
            .heard
            .get(&entry.source)
            .map_or(0, |heard| heard.version);
        if entry.version <= newest && self.amendments.keeps(Rule::Versions) {
            return false;
        }
        self.heard.insert(entry.source, entry);
        step.charge_operations(1);
        if step.awaits(entry.source) && self.amendments.keeps(Rule::EarlyEntries) {
            self.early.entry(entry.source).or_default().include(cause);
        }
        true
    }

    /// Brings the database, the blocks and the other nodes into line with a finished pass.
    fn conclude(&mut self, pass: Pass, origin: Option<NodeId>, step: &mut Step<'_, Vec<Revision>>) {
        let changed: BTreeMap<_, _> = pass.changed.iter().collect();
        step.show(|| {
            let pending = changed.iter().filter(|(_, change)| change.value.is_none());
            let damaged: BTreeSet<_> = pending.map(|(&item, change)| (change.by, item)).collect();
            let listed =
                |entries: &Vec<Revision>| entries.iter().map(|e| (e.source, e.value)).collect();
            Tables {
                round: self.rounds,
                phase: pass.phase,
                origin,
                rows: pass.rows,
                damaged: damaged
                    .into_iter()
                    .map(|(txn, item)| (txn, Operand::Local(item)))
                    .collect(),
                sent: pass
                    .outbox
                    .iter()
                    .map(|(&node, entries)| (node, listed(entries)))
                    .collect(),
            }
        });
        for (item, change) in changed {
            if let Some(value) = change.value {
                step.repair(item, value);
                if self.blocked.remove(&item) {
                    step.release(item);
                }
            } else if self.blocked.insert(item) {
                step.block(item);
            }
        }
        for (reader, entries) in pass.outbox {
            let count = entries.len();
            step.send(reader, entries, count);
        }
        if pass.phase == Phase::Assessment {
            step.assessed();
        }
    }

    /// Forgets what concerned the records that the log has dropped.
    fn forget(&mut self, log: &Log) {
        if self.log_start.replace(log.start()) != Some(log.start()) {
            self.amendments.forget_before(log.start());
            self.heard.retain(|&source, _| {
                self.early.contains_key(&source) || !log.users(source).is_empty()
            });
        }
    }
}

impl Strategy for Exact {
    type Message = Vec<Revision>;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.triggers
            .push_back((Trigger::Alert(malicious.to_vec()), cause));
    }

    fn receive(&mut self, from: NodeId, entries: Vec<Revision>, cause: Cause) {
        self.triggers
            .push_back((Trigger::Entries(from, entries), cause));
    }

    fn committed(&mut self, record: &Record<'_>) {
        for (index, op) in record.ops().iter().enumerate() {
            match *op {
                Op::RemoteRead { source, .. } => {
                    if let Some(cause) = self.early.remove(&source) {
                        self.triggers.push_back((Trigger::Commit(source), cause));
                    }
                }
                Op::Write { item, .. } if self.blocked.remove(&item) => {
                    self.amendments.overwrote_pending(record, index);
                    self.refreshed.push(item);
                }
                Op::Read { .. } | Op::Write { .. } => {}
            }
        }
    }

    fn has_work(&self) -> bool {
        self.round.is_some() || !self.triggers.is_empty() || !self.refreshed.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, Vec<Revision>>) {
        self.forget(step.log());
        for item in self.refreshed.drain(..) {
            step.charge_operations(1);
            step.release(item);
        }
        let round = self.round.take().or_else(|| {
            let (trigger, cause) = self.triggers.pop_front()?;
            self.begin(trigger, cause, step)
        });
        let Some(mut round) = round else { return };
        let progress = round.pass.advance(&mut self.amendments, step);
        let cause = round.pass.cause.clone();
        step.work_for(&cause);
        if progress.is_continue() {
            self.round = Some(round);
            return;
        }
        self.conclude(round.pass, round.origin, step);
        self.round = round.repair.map(|seeds| Round {
            pass: Pass::new(Phase::Recovery, seeds, cause),
            repair: None,
            ..round
        });
    }
}
