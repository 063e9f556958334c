//! A program with a strategy of its own, `examples/custom_strategy.rs`, as its author uses it.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::{Desk, FOGMEND, printed};

const CITY: &str = r#"
duration = "2h"
city.pub_fogs = 2
utilities.electricity.meters = 10
attacks.rate = "10/h"
ids.delay = "20min"
recovery.strategy = "restore"
sweep.replications = 2
sweep.axes."recovery.strategy" = ["exact", "restore"]
"#;

fn example() -> PathBuf {
    let name = format!("examples/custom_strategy{}", std::env::consts::EXE_SUFFIX);
    let path = Path::new(FOGMEND).with_file_name(name);
    assert!(
        path.exists(),
        "run `cargo build --examples`, or all the tests"
    );
    path
}

#[track_caller]
fn ends(program: &Path, desk: &Desk, code: i32, arguments: &str) -> String {
    let mut command = Command::new(program);
    command.args(arguments.split(' ')).current_dir(&desk.0);
    printed(
        code,
        &command.env("PATH", desk.path("bin")).output().unwrap(),
    )
}

#[test]
fn it_runs_by_name_and_only_in_its_own_program() {
    let desk = Desk::with("city.toml", CITY);
    let run = |arguments| ends(&example(), &desk, 0, arguments);
    run("check city.toml");
    run("run city.toml --out out --no-charts");
    let summary: Value = serde_json::from_str(&desk.read("out/summary.json")).unwrap();
    assert_eq!(summary["strategy"], "restore");
    for figure in [
        "blocked_item_seconds",
        "recovery_messages",
        "benign_transactions_undone",
    ] {
        assert!(summary[figure].as_f64() > Some(0.0), "{figure}");
    }
    assert!(summary["unfinished_alerts"] == 0 && summary["still_blocked_items"] == 0);

    let story = run("explain out --attack 1");
    assert!(
        story.contains("under restore") && story.contains("Recovery time"),
        "{story}"
    );
    run("limit city.toml --key attacks.rate --from 5/h --to 10/h --while attacks<1 --no-charts");
    run("run out/scenario.toml --out again --no-charts --strategy restore");
    assert_eq!(desk.read("out/attacks.csv"), desk.read("again/attacks.csv"));
    assert!(run("completions bash").contains("restore"));
    let misspelt = ends(
        &example(),
        &desk,
        2,
        "check city.toml --set recovery.strategy=restor",
    );
    assert!(misspelt.contains("`restore`"), "{misspelt}");
    desk.refuses("run city.toml", &["restore", "help:"]);
}

#[test]
fn verify_finds_the_work_that_it_loses() {
    let desk = Desk::with("city.toml", CITY);
    ends(
        &example(),
        &desk,
        1,
        "verify --strategy restore --out lost.toml",
    );
    let replay = ends(
        &example(),
        &desk,
        0,
        "replay lost.toml --strategy restore --trace",
    );
    assert!(
        replay.contains("blocks") && replay.contains("WRONG"),
        "{replay}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_new_build_does_its_runs_again_and_keeps_the_others() {
    let desk = Desk::with("city.toml", CITY);
    let sweep = |program: &Path| ends(program, &desk, 0, "sweep city.toml --out out --no-charts");
    sweep(&example());
    assert!(desk.read("out/differences.csv").contains("restore,exact"));
    assert!(sweep(&example()).contains("4 runs saved, 0 to do"));
    desk.run("report out --out redrawn");

    // A copy that this process wrote could still be open in another thread's child.
    let mut copy = Command::new("sh");
    copy.args(["-c", r#"cp "$0" edited && echo >>edited"#])
        .arg(example());
    printed(0, &copy.current_dir(&desk.0).output().unwrap());
    let resumed = sweep(&desk.path("edited"));
    assert!(resumed.contains("2 runs saved, 2 to do"), "{resumed}");
}
