//! Whole sweeps of a tiny city, from their runs to their charts and tables.

use std::fs;

use tempfile::TempDir;

use super::*;
use crate::report::draw::Chart;
use crate::report::measure::Measure;
use crate::report::sample::Sample;
use crate::scenario::Scenario;
use crate::sweep::{Part, Sweep, Work};

const CITY: &str = r#"
    duration = "1h"
    city.pub_fogs = 2
    utilities.electricity.meters = 8
    sweep.replications = 3
"#;
const RATES: &str = r#"sweep.axes."attacks.rate" = ["0/h", "3/h", "30/h"]"#;
const STRATEGIES: &str = r#"sweep.axes."recovery.strategy" = ["none", "exact"]"#;
const DELAYS: &str = r#"sweep.axes."ids.delay" = ["1min", "10min"]"#;

fn sweep(lines: &[&str]) -> Results {
    let folder = TempDir::new().unwrap();
    let scenario = Scenario::from_toml(&format!("{CITY}\n{}", lines.join("\n"))).unwrap();
    let sweep = Sweep::new(&scenario).unwrap();
    let failures = Work::claim(&sweep, folder.path(), Part::Whole, drop)
        .unwrap()
        .run(1, || {})
        .unwrap();
    assert!(failures.is_empty());
    Results::load(&[folder.path()]).unwrap()
}

fn draw(results: &Results) -> Vec<Chart> {
    charts::draw(results, &Figures::of_saved(&results.scenario)).0
}

fn names(results: &Results) -> Vec<String> {
    draw(results).into_iter().map(|chart| chart.name).collect()
}

#[test]
fn a_sweep_gets_the_usual_charts_with_their_n() {
    let results = sweep(&[RATES, STRATEGIES]);
    assert_eq!(
        names(&results),
        [
            "detection-latency",
            "blocked-items",
            "recovery-time",
            "wrong-items",
            "wrong-share"
        ]
    );
    let charts = draw(&results);
    for (words, shown) in [
        ("Detection", true),
        ("Assessment", true),
        ("IDS delay", false),
        ("n = 3", false),
    ] {
        assert_eq!(charts[0].svg.contains(words), shown, "{words}");
    }
    assert_eq!(
        charts[4].caption,
        "The effect of attack rate on runs that ended wrong. Shares of n = 3 runs, with 95% Wilson \
         intervals. Series are shifted slightly sideways, so that all show."
    );
}

#[test]
fn a_time_that_never_occurred_is_a_gap_and_a_zero_is_a_mark() {
    let results = sweep(&[RATES]);
    let mark = |name| {
        Sample::default().mark(
            &Measure::named(&Figures::default(), &results, name).unwrap(),
            &results.points[0],
        )
    };
    assert_eq!(mark("recovery_time_s"), None);
    assert_eq!(mark("wrong_items").unwrap().value, 0.0);
    let row = &findings::summary(&Figures::default(), &results).rows[0];
    assert_eq!(row[..5], ["0/h", "3", "–", "–", "–"]);
    assert!(row[5].starts_with('0') && row.last().unwrap() == "0.0 (0.0–56.1)");
}

#[test]
fn a_further_axis_gives_further_charts_and_heat_maps() {
    let names = names(&sweep(&[RATES, STRATEGIES, DELAYS]));
    for name in [
        "wrong-items-1min",
        "wrong-items-10min",
        "heat-wrong-items-none",
        "heat-recovery-time-exact",
    ] {
        assert!(
            names.iter().any(|drawn| drawn == name),
            "{name} is not in {names:?}"
        );
    }
}

#[test]
fn declared_charts_replace_the_usual_ones_in_the_folder() {
    let folder = TempDir::new().unwrap();
    write_sweep_report(&sweep(&[RATES]), folder.path(), true).unwrap();
    let declared = r#"charts = [
        { x = "attacks.rate", y = "recovery_time_s_p95", y_scale = "log" },
        { x = "attacks.rate", y = "recovery_time_s_p95", y_scale = "linear" },
        { x = "attacks.rate", y = "wrong_share", name = "ended_wrong" },
    ]"#;
    let results = sweep(&[RATES, declared]);
    assert_eq!(
        names(&results),
        ["recovery-time-p95", "recovery-time-p95-2", "ended_wrong"]
    );
    write_sweep_report(&results, folder.path(), true).unwrap();
    assert_eq!(
        fs::read_dir(folder.path().join("charts")).unwrap().count(),
        3 * 3 + 1
    );
}

#[test]
fn a_strategy_looks_the_same_alone_and_among_others() {
    const BLUE: &str = "#0072B2";
    for lines in [
        &[RATES, STRATEGIES][..],
        &[STRATEGIES],
        &[r#"recovery.strategy = "exact""#],
    ] {
        assert!(draw(&sweep(lines))[3].svg.contains(BLUE), "{lines:?}");
    }
    assert!(!draw(&sweep(&[RATES]))[3].svg.contains(BLUE));
}

#[test]
fn the_page_has_the_verdicts_and_the_paired_differences() {
    let folder = TempDir::new().unwrap();
    let digest = write_sweep_report(&sweep(&[RATES, STRATEGIES]), folder.path(), true).unwrap();
    assert!(
        digest.contains("Under exact, no item was left wrong in 9 runs."),
        "{digest}"
    );
    assert!(
        digest.contains("at the worst point (Attack rate: 30/h)"),
        "{digest}"
    );
    let page = fs::read_to_string(folder.path().join(REPORT)).unwrap();
    assert!(page.contains("Paired differences") && page.matches("<svg").count() == 5);
    assert!(
        !page.contains("src=") && !page.contains("<link"),
        "the page needs another file"
    );
}

#[test]
fn the_faults_of_the_ids_are_not_blamed_on_the_strategy() {
    let results = sweep(&[RATES, "ids.detection = 0.5", "recovery.strategy = 'exact'"]);
    let findings = findings::findings(&Figures::default(), &results);
    assert!(findings[0].text.contains("left items wrong"));
    let blame = &findings[1].text;
    assert!(
        blame.ends_with("reported, 0 of all 9 left items wrong."),
        "{blame}"
    );
    assert!(
        findings::summary(&Figures::default(), &results)
            .head
            .contains(&"Misrepaired items".into())
    );
    assert!(names(&results).contains(&"misrepaired-items".into()));
}

#[test]
fn series_that_are_moved_off_their_value_say_so() {
    let says = |lines: &[&str]| draw(&sweep(lines))[3].caption.contains("sideways");
    assert!(says(&[RATES, STRATEGIES]));
    assert!(!says(&[RATES]) && !says(&[STRATEGIES]));
}

#[test]
fn variants_are_the_series_and_no_two_look_alike() {
    let variants = r#"[sweep.variants]
        Ours = { "recovery.strategy" = "exact" }
        Slow = { "recovery.strategy" = "exact", "processor.scale" = 9 }"#;
    let results = sweep(&[RATES, variants]);
    let svg = &draw(&results)[3].svg;
    let [exact, spare] = ["#0072B2", "#56B4E9"];
    assert!(
        ["Ours", "Slow", exact, spare]
            .iter()
            .all(|part| svg.contains(part))
    );
    let differences = findings::differences(&Figures::default(), &results).unwrap();
    assert_eq!(differences.rows[0][..4], ["0/h", "Slow", "Ours", "3"]);
}
