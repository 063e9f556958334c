//! `fogmend sweep`, as a user runs it.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::{Desk, files, printed};

const TABLES: [&str; 3] = ["runs.csv", "summary.csv", "differences.csv"];

const STUDY: &str = r#"
duration = "2h"
city.pub_fogs = 2
utilities.electricity.meters = 40
sweep.replications = 3

[sweep.axes]
"attacks.rate" = ["0/h", "20/h"]
"recovery.strategy" = ["paper", "exact"]
"#;

/// A working directory with `study.toml` in it.
fn desk() -> Desk {
    Desk::with("study.toml", STUDY)
}

impl Desk {
    fn tables(&self, out: &str) -> [String; 3] {
        TABLES.map(|name| fs::read_to_string(self.path(out).join(name)).unwrap())
    }

    /// The whole lines in a folder's journals.
    fn saved_runs(&self, out: &str) -> usize {
        let files = self
            .path(out)
            .join("saved")
            .read_dir()
            .into_iter()
            .flatten();
        let paths = files.map(|file| file.unwrap().path());
        let journals = paths.filter(|path| path.extension() == Some("jsonl".as_ref()));
        journals
            .map(|path| fs::read_to_string(path).unwrap().matches('\n').count())
            .sum()
    }
}

fn rows(path: &Path) -> Vec<HashMap<String, String>> {
    let rows = csv::Reader::from_path(path).unwrap().into_deserialize();
    rows.collect::<Result<_, _>>().unwrap()
}

#[test]
fn jobs_and_shards_do_not_change_the_bytes() {
    let desk = desk();
    desk.ends(0, "sweep study.toml --jobs 1 --out plain");
    desk.ends(0, "sweep study.toml --jobs 3 --out threads");
    assert_eq!(desk.tables("threads"), desk.tables("plain"));

    for shard in 1..=3 {
        desk.ends(
            0,
            &format!("sweep study.toml --shard {shard}/3 --out {shard}"),
        );
    }
    fs::remove_file(desk.path("study.toml")).unwrap();
    assert!(
        desk.ends(1, "report 3 1 --out merged")
            .contains("from shard 2/3")
    );
    desk.ends(0, "report 3 1 2 --out merged");
    assert_eq!(desk.tables("merged"), desk.tables("plain"));
}

#[test]
fn a_sweep_never_rewrites_its_input() {
    let desk = desk();
    desk.ends(0, "sweep study.toml --out out");
    let own = desk.path("out/scenario.toml");
    let saved = fs::read_to_string(&own).unwrap();
    let again = "sweep out/scenario.toml --out out/../out";
    let refusal = desk.ends(2, &format!("{again} --set attacks.rate=2/h"));
    assert!(refusal.contains("its own scenario"), "{refusal}");
    assert_eq!(fs::read_to_string(&own).unwrap(), saved);

    let edited = saved.replace("replications = 3", "replications = 4 # one more");
    fs::write(&own, &edited).unwrap();
    assert!(desk.ends(0, again).contains("12 runs saved, 4 to do"));
    assert_eq!(fs::read_to_string(&own).unwrap(), edited);
}

#[test]
fn any_row_can_be_run_alone() {
    let desk = desk();
    desk.ends(0, "sweep study.toml --out out");
    let rows = rows(&desk.path("out/runs.csv"));
    assert_eq!(rows.len(), 12);
    for row in &rows {
        let (seed, rate, strategy) = (
            &row["seed"],
            &row["attacks.rate"],
            &row["recovery.strategy"],
        );
        let alone = format!(
            "run out/scenario.toml --seed {seed} --set attacks.rate={rate} --set recovery.strategy={strategy} --json --no-charts"
        );
        let summary: Value = serde_json::from_str(&desk.run(&alone)).unwrap();
        for (column, figure) in [
            ("events", &summary["events"]),
            ("blocked_item_seconds", &summary["blocked_item_seconds"]),
            ("recovery_time_s_p95", &summary["recovery_time_s"]["p95"]),
            (
                "utilities.electricity.recorded",
                &summary["utilities"]["electricity"]["recorded"],
            ),
        ] {
            assert_eq!(
                row[column],
                figure.to_string().replace("null", ""),
                "{column} of {alone}"
            );
        }
        assert_eq!(row["recovery_time_s_p95"].is_empty(), rate == "0/h");

        let partners = rows
            .iter()
            .filter(|other| other["replication"] == row["replication"]);
        for other in partners {
            assert_eq!(
                other["utilities.electricity.metered"],
                row["utilities.electricity.metered"]
            );
            assert_eq!(
                other["attacks"] == row["attacks"],
                other["attacks.rate"] == *rate
            );
        }
    }
}

#[test]
fn a_killed_sweep_resumes_to_the_same_bytes() {
    let desk = desk();
    let sweep = "sweep study.toml --set sweep.replications=40 --out";
    let mut child = desk
        .command(&format!("{sweep} killed"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while desk.saved_runs("killed") < 3 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();

    assert!(
        desk.ends(0, &format!("{sweep} killed"))
            .contains("Resuming")
    );
    assert_eq!(desk.saved_runs("killed"), 160);
    desk.ends(0, &format!("{sweep} plain"));
    assert_eq!(desk.tables("killed"), desk.tables("plain"));
}

#[cfg(unix)]
#[test]
fn a_full_disk_stops_a_sweep_and_loses_nothing() {
    let desk = desk();
    let printed = desk.runs_out_of_room(12, "sweep study.toml --out full");
    assert!(
        printed.contains("cannot write full/saved/runs."),
        "{printed}"
    );
    assert!((1..12).contains(&desk.saved_runs("full")));

    desk.ends(0, "sweep study.toml --out full");
    assert_eq!(desk.saved_runs("full"), 12);
    desk.ends(0, "sweep study.toml --out plain");
    assert_eq!(desk.tables("full"), desk.tables("plain"));
}

#[test]
fn bad_input_writes_nothing_and_spares_earlier_results() {
    let desk = desk();
    for (arguments, told) in [
        (
            "--set sweep.axes.city.pub_fogs=[2,0]",
            "when attacks.rate=0/h, recovery.strategy=paper, city.pub_fogs=0",
        ),
        ("--shard 0/2", "I from 1 to N"),
        ("--jobs 0", "--jobs"),
        ("--partition short", "--slurm"),
    ] {
        let refusal = desk.ends(2, &format!("sweep study.toml --out out {arguments}"));
        assert!(refusal.contains(told), "{refusal}");
        assert!(!desk.path("out").exists());
    }
    desk.ends(0, "sweep study.toml --out out");
    let before = desk.tables("out");
    assert!(
        desk.ends(2, "sweep study.toml --out out --set duration=1h")
            .contains("`duration`")
    );
    assert_eq!(desk.tables("out"), before);
}

#[test]
fn a_scenario_without_axes_is_one_point() {
    let desk = desk();
    desk.ends(0, "sweep study.toml --set sweep.axes={} --out out");
    let summary = rows(&desk.path("out/summary.csv"));
    assert_eq!(
        (
            summary.len(),
            &*summary[0]["runs"],
            &*summary[0]["readings"]
        ),
        (1, "3", "320.0")
    );
    assert!(!desk.path("out/differences.csv").exists());
}

#[test]
fn strategies_can_be_chosen_and_charts_left_out() {
    let desk = desk();
    let strategies = |out: &str| {
        let rows = rows(&desk.path(out).join("summary.csv")).into_iter();
        Vec::from_iter(rows.map(|row| row["strategy"].clone()))
    };
    desk.ends(0, "sweep study.toml --strategy none --no-charts --out one");
    assert_eq!(strategies("one"), ["none"; 2]);
    assert!(desk.path("one/report.html").exists() && !desk.path("one/charts").exists());
    desk.ends(
        0,
        "sweep study.toml --strategy none,exact --no-charts --out one",
    );
    assert_eq!(strategies("one"), ["none", "exact", "none", "exact"]);
    assert_eq!(desk.saved_runs("one"), 12);
}

#[test]
fn variants_are_compared_and_each_can_be_run_alone() {
    let variants = r#"[sweep.variants]
        "Alazeb–Panda" = { "recovery.strategy" = "paper" }
        Ours = { recovery.strategy = "exact", ids.delay = "1min" }"#;
    let text = STUDY.replace(r#""recovery.strategy" = ["paper", "exact"]"#, variants);
    let desk = Desk::with("study.toml", &text);
    desk.ends(0, "sweep study.toml --out out --no-charts");
    let pair = &rows(&desk.path("out/differences.csv"))[1];
    let cells = ["variant", "baseline", "attacks.rate_per_h", "attacks"].map(|name| &pair[name]);
    assert_eq!(cells, ["Ours", "Alazeb–Panda", "20.0", "0.0"]);

    let row = rows(&desk.path("out/runs.csv")).pop().unwrap();
    let alone =
        "run out/scenario.toml --set attacks.rate=20/h --set variant=Ours --json --no-charts";
    let summary = desk.run(&format!("{alone} --seed {}", row["seed"]));
    let summary: Value = serde_json::from_str(&summary).unwrap();
    assert_eq!(summary["events"].to_string(), row["events"]);
    assert_eq!(summary["strategy"], "exact");
    desk.refuses(
        "sweep study.toml --strategy none",
        &["would overrule", "variant=NAME"],
    );
}

#[test]
fn samples_show_which_key_matters() {
    let axes = r#"[sweep.axes]
        "ids.delay" = { from = "1min", to = "1h", scale = "log" }
        "utilities.electricity.price" = { from = 0.1, to = 1 }"#;
    let text = STUDY.replace("[sweep.axes]", &format!("sweep.samples = 20\n{axes}"));
    let desk = Desk::with(
        "study.toml",
        &text.replace(r#""0/h""#, r#""9/h""#).replace("= 3", "= 1"),
    );
    desk.ends(0, "sweep study.toml --strategy exact --out out");
    let mut rows = rows(&desk.path("out/sensitivity.csv"));
    rows.retain(|row| row["metric"] == "detection_latency_s_mean");
    let coefficient = |row: usize| rows[row]["coefficient"].parse::<f64>().unwrap();
    assert_eq!((rows.len(), &*rows[0]["key"]), (3, "ids.delay"));
    assert!(coefficient(0) > 0.99 && coefficient(1).abs() < 0.5);
    let chart = desk.read("out/charts/sensitivity-detection-latency.svg");
    assert!(chart.contains("IDS delay") && chart.contains("Attack rate"));
}

/// `.ci/slurm` does this on a real Slurm.
#[cfg(unix)]
#[test]
fn slurm_gets_an_array_and_a_merge_and_then_shares_out_what_failed() {
    let desk = desk();
    let submit = "sweep study.toml --out out --no-charts --slurm --partition short --time 30 --mem 2G \
        --sbatch=--account=lab --sbatch=--array=1-3%2";
    assert!(desk.ends(1, submit).contains("no `sbatch`"));

    let shell = |script: &str| {
        let mut shell = Command::new("sh");
        printed(
            0,
            &shell
                .args(["-c", script])
                .current_dir(&desk.0)
                .output()
                .unwrap(),
        )
    };
    // A script that this process wrote could still be open in another thread's child.
    desk.write(
        "mock",
        r#"#!/bin/sh
        echo "$@" >>asked; read -r _; read -r job; echo "$job" >>jobs; echo "41;north""#,
    );
    shell("mkdir bin; cp mock bin/sbatch; chmod +x bin/sbatch");
    let job = |line: usize, task: u32| {
        let job = desk.read("jobs").lines().nth(line).unwrap().to_owned();
        shell(&format!("cd out; SLURM_ARRAY_TASK_ID={task}; {job}"))
    };

    assert!(desk.ends(0, submit).contains("12 runs as job 41"));
    let asked = desk.read("asked");
    let [array, merge] = [0, 1].map(|line| asked.lines().nth(line).unwrap());
    let options = "--partition=short --time=30 --mem=2G --account=lab";
    assert!(
        array.contains(&format!("{options} --array=1-3%2 ")),
        "{array}"
    );
    let required = "--dependency=afterany:41 --clusters=north";
    assert!(merge.contains(&format!("{options} {required} ")), "{merge}");
    assert_eq!(desk.saved_runs("out"), 0);

    job(0, 1);
    job(0, 3);
    assert!(desk.ends(0, submit).contains("4 runs as job 41"));
    for (task, runs) in [(3, "1 run "), (1, "2 runs "), (2, "1 run ")] {
        assert!(job(2, task).contains(&format!("is done: {runs}")));
    }
    job(3, 0);
    assert_eq!(desk.saved_runs("out"), 12);
    assert!(desk.path("out/runs.csv").exists() && !desk.path("out/charts").exists());
}

/// The fixtures of format version 1 are never edited or made again.
fn version_1(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures/v1")
        .join(name)
}

#[test]
fn a_scenario_of_version_1_still_sweeps() {
    let desk = desk();
    printed(
        0,
        &desk
            .command("sweep --out out")
            .arg(version_1("scenario.toml"))
            .output()
            .unwrap(),
    );
    assert!(desk.path("out/charts/slowest.pdf").exists());
    let rows = rows(&desk.path("out/runs.csv"));
    assert_eq!(
        (rows.len(), &*rows[4]["attacks.rate"], &*rows[4]["seed"]),
        (12, "4/h", "7")
    );
    for row in rows {
        let figures = [
            "utilities.power.readings",
            "utilities.water.recorded",
            "wrong_items",
        ];
        assert_eq!(figures.map(|column| &row[column]), ["120", "75", "0"]);
    }
}

#[test]
fn a_sweep_folder_of_version_1_still_reports() {
    let (desk, old) = (desk(), version_1("sweep"));
    printed(
        0,
        &desk.command("report --out out").arg(&old).output().unwrap(),
    );
    assert!(desk.path("out/charts/slowest.pdf").exists());
    for table in TABLES {
        let (then, now) = (rows(&old.join(table)), rows(&desk.path("out").join(table)));
        assert_eq!(then.len(), now.len());
        for (then, now) in then.iter().zip(&now) {
            for (column, cell) in then {
                // An interval's last digits may depend on the platform's logarithm.
                let close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a.abs().max(1.0);
                let numbers = cell.parse().ok().zip(now[column].parse().ok());
                assert!(
                    *cell == now[column] || numbers.is_some_and(|(a, b)| close(a, b)),
                    "{column} of {table}"
                );
            }
        }
    }
}

#[test]
fn after_an_upgrade_the_same_command_keeps_the_earlier_results_and_starts_afresh() {
    let (desk, old) = (desk(), files(&version_1("sweep")));
    for (name, bytes) in &old {
        desk.write(&format!("out/{name}"), str::from_utf8(bytes).unwrap());
    }
    desk.write("out/notes.txt", "mine");
    desk.refuses("sweep study.toml --out out --set seed=2", &["its `seed`"]);

    let told = desk.ends(0, "sweep out/scenario.toml --out out --no-charts");
    assert!(told.contains("it was run by fogmend 0.1.0+"), "{told}");
    assert!(told.contains("kept in out/earlier/1"), "{told}");
    assert!(files(&desk.path("out/earlier/1")) == old);
    assert!(desk.read("out/scenario.toml").as_bytes() == old["scenario.toml"]);
    assert_eq!(desk.read("out/notes.txt"), "mine");

    desk.ends(0, "sweep out/scenario.toml --out fresh --no-charts");
    assert_eq!(desk.tables("out"), desk.tables("fresh"));
    assert_eq!(desk.saved_runs("out"), desk.saved_runs("fresh"));
}

#[test]
#[ignore = "needs third-party files in FOGMEND_DATA"]
fn real_data_attack_rates_over_london_meters() {
    let desk = desk();
    let file =
        Path::new(&std::env::var_os("FOGMEND_DATA").unwrap()).join("meters/lcl_4meters_pandas.csv");
    let axes = r#"sweep.axes."attacks.rate" = ["0/h", "1/h"]"#;
    let keys = format!("utilities.electricity.trace = '{}'\n{axes}", file.display());
    fs::write(desk.path("london.toml"), keys).unwrap();
    desk.ends(0, "sweep london.toml --set sweep.replications=2 --out out");
    assert!(desk.path("out/charts/recovery-time.svg").exists());
    let calm = &rows(&desk.path("out/runs.csv"))[0];
    let figures = [
        "readings",
        "utilities.electricity.metered",
        "utilities.electricity.recorded",
    ];
    assert_eq!(
        figures.map(|column| &calm[column]),
        ["2688", "2461707", "2461707"]
    );
}
