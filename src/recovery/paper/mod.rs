//! Strategy `paper`: Algorithms 1 to 4 of Alazeb and Panda (arXiv:2001.04443).
//!
//! An alert with a list of malicious transactions (MT_L), or a damage item table (DIT) from another
//! node, starts a *round*. The round scans the log into a damage audit table (DA_Table), blocks the
//! items on its damaged item list (DI_L), and sends a DIT to each node that read one ([`assessment`],
//! Algorithms 1 and 2). It then corrects the table, sends those nodes the right values in a valid
//! item table (VIT) and repairs the database ([`repair`], Algorithms 3 and 4).
//!
//! For example, the IDS reports T1:
//!
//! ```text
//! log                           DA_Table, assessed               corrected
//! T1 w(A,5,100)                 written (A,5), the before image  the same
//! T2 r(A,100) r(B,1) w(C,0,101) invalid A, valid (B,1), wrote C  valid (A,5), written (C,6)
//! T3 usc.r(C,101)               invalid C, read for usc          valid (C,6)
//! T4 w(A,100,7)                 written (A,7), which refreshes A the same
//!
//!                               DI_L: C.  DIT to usc: T3.C       C = 6.  VIT to usc: T3.C = 6
//! ```
//!
//! Three things are kept as published, although they are why overlapping attacks end wrong: each
//! round has a table of its own, it trusts the logged reads and before images, and its repairs go
//! into the database and not into the log. If the IDS later reports the write that gave B its value,
//! that round computes C from the logged `r(A,100)`, and so brings the first attack back.
//!
//! The paper does not say how rounds meet live traffic. This file settles that:
//! - A DIT about a transaction that has not committed yet waits for it.
//! - A VIT waits for its DIT's assessment, and that round waits for its VIT.
//! - Rounds that can run do so one after another, in the order that they became ready.
//! - A message that arrives twice counts once.
//! - A node takes only so many DITs for one alert, and then gives up: see [`DIT_BUDGET`].
//!
//! `docs/algorithms.md` lists every reading taken of the pseudocode.

mod assessment;
mod audit;
mod repair;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use self::assessment::Assessment;
use self::repair::Repair;
use super::cause::TimesPerAlert;
use super::tables::{ENTRY_BYTES, Phase, Tables};
use super::{Cause, Step, Strategy};
use crate::db::{NodeId, Op, Record, Source, TxnId, Value};

/// How many DITs a live node takes for one alert, or one for each fog node if those are more.
///
/// Each path by which damage reaches a node starts a round there. Where damage goes in circles, the
/// paths can double with each exchange, and a run would not end in any useful time.
const DIT_BUDGET: usize = 100;

/// What one round tells a node that read damaged items. Both carry the sender's round number.
#[derive(Clone, Debug)]
pub(super) enum Message {
    /// DIT_Fog: these values were damaged.
    DamagedItems(u64, Vec<Source>),
    /// VIT_Fog: this is what they should have been.
    ValidItems(u64, ValidItems),
}

type ValidItems = FxHashMap<Source, Value>;

/// The round on another node that a DIT and its VIT come from.
type Origin = (NodeId, u64);

#[derive(Debug)]
struct Round {
    number: u64,
    /// `None` on the victim.
    origin: Option<Origin>,
    cause: Cause,
    stage: Stage,
}

#[derive(Debug)]
enum Stage {
    /// Has a DIT, and has yet to find its transactions in the log.
    Received(Vec<Source>),
    Assessing(Assessment),
    Repairing(Repair),
}

/// The published algorithms on one node.
#[derive(Debug, Default)]
pub(super) struct Paper {
    rounds: u64,
    ready: VecDeque<Round>,
    /// Rounds whose DIT names a value that no committed transaction has used yet.
    awaiting_commit: FxHashMap<Source, Vec<Round>>,
    awaiting_values: FxHashMap<Origin, Round>,
    /// VITs whose round has not used them up.
    values: FxHashMap<Origin, ValidItems>,
    seen_damaged: FxHashSet<Origin>,
    seen_valid: FxHashSet<Origin>,
    /// The DITs taken for each alert.
    dits: TimesPerAlert,
    /// The cells in the DA_Tables of all unfinished rounds.
    cells: u64,
}

impl Paper {
    fn start(&mut self, origin: Option<Origin>, cause: Cause, stage: Stage) {
        self.rounds += 1;
        self.ready.push_back(Round {
            number: self.rounds,
            origin,
            cause,
            stage,
        });
    }

    /// Counts one more DIT for `cause`. Returns whether that is within the budget.
    fn spend_budget(&mut self, cause: &Cause, step: &Step<'_, Message>) -> bool {
        let taken = self.dits.count(cause);
        // A replay has a limit of its own, and refuses the schedule that passes it.
        !step.is_live() || taken <= DIT_BUDGET.max(step.nodes().len())
    }

    /// Gives `round` a turn and files it where it belongs afterwards.
    fn advance(&mut self, mut round: Round, step: &mut Step<'_, Message>) {
        let (number, origin) = (round.number, round.origin);
        let tables = |phase, rows, damaged, sent| Tables {
            round: number,
            phase,
            origin: origin.map(|(node, _)| node),
            rows,
            damaged,
            sent,
        };
        let log = step.log();
        match round.stage {
            Stage::Received(ref sources) => {
                let mut users = log.search_users();
                let awaits = |source: &&Source| step.is_awaited(users.of(**source));
                if let Some(&source) = sources.iter().find(awaits) {
                    self.awaiting_commit.entry(source).or_default().push(round);
                } else if self.spend_budget(&round.cause, step) {
                    round.stage = Stage::Assessing(Assessment::of_damaged_items(sources, step));
                    self.advance(round, step);
                } else if let Some(origin) = origin {
                    step.give_up();
                    // Its VIT is of no use, whether it has come or not.
                    self.seen_valid.insert(origin);
                    self.values.remove(&origin);
                }
            }
            Stage::Assessing(ref mut assessment) if !assessment.is_at_tail(log) => {
                self.cells -= assessment.table.cells;
                assessment.scan(step);
                self.cells += assessment.table.cells;
                if assessment.is_at_tail(log) {
                    self.advance(round, step);
                } else {
                    self.ready.push_front(round);
                }
            }
            Stage::Assessing(assessment) => {
                step.show(|| {
                    let (rows, sent) = (assessment.table.rows(log), assessment.table.sent());
                    tables(Phase::Assessment, rows, assessment.damage_list(), sent)
                });
                round.stage = Stage::Repairing(assessment.conclude(number, step));
                match origin {
                    Some(origin) if !self.values.contains_key(&origin) => {
                        self.awaiting_values.insert(origin, round);
                    }
                    _ => self.ready.push_front(round),
                }
            }
            Stage::Repairing(ref mut repair) => {
                let values = origin.and_then(|origin| self.values.get(&origin));
                if repair.advance(number, values, step).is_continue() {
                    self.ready.push_front(round);
                    return;
                }
                let table = &repair.table;
                self.cells -= table.cells;
                step.show(|| tables(Phase::Recovery, table.rows(log), Vec::new(), table.sent()));
                if let Some(origin) = origin {
                    self.values.remove(&origin);
                }
            }
        }
    }
}

impl Strategy for Paper {
    type Message = Message;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.start(
            None,
            cause,
            Stage::Assessing(Assessment::of_alert(malicious)),
        );
    }

    fn receive(&mut self, from: NodeId, message: Message, cause: Cause) {
        match message {
            Message::DamagedItems(round, sources) => {
                if self.seen_damaged.insert((from, round)) {
                    self.start(Some((from, round)), cause, Stage::Received(sources));
                }
            }
            Message::ValidItems(round, values) => {
                if self.seen_valid.insert((from, round)) {
                    self.values.insert((from, round), values);
                    self.ready
                        .extend(self.awaiting_values.remove(&(from, round)));
                }
            }
        }
    }

    fn committed(&mut self, record: &Record<'_>) {
        for source in record.after_bulk().iter().filter_map(Op::source) {
            self.ready
                .extend(self.awaiting_commit.remove(&source).into_iter().flatten());
        }
    }

    fn has_work(&self) -> bool {
        !self.ready.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, Message>) {
        if let Some(round) = self.ready.pop_front() {
            step.work_for(&round.cause);
            self.advance(round, step);
        }
    }

    fn state_bytes(&self) -> u64 {
        let messages_seen = self.seen_damaged.len() + self.seen_valid.len();
        (self.cells + messages_seen as u64) * ENTRY_BYTES
    }
}
