//! Every command and flag, the exit codes, and the files that each command writes.

use crate::{CITY, Workspace};

const RUN_FILES: &str =
    "summary.json attacks.csv nodes.csv flows.csv timeline.csv scenario.toml report.html";
const SWEEP_FILES: &str = "runs.csv summary.csv summary.tex scenario.toml report.html";

/// Checks that each chart is there in each format.
fn has_charts(workspace: &Workspace, folder: &str, charts: &[&str]) {
    workspace.has(folder, "charts/captions.csv");
    let captions = workspace.read(&format!("{folder}/charts/captions.csv"));
    assert!(captions.starts_with("chart,caption"));
    for chart in charts {
        let files = format!("charts/{chart}.svg charts/{chart}.png charts/{chart}.pdf");
        workspace.has(folder, &files);
    }
}

#[test]
fn init_check_and_completions() {
    let workspace = Workspace::new();
    workspace.run("init");
    workspace.run("init other.toml");
    workspace.has(".", "scenario.toml other.toml");
    workspace.run("check other.toml --set seed=2 --set attacks.rate=1/h");
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = workspace.run(&format!("completions {shell}"));
        assert!(script.contains("fogmend"));
    }
    for arguments in ["--version", "-V", "--help", "-h", "help run"] {
        assert!(workspace.run(arguments).contains("fogmend"));
    }
}

#[test]
fn run_and_report() {
    let workspace = Workspace::new();
    let json = workspace.run(
        "run city.toml --out out --seed 7 --strategy exact --set duration=1h --json --no-charts \
         --history history.jsonl",
    );
    let summary: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert!(summary["seed"] == 7 && summary["strategy"] == "exact");
    assert_eq!(json, workspace.read("out/summary.json"));
    workspace.has("out", RUN_FILES);
    workspace.has(".", "history.jsonl");
    assert!(!workspace.path("out/charts").exists());

    workspace.run("report out --out drawn");
    workspace.has("drawn", RUN_FILES);
    let charts = ["timeline", "map", "detection-latency", "recovery-time"];
    has_charts(&workspace, "drawn", &charts);

    for strategy in ["paper", "exact", "rollback", "none"] {
        workspace.run(&format!("run city.toml --no-charts --strategy {strategy}"));
        workspace.run(&format!("replay schedule.toml --strategy {strategy}"));
    }
    workspace.has("fogmend-out/city-run", RUN_FILES);
}

#[test]
fn sweep_in_shards_and_report() {
    let workspace = Workspace::new();
    let axes = "sweep.replications = 1\nsweep.axes.'attacks.rate' = ['5/h', '10/h']";
    workspace.write("city.toml", &format!("{CITY}{axes}"));
    workspace.run("sweep city.toml --shard 1/2 --jobs 1 --set seed=2");
    workspace.run("sweep city.toml --shard 2/2 -j 2 --set seed=2 --out second");
    workspace.run("report fogmend-out/city second --out merged");
    workspace.has("merged", SWEEP_FILES);
    let charts = [
        "detection-latency",
        "blocked-items",
        "recovery-time",
        "wrong-items",
        "wrong-share",
    ];
    has_charts(&workspace, "merged", &charts);
}

#[cfg(unix)]
#[test]
fn sweep_on_slurm() {
    let workspace = Workspace::new();
    // A script that this process wrote could still be open in another thread's child.
    let mock = r#"mkdir bin; printf '%s\n' '#!/bin/sh' 'echo "$@" >>asked; echo 41' >bin/sbatch; chmod +x bin/sbatch"#;
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", mock]).current_dir(&workspace.0);
    assert!(shell.status().unwrap().success());

    let submit = "sweep city.toml --slurm --shards 2 --partition short --time 30";
    workspace.run(&format!("{submit} --mem 2G --sbatch=--account=lab"));
    workspace.run(&format!("{submit} --memory 3G --sbatch --qos=low"));
    let asked = workspace.read("asked");
    let options =
        "--array=1-2 --partition=short --time=30 --mem=2G --account=lab --mem=3G --qos=low";
    for option in options.split(' ') {
        assert!(asked.contains(option), "no {option} in {asked}");
    }
}

#[test]
fn bad_input_exits_with_2_and_other_failures_with_1() {
    let workspace = Workspace::new();
    for (arguments, code) in [
        ("run absent.toml", 2),
        ("run city.toml --no-such-flag", 2),
        ("run city.toml --strategy no_such_strategy", 2),
        ("check city.toml --set no_such_key=1", 2),
        ("replay city.toml", 2),
        ("report absent", 2),
        ("init city.toml", 2),
        ("sweep city.toml --slurm", 1),
    ] {
        let status = workspace.output(arguments).status;
        assert_eq!(status.code(), Some(code), "{arguments}");
    }
}
