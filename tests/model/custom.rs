//! Transactions that a scenario defines, seen through the history and the results.

use std::collections::{BTreeMap, BTreeSet};

use fogmend::city::{Outcome, Simulation};
use serde_json::Value;

use crate::{STILL, assert_millis, assert_near, node, run, scenario};

/// Three pub_fogs, on which `t` runs once.
const ONCE: [(&str, &str); 4] = [
    ("city.pub_fogs", "3"),
    ("items.x", "{ on = 'pub_fog', count = 4, initial = 10 }"),
    ("items.y", "{ on = 'pub_fog', count = 4 }"),
    ("transactions.t", "{ on = 'pub_fog', every = '1h' }"),
];

const OFTEN: (&str, &str) = ("transactions.t", "{ on = 'pub_fog', rate = '10/min' }");

/// A run of `t`.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Commit {
    node: String,
    /// The node and the name of each item.
    reads: Vec<(String, String)>,
    writes: Vec<String>,
    formula: String,
    values: Vec<i64>,
}

fn commits(variables: &str, statements: &str, changes: &[(&str, &str)]) -> (Vec<Commit>, Outcome) {
    let body = [
        ("transactions.t.let", variables),
        ("transactions.t.do", statements),
    ];
    let scenario = scenario(STILL, &[&ONCE, changes, &body].concat());
    let mut history = Vec::new();
    let simulation = Simulation::new(&scenario).unwrap();
    let outcome = simulation.history(&mut history).run().unwrap();

    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let commit = |line: Value| {
        let ops = |kind| {
            line["ops"]
                .as_array()
                .unwrap()
                .iter()
                .filter(move |op| op["op"] == kind)
        };
        let holder = |op: &Value| text(op["source"].get("node").unwrap_or(&line["node"]));
        Commit {
            node: text(&line["node"]),
            reads: ops("read")
                .map(|op| (holder(op), text(&op["item"])))
                .collect(),
            writes: ops("write").map(|op| text(&op["item"])).collect(),
            formula: line["formula"]["writes"].to_string(),
            values: ops("write")
                .map(|op| op["after"].as_i64().unwrap())
                .collect(),
        }
    };
    let lines = serde_json::Deserializer::from_slice(&history).into_iter::<Value>();
    let lines = lines
        .map(Result::unwrap)
        .filter(|line| line["formula"]["transaction"] == "t");
    (lines.map(commit).collect(), outcome)
}

#[test]
fn statements_run_in_order_and_a_sum_keeps_its_first_value() {
    let (runs, outcome) = commits(
        "{ a.pick = 'x', b.pick = 'y', all.sum = 'x', n = { min = -3, max = -3 } }",
        "['a = a + n', 'a = a * 2', 'b = a + all']",
        &[],
    );
    assert_eq!(runs.len(), 3);
    for run in runs {
        assert_eq!(run.values, [7, 14, 54]);
        assert_eq!(
            run.formula,
            r#"["r[0] + (-3)","r[5] * 2","r[6] + sum(r[1:5])"]"#
        );
    }
    // A transaction, with seven reads and three writes.
    assert_millis(node(&outcome, "pub2").busy_s, 1.0 + 10.0 * 0.1);
}

#[test]
fn draws_follow_the_rate_the_skew_and_the_remote_share() {
    let variables = "{ a = { pick = 'x', skew = 1, remote = 0.25 } }";
    let (runs, outcome) = commits(variables, "[]", &[OFTEN]);
    let share = |of: &dyn Fn(&Commit) -> bool, expected: f64| {
        let count = runs.iter().filter(|run| of(run)).count() as f64;
        assert_near(count, 1800.0 * expected, 4.0 * (1800.0 * expected).sqrt());
        count as u64
    };
    share(&|_| true, 1.0);
    share(&|run| run.node == "pub3", 1.0 / 3.0);
    share(&|run| run.reads[0].1 == "x.1", 12.0 / 25.0);
    share(&|run| run.reads[0].1 == "x.4", 3.0 / 25.0);
    share(
        &|run| run.node == "pub2" && run.reads[0].0 == "pub3",
        0.25 / 6.0,
    );
    let served = share(&|run| run.reads[0].0 != run.node, 0.25);
    assert_eq!(outcome.summary.transactions, runs.len() as u64 + served);
}

#[test]
fn picks_from_one_table_are_different_items() {
    let variables = "{ a = { pick = 'x', skew = 10 }, b = { pick = 'x', remote = 0.5 }, c.pick = 'y', \
        d = { pick = 'y', same_as = 'a' }, e = { pick = 'z', from = 'pub_fog' }, \
        f = { pick = 'z', from = 'pub_fog' }, g.pick = 'z', h = { pick = 'y', same_as = 'b' } }";
    let (runs, _) = commits(
        variables,
        "[]",
        &[OFTEN, ("items.z.on", "pub_fog"), ("duration", "10min")],
    );
    assert!(runs.len() > 200);
    for Commit { reads, .. } in runs {
        assert_eq!(BTreeSet::from_iter(&reads).len(), 8, "{reads:?}");
        // In the order of their names, with those that follow another last.
        for (leader, follower) in [(&reads[0], &reads[6]), (&reads[1], &reads[7])] {
            assert_eq!(*follower, (leader.0.clone(), leader.1.replace('x', "y")));
        }
    }
}

#[test]
fn a_lone_pub_fog_reads_its_own_items() {
    let variables = "{ a.pick = 'x', b = { pick = 'x', from = 'pub_fog' } }";
    let (runs, outcome) = commits(variables, "['a = b']", &[OFTEN, ("city.pub_fogs", "1")]);
    assert_eq!(outcome.summary.transactions, runs.len() as u64);
    assert!(runs.len() > 400 && runs.iter().all(|run| run.reads[0].1 != run.writes[0]));
}

#[test]
fn each_built_in_item_can_be_read_on_the_nodes_that_have_it() {
    let city = [
        (
            "utilities.water",
            "{ meters = 7, usc_fogs = 2, interval = '100d' }",
        ),
        ("items.u", "{ on = 'usc_fog', count = 5 }"),
        ("transactions.t.every", "2min"),
    ];
    for (from, holders, per_meter, items) in [
        ("pub_fog", 3, false, "area_total cached_tariff"),
        (
            "pub_fog",
            3,
            true,
            "latest day lifetime average cached_bill",
        ),
        ("usc_fog", 2, false, "city_total demand tariff"),
        ("usc_fog", 2, true, "average_use billed_use bill"),
    ] {
        for item in items.split(' ') {
            let variables = format!("{{ all = {{ sum = 'water.{item}', from = '{from}' }} }}");
            let (runs, _) = commits(&variables, "[]", &city);
            let read: BTreeSet<_> = runs.into_iter().flat_map(|run| run.reads).collect();
            let mut names: Vec<_> = read.into_iter().map(|(_, name)| name).collect();
            names.sort();
            let expected = match per_meter {
                true => (1..=7)
                    .map(|meter| format!("water.{meter}.{item}"))
                    .collect(),
                false => vec![format!("water.{item}"); holders],
            };
            assert_eq!(names, expected);
        }
    }
}

#[test]
fn a_pick_is_zero_on_a_node_without_such_a_meter() {
    let (runs, _) = commits(
        "{ a.pick = 'x', day.pick = 'electricity.day' }",
        "['a = day + 1']",
        &[],
    );
    let mut formulas: Vec<_> = runs
        .iter()
        .map(|run| (&*run.formula, run.values[0]))
        .collect();
    formulas.sort_unstable();
    let none = (r#"["sum(r[0:0]) + 1"]"#, 1);
    assert_eq!(formulas, [(r#"["r[0] + 1"]"#, 1), none, none]);
}

#[test]
fn neither_the_strategy_nor_the_attacks_change_a_draw() {
    let drawn = |strategy, rate| {
        let changes = [
            OFTEN,
            ("duration", "10min"),
            ("recovery.strategy", strategy),
            ("attacks", &format!("{{ rate = '{rate}', kinds = ['x'] }}")),
            ("ids.delay", "1min"),
            ("failures.nodes", "30/h"),
        ];
        let variables =
            "{ a.pick = 'x', b = { sum = 'x', of = 2, remote = 0.5 }, n = { min = 0, max = 999 } }";
        let (mut runs, outcome) = commits(variables, "['a = (b + n) % 1000']", &changes);
        assert_eq!(outcome.summary.peak_blocked_items > 0, rate != "0/h");
        runs.iter_mut().for_each(|run| run.values.clear());
        runs.sort();
        runs
    };
    let calm = drawn("none", "0/h");
    assert_eq!(drawn("exact", "200/h"), calm);
    assert_eq!(drawn("rollback", "50/h"), calm);
}

#[test]
fn damage_follows_only_the_names_in_a_statement() {
    let run = |strategy| {
        let changes = [
            ("recovery.strategy", strategy),
            ("items.x.count", "1"),
            (
                "attacks.scripted",
                "[{ at = '1s', node = 'pub1', item = 'x', add = 5, ids_delay = '50min' }]",
            ),
        ];
        let variables = "{ x.pick = 'x', a.pick = 'y', b.pick = 'y', c.pick = 'y' }";
        commits(variables, "['a = a + 1', 'b = x', 'c = c + 1']", &changes)
            .1
            .summary
    };
    assert_eq!(run("none").wrong_items, 2);
    // The paper's rule takes each write after a damaged read for damaged, so it blocks `c` too.
    for (strategy, blocked) in [("exact", 2), ("paper", 3)] {
        let summary = run(strategy);
        assert_eq!(
            (summary.peak_blocked_items, summary.wrong_items),
            (blocked, 0)
        );
    }
}

#[test]
fn a_blind_write_ends_the_damage() {
    let attack = "[{ at = '1s', node = 'pub1', item = 'x', set = 5 }]";
    let changes = [
        ("recovery.strategy", "none"),
        ("items.x.count", "1"),
        ("attacks.scripted", attack),
    ];
    let (runs, Outcome { summary, .. }) = commits("{ x.pick = 'x' }", "['x = 10']", &changes);
    assert!(runs.iter().all(|run| run.reads.is_empty()));
    assert_eq!((summary.peak_damaged_items, summary.wrong_items), (1, 0));
}

#[test]
fn attacks_reach_the_tables_and_stay_within_tamper() {
    let changes = [
        ("items.u", "{ on = 'usc_fog', count = 2, tamper = 2 }"),
        (
            "attacks",
            "{ rate = '300/h', kinds = ['u', 'random'], items = 1 }",
        ),
        ("recovery.strategy", "none"),
        ("transactions.t.let.a.pick", "x"),
    ];
    let scenario = scenario(STILL, &[&ONCE[..], &changes].concat());
    let mut history = Vec::new();
    let simulation = Simulation::new(&scenario).unwrap();
    let outcome = simulation.history(&mut history).run().unwrap();

    let mut targets = BTreeMap::<_, BTreeSet<_>>::new();
    for attack in &outcome.attacks {
        targets
            .entry(&*attack.kind)
            .or_default()
            .insert(&*attack.items);
    }
    assert_eq!(targets["u"], ["u.1", "u.2"].into());
    assert!(targets["random"].is_superset(&["x.1", "y.4", "u.2", "electricity.tariff"].into()));

    let lines = serde_json::Deserializer::from_slice(&history).into_iter::<Value>();
    let adds = lines
        .map(Result::unwrap)
        .filter(|line| line["malicious"] == true && line["ops"][0]["op"] == "read");
    let amounts: BTreeSet<_> = adds
        .map(|line| line["formula"]["amount"].as_i64().unwrap())
        .collect();
    assert_eq!(amounts, [-2, -1, 1, 2].into());
}

#[test]
fn the_manual_builds_the_shipped_workload() {
    let manual = include_str!("../../docs/workloads.md");
    let blocks = manual.split("```toml").skip(1);
    let built: String = blocks
        .map(|block| block.split("```").next().unwrap())
        .collect();
    let shipped = include_str!("../../scenarios/workloads/trading.toml");
    assert_eq!(run(&built, &[]), run(shipped, &[]));
}

#[test]
fn damage_circles_between_pub_fogs_in_trading_but_never_returns_in_the_papers_workload() {
    let carried = |text, changes: &[_], from: &str, to: &str| {
        let mut flows = run(text, changes).flows.into_iter();
        flows.any(|flow| {
            flow.wrong_values > 0 && flow.from.starts_with(from) && flow.to.starts_with(to)
        })
    };
    let trading = include_str!("../../scenarios/workloads/trading.toml");
    let attack = "{ rate = '0/h', scripted = [{ at = '1s', node = 'pub1', item = 'stock.1', add = 99999, ids_delay = '1h' }] }";
    assert!(carried(trading, &[("attacks", attack)], "pub", "pub1"));

    let paper = include_str!("../../scenarios/workloads/paper-only.toml");
    let small = [("utilities", "{ gas.meters = 50 }")];
    assert!(carried(paper, &small, "pub", "usc") && !carried(paper, &small, "", "pub"));
}
