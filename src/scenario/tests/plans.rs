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

#[test]
fn a_twin_has_a_fixed_unit() {
    for (line, name, numbers) in [
        (
            "attacks.rate = [0, '1/min']",
            "attacks.rate_per_h",
            [0.0, 60.0],
        ),
        ("ids.delay = ['1h', '7m']", "ids.delay_s", [3600.0, 420.0]),
        (
            "ids.period = ['1s', '1h 30min']",
            "ids.period_s",
            [1.0, 5400.0],
        ),
        ("city.size = ['500m', '2km']", "city.size_km", [0.5, 2.0]),
        (
            "ids.detection = ['50%', 0.9]",
            "ids.detection_share",
            [0.5, 0.9],
        ),
        (
            "storage.cache = ['1kB', '16MiB']",
            "storage.cache_bytes",
            [1e3, 16_777_216.0],
        ),
        (
            "a.bandwidth = ['1kbit/s', '1MB/s']",
            "a.bandwidth_bit_per_s",
            [1e3, 8e6],
        ),
        (
            "a.daily_use = ['1kWh', '5Wh']",
            "a.daily_use_wh",
            [1e3, 5.0],
        ),
        (
            "a.daily_use = ['1m3', '5L']",
            "a.daily_use_litres",
            [1e3, 5.0],
        ),
    ] {
        let twin = axis(line).twin().unwrap();
        assert_eq!((&*twin.name, &*twin.numbers), (name, &numbers[..]));
    }
    assert_eq!(axis("attacks.burst = [1, 2]").twin(), None);
}

const VARIANTS: &str = r#"
ids.detection = 0.5
network.fog.latency = "9ms"
[sweep.axes]
"ids.delay" = ["5min"]
"network.fog.loss" = [0.25]
[sweep.variants]
Merged = { network.fog.jitter = "3ms", "ids.delay.dist" = "exponential" }
"Whole – 2" = { "network.fog" = { jitter = "3ms" }, "ids.detection" = 1 }
"#;

#[test]
fn a_variant_and_an_axis_may_each_set_a_part_of_the_other() {
    let sweep = scenario(VARIANTS);
    for (variant, keys) in [
        "ids = { detection = 0.5, delay = { dist = 'exponential', mean = '5min' } }
         network.fog = { latency = '9ms', jitter = '3ms', loss = 0.25 }",
        "ids = { detection = 1, delay = '5min' }
         network.fog = { jitter = '3ms', loss = 0.25 }",
    ]
    .into_iter()
    .enumerate()
    {
        let expected = shown(&scenario(keys));
        let name = &sweep.plan().axes[2].values[variant].text;
        let row = [
            ("ids.delay", "5min"),
            ("network.fog.loss", "0.25"),
            ("variant", name),
        ];
        let (saved, alone) = (scenario(&sweep.to_toml()), sweep.with_all(row).unwrap());
        assert_eq!(shown(&sweep.at_point(&[0, 0, variant]).unwrap()), expected);
        assert_eq!(shown(&saved.at_point(&[0, 0, variant]).unwrap()), expected);
        assert_eq!(shown(&alone), expected);
        assert_eq!(alone.plan().points(), [[0, 0, 0]]);
        assert_eq!(shown(&alone.at_point(&[0, 0, 0]).unwrap()), expected);
    }
}

#[test]
fn a_bad_variant_is_blamed_on_its_line() {
    let error = |text: &str, set: (&str, &str)| {
        let sweep = Scenario::from_toml(text).and_then(|sweep| sweep.with(set.0, set.1));
        sweep
            .and_then(|sweep| sweep.at_point(&[0, 0, 1]))
            .unwrap_err()
            .to_string()
    };
    let seed = ("seed", "1");
    for (new, set, told) in [
        ("ids.detectoin", seed, "line 9: ids.detectoin: unknown key"),
        ("ids.delay", seed, "`ids.delay` is also an axis"),
        ("sweep.replications", seed, "a variant cannot set this key"),
        (
            "ids.detection",
            ("ids.detection", "0"),
            "the variant \"Whole – 2\" would overrule",
        ),
        (
            "ids.detection",
            ("variant", "Merge"),
            "did you mean `Merged`?",
        ),
    ] {
        let error = error(
            &VARIANTS.replace("\"ids.detection\"", &format!("{new:?}")),
            set,
        );
        assert!(error.contains(told), "{error}");
    }
}

#[test]
fn samples_take_each_stratum_once_and_cross_the_strategies() {
    let sweep = scenario(
        "sweep.samples = 12\n[sweep.axes]
        'attacks.rate' = { from = '1/h', to = '4096/h', scale = 'log' }
        'recovery.strategy' = ['paper', 'exact']
        'ids.detection' = { from = 0, to = 1, steps = 2 }
        'attacks.burst' = { from = 1, to = 4 }
        'attacks.items' = [7, 5]",
    );
    let (plan, points) = (sweep.plan(), sweep.plan().points());
    assert_eq!(points.len(), 24);
    assert!(
        points
            .chunks(2)
            .all(|pair| pair[0][1] == 0 && pair[0][2..] == pair[1][2..])
    );
    let strata = |axis: usize, stratum: fn(f64) -> f64| {
        let number = |point: &Vec<usize>| plan.axes[axis].values[point[axis]].number.unwrap();
        Vec::from_iter(
            points
                .iter()
                .step_by(2)
                .map(|point| stratum(number(point)) as usize),
        )
    };
    let mut drawn = [
        strata(0, f64::log2),
        strata(2, |x| x * 12.0),
        strata(3, |x| x),
        strata(4, |x| x),
    ];
    assert_ne!(drawn[0], drawn[1]);
    drawn.iter_mut().for_each(|strata| strata.sort_unstable());
    assert!(drawn[0].iter().copied().eq(0..12) && drawn[1] == drawn[0]);
    assert_eq!(drawn[2], [1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4]);
    assert_eq!(drawn[3], [5, 5, 5, 5, 5, 5, 7, 7, 7, 7, 7, 7]);

    assert_eq!(scenario(&sweep.to_toml()).plan(), plan);
    assert_ne!(
        sweep.with("seed", "2").unwrap().plan().samples,
        plan.samples
    );
}

#[test]
fn a_ladder_rises_by_a_tenth_at_most_or_by_one() {
    for (key, from, to, least) in [
        ("attacks.rate", "0.37/h", "3/s", 0.0),
        ("ids.detection", "0", "100%", 2e-4),
        ("utilities.gas.meters", "0", "123456", 1.0),
    ] {
        let (axis, rungs) = SweepPlan::ladder(key, from, to).unwrap();
        let sweep = scenario("").with(&axis, &rungs).unwrap();
        let rungs = &sweep.plan().axes[0].values;
        assert_eq!([&rungs[0].text, &rungs[rungs.len() - 1].text], [from, to]);
        for pair in rungs.windows(2) {
            let [low, high] = [0, 1].map(|end| pair[end].number.unwrap());
            assert!(
                low < high && (high <= 1.1 * low || high - low <= least),
                "{pair:?}"
            );
        }
    }
    for (from, to) in [
        ("2/h", "1/h"),
        ("-1/h", "1/h"),
        ("1/h", "1s"),
        ("paper", "exact"),
    ] {
        assert!(SweepPlan::ladder("attacks.rate", from, to).is_err());
    }
}

#[test]
fn a_range_is_rounded_for_just_the_keys_that_take_whole_numbers() {
    let everything = scenario(EVERYTHING);
    for (key, _) in Key::leaves(&everything.0.filled) {
        let key = key.to_string();
        let refusal = everything.with(&key, "1.5").err();
        let is_whole = refusal.is_some_and(|error| error.to_string().contains("a whole number"));
        let range = format!("[sweep.axes]\n{key:?} = {{ from = 1, to = 2, steps = 3 }}");
        // A rounded range has the value 2 twice.
        match Scenario::from_toml(&range).map_err(|error| error.to_string()) {
            Err(error) if error.contains("cannot be swept") => {}
            read => assert_eq!(read.is_err(), is_whole, "{key}"),
        }
    }
}

#[test]
fn variants_may_bring_their_own_workloads_and_axes_vary_those() {
    let sweep = scenario(
        r#"
        items.credit = { on = "pub_fog", count = 20 }
        [sweep.axes]
        "items.credit.count" = { from = 10, to = 100, steps = 3, scale = "log" }
        "transactions.trade.rate" = ["2/min"]
        [sweep.variants.Own]
        transactions.trade = { on = "pub_fog", let.x.pick = "credit", do = ["x = x + 1"] }
        [sweep.variants.Other]
        "items.debt" = { on = "pub_fog" }
        "transactions.trade" = { on = "pub_fog", let.y.pick = "debt", do = ["y = 2"] }
        "#,
    );
    let expected = scenario(
        r#"
        items = { credit = { on = "pub_fog", count = 32 }, debt.on = "pub_fog" }
        transactions.trade = { on = "pub_fog", let.y.pick = "debt", do = ["y = 2"], rate = "2/min" }
        "#,
    );
    for sweep in [scenario(&sweep.to_toml()), sweep] {
        assert_eq!(
            shown(&sweep.at_point(&[1, 0, 1]).unwrap()),
            shown(&expected)
        );
        assert_ne!(
            shown(&sweep.at_point(&[1, 0, 0]).unwrap()),
            shown(&expected)
        );
    }
}
