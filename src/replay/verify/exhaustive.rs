//! Every schedule up to a size, on two nodes with two items each.
//!
//! A schedule is a *program*, which is a list of [`Update`]s that starts with an attack, and an
//! order of events. In the *usual order* a node that has work takes a turn; else the oldest message
//! arrives; else the next transaction commits; else the oldest attack is reported. Each other
//! choice is a *departure*: an early alert, a commit in the middle of a scan, or a message that
//! overtakes, is held back or is repeated. The *size* of a schedule is its updates plus its departures.
//!
//! Bounding the departures, known as delay bounding, keeps the number of orders polynomial in their
//! length. A strategy's state cannot be copied, so each schedule is run from its start.

use super::{Counterexample, trial};
use crate::db::{Formula, ItemId, Kind, NodeId, Source, TxnId};
use crate::recovery::Confinement;
use crate::replay::runner::{Make, Runner};
use crate::replay::script::{Event, Pace, Script};
use crate::replay::transaction::{Transaction, read, remote_read, write};

const NODES: [NodeId; 2] = [NodeId(0), NodeId(1)];
const ITEMS: [ItemId; 2] = [ItemId(0), ItemId(1)];
/// From this many events on, a schedule keeps to the usual order.
const LONGEST: usize = 500;

/// A change to one item.
#[derive(Clone, Copy, Debug)]
struct Update {
    node: NodeId,
    item: ItemId,
    change: Change,
}

#[derive(Clone, Copy, Debug)]
enum Change {
    Overwrite {
        malicious: bool,
    },
    Increase {
        malicious: bool,
    },
    /// Adds an item of either node. If that is the other node, this takes two transactions.
    Add(NodeId, ItemId),
}

impl Update {
    fn all() -> impl Iterator<Item = Self> {
        let places = || {
            NODES
                .into_iter()
                .flat_map(|node| ITEMS.map(|item| (node, item)))
        };
        places().flat_map(move |(node, item)| {
            let alone = [true, false].map(|malicious| {
                [
                    Change::Overwrite { malicious },
                    Change::Increase { malicious },
                ]
            });
            let others = places().filter(move |&other| other != (node, item));
            let sums = others.map(|(node, item)| Change::Add(node, item));
            let changes = alone.into_iter().flatten().chain(sums);
            changes.map(move |change| Self { node, item, change })
        })
    }

    fn is_attack(self) -> bool {
        matches!(
            self.change,
            Change::Overwrite { malicious: true } | Change::Increase { malicious: true }
        )
    }

    /// The items that it names, in order.
    fn places(self) -> impl Iterator<Item = (NodeId, ItemId)> {
        let other = match self.change {
            Change::Add(node, item) => Some((node, item)),
            _ => None,
        };
        other.into_iter().chain([(self.node, self.item)])
    }
}

/// The updates of a schedule.
#[derive(Clone, Debug)]
pub(crate) struct Program(Vec<Update>);

/// The programs of up to `size` updates, the shortest first. Of those that differ only in what a
/// node's items are called, there is one.
pub(crate) fn programs(size: usize) -> Vec<Program> {
    let mut programs = vec![Program(Vec::new())];
    let mut extended = 0;
    while let Some(Program(start)) = programs
        .get(extended)
        .filter(|next| next.0.len() < size)
        .cloned()
    {
        let longer = Update::all().map(|update| Program([&start[..], &[update]].concat()));
        programs.extend(longer.filter(Program::is_canonical));
        extended += 1;
    }
    programs.split_off(1)
}

impl Program {
    fn is_canonical(&self) -> bool {
        let places = || self.0.iter().flat_map(|update| update.places());
        let first_item = |node| places().find(|place| place.0 == node).map(|place| place.1);
        self.0[0].is_attack()
            && NODES
                .into_iter()
                .filter_map(first_item)
                .all(|item| item == ITEMS[0])
    }

    /// Each with whether it is malicious. No two writes add the same amount.
    fn transactions(&self) -> Vec<(Transaction, bool)> {
        let mut transactions = Vec::new();
        for (&update, amount) in self.0.iter().zip((0..).map(|place| 100 << place)) {
            let Update { node, item, change } = update;
            let mut push = |node, kind, formula, ops| {
                let number = TxnId(transactions.len() as u64);
                let txn = Transaction {
                    node,
                    number,
                    kind,
                    formula,
                    ops,
                };
                transactions.push((txn, update.is_attack()));
                number
            };
            let ops = match change {
                Change::Overwrite { .. } => vec![write(item)],
                Change::Increase { .. } => vec![read(item), write(item)],
                Change::Add(owner, other) if owner == node => {
                    vec![read(other), read(item), write(item)]
                }
                Change::Add(owner, other) => {
                    let txn = push(
                        owner,
                        Kind::ServedTo(node),
                        Formula::COPY,
                        vec![read(other)],
                    );
                    let source = Source {
                        node: owner,
                        txn,
                        item: other,
                    };
                    vec![remote_read(source), read(item), write(item)]
                }
            };
            push(node, Kind::Local, Formula::Add { amount }, ops);
        }
        transactions
    }

    /// Runs it in every order that keeps the schedule within `size`. Returns how many there are.
    pub(crate) fn explore(
        &self,
        size: usize,
        confinement: Confinement,
        make: Make<'_>,
    ) -> Result<u64, Counterexample> {
        let transactions = self.transactions();
        let script = Script {
            initial: vec![vec![1, 2], vec![4, 8]],
            confinement,
            live: Some(Pace {
                slice: 1,
                ..Pace::default()
            }),
            events: Vec::new(),
        };
        let (mut orders, mut to_run) = (0, vec![Vec::new()]);
        while let Some(departures) = to_run.pop() {
            let mut scheduler = Scheduler {
                transactions: &transactions,
                departures: &departures,
                ..Scheduler::default()
            };
            trial(script.clone(), make, |runner| scheduler.next(runner))?;
            orders += 1;
            if self.0.len() + departures.len() < size {
                let further = scheduler.further_departures();
                to_run.extend(further.map(|last| [&departures[..], &[last]].concat()));
            }
        }
        Ok(orders)
    }
}

/// At this step, takes the option with this place in the list. The usual one has place 0.
#[derive(Clone, Copy)]
struct Departure {
    step: usize,
    option: usize,
}

enum Choice {
    Turn(NodeId),
    Commit,
    Report(NodeId, Vec<TxnId>),
    Deliver(usize),
    /// The oldest message that is not held back arrives, and a copy of it is held back.
    Repeat,
    HoldBack,
}

/// Picks the events of one schedule.
#[derive(Default)]
struct Scheduler<'a> {
    /// Those still to come.
    transactions: &'a [(Transaction, bool)],
    /// In the order of their steps.
    departures: &'a [Departure],
    unreported: Vec<(NodeId, TxnId)>,
    /// This many of the oldest messages are held back: in the usual order they arrive last.
    held: usize,
    /// The number of options at each step so far.
    widths: Vec<usize>,
}

impl Scheduler<'_> {
    /// All that can happen now, with the usual choice first.
    fn options(&self, runner: &Runner) -> Vec<Choice> {
        let messages = runner.cluster.in_flight.len();
        let mut options = Vec::new();
        if self.widths.len() < LONGEST {
            options.extend(runner.busy_nodes().map(Choice::Turn));
            options.extend((self.held..messages).map(Choice::Deliver));
        }
        options.extend(self.transactions.first().map(|_| Choice::Commit));
        let alone = self.unreported.iter();
        options.extend(alone.map(|&(node, txn)| Choice::Report(node, vec![txn])));
        for node in NODES {
            let together = self.unreported.iter().filter(|attack| attack.0 == node);
            let together: Vec<_> = together.map(|attack| attack.1).collect();
            options.extend((together.len() > 1).then_some(Choice::Report(node, together)));
        }
        options.extend((0..self.held).map(Choice::Deliver));
        if self.held < messages && self.widths.len() < LONGEST {
            options.extend([Choice::Repeat, Choice::HoldBack]);
        }
        options
    }

    fn next(&mut self, runner: &Runner) -> Option<Event> {
        let options = self.options(runner);
        let departure = self
            .departures
            .iter()
            .find(|at| at.step == self.widths.len());
        self.widths.push(options.len());
        Some(
            match options
                .into_iter()
                .nth(departure.map_or(0, |at| at.option))?
            {
                Choice::Turn(node) => Event::Turn(node),
                Choice::Commit => {
                    let (txn, malicious) = self.transactions.split_off_first()?;
                    self.unreported.extend(malicious.then_some(txn.id()));
                    Event::Commit(txn.clone())
                }
                Choice::Report(node, malicious) => {
                    self.unreported.retain(|(_, txn)| !malicious.contains(txn));
                    Event::Alert(node, malicious)
                }
                Choice::Deliver(place) => {
                    self.held -= usize::from(place < self.held);
                    Event::Deliver {
                        place,
                        repeats: false,
                    }
                }
                Choice::Repeat => {
                    self.held += 1;
                    Event::Deliver {
                        place: self.held - 1,
                        repeats: true,
                    }
                }
                Choice::HoldBack => {
                    self.held += 1;
                    return self.next(runner);
                }
            },
        )
    }

    /// Each way to depart once more, after the last departure. So no order is made twice.
    fn further_departures(&self) -> impl Iterator<Item = Departure> {
        let first = self.departures.last().map_or(0, |last| last.step + 1);
        let steps = self.widths.iter().enumerate().skip(first);
        steps.flat_map(|(step, &width)| (1..width).map(move |option| Departure { step, option }))
    }
}
