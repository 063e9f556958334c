//! Random schedules on a few nodes with a few items, where everything depends on everything.
//!
//! One seed picks the shape of a case and then interleaves transactions, attacks, alerts, turns and
//! deliveries at random. Messages are delayed, reordered and repeated. The truth is kept here,
//! outside the protocol, by running the benign transactions on a second set of databases.

use std::collections::BTreeMap;
use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Audit, HardCases, Rule, Spy, seeds};
use crate::db::{Execution, Formula, ItemId, Kind, Log, NodeId, Op, Source, TxnId, Value};
use crate::kernel::Time;
use crate::kernel::random::{Stream, stream};
use crate::recovery::cluster::{Cluster, Member};
use crate::recovery::host::Responder;
use crate::recovery::{Builtin, Cause, Confinement, Watch};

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
    /// Whether each write first reads its item, so that damage lasts.
    accumulates: bool,
    fetched: Vec<Fetched>,
    unreported: Vec<(NodeId, TxnId)>,
    alerts: Vec<Watch>,
    /// If there is one, the attacks have large amounts, which do not cancel each other.
    audit: Option<Audit>,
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
            accumulates: rng.random_bool(0.5),
            rng,
            cluster,
            truth,
            clock: 0,
            fetched: Vec::new(),
            unreported: Vec::new(),
            alerts: Vec::new(),
            audit: None,
        }
    }

    /// Runs the case. Returns whether it ended attack-free, with nothing blocked and no alert open.
    fn ends_right(&mut self) -> bool {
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
            urn.choose(&mut self.rng).unwrap()(self);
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
                .unwrap()(self);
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
        let local: Vec<_> = (0..self.rng.random_range(1..=5))
            .flat_map(|_| self.access())
            .collect();
        let member = &mut self.cluster.members[node.index()];
        if !member.admits(&local) {
            return;
        }
        let most = if malicious && self.audit.is_some() {
            1 << 30
        } else {
            3
        };
        let formula = if self.rng.random_bool(0.5) {
            Formula::Add {
                amount: self.rng.random_range(-most..=most),
            }
        } else {
            let constant = |_| self.rng.random_range(-most..=most).into();
            Formula::Sum {
                constants: local.iter().map(constant).collect(),
            }
        };
        let (mut ops, mut truths) = (local, BTreeMap::new());
        let is_used = |fetched: &mut Fetched| fetched.reader == node && self.rng.random_bool(0.4);
        let used: Vec<_> = self.fetched.extract_if(.., is_used).collect();
        for Fetched {
            source,
            value,
            truth,
            ..
        } in used
        {
            ops.insert(
                self.rng.random_range(0..=ops.len()),
                Op::RemoteRead { source, value },
            );
            truths.insert(source, truth);
        }
        if !malicious {
            let truth = &mut self.truth[node.index()];
            Execution::new(&formula).run(&mut ops.clone(), truth, |source, _| truths[&source]);
        }
        let fetch = |source, value| member.responder.on_fetch(source, value);
        Execution::new(&formula).run(&mut ops, &mut member.database.clone(), fetch);
        self.clock += self.rng.random_range(0..2);
        let txn = self.commit(node, Kind::Local, formula, &ops);
        if malicious {
            self.unreported.push((node, txn));
        }
    }

    fn access(&mut self) -> Vec<Op> {
        let item = self.item();
        let (read, write) = (
            Op::Read { item, value: 0 },
            Op::Write {
                item,
                before: 0,
                after: 0,
            },
        );
        match (self.rng.random_bool(0.5), self.accumulates) {
            (false, _) => vec![read],
            (true, false) => vec![write],
            (true, true) => vec![read, write],
        }
    }

    fn commit(&mut self, node: NodeId, kind: Kind, formula: Formula, ops: &[Op]) -> TxnId {
        let now = Time::from_nanos(self.clock);
        let txn = self.cluster.members[node.index()].commit(now, kind, formula, ops);
        self.audit
            .iter()
            .for_each(|audit| audit.observe(&self.cluster));
        txn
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
            let txn = self.commit(node, Kind::ServedTo(reader), Formula::COPY, &ops);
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

fn schedules() -> Range<u64> {
    seeds("FOGMEND_SCHEDULES", 500)
}

fn failures(
    seeds: Range<u64>,
    confinement: Confinement,
    make: impl Fn() -> Box<dyn Responder>,
) -> impl Iterator<Item = u64> {
    seeds.filter(move |&seed| {
        let mut case = Case::new(seed, &make);
        case.cluster.confinement = confinement;
        !case.ends_right()
    })
}

/// The first schedule in which an alert's figures are too low.
fn first_complaint(
    confinement: Confinement,
    make: impl Fn() -> Box<dyn Responder>,
) -> Option<String> {
    schedules().find_map(|seed| {
        let audit = Audit::default();
        let mut case = Case::new(seed, &|| audit.watch(make()));
        (case.cluster.confinement, case.audit) = (confinement, Some(audit.clone()));
        case.ends_right();
        Some(format!("seed {seed}: {}", audit.complaint(&case.cluster)?))
    })
}

/// Each strategy that responds, with each confinement that applies to it.
fn contestants() -> impl Iterator<Item = (Builtin, Confinement)> {
    let strategies = Builtin::ALL
        .iter()
        .filter(|&&strategy| strategy != Builtin::None);
    strategies.flat_map(|&strategy| {
        let applies =
            move |&&confinement: &&_| strategy.is_confinable() || confinement == Confinement::Open;
        Confinement::ALL
            .iter()
            .filter(applies)
            .map(move |&confinement| (strategy, confinement))
    })
}

#[test]
fn every_strategy_that_claims_to_be_right_ends_attack_free() {
    for (strategy, confinement) in
        contestants().filter(|(strategy, _)| strategy.claims_to_be_right())
    {
        let failed = failures(schedules(), confinement, || strategy.responder()).next();
        assert_eq!(
            failed, None,
            "the seed that {strategy}, {confinement}, got wrong"
        );
    }
}

#[test]
fn the_schedules_reach_the_hard_cases() {
    let reached = HardCases::default();
    let spy = || Box::new(Spy::new(None, &reached)) as _;
    assert_eq!(failures(0..300, Confinement::Open, spy).next(), None);
    reached.assert_all_reached();
}

#[test]
fn exact_needs_each_of_its_rules() {
    let without = |rule| move || Box::new(Spy::new(Some(rule), &HardCases::default())) as _;
    for rule in Rule::ALL {
        let broken = failures(schedules(), Confinement::Open, without(rule)).next();
        assert!(broken.is_some(), "no schedule needed {rule:?}");
    }
    assert!(first_complaint(Confinement::Open, without(Rule::Overtaking)).is_some());
}

#[test]
fn no_alert_is_recovered_while_a_node_holds_its_damage() {
    for (strategy, confinement) in contestants() {
        let complaint = first_complaint(confinement, || strategy.responder());
        assert_eq!(complaint, None, "{strategy}, {confinement}");
    }
}

#[test]
fn paper_fails_some_schedules_and_not_all() {
    for &confinement in Confinement::ALL {
        let failed = failures(0..100, confinement, || Builtin::Paper.responder()).count();
        assert!((1..100).contains(&failed), "{confinement}: {failed}");
    }
}
