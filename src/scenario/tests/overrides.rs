//! `--set`.

use super::*;

#[track_caller]
fn means(text: &str, overrides: &[(&str, &str)], meant: &str) {
    let changed = scenario(text).with_all(overrides.iter().copied()).unwrap();
    assert_eq!(shown(&changed), shown(&scenario(meant)));
}

#[test]
fn values_need_no_quotes() {
    means(
        "",
        &[("attacks.rate", "4/h"), ("seed", " 7")],
        "seed = 7\nattacks.rate = '4/h'",
    );
    means("", &[("attacks.rate", "'4/h'")], "attacks.rate = '4/h'");
    means(
        "",
        &[("seed", "18446744073709551615")],
        "seed = '18446744073709551615'",
    );
}

#[test]
fn a_key_of_one_default_utility_keeps_the_others() {
    let three = "utilities = { electricity = {}, water.meters = 9, gas = {} }";
    means("", &[("utilities.water.meters", "9")], three);
    let added = [("utilities.\"a.b\"", "{}"), ("utilities.'a.b'.meters", "9")];
    means(
        "[utilities.gas]",
        &added,
        "utilities = { gas = {}, 'a.b'.meters = 9 }",
    );
    let typo = scenario("").with("utilities.watr.meters", "9").unwrap_err();
    assert!(typo.to_string().contains("did you mean `water`?"));
}

#[test]
fn a_key_of_a_delay_keeps_what_still_fits() {
    let mean = [("ids.delay.mean", "1min")];
    means(
        "",
        &mean,
        "ids.delay = { dist = 'exponential', mean = '1min' }",
    );
    means("ids.delay = '5min'", &mean, "ids.delay = '1min'");
    means(
        "ids.delay = '1min'",
        &[("ids.delay.dist", "exponential")],
        "ids.delay.mean = '1min'",
    );
    let uniform = [
        ("ids.delay.min", "1s"),
        ("ids.delay.dist", "uniform"),
        ("ids.delay.max", "2s"),
    ];
    means(
        "ids.delay.mean = '1h'",
        &uniform,
        "ids.delay = { dist = 'uniform', min = '1s', max = '2s' }",
    );
}

#[test]
fn an_override_can_mend_the_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "duration = 5").unwrap();
    assert!(Scenario::load(&file).is_err());
    let mended = Scenario::load_with(&file, [("duration", "5h")]).unwrap();
    assert_eq!(mended.settings().duration, Span::HOUR * 5);
}

#[test]
fn a_bad_override_is_named() {
    for (key, value, message) in [
        (
            "attacks.rate",
            "4",
            "--set attacks.rate=4: \"4\" has no unit",
        ),
        (
            "atacks.rate",
            "4/h",
            "--set atacks.rate=4/h: atacks: unknown key\n  help: did you mean `attacks`?",
        ),
        ("attacks.kinds", "[meter]", "--set attacks.kinds=[meter]: "),
        (
            "attacks.scripted.2.at",
            "1s",
            "--set attacks.scripted.2.at=1s: `scripted` has no entry `2`",
        ),
        (
            "duration.hours",
            "1",
            "--set duration.hours=1: `duration` has no keys inside it",
        ),
    ] {
        let error = scenario(EVERYTHING)
            .with(key, value)
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn the_simulator_can_blame_a_line_or_an_override() {
    let listed = scenario("\n[[attacks.scripted]]\nat = 0\nitem = 'x'\nadd = 1\nnode = 'n'");
    let blame = |scenario: &Scenario, key| scenario.error_at(key, "no", "yes");
    assert_eq!(blame(&listed, "attacks.scripted.0.node").line(), Some(6));
    assert_eq!(
        blame(&listed, "attacks.scripted.0.ids_delay").line(),
        Some(2)
    );
    let changed = listed.with("attacks.scripted.0.node", "m").unwrap();
    let error = blame(&changed, "attacks.scripted.0.node").to_string();
    assert_eq!(error, "--set attacks.scripted.0.node=m: no\n  help: yes");
}
