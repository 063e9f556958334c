//! Imported files, from the command line to the totals of a run.

use std::fs;
use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;

use crate::Desk;

const EXAMPLE: &str = "scenarios/imported/scenario.toml";

fn run(scenario: &Path, out: &Path, arguments: &[&str]) -> Value {
    let mut command = cargo_bin_cmd!("fogmend");
    command.arg("run").arg(scenario).arg("--out").arg(out);
    let finished = command.arg("--json").args(arguments).assert().success();
    serde_json::from_slice(&finished.get_output().stdout).unwrap()
}

/// A utility's meters, readings, and what was metered and recorded.
fn totals(summary: &Value, utility: &str) -> [i64; 4] {
    ["meters", "readings", "metered", "recorded"]
        .map(|key| summary["utilities"][utility][key].as_i64().unwrap())
}

#[test]
fn the_shipped_example_records_what_its_files_hold() {
    let out = tempfile::tempdir().unwrap();
    let arguments = [
        "--no-charts",
        "--set",
        "utilities.electricity.meters=6",
        "--set",
        "utilities.water.meters=3",
    ];
    let summary = run(Path::new(EXAMPLE), out.path(), &arguments);
    assert_eq!(totals(&summary, "electricity"), [6, 576, 62_212, 62_212]);
    assert_eq!(totals(&summary, "water"), [3, 72, 1823, 1823]);
}

#[test]
fn check_shows_what_was_understood() {
    let checked = cargo_bin_cmd!("fogmend")
        .args(["check", EXAMPLE])
        .assert()
        .success();
    let shown = String::from_utf8_lossy(&checked.get_output().stdout);
    for fact in [
        "a row per day",
        "day-first",
        "a decimal comma",
        "a cumulative register",
        "latency from \"latency_ms\"",
    ] {
        assert!(shown.contains(fact), "{fact} is not in {shown}");
    }
}

/// A city whose only input is this file of water readings.
fn water(readings: &str) -> Desk {
    let desk = Desk::with("water.csv", readings);
    desk.write("city.toml", "[utilities.water.trace]\nfile = 'water.csv'");
    desk
}

#[test]
fn check_tells_of_a_skipped_row_once() {
    let printed = water("date,litres\n2024-07-01,5\n2024-07-02,\n").ends(0, "check city.toml");
    assert_eq!(printed.matches("missing values").count(), 1, "{printed}");
}

#[test]
fn a_doubtful_file_is_bad_input_with_its_line_and_key() {
    water("date,litres\n1/7/2024,5\n2/7/2024,6\n")
        .refuses("check city.toml", &["water.csv:2", "date_order"]);
}

#[test]
fn a_multiplier_is_not_passed_over() {
    let file =
        |factor| format!("date,litres,Multiplier\n2024-07-01,5,{factor}\n2024-07-02,3,{factor}\n");
    assert!(
        water(&file("1.0"))
            .run("check city.toml")
            .contains("total: 8 L")
    );
    let desk = water(&file("40"));
    desk.refuses("check city.toml", &["Multiplier", "`value`"]);
    let settled = desk.run("check city.toml --set utilities.water.trace.value=litres");
    assert!(settled.contains("total: 8 L"), "{settled}");
}

#[test]
#[ignore = "needs FOGMEND_DATA"]
fn real_data_melbourne_runs_as_the_manual_writes_it() {
    let data = std::env::var("FOGMEND_DATA").expect("FOGMEND_DATA names the data folder");
    let manual = fs::read_to_string("docs/inputs.md").unwrap();
    let example = manual
        .split("```toml")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let folder = tempfile::tempdir().unwrap();
    let (scenario, out) = (
        folder.path().join("melbourne.toml"),
        folder.path().join("out"),
    );
    fs::write(&scenario, format!("folder = '{data}'\n{example}")).unwrap();

    let summary = run(&scenario, &out, &[]);
    assert_eq!(totals(&summary, "water"), [25, 3722, 45_206, 45_206]);
    // The register goes from 1560.382 to 1585.574 in its first seven days.
    assert_eq!(totals(&summary, "gas"), [1, 602, 25_192, 25_192]);
    let [meters, readings, metered, recorded] = totals(&summary, "electricity");
    assert_eq!([meters, readings, recorded], [816, 816 * 7 * 48, metered]);
    assert_eq!(summary["wrong_items"], 0);
    let nodes = fs::read_to_string(out.join("nodes.csv")).unwrap();
    assert_eq!(nodes.lines().count(), 1 + 125 + 3);
    assert!(out.join("charts/map.svg").is_file());
}
