//! The node as the strategy's host: it hands over alerts and letters, and carries out the turns.

use std::mem;

use rand::RngExt;
use slab::Slab;

use super::{City, Payload};
use crate::city::alerts::AlertId;
use crate::city::processor::Job;
use crate::db::NodeId;
use crate::kernel::random::{Stream, stream};
use crate::kernel::{Span, Time};
use crate::recovery::Cause;
use crate::recovery::host::{Command, Effects, Parcel, View};
use crate::scenario::settings::Settings;

/// The strategy's messages that have been sent and not yet taken in.
#[derive(Debug)]
pub(super) struct Mail {
    letters: Slab<Letter>,
    repeats: Stream,
}

#[derive(Clone, Debug)]
struct Letter {
    from: NodeId,
    parcel: Parcel,
    cause: Cause,
}

impl Mail {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            letters: Slab::new(),
            repeats: stream(settings.seed, "repeats"),
        }
    }
}

impl City<'_> {
    pub(super) fn take_in_alert(&mut self, id: NodeId, alert: AlertId, now: Time) {
        let (malicious, cause) = self.alerts.open(alert);
        self.nodes[id.index()].responder.on_alert(malicious, cause);
        self.offer_turn(id, now);
    }

    pub(super) fn take_in_letter(&mut self, id: NodeId, letter: u32, now: Time) {
        let Letter {
            from,
            parcel,
            cause,
        } = self.mail.letters.remove(letter as usize);
        self.nodes[id.index()]
            .responder
            .on_parcel(from, parcel, cause);
        self.offer_turn(id, now);
    }

    /// Queues a turn if the strategy wants one. It has one place in the queue at most, so recovery
    /// and ordinary work alternate.
    pub(super) fn offer_turn(&mut self, id: NodeId, now: Time) {
        let node = &mut self.nodes[id.index()];
        if !node.has_turn && node.responder.wants_turn() {
            node.has_turn = true;
            let turn = node.processor.admit(Job::Turn, now);
            node.processor.enqueue(turn);
        }
    }

    /// Lets the strategy work out its turn. Returns how long that takes.
    pub(super) fn begin_turn(&mut self, id: NodeId) -> Span {
        let nodes = self.nodes.len() as u16;
        let node = &mut self.nodes[id.index()];
        node.effects = node.responder.take_turn(View {
            node: id,
            nodes,
            log: &node.log,
            database: &node.database,
            slice: self.settings.recovery.slice as usize,
            live: true,
            shows_tables: false,
        });
        self.costs.of_turn(node.effects.work)
    }

    pub(super) fn end_turn(&mut self, id: NodeId, now: Time) {
        let Effects {
            cause,
            assessed,
            work,
            commands,
        } = mem::take(&mut self.nodes[id.index()].effects);
        self.tally.counts.records_scanned += work.records_scanned;
        self.tally.counts.transactions_reexecuted += work.executions;
        self.alerts.worked(&cause, id, assessed, now);
        let mut letters = Vec::new();
        for command in commands {
            match command {
                Command::Send {
                    to,
                    parcel,
                    entries,
                } => {
                    letters.push((
                        to,
                        Letter {
                            from: id,
                            parcel,
                            cause: cause.clone(),
                        },
                        entries,
                    ));
                }
                command => self.carry_out(id, command, &cause, now),
            }
        }

        let node = &mut self.nodes[id.index()];
        self.timeline
            .add(now, node.oracle.settle(now), node.blocks.settle(now));
        node.processor.readmit(node.blocks.wake(now));
        node.has_turn = false;
        self.offer_turn(id, now);
        for (to, letter, entries) in letters {
            self.send_letter(to, letter, entries, now);
        }
    }

    /// Carries out a command that concerns the node itself.
    fn carry_out(&mut self, id: NodeId, command: Command, cause: &Cause, now: Time) {
        let (node, counts) = (&mut self.nodes[id.index()], &mut self.tally.counts);
        match command {
            Command::Block(item) => {
                if !node.blocks.is_held(item) {
                    let value = node.database[item.index()];
                    counts.blocks += 1;
                    counts.needless_blocks +=
                        u64::from(node.oracle.truth(item, value).attack_free == value);
                }
                if node.blocks.hold(item, cause) {
                    self.alerts.held(cause, 1, now);
                }
            }
            Command::Release(item) => {
                if let Some(holder) = node.blocks.release(item, cause) {
                    self.alerts.held(&holder, -1, now);
                }
            }
            Command::Halt if !node.blocks.is_halted() => {
                let items = node.database.len() as u64;
                counts.blocks += items;
                counts.needless_blocks += items - node.oracle.wrong_items();
                node.blocks.halt(cause, items);
                self.alerts.held(cause, items as i64, now);
            }
            Command::Resume => {
                if let Some((holder, items)) = node.blocks.resume() {
                    self.alerts.held(&holder, -(items as i64), now);
                }
            }
            Command::Repair(item, value) => {
                let before = mem::replace(&mut node.database[item.index()], value);
                node.oracle.repaired(item, before, value);
            }
            Command::Undone(txn) => _ = node.undone.insert(txn),
            Command::Halt | Command::Send { .. } | Command::Show(_) => {}
        }
    }

    fn send_letter(&mut self, to: NodeId, letter: Letter, entries: usize, now: Time) {
        let mut copies = 1;
        if to != letter.from {
            self.tally.counts.recovery_messages += 1;
            self.tally.counts.recovery_bytes += self.network.bytes(entries);
            copies +=
                usize::from(self.mail.repeats.random::<f64>() < self.settings.failures.repeats.0);
        }
        for letter in std::iter::repeat_n(letter, copies) {
            let ends = [letter.from, to];
            let key = self.mail.letters.insert(letter);
            self.post(ends, entries, Payload::Mail(key as u32), now);
        }
    }
}
