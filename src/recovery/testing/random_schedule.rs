//! Random schedules on a few nodes with a few items, where everything depends on everything.
//!
//! One seed picks the shape of a case and then interleaves transactions, attacks, alerts, turns and
//! deliveries at random. Messages are delayed, reordered and repeated. The truth is kept here,
//! outside the protocol, by running the benign transactions on a second set of databases.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{HardCases, Rule, Spy, seeds};
use crate::db::{Execution, Formula, ItemId, Kind, Log, NodeId, Op, Source, TxnId, Value};
use crate::kernel::Time;
use crate::kernel::random::{Stream, stream};
use crate::recovery::cluster::{Cluster, Member};
use crate::recovery::host::Responder;
use crate::recovery::{Builtin, Cause, Watch};

/// A value that has been served and not yet used.
struct Fetched {
    reader: NodeId,
    source: Source,
    value: Value,
    truth: Value,
}

type Action = fn(&mut Case);

struct Case {
    rng: Stream,
    cluster: Cluster,
    truth: Vec<Vec<Value>>,
    clock: u64,
    fetched: Vec<Fetched>,
    unreported: Vec<(NodeId, TxnId)>,
    alerts: Vec<Watch>,
}

impl Case {
    fn new(seed: u64, make: &dyn Fn() -> Box<dyn Responder>) -> Self {
        let mut rng = stream(seed, "schedule");
        let items = rng.random_range(1..=5);
        let database = |rng: &mut Stream| (0..items).map(|_| rng.random_range(0..10)).collect();
        let truth: Vec<Vec<Value>> = (0..rng.random_range(1..=4))
            .map(|_| database(&mut rng))
            .collect();
        let members = truth
            .iter()
            .map(|values| Member::new(Log::default(), values.clone(), make()));
        let mut cluster = Cluster::new(members.collect());
        (cluster.live, cluster.shows_tables) = (true, false);
        cluster.slice = rng.random_range(1..=6);
        Self {
            rng,
            cluster,
            truth,
            clock: 0,
            fetched: Vec::new(),
            unreported: Vec::new(),
            alerts: Vec::new(),
        }
    }

    /// Runs the case. Returns whether it ended attack-free, with nothing blocked and no alert open.
    fn ends_right(mut self) -> bool {
        let weights: [(Action, u32); 6] = [
            (Self::transact, 8),
            (Self::serve, self.rng.random_range(0..8)),
            (Self::attack, self.rng.random_range(1..4)),
            (Self::report, self.rng.random_range(0..3)),
            (Self::deliver, self.rng.random_range(0..12)),
            (Self::turn, self.rng.random_range(1..30)),
        ];
        let urn: Vec<_> = weights
            .iter()
            .flat_map(|&(act, weight)| std::iter::repeat_n(act, weight as usize))
            .collect();
        for _ in 0..self.rng.random_range(10..400) {
            urn.choose(&mut self.rng).unwrap()(&mut self);
        }
        for _ in 0..1_000_000 {
            let working = self
                .cluster
                .members
                .iter()
                .any(|member| member.responder.wants_turn());
            if !working && self.cluster.in_flight.is_empty() && self.unreported.is_empty() {
                if self.cluster.blocked_items() > 0 {
                    return false;
                }
                if self.fetched.is_empty() {
                    let databases = self.cluster.members.iter().map(|member| &member.database);
                    return databases.eq(&self.truth) && !self.alerts.iter().any(Watch::is_open);
                }
            }
            let last_traffic = if self.fetched.is_empty() {
                Self::turn
            } else {
                Self::transact
            };
            [last_traffic, Self::report, Self::deliver, Self::turn]
                .choose(&mut self.rng)
                .unwrap()(&mut self);
        }
        false
    }

    fn node(&mut self) -> NodeId {
        NodeId(self.rng.random_range(0..self.truth.len() as u16))
    }

    fn item(&mut self) -> ItemId {
        ItemId(self.rng.random_range(0..self.truth[0].len() as u32))
    }

    fn transact(&mut self) {
        self.update(false);
    }

    fn attack(&mut self) {
        self.update(true);
    }

    /// Commits random reads and writes on a random node, unless it would read a blocked item.
    fn update(&mut self, malicious: bool) {
        let node = self.node();
        let steps: Vec<_> = (0..self.rng.random_range(1..=5))
            .map(|_| (self.rng.random_bool(0.5), self.item()))
            .collect();
        let (member, truth) = (
            &mut self.cluster.members[node.index()],
            &mut self.truth[node.index()],
        );
        if member.halted
            || steps
                .iter()
                .any(|&(writes, item)| !writes && member.is_blocked(item))
        {
            return;
        }
        let formula = if self.rng.random_bool(0.5) {
            Formula::Add {
                amount: self.rng.random_range(-3..=3),
            }
        } else {
            Formula::Sum {
                constants: steps
                    .iter()
                    .map(|_| self.rng.random_range(-3..=3))
                    .collect(),
            }
        };
        let is_used = |fetched: &mut Fetched| fetched.reader == node && self.rng.random_bool(0.4);
        let (mut ops, mut truths) = (Vec::new(), BTreeMap::new());
        for fetched in self.fetched.extract_if(.., is_used) {
            let Fetched { source, value, .. } = fetched;
            ops.push(Op::RemoteRead { source, value });
            truths.insert(source, fetched.truth);
        }
        let notable = !ops.is_empty() || steps.iter().any(|&(_, item)| member.is_blocked(item));
        ops.extend(steps.into_iter().map(|(writes, item)| {
            let (before, after) = (0, 0);
            if writes {
                Op::Write {
                    item,
                    before,
                    after,
                }
            } else {
                Op::Read { item, value: 0 }
            }
        }));
        if !malicious {
            Execution::new(&formula).run(&mut ops.clone(), truth, |source, _| truths[&source]);
        }
        let fetch = |source, value| member.responder.on_fetch(source, value);
        Execution::new(&formula).run(&mut ops, &mut member.database, fetch);
        self.clock += self.rng.random_range(0..2);
        let txn = member
            .log
            .append(Time::from_nanos(self.clock), Kind::Local, formula, &ops);
        if notable {
            member.responder.on_commit(&member.log.get(txn).unwrap());
        }
        if malicious {
            self.unreported.push((node, txn));
        }
    }

    fn serve(&mut self) {
        let (node, reader, item) = (self.node(), self.node(), self.item());
        let member = &mut self.cluster.members[node.index()];
        if reader != node && !member.is_blocked(item) {
            let (value, truth) = (
                member.database[item.index()],
                self.truth[node.index()][item.index()],
            );
            let ops = [Op::Read { item, value }];
            let txn = member.log.append(
                Time::from_nanos(self.clock),
                Kind::ServedTo(reader),
                Formula::COPY,
                &ops,
            );
            self.fetched.push(Fetched {
                reader,
                source: Source { node, txn, item },
                value,
                truth,
            });
        }
    }

    /// Reports some of one node's attacks, not always the oldest.
    fn report(&mut self) {
        let node = self.node();
        let chosen = self
            .unreported
            .extract_if(.., |attack| attack.0 == node && self.rng.random_bool(0.4));
        let malicious: Vec<_> = chosen.map(|(_, txn)| txn).collect();
        if !malicious.is_empty() {
            let (cause, watch) = Cause::of_alert(self.alerts.len());
            self.alerts.push(watch);
            self.cluster.members[node.index()]
                .responder
                .on_alert(&malicious, cause);
        }
    }

    /// Delivers any message, and sometimes leaves a copy on its way.
    fn deliver(&mut self) {
        let place = self
            .rng
            .random_range(0..self.cluster.in_flight.len().max(1));
        if let Some(letter) = self.cluster.in_flight.swap_remove_back(place) {
            if self.rng.random_bool(0.15) {
                self.cluster.in_flight.push_back(letter.clone());
            }
            self.cluster.deliver(letter);
        }
    }

    fn turn(&mut self) {
        let node = self.node();
        self.cluster.turn(node);
    }
}

fn failures(
    seeds: impl Iterator<Item = u64>,
    make: impl Fn() -> Box<dyn Responder>,
) -> impl Iterator<Item = u64> {
    seeds.filter(move |&seed| !Case::new(seed, &make).ends_right())
}

fn first_failure(make: impl Fn() -> Box<dyn Responder>) -> Option<u64> {
    failures(seeds("FOGMEND_SCHEDULES", 3_000), make).next()
}

#[test]
fn exact_always_ends_attack_free() {
    let reached = HardCases::default();
    assert_eq!(
        first_failure(|| Box::new(Spy::new(None, &reached))),
        None,
        "the seed that failed"
    );
    reached.assert_all_reached();
}

#[test]
fn rollback_always_ends_attack_free() {
    assert_eq!(
        first_failure(|| Builtin::Rollback.responder()),
        None,
        "the seed that failed"
    );
}

#[test]
fn exact_needs_each_of_its_rules() {
    for rule in Rule::ALL {
        let broken = first_failure(|| Box::new(Spy::new(Some(rule), &HardCases::default())));
        assert!(broken.is_some(), "no schedule needed {rule:?}");
    }
}

#[test]
fn paper_fails_some_schedules_and_not_all() {
    let failed = failures(0..300, || Builtin::Paper.responder()).count();
    assert!((1..300).contains(&failed), "{failed}");
}
