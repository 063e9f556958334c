//! Where the unit of the values is taken from, and factors on them.

use super::*;

#[test]
fn a_column_of_units_is_about_its_own_values() {
    for (header, row, value, amount) in [
        ("Reading,Unit,kWh", "1,m3,11", 4, 11_000),
        ("Use,Unit,Demand (kW)", "1,kWh,8", 4, 4000),
        ("Energy,Unit,Power,Unit", "1,kWh,8,W", 2, 1000),
        ("Energy,Unit,Power,Unit", "1,kWh,8,W", 4, 4),
        ("Use,Peak,Peak unit,Use unit", "1,8,W,kWh", 2, 1000),
        ("Value,Estimated,Minutes,Unit", "1,0,30,kWh", 2, 1000),
        ("Unit,Value,Cost", "kWh,1,8", 3, 1000),
    ] {
        let trace = trace(&format!("value = {value}"), every(30, header, [row; 2]));
        assert_eq!(amounts(&trace.unwrap()), [amount; 2], "{header}");
    }
    let other = every(30, "Energy,Unit,Power", ["1,kWh,8"]);
    assert_refused(trace("value = 'Power'", other), 1, &["`unit`"]);
    let both = every(30, "Use (kWh),Unit", ["1,Wh"]);
    assert_refused(trace("", &both), 1, &["the rows say Wh", "`unit`"]);
    assert_eq!(total("unit = 'Wh'", both), 1);
    let meters = every(30, "Gym,Library (kWh)", ["1,2"]);
    assert_refused(trace("value = [2, 3]", meters), 1, &["`unit`"]);
}

#[test]
fn a_line_above_the_header_gives_a_unit_only_if_it_is_about_the_values() {
    let file = |title, heading| format!("{title}\n{}", every(30, heading, [2, 2]));
    for (title, amount) in [
        ("Gas usage (m3)", 4000),
        ("Unit: W", 2),
        ("Load profile in kW", 2000),
    ] {
        assert_eq!(total("", file(title, "Usage")), amount, "{title}");
    }
    for (title, heading) in [
        ("Gas usage (m3)", "Usage (MJ)"),
        ("Gas usage (m3)", "therms"),
        ("Peak demand (kW),4.2", "Usage"),
        ("Rate,Residential Demand kW", "Usage"),
    ] {
        assert_refused(trace("", file(title, heading)), 2, &["`unit`", "`scale`"]);
    }
}

#[test]
fn a_scale_multiplies_the_values_exactly() {
    for (keys, heading, values, amount) in [
        (
            "unit = 'kWh'\nscale = 29.3071",
            "therms",
            ["9000", "1000"],
            293_071_000,
        ),
        (
            "unit = 'gal'\nscale = 1000",
            "Gallons (000)",
            ["1", "1"],
            7571,
        ),
        ("unit = 'W'\nscale = 0.001", "power_mw", ["2000", "4000"], 6),
        ("scale = 40", "Wh,Multiplier", ["1,40", "2,40"], 120),
        (
            "scale = 0.1\nkind = 'cumulative'",
            "L",
            ["99990", "100020"],
            3,
        ),
    ] {
        let content = every(60, heading, values);
        assert_eq!(total(keys, &content), amount, "{heading}");
        if !keys.contains("kind") {
            assert_refused(trace("", content), 1, &["`scale`"]);
        }
    }
    assert_eq!(total("", every(60, "Wh,Multiplier", ["1,", "2,1"])), 3);
    for factor in ["0", "-1", "1e9", "nan"] {
        assert!(toml::from_str::<TraceKeys>(&format!("file = ''\nscale = {factor}")).is_err());
    }
}
