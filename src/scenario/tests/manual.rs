//! Holds `docs/scenario.md` and the shipped scenarios to the code.

use std::collections::BTreeSet;

use super::*;

const MANUAL: &str = include_str!("../../../docs/scenario.md");

/// The rows of the tables whose first column is `head`.
fn rows(head: &str) -> Vec<Vec<&'static str>> {
    let tables = MANUAL
        .split("\n\n")
        .filter(|table| table.starts_with(&format!("| {head} |")));
    let lines = tables.flat_map(|table| table.lines().skip(2));
    lines
        .map(|line| line.split('|').skip(1).map(str::trim).collect())
        .collect()
}

fn code(cell: &str) -> Option<&str> {
    cell.strip_prefix('`')?.strip_suffix('`')
}

fn value(scenario: &Scenario, key: &str) -> Option<String> {
    Key::from(key).find(&scenario.0.filled).map(print::inline)
}

/// Every key under `table`. The refusal of an unknown key lists the known ones.
fn known_keys(scenario: &Scenario, table: &Key, found: &mut BTreeSet<String>) {
    let inside = match table.find(&scenario.0.filled) {
        Some(Value::Array(list)) if list.iter().all(Value::is_table) => vec![table.join(0)],
        Some(Value::Table(names)) if table.names() == ["utilities"] => {
            names.keys().map(|name| table.join(name)).collect()
        }
        Some(Value::Table(keys))
            if !keys.contains_key("dist")
                && !matches!(table.names()[..], ["sweep", "axes" | "variants"]) =>
        {
            let refusal = scenario
                .with(&table.join("0").to_string(), "1")
                .unwrap_err()
                .to_string();
            let (_, known) = refusal.split_once("use one of ").expect(&refusal);
            known
                .split(", ")
                .map(|name| table.join(code(name).unwrap()))
                .collect()
        }
        _ => {
            let mut key = table.clone();
            if key.0[0] == "utilities" {
                key.0[1] = "NAME".into();
            }
            found.insert(key.to_string().replace(".0.", ".N."));
            return;
        }
    };
    inside
        .iter()
        .for_each(|key| known_keys(scenario, key, found));
}

#[test]
fn the_manual_lists_every_key_and_no_other() {
    let mut known = BTreeSet::new();
    known_keys(&scenario(EVERYTHING), &Key::default(), &mut known);
    for row in rows("Key") {
        assert!(known.remove(code(row[0]).unwrap()), "{} is no key", row[0]);
    }
    // Any other is named, whole or by its last part, in the code of a page that the manual points to.
    let pages = rows("Table").into_iter().filter_map(|row| {
        let (_, page) = row[2].strip_suffix(')')?.split_once('(')?;
        std::fs::read_to_string(format!("docs/{page}")).ok()
    });
    let pages = String::from_iter(pages);
    let code = pages.split('`').skip(1).step_by(2);
    let words = code.flat_map(|code| code.split(|c: char| !(c.is_alphanumeric() || c == '_')));
    let words = BTreeSet::from_iter(words);
    known.retain(|key| {
        let is_elsewhere = ["sweep", "charts", "figures", "items", "transactions"]
            .contains(&key.split('.').next().unwrap());
        !(is_elsewhere && words.contains(key.rsplit('.').next().unwrap()))
    });
    assert!(known.is_empty(), "no page lists {known:?}");
}

#[test]
fn the_manual_gives_the_true_defaults() {
    let default = scenario("");
    for row in rows("Key") {
        let key = code(row[0]).unwrap().replace("NAME", "gas");
        let derived = default.0.derived.contains(&key.as_str().into());
        let by_kind = row[2].starts_with("by kind") || key.ends_with(".kind");
        let fixed = value(&default, &key).filter(|_| !derived && !by_kind);
        assert_eq!(code(row[2]), fixed.as_deref(), "{key}");
    }
    for row in rows("Kind | `meters`") {
        for (key, cell) in ["meters", "interval", "daily_use", "price"]
            .iter()
            .zip(&row[1..])
        {
            let key = format!("utilities.{}.{key}", code(row[0]).unwrap());
            assert_eq!(code(cell), value(&default, &key).as_deref(), "{key}");
        }
    }
    assert_eq!(rows("Kind | `meters`").len(), 3);
}

#[test]
fn the_manual_gives_the_true_presets() {
    for (table, keys, count) in [
        ("network.access", &["bandwidth", "latency", "jitter"][..], 4),
        ("storage", &["commit", "seek", "bandwidth", "cache"], 3),
    ] {
        let rows = rows(&format!("Preset | `{}`", keys[0]));
        assert_eq!(rows.len(), count);
        for row in rows {
            let preset = scenario(&format!("{table}.preset = '{}'", code(row[0]).unwrap()));
            for (key, cell) in keys.iter().zip(&row[1..]) {
                let value = value(&preset, &format!("{table}.{key}"));
                assert_eq!(code(cell), value.as_deref());
            }
        }
    }
}

#[test]
fn the_examples_are_valid() {
    let examples = |page: &'static str| {
        page.split("```toml\n")
            .skip(1)
            .filter_map(|rest| rest.split("```").next())
    };
    assert_eq!(examples(MANUAL).map(scenario).count(), 2);
    let sweeps = Vec::from_iter(examples(include_str!("../../../docs/sweeps.md")));
    for example in &sweeps {
        // A chart is drawn over the axes of the first example.
        let is_chart = example.starts_with("[[charts]]");
        scenario(&format!(
            "{}{example}",
            if is_chart { sweeps[0] } else { "" }
        ));
    }
    assert_eq!(scenario(sweeps[0]).plan().points().len(), 36);
}

#[test]
fn the_template_is_valid_with_its_examples_switched_on() {
    let is_example = |line: &&str| {
        let has_file = [".csv", ".graphml", ".trace]"]
            .iter()
            .any(|sign| line.contains(sign));
        line.parse::<toml::Table>().is_ok() && !has_file
    };
    let lines = TEMPLATE
        .lines()
        .map(|line| line.strip_prefix("# ").filter(is_example).unwrap_or(line));
    let full = scenario(&Vec::from_iter(lines).join("\n"));
    assert_eq!(
        (
            full.settings().attacks.scripted.len(),
            full.plan().charts.len()
        ),
        (1, 1)
    );
}
