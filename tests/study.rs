//! Runs a sample of the committed study again, so that stale results fail.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde_json::Value;

const STALE: &str = "is stale: run results/regenerate, and bring results/README.md up to date";

type Row = IndexMap<String, String>;

fn table(path: impl AsRef<Path>) -> Vec<Row> {
    let rows = csv::Reader::from_path(path).unwrap().into_deserialize();
    rows.map(Result::unwrap).collect()
}

/// Runs a command on a study's scenario at the point of a committed row. Returns its output.
fn at_point(command: &str, scenario: &Path, row: &Row, out: &Path, more: &[&str]) -> Vec<u8> {
    let axes = row.iter().take_while(|(column, _)| *column != "strategy");
    let output = Command::new(env!("CARGO_BIN_EXE_fogmend"))
        .args([command, "--no-charts"])
        .arg(scenario)
        .arg("--out")
        .arg(out)
        .args(axes.map(|(key, value)| format!("--set={key}={value}")))
        .args(more)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    output.stdout
}

/// A column of `runs.csv`, from `summary.json`.
fn cell(summary: &Value, column: &str) -> String {
    let part = || {
        column
            .rsplit_once('_')
            .and_then(|(metric, part)| summary.get(metric)?.get(part))
    };
    match summary.get(column).or_else(part).expect(column) {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        number => number.to_string(),
    }
}

/// The studies take turns at their first five runs with attacks, which differ in strategy.
#[test]
fn a_run_of_each_study_gives_its_committed_row() {
    let files = fs::read_dir("scenarios/study").unwrap();
    let mut files: Vec<PathBuf> = files.map(|file| file.unwrap().path()).collect();
    files.sort();
    files.push("scenarios/metro.toml".into());
    assert!(files.len() >= 5);
    files.par_iter().enumerate().for_each(|(index, file)| {
        let study = file.file_stem().unwrap().to_str().unwrap();
        let mut rows = table(format!("results/{study}/first-runs.csv"));
        rows.retain(|row| row["attacks"] != "0");
        let row = &rows[index % rows.len().min(5)];

        let out = tempfile::tempdir().unwrap();
        let json = at_point(
            "run",
            file,
            row,
            out.path(),
            &["--json", "--seed", &row["seed"]],
        );
        let summary = serde_json::from_slice(&json).unwrap();
        let figures = row.iter().skip_while(|(column, _)| *column != "strategy");
        for (column, committed) in figures.filter(|(column, _)| *column != "replication") {
            assert_eq!(
                &cell(&summary, column),
                committed,
                "{column} of {study} {STALE}"
            );
        }
    });
}

#[test]
fn a_whole_point_gives_its_committed_means_and_intervals() {
    let committed = &table("results/cycles/summary.csv")[1];
    let out = tempfile::tempdir().unwrap();
    at_point(
        "sweep",
        "scenarios/study/cycles.toml".as_ref(),
        committed,
        out.path(),
        &[],
    );
    let made = &table(out.path().join("summary.csv"))[0];
    for (column, committed) in committed {
        assert_eq!(&made[column], committed, "{column} of cycles {STALE}");
    }
}

#[test]
fn the_calibrated_study_has_the_shipped_costs() {
    let read = |path| {
        fs::read_to_string(path)
            .unwrap()
            .parse::<toml::Table>()
            .unwrap()
    };
    let (study, shipped) = (
        read("scenarios/study/calibrated.toml"),
        read("scenarios/calibrated.toml"),
    );
    for section in ["processor", "storage"] {
        assert_eq!(study[section], shipped[section]);
    }
}
