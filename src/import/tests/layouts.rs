//! The form of a meter file: separators, headers, columns and layouts.

use super::*;

const TWO_METERS: [&str; 2] = ["a: 0=250 30=1500", "b: 0=125"];

#[test]
fn the_form_of_the_text_makes_no_difference() {
    for content in [
        "meter,time,kWh\na,2024-01-01 00:00,0.25\na,2024-01-01 00:30,1.5\nb,2024-01-01 00:00,0.125\n",
        "meter;time;kWh\r\nb;2024-01-01 00:00;0,125\r\na;2024-01-01 00:30;1,5\r\na;2024-01-01 00:00;0,25",
        "\u{feff} METER \t Time\tKWH \n a\t2024-01-01T00:00\t .25\n\t\t\na\t2024-01-01T00:30\t1.5\n\nb\t2024-01-01\t0.125\n",
        "sep=|\nmeter|time|kWh|\n=\"a\"|2024-01-01 00:00|0.25|\na|2024-01-01 00:30|1.5|\nb|2024-01-01 00:00|0.125|\n",
        "meter   time   kWh\na  2024-01-01T00:00  0.25\na  2024-01-01T00:30  1.5\nb  2024-01-01T00:00  0.125\n",
        "Export; all meters,,\nMade,2024-02-01,\n\nmeter,time,kWh\na,2024-01-01 00:00,\"0,25\"\na,2024-01-01 00:30,\"1,5\"\nb,2024-01-01 00:00,\"0,125\"\nTotal,,\"1,875\"\n",
        "meter,time,value\n,,[kWh]\na,2024-01-01 00:00,0.25\n# checked, twice, by hand, today\na,2024-01-01 00:30,1.5\nmeter,time,value\nb,2024-01-01 00:00,0.125\n",
        ",meterId,date,time,value,unit\n0,a,2024-01-01,0:00,0.25,kWh\n1,a,2024-01-01,0:30,1.5,kWh\n2,b,2024-01-01,0:00,0.125,kWh\n",
        "id,meter,time,value,cost\n1,a,2024-01-01 00:00,0.25 kWh,1\n2,a,2024-01-01 00:30,1.5 kWh,6\n3,b,2024-01-01 00:00,0.125 kWh,1\n",
        "Unit,kWh\nmeter,year,month,day,hour,minute,value\na,2024,1,1,0,0,0.25\na,2024,1,1,0,30,1.5\nb,2024,1,1,0,0,0.125\n",
    ] {
        assert_eq!(series("", content), TWO_METERS, "{content}");
    }
}

#[test]
fn legacy_encodings_are_found_or_named() {
    let content = "Zähler;Zeit;Verbrauch (m³)\nMüller;2024-01-01 00:00;0,5\n";
    assert_eq!(
        series("", encoding_rs::WINDOWS_1252.encode(content).0),
        ["Müller: 0=500"]
    );
    let utf16: Vec<_> = content.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(series("", utf16), ["Müller: 0=500"]);
    let polish = encoding_rs::WINDOWS_1250
        .encode("meter,time,Wh\nŁódź,2024-01-01,5\n")
        .0;
    assert_eq!(series("encoding = 'windows-1250'", polish), ["Łódź: 0=5"]);
}

#[test]
fn a_file_without_a_header_has_numbered_columns() {
    let content = "a,2024-01-01 00:00,250\na,2024-01-01 00:30,1500\nb,2024-01-01 00:00,125\n";
    assert_eq!(series("meter = 1\nunit = 'Wh'", content), TWO_METERS);
    assert_eq!(
        series("unit = 'W'", "1704067200 60\n1704067260 120\n"),
        ["1: 0=1 1=2"]
    );
}

#[test]
fn skipped_lines_are_counted_with_the_first_of_each_kind() {
    let content = "time,Wh\r\n\r\n2024-01-01,1\r\n,\r\n2024-01-02,NULL\r\n2024-01-03,?\r\n2024-01-01,1\r\nTotal,1\r\n";
    assert_eq!(
        trace("", content).unwrap().skipped,
        [
            "empty rows skipped: 1 (on line 4)",
            "missing values skipped: 2 (the first on line 5)",
            "rows without a time skipped: 1 (on line 8)",
            "repeated rows skipped: 1 (on line 7)",
        ]
    );
}

#[test]
fn broken_rows_are_refused_at_their_line() {
    let start = "meter,time,Wh\na,2024-01-01,1\n\n";
    let rest = "a,2024-01-03,1\na,2024-01-04,1\na,2024-01-05,1\n";
    for (row, word) in [
        ("a,2024-01-02,0,5", "4 cells"),
        ("\"a,2024-01-02,5", "quotation mark"),
        ("a,2024-02-30,5", "not a date"),
        ("a,2024-01-02,five", "missing = [\"five\"]"),
        (",2024-01-02,5", "names no meter"),
        ("a,2024-01-02,1e99", "too large"),
        ("a,2024-01-02,3000000000", "limit"),
        ("a,1970-01-01,5", "30 years"),
    ] {
        assert_refused(trace("", format!("{start}{row}\n{rest}")), 4, &[word]);
    }
    let first_row = format!("meter,time,Wh\na,2024-13-45,1\n{rest}");
    assert_refused(trace("", first_row), 2, &["not a date"]);
    assert_refused(trace("", ""), None, &["no rows"]);
    assert_refused(trace("", "time,Wh\n"), None, &["no rows"]);
    assert_refused(
        trace("", "time,Wh\n2024-01-01,\n"),
        None,
        &["no row has both"],
    );
}

#[test]
fn doubt_about_a_column_names_the_key() {
    let content = "time,import,export\n2024-01-01,5,1\n";
    assert_refused(
        trace("unit = 'Wh'", content),
        1,
        &["`value`", "\"import\", \"export\""],
    );
    assert_refused(
        trace("value = 'imprt'", content),
        1,
        &["did you mean \"import\""],
    );
    assert_refused(trace("value = ' IMPORT'", content), 1, &["`unit`"]);
    assert_eq!(series("value = 'Import'\nunit = 'Wh'", content), ["1: 0=5"]);

    let content = "read,sent,Wh\n2024-01-01,2024-01-02,5\n";
    assert_refused(trace("", content), 1, &["`time`"]);

    let content = "customer,meter,time,Wh\nx,a,2024-01-01,5\ny,a,2024-01-02,5\n";
    assert_refused(trace("", content), 3, &["`meter`"]);
    assert_eq!(
        series("meter = ['customer', 'meter']", content),
        ["x a: 0=5", "y a: 1440=5"]
    );
}

#[test]
fn a_column_per_meter() {
    let content = "time,MT_2,MT_1,MT_3\n2024-01-01 00:00,1,,\n2024-01-01 00:15,2,3,\n";
    assert_eq!(
        series("unit = 'Wh'", content),
        ["MT_1: 15=3", "MT_2: 0=1 15=2"]
    );
    assert_says(
        &trace("unit = 'Wh'", content).unwrap().skipped,
        "no value skipped: \"MT_3\"",
    );

    let content = "time,1002,987\n2024-01-01 00:00,1,2\n";
    assert_eq!(series("unit = 'Wh'", content), ["987: 0=2", "1002: 0=1"]);

    let content = "time,meter A,meter B\n2024-01-01 00:00,1,2\n";
    assert_eq!(
        series("unit = 'Wh'", content),
        ["meter A: 0=1", "meter B: 0=2"]
    );

    let content = "time,house,shop\n2024-01-01 00:00,1,2\n";
    assert_refused(trace("unit = 'Wh'", content), 1, &["column-per-meter"]);
    for key in ["layout = 'column-per-meter'", "value = ['shop', 'house']"] {
        assert_eq!(
            series(&format!("unit = 'Wh'\n{key}"), content),
            ["house: 0=1", "shop: 0=2"]
        );
    }
    let content = "time,a (Wh),b (kWh)\n2024-01-01 00:00,1,2\n";
    assert_refused(
        trace("layout = 'column-per-meter'", content),
        1,
        &["different units"],
    );
}

#[test]
fn a_row_per_day() {
    for (header, minutes) in [
        ("0:00,8:00,16:00", [0, 480, 960]),
        ("00:00-08:00,08:00 - 16:00,16:00-00:00", [0, 480, 960]),
        ("kWh 12:00 AM,kWh 8:00 AM,kWh 4:00 PM", [0, 480, 960]),
        ("8:00,16:00,0:00", [480, 960, 1439]),
        ("8:00,16:00,24:00", [480, 960, 1439]),
    ] {
        let content = format!("meter,date,{header},total\na,2024-01-01,1,2,3,6\n");
        let [first, second, third] = minutes;
        let expected = format!("a: {first}=1 {second}=2 {third}=3");
        assert_eq!(series("unit = 'Wh'", &content), [expected], "{header}");
        assert_eq!(trace("unit = 'Wh'", content).unwrap().days, 1);
    }
}

#[test]
fn the_columns_of_a_day_may_run_backwards() {
    let content = "0:00,18:00,12:00,6:00,date\n4,3,2,1,2024-01-01\n";
    assert_eq!(
        series("unit = 'L'", content),
        ["1: 360=1 720=2 1080=3 1439=4"]
    );
}

#[test]
fn a_table_of_facts_above_the_header_is_not_the_header() {
    let content =
        "Point;Kind;Start date;Unit;\nx1;Load;24/10/2022;Wh;\nWhen;Use;\n2022-10-24 00:30;252;\n";
    assert_eq!(series("", content), ["1: 30=252"]);
}

#[test]
fn a_row_per_day_with_numbered_columns() {
    let header: String = (1..=24).map(|hour| format!(",H{hour}")).collect();
    let content = format!("date{header}\n2024-01-01{}\n", ",2".repeat(24));
    let hourly = trace("unit = 'kW'", content).unwrap();
    assert_eq!(amounts(&hourly), [2000; 24]);
    assert_eq!(hourly.meters[0].readings[23].second, 23 * 3600);

    let content = "date,morning,evening\n2024-01-01,1,2\n";
    assert_eq!(
        series("unit = 'L'\nlayout = 'row-per-day'", content),
        ["1: 0=1 720=2"]
    );
}

const CHANNELS: &str = "time,register,Wh\n\
    2024-01-01 06:00,Offtake Night,5\n2024-01-01 06:00,Injection Night,5\n\
    2024-01-01 07:00,Offtake Day,7\n2024-01-01 07:00,Injection Day,7\n";

#[test]
fn a_filter_picks_channels() {
    for values in ["['Offtake Night', 'offtake day']", "'Offtake*'", "'*f*k*'"] {
        assert_eq!(
            series(&format!("filter.Register = {values}"), CHANNELS),
            ["1: 360=5 420=7"]
        );
    }
    let misspelt = trace(
        "filter.register = ['Offtake Night', 'Oftake Day']",
        CHANNELS,
    );
    assert_refused(misspelt, None, &["oftake day", "\"Offtake Day\""]);
}

#[test]
fn mixed_channels_are_refused_even_where_their_values_agree() {
    assert_refused(trace("", CHANNELS), 3, &["filter", "\"Injection Day\""]);
    let content = "time,type,Wh\n2024-01-01,in,5\n2024-01-01,out,1\n";
    assert_refused(
        trace("", content),
        3,
        &["line 2", "filter.\"type\" = \"in\""],
    );
}

#[test]
fn meters_under_an_unknown_heading_are_not_merged() {
    for content in [
        "flat,time,Wh\nA,2024-01-01 00:00,5\nB,2024-01-01 00:10,7\n",
        "time,flat,Wh\n2024-01-01 00:00,A,5\n2024-01-01 00:00,B,5\n",
    ] {
        assert_refused(trace("", content), 3, &["\"flat\"", "`meter`"]);
        assert_eq!(series("meter = 'flat'", content).len(), 2);
    }
}

#[test]
fn remarks_beneath_a_short_table_are_skipped() {
    let content =
        "Water;19.09.24;\nDate;Time;m3\n29.10.22;11:39;0,5\nMade by v1.4;;\nThanks;;\nGoodbye;;\n";
    assert_eq!(series("", content), ["1: 699=500"]);
}

#[test]
fn conflicting_rows_need_a_rule() {
    let content = "time,Wh\n2024-01-01,5\n2024-01-01,7\n";
    assert_refused(trace("", content), 3, &["line 2", "`conflicts`"]);
    for (rule, amount) in [("first", 5), ("last", 7), ("sum", 12)] {
        let trace = trace(&format!("conflicts = '{rule}'"), content).unwrap();
        assert_eq!((amounts(&trace), trace.skipped.len()), (vec![amount], 1));
    }
}
