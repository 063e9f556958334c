//! What a trace is made of.

use std::rc::Rc;

use super::blame::{Attacks, Trusted, Version};
use crate::city::measure::TurnCost;
use crate::db::{ItemId, NodeId, TxnId, Value};
use crate::kernel::{Span, Time};
use crate::recovery::tables::{Operand, Tables};

/// Something that took effect on one node at one instant.
#[derive(Debug)]
pub(crate) struct Event {
    pub time: Time,
    pub node: NodeId,
    pub fact: Fact,
}

#[derive(Debug)]
pub(crate) enum Fact {
    Commit(Commit),
    /// The alert with this number arrived, which reports these attacks.
    Alert {
        alert: u64,
        attacks: Attacks,
    },
    /// A turn of the strategy ended.
    Turn(Turn),
    /// A round finished its assessment or its recovery.
    Tables(Box<Tables>),
    Message(Message),
    Hold(Hold),
    Repair(Repair),
}

/// An attack, or a transaction that read, wrote or overwrote its damage.
#[derive(Debug)]
pub(crate) struct Commit {
    pub txn: TxnId,
    /// Such as `reading` or `bill`.
    pub name: Rc<str>,
    /// The attack that it is, or the false alarm that accuses it.
    pub attack: Option<u64>,
    /// The node that it read for.
    pub reader: Option<NodeId>,
    pub reads: Vec<Read>,
    /// The reads of a long transaction that met no followed damage.
    pub unlisted_reads: usize,
    pub writes: Vec<Write>,
}

#[derive(Debug)]
pub(crate) struct Read {
    pub operand: Operand,
    pub value: Value,
    pub attack_free: Value,
    /// Whether the value is wrong because of a followed attack.
    pub damaged: bool,
}

/// A write of a transaction or of a repair.
#[derive(Debug)]
pub(crate) struct Write {
    pub item: ItemId,
    pub before: Value,
    pub after: Value,
    pub attack_free: Value,
    /// Whether `before` was wrong because of a followed attack.
    pub was_damaged: bool,
    /// Whether `after` is.
    pub damaged: bool,
    /// The wrong value that a wrong `after` mainly comes from.
    pub parent: Option<Version>,
    /// What misled the repair that wrote a wrong `after`, if its round has tables.
    pub trusted: Option<Rc<Trusted>>,
}

#[derive(Debug)]
pub(crate) struct Turn {
    /// Those that it worked for.
    pub attacks: Attacks,
    pub cost: TurnCost,
    pub records_scanned: u64,
    pub reexecuted: u64,
    pub assessed: bool,
}

/// A message of the strategy, at the time of its sending.
#[derive(Debug)]
pub(crate) struct Message {
    pub attacks: Attacks,
    pub to: NodeId,
    pub entries: usize,
    /// Whether the turn that sent it ended an assessment, which makes it a DIT and not a VIT.
    pub after_assessment: bool,
    pub arrived: Option<Time>,
}

/// Items were blocked or, if `change` is negative, freed.
#[derive(Debug)]
pub(crate) struct Hold {
    pub change: i64,
    /// Empty if many were blocked at once, as by a halt.
    pub items: Vec<ItemId>,
}

/// What one turn wrote into the database.
#[derive(Debug)]
pub(crate) struct Repair {
    /// Those that the turn worked for.
    pub attacks: Attacks,
    /// Its number among the node's rounds, if the strategy has rounds.
    pub round: Option<u64>,
    pub writes: Vec<Write>,
}

impl Event {
    /// What it wrote into its node's database.
    pub(crate) fn writes(&self) -> &[Write] {
        match &self.fact {
            Fact::Commit(Commit { writes, .. }) | Fact::Repair(Repair { writes, .. }) => writes,
            _ => &[],
        }
    }
}

impl Write {
    pub(super) fn new(item: ItemId, values: [Value; 3], was_damaged: bool) -> Self {
        let [before, after, attack_free] = values;
        Self {
            item,
            before,
            after,
            attack_free,
            was_damaged,
            damaged: false,
            parent: None,
            trusted: None,
        }
    }
}

impl Turn {
    /// How long it held the processor.
    pub(crate) fn length(&self) -> Span {
        self.cost.scanning + self.cost.storage + self.cost.executing
    }
}
