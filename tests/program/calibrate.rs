//! `fogmend calibrate`. No test judges a time.

use super::{Desk, files, printed};

#[test]
fn calibration_prints_a_scenario_and_its_check_and_leaves_nothing() {
    let desk = Desk::with("disk/mine.txt", "mine");
    let before = files(&desk.path(""));
    let output = desk.command("calibrate disk --quick").output().unwrap();
    let all = printed(0, &output);
    assert_eq!(files(&desk.path("")), before);

    let check = String::from_utf8(output.stderr).unwrap();
    for word in ["predicted", "measured", "exact", "rollback", "median error"] {
        assert!(check.contains(word), "{all}");
    }
    let costs = String::from_utf8(output.stdout).unwrap();
    assert!(costs.contains("[processor]") && costs.contains("[storage]"));
    desk.write("measured.toml", &costs);
    desk.run("check measured.toml");
}

#[test]
fn calibration_needs_a_folder_that_exists() {
    let desk = Desk::with("file", "");
    desk.refuses("calibrate file", &["not a folder"]);
    desk.refuses("calibrate absent", &["not a folder"]);
}
