//! The axes of a sweep.

use super::*;

fn axis(line: &str) -> Axis {
    scenario(&format!("[sweep.axes]\n{line}")).plan().axes[0].clone()
}

fn texts(line: &str) -> Vec<String> {
    axis(line)
        .values
        .into_iter()
        .map(|value| value.text)
        .collect()
}

#[test]
fn ranges_give_round_values() {
    let log = "attacks.rate = { from = '1/h', to = '64/h', steps = 4, scale = 'log' }";
    assert_eq!(texts(log), ["1/h", "4/h", "16/h", "64/h"]);
    assert_eq!(
        texts("ids.detection = { from = 0, to = 1, steps = 6 }"),
        ["0", "0.2", "0.4", "0.6", "0.8", "1"]
    );
    assert_eq!(
        texts("city.pub_fogs = { from = 1, to = 10, steps = 3, scale = 'log' }"),
        ["1", "3", "10"]
    );
    assert_eq!(
        texts("ids.delay = { from = '30min', to = '2h', steps = 3 }"),
        ["30min", "75min", "2h"]
    );
}

#[test]
fn quantities_are_placed_in_one_unit() {
    let placed = |line| {
        let axis = axis(line);
        let numbers: Option<Vec<_>> = axis.values.iter().map(|value| value.number).collect();
        numbers.map(|numbers| (numbers, axis.unit))
    };
    assert_eq!(
        placed("attacks.rate = [0, '6/h', '1/min']"),
        Some((vec![0.0, 6.0, 60.0], "/h".into()))
    );
    assert_eq!(
        placed("ids.delay = ['5m', '1h']"),
        Some((vec![5.0, 60.0], "m".into()))
    );
    assert_eq!(
        placed("city.size = ['500m', '2km']"),
        Some((vec![500.0, 2000.0], "m".into()))
    );
    assert_eq!(
        placed("ids.detection = ['50%', 0.9]"),
        Some((vec![50.0, 90.0], "%".into()))
    );
    assert_eq!(placed("recovery.strategy = ['paper', 'exact']"), None);
}

#[test]
fn a_value_text_sets_the_same_as_its_point() {
    let sweep = scenario(EVERYTHING);
    let points = sweep.plan().points();
    assert_eq!(points, [[0, 0], [0, 1], [0, 2], [1, 0], [1, 1], [1, 2]]);
    for point in points {
        let sets = sweep.plan().axes.iter().zip(&point);
        let alone = sweep.with_all(sets.map(|(axis, &at)| (&axis.key, &axis.values[at].text)));
        assert_eq!(
            shown(&alone.unwrap()),
            shown(&sweep.at_point(&point).unwrap())
        );
    }
}

#[test]
fn setting_a_swept_key_pins_its_axis() {
    for (key, value) in [("attacks.rate", "2/h"), ("attacks", "{ rate = '2/h' }")] {
        let pinned = scenario(EVERYTHING).with(key, value).unwrap();
        assert_eq!(pinned.plan().points(), [[0, 0], [1, 0]]);
        assert_eq!(pinned.plan().axes[1].values[0].text, "2/h");
    }
}

#[test]
fn a_bad_point_is_blamed_on_its_axis() {
    let sweep = scenario("[attacks]\nrate = '1/h'\n[sweep.axes]\n'attacks.rate' = ['1/h', '4']");
    let error = sweep.at_point(&[1]).unwrap_err().to_string();
    assert!(
        error.starts_with("line 4: attacks.rate: \"4\" has no unit"),
        "{error}"
    );
}

#[test]
fn no_axis_overrules_an_override_unseen() {
    let inside = scenario(EVERYTHING).with("ids.delay.max", "9s").unwrap();
    let error = inside.at_point(&[0, 0]).unwrap_err().to_string();
    assert!(
        error.starts_with("--set ids.delay.max=9s: the axis `ids.delay`"),
        "{error}"
    );
}
