//! Following some attacks through a run, for `fogmend explain`.
//!
//! The [`Tracer`] only watches: the city tells it what happens, and it changes nothing. It knows
//! every value that differs from the attack-free state, and which attacks that value comes from
//! ([`blame`]). Of all that happens it keeps the [`Event`]s that concern the attacks that it follows.
//!
//! For example, attack 3 lowers a meter's total. The hourly sum reads that total and writes a wrong
//! sum, so the sum is attack 3's too. A later reading overwrites the meter's latest value without
//! reading it, so that item is clean again. When recovery writes a wrong value, the tracer reads
//! the round's table to find the logged value that misled it ([`audit`]).
//!
//! [`recovery_time`] then splits an alert's recovery time along its critical path.

mod audit;
mod blame;
mod event;
mod names;
mod recovery_time;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::blame::{Attacks, Blame, Trust, Trusted, Version};
use self::blame::{Ledger, Misled, Wrong};
use self::event::Hold;
pub(crate) use self::event::{Commit, Event, Fact, Message, Read, Repair, Turn, Write};
pub(crate) use self::recovery_time::RecoveryTime;
use super::measure::{Truth, TurnCost};
use crate::db::{ItemId, Log, NodeId, Op, Record, TxnId, Value};
use crate::kernel::Time;
use crate::recovery::Cause;
use crate::recovery::host::{Command, Effects};
use crate::recovery::tables::{Operand, Phase};

/// Of a transaction with more reads than this, only the wrong ones are kept.
const LISTED_READS: usize = 16;

/// Watches one run.
#[derive(Debug, Default)]
pub(crate) struct Tracer {
    followed: Attacks,
    ledger: Ledger,
    /// The attacks and false alarms of each alert that has arrived.
    alerts: FxHashMap<usize, Attacks>,
    /// The events of the messages that have yet to arrive, by their ends and the time of sending.
    in_flight: FxHashMap<(NodeId, NodeId, Time), Vec<usize>>,
    names: FxHashSet<Rc<str>>,
    events: Vec<Event>,
}

impl Tracer {
    /// With no attack to follow it keeps no event, and still knows each item's [`blame`](Self::blame).
    pub(crate) fn following(attacks: Attacks) -> Self {
        Self {
            followed: attacks,
            ..Self::default()
        }
    }

    /// What concerned the followed attacks, in order of time.
    pub(crate) fn events(&self) -> &[Event] {
        &self.events
    }

    /// Where an item's last wrong value came from, if it ever held one.
    pub(crate) fn blame(&self, node: NodeId, item: ItemId) -> Option<&Blame> {
        self.ledger.last_blame(node, item)
    }

    /// A transaction has committed. `incident` is the index of the attack that it is, or of the
    /// false alarm that accuses it, and `remote` has the truth about each of its remote reads.
    pub(in crate::city) fn committed(
        &mut self,
        node: NodeId,
        record: &Record<'_>,
        name: &str,
        incident: Option<u32>,
        malicious: bool,
        remote: &[Truth],
    ) {
        let number = incident.map(|index| u64::from(index) + 1);
        if let Some(number) = number {
            self.ledger.suspect(node, record.id(), number, malicious);
        }
        let event = self.events.len();
        let mut concerned = number.is_some_and(|number| self.followed.contains(number));
        let (mut reads, mut writes, mut logged) = (Vec::new(), Vec::new(), Vec::new());
        let mut inputs: Vec<(usize, Operand, Blame)> = Vec::new();
        let (mut attack_free, mut remote, mut count) = (record.execution(), remote.iter(), 0);

        for (place, op) in record.ops().iter().enumerate() {
            let wrong = match *op {
                Op::Read { item, .. } | Op::Write { item, .. } => {
                    self.ledger.wrong(node, item).cloned()
                }
                Op::RemoteRead { source, value } => {
                    let truth = remote.next().map_or(value, |truth| truth.attack_free);
                    self.ledger.fetch(source, value, truth)
                }
            };
            let damaged = wrong.as_ref().is_some_and(|wrong| self.follows(wrong));
            concerned |= damaged;
            logged.extend(wrong.clone().map(|wrong| (place, wrong)));
            let truth = |value| wrong.as_ref().map_or(value, |wrong| wrong.attack_free);

            let Op::Write {
                item,
                before,
                after,
            } = *op
            else {
                attack_free.read(truth(op.value()));
                if damaged || record.ops().len() <= LISTED_READS {
                    reads.push(Read {
                        operand: op.into(),
                        value: op.value(),
                        attack_free: truth(op.value()),
                        damaged,
                    });
                }
                if let Some(wrong) = wrong {
                    if let (Some(_), Some(item)) = (record.reader(), op.item()) {
                        self.ledger.serve(node, record.id(), item, wrong.clone());
                    }
                    inputs.push((count, op.into(), wrong.blame));
                }
                count += 1;
                continue;
            };

            let used = inputs
                .iter()
                .filter(|(read, ..)| attack_free.write_depends_on(*read));
            let inherited = Blame::merged(item, used.map(|(_, operand, blame)| (*operand, blame)));
            if let (Some(number), Some(old), None) = (number, &wrong, &inherited) {
                self.ledger.cover(number, node, item, old.blame.clone());
            }
            let computed = attack_free.write();
            let (right, blame) = match number.filter(|_| malicious) {
                Some(attack) => (truth(before), Some(Blame::of_attack(attack, inherited))),
                None => (computed, inherited),
            };
            let write = Write::new(item, [before, after, right], damaged);
            let write = self.store(node, write, blame, event);
            concerned |= write.damaged;
            writes.push(write);
        }

        self.ledger.log(node, record.id(), logged);
        if concerned {
            let commit = Commit {
                txn: record.id(),
                name: self.name(name),
                attack: number,
                reader: record.reader(),
                unlisted_reads: count - reads.len(),
                reads,
                writes,
            };
            self.keep(record.time(), node, Fact::Commit(commit));
        }
    }

    /// An alert has reached its victim.
    pub(in crate::city) fn alert_arrives(
        &mut self,
        alert: u32,
        node: NodeId,
        reported: &[TxnId],
        now: Time,
    ) {
        let numbers = reported
            .iter()
            .filter_map(|&txn| self.ledger.suspicion(node, txn));
        let attacks: Attacks = numbers.map(|(number, _)| number).collect();
        self.ledger.reported.extend(attacks.iter());
        if attacks.meets(&self.followed) {
            let (alert, attacks) = (u64::from(alert) + 1, attacks.clone());
            self.keep(now, node, Fact::Alert { alert, attacks });
        }
        self.alerts.insert(alert as usize, attacks);
    }

    /// A strategy's turn is over, and its commands are about to be carried out.
    pub(in crate::city) fn turn_ends(
        &mut self,
        node: NodeId,
        effects: &Effects,
        cost: TurnCost,
        log: &Log,
        database: &[Value],
        now: Time,
    ) {
        self.ledger.forget_before(node, log.start());
        let attacks = self.attacks_of(&effects.cause);
        let followed = attacks.meets(&self.followed);
        if followed {
            let turn = Turn {
                attacks: attacks.clone(),
                cost,
                records_scanned: effects.work.records_scanned,
                reexecuted: effects.work.executions,
                assessed: effects.assessed,
            };
            self.keep(now, node, Fact::Turn(turn));
        }

        let mut repairs = Vec::new();
        let mut recovered = None;
        for command in &effects.commands {
            match command {
                Command::Repair(item, value) => repairs.push((*item, *value)),
                Command::Show(tables) => {
                    if tables.phase == Phase::Recovery {
                        recovered = Some(&**tables);
                    }
                    if followed {
                        self.keep(now, node, Fact::Tables(tables.clone()));
                    }
                }
                _ => {}
            }
        }
        let misled = recovered.map(|tables| audit::misled(&mut self.ledger, node, tables, log));
        let repair = Repair {
            attacks: attacks.clone(),
            round: recovered.map(|tables| tables.round),
            writes: Vec::new(),
        };
        let misled = misled.unwrap_or_default();
        self.repair(node, repair, &repairs, &misled, database, now);

        for command in effects.commands.iter().filter(|_| followed) {
            if let Command::Send(message) = command {
                let (to, entries) = (message.to, message.entries);
                let events = self.in_flight.entry((node, to, now)).or_default();
                events.push(self.events.len());
                let message = Message {
                    attacks: attacks.clone(),
                    to,
                    entries,
                    after_assessment: effects.assessed,
                    arrived: None,
                };
                self.keep(now, node, Fact::Message(message));
            }
        }
    }

    /// `cause` holds `change` more items blocked: that one `item`, or many at once, as in a halt.
    pub(in crate::city) fn held(
        &mut self,
        node: NodeId,
        cause: &Cause,
        item: Option<ItemId>,
        change: i64,
        now: Time,
    ) {
        let mut alerts = cause.alerts().filter_map(|alert| self.alerts.get(&alert));
        if !alerts.any(|attacks| attacks.meets(&self.followed)) {
            return;
        }
        let same_turn = self.events.last_mut();
        let same_turn = same_turn.filter(|last| (last.time, last.node) == (now, node));
        match same_turn.map(|last| &mut last.fact) {
            Some(Fact::Hold(hold)) if (hold.change > 0) == (change > 0) => {
                hold.change += change;
                hold.items.extend(item);
            }
            _ => {
                let items = item.into_iter().collect();
                self.keep(now, node, Fact::Hold(Hold { change, items }));
            }
        }
    }

    /// A strategy's message has reached its node. A copy that comes later is not noted.
    pub(in crate::city) fn delivered(&mut self, from: NodeId, to: NodeId, sent: Time, now: Time) {
        let waiting = self.in_flight.get_mut(&(from, to, sent));
        if let Some(events) = waiting.filter(|events| !events.is_empty())
            && let Fact::Message(message) = &mut self.events[events.remove(0)].fact
        {
            message.arrived = Some(now);
        }
    }

    /// Follows one turn's repairs. Those that concern the followed attacks go into `repair`.
    fn repair(
        &mut self,
        node: NodeId,
        mut repair: Repair,
        values: &[(ItemId, Value)],
        misled: &FxHashMap<ItemId, Misled>,
        database: &[Value],
        now: Time,
    ) {
        let event = self.events.len();
        let followed = repair.attacks.meets(&self.followed);
        let mut written = FxHashMap::default();
        for &(item, after) in values {
            let before = written
                .insert(item, after)
                .unwrap_or(database[item.index()]);
            let old = self.ledger.wrong(node, item).cloned();
            let right = old.as_ref().map_or(before, |old| old.attack_free);
            let was_damaged = old.as_ref().is_some_and(|old| self.follows(old));
            let misled = misled.get(&item).filter(|_| after != right);
            let old = old.as_ref().map(|old| &old.blame);
            let uncovered = self.ledger.uncovered(&repair.attacks, node, item, old);
            let source = match misled {
                Some(misled) => Some((&misled.trusted.blame, &misled.attacks)),
                None => uncovered.map(|blame| (blame, &blame.attacks)),
            };
            let blame = Blame::of_repair(&repair.attacks, now, old, source);
            let write = Write {
                trusted: misled.map(|misled| misled.trusted.clone()),
                ..Write::new(item, [before, after, right], was_damaged)
            };
            let write = self.store(node, write, Some(blame), event);
            if followed || was_damaged || write.damaged {
                repair.writes.push(write);
            }
        }
        if !repair.writes.is_empty() {
            self.keep(now, node, Fact::Repair(repair));
        }
    }

    /// Enters a write of `event` in the ledger, and completes it with what that says.
    fn store(
        &mut self,
        node: NodeId,
        mut write: Write,
        blame: Option<Blame>,
        event: usize,
    ) -> Write {
        let wrong = (write.after != write.attack_free).then(|| {
            let mut blame = blame.unwrap_or_default();
            write.damaged = blame.attacks.meets(&self.followed);
            write.parent = blame.version;
            // An event that damages nothing of the followed attacks may not be kept.
            blame.version = write.damaged.then_some(Version {
                event,
                item: write.item,
            });
            Wrong {
                attack_free: write.attack_free,
                blame,
            }
        });
        self.ledger.set(node, write.item, wrong);
        write
    }

    fn follows(&self, wrong: &Wrong) -> bool {
        wrong.blame.attacks.meets(&self.followed)
    }

    fn attacks_of(&self, cause: &Cause) -> Attacks {
        let alerts = cause.alerts().filter_map(|alert| self.alerts.get(&alert));
        alerts.fold(Attacks::default(), |all, attacks| all.union(attacks))
    }

    /// One copy of each transaction's name.
    fn name(&mut self, name: &str) -> Rc<str> {
        self.names.get(name).cloned().unwrap_or_else(|| {
            let name = Rc::<str>::from(name);
            self.names.insert(name.clone());
            name
        })
    }

    fn keep(&mut self, time: Time, node: NodeId, fact: Fact) {
        self.events.push(Event { time, node, fact });
    }
}
