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

/// What `check` does with a folder of `tests/cases/import`.
enum Answer {
    /// It accepts the file, and prints these.
    Reads(&'static [&'static str]),
    /// It offers these lines. With them pasted, it accepts the file and prints the last text.
    Asks(&'static [&'static str], &'static str),
}
use Answer::{Asks, Reads};

const HALF_DAY: &str = "meters: 1, readings: 12, total: 5338 Wh";
const CASES: [(&str, Answer); 27] = [
    (
        "cer-day-codes",
        Reads(&["readings: 192, total: 87381 Wh", "from 2009-12-31 00:00:00"]),
    ),
    ("compound-start-end", Reads(&[HALF_DAY])),
    (
        "constant-number-rivals-value",
        Reads(&[HALF_DAY, "never change for a meter: \"Anlage\""]),
    ),
    (
        "dates-as-headings",
        Reads(&["meters: 3, readings: 42, total: 197945 Wh"]),
    ),
    ("empty-column-rivals-value", Reads(&[HALF_DAY])),
    (
        "graph-comment-in-value",
        Reads(&["the first link: \"a\" to \"b\", 500ms"]),
    ),
    ("graph-directed-pairs", Reads(&["3 nodes and 2 links"])),
    (
        "graph-empty-first-label",
        Reads(&["\"North Hub\" to \"South\""]),
    ),
    ("graph-gml", Reads(&["3 nodes and 2 links"])),
    (
        "graph-lone-node",
        Asks(&["largest_component = true"], "3 nodes and 2 links"),
    ),
    ("green-button-xml", Reads(&["readings: 6, total: 1557 Wh"])),
    ("interval-number-rivals-value", Reads(&[HALF_DAY])),
    (
        "iso-decimal-hours",
        Reads(&["2024-01-01 00:30:00  1000 Wh"]),
    ),
    ("nbsp-splits-meter", Reads(&[HALF_DAY])),
    ("nem12", Reads(&["readings: 96, total: 42628 Wh"])),
    ("preamble-is-a-table", Reads(&[HALF_DAY])),
    (
        "remark-column-says-export",
        Reads(&["readings: 12, total: 4814 Wh"]),
    ),
    (
        "silent-gas-column-as-electricity",
        Asks(
            &[
                r#"value = ["Electricity low tariff", "Electricity high tariff"]"#,
                r#"layout = "row-per-reading""#,
            ],
            "total: 11547 Wh",
        ),
    ),
    (
        "silent-gas-rows-as-electricity",
        Asks(&[r#"filter."Type" = "Electricity""#], HALF_DAY),
    ),
    (
        "silent-link-speed-units",
        Reads(&["from 100 Mbit/s to 1000 Mbit/s", "`latency_unit` disagree"]),
    ),
    (
        "silent-side-by-side-tables",
        Asks(&[r#"time = "3""#], "2022-06-15 00:00:00  5837 Wh"),
    ),
    (
        "sites-far-outlier",
        Reads(&["far from all others, kept: \"8 on line 10"]),
    ),
    (
        "sites-geojson",
        Reads(&["3 positions", "latitude 48.13997, longitude 11.51644"]),
    ),
    ("sites-repeated-positions", Reads(&["`merge = true`: 15"])),
    (
        "stacked-blocks-sum",
        Asks(&["block = [3]"], "readings: 12, total: 4848 Wh"),
    ),
    ("unit-in-type-column", Reads(&[HALF_DAY])),
    ("xlsx", Reads(&[HALF_DAY])),
];

#[test]
fn each_case_gives_its_right_answer() {
    let cases = Path::new("tests/cases/import").canonicalize().unwrap();
    assert_eq!(cases.read_dir().unwrap().count(), CASES.len());
    for (name, answer) in &CASES {
        let keys = fs::read_to_string(cases.join(name).join("scenario.toml")).unwrap();
        let keys = format!("folder = '{}'\n{keys}\n", cases.join(name).display());
        let desk = Desk::with("city.toml", &keys);
        let expected = match answer {
            Reads(facts) => facts,
            Asks(lines, fact) => {
                desk.refuses("check city.toml", lines);
                desk.write("city.toml", &(keys + &lines.join("\n")));
                std::slice::from_ref(fact)
            }
        };
        let printed = desk.ends(0, "check city.toml");
        for fact in expected {
            assert!(printed.contains(fact), "{name}: {fact} is not in {printed}");
        }
    }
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
