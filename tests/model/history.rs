//! The history file is enough to recompute a run's attack-free state. This follows
//! `docs/history.md` and uses nothing of the simulator.

use std::collections::HashMap;
use std::io;
use std::process::Command;

use fogmend::city::Simulation;
use fogmend::scenario::Scenario;
use serde_json::Value;

use crate::{SMALL, STILL, scenario};

type Databases = HashMap<(String, String), i128>;

fn int(value: &Value) -> i128 {
    value.as_i64().unwrap().into()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

/// Write number `write`, from all reads before it and those of them since the previous write.
fn formula(formula: &Value, write: usize, reads: &[i128], recent: &[i128]) -> i128 {
    let sum = |values: &[i128]| values.iter().sum::<i128>();
    let argument = |name| int(&formula[name]);
    match (formula["name"].as_str().unwrap(), write, reads) {
        ("add", ..) => argument("amount") + sum(recent),
        ("average", ..) | ("bill", 0, _) => {
            (sum(reads) * 86_400).div_euclid(argument("seconds").max(1))
        }
        ("demand", 0, [areas @ .., city]) => sum(areas) - city,
        ("demand" | "bill", 1, [totals @ .., _]) => sum(totals),
        ("tariff", _, [demand]) => {
            let usual = argument("usual").max(1);
            argument("base") * (usual + (*demand).clamp(0, 3 * usual)) / (2 * usual)
        }
        ("bill", 2, [totals @ .., billed, tariff, bill]) => {
            bill + ((sum(totals) - billed) * tariff).div_euclid(1000)
        }
        other => panic!("{other:?}"),
    }
}

/// The final databases as listed, and as recomputed without the transactions that have `flag`.
fn recompute(history: &[u8], flag: &str) -> (Databases, Databases) {
    let (mut listed, mut state) = (Databases::new(), Databases::new());
    let mut served = HashMap::new();
    for line in serde_json::Deserializer::from_slice(history).into_iter::<Value>() {
        let line = line.unwrap();
        let key = |item: &str| (text(&line["node"]), item.to_owned());
        let items = || {
            line["items"]
                .as_object()
                .unwrap()
                .iter()
                .map(|(item, value)| (key(item), int(value)))
        };
        match line["type"].as_str().unwrap() {
            "initial" => state.extend(items()),
            "final" => listed.extend(items()),
            "transaction" if line[flag] == false => {
                let (mut reads, mut earlier, mut writes) = (Vec::new(), 0, 0);
                for op in line["ops"].as_array().unwrap() {
                    let item = key(op["item"].as_str().unwrap());
                    let origin =
                        |of: &Value| (text(&of["node"]), int(&of["transaction"]), item.1.clone());
                    if op["op"] == "write" {
                        state.insert(
                            item,
                            formula(&line["formula"], writes, &reads, &reads[earlier..]),
                        );
                        (earlier, writes) = (reads.len(), writes + 1);
                    } else if op["source"].is_object() {
                        reads.push(served[&origin(&op["source"])]);
                    } else {
                        reads.push(state[&item]);
                        if line["served_to"].is_string() {
                            served.insert(origin(&line), state[&item]);
                        }
                    }
                }
            }
            _ => {}
        }
    }
    assert_eq!(listed.len(), state.len());
    (listed, state)
}

#[test]
fn the_history_alone_gives_the_wrong_and_the_misrepaired_items() {
    for strategy in ["paper", "exact", "rollback", "none"] {
        let scenario = scenario(
            SMALL,
            &[
                ("recovery.strategy", strategy),
                ("duration", "30h"),
                ("utilities.electricity", "{ meters = 30, usc_fogs = 2 }"),
                ("utilities.water.meters", "10"),
                ("workload.bills", "3h"),
                ("attacks.rate", "20/h"),
                ("ids.detection", "0.95"),
                ("ids.false_alarms", "1/h"),
                ("failures.nodes", "1/h"),
            ],
        );
        let mut history = Vec::new();
        let outcome = Simulation::new(&scenario)
            .unwrap()
            .history(&mut history)
            .run()
            .unwrap();
        assert_eq!(outcome, Simulation::new(&scenario).unwrap().run().unwrap());

        let differing = |flag| {
            let (listed, recomputed) = recompute(&history, flag);
            listed
                .iter()
                .filter(|(item, value)| recomputed[item] != **value)
                .count() as u64
        };
        let summary = outcome.summary;
        assert!(summary.wrong_items > 0 && summary.readings_moved > 0);
        assert_eq!(
            (differing("malicious"), differing("reported")),
            (summary.wrong_items, summary.misrepaired_items)
        );
        assert_eq!(
            summary.misrepaired_items == 0,
            matches!(strategy, "exact" | "rollback"),
            "{strategy}"
        );
    }
}

#[test]
fn a_history_that_cannot_be_written_fails_the_run() {
    let mut room = [0; 1_000];
    let result = Simulation::new(&scenario(SMALL, &[]))
        .unwrap()
        .history(&mut room[..])
        .run();
    assert_eq!(result.unwrap_err().kind(), io::ErrorKind::WriteZero);
}

/// What examples/attack_free.py makes of a run's history, and the run's own count.
fn wrong_items_by_script(scenario: &Scenario) -> [u64; 2] {
    let mut history = tempfile::NamedTempFile::new().unwrap();
    let simulation = Simulation::new(scenario).unwrap();
    let outcome = simulation.history(&mut history).run().unwrap();
    let mut script = Command::new("python3");
    script.arg("examples/attack_free.py").arg(history.path());
    let output = script.output().expect("this test needs python3");
    let printed = String::from_utf8(output.stdout).unwrap();
    let count = printed.trim().strip_prefix("wrong items: ");
    let count = count.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    [count.parse().unwrap(), outcome.summary.wrong_items]
}

#[test]
fn the_script_agrees_on_the_shipped_workloads() {
    for (name, duration) in [
        ("trading", "20min"),
        ("smallbank", "1min"),
        ("synthetic", "1min"),
    ] {
        for strategy in ["none", "exact"] {
            let changes = [
                ("duration", duration),
                ("attacks.rate", "300/h"),
                ("recovery.strategy", strategy),
            ];
            let path = format!("scenarios/workloads/{name}.toml");
            let [script, run] = wrong_items_by_script(&Scenario::load_with(path, changes).unwrap());
            assert_eq!(script, run, "{name} under {strategy}");
            assert_eq!(run == 0, strategy == "exact", "{name}");
        }
    }
}

/// Without attacks, any write on which Python and the simulator differ leaves a wrong item.
#[test]
fn the_script_agrees_on_every_operator_and_on_overflow() {
    let expressions = [
        "a + b - 1",
        "a * b",
        "a // b",
        "a % b",
        "-a // 3",
        "+a - -b",
        "abs(a * big)",
        "big + a + big",
        "big * a // b",
        "a < b <= 2",
        "a > b != 1",
        "(a >= b) + (a == b)",
        "a and b or 7",
        "not a < b",
        "a if b else 5 if a else 6",
        "min(a, b, 1) - max(a, b)",
        "all - 1",
    ];
    let mut text = format!(
        "{STILL}
        [items]
        result = {{ on = 'pub_fog', count = 5000 }}
        big = {{ on = 'pub_fog', count = 2, initial = {} }}",
        i64::MAX
    );
    for (number, expression) in expressions.iter().enumerate() {
        text += &format!(
            "
            [transactions.t{number}]
            on = 'pub_fog'
            every = '1min'
            let = {{ x.pick = 'result', big.pick = 'big', all.sum = 'big', a = {{ min = -3, max = 3 }}, b = {{ min = -2, max = 2 }} }}
            do = ['x = {expression}']"
        );
    }
    assert_eq!(wrong_items_by_script(&scenario(&text, &[])), [0, 0]);
}
