//! Registers: how they are told from use, and what their leaps mean.

use super::*;

const CUMULATIVE: &str = "kind = 'cumulative'";

#[test]
fn what_looks_like_a_register_needs_its_kind() {
    let net = (0..96).map(|at| 5000 + at - 2 * (at - 40).clamp(0, 20));
    for (content, used) in [
        (every(1440, "Wh", (0..7).map(|day| 45_000 + 8 * day)), 48),
        (every(15, "L", (0..192).map(|at| 4321 + at / 40)), 4),
        (every(15, "Wh", net), 55),
        (every(60, "Wh", 0..24), 23),
        (every(60, "Wh", (0..72).map(|hour| hour % 24 + 1)), 71),
        (every(60, "Total (Wh)", [0, 5, 20]), 20),
        (every(60, "Zählerstand (L)", [70, 70]), 0),
    ] {
        assert_refused(trace("", &content), 1, &["kind = \"cumulative\""]);
        assert_eq!(total(CUMULATIVE, &content), used);
        assert!(trace("kind = 'interval'", content).is_ok());
    }
}

#[test]
fn use_that_goes_up_and_down_needs_no_kind() {
    let wave = || (0..96).map(|at: i32| 200 + 5 * (at % 48 - 24).abs());
    for heading in ["Wh", "Total (Wh)", "Reading (Wh)"] {
        assert_eq!(total("", every(30, heading, [5; 9])), 45);
        assert_eq!(total("", every(30, heading, [5, 9, 4, 7, 3])), 28);
        assert_eq!(total("", every(30, heading, wave())), wave().sum::<i32>());
    }
}

/// A register that rises by 1 a dozen times from `start`.
fn steady(start: i32) -> Vec<i32> {
    (start..=start + 12).collect()
}

#[test]
fn a_leap_is_not_use() {
    for (parts, used, reason) in [
        (vec![steady(1000), steady(54_000)], 24, "far higher"),
        (vec![steady(45_000), vec![99_999_999]], 12, "far higher"),
        (vec![vec![3], steady(45_000)], 12, "far higher"),
        (
            vec![steady(45_000), vec![0, 3], steady(45_015)],
            27,
            "stray",
        ),
        (
            vec![steady(45_000), vec![55_000], steady(45_014)],
            26,
            "stray",
        ),
        (
            vec![vec![9000, 9300, 9600, 7000, 7300, 7600]],
            1200,
            "new meter",
        ),
        (vec![steady(1), vec![0, 0], steady(16)], 27, "stray"),
        (vec![vec![0, 5, 10, 0, 10, 20, 30]], 40, "resets"),
        (vec![steady(1000), steady(1212)], 224, "counted as use"),
    ] {
        let content = every(60, "L", parts.concat());
        assert_eq!(total(CUMULATIVE, &content), used, "{parts:?}");
        assert_says(&trace(CUMULATIVE, content).unwrap().skipped, reason);
    }
}

#[test]
fn a_logger_that_was_stuck_may_catch_up() {
    let values = [steady(100), vec![112; 2000], steady(2113)].concat();
    let trace = trace(CUMULATIVE, every(1, "Wh", values)).unwrap();
    assert_eq!(
        (amounts(&trace).iter().sum(), trace.skipped),
        (2025, vec![])
    );
}

#[test]
fn registers_are_added_up_only_in_whole_sets() {
    let keys = format!("{CUMULATIVE}\nconflicts = 'sum'");
    let copied = every(60, "Wh", 45_000..45_004) + "2024-01-01 03:00,45003\n";
    assert_eq!(total(&keys, copied), 3);
    let two = every(60, "Wh", 100..104) + &every(60, "Wh", ["500", "", "502", "503"]);
    assert_eq!(series(&keys, two), ["1: 0=0 120=4 180=2"]);
}
