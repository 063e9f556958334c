//! `fogmend explain`.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde_json::{Value, json};

use super::{Desk, files};

/// No attacks of its own.
const TOWN: &str = r#"
    duration = "3h"
    city.pub_fogs = 2
    utilities.electricity.meters = 12
    workload = { averages = "1h", bills = "1h" }
    attacks.rate = "0/h"
"#;

fn attack(at: &str, add: i64, ids_delay: &str) -> String {
    format!(
        "[[attacks.scripted]]\nat = '{at}'\nitem = 'electricity.7.lifetime'\nadd = {add}\nids_delay = '{ids_delay}'\n"
    )
}

/// The town after a run into `out`, with more lines in its scenario and more options.
fn town(lines: &str, options: &str) -> Desk {
    let desk = Desk::with("town.toml", &format!("{TOWN}{lines}"));
    desk.run(&format!("run town.toml --out out --no-charts {options}"));
    desk
}

fn explain(desk: &Desk, question: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("explain out {question} --json"))).unwrap()
}

fn list(json: &Value) -> &[Value] {
    json.as_array().unwrap()
}

fn rows(desk: &Desk, file: &str) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(desk.path(file)).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

type Item = (String, String);

fn item(node: &Value, item: &Value) -> Item {
    (node.as_str().unwrap().into(), item.as_str().unwrap().into())
}

/// A write's attack-free value, and the reads that it depends on, as `docs/history.md` gives them.
fn formula(
    formula: &Value,
    write: usize,
    r: &[i64],
    recent: usize,
) -> (i64, std::ops::Range<usize>) {
    let argument = |name: &str| formula[name].as_i64().unwrap();
    let (sum, n) = (|reads: &[i64]| reads.iter().sum::<i64>(), r.len());
    match (formula["name"].as_str().unwrap(), write) {
        ("add", _) => (argument("amount") + sum(&r[recent..]), recent..n),
        ("average" | "bill", 0) => (
            (sum(r) * 86_400).div_euclid(argument("seconds").max(1)),
            0..n,
        ),
        ("demand", 0) => (sum(&r[..n - 1]) - r[n - 1], 0..n),
        ("demand" | "bill", 1) => (sum(&r[..n - 1]), 0..n - 1),
        ("tariff", _) => {
            let usual = argument("usual").max(1);
            (
                argument("base") * (usual + r[0].clamp(0, 3 * usual)) / (2 * usual),
                0..n,
            )
        }
        _ => (
            r[n - 1] + ((sum(&r[..n - 3]) - r[n - 3]) * r[n - 2]).div_euclid(1000),
            0..n,
        ),
    }
}

/// For each attack, in order of commit, the items that its damage reached, from the history alone.
fn damaged_by_history(history: &str) -> Vec<BTreeSet<Item>> {
    // Each value is its attack-free one, and the attacks that it was last wrong for.
    let mut state = BTreeMap::<Item, (i64, BTreeSet<usize>)>::new();
    let (mut served, mut damaged) = (HashMap::new(), Vec::<BTreeSet<Item>>::new());
    for line in history
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
    {
        let node = &line["node"];
        if line["type"] == "initial" {
            for (name, value) in line["items"].as_object().unwrap() {
                state.insert(
                    item(node, &json!(name)),
                    (value.as_i64().unwrap(), BTreeSet::new()),
                );
            }
        }
        let attack = (line["malicious"] == true).then_some(damaged.len());
        damaged.extend(attack.map(|_| BTreeSet::new()));
        let (mut reads, mut taints, mut writes, mut recent) = (Vec::new(), Vec::new(), 0, 0);
        for op in line["ops"].as_array().into_iter().flatten() {
            let place = item(node, &op["item"]);
            if op["op"] == "read" {
                let (right, attacks) = match &op["source"] {
                    Value::Null => state[&place].clone(),
                    source => served
                        .remove(&(
                            item(&source["node"], &op["item"]),
                            source["transaction"].as_u64(),
                        ))
                        .unwrap(),
                };
                if !line["served_to"].is_null() {
                    served.insert(
                        (place, line["transaction"].as_u64()),
                        (right, attacks.clone()),
                    );
                }
                reads.push(right);
                taints.push(if op["value"] == right {
                    BTreeSet::new()
                } else {
                    attacks
                });
                continue;
            }
            let (computed, inputs) = formula(&line["formula"], writes, &reads, recent);
            let right = attack.map_or(computed, |_| state[&place].0);
            let attacks: BTreeSet<usize> = taints[inputs]
                .iter()
                .flatten()
                .copied()
                .chain(attack)
                .collect();
            for &attack in attacks.iter().filter(|_| op["after"] != right) {
                damaged[attack].insert(place.clone());
            }
            state.insert(place, (right, attacks));
            (writes, recent) = (writes + 1, reads.len());
        }
    }
    damaged
}

#[test]
fn the_history_alone_gives_the_same_damaged_items() {
    let one = attack("20min", 900, "100min");
    let cases = [
        ("none", "", "3/h"),
        ("paper", &one, "0/h"),
        ("exact", &one, "0/h"),
        ("rollback", &one, "0/h"),
        ("indexed", &one, "0/h"),
        ("local_rollback", &one, "0/h"),
    ];
    for (strategy, lines, rate) in cases {
        let desk = town(
            lines,
            &format!("--strategy {strategy} --set attacks.rate={rate} --history history.jsonl"),
        );
        let expected = damaged_by_history(&desk.read("history.jsonl"));
        assert!(expected.iter().any(|items| items.len() >= 8), "{strategy}");
        for (attack, expected) in (1..).zip(expected) {
            let json = explain(&desk, &format!("--attack {attack}"));
            let found = list(&json["damaged"])
                .iter()
                .map(|found| item(&found["node"], &found["item"]));
            assert_eq!(
                BTreeSet::from_iter(found),
                expected,
                "attack {attack} under {strategy}"
            );
            assert_eq!(json["attacks"], json!([attack]));
        }
    }
}

#[test]
fn the_parts_of_a_recovery_time_add_up_to_it() {
    let loaded = "--set storage.preset=sd-card --set storage.cache=0B --set recovery.share=0.5";
    for strategy in [
        "paper",
        "exact --set recovery.confinement=closed",
        "indexed --set recovery.confinement=phased",
        "rollback",
        "local_rollback",
    ] {
        let desk = town(
            "",
            &format!(
                "--strategy {strategy} --set attacks.rate=1.5/h --set ids.delay.mean=40min --set processor.scale=2000 {loaded}"
            ),
        );
        for row in rows(&desk, "out/attacks.csv") {
            let json = explain(&desk, &format!("--attack {}", row["attack"]));
            let parts = json["recoveries"][0]["parts"].as_object().unwrap();
            let sum: f64 = parts.values().map(|part| part.as_f64().unwrap()).sum();
            assert!(
                parts["storage_s"].as_f64() > Some(0.0),
                "{strategy}: {parts:?}"
            );
            let whole: f64 = row["recovery_time_s"].parse().unwrap();
            assert!(
                parts.len() == 5 && (sum - whole).abs() < 1e-9,
                "{strategy}: {parts:?}, {whole}"
            );
        }
    }
}

#[test]
fn on_idle_nodes_the_time_is_the_work_and_the_messages() {
    let seconds = |json: &Value| json.as_f64().unwrap();
    let alone = explain(
        &town(
            &attack("20min", 900, "1s"),
            "--set processor.transaction=1ms",
        ),
        "--attack 1",
    );
    let parts = &alone["recoveries"][0]["parts"];
    let turns = list(&alone["events"])
        .iter()
        .filter(|event| event["type"] == "turn");
    let scanning: f64 = turns.map(|turn| seconds(&turn["scanning_s"])).sum();
    assert!(scanning > 0.0 && (seconds(&parts["scanning_s"]) - scanning).abs() < 1e-12);
    // All that it waits for is the alert being taken in.
    assert_eq!(
        (&parts["waiting_s"], &parts["network_s"]),
        (&json!(0.001), &json!(0.0))
    );

    // The DIT and the VIT travel side by side, so the latency counts once.
    let spread = explain(
        &town(
            &attack("20min", 900, "30min"),
            "--set network.fog.latency=2s",
        ),
        "--attack 1",
    );
    let network = seconds(&spread["recoveries"][0]["parts"]["network_s"]);
    assert!((2.0..2.1).contains(&network), "{network}");
}

#[test]
fn the_story_of_an_attack_has_its_tables_and_changes_no_result() {
    let desk = town(&attack("20min", 900, "100min"), "--strategy exact");
    let before = files(&desk.path("out"));
    let story = desk.run("explain out --attack 1");
    for words in [
        "electricity.7.lifetime",
        "Alert 1",
        "DA_Table",
        "DI_L = {",
        "DIT_",
        "VIT_",
        "Items blocked",
        "re-executing",
        "was gone at",
    ] {
        assert!(story.contains(words), "no {words} in {story}");
    }
    assert!(story.lines().count() < 100, "{story}");
    let mut after = files(&desk.path("out"));
    assert!(
        after
            .remove("explain/attack-1.pdf")
            .unwrap()
            .starts_with(b"%PDF")
    );
    assert!(after.remove("explain/attack-1.html").is_some() && after == before);

    desk.write("out/explain/notes.html", "mine");
    desk.run("run town.toml --out out --no-charts --seed 2");
    assert!(files(&desk.path("out/explain")).keys().eq(["notes.html"]));
}

/// The second attack's before image holds the first one's 900, and its alert comes last.
#[test]
fn a_wrong_item_leads_to_the_logged_value_that_its_round_trusted() {
    let overlap = attack("61min", 900, "2min") + &attack("62min", 50, "2min");
    let desk = Desk::with("town.toml", &format!("{TOWN}{overlap}"));
    let summary = desk.run("run town.toml --out out --no-charts");
    let command = summary
        .lines()
        .find_map(|line| line.trim().strip_prefix("fogmend "))
        .unwrap();
    let story = desk.run(command).replace(
        "
  ", " ",
    );
    assert!(story.contains("It trusted the before image of electricity.7.lifetime"));
    assert!(
        desk.read("out/report.html")
            .contains(&command.replace(" out ", " . "))
    );

    let json = explain(&desk, "--item electricity.7.lifetime");
    let number = |json: &Value| json.as_i64().unwrap();
    assert_eq!(json["attacks"], json!([1, 2]));
    assert_eq!(
        number(&json["item"]["value"]) - number(&json["item"]["attack_free"]),
        900
    );
    let line = list(&json["item"]["line"]);
    let repair = line.iter().find(|write| write["type"] == "repair").unwrap();
    let trusted = &repair["trusted"];
    assert_eq!(
        (&repair["round"], &repair["attacks"]),
        (&json!(2), &json!([2]))
    );
    assert_eq!(
        (&trusted["what"], &trusted["attacks"]),
        (&json!("before_image"), &json!([1]))
    );
    assert_eq!(
        number(&trusted["logged"]) - number(&trusted["attack_free"]),
        900
    );
    assert_eq!(line.last().unwrap()["attack"], 1);
}

#[test]
fn every_wrong_item_leads_back_to_an_attack_or_a_false_alarm() {
    for (strategy, fault) in [
        ("paper", "seed=1"),
        ("exact", "ids.detection=0.5"),
        ("rollback", "ids.false_alarms=3/h"),
    ] {
        let desk = town(
            "",
            &format!("--strategy {strategy} --set attacks.rate=12/h --set {fault}"),
        );
        let wrong = rows(&desk, "out/wrong_items.csv");
        assert!(!wrong.is_empty(), "{strategy}");
        for row in wrong.iter().step_by(wrong.len().div_ceil(4)) {
            let json = explain(
                &desk,
                &format!("--item {} --node {}", row["item"], row["node"]),
            );
            let line = list(&json["item"]["line"]);
            assert_eq!(
                line[0]["after"].to_string(),
                row["value"],
                "{strategy}: {row:?}"
            );
            assert_eq!(line[0]["attack_free"].to_string(), row["attack_free"]);
            let start = line.last().unwrap();
            let known = start["attack"].is_u64() || start["trusted"].is_object();
            assert!(known || strategy == "rollback", "{strategy}: {start}");
            assert!(!list(&json["attacks"]).is_empty());
        }
    }
}

#[test]
fn undoing_an_overwrite_lays_bare_the_damage_of_a_missed_attack() {
    let missed = attack("20min", 900, "1min").replace("ids_delay = '1min'", "");
    let overwrite = attack("30min", 5, "30min").replace("add =", "set =");
    for strategy in ["exact", "rollback"] {
        let desk = town(
            &format!("ids.detection = 0.0\n{missed}{overwrite}"),
            &format!("--strategy {strategy}"),
        );
        let stays = |attack| {
            let json = explain(&desk, &format!("--attack {attack}"));
            list(&json["damaged"])
                .iter()
                .filter(|damage| damage["until_s"].is_null())
                .count()
        };
        assert_eq!(
            [stays(1), stays(2)],
            [rows(&desk, "out/wrong_items.csv").len(), 0],
            "{strategy}"
        );
    }
}

#[test]
fn damage_follows_the_statements_of_a_custom_transaction() {
    let workload = r#"
        items = { a = { on = "pub_fog", initial = 5 }, b = { on = "pub_fog" }, c = { on = "pub_fog" } }
        [transactions.copy]
        on = "pub_fog"
        every = "10min"
        let = { a = { pick = "a" }, b = { pick = "b" }, c = { pick = "c" } }
        do = ["b = a + 1", "c = c + 1"]
        [[attacks.scripted]]
        at = "20min"
        item = "a"
        node = "pub1"
        add = 3
    "#;
    let desk = town(workload, "--strategy none");
    let json = explain(&desk, "--attack 1");
    assert!(
        list(&json["damaged"])
            .iter()
            .map(|found| &found["item"])
            .eq(["a", "b"])
    );
    assert!(desk.run("explain out --item b").contains("copy T"));
}

#[test]
fn an_item_that_ended_right_says_so() {
    let desk = town(&attack("20min", 900, "1min"), "--strategy exact");
    assert!(
        desk.run("explain out --item electricity.7.lifetime")
            .contains("It was last wrong until 0:21:00")
    );
    assert!(
        desk.run("explain out --item electricity.8.lifetime")
            .contains("all through the run")
    );
}

#[test]
fn what_cannot_be_explained_is_refused() {
    let desk = town(&attack("20min", 900, "1min"), "--seed 1");
    desk.refuses("explain out --attack 7", &["no attack 7", "attack 1"]);
    desk.refuses(
        "explain out --item electricity.7.liftime",
        &["nearest names are `electricity.7.lifetime`"],
    );
    desk.refuses(
        "explain out --item electricity.tariff --node pub9",
        &["no fog node `pub9`", "`pub1`"],
    );
    desk.refuses(
        "explain out --item electricity.tariff --node pub1",
        &["it is on `usc-electricity`"],
    );
    desk.refuses("explain out", &["--attack"]);
    desk.refuses("explain nowhere --attack 1", &["no run in this folder"]);

    desk.write(
        "out/scenario.toml",
        &desk
            .read("out/scenario.toml")
            .replace("add = 900", "add = 0"),
    );
    desk.refuses("explain out --attack 1", &["does not give this run"]);
}
