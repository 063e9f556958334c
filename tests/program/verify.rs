//! `verify`, and replaying what it writes.

use serde_json::Value;

use crate::Desk;

fn desk() -> Desk {
    Desk::with("mine.toml", "seed = 1")
}

#[test]
fn a_fault_of_paper_is_written_for_replay() {
    let desk = desk();
    let printed = desk.ends(1, "verify --out fault.toml");
    assert!(
        printed.contains("`paper` leaves an item wrong"),
        "{printed}"
    );
    assert!(
        printed.contains("fogmend replay fault.toml --strategy paper"),
        "{printed}"
    );
    let wrong_items = |strategy| {
        let json = desk.run(&format!("replay fault.toml --json --strategy {strategy}"));
        serde_json::from_str::<Value>(&json).unwrap()["wrong_items"].as_u64()
    };
    assert!(wrong_items("paper") > Some(0) && wrong_items("exact") == Some(0));

    // The same seed finds the same, and may replace its own file.
    let first = desk.read("fault.toml");
    desk.ends(1, "verify --out fault.toml");
    desk.ends(1, "verify");
    assert_eq!(desk.read("fogmend-out/paper-fault.toml"), first);
}

#[test]
fn a_right_strategy_passes_and_writes_nothing() {
    let desk = desk();
    let printed = desk.run("verify --strategy exact --schedules 20 --size 2 --out fault.toml");
    for words in [
        "20 schedules",
        "up to size 2",
        "open",
        "closed",
        "phased",
        "No fault",
    ] {
        assert!(printed.contains(words), "{printed}");
    }
    assert!(!desk.path("fault.toml").exists());
}

#[test]
fn bad_arguments_lose_nothing() {
    let desk = desk();
    desk.refuses("verify --out mine.toml", &["mine.toml", "would be lost"]);
    desk.refuses("verify --out mine.toml/fault.toml", &["in the way"]);
    desk.refuses("verify --out .", &["a folder"]);
    desk.refuses("verify --strategy exakt", &["exact"]);
    desk.refuses("verify --size 9", &["--size"]);
    desk.refuses("verify --size 0 --schedules 0", &["nothing to try"]);
}
