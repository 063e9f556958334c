//! Plays a script's events on a [`Cluster`], and keeps the truth beside it.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};

use super::script::{Event, Pace, Script};
use super::trace::{NodeState, Trace};
use super::transaction::{self, Databases, Transaction};
use crate::db::{Execution, Log, NodeId, Op, Source, TxnId, Value};
use crate::kernel::Time;
use crate::recovery::cluster::{Cluster, Member};
use crate::recovery::host::Responder;
use crate::recovery::{Cause, Watch};

/// The published algorithms start a round for each path by which damage reaches a node, and the
/// paths can double with each exchange. A round has two sets of tables.
const MAX_ROUNDS: usize = 50_000;

/// Builds the strategy of one node.
pub(crate) type Make<'a> = &'a dyn Fn() -> Box<dyn Responder>;

/// One strategy at work on one schedule. The strategy sees only the `cluster`.
pub(super) struct Runner {
    pub cluster: Cluster,
    pub trace: Option<Trace>,
    initial: Databases,
    pace: Pace,
    /// In commit order over all nodes.
    committed: Vec<Transaction>,
    /// Where each of those stands in its node's log.
    places: FxHashMap<(NodeId, TxnId), TxnId>,
    served: FxHashMap<Source, Value>,
    /// The commits and alerts that could not happen yet, oldest first.
    waiting: Vec<Event>,
    reported: FxHashSet<(NodeId, TxnId)>,
    /// Each alert that has arrived, by its number.
    pub alerts: Vec<Watch>,
    /// The limit that recovery went beyond, such as "50,000 rounds". No event is played after that.
    pub exceeded: Option<&'static str>,
}

impl Runner {
    /// Sets up the script's nodes, and plays none of its events.
    pub(super) fn new(script: &Script, make: Make<'_>) -> Self {
        let member = |values: &Vec<_>| Member::new(Log::default(), values.clone(), make());
        let pace = script.live.unwrap_or_default();
        let mut cluster = Cluster::new(script.initial.iter().map(member).collect());
        cluster.live = script.live.is_some();
        cluster.slice = pace.slice as usize;
        cluster.confinement = script.confinement;
        Self {
            cluster,
            trace: None,
            initial: script.initial.clone(),
            pace,
            committed: Vec::new(),
            places: FxHashMap::default(),
            served: FxHashMap::default(),
            waiting: Vec::new(),
            reported: FxHashSet::default(),
            alerts: Vec::new(),
            exceeded: None,
        }
    }

    pub(super) fn play(&mut self, event: &Event) {
        if self.exceeded.is_none() && !self.attempt(event) {
            self.note(|trace| trace.waits(event));
            self.waiting.push(event.clone());
        }
    }

    /// Returns false if the event has to wait.
    fn attempt(&mut self, event: &Event) -> bool {
        match *event {
            Event::Commit(ref txn) => return self.commit(txn),
            Event::Alert(victim, ref malicious) => return self.alert(victim, malicious),
            Event::Turn(node) => {
                if !self.turn(node) {
                    self.note(|trace| trace.wants_no_turn(node));
                }
            }
            Event::Deliver { place, repeats } => {
                if self.deliver(place, repeats).is_none() {
                    self.note(|trace| trace.no_message(place));
                }
            }
            Event::Settle => self.settle(),
        }
        true
    }

    fn commit(&mut self, txn: &Transaction) -> bool {
        let Cluster { members, live, .. } = &mut self.cluster;
        let member = &mut members[txn.node.index()];
        let is_served = txn.servers().all(|id| self.places.contains_key(&id));
        if !is_served || !member.admits(&txn.ops) {
            return false;
        }

        let in_log = |source: Source| Source {
            txn: self.places[&(source.node, source.txn)],
            ..source
        };
        let mut txn = txn.clone();
        if *live {
            let fetch = |source, _| {
                member
                    .responder
                    .on_fetch(in_log(source), self.served[&source])
            };
            Execution::new(&txn.formula).run(&mut txn.ops, &mut member.database, fetch);
            self.served.extend(txn.served());
        }
        let mut ops = txn.ops.clone();
        for op in &mut ops {
            match op {
                Op::RemoteRead { source, .. } => *source = in_log(*source),
                Op::Write { item, after, .. } => member.database[item.index()] = *after,
                Op::Read { .. } => {}
            }
        }
        let time =
            Time::from_nanos(self.committed.len() as u64 / u64::from(self.pace.commits_per_tick));
        let place = if *live {
            member.commit(time, txn.kind, txn.formula.clone(), &ops)
        } else {
            member.log.append(time, txn.kind, txn.formula.clone(), &ops)
        };
        self.note(|trace| trace.commits(&txn));
        self.places.insert(txn.id(), place);
        self.committed.push(txn);
        true
    }

    fn alert(&mut self, victim: NodeId, malicious: &[TxnId]) -> bool {
        let ids = malicious.iter().map(|&number| (victim, number));
        let places = ids.clone().map(|id| self.places.get(&id).copied());
        let Some(mut places) = places.collect::<Option<Vec<_>>>() else {
            return false;
        };
        places.sort();
        places.dedup();
        self.reported.extend(ids);
        self.note(|trace| trace.alerted(victim, malicious));
        let (cause, watch) = Cause::of_alert(self.alerts.len());
        self.alerts.push(watch);
        let member = &mut self.cluster.members[victim.index()];
        member.responder.on_alert(&places, cause);
        true
    }

    /// Returns whether the node wanted a turn.
    fn turn(&mut self, node: NodeId) -> bool {
        let before = self
            .trace
            .as_ref()
            .map(|_| NodeState::of(&self.cluster, node));
        if !self.cluster.turn(node) {
            return false;
        }
        if let (Some(trace), Some(before)) = (&mut self.trace, before) {
            trace.turn(node, &before, &self.cluster);
        }
        // One pass is enough, since an event waits only for a turn or for an earlier event.
        let mut waiting = mem::take(&mut self.waiting);
        waiting.retain(|event| !self.attempt(event));
        self.waiting = waiting;
        true
    }

    /// Returns the node that got the message, if there was one at this place.
    fn deliver(&mut self, place: usize, repeats: bool) -> Option<NodeId> {
        let letter = if repeats {
            self.cluster.in_flight.get(place)?.clone()
        } else {
            self.cluster.in_flight.remove(place)?
        };
        self.note(|trace| trace.receives(letter.from, letter.to, repeats));
        Some(self.cluster.deliver(letter))
    }

    fn settle(&mut self) {
        // A live schedule is often one of thousands, so its limit follows its size.
        let most_steps = match self.committed.len() + self.waiting.len() {
            size if self.cluster.live => (10_000 + 100 * size * size).min(1_000_000),
            _ => 10_000_000,
        };
        let mut node = self.busy_nodes().next();
        for _ in 0..most_steps {
            if self.cluster.tables.len() > 2 * MAX_ROUNDS {
                self.exceeded = Some("50,000 rounds");
                return;
            }
            if !node.is_some_and(|node| self.turn(node)) {
                node = self.deliver(0, false).or_else(|| self.busy_nodes().next());
                if node.is_none() {
                    return;
                }
            }
        }
        self.exceeded = Some("the allowed turns and messages");
    }

    fn note(&mut self, what: impl FnOnce(&mut Trace)) {
        self.trace.as_mut().map(what);
    }

    /// The nodes whose strategies want a turn.
    pub(super) fn busy_nodes(&self) -> impl Iterator<Item = NodeId> {
        let members = (0..).map(NodeId).zip(&self.cluster.members);
        members.filter_map(|(node, member)| member.responder.wants_turn().then_some(node))
    }

    /// The commits and alerts that are held up by blocked items.
    pub(super) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// The alerts whose cause something still holds.
    pub(super) fn open_alerts(&self) -> usize {
        self.alerts.iter().filter(|alert| alert.is_open()).count()
    }

    pub(super) fn databases(&self) -> Databases {
        let members = self.cluster.members.iter();
        members.map(|member| member.database.clone()).collect()
    }

    /// The databases had the reported transactions never run.
    pub(super) fn attack_free(&self) -> Databases {
        let benign = |txn: &&Transaction| !self.reported.contains(&txn.id());
        let mut benign: Vec<_> = self.committed.iter().filter(benign).cloned().collect();
        transaction::execute(self.initial.clone(), &mut benign)
    }

    /// For each record of each log, the number that the schedule gives it.
    pub(super) fn numbers(&self) -> Vec<Vec<TxnId>> {
        let mut numbers = vec![Vec::new(); self.initial.len()];
        for txn in &self.committed {
            numbers[txn.node.index()].push(txn.number);
        }
        numbers
    }
}
