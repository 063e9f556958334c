//! Runs a sample of the committed study again, so that stale results fail.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;

const STALE: &str = "is stale: run results/regenerate, and bring results/README.md up to date";

/// The head and the rows of a table.
fn table(path: &Path) -> (Vec<String>, Vec<Vec<String>>) {
    let rows = csv::ReaderBuilder::new().has_headers(false).from_path(path);
    let mut rows = rows.unwrap().into_deserialize().map(Result::unwrap);
    (rows.next().unwrap(), rows.collect())
}

/// Sweeps the point of one committed row, and compares the row that it gives in `made`.
fn check(study: &str, committed: &str, row: usize, made: &str, changes: &[&str]) {
    let path = Path::new("results").join(study).join(committed);
    let (head, rows) = table(&path);
    let axes = head.iter().take_while(|column| *column != "strategy");
    let pins = axes
        .zip(&rows[row])
        .map(|(key, value)| format!("{key}={value}"));
    let changes = pins.chain(changes.iter().map(ToString::to_string));

    let out = tempfile::tempdir().unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_fogmend"))
        .args(["sweep", &format!("scenarios/study/{study}.toml"), "--out"])
        .arg(out.path())
        .args(changes.flat_map(|change| ["--set".to_owned(), change]))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");

    let (new_head, new_rows) = table(&out.path().join(made));
    assert_eq!(new_head, head, "{} {STALE}", path.display());
    for (column, (new, old)) in head.iter().zip(new_rows[0].iter().zip(&rows[row])) {
        assert_eq!(new, old, "{column} in {} {STALE}", path.display());
    }
}

/// The studies take turns at rows 4 to 6, which have three different strategies.
#[test]
fn a_run_of_each_study_gives_its_committed_row() {
    let files = fs::read_dir("scenarios/study").unwrap();
    let mut files: Vec<PathBuf> = files.map(|file| file.unwrap().path()).collect();
    files.sort();
    assert!(files.len() >= 3);
    files.par_iter().enumerate().for_each(|(index, file)| {
        let study = file.file_stem().unwrap().to_str().unwrap();
        let once = ["sweep.replications=1"];
        check(study, "first-runs.csv", 4 + index % 3, "runs.csv", &once);
    });
}

#[test]
fn a_whole_point_gives_its_committed_means_and_intervals() {
    check("meters", "summary.csv", 0, "summary.csv", &[]);
}
