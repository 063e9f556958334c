//! Random schedules, of up to four nodes with up to five items each.
//!
//! A seed picks the shape of a schedule and how likely each kind of event is. So some schedules
//! have recovery lag far behind the traffic, and others have messages that hardly ever arrive.

use std::iter;

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::{Counterexample, trial};
use crate::db::{Formula, ItemId, Kind, NodeId, Op, Source, TxnId, Value};
use crate::kernel::random::{Stream, stream};
use crate::recovery::Confinement;
use crate::replay::runner::{Make, Runner};
use crate::replay::script::{Event, Pace, Script};
use crate::replay::transaction::{Transaction, read, remote_read, write};

/// Amounts are small, so that a wrong value is often right by chance, which is a hard case too.
const LARGEST_AMOUNT: Value = 3;
/// New transactions stop while this many wait, so that they meet recovery and do not just pile up.
const MOST_WAITING: usize = 4;
/// After the last new transaction, this many events are still drawn. The rest come in order.
const LONGEST_TAIL: usize = 20_000;

/// Runs the schedule with this number. The low numbers are short, so a first fault is a small one.
pub(crate) fn schedule(
    seed: u64,
    number: u64,
    confinement: Confinement,
    make: Make<'_>,
) -> Result<(), Counterexample> {
    let (script, mut generator) = draw(seed, number, confinement);
    trial(script, make, |runner| generator.next(runner))
}

/// The nodes of that schedule, and what makes its events.
pub(super) fn draw(seed: u64, number: u64, confinement: Confinement) -> (Script, Generator) {
    let mut rng = stream(seed, &format!("schedule {number}"));
    let (nodes, items) = (rng.random_range(1..=4), rng.random_range(1..=5));
    let database = |_| (0..items).map(|_| rng.random_range(0..10)).collect();
    let script = Script {
        initial: (0..nodes).map(database).collect(),
        confinement,
        live: Some(Pace {
            slice: rng.random_range(1..=6),
            commits_per_tick: rng.random_range(1..=3),
        }),
        events: Vec::new(),
    };
    let weights: [(Action, usize); 6] = [
        (Generator::benign, 8),
        (Generator::serve, rng.random_range(0..8)),
        (Generator::attack, rng.random_range(1..4)),
        (Generator::report, rng.random_range(0..3)),
        (Generator::deliver, rng.random_range(0..12)),
        (Generator::turn, rng.random_range(1..30)),
    ];
    let urn = weights.map(|(action, weight)| iter::repeat_n(action, weight));
    let generator = Generator {
        largest_attack: LARGEST_AMOUNT,
        urn: urn.into_iter().flatten().collect(),
        length: rng.random_range(10..=10 + number.min(390) as usize),
        accumulates: rng.random_bool(0.5),
        rng,
        nodes,
        items,
        draws: 0,
        unused: Vec::new(),
        unreported: Vec::new(),
    };
    (script, generator)
}

/// Makes an event of one kind, if that is possible now.
type Action = fn(&mut Generator, &Runner) -> Option<Event>;

pub(super) struct Generator {
    /// The most that an attack adds or takes in one write.
    pub largest_attack: Value,
    rng: Stream,
    nodes: u16,
    items: u32,
    /// Whether each write follows a read of its item, so that damage never dies out by itself.
    accumulates: bool,
    urn: Vec<Action>,
    /// The draws from the urn, after which only what is owed is done.
    length: usize,
    /// So far. It also numbers the transactions.
    draws: usize,
    /// The values that have been served, each with the node that must use it.
    unused: Vec<(NodeId, Source)>,
    unreported: Vec<(NodeId, TxnId)>,
}

impl Generator {
    pub(super) fn next(&mut self, runner: &Runner) -> Option<Event> {
        const TAIL: [Action; 4] = [
            Generator::use_the_rest,
            Generator::report,
            Generator::deliver,
            Generator::turn,
        ];
        loop {
            self.draws += 1;
            let actions = if self.draws <= self.length {
                &self.urn[..]
            } else if self.is_done(runner) {
                return None;
            } else {
                &TAIL
            };
            if let Some(event) = actions.choose(&mut self.rng)?(self, runner) {
                return Some(event);
            }
        }
    }

    fn is_done(&self, runner: &Runner) -> bool {
        let is_quiet = runner.cluster.in_flight.is_empty() && runner.busy_nodes().next().is_none();
        let owes = !self.unused.is_empty() || !self.unreported.is_empty();
        !owes && (is_quiet || self.draws > self.length + LONGEST_TAIL)
    }

    fn node(&mut self) -> NodeId {
        NodeId(self.rng.random_range(0..self.nodes))
    }

    fn item(&mut self) -> ItemId {
        ItemId(self.rng.random_range(0..self.items))
    }

    /// A node for a new transaction.
    fn free_node(&mut self, runner: &Runner) -> Option<NodeId> {
        (runner.waiting() < MOST_WAITING).then(|| self.node())
    }

    /// Random reads and writes, and among them some of the values that were served to the node.
    fn update(&mut self, node: NodeId, largest: Value) -> Transaction {
        let mut ops = Vec::new();
        for _ in 0..self.rng.random_range(1..=5) {
            let (item, writes) = (self.item(), self.rng.random_bool(0.5));
            ops.extend((!writes || self.accumulates).then_some(read(item)));
            ops.extend(writes.then_some(write(item)));
        }
        let chosen = |(reader, _): &mut (_, _)| *reader == node && self.rng.random_bool(0.4);
        for (_, source) in self.unused.extract_if(.., chosen).collect::<Vec<_>>() {
            let anywhere = self.rng.random_range(0..=ops.len());
            let place = if self.rng.random_bool(0.5) {
                0
            } else {
                anywhere
            };
            ops.insert(place, remote_read(source));
        }
        let formula = if self.rng.random_bool(0.5) {
            let amount = self.rng.random_range(-largest..=largest);
            Formula::Add { amount }
        } else {
            let writes = ops.iter().filter(|op| op.is_write());
            let constants = writes
                .map(|_| self.rng.random_range(-largest..=largest).into())
                .collect();
            Formula::Sum { constants }
        };
        Transaction {
            formula,
            ..self.transaction(node, Kind::Local, ops)
        }
    }

    fn transaction(&self, node: NodeId, kind: Kind, ops: Vec<Op>) -> Transaction {
        Transaction {
            node,
            number: TxnId(self.draws as u64),
            kind,
            formula: Formula::COPY,
            ops,
        }
    }

    fn benign(&mut self, runner: &Runner) -> Option<Event> {
        let node = self.free_node(runner)?;
        Some(Event::Commit(if self.rng.random_bool(0.03) {
            self.transaction(node, Kind::Aborted, Vec::new())
        } else {
            self.update(node, LARGEST_AMOUNT)
        }))
    }

    fn attack(&mut self, runner: &Runner) -> Option<Event> {
        let node = self.free_node(runner)?;
        let attack = self.update(node, self.largest_attack);
        self.unreported.push(attack.id());
        Some(Event::Commit(attack))
    }

    fn serve(&mut self, runner: &Runner) -> Option<Event> {
        let (reader, item) = (self.node(), self.item());
        let node = self.free_node(runner).filter(|&node| node != reader)?;
        let txn = self.transaction(node, Kind::ServedTo(reader), vec![read(item)]);
        self.unused
            .extend(txn.served().map(|(source, _)| (reader, source)));
        Some(Event::Commit(txn))
    }

    fn use_the_rest(&mut self, _: &Runner) -> Option<Event> {
        let &(reader, _) = self.unused.choose(&mut self.rng)?;
        Some(Event::Commit(self.update(reader, LARGEST_AMOUNT)))
    }

    /// Reports some of one node's attacks, not always the oldest.
    fn report(&mut self, _: &Runner) -> Option<Event> {
        let node = self.node();
        let chosen = |(victim, _): &mut (_, _)| *victim == node && self.rng.random_bool(0.4);
        let malicious: Vec<_> = self
            .unreported
            .extract_if(.., chosen)
            .map(|(_, txn)| txn)
            .collect();
        (!malicious.is_empty()).then_some(Event::Alert(node, malicious))
    }

    fn deliver(&mut self, runner: &Runner) -> Option<Event> {
        Some(Event::Deliver {
            place: (0..runner.cluster.in_flight.len()).choose(&mut self.rng)?,
            repeats: self.rng.random_bool(0.15),
        })
    }

    fn turn(&mut self, runner: &Runner) -> Option<Event> {
        let node = self.node();
        runner
            .busy_nodes()
            .any(|busy| busy == node)
            .then_some(Event::Turn(node))
    }
}
