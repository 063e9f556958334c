//! The program as a user meets it: `run`, `check`, `init`, `replay` and `report`.

use std::path::Path;
use std::process::Stdio;

use serde_json::Value;

use crate::{Desk, files};

const CITY: &str = r#"duration = "2h"
[city]
pub_fogs = 3
[utilities.electricity]
meters = 30
[attacks]
rate = "6/h"
[recovery]
strategy = "exact"
"#;

const SCHEDULE: &str = r#"logs.fog1 = "w1(A,5,100) c1 w2(A,100,200) c2"
alerts = [{ node = "fog1", malicious = [1, 2] }]
"#;

/// A working directory with `city.toml` in it.
fn desk() -> Desk {
    Desk::with("city.toml", CITY)
}

#[test]
fn a_run_writes_every_file_and_says_where() {
    let desk = desk();
    let printed = desk.run("run city.toml");
    assert!(printed.contains("No item was left wrong"), "{printed}");
    assert!(printed.contains("fogmend-out/city-run"), "{printed}");

    let charts = ["detection-latency", "map", "recovery-time", "timeline"];
    let charts = charts
        .iter()
        .flat_map(|chart| ["pdf", "png", "svg"].map(|format| format!("charts/{chart}.{format}")));
    let others = "attacks.csv charts/captions.csv figures.tex flows.csv links.csv nodes.csv report.html scenario.toml summary.json timeline.csv wrong_items.csv";
    let mut expected: Vec<String> = others.split(' ').map(String::from).chain(charts).collect();
    expected.sort();
    assert_eq!(
        files(&desk.path("fogmend-out/city-run"))
            .into_keys()
            .collect::<Vec<_>>(),
        expected
    );
}

#[test]
fn the_saved_scenario_and_a_redrawing_give_the_same_bytes() {
    let desk = desk();
    desk.run("run city.toml --out first --seed 7 --strategy paper --set attacks.rate=20/h");
    desk.run("run first/scenario.toml --out again");
    desk.run("report first --out redrawn");
    let first = files(&desk.path("first"));
    assert!(first == files(&desk.path("again")));
    assert!(first == files(&desk.path("redrawn")));
}

#[test]
fn json_is_exactly_the_summary_file() {
    let desk = desk();
    let printed =
        desk.run("run city.toml --out out --json --no-charts --seed 9 --strategy rollback");
    assert_eq!(printed, desk.read("out/summary.json"));
    let summary: Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(
        (&summary["seed"], &summary["strategy"]),
        (&9.into(), &"rollback".into())
    );
}

#[test]
fn wrong_items_are_said_plainly() {
    let printed = desk().run("run city.toml --no-charts --strategy none");
    assert!(printed.contains("LEFT WRONG"), "{printed}");
}

#[test]
fn without_attacks_times_are_null_and_tables_keep_their_heads() {
    let desk = desk();
    let summary: Value =
        serde_json::from_str(&desk.run("run city.toml --out out --json --set attacks.rate=0/h"))
            .unwrap();
    assert_eq!(summary["recovery_time_s"]["mean"], Value::Null);
    let attacks = desk.read("out/attacks.csv");
    assert!(attacks.starts_with("attack,kind,") && attacks.lines().count() == 1);
    assert!(
        desk.read("out/charts/recovery-time.svg")
            .contains("No attacks")
    );
}

#[test]
fn stale_charts_go_and_the_users_files_stay() {
    let desk = desk();
    desk.run("run city.toml --out out");
    desk.write("out/charts/mine.svg", "<svg/>");
    desk.run("run city.toml --out out --seed 2 --no-charts");
    assert_eq!(
        files(&desk.path("out/charts"))
            .into_keys()
            .collect::<Vec<_>>(),
        ["mine.svg"]
    );
    assert!(!desk.read("out/report.html").contains("<svg"));
    desk.run("report out");
    assert!(desk.path("out/charts/map.pdf").is_file());
}

#[test]
fn bad_input_is_explained_and_leaves_earlier_results() {
    let desk = desk();
    desk.run("run city.toml --out out --no-charts");
    let cases: [(&str, &[&str]); 5] = [
        (
            "[attacks]\nrat = \"6/h\"",
            &["bad.toml:2:", "rat", "`rate`"],
        ),
        ("seed = 1\nduration = \"24\"", &["bad.toml:2:", "unit"]),
        (
            "[utilities.gas]\ninterval = \"0s\"",
            &["bad.toml:2:", "interval"],
        ),
        (
            "[utilities.gas.trace]\nfile = \"absent.csv\"",
            &["absent.csv"],
        ),
        (
            "[[attacks.scripted]]\nat = \"1h\"\nitem = \"water.tarif\"\nadd = 1",
            &["bad.toml:3:", "water.tarif"],
        ),
    ];
    for (scenario, words) in cases {
        desk.write("bad.toml", scenario);
        for command in [
            "run bad.toml --out out --history history.jsonl",
            "check bad.toml",
        ] {
            desk.refuses(command, &[words, &["help:"]].concat());
        }
    }
    desk.refuses("run absent.toml --out out", &["absent.toml", "help:"]);
    desk.refuses(
        "run city.toml --out out --set city.pub_fog=2",
        &["--set", "pub_fogs"],
    );
    desk.refuses("run city.toml --out out --set seed", &["KEY=VALUE"]);
    desk.refuses("run city.toml --out out --strategy exakt", &["exact"]);
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_earlier_run_whole() {
    let desk = desk();
    desk.run("run city.toml --out out");
    let earlier = files(&desk.path("out"));
    for (blocks, file) in [(8, "timeline.csv"), (40, "report.html")] {
        let printed = desk.runs_out_of_room(blocks, "run city.toml --out out --seed 2");
        assert!(printed.contains(file), "{printed}");
        assert!(earlier == files(&desk.path("out")));
    }
}

#[test]
fn a_run_overwrites_nothing_but_an_earlier_run() {
    let desk = desk();
    desk.run("run city.toml --out out --no-charts");
    desk.refuses(
        "run out/scenario.toml --out out/../out",
        &["overwrite this input"],
    );
    desk.write("mine/nodes.csv", "my sites");
    desk.refuses("run city.toml --out mine", &["nodes.csv", "not from a run"]);
    desk.refuses(
        "run city.toml --out city.toml/out",
        &["a file is in the way"],
    );
    desk.refuses(
        "run city.toml --out out --history ./city.toml",
        &["overwrite this input"],
    );
    desk.refuses(
        "run city.toml --out new --history new/summary.json",
        &["a result"],
    );
    desk.refuses("run city.toml --out new --history mine", &["a folder"]);
    desk.refuses(
        "run city.toml --out new --history mine/nodes.csv",
        &["not a history"],
    );
    desk.run("sweep city.toml --out swept --set sweep.replications=1");
    desk.refuses("run city.toml --out swept", &["holds a sweep"]);
    desk.refuses("report out --out swept", &["holds a sweep"]);
    desk.refuses("report swept out", &["single run"]);
}

#[test]
fn a_history_is_whole_and_changes_no_result() {
    let desk = desk();
    let plain = desk.run("run city.toml --no-charts --json");
    desk.run("run city.toml --no-charts --seed 2 --history logs/history.jsonl");
    assert_eq!(
        desk.run("run city.toml --no-charts --json --history logs/history.jsonl"),
        plain
    );
    assert_eq!(files(&desk.path("logs")).len(), 1, "a draft was left");
    let history = desk.read("logs/history.jsonl");
    assert!(history.ends_with('\n') && history.lines().count() > 240);
    assert!(
        history
            .lines()
            .all(|line| serde_json::from_str::<Value>(line).is_ok())
    );
}

#[test]
fn names_stay_text_in_every_format() {
    let desk = desk();
    desk.write(
        "sites.csv",
        "name,x,y\n=1+1,0,0\n<script>&,900,0\nMünster,0,900\n",
    );
    desk.run("run city.toml --out out --set city.sites=sites.csv");
    assert!(desk.read("out/nodes.csv").contains("\n'=1+1,"));
    for file in ["out/charts/map.svg", "out/report.html"] {
        let text = desk.read(file);
        assert!(
            text.contains("&lt;script&gt;&amp;") && !text.contains("<script"),
            "{file}"
        );
    }
    desk.run("report out --out redrawn");
    assert!(files(&desk.path("out")) == files(&desk.path("redrawn")));
}

#[test]
fn check_describes_the_city_and_the_sweep_and_tries_every_point() {
    let desk = desk();
    let sweep =
        |values| format!("{CITY}[sweep]\nreplications = 4\n[sweep.axes]\n\"ids.delay\" = {values}");
    desk.write("sweep.toml", &sweep(r#"["1min", "5min"]"#));
    let printed = desk.run("check sweep.toml");
    assert!(
        printed.contains("3 pub_fogs") && printed.contains("8 runs"),
        "{printed}"
    );
    let heavy = desk.run("check sweep.toml --set workload.bills=1ms");
    assert!(
        heavy.contains("430,000,000 for bills") && heavy.contains("a sweep: about 3,500,000,000"),
        "{heavy}"
    );
    desk.write("sweep.toml", &sweep(r#"["1min", "5"]"#));
    desk.refuses("check sweep.toml", &["sweep.toml:13:", "unit"]);
}

#[test]
fn skipped_rows_are_a_warning_that_leaves_json_clean() {
    let desk = desk();
    desk.write(
        "meter.csv",
        "time,kWh\n2024-01-01 00:30,1\n2024-01-01 01:00,\n2024-01-01 01:30,2\n",
    );
    let output = desk
        .command("run city.toml --no-charts --json --set utilities.electricity.trace=meter.csv")
        .output()
        .unwrap();
    let code = output.status.code();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(code, Some(0), "{err}");
    assert!(err.starts_with("warning: electricity:"), "{err}");
    serde_json::from_str::<Value>(&out).unwrap();
}

#[test]
fn init_writes_a_valid_scenario_and_never_overwrites() {
    let desk = desk();
    desk.run("init");
    assert!(desk.run("check scenario.toml").contains("is valid"));
    desk.refuses("init", &["scenario.toml", "exists", "init city-2.toml"]);
    desk.refuses("init city.toml", &["exists", "init city-2.toml"]);
}

#[test]
fn replay_prints_tables_or_json() {
    let desk = desk();
    desk.write("schedule.toml", SCHEDULE);
    assert!(desk.run("replay schedule.toml").contains("DI_L"));
    let replay: Value =
        serde_json::from_str(&desk.run("replay schedule.toml --strategy exact --json")).unwrap();
    assert_eq!(replay["final"]["fog1"]["A"], 5);
    desk.refuses(
        "replay city.toml",
        &["city.toml:1:", "fogmend run city.toml"],
    );
    for command in ["run", "check", "sweep"] {
        desk.refuses(
            &format!("{command} schedule.toml"),
            &["fogmend replay schedule.toml"],
        );
    }
}

#[test]
fn a_run_says_that_it_ignores_axes() {
    let desk = desk();
    desk.write("sweep.toml", &format!("{CITY}[sweep.axes]\nseed = [1, 2]"));
    assert!(
        desk.ends(0, "run sweep.toml --no-charts")
            .contains("fogmend sweep sweep.toml")
    );
    assert!(
        !desk
            .ends(0, "run city.toml --no-charts")
            .contains("ignores")
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_removes_the_partial_history_and_says_how_to_go_on() {
    use std::os::unix::process::ExitStatusExt;

    let desk = desk();
    let long = "run city.toml --set duration=5y --out out --history logs/history.jsonl";
    let mut child = desk.command(long).stderr(Stdio::piped()).spawn().unwrap();
    // The folder holds the draft and its lease.
    while desk.path("logs").read_dir().map_or(0, Iterator::count) < 2 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let interrupt = format!("kill -INT {}", child.id());
    std::process::Command::new("sh")
        .args(["-c", &interrupt])
        .status()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("The same command"));
    assert!(files(&desk.path("logs")).is_empty());
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let desk = desk();
    desk.write("schedule.toml", SCHEDULE);
    for arguments in [
        "run city.toml --no-charts",
        "check city.toml",
        "replay schedule.toml",
        "completions zsh",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk
            .command(arguments)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{arguments}"
        );
    }
}

#[test]
fn completions_know_the_options() {
    let script = desk().run("completions bash");
    assert!(script.contains("--no-charts") && script.contains("rollback"));
}

/// Never regenerate the fixture: it stands for the folders that users have kept.
#[test]
fn a_run_in_format_1_goes_on_opening() {
    let desk = desk();
    for (name, bytes) in files(Path::new(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/v1/run"
    ))) {
        desk.write(&format!("kept/{name}"), str::from_utf8(&bytes).unwrap());
    }
    let printed = desk.run("report kept");
    assert!(
        printed.contains("94 transactions and 4 attacks"),
        "{printed}"
    );
    assert!(
        desk.read("kept/charts/captions.csv")
            .contains("n = 4 attacks")
    );

    let timeline = desk.read("kept/timeline.csv");
    for row in ["0,NaN,1,1", "0,60,many,1"] {
        desk.write(
            "kept/timeline.csv",
            &format!("{}\n{row}\n", timeline.lines().next().unwrap()),
        );
        desk.refuses("report kept", &["timeline.csv:2:", "damaged"]);
    }
    desk.write(
        "kept/summary.json",
        &desk
            .read("kept/summary.json")
            .replace("\"version\": 1", "\"version\": 2"),
    );
    desk.refuses("report kept", &["newer fogmend"]);
    desk.refuses("report absent", &["no such folder"]);
}
