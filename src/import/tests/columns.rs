//! Which column is the value, the time or the meter, and which rows do not belong together.

use super::*;

/// A file with a row for each of 16 quarter hours, written by `row` from its index and its time.
fn quarters(header: &str, row: impl Fn(i64, &str) -> String) -> String {
    let rows = (0..16).map(|index| row(index, &at(900 * index)) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

#[test]
fn no_column_of_use_gives_way_to_another() {
    for (header, first) in [
        ("Day (Wh),Night (Wh)", "Day (Wh)"),
        ("Day,Night", "Day"),
        ("Day rate Wh,Off-peak Wh", "Day rate Wh"),
        ("Low tariff (Wh),Export (Wh)", "Low tariff (Wh)"),
        (
            "Usage this day (Wh),Neighbour average (Wh)",
            "Usage this day (Wh)",
        ),
        ("Consumption,Generation (Wh)", "Consumption"),
        ("Flat,Solar (Wh)", "Flat"),
        ("Usage,Peak demand (kW)", "Usage"),
    ] {
        let content = every(1440, header, ["8,4"]);
        assert_refused(trace("unit = 'Wh'", &content), 1, &["`value`", first]);
        assert_eq!(
            total(&format!("unit = 'Wh'\nvalue = '{first}'"), content),
            8
        );
    }
}

#[test]
fn what_is_plainly_not_use_needs_no_key() {
    for header in [
        "Consumption,CO2 (g per kWh)",
        "Consumption,Intensity g/kWh",
        "Usage,Unit price (p per kWh)",
        "Wh,Amount",
        "Wh,Power factor",
        "Energy (Wh),Demand",
        "Usage (Wh),Meter reading",
        "Usage (Wh),Generator capacity (kW)",
        "value,day",
    ] {
        assert_eq!(
            total("unit = 'Wh'", every(60, header, ["8,4"])),
            8,
            "{header}"
        );
    }
}

#[test]
fn the_channels_of_a_meter_are_not_meters() {
    for (first, second) in [
        ("1.8.0 (Wh)", "2.8.0 (Wh)"),
        ("L1 (Wh)", "L2 (Wh)"),
        ("Import T1 Wh", "Import T2 Wh"),
        ("phase_1_wh", "phase_2_wh"),
    ] {
        let content = every(60, &format!("{first},{second}"), ["8,4", "1,"]);
        assert_refused(trace("", &content), 1, &["`value`", "row-per-reading"]);
        let keys = format!("value = ['{first}', '{second}']\nkind = 'interval'");
        assert_eq!(series(&keys, &content).len(), 2);
        assert_eq!(
            series(&format!("{keys}\nlayout = 'row-per-reading'"), content),
            ["1: 0=12 60=1"]
        );
    }
    assert_eq!(
        series("", every(60, "House 1 T1 Wh,House 2 T1 Wh", ["8,4"])).len(),
        2
    );
    let registers = every(60, "a,b", ["100,50", "103,", "105,51"]);
    let keys = "value = ['a', 'b']\nlayout = 'row-per-reading'\nunit = 'Wh'\nkind = 'cumulative'";
    assert_eq!(series(keys, registers), ["1: 0=0 120=6"]);
}

#[test]
fn export_is_not_added_to_use() {
    let file = |heading, [taken, given]: [&str; 2]| {
        quarters(&format!("meter,time,status,{heading},Wh"), |index, time| {
            format!("a,{time},ok,{}", if index < 12 { taken } else { given })
        })
    };
    for (keys, heading, rows) in [
        ("", "type", ["import,1", "export,1"]),
        ("", "Flow", ["Consumption,1", "Generation,1"]),
        ("filter.status = 'ok'", "direction", ["in,1", "out,1"]),
    ] {
        let content = file(heading, rows);
        assert_refused(trace(keys, &content), 14, &["filter", heading]);
        let chosen = format!("{keys}\nfilter.{heading} = '{}*'", &rows[0][..2]);
        assert_eq!(total(&chosen, content), 12);
    }
    assert_eq!(total("", file("type", ["import,1", "export,-1"])), 8);
    assert_eq!(total("", file("type", ["actual,1", "estimate,1"])), 16);
}

#[test]
fn meters_that_take_turns_are_not_merged() {
    let file = |heading: &str, prefix: &str| {
        quarters(&format!("time,{heading},W"), |index, _| {
            let row = |meter: i64| format!("{},{prefix}10{meter},4", at(900 * index + 7 * meter));
            [0, 1, 2].map(row).join("\n")
        })
    };
    for (heading, prefix) in [("Anlage", ""), ("Apartment", "A")] {
        let content = file(heading, prefix);
        assert_refused(trace("", &content), 1, &[&format!("meter = \"{heading}\"")]);
        assert_eq!(total(&format!("meter = '{heading}'"), content), 48);
    }
    assert_eq!(total("", file("Energy meter", "A")), 48);
    let bands = quarters("time,band,Wh", |index, time| {
        format!("{time},B{},1", index / 4 % 2)
    });
    assert_eq!(total("", bands), 16);
    let workdays = (0..28).filter(|day| day % 7 < 5);
    let rows: String = workdays
        .map(|day| format!("{},{},1\n", at(86_400 * day), day % 7))
        .collect();
    assert_eq!(total("", format!("time,dow,Wh\n{rows}")), 20);
}

#[test]
fn a_title_names_the_meter_of_the_rows_beneath_it() {
    let part = |title, unit, value| format!("{title}\n{}\n", every(60, unit, [value]));
    for titles in [["Meter: 7", "Meter: 8"], ["Meter no,7", "Meter no,8"]] {
        let content = part(titles[0], "Wh", 1) + &part(titles[1], "Wh", 2);
        assert_eq!(series("", content), ["7: 0=1", "8: 0=2"]);
    }
    assert_eq!(series("", part("Meter: 7", "Wh", 1)), ["1: 0=1"]);
    let content = "time,kWh\n2024-01-01,1\n2024-01-02,1\n2024-01-03,1\ntime,Wh\n2024-01-04,1000\n";
    assert_refused(trace("", content), 5, &["second header"]);
}

#[test]
fn a_total_is_no_meter_and_a_number_sign_no_comment() {
    let content = "meter,time,Wh\na,2024-01-01,1\n#2,2024-01-01,2\nTotal,2024-01-01,3\n";
    assert_eq!(series("", content), ["#2: 0=2", "a: 0=1"]);
    assert_says(&trace("", content).unwrap().skipped, "\"Total\"");
    assert_eq!(series("filter.meter = 'total'", content), ["Total: 0=3"]);
}

#[test]
fn the_time_is_when_the_meter_was_read() {
    let daily = |second| {
        format!(
            "read_at,{second},Wh\n2024-01-01,2024-02-01 03:00,1\n2024-01-02,2024-02-04 03:00,2\n"
        )
    };
    assert_eq!(series("", daily("created_date")), ["1: 0=1 1440=2"]);
    assert_refused(trace("", daily("other")), 1, &["`time`"]);

    let timed = |second| {
        quarters(&format!("period_end,{second},W"), |index, time| {
            format!("{time},{},4", at(80_000 + index))
        })
    };
    assert_eq!(total("", timed("uploaded")), 16);
    assert_refused(trace("", timed("other")), 1, &["`time`"]);
    let spans = quarters("interval,interval_end,W", |index, time| {
        format!("{time},{},4", at(900 * (index + 1)))
    });
    assert_eq!(total("", spans), 16);
    let both = quarters("date,timestamp,W", |_, time| format!("2024-01-01,{time},4"));
    assert_eq!(total("", both), 16);
}

#[test]
fn a_unit_does_not_make_a_column_the_value() {
    for (first, second) in [
        ("value", "contracted_kw"),
        ("Reading", "Max demand (kW)"),
        ("Value", "Power (W)"),
        ("Määrä", "Teho (kW)"),
        ("Flat", "Total (kWh)"),
        ("David", "Anna"),
    ] {
        let content = every(60, &format!("{first},{second}"), ["8,4"]);
        assert_refused(trace("unit = 'Wh'", &content), 1, &["`value`", first]);
        assert_eq!(
            total(&format!("unit = 'Wh'\nvalue = '{first}'"), content),
            8
        );
    }
}

#[test]
fn not_every_column_among_meters_is_one() {
    for other in [
        "Total consumption",
        "Outdoor temperature",
        "Cost",
        "Standing charge (p)",
        "Row number",
        "index",
        "Month",
        "Irradiance (W)",
    ] {
        let content = every(60, &format!("Gym,Library,{other}"), ["1,2,3"]);
        let keys = "unit = 'Wh'\nlayout = 'column-per-meter'";
        assert_eq!(series(keys, &content), ["Gym: 0=1", "Library: 0=2"]);
        assert_says(&trace(keys, &content).unwrap().skipped, other);
        assert_eq!(
            total("unit = 'Wh'\nvalue = [2, 3, 4]\nkind = 'interval'", content),
            6
        );
    }
}

#[test]
fn a_refusal_names_the_columns_of_date_and_time() {
    let content =
        "day,billed,start,Wh\n2024-01-01,2024-02-01,0:00,1\n2024-01-01,2024-02-01,0:30,2\n";
    let both = r#"time = ["day", "start"]"#;
    assert_refused(trace("", content), 1, &[both]);
    assert_refused(trace("time = 'day'", content), 3, &[both]);
    assert_eq!(series(both, content), ["1: 0=1 30=2"]);
}

#[test]
fn a_meter_may_be_named_like_something_else() {
    for names in [
        "R,S,T",
        "Office,Charge point 1,Row house",
        "Gym,Class 1,Group A",
    ] {
        let keys = "unit = 'Wh'\nlayout = 'column-per-meter'";
        assert_eq!(total(keys, every(60, names, ["1,2,4"])), 7, "{names}");
    }
    let beside = |other| every(60, &format!("M1,M2,M3,{other}"), ["1,2,4,7"]);
    assert_eq!(
        series("unit = 'L'", beside("Total")),
        ["M1: 0=1", "M2: 0=2", "M3: 0=4"]
    );
    assert_refused(trace("", beside("Garden")), 1, &["`value`", "M1"]);
    assert_eq!(
        total("", every(60, "Energy delivered (Wh),Version", ["1,2"])),
        1
    );
}

#[test]
fn a_number_that_never_changes_may_name_the_meter() {
    let file = |name| {
        every(
            60,
            "MPAN,Usage",
            (0..9).map(|at| format!("{name},{}", at % 2)),
        )
    };
    let trace = trace("unit = 'Wh'", file(4711)).unwrap();
    assert_eq!(trace.meters[0].name, "4711");
    assert_eq!(amounts(&trace), [0, 1, 0, 1, 0, 1, 0, 1, 0]);
    assert_eq!(total("unit = 'Wh'", file(0)), 4);
}
