//! Property tests on small, busy, unreliable cities. One seed picks the whole scenario, with a
//! custom workload that can carry damage in circles.
//!
//! Each test runs a few cities. `FOGMEND_CITIES` asks for more, as in
//! `FOGMEND_CITIES=10000 cargo test --release --lib random_cities::each_strategy -- --nocapture`.

mod city;
mod workload;

use std::sync::atomic::{AtomicU32, Ordering};

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use self::city::{built_in_city, city, city_of_ties};
use super::{Flow, Outcome, Simulation};
use crate::kernel::ShortCut;
use crate::kernel::random::stream;
use crate::recovery::testing::{HardCases, Rule, Spy, seeds};
use crate::recovery::{Builtin, Confinement};
use crate::scenario::Scenario;

const CITIES: &str = "FOGMEND_CITIES";

fn under(strategy: &str, scenario: &Scenario) -> Simulation<'static> {
    Simulation::new(&scenario.with("recovery.strategy", strategy).unwrap()).unwrap()
}

fn spied(without: Option<Rule>, reached: &HardCases, seed: u64) -> Outcome {
    let simulation = Simulation::new(&city(seed)).unwrap();
    simulation
        .strategy("exact", || Spy::new(without, reached))
        .run()
        .unwrap()
}

/// No deadlock, and no reading lost.
fn ended(Outcome { summary, .. }: &Outcome) -> bool {
    let sent: u64 = summary
        .utilities
        .values()
        .map(|totals| totals.readings)
        .sum();
    summary.unfinished_alerts == 0 && summary.still_blocked_items == 0 && summary.readings == sent
}

fn ended_right(outcome: &Outcome) -> bool {
    let summary = &outcome.summary;
    let perfect_ids = summary.missed_attacks == 0 && summary.false_alarms == 0;
    let balanced = summary
        .utilities
        .values()
        .all(|totals| totals.metered == totals.recorded);
    ended(outcome)
        && summary.misrepaired_items == 0
        && (!perfect_ids || (summary.wrong_items == 0 && balanced))
}

/// Whether damage left `pub1` and came back from another pub_fog. With no other victim, a wrong
/// value can reach it in no other way.
fn came_full_circle(outcome: &Outcome) -> bool {
    let returns =
        |flow: &Flow| flow.from.starts_with("pub") && flow.to == "pub1" && flow.wrong_values > 0;
    outcome.attacks.iter().all(|attack| attack.node == "pub1") && outcome.flows.iter().any(returns)
}

#[test]
fn exact_always_ends_attack_free() {
    let reached = HardCases::default();
    let (mut moved, mut resent, mut waited_out_an_outage) = (0, 0, false);
    for seed in seeds(CITIES, 200) {
        let outcome = spied(None, &reached, seed);
        assert!(ended_right(&outcome), "seed {seed}: {:?}", outcome.summary);
        moved += outcome.summary.readings_moved;
        resent += outcome.summary.messages_resent;
        // On a fast network with fast processors, only an outage can make a recovery take this long.
        let settings = city(seed).settings().clone();
        let fast = settings.processor.scale == 1.0 && settings.network.fog.jitter.as_nanos() == 0;
        waited_out_an_outage |= fast && outcome.summary.recovery_time_s.max > Some(30.0);
    }
    reached.assert_all_reached();
    assert!(moved > 0 && resent > 0 && waited_out_an_outage);
}

#[test]
fn exact_needs_each_of_its_rules() {
    for rule in Rule::ALL {
        let broken = seeds(CITIES, 100)
            .any(|seed| !ended_right(&spied(Some(rule), &HardCases::default(), seed)));
        assert!(broken, "no city needed {rule:?}");
    }
}

#[test]
fn each_strategy_that_claims_to_be_right_is_right_under_each_confinement() {
    let mut contestants = Vec::new();
    for strategy in Builtin::ALL
        .iter()
        .filter(|strategy| strategy.claims_to_be_right())
    {
        let applies =
            |&confinement: &_| strategy.is_confinable() || confinement == Confinement::Open;
        for confinement in Confinement::ALL.iter().copied().filter(applies) {
            let changes = [
                ("recovery.strategy", strategy.name()),
                ("recovery.confinement", confinement.name()),
            ];
            contestants.push((changes, AtomicU32::new(0)));
        }
    }
    seeds(CITIES, 30).into_par_iter().for_each(|seed| {
        let city = city(seed);
        for (changes, circles) in &contestants {
            let simulation = Simulation::new(&city.with_all(*changes).unwrap());
            let outcome = simulation.unwrap().run().unwrap();
            assert!(ended_right(&outcome), "{changes:?}: {:?}", outcome.summary);
            circles.fetch_add(came_full_circle(&outcome).into(), Ordering::Relaxed);
        }
    });
    for ([(_, strategy), (_, confinement)], circles) in contestants {
        let circles = circles.into_inner();
        println!("{strategy}, {confinement}: damage came full circle in {circles} cities");
        assert!(circles > 0);
    }
}

#[test]
fn paper_always_ends_if_need_be_by_giving_up() {
    let gave_up = seeds(CITIES, 20).into_par_iter().filter(|&seed| {
        let outcome = under("paper", &city(seed)).run().unwrap();
        assert!(ended(&outcome), "seed {seed}: {:?}", outcome.summary);
        outcome.summary.unconverged_alerts > Some(0)
    });
    assert!(gave_up.count() > 0);
}

/// With one usc_fog, damage reaches each node by one DIT. What returns to a pub_fog is only cached.
#[test]
fn paper_is_right_about_one_attack_whose_damage_does_not_meet_itself() {
    let mut crossed_twice = 0;
    for seed in seeds(CITIES, 100) {
        let mut rng = stream(seed, "attack");
        let items = [
            "1.lifetime",
            "1.day",
            "1.latest",
            "1.bill",
            "1.billed_use",
            "area_total",
            "demand",
            "city_total",
            "tariff",
        ];
        let item = *items.choose(&mut rng).unwrap();
        let node = if item == "area_total" {
            "node = 'pub1',"
        } else {
            ""
        };
        let (at, change) = (
            rng.random_range(0..600),
            ["set", "add"].choose(&mut rng).unwrap(),
        );
        let attack = format!(
            "[{{ at = '{at}s', {node} item = 'electricity.{item}', {change} = 777, ids_delay = '5min' }}]"
        );
        let changes = [
            ("attacks.rate", "0/h"),
            ("attacks.scripted", &attack),
            ("ids.false_alarms", "0/h"),
            ("utilities.electricity.usc_fogs", "1"),
        ];
        let outcome = under("paper", &built_in_city(seed).with_all(changes).unwrap())
            .run()
            .unwrap();
        assert!(ended_right(&outcome), "seed {seed}: {:?}", outcome.summary);
        crossed_twice += u32::from(outcome.attacks[0].nodes_assessed > Some(2));
    }
    assert!(crossed_twice > 0);
}

#[test]
fn no_short_cut_changes_a_result() {
    seeds(CITIES, 5).into_par_iter().for_each(|seed| {
        let scenario = city(seed);
        for strategy in Builtin::ALL.iter().map(|strategy| strategy.name()) {
            let run = || under(strategy, &scenario).run().unwrap();
            let outcome = run();
            for short_cut in ShortCut::ALL {
                let same = short_cut.without(run) == outcome;
                assert!(same, "seed {seed}, {strategy}, without {short_cut:?}");
            }
        }
    });
}

#[test]
fn no_short_cut_changes_the_order_of_simultaneous_events() {
    seeds(CITIES, 40).into_par_iter().for_each(|seed| {
        let scenario = city_of_ties(seed);
        let run = || under("exact", &scenario).run().unwrap();
        let outcome = run();
        for short_cut in [ShortCut::SortReadings, ShortCut::StoreEarly] {
            assert!(
                short_cut.without(run) == outcome,
                "seed {seed}, without {short_cut:?}"
            );
        }
    });
}

#[test]
fn dropping_old_log_records_changes_no_result() {
    seeds(CITIES, 12).into_par_iter().for_each(|seed| {
        let scenario = city(seed).with("duration", "1h").unwrap();
        for strategy in Builtin::ALL.iter().map(|strategy| strategy.name()) {
            let run = |drops| under(strategy, &scenario).drop_old_records(drops).run();
            assert!(
                run(true).unwrap() == run(false).unwrap(),
                "seed {seed}, {strategy}"
            );
        }
    });
}
