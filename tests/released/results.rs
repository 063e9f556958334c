//! Every field of a result file. A file may gain fields and columns, but keeps these.

use serde_json::{Value, json};

use crate::{CITY, Workspace};

/// The figures of a run that are one number.
const NUMBERS: &str = "
    simulated_seconds events readings transactions items attacks alerts missed_attacks false_alarms
    peak_blocked_items blocked_item_seconds wrong_items misrepaired_items peak_damaged_items
    damaged_item_seconds nodes_affected transactions_affected blocks needless_blocks
    wrong_items_read wrong_reads benign_transactions_undone records_scanned transactions_reexecuted
    recovery_cpu_seconds recovery_messages recovery_bytes log_records log_bytes transactions_delayed
    queries wrong_answers wrong_bills bill_error billed late_alerts backlog_alerts
    backlog_transactions unfinished_alerts still_blocked_items outages messages_resent readings_moved";
/// Those that have each of [`STATISTICS`].
const SPREADS: &str = "
    ids_delay_s assessment_time_s detection_latency_s recovery_time_s transaction_delay_s
    query_latency_s";
const STATISTICS: [&str; 4] = ["mean", "p50", "p95", "max"];
const TOTALS: [&str; 4] = ["meters", "readings", "metered", "recorded"];

/// Whether `value` has the fields of `shape`, with the same types. Text in `shape` must be matched
/// unless it is empty, and each element of a list by some element.
fn fits(value: &Value, shape: &Value) -> bool {
    match (value, shape) {
        (Value::Object(fields), Value::Object(shapes)) => shapes
            .iter()
            .all(|(name, shape)| fields.get(name).is_some_and(|field| fits(field, shape))),
        (Value::Array(values), Value::Array(shapes)) => shapes
            .iter()
            .all(|shape| values.iter().any(|value| fits(value, shape))),
        (Value::String(text), Value::String(wanted)) => wanted.is_empty() || text == wanted,
        _ => std::mem::discriminant(value) == std::mem::discriminant(shape),
    }
}

fn header(workspace: &Workspace, file: &str) -> Vec<String> {
    let table = workspace.read(file);
    let columns = table.lines().next().unwrap().split(',');
    columns.map(str::to_owned).collect()
}

#[test]
fn the_files_of_a_run() {
    let workspace = Workspace::new();
    workspace.run("run city.toml --out out --no-charts");

    let summary: Value = serde_json::from_str(&workspace.read("out/summary.json")).unwrap();
    assert!(summary["version"] == 1 && summary["strategy"] == "paper" && summary["seed"] == 1);
    for name in NUMBERS.split_whitespace() {
        assert!(summary[name].is_number(), "{name}");
    }
    for name in SPREADS.split_whitespace() {
        let fields = STATISTICS.map(|statistic| summary[name].get(statistic));
        let is_figure = |field: &Value| field.is_number() || field.is_null();
        assert!(fields.iter().all(|f| f.is_some_and(is_figure)), "{name}");
    }
    let utility = &summary["utilities"]["electricity"];
    assert!(utility["unit"] == "Wh" && TOTALS.iter().all(|name| utility[name].is_i64()));

    // A script may pick these by position, so new columns go at the end.
    for (file, columns) in [
        (
            "attacks.csv",
            "attack kind node items launched_s committed_s alert ids_delay_s assessment_time_s
             detection_latency_s recovery_time_s nodes_assessed peak_blocked_items
             blocked_item_seconds",
        ),
        (
            "nodes.csv",
            "node kind x_km y_km meters items transactions attacks transactions_affected
             peak_damaged_items peak_blocked_items blocked_item_seconds wrong_items busy_s
             recovery_busy_s mean_wait_s down_s",
        ),
        ("flows.csv", "from to linked wrong_values"),
        ("timeline.csv", "start_s end_s damaged_items blocked_items"),
    ] {
        let columns: Vec<_> = columns.split_whitespace().collect();
        let header = header(&workspace, &format!("out/{file}"));
        assert_eq!(header[..columns.len()], columns, "{file}");
    }
}

#[test]
fn the_tables_of_a_sweep() {
    let workspace = Workspace::new();
    let sweep = r#"
        sweep.replications = 1
        sweep.axes = { "attacks.rate" = ["10/h"], "recovery.strategy" = ["paper", "exact"] }
        charts = [{ x = "attacks.rate", y = "wrong_share" }]
    "#;
    workspace.write("city.toml", &format!("{CITY}{sweep}"));
    workspace.run("sweep city.toml --out out");

    let mut figures: Vec<_> = NUMBERS.split_whitespace().map(str::to_owned).collect();
    for name in SPREADS.split_whitespace() {
        figures.extend(STATISTICS.map(|statistic| format!("{name}_{statistic}")));
    }
    figures.extend(TOTALS.map(|name| format!("utilities.electricity.{name}")));

    let estimate = ["", "_ci_low", "_ci_high", "_n"];
    for (file, first, suffixes) in [
        ("runs.csv", "strategy replication seed", &estimate[..1]),
        (
            "summary.csv",
            "strategy runs wrong_share wrong_share_ci_low wrong_share_ci_high wrong_share_n",
            &estimate,
        ),
        ("differences.csv", "baseline", &estimate),
    ] {
        let header = header(&workspace, &format!("out/{file}"));
        let axes = ["attacks.rate", "recovery.strategy"];
        let first: Vec<_> = axes.into_iter().chain(first.split(' ')).collect();
        assert_eq!(header[..first.len()], first, "{file}");
        for figure in &figures {
            for suffix in suffixes {
                let column = format!("{figure}{suffix}");
                assert!(header.contains(&column), "{file} lacks {column}");
            }
        }
    }
}

#[test]
fn the_history() {
    let workspace = Workspace::new();
    workspace.run("run city.toml --no-charts --history history.jsonl --set workload.averages=1h");
    let history = workspace.read("history.jsonl");
    let parse = |line| serde_json::from_str(line).unwrap();
    let lines: Vec<Value> = history.lines().map(parse).collect();
    assert!(lines[0]["type"] == "header" && lines[0]["version"] == 1);

    let items = json!({ "electricity.tariff": 0 });
    for shape in [
        json!({ "type": "header", "strategy": "paper", "seed": 0 }),
        json!({ "type": "initial", "node": "usc-electricity", "items": items }),
        json!({ "type": "final", "node": "usc-electricity", "items": items }),
        json!({
            "type": "transaction", "node": "pub1", "transaction": 0, "time_ns": 0,
            "served_to": null, "malicious": false, "reported": false,
            "ops": [
                { "op": "read", "item": "", "value": 0, "source": null },
                { "op": "write", "item": "", "before": 0, "after": 0 },
            ],
        }),
        json!({ "served_to": "usc-electricity" }),
        json!({ "ops": [{ "op": "read", "source": { "node": "pub1", "transaction": 0 } }] }),
        json!({ "formula": { "name": "add", "amount": 0 } }),
        json!({ "formula": { "name": "average", "seconds": 0 } }),
        json!({ "formula": { "name": "demand" } }),
        json!({ "formula": { "name": "tariff", "base": 0, "usual": 0 } }),
        json!({ "formula": { "name": "bill", "seconds": 0 } }),
    ] {
        assert!(lines.iter().any(|line| fits(line, &shape)), "{shape}");
    }
}

#[test]
fn the_json_of_a_replay() {
    let json = Workspace::new().run("replay schedule.toml --json");
    let replay: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(replay["version"], 1);

    let state = json!({ "fog1": { "A": 0, "B": 0 }, "fog2": { "C": 0 } });
    let row = json!({
        "transaction": "T2", "written": [{ "item": "B", "value": 0 }],
        "valid_read": [{ "item": "B", "value": 0 }], "invalid_read": ["A"], "fog": null,
    });
    let shape = json!({
        "strategy": "paper", "final": state, "attack_free": state,
        "wrong_items": 0, "still_blocked_items": 0,
        "rounds": [
            {
                "node": "fog1", "origin": null,
                "da_table": [row, { "transaction": "T3", "fog": "fog2" }],
                "damaged_items": [{ "transaction": "T2", "item": "B" }],
                "dits": { "fog2": [{ "transaction": "fog1.T3", "item": "B" }] },
                "recovered_da_table": [{ "transaction": "T2" }],
                "vits": { "fog2": [{ "transaction": "fog1.T3", "item": "B", "value": 0 }] },
            },
            { "node": "fog2", "origin": "fog1" },
        ],
    });
    assert!(fits(&replay, &shape), "{json}");
}
