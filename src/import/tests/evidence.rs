//! What the rows show comes before the words of a heading, and no contradiction passes in silence.

use super::*;

const USED: [i32; 6] = [5, 9, 4, 7, 3, 8];

/// Hourly rows of [`USED`], each with the cells that `more` writes after it.
fn beside(header: &str, more: impl Fn(usize) -> String) -> String {
    let rows = USED
        .iter()
        .enumerate()
        .map(|(at, used)| format!("{used},{}", more(at)));
    every(60, header, rows)
}

#[test]
fn a_column_that_cannot_be_readings_is_no_rival() {
    type Cells = fn(usize) -> String;
    let columns: [(Cells, &str); 6] = [
        (|_| String::new(), "they are empty"),
        (|_| "-".into(), "they are empty"),
        (|_| "6.9".into(), "they never change"),
        (|at| (704_249 + at).to_string(), "they count rows"),
        (|at| (6 - at).to_string(), "they count rows"),
        (|at| ((at + 45) % 48 + 1).to_string(), "they count rows"),
    ];
    for (cells, reason) in columns {
        for header in ["Menge,Other", "Menge,Contracted (kW)"] {
            let trace = trace("unit = 'Wh'", beside(header, cells)).unwrap();
            assert_eq!((amounts(&trace), trace.skipped), (USED.to_vec(), vec![]));
            assert_says(&trace.understood, reason);
        }
    }
}

#[test]
fn a_number_that_each_meter_keeps_is_no_rival() {
    let rows = (0..12).map(|at| {
        format!(
            "m{},{},{},{}\n",
            at % 2,
            super::at(at / 2 * 3600),
            3 + at % 2,
            USED[at as usize / 2]
        )
    });
    assert_eq!(
        total(
            "unit = 'Wh'",
            format!("meter,time,kWp,Menge\n{}", String::from_iter(rows))
        ),
        72
    );
}

#[test]
fn all_rows_count_as_evidence() {
    for early in ["", "0"] {
        let rows = (0..900).map(|at| {
            format!(
                "{},{}",
                at % 7 * 3,
                if at < 800 {
                    early.into()
                } else {
                    (at % 5 * 2).to_string()
                }
            )
        });
        assert_refused(
            trace("unit = 'Wh'", every(15, "Flat,Shop", rows)),
            1,
            &["\"Flat\", \"Shop\""],
        );
    }
}

#[test]
fn a_meter_that_stands_still_does_not_give_way() {
    let still = |header| beside(header, |_| "0".into());
    assert_eq!(total("", still("Temperature,Energy (Wh)")), 0);
    assert_refused(trace("", still("Export (Wh),Import (Wh)")), 1, &["`value`"]);
    assert_refused(
        trace("unit = 'Wh'", still("Other,Consumption")),
        1,
        &["`value`"],
    );
}

#[test]
fn a_word_alone_never_discards_varying_numbers_in_silence() {
    for other in ["Cost", "Row house", "Group 1", "current", "Amount", ""] {
        let content = beside(&format!("Usage (Wh),{other}"), |at| {
            format!("0.{}", USED[5 - at])
        });
        assert_eq!(total("", &content), 36);
        assert_says(
            &warnings("", &content),
            &format!("passed over for their headings: \"{other}"),
        );
        assert_eq!(warnings("value = 2", content), [""; 0]);
    }
    let price = beside("Menge,Unit rate", |at| format!("0.{}", USED[at]));
    assert_eq!(total("unit = 'Wh'", price), 36);
    for header in [
        "Flat,Night rate",
        "Gas usage,Night rate",
        "Gas usage,Electricity this week",
        "Solar,Electricity group 1",
        "Export (Wh),Low tariff",
    ] {
        let content = beside(header, |at| USED[5 - at].to_string());
        assert_refused(trace("unit = 'Wh'", content), 1, &["`value`"]);
    }
}

#[test]
fn the_utility_chooses_among_commodities() {
    let content = beside("Electricity (Wh),Gas (Wh)", |at| (2 * USED[at]).to_string());
    for (utility, total) in [("electricity", 36), ("Gas north", 72)] {
        let trace = in_file(&content, |path| keys::<TraceKeys>("").load(path, utility));
        assert_eq!(amounts(&trace.unwrap()).iter().sum::<i32>(), total);
    }
    assert!(in_file(&content, |path| keys::<TraceKeys>("").load(path, "grid")).is_err());
    assert_says(
        &warnings("value = 3", content),
        "the heading says otherwise",
    );
}

#[test]
fn rows_of_another_commodity_are_a_question_or_a_warning() {
    let kinds = |heading: &str, kinds: [&'static str; 2]| {
        beside(&format!("Wh,{heading}"), move |at| kinds[at / 3].into())
    };
    for (heading, names) in [
        ("Type", ["Electric usage", "Natural gas usage"]),
        ("Service", ["Electric service (Wh)", "Gas service (m3)"]),
        ("Sparte", ["Strom", "Wasser"]),
        ("meter", ["electricity", "gas"]),
    ] {
        let content = kinds(heading, names);
        let offered = answers(trace("", &content));
        assert_eq!(offered.len(), 1, "{offered:?}");
        assert_eq!(total(&offered[0], content), 18);
    }
    assert_says(&warnings("", kinds("Type", ["Gas", "Gas"])), "says gas");
    assert_says(
        &warnings("", kinds("meter", ["Water", "Lights"])),
        "says water",
    );
    assert_says(
        &warnings("", kinds("Type", ["Export", ""])),
        "marked as export",
    );
    assert_says(
        &warnings("", kinds("meter", ["Gas station", "Electric oven"])),
        "says gas",
    );
    let titled = format!("Gas use\n{}", every(60, "Wh", USED));
    assert_says(&warnings("", titled), "otherwise: \"Gas use\"");
    assert_eq!(warnings("", kinds("Heating", ["Gas", "Electric"])), [""; 0]);
}

#[test]
fn a_unit_that_contradicts_a_key_is_a_warning() {
    for (header, cell, said) in [
        ("Use (MJ),Note", "", "MJ"),
        ("Use (kWh x 10),Note", "", "x 10"),
        ("Use,Unit", "therms", "therms"),
        ("Use,Reading type", "Mean import (kW)", "says kW"),
        ("Use (Wh),Unit", "kWh", "says Wh"),
        ("Use,Multiplier", "40", "Multiplier"),
    ] {
        let content = beside(header, |_| cell.into());
        assert_says(&warnings("unit = 'kWh'\nvalue = 2", content), said);
    }
    assert_eq!(
        warnings("unit = 'kWh'\nscale = 0.2778", every(60, "MJ", USED)),
        [""; 0]
    );
}

#[test]
fn rows_in_multiples_of_one_unit_are_converted() {
    let content = beside("Use,Unit", |at| ["Wh", "kWh"][at / 5].into());
    assert_eq!(total("", &content), 8028);
    assert_refused(trace("unit = 'Wh'", content), 7, &["filter"]);
}

#[test]
fn the_rows_show_which_time_is_the_end() {
    for (header, last) in [("Anfangszeit,Schlusszeit", 3600), ("a,b", 3599)] {
        let rows =
            (22..26).map(|hour| format!("{},{},1\n", at(3600 * hour), at(3600 * hour + last)));
        assert_eq!(
            series("", format!("{header},Wh\n{}", String::from_iter(rows))),
            ["1: 1320=1 1380=1 1440=1 1500=1"]
        );
    }
    let apart = "Starttag,Startzeit,Endtag,Endzeit,W\n2024-01-01,21:00,2024-01-01,22:00,1\n\
                 2024-01-01,22:00,2024-01-01,23:00,2\n2024-01-01,23:00,2024-01-02,00:00,3\n";
    assert_eq!(series("", apart), ["1: 1260=1 1320=2 1380=3"]);
}

#[test]
fn tables_side_by_side_keep_their_own_times() {
    for header in ["time,Wh,time.1,Wh.1", "when,Wh,day,Wh daily"] {
        let daily = |at: i64| {
            if at < 2 {
                format!("2024-01-0{},{}", at + 1, 50 + at)
            } else {
                ",".into()
            }
        };
        let rows = (0..6).map(|row| format!("{},1,{}\n", at(900 * row), daily(row)));
        let content = format!("{header}\n{}", String::from_iter(rows));
        let offered = answers(trace("value = 4", &content));
        assert_eq!(
            series(&format!("value = 4\n{}", offered[0]), &content),
            ["1: 0=50 1440=51"]
        );
        assert_says(&warnings("value = 4\ntime = 1", &content), "stand nearer");
    }
}

#[test]
fn any_space_in_a_name_is_a_space() {
    let names = [
        "Old Mill",
        "Old\u{a0}Mill",
        "Old  Mill",
        "Old\u{202f}Mill",
        "Old M\u{200b}ill",
        "Old Mill",
    ];
    let content = beside("Wh,meter", |at| names[at].into());
    assert_eq!(series("", &content).len(), 1);
    assert_eq!(total("filter.meter = 'old mill'", content), 36);
}

#[test]
fn commodities_are_told_apart_by_their_initials() {
    let rows = (0..12).map(|row| {
        let (meter, fuel) = [("a", "E"), ("b", "G")][row % 2];
        format!(
            "{meter},{},{fuel},{}\n",
            at(row as i64 / 2 * 3600),
            USED[row / 2] + 100 * (row as i32 % 2)
        )
    });
    let content = format!("meter,time,Fuel,Wh\n{}", String::from_iter(rows));
    let offered = answers(trace("", &content));
    assert_eq!(total(&offered[0], &content), 36, "{offered:?}");
}
