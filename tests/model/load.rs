//! Nodes under load: storage, recovery's share, investigators, and telling overload.

use fogmend::city::{Outcome, Simulation, Summary};
use fogmend::db::{NodeId, TxnId};
use fogmend::recovery::{Cause, Step, Strategy};

use crate::recovery::poisoned_total;
use crate::{SMALL, STILL, assert_millis, assert_near, node, run, scenario};

/// A byte takes 10 µs.
const DISK: &str = "{ commit = '5ms', seek = '2ms', bandwidth = '100kB/s', cache = '0B' }";

/// Six readings, each of 5 operations (1.5 ms), 100 bytes (1 ms) and a commit (5 ms). A query of 2 reads
/// (1.2 ms) logs 40 bytes (0.4 ms) and needs no commit.
#[test]
fn a_transaction_pays_for_its_log_and_if_it_writes_for_a_commit() {
    let outcome = run(
        STILL,
        &[
            ("storage", DISK),
            ("utilities.electricity.interval", "10min"),
            ("workload.queries", "30/h"),
            ("workload.bill_queries", "0"),
        ],
    );
    let queries = outcome.summary.queries as f64;
    assert!(queries > 10.0);
    let busy = 6.0 * 7.5 + queries * 1.6;
    assert_millis(node(&outcome, "pub1").busy_s, busy);
    assert_near(outcome.summary.peak_utilisation, busy / 3.6e6, 1e-12);
}

#[test]
fn a_usc_fog_can_be_faster() {
    let busy = |scale| {
        let outcome = poisoned_total(&[("storage", DISK), ("processor.usc_fog_scale", scale)]);
        ["pub1", "usc-electricity"].map(|name| node(&outcome, name).busy_s)
    };
    let ([pub_fog, usc_fog], [same, faster]) = (busy("1"), busy("0.25"));
    assert_eq!(same, pub_fog);
    assert_near(faster, usc_fog / 4.0, 1e-9);
}

/// An attack at 10 min on an item that nobody reads, readings at 5, 15, 25 and 35 min, and the alert at 40.
fn cold(changes: &[(&str, &str)]) -> Vec<(String, String)> {
    let attack =
        "[{ at = '10min', item = 'electricity.area_total', set = 500, ids_delay = '30min' }]";
    let base = [
        ("attacks.scripted", attack),
        ("utilities.electricity.interval", "10min"),
        ("storage", DISK),
    ];
    base.iter()
        .chain(changes)
        .map(|(key, value)| (key.to_string(), value.to_string()))
        .collect()
}

fn simulation(changes: &[(&str, &str)]) -> Simulation<'static> {
    Simulation::new(&scenario(STILL, &[]).with_all(cold(changes)).unwrap()).unwrap()
}

/// In milliseconds, under `paper`:
///
/// | Work                                                                        | Takes |
/// |-----------------------------------------------------------------------------|-------|
/// | takes in the alert                                                          | 1.00  |
/// | seeks, and reads the attack (36 B) and three readings (100 B each)          | 5.36  |
/// | examines their 16 operations, and writes a cell of the DA_Table             | 0.26  |
/// | commits                                                                     | 5.00  |
/// | examines the table's one row, and repairs the item                          | 0.11  |
/// | commits                                                                     | 5.00  |
#[test]
fn a_recovery_from_a_cold_disk_matches_the_worked_case() {
    let time = |changes: &[(&str, &str)]| {
        simulation(changes)
            .run()
            .unwrap()
            .summary
            .recovery_time_s
            .mean
    };
    assert_millis(time(&[]), 16.73);
    // The newest reading lies in the cache, and the one before it only in part.
    assert_millis(time(&[("storage.cache", "150B")]), 16.73 - 1.0);
    assert_millis(time(&[("storage.cache", "336B")]), 16.73 - 5.36);
}

/// Reads the records at these places after the attack, a list in each turn, and writes nothing.
struct Reader {
    turns: Vec<Vec<usize>>,
    alert: Option<(TxnId, Cause)>,
}

impl Strategy for Reader {
    type Message = ();

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.alert = Some((malicious[0], cause));
    }

    fn receive(&mut self, _: NodeId, (): (), _: Cause) {}

    fn has_work(&self) -> bool {
        self.alert.is_some()
    }

    fn step(&mut self, step: &mut Step<'_, ()>) {
        let (attack, cause) = self.alert.take().unwrap();
        step.work_for(&cause);
        for place in self.turns.remove(0) {
            step.charge_scan(&step.log().scan(attack).nth(place).unwrap());
        }
        self.alert = (!self.turns.is_empty()).then_some((attack, cause));
    }
}

#[test]
fn a_strategy_from_outside_pays_a_seek_for_each_jump() {
    let cases: [(&[&[usize]], f64); 4] = [
        (&[&[1, 2, 3]], 1.0),
        (&[&[1], &[2], &[3]], 1.0),
        (&[&[3, 2], &[1]], 1.0),
        (&[&[1, 3], &[1]], 3.0),
    ];
    for (turns, seeks) in cases {
        let reader = || Reader {
            turns: turns.iter().map(|turn| turn.to_vec()).collect(),
            alert: None,
        };
        let outcome = simulation(&[]).strategy("reader", reader).run().unwrap();
        assert_millis(
            outcome.summary.recovery_time_s.mean,
            1.0 + 3.0 * 1.05 + 2.0 * seeks,
        );
    }
}

#[test]
fn a_redo_commits_once_a_turn() {
    let busy = |commit| {
        let changes = [
            ("recovery.strategy", "rollback"),
            ("utilities.electricity.interval", "10s"),
            ("storage.commit", commit),
        ];
        simulation(&changes).run().unwrap().summary
    };
    let (free, durable) = (busy("0s"), busy("1s"));
    assert!(durable.transactions_reexecuted >= 180);
    assert_near(
        durable.recovery_cpu_seconds - free.recovery_cpu_seconds,
        2.0,
        0.1,
    );
}

/// One attack on a node whose readings alone are 105% of its processor.
const OVERLOADED: &str = r#"
    duration = "2h"
    city.pub_fogs = 1
    utilities.electricity = { meters = 100, interval = "1min" }
    processor = { transaction = "630ms", scan = "2ms" }
    recovery = { strategy = "exact", slice = 16 }
    attacks.rate = "0/h"
    attacks.scripted = [{ at = "5min", item = "electricity.1.average", add = 1000, ids_delay = "20min" }]
    workload.averages = "100d"
"#;

#[test]
fn recovery_gets_its_share_of_a_busy_node_and_no_more() {
    for share in [0.2, 0.5, 0.8, 1.0] {
        let summary = run(OVERLOADED, &[("recovery.share", &share.to_string())]).summary;
        // It may wait for the running transaction, and be ahead by its last turn.
        assert_near(
            summary.recovery_time_s.mean,
            summary.recovery_cpu_seconds / share,
            0.7,
        );
        assert!(summary.recovery_cpu_seconds > 15.0);
    }
}

#[test]
fn only_a_share_frees_recovery_time_from_the_duration() {
    let time = |changes: &[(&str, &str)]| {
        let summary = run(OVERLOADED, changes).summary;
        assert_eq!((summary.overloaded, summary.wrong_items), (Some(1), 0));
        summary.recovery_time_s.mean.unwrap()
    };
    assert!(time(&[("duration", "4h")]) > 1.9 * time(&[]));
    let share = ("recovery.share", "0.5");
    assert_eq!(time(&[share, ("duration", "4h")]), time(&[share]));
}

#[test]
fn a_scan_slower_than_the_log_grows_is_overload() {
    // Readings take 8% of the processor. Scanning them takes 42% of it, or 108%.
    for (scan, overloaded) in [("50ms", 0), ("130ms", 1)] {
        let changes = [
            ("processor.transaction", "50ms"),
            ("processor.scan", scan),
            ("recovery.share", "0.5"),
        ];
        assert_eq!(
            run(OVERLOADED, &changes).summary.overloaded,
            Some(overloaded)
        );
    }
}

#[test]
fn overload_begins_at_full_load() {
    for (load, overloaded) in [(0.5, 0), (0.95, 0), (1.05, 1), (2.0, 1)] {
        for seed in ["1", "2", "3"] {
            let rate = format!("{}/s", load / 0.0012);
            let changes = [
                ("seed", seed),
                ("duration", "30s"),
                ("workload.queries", &rate),
                ("workload.bill_queries", "0"),
            ];
            let summary = run(STILL, &changes).summary;
            assert_eq!(summary.overloaded, Some(overloaded), "{load}, seed {seed}");
            assert_near(summary.peak_utilisation, f64::min(load, 1.0), 0.03);
        }
    }
}

#[test]
fn a_backlog_that_is_being_worked_off_is_no_overload() {
    let outage = "[{ at = '1s', node = 'pub1', duration = '8s' }]";
    let changes = [
        ("duration", "30s"),
        ("workload.queries", "750/s"),
        ("workload.bill_queries", "0"),
        ("failures.scripted", outage),
    ];
    let summary = run(STILL, &changes).summary;
    assert!(summary.backlog_transactions > 1_000);
    assert_eq!(summary.overloaded, Some(0));
}

/// Detections are a Poisson stream, and an investigation takes a minute on average.
fn investigated(investigators: u32, changes: &[(&str, &str)]) -> Summary {
    let count = investigators.to_string();
    let team = [
        ("duration", "10d"),
        ("recovery.strategy", "none"),
        ("ids.delay", "0s"),
        ("ids.investigators", &count),
        (
            "ids.investigation",
            "{ dist = 'exponential', mean = '1min' }",
        ),
    ];
    run(STILL, &[&team, changes].concat()).summary
}

#[test]
fn detections_wait_for_investigators_as_erlang_c_says() {
    for (servers, offered) in [(1, 0.5), (2, 1.4), (5, 3.5)] {
        let terms = (0..=servers).scan(1.0, |term, k| {
            Some(std::mem::replace(term, *term * offered / f64::from(k + 1)))
        });
        let terms: Vec<f64> = terms.collect();
        let (last, earlier) = terms.split_last().unwrap();
        let spare = f64::from(servers) - offered;
        let waiting = last * f64::from(servers) / spare;
        let minutes = waiting / (earlier.iter().sum::<f64>() + waiting) / spare + 1.0;

        let summary = investigated(servers, &[("attacks.rate", &format!("{offered}/min"))]);
        assert_near(
            summary.ids_delay_s.mean,
            60.0 * minutes,
            0.06 * 60.0 * minutes,
        );
        assert_eq!(summary.overloaded, Some(0));
    }
}

#[test]
fn false_alarms_can_swamp_the_investigators() {
    let under = |false_alarms| {
        let changes = [
            ("duration", "4d"),
            ("attacks.rate", "0.2/min"),
            ("utilities.electricity.interval", "20s"),
            ("workload.tariffs", "20s"),
            ("ids.false_alarms", false_alarms),
        ];
        investigated(1, &changes)
    };
    let [quiet, busy, swamped] = ["0/min", "0.7/min", "0.9/min"].map(under);
    assert!(busy.ids_delay_s.mean.unwrap() > 4.0 * quiet.ids_delay_s.mean.unwrap());
    assert_eq!(
        [quiet, busy, swamped].map(|summary| summary.overloaded.unwrap()),
        [0, 0, 1]
    );
}

#[test]
fn investigators_who_fall_behind_late_are_overloaded_too() {
    let changes = [
        ("duration", "6h"),
        ("ids.delay", "4h"),
        ("attacks.rate", "5/min"),
    ];
    assert_eq!(investigated(1, &changes).overloaded, Some(1));
}

/// The reply to a forwarded query has 200 bytes, and takes a second.
#[test]
fn a_link_can_be_overloaded() {
    for (queries, overloaded) in [("0.9/s", 0), ("1.1/s", 1)] {
        let changes = [
            ("network.fog.bandwidth", "200B/s"),
            ("workload.queries", queries),
            ("workload.bill_queries", "1"),
            ("workload.cache", "0s"),
        ];
        assert_eq!(run(STILL, &changes).summary.overloaded, Some(overloaded));
    }
}

#[test]
fn investigators_delay_every_strategy_alike_and_spoil_no_recovery() {
    let under = |strategy| {
        let changes = [
            ("duration", "6h"),
            ("attacks.rate", "20/h"),
            ("ids.investigators", "2"),
            ("ids.period", "20min"),
            ("recovery.strategy", strategy),
        ];
        run(SMALL, &changes)
    };
    let delays = |outcome: &Outcome| {
        Vec::from_iter(
            outcome
                .attacks
                .iter()
                .map(|row| (row.launched_s.to_bits(), row.alert)),
        )
    };
    let [none, exact, rollback] = ["none", "exact", "rollback"].map(under);
    assert_eq!(delays(&none), delays(&exact));
    assert_eq!(
        (exact.summary.wrong_items, rollback.summary.wrong_items),
        (0, 0)
    );
}

/// A query and its answer take 320 ms each, and the pub_fog 1.2 ms.
#[test]
fn a_good_answer_is_right_and_in_time() {
    let share = |changes: &[(&str, &str)]| {
        let queries = [
            ("workload.queries", "1/s"),
            ("workload.bill_queries", "0"),
            ("recovery.strategy", "none"),
        ];
        run(STILL, &[&queries, changes].concat())
            .summary
            .good_answer_share
    };
    assert_eq!(share(&[]), Some(1.0));
    assert_eq!(share(&[("workload.deadline", "641ms")]), Some(0.0));
    assert_eq!(share(&[("workload.queries", "0/s")]), None);
    let attack = "[{ at = '45min', item = 'electricity.1.day', set = 9 }]";
    assert_near(share(&[("attacks.scripted", attack)]), 0.75, 0.02);
    let outage = "[{ at = '10min', node = 'pub1', duration = '30min' }]";
    assert_near(share(&[("failures.scripted", outage)]), 0.5, 0.02);
}

/// The request, the reply, the DIT and the VIT have one entry each: 150 bytes.
#[test]
fn traffic_is_counted_on_each_link() {
    let outcome = poisoned_total(&[("utilities.electricity.interval", "10min")]);
    assert_eq!(
        (outcome.summary.access_bytes, outcome.summary.fog_bytes),
        (Some(6 * 250), Some(4 * 150))
    );
    let from = |name: &str| outcome.links.iter().find(|link| link.from == name).unwrap();
    assert_eq!(
        (
            from("usc-electricity").messages,
            from("pub1").messages,
            from("pub1").bytes
        ),
        (1, 3, 450)
    );
    assert_millis(from("pub1").busy_s, 0.45);
    assert_eq!(from("pub1").max_wait_s, Some(0.0));
}

#[test]
fn the_wrong_items_are_listed() {
    let outcome = poisoned_total(&[("recovery.strategy", "none")]);
    let rows = outcome
        .wrong_items
        .iter()
        .map(|row| (&*row.node, &*row.item, row.value, row.attack_free));
    assert_eq!(
        Vec::from_iter(rows),
        [
            ("usc-electricity", "electricity.city_total", 500, 0),
            ("usc-electricity", "electricity.demand", 500, 0),
            ("pub1", "electricity.area_total", 500, 0)
        ]
    );
}

#[test]
fn only_an_index_takes_room_when_nobody_attacks() {
    let state = |strategy, rate| {
        let changes = [
            ("duration", "3h"),
            ("recovery.strategy", strategy),
            ("attacks.rate", rate),
        ];
        run(SMALL, &changes).summary.recovery_state_bytes.unwrap()
    };
    assert_eq!(state("exact", "0/h"), 0);
    assert!(state("exact", "9/h") > 0 && state("paper", "9/h") > 0 && state("indexed", "0/h") > 0);
}
