//! Checks that a strategy credits its work to the right alerts, so that their figures can be trusted.
//!
//! An item *holds the damage* of an attack if its value was computed from the attack's writes, and
//! no repair has touched it since. Two things must be true of every alert:
//! - After a node's last turn for it, that node does not hold the damage of its attacks.
//! - Every node that held that damage after the alert came has declared itself involved.
//!
//! A strategy need not repair a value that is right by chance. So the audit is only valid if the
//! attacks' amounts cannot cancel each other, and every write grows with each of its inputs.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::db::{ItemId, NodeId, Op, Record, Source, TxnId, Value};
use crate::recovery::Cause;
use crate::recovery::cluster::Cluster;
use crate::recovery::host::{Command, Effects, Parcel, Responder, View};

/// All that has happened in one cluster, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Audit(Rc<RefCell<Trail>>);

#[derive(Debug, Default)]
struct Trail {
    events: Vec<Event>,
    /// How many records of each node are among them.
    commits: BTreeMap<NodeId, u64>,
    nodes: u16,
}

#[derive(Debug)]
enum Event {
    Commit(NodeId, TxnId),
    Alert(usize, NodeId, Vec<TxnId>),
    Turn(Turn),
}

#[derive(Debug)]
struct Turn {
    node: NodeId,
    alerts: Vec<usize>,
    involved: bool,
    gave_up: bool,
    repaired: Vec<ItemId>,
}

impl Audit {
    /// Watches the strategy of the next node.
    pub(crate) fn watch(&self, inner: Box<dyn Responder>) -> Box<dyn Responder> {
        let mut trail = self.0.borrow_mut();
        let (audit, node) = (self.clone(), NodeId(trail.nodes));
        trail.nodes += 1;
        Box::new(Watched { inner, audit, node })
    }

    /// Notes the new commits. Call it after each.
    pub(crate) fn observe(&self, cluster: &Cluster) {
        let Trail {
            events, commits, ..
        } = &mut *self.0.borrow_mut();
        for (node, member) in (0..).map(NodeId).zip(&cluster.members) {
            let end = member.log.end().0;
            let seen = commits.insert(node, end).unwrap_or(0);
            events.extend((seen..end).map(|txn| Event::Commit(node, TxnId(txn))));
        }
    }

    /// At the end: the first alert whose figures would be too low, and why.
    pub(crate) fn complaint(&self, cluster: &Cluster) -> Option<String> {
        let is_clamped = |op: &Op| matches!(op.value(), Value::MIN | Value::MAX);
        let mut records = cluster
            .members
            .iter()
            .flat_map(|member| member.log.scan(TxnId(0)));
        if records.any(|record| record.ops().iter().any(is_clamped)) {
            return None;
        }
        let events = &self.0.borrow().events;
        let mut attacks = BTreeSet::new();
        for event in events {
            if let Event::Alert(_, node, malicious) = event {
                attacks.extend(malicious.iter().map(|&txn| (*node, txn)));
            }
        }
        events.iter().enumerate().find_map(|(arrival, event)| {
            let Event::Alert(alert, victim, malicious) = event else {
                return None;
            };
            let own = malicious.iter().map(|&txn| (*victim, txn)).collect();
            let damage = Damage {
                cluster,
                attacks: &attacks,
                own,
                items: BTreeSet::new(),
                served: BTreeMap::new(),
            };
            check(*alert, arrival, damage, events)
        })
    }

    fn note(&self, event: Event) {
        self.0.borrow_mut().events.push(event);
    }
}

fn check(alert: usize, arrival: usize, mut damage: Damage<'_>, events: &[Event]) -> Option<String> {
    let (mut involved, mut last_turns) = (BTreeSet::new(), BTreeMap::new());
    for (place, event) in events.iter().enumerate() {
        if let Event::Turn(turn) = event
            && turn.alerts.contains(&alert)
        {
            if turn.gave_up {
                return None;
            }
            involved.extend(turn.involved.then_some(turn.node));
            last_turns.insert(turn.node, place);
        }
    }
    for (place, event) in events.iter().enumerate() {
        damage.follow(event);
        for (node, item) in damage.items.iter().filter(|_| place >= arrival) {
            if last_turns.get(node).is_none_or(|&last| place >= last) {
                return Some(format!(
                    "{node:?} is done with alert {alert}, but holds its damage in {item:?}"
                ));
            } else if !involved.contains(node) {
                return Some(format!(
                    "alert {alert} leaves out {node:?}, which holds its damage in {item:?}"
                ));
            }
        }
    }
    None
}

/// Where the damage of one alert's attacks lies.
struct Damage<'a> {
    cluster: &'a Cluster,
    /// Those of all alerts, and those of this one.
    attacks: &'a BTreeSet<(NodeId, TxnId)>,
    own: BTreeSet<(NodeId, TxnId)>,
    items: BTreeSet<(NodeId, ItemId)>,
    served: BTreeMap<Source, Value>,
}

impl Damage<'_> {
    fn follow(&mut self, event: &Event) {
        match *event {
            Event::Commit(node, txn) => {
                let log = &self.cluster.members[node.index()].log;
                self.spread(node, &log.get(txn).expect("a cluster keeps its logs"));
            }
            Event::Turn(ref turn) => {
                for &item in &turn.repaired {
                    self.items.remove(&(turn.node, item));
                }
            }
            Event::Alert(..) => {}
        }
    }

    fn spread(&mut self, node: NodeId, record: &Record<'_>) {
        let (txn, mut execution) = (record.id(), record.execution());
        for (place, op) in record.ops().iter().enumerate() {
            let was_damaged = op
                .item()
                .is_some_and(|item| self.items.contains(&(node, item)));
            match *op {
                Op::Read { item, value } if was_damaged => {
                    self.served.insert(Source { node, txn, item }, value);
                    execution.read_unknown();
                }
                // A strategy may have replaced the value on its way.
                Op::RemoteRead { source, value } if self.served.get(&source) == Some(&value) => {
                    execution.read_unknown();
                }
                Op::Read { value, .. } | Op::RemoteRead { value, .. } => execution.read(value),
                Op::Write { item, .. } => {
                    // Another attack keeps this damage only if it adds to the damaged item itself.
                    // Whatever else it writes is its own damage, and goes when it is undone.
                    let mut reads = record.ops()[..place]
                        .iter()
                        .filter(|op| !op.is_write())
                        .enumerate();
                    let adds_to_it = was_damaged
                        && reads.any(|(read, op)| {
                            op.item() == Some(item) && execution.write_depends_on(read)
                        });
                    let carries = adds_to_it || !self.attacks.contains(&(node, txn));
                    if self.own.contains(&(node, txn)) || (carries && execution.write_is_unknown())
                    {
                        self.items.insert((node, item));
                    } else {
                        self.items.remove(&(node, item));
                    }
                    execution.write();
                }
            }
        }
    }
}

/// A strategy whose alerts and turns go into an [`Audit`].
struct Watched {
    inner: Box<dyn Responder>,
    audit: Audit,
    node: NodeId,
}

impl Responder for Watched {
    fn on_alert(&mut self, malicious: &[TxnId], cause: Cause) {
        for alert in cause.alerts() {
            self.audit
                .note(Event::Alert(alert, self.node, malicious.to_vec()));
        }
        self.inner.on_alert(malicious, cause);
    }

    fn on_parcel(&mut self, from: NodeId, parcel: Parcel, cause: Cause) {
        self.inner.on_parcel(from, parcel, cause);
    }

    fn on_fetch(&mut self, source: Source, value: Value) -> Value {
        self.inner.on_fetch(source, value)
    }

    fn on_commit(&mut self, record: &Record<'_>) {
        self.inner.on_commit(record);
    }

    fn wants_turn(&self) -> bool {
        self.inner.wants_turn()
    }

    fn take_turn(&mut self, view: View<'_>) -> Effects {
        let effects = self.inner.take_turn(view);
        let repaired = effects
            .commands
            .iter()
            .filter_map(|command| match *command {
                Command::Repair(item, _) => Some(item),
                _ => None,
            });
        self.audit.note(Event::Turn(Turn {
            node: self.node,
            alerts: effects.cause.alerts().collect(),
            involved: effects.involved,
            gave_up: effects.gave_up,
            repaired: repaired.collect(),
        }));
        effects
    }

    fn kept_bytes(&self) -> u64 {
        self.inner.kept_bytes()
    }

    fn index_entry(&self) -> Option<u64> {
        self.inner.index_entry()
    }
}
