//! A traced run, with the names and the sums that every way of telling it needs.

use indexmap::IndexMap;

use crate::city::trace::{
    Attacks, Event, Fact, Message, RecoveryTime, Trust, Trusted, Version, Write,
};
use crate::city::{AttackRow, Layout, Outcome};
use crate::db::{ItemId, NodeId, TxnId};
use crate::kernel::{Span, Time};
use crate::recovery::tables::{Operand, Phase};
use crate::replay::rounds::{Naming, Round};

/// What the user asked about.
pub(crate) enum Question {
    Attack(u64),
    Item(ItemQuestion),
}

pub(crate) struct ItemQuestion {
    pub node: NodeId,
    pub item: ItemId,
    /// All attacks behind its last wrong value. The trace may follow only some of them.
    pub involved: Attacks,
}

/// The events that concern a question.
pub(crate) struct Explanation<'a> {
    pub(super) question: Question,
    pub(super) followed: &'a Attacks,
    pub(super) events: &'a [Event],
    pub(super) outcome: &'a Outcome,
    names: &'a Layout,
    /// Each item that the followed attacks damaged, in the order that they first did.
    pub(super) damaged: IndexMap<(NodeId, ItemId), Damage>,
    /// Whether the strategy assesses as the paper does, so that its messages are DITs and VITs.
    has_tables: bool,
}

/// When an item held the followed attacks' damage.
pub(super) struct Damage {
    /// The event that first damaged it.
    pub event: usize,
    /// When it last lost the damage; `None` if it has it at the end.
    pub until: Option<Time>,
}

/// One alert that reported a followed attack.
pub(super) struct Recovery<'a> {
    pub alert: u64,
    pub attacks: &'a Attacks,
    pub arrived: Time,
    /// `None` if it never ended, or if nothing was done.
    pub parts: Option<(Span, RecoveryTime)>,
}

impl<'a> Explanation<'a> {
    pub(crate) fn new(
        question: Question,
        followed: &'a Attacks,
        events: &'a [Event],
        outcome: &'a Outcome,
        names: &'a Layout,
    ) -> Self {
        let mut damaged = IndexMap::<_, Damage>::new();
        for (place, event) in events.iter().enumerate() {
            let writes = event.writes().iter();
            for write in writes.filter(|write| write.damaged != write.was_damaged) {
                let first = Damage {
                    event: place,
                    until: None,
                };
                let damage = damaged.entry((event.node, write.item)).or_insert(first);
                damage.until = (!write.damaged).then_some(event.time);
            }
        }
        Self {
            question,
            followed,
            events,
            outcome,
            names,
            damaged,
            has_tables: events.iter().any(|event| matches!(&event.fact, Fact::Tables(tables) if tables.phase == Phase::Assessment)),
        }
    }

    /// The attacks that the answer involves. For an item, also those whose repairs are on its line.
    pub(super) fn involved(&self) -> Attacks {
        let Question::Item(question) = &self.question else {
            return self.followed.clone();
        };
        let line = self.line(question.node, question.item);
        line.iter()
            .fold(question.involved.clone(), |all, (event, _)| {
                match &event.fact {
                    Fact::Repair(repair) => all.union(&repair.attacks),
                    _ => all,
                }
            })
    }

    pub(super) fn row(&self, attack: u64) -> &'a AttackRow {
        &self.outcome.attacks[attack as usize - 1]
    }

    pub(super) fn node(&self, node: NodeId) -> String {
        self.names.node(node)
    }

    pub(super) fn item(&self, node: NodeId, item: ItemId) -> String {
        self.names.item(node, item)
    }

    pub(super) fn transaction(&self, node: NodeId, txn: TxnId) -> String {
        self.names.transaction(node, txn)
    }

    /// An item of `node`, or one that another node served to it: "water.total of pub2".
    pub(super) fn operand(&self, node: NodeId, operand: Operand) -> String {
        match operand {
            Operand::Local(item) => self.item(node, item),
            Operand::Remote(source) => {
                let item = self.item(source.node, source.item);
                format!("{item} of {}", self.node(source.node))
            }
        }
    }

    pub(super) fn message_kind(&self, message: &Message) -> &'static str {
        match (self.has_tables, message.after_assessment) {
            (false, _) => "message",
            (true, true) => "DIT",
            (true, false) => "VIT",
        }
    }

    pub(super) fn recoveries(&self) -> Vec<Recovery<'a>> {
        let recovery = |event: &'a Event| {
            let Fact::Alert { alert, attacks } = &event.fact else {
                return None;
            };
            let attack = attacks
                .iter()
                .find(|&attack| self.followed.contains(attack))?;
            let parts = self.row(attack).recovery_time_s.map(|seconds| {
                let length = Span::from_secs_f64(seconds);
                let end = event.time + length;
                (
                    length,
                    RecoveryTime::of(attack, self.events, event.time, end),
                )
            });
            Some(Recovery {
                alert: *alert,
                attacks,
                arrived: event.time,
                parts,
            })
        };
        self.events.iter().filter_map(recovery).collect()
    }

    /// The rounds of these events by their node and their number there, in the order that they began.
    pub(super) fn rounds<'e>(
        &self,
        events: impl IntoIterator<Item = &'e Event>,
    ) -> IndexMap<(NodeId, u64), Round> {
        let mut rounds = IndexMap::<_, Round>::new();
        for event in events {
            if let Fact::Tables(tables) = &event.fact {
                let round = rounds.entry((event.node, tables.round)).or_default();
                round.enter(event.node, tables, self.names);
            }
        }
        rounds
    }

    /// The writes that led to an item's last wrong value, from that one backwards.
    pub(super) fn line(&self, node: NodeId, item: ItemId) -> Vec<(&'a Event, &'a Write)> {
        let write = |Version { event, item }| {
            let event = &self.events[event];
            let mut writes = event.writes().iter();
            Some((
                event,
                writes.rfind(|write| write.item == item && write.damaged)?,
            ))
        };
        let mut events = (0..self.events.len()).rev();
        let last = events.find_map(|event| {
            (self.events[event].node == node).then(|| write(Version { event, item }))?
        });
        // A transaction may read its own write, which is no step further back.
        let parent = |&(event, written): &(&'a Event, &'a Write)| {
            let mut own = event
                .writes()
                .iter()
                .rev()
                .skip_while(|other| !std::ptr::eq(*other, written));
            let mut parent = own.next()?.parent?;
            while std::ptr::eq(&self.events[parent.event], event) {
                parent = own.find(|earlier| earlier.item == parent.item)?.parent?;
            }
            write(parent)
        };
        std::iter::successors(last, parent).collect()
    }

    /// What a round trusted: "the before image of water.total in T7 on pub2".
    pub(super) fn trusted(&self, trusted: &Trusted) -> String {
        let item = self.operand(trusted.node, trusted.operand);
        let txn = self.transaction(trusted.node, trusted.txn);
        let node = self.node(trusted.node);
        match trusted.what {
            Trust::Read => format!("the value of {item} that {txn} read on {node}"),
            Trust::BeforeImage => format!("the before image of {item} in {txn} on {node}"),
            Trust::Attack => format!("the write of {item} by {txn} on {node}"),
        }
    }
}
