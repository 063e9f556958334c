//! The node as the strategy's host: it gives the strategy turns, and carries them out.

use std::mem;

use prefetch_index::prefetch_index;
use rustc_hash::FxHashSet;

use super::processor::Processor;
use super::{Job, Node, ReadHead};
use crate::city::measure::{Alerts, TurnCost};
use crate::city::tally::Tally;
use crate::db::{ItemId, NodeId, TxnId};
use crate::kernel::{Span, Time};
use crate::recovery::Cause;
use crate::recovery::host::{Command, Effects, Parcel, Responder, View};
use crate::scenario::settings::Recovery;

/// A message from one node's strategy to another's.
#[derive(Clone, Debug)]
pub(crate) struct RecoveryMessage {
    /// The sender and the receiver.
    pub ends: [NodeId; 2],
    pub parcel: Parcel,
    pub entries: usize,
    pub cause: Cause,
    pub sent: Time,
}

pub(super) struct Host {
    pub strategy: Box<dyn Responder>,
    nodes: u16,
    settings: Recovery,
    /// Whether the strategy shows the tables of each round.
    shows_tables: bool,
    /// Whether a turn is queued or running.
    has_turn: bool,
    /// What the running turn will do.
    effects: Effects,
    /// What it costs.
    cost: TurnCost,
    head: ReadHead,
    /// The bytes that the strategy kept after its last turn.
    kept: u64,
    pub undone: FxHashSet<TxnId>,
}

impl Host {
    pub(super) fn new(strategy: Box<dyn Responder>, nodes: usize, settings: &Recovery) -> Self {
        Self {
            strategy,
            nodes: nodes as u16,
            settings: *settings,
            shows_tables: false,
            has_turn: false,
            effects: Effects::default(),
            cost: TurnCost::default(),
            head: ReadHead::default(),
            kept: 0,
            undone: FxHashSet::default(),
        }
    }

    /// Queues a turn if the strategy wants one. It has one place in the queue at most, so recovery
    /// and ordinary work alternate.
    pub(super) fn offer_turn(&mut self, processor: &mut Processor, now: Time) {
        if !self.has_turn && self.strategy.wants_turn() {
            self.has_turn = true;
            let turn = processor.admit(Job::Turn, now);
            processor.queue.push(turn);
        }
    }
}

impl Node {
    /// Has the strategy show its tables, for a tracer.
    pub(crate) fn show_tables(&mut self) {
        self.host.shows_tables = true;
    }

    /// Tells the strategy something, and queues a turn if it then wants one.
    pub(crate) fn tell(&mut self, now: Time, news: impl FnOnce(&mut dyn Responder)) {
        news(&mut *self.host.strategy);
        self.host.offer_turn(&mut self.processor, now);
    }

    /// Lets the strategy work out its turn. Its log starts at `horizon`, if there is one.
    /// Returns how long the turn takes.
    pub(super) fn begin_turn(&mut self, horizon: Option<Time>) -> Span {
        if let Some(horizon) = horizon {
            self.log.hide_before(horizon);
        }
        self.log.index_users();
        let host = &mut self.host;
        let slice = host.settings.slice as usize;
        host.effects = host.strategy.take_turn(View {
            confinement: host.settings.confinement,
            shows_tables: host.shows_tables,
            ..View::new(self.id, host.nodes, &self.log, &self.database, slice)
        });
        host.cost = self.costs.of_turn(&host.effects, &self.log, &mut host.head);
        host.cost.total()
    }

    /// Carries out the turn that has just ended.
    pub(crate) fn end_turn(
        &mut self,
        now: Time,
        tally: &mut Tally,
        alerts: &mut Alerts,
    ) -> Vec<RecoveryMessage> {
        let effects = mem::take(&mut self.host.effects);
        alerts.worked(&effects, self.id, now);
        if let Some(tracer) = &mut tally.tracer {
            tracer.turn_ends(
                self.id,
                &effects,
                self.host.cost,
                &self.log,
                &self.database,
                now,
            );
        }
        let Effects {
            cause,
            work,
            commands,
            ..
        } = effects;
        self.host.has_turn = false;
        let kept = self.host.strategy.kept_bytes();
        tally.recovery_state.add(
            now,
            kept as i64 - mem::replace(&mut self.host.kept, kept) as i64,
        );
        let counts = &mut tally.summary;
        counts.records_scanned += work.records_scanned;
        counts.transactions_reexecuted += work.executions;
        let mut held = |cause: &Cause, item: Option<ItemId>, change: i64| {
            alerts.held(cause, change, now);
            if let Some(tracer) = &mut tally.tracer {
                tracer.held(self.id, cause, item, change, now);
            }
        };
        for command in &commands {
            if let Command::Block(item) | Command::Repair(item, _) = command {
                prefetch_index(&self.database, item.index());
                self.oracle.prefetch(*item);
                self.blocks.prefetch(*item);
            }
        }
        let mut messages = Vec::new();
        for command in commands {
            match command {
                Command::Block(item) => {
                    if !self.blocks.is_held(item) {
                        counts.blocks += 1;
                        counts.needless_blocks +=
                            u64::from(self.attack_free(item) == self.database[item.index()]);
                    }
                    if self.blocks.hold(item, &cause) {
                        held(&cause, Some(item), 1);
                    }
                }
                Command::Release(item) => {
                    if let Some(holder) = self.blocks.release(item, &cause) {
                        held(&holder, Some(item), -1);
                    }
                }
                Command::Halt if !self.blocks.is_halted() => {
                    let items = self.database.len() as u64;
                    counts.blocks += items;
                    counts.needless_blocks += items - self.oracle.wrong_items();
                    self.blocks.halt(&cause, items);
                    held(&cause, None, items as i64);
                }
                Command::Resume => {
                    self.processor.queue.resume(now);
                    if let Some((holder, items)) = self.blocks.resume() {
                        held(&holder, None, -(items as i64));
                    }
                }
                Command::Repair(item, value) => {
                    let before = mem::replace(&mut self.database[item.index()], value);
                    self.oracle.repaired(item, before, value);
                }
                Command::Undone(txn) => _ = self.host.undone.insert(txn),
                Command::Send(message) => messages.push(RecoveryMessage {
                    ends: [self.id, message.to],
                    parcel: message.parcel,
                    entries: message.entries,
                    cause: cause.clone(),
                    sent: now,
                }),
                Command::Halt | Command::Show(_) => {}
            }
        }
        tally
            .timeline
            .add(now, self.oracle.settle(now), self.blocks.settle(now));
        self.processor.queue.readmit(self.blocks.wake(now));
        self.host.offer_turn(&mut self.processor, now);
        messages
    }
}
