//! From the values of a file to whole watt-hours and litres.

use super::super::Measure;
use super::*;

#[test]
fn remainders_are_carried_forward() {
    let trace = trace("", every(1, "kWh", ["0.0004"; 10])).unwrap();
    assert_eq!(amounts(&trace), [0, 1, 0, 1, 0, 0, 1, 0, 1, 0]);
}

#[test]
fn each_unit_is_converted() {
    for (unit, measure, amount) in [
        ("Wh", Measure::Energy, 20),
        ("MWh", Measure::Energy, 20_000_000),
        ("W", Measure::Energy, 5),
        ("kW", Measure::Energy, 5000),
        ("dL", Measure::Volume, 2),
        ("m3", Measure::Volume, 20_000),
        ("gal", Measure::Volume, 76),
        ("ccf", Measure::Volume, 56_634),
        ("L/min", Measure::Volume, 300),
        ("m3/h", Measure::Volume, 5000),
    ] {
        let trace = trace(&format!("unit = '{unit}'"), every(15, "value", [20, 0])).unwrap();
        assert_eq!(
            (trace.measure, amounts(&trace)[0]),
            (measure, amount),
            "{unit}"
        );
    }
}

#[test]
fn the_unit_key_overrules_the_file_with_a_warning() {
    let trace = trace("unit = 'Wh'", every(15, "kWh", [20])).unwrap();
    assert_eq!(amounts(&trace), [20]);
    assert_says(&trace.skipped, "the file says kWh");
}

#[test]
fn rows_in_different_units_are_refused() {
    let content = "time,value,unit\n2024-01-01,1,kWh\n2024-01-02,1,kvarh\n";
    assert_refused(trace("unit = 'kWh'", content), 3, &["kvarh", "filter"]);
}

#[test]
fn export_is_negative_and_a_marker_is_missing() {
    let trace = trace(
        "missing = [-9999, 'ERR']",
        every(15, "Wh", ["-3", "-9999.0", "err", "4"]),
    )
    .unwrap();
    assert_eq!(amounts(&trace), [-3, 4]);
    assert_says(&trace.understood, "kept as export: 1");
}

#[test]
fn a_marker_that_is_not_listed_is_not_taken_for_a_reading() {
    for marker in ["-9999", "-999.9", "65535", "99999.0"] {
        let content = every(15, "Wh", ["250", marker, "200"]);
        assert_refused(trace("", &content), 3, &["missing = \""]);
        assert_eq!(total(&format!("missing = '{marker}'"), &content), 450);
        assert!(trace("missing = []", content).is_ok());
    }
    assert_eq!(total("", every(15, "Wh", [9999, -999, 3000, -400])), 11_600);
}

#[test]
fn a_unit_is_not_taken_from_a_price_or_for_the_wrong_period() {
    let priced = format!("Tariff: 28p per kWh\n{}", every(15, "use", [250]));
    assert_refused(trace("", priced), 2, &["`unit`"]);
    let scaled = format!("Use in gallons\n{}", every(15, "use (gal x 1000)", [1]));
    assert_refused(trace("", scaled), 2, &["`unit`"]);
    assert_eq!(total("", every(15, "imperial gallons", [192])), 873);

    assert_eq!(total("", every(1440, "kWh per day", [24, 24])), 48_000);
    let often = every(15, "kWh per day", [24, 24]);
    assert_refused(trace("", &often), 1, &["`unit`"]);
    assert_eq!(total("unit = 'kWh/d'", often), 500);
}

#[test]
fn a_mean_lasts_until_the_end_that_its_row_gives() {
    for content in [
        "start,end,W\n2024-01-01 00:00,2024-01-01 01:00,60\n2024-01-01 01:00,2024-01-01 01:15,60\n2024-01-01 01:15,2024-01-02 00:00,60\n",
        "date,from,to,W\n2024-01-01,00:00,01:00,60\n2024-01-01,01:00,01:15,60\n2024-01-01,01:15,00:00,60\n",
        "date,from,to,W\n2024-01-01,00:00,00:59,60\n2024-01-01,01:00,01:14,60\n2024-01-01,01:15,23:59,60\n",
    ] {
        assert_eq!(series("", content), ["1: 0=60 60=15 75=1365"], "{content}");
    }
    let contract = every(15, "contract end,W", ["2025-01-01,60"; 3]);
    assert_eq!(total("", contract), 45);
}

#[test]
fn a_log_of_changes_must_say_what_its_gaps_are() {
    let seconds = [0, 5, 3600, 3610, 3615, 7200, 7207, 7212, 10_800];
    let content = format!(
        "time,W\n{}",
        seconds.map(|second| at(second) + ",3600\n").concat()
    );
    assert_refused(trace("", &content), 1, &["gaps = \"hold\""]);
    assert_eq!(total("gaps = 'hold'", &content), 10_807);
    assert_eq!(total("gaps = 'empty'", content), 60);
}

#[test]
fn any_row_can_settle_the_decimal_mark() {
    let open = "time;kWh\n2024-01-01;1,234\n";
    assert_refused(trace("", open), 2, &["decimal = "]);
    assert_eq!(series("decimal = ','", open), ["1: 0=1234"]);
    assert_eq!(
        series("", format!("{open}2024-01-02;0,5\n")),
        ["1: 0=1234 1440=500"]
    );
    assert_eq!(
        series("", format!("{open}2024-01-02;0.5\n")),
        ["1: 0=1234000 1440=500"]
    );
    assert_eq!(series("", "time,kWh\n2024-01-01,1.234\n"), ["1: 0=1234"]);
    let mixed = "time;kWh\n2024-01-01;0,5\n2024-01-02;0.5\n";
    assert_refused(trace("", mixed), 3, &["decimal comma"]);
}

#[test]
fn mean_power_counts_nothing_for_a_gap() {
    let trace = trace("", every(30, "W", ["2", "4", "", "", "6", "8"])).unwrap();
    assert_eq!(amounts(&trace), [1, 2, 3, 4]);
    assert_says(&trace.skipped, "gaps between mean values");
    assert_refused(super::trace("", every(30, "W", [2])), 2, &["only one time"]);
}

#[test]
fn mean_power_follows_a_change_of_step() {
    let minutes = [0, 30, 60, 90, 120, 130, 140, 150, 160, 170];
    let rows = minutes.map(|minute| format!("2024-01-01 {}:{:02},60\n", minute / 60, minute % 60));
    let content = format!("time,W\n{}", rows.concat());
    let starts = trace("", &content).unwrap();
    assert_eq!(amounts(&starts), [30, 30, 30, 30, 10, 10, 10, 10, 10, 10]);
    let ends = trace("stamp = 'end'", &content).unwrap();
    assert_eq!(amounts(&ends), [30, 30, 30, 30, 30, 10, 10, 10, 10, 10]);
}

#[test]
fn a_register_gives_the_use_between_its_values() {
    let cases: [(&[i32], &[i32], &str); 7] = [
        (&[500, 510, 3, 8], &[0, 10, 3, 5], "resets"),
        (&[99_980, 99_995, 5, 9], &[0, 15, 10, 4], "rollovers"),
        (&[500, 510, 505, 520], &[0, 10, -5, 15], "export"),
        (
            &[68_000, 68_010, 40_000, 40_005],
            &[0, 10, 0, 5],
            "new meter",
        ),
        (&[68_000, 68_010, 0, 0, 68_030], &[0, 10, 20], "stray"),
        (&[68_000, 999_999, 68_030], &[0, 30], "stray"),
        (&[0, 0, 68_000, 68_030], &[0, 30], "stray"),
    ];
    for (values, used, reason) in cases {
        let trace = trace("kind = 'cumulative'", every(60, "L", values)).unwrap();
        assert_eq!(amounts(&trace), used, "{values:?}");
        assert_says(&trace.skipped, reason);
    }
}

#[test]
fn the_wrong_kind_does_not_pass_unnoticed() {
    let register = every(60, "L", 1000..1020);
    assert_refused(trace("", &register), 1, &["kind = \"cumulative\""]);
    assert_eq!(
        amounts(&trace("kind = 'interval'", register).unwrap())[0],
        1000
    );
    let usage = every(60, "L", [40, 3, 25, 0].repeat(6));
    assert_says(
        &trace("kind = 'cumulative'", usage).unwrap().skipped,
        "check `kind`",
    );
    assert_refused(
        trace("kind = 'cumulative'", every(60, "kW", [1, 2])),
        None,
        &["a rate"],
    );
}
