//! Property tests on small, busy, unreliable cities. One seed picks the whole scenario.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Outcome, Simulation};
use crate::kernel::random::stream;
use crate::recovery::testing::{HardCases, Rule, Spy, seeds};
use crate::scenario::Scenario;

/// Slow processors and links make recovery overlap with traffic, outages and other recoveries.
fn city(seed: u64) -> Scenario {
    let mut rng = stream(seed, "city");
    let choices: &[(&str, &[&str])] = &[
        ("city.pub_fogs", &["1", "2", "3", "5"]),
        ("utilities.electricity.meters", &["1", "4", "12"]),
        ("utilities.electricity.interval", &["10s", "1min"]),
        ("utilities.electricity.aligned", &["false", "true"]),
        ("utilities.electricity.usc_fogs", &["1", "1", "2"]),
        ("network.fog.latency", &["0s", "1ms", "2s"]),
        ("network.fog.jitter", &["0s", "1s", "10s"]),
        ("network.fog.loss", &["0", "0", "0.3"]),
        ("network.access.loss", &["0", "0.2"]),
        ("processor.scale", &["1", "100", "1000"]),
        ("recovery.slice", &["1", "5", "256"]),
        ("workload.totals", &["20s", "2min"]),
        ("workload.pulls", &["20s", "2min"]),
        ("workload.tariffs", &["30s", "5min"]),
        ("workload.bills", &["1min", "10min"]),
        ("workload.queries", &["10/h", "100/h"]),
        ("workload.cache", &["0s", "1min"]),
        ("attacks.rate", &["10/h", "60/h", "200/h"]),
        ("attacks.burst", &["1", "1", "4"]),
        (
            "ids.delay",
            &["0s", "20s", "{ dist = 'exponential', mean = '2min' }"],
        ),
        ("ids.period", &["0s", "0s", "1min"]),
        ("failures.nodes", &["0/h", "10/h", "60/h"]),
        ("failures.links", &["0/h", "60/h"]),
        ("failures.repeats", &["0", "0.3"]),
    ];
    let mut changes: Vec<_> = choices
        .iter()
        .map(|(key, values)| (*key, *values.choose(&mut rng).unwrap()))
        .collect();
    if rng.random_bool(0.2) {
        changes.extend([("ids.detection", "0.8"), ("ids.false_alarms", "30/h")]);
    }
    let base = format!(
        "seed = {seed}
        duration = '20min'
        utilities.electricity.daily_use = '1000kWh'
        utilities.water = {{ meters = 2, interval = '2min', daily_use = '10m3' }}
        workload.averages = '3min'
        failures.downtime = {{ dist = 'exponential', mean = '30s' }}"
    );
    Scenario::from_toml(&base)
        .unwrap()
        .with_all(changes)
        .unwrap()
}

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

fn cities() -> std::ops::Range<u64> {
    seeds("FOGMEND_CITIES", 150)
}

#[test]
fn exact_always_ends_attack_free() {
    let reached = HardCases::default();
    let (mut moved, mut resent, mut waited_out_an_outage) = (0, 0, false);
    for seed in cities() {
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
        let broken =
            cities().any(|seed| !ended_right(&spied(Some(rule), &HardCases::default(), seed)));
        assert!(broken, "no city needed {rule:?}");
    }
}

#[test]
fn rollback_always_ends_attack_free() {
    for seed in cities() {
        let outcome = under("rollback", &city(seed)).run().unwrap();
        assert!(ended_right(&outcome), "seed {seed}: {:?}", outcome.summary);
    }
}

#[test]
fn paper_always_ends() {
    for seed in cities() {
        let outcome = under("paper", &city(seed)).run().unwrap();
        assert!(ended(&outcome), "seed {seed}: {:?}", outcome.summary);
    }
}

/// With one usc_fog, damage reaches each node by one DIT. What returns to a pub_fog is only cached.
#[test]
fn paper_is_right_about_one_attack_whose_damage_does_not_meet_itself() {
    let mut crossed_twice = 0;
    for seed in cities() {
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
        let outcome = under("paper", &city(seed).with_all(changes).unwrap())
            .run()
            .unwrap();
        assert!(ended_right(&outcome), "seed {seed}: {:?}", outcome.summary);
        crossed_twice += u32::from(outcome.attacks[0].nodes_assessed > Some(2));
    }
    assert!(crossed_twice > 0);
}

#[test]
fn dropping_old_log_records_changes_no_result() {
    for seed in 0..30 {
        let scenario = city(seed).with("duration", "1h").unwrap();
        for strategy in ["paper", "exact", "rollback"] {
            let whole = under(strategy, &scenario)
                .drop_old_records(false)
                .run()
                .unwrap();
            assert_eq!(
                under(strategy, &scenario).run().unwrap(),
                whole,
                "seed {seed} under {strategy}"
            );
        }
    }
}
