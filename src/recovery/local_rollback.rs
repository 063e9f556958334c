//! Strategy `local_rollback`: roll back only the nodes that the damage reached, and run again only
//! the transactions whose inputs have changed.
//!
//! There is no coordinator. A node that gets an alert, or learns that a value which it used has
//! changed, halts and makes one pass over its [amended log](super::amended) from that record on. It
//! then stores the items that have changed, resumes, and sends each reader its changed values.
//!
//! For example, the IDS reports T1:
//!
//! ```text
//! log                      the pass
//! T1 w(A,5,100)            undone: A = 5
//! T2 r(B,1) w(B,1,2)       the same inputs, so it stands
//! T3 r(A,100) w(C,0,100)   run again: C = 5
//! T4 usc.r(B,2)            the same value
//! T5 pub2.r(C,100)         5 goes to pub2, which rolls back too. usc never halts
//! ```
//!
//! It is meant to be the strongest rollback:
//! - Undoing costs nothing. The log holds every value read, so the state at the first record need
//!   not be built.
//! - The pass ends as soon as no item differs from what the log says.
//! - One pass serves all the alerts and messages that were waiting when it began.
//! - A value that is still on its way to a transaction is replaced, with no rollback.
//!
//! Where damage goes in circles, that haste would run the same transactions again with each lap. So
//! from its third rollback for one alert, a node first marks what is wrong and tells its readers, as
//! `exact` does. Each of them then stays halted until it has all the right values, and runs a
//! transaction only when that has all of its own.

use std::{iter, mem};

use super::amended::{Agenda, Amendments, Inbox, Outbox, Revisions, Round, Search};
use super::cause::TimesPerAlert;
use super::{Cause, Step, Strategy};
use crate::db::{NodeId, Record, Source, TxnId, Value};

/// How often a node rolls back for one alert before it takes the damage to go in circles. Damage
/// that comes back once is common, as when a usc_fog serves a bill to the pub_fog that it came from.
const HASTY_ROLLBACKS: usize = 2;

/// The local rollbacks of one node.
#[derive(Debug, Default)]
pub(super) struct LocalRollback {
    amendments: Amendments,
    inbox: Inbox,
    outbox: Outbox,
    round: Option<Round>,
    rounds: u64,
    rollbacks: TimesPerAlert,
    /// From the start of a round until none runs and nothing is pending.
    halted: bool,
}

impl LocalRollback {
    /// Takes in all that is waiting, and halts the node if that changes anything.
    fn begin(&mut self, step: &mut Step<'_, Revisions>) -> Option<Round> {
        self.amendments.forget_before(step.log().start());
        let waiting: Vec<_> = iter::from_fn(|| self.inbox.take(step)).collect();
        let mut agenda = Agenda::default();
        for news in waiting {
            agenda.add(news, &self.inbox, &self.amendments, step);
        }
        let cause = agenda.cause()?;
        step.work_for(cause);
        if agenda.first_damage().is_some() {
            step.assessed();
        }
        let was_waiting = mem::replace(&mut self.halted, true);
        if !was_waiting {
            step.halt();
        }
        self.rounds += 1;
        let goes_in_circles = self.rollbacks.count(cause) > HASTY_ROLLBACKS;
        Some(if goes_in_circles || was_waiting || agenda.lacks_values() {
            agenda.in_two_passes(Search::Scan)
        } else {
            agenda.in_one_pass()
        })
    }

    /// Gives a round's pass one slice. Returns what is left of the round.
    fn advance(&mut self, mut round: Round, step: &mut Step<'_, Revisions>) -> Option<Round> {
        let progress = round.pass.advance(&mut self.amendments, step);
        step.work_for(&round.pass.cause);
        if progress.is_continue() {
            return Some(round);
        }
        for (item, value) in round.pass.changes() {
            if let Some(value) = value {
                step.repair(item, value);
            }
        }
        let rest = round.conclude(self.rounds, &mut self.outbox, step);
        if rest.is_none() && self.amendments.next_pending(step.log().start()).is_none() {
            self.halted = false;
            step.resume();
        }
        rest
    }
}

impl Strategy for LocalRollback {
    type Message = Revisions;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.inbox.alert(malicious, cause);
    }

    fn receive(&mut self, from: NodeId, revisions: Revisions, _: Cause) {
        self.inbox.receive(from, revisions);
    }

    fn fetched(&mut self, source: Source, value: Value) -> Value {
        self.inbox.take_early_value(source).unwrap_or(value)
    }

    fn committed(&mut self, record: &Record<'_>) {
        self.inbox.committed(record);
    }

    fn has_work(&self) -> bool {
        self.round.is_some() || !self.inbox.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, Revisions>) {
        self.round = match self.round.take() {
            Some(round) => self.advance(round, step),
            None => self.begin(step),
        };
    }

    fn state_bytes(&self) -> u64 {
        self.amendments.bytes() + self.inbox.bytes()
    }
}
