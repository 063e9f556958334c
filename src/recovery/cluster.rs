//! A host with no clock, in which the caller decides what happens next.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::host::{Command, Parcel, Responder, View};
use super::tables::Tables;
use super::{Cause, Confinement};
use crate::db::{Formula, ItemId, Kind, Log, NodeId, Op, TxnId, Value};
use crate::kernel::Time;

/// Some nodes and the messages between them.
pub(crate) struct Cluster {
    pub members: Vec<Member>,
    /// In the order sent.
    pub in_flight: VecDeque<Letter>,
    /// The tables of every round, in the order that they were finished.
    pub tables: Vec<(NodeId, Tables)>,
    pub slice: usize,
    /// Whether transactions still commit. If so, every value served must be used by one.
    pub live: bool,
    pub shows_tables: bool,
    pub confinement: Confinement,
}

/// One node of a [`Cluster`].
pub(crate) struct Member {
    pub log: Log,
    pub database: Vec<Value>,
    pub responder: Box<dyn Responder>,
    holds: FxHashMap<ItemId, usize>,
    pub halted: bool,
}

/// A message on its way.
#[derive(Clone, Debug)]
pub(crate) struct Letter {
    pub from: NodeId,
    pub to: NodeId,
    parcel: Parcel,
    cause: Cause,
}

impl Member {
    pub(crate) fn new(log: Log, database: Vec<Value>, responder: Box<dyn Responder>) -> Self {
        Self {
            log,
            database,
            responder,
            holds: FxHashMap::default(),
            halted: false,
        }
    }

    pub(crate) fn is_blocked(&self, item: ItemId) -> bool {
        self.halted || self.holds.get(&item).is_some_and(|&holds| holds > 0)
    }

    /// Whether a transaction with these operations may run now.
    pub(crate) fn admits(&self, ops: &[Op]) -> bool {
        let is_barred = |op: &Op| matches!(*op, Op::Read { item, .. } if self.is_blocked(item));
        !self.halted && !ops.iter().any(is_barred)
    }

    /// Logs a transaction, stores its writes, and tells the strategy what a city would.
    pub(crate) fn commit(&mut self, time: Time, kind: Kind, formula: Formula, ops: &[Op]) -> TxnId {
        let mut notable = false;
        for op in ops {
            match *op {
                Op::Read { .. } => {}
                Op::RemoteRead { .. } => notable = true,
                Op::Write { item, after, .. } => {
                    notable |= self.is_blocked(item);
                    self.database[item.index()] = after;
                }
            }
        }
        let txn = self.log.append(time, kind, formula, ops);
        if let Some(record) = self.log.get(txn).filter(|_| notable) {
            self.responder.on_commit(&record);
        }
        txn
    }
}

impl Cluster {
    /// A cluster whose logs are complete.
    pub(crate) fn new(members: Vec<Member>) -> Self {
        let slice = u32::MAX as usize;
        Self {
            members,
            in_flight: VecDeque::new(),
            tables: Vec::new(),
            slice,
            live: false,
            shows_tables: true,
            confinement: Confinement::Open,
        }
    }

    /// Hands a letter to its node, and returns that node.
    pub(crate) fn deliver(&mut self, letter: Letter) -> NodeId {
        let Letter {
            from,
            to,
            parcel,
            cause,
        } = letter;
        self.members[to.index()]
            .responder
            .on_parcel(from, parcel, cause);
        to
    }

    /// Gives a node's strategy one turn, if it wants one. Returns whether it did.
    pub(crate) fn turn(&mut self, node: NodeId) -> bool {
        let nodes = self.members.len() as u16;
        let member = &mut self.members[node.index()];
        if !member.responder.wants_turn() {
            return false;
        }
        member.log.index_users();
        let effects = member.responder.take_turn(View {
            live: self.live,
            shows_tables: self.shows_tables,
            confinement: self.confinement,
            // A log that the user wrote may contradict itself.
            skips: self.live,
            ..View::new(node, nodes, &member.log, &member.database, self.slice)
        });
        for command in effects.commands {
            match command {
                Command::Block(item) => *member.holds.entry(item).or_default() += 1,
                Command::Release(item) => {
                    member
                        .holds
                        .entry(item)
                        .and_modify(|holds| *holds = holds.saturating_sub(1));
                }
                Command::Halt => member.halted = true,
                Command::Resume => member.halted = false,
                Command::Repair(item, value) => member.database[item.index()] = value,
                Command::Undone(_) => {}
                Command::Send(message) => {
                    let (to, parcel) = (message.to, message.parcel);
                    let cause = effects.cause.clone();
                    self.in_flight.push_back(Letter {
                        from: node,
                        to,
                        parcel,
                        cause,
                    });
                }
                Command::Show(tables) => self.tables.push((node, *tables)),
            }
        }
        true
    }

    /// The items that are blocked, over all nodes.
    pub(crate) fn blocked_items(&self) -> usize {
        let blocked = |member: &Member| {
            let items = (0..member.database.len() as u32).map(ItemId);
            items.filter(|&item| member.is_blocked(item)).count()
        };
        self.members.iter().map(blocked).sum()
    }
}
