//! How dates are spelt, and which of their numbers is the day.

use super::super::keys::DateOrder;
use super::super::time::{DAY, Moment, show};
use super::*;

fn read(text: &str) -> Option<(String, Option<i16>)> {
    let moment = Moment::parse_any(text)?;
    let time = moment.date.day(DateOrder::Dmy)? * DAY + moment.clock.unwrap_or(0);
    Some((show(time), moment.offset))
}

#[test]
fn spellings_of_one_time() {
    for (text, offset) in [
        ("2024-03-05 13:30", None),
        ("2024-03-05 13:30:00.0000000", None),
        ("2024-03-05 13:29:59.997", None),
        ("2024/3/5 13.30", None),
        ("2024-03-05 00:00:00 13:30", None),
        ("5.3.2024, 13:30", None),
        ("05/03/24 1:30 PM", None),
        ("05-Mar-24 13h30", None),
        ("05MAR2024:13:30:00", None),
        ("Tuesday, March 5th, 2024 1:30:00 p.m.", None),
        ("5. März 2024 13:30", None),
        ("2024年3月5日 13:30", None),
        ("202403051330", None),
        ("20240305 1330", None),
        ("2024-03-05 13:30-13:45", None),
        ("05.03.2024 13:30 - 05.03.2024 13:45", None),
        ("2024-03-05 13:30:00-14:00:00", None),
        ("2024-03-05 13:30:00\u{a0}to\u{a0}2024-03-05 14:00:00", None),
        ("45356 13:30", None),
        ("45356.5625", None),
        ("45356,5625", None),
        ("1709645400", Some(0)),
        ("1709645400000", Some(0)),
        ("1709645400000000000", Some(0)),
        ("20240305T133000Z", Some(0)),
        ("2024-03-05 13:30 UTC", Some(0)),
        ("2024-03-05T13:30+05:30", Some(330)),
        ("2024-03-05 13:30:00-0500", Some(-300)),
        ("2024-03-05 13:30-05:00", Some(-300)),
        ("2024-03-05T13:30:00+01:00[Europe/Paris]", Some(60)),
        ("Tue, 05 Mar 2024 13:30:00 CET", Some(60)),
    ] {
        assert_eq!(
            read(text),
            Some(("2024-03-05 13:30:00".to_owned(), offset)),
            "{text}"
        );
    }
    assert_eq!(read("2024-03-05 24:00").unwrap().0, "2024-03-06 00:00:00");
    assert_eq!(
        read("2024-03-05 12:05 AM").unwrap().0,
        "2024-03-05 00:05:00"
    );
    assert_eq!(read("2024-03-05 04:00:00-05:00").unwrap().1, Some(-300));
}

#[test]
fn what_is_not_a_time_is_not_read_as_one() {
    for text in [
        "",
        "2024-03",
        "2023-02-29",
        "2024-03-05 24:01",
        "2024-03-05 13:3",
        "2024-03-05 13:30 XYZ",
        "2024-03-05 13:30 PM",
        "1.71E+09",
        "12.5",
        "1,012.5",
        "13:30",
    ] {
        assert_eq!(read(text), None, "{text}");
    }
}

fn dated(dates: &[&str]) -> String {
    let rows = dates.iter().map(|date| format!("{date},1\n"));
    format!("time,Wh\n{}", rows.collect::<String>())
}

#[test]
fn any_row_can_settle_the_order() {
    let mut dates = vec!["01/02/2024"; 2000];
    dates.push("13/02/2024");
    assert_eq!(trace("", dated(&dates)).unwrap().days, 13);
    assert_eq!(
        trace("", dated(&["01/02/2024", "01/13/2024"]))
            .unwrap()
            .days,
        12
    );
    assert_eq!(trace("", dated(&["30/06/24", "01/07/24"])).unwrap().days, 2);
    let mixed = dated(&["13/01/2024", "01/14/2024"]);
    assert_refused(trace("", mixed), 3, &["not a day-first date"]);
}

#[test]
fn dates_alone_leave_the_order_open() {
    let content = dated(&["1/07/2012", "2/07/2012", "3/07/2012"]);
    assert_refused(
        trace("", &content),
        2,
        &["date_order", "2012-07-01", "2012-01-07"],
    );
    assert_eq!(trace("date_order = 'day-first'", &content).unwrap().days, 3);
    assert_eq!(
        trace("date_order = 'month-first'", &content).unwrap().days,
        61
    );

    let content = dated(&["24-01-15", "24-01-16"]);
    assert_refused(trace("", &content), 2, &["year-first"]);
    assert_eq!(
        trace("date_order = 'year-first'", &content).unwrap().days,
        2
    );
}

#[test]
fn a_series_that_runs_on_across_midnight_settles_the_order() {
    for (dates, order) in [
        (["01/03/2016 23:10", "02/03/2016 00:10"], "day-first"),
        (["03/01/2016 23:10", "03/02/2016 00:10"], "month-first"),
    ] {
        let trace = trace("", dated(&dates)).unwrap();
        assert_eq!(trace.days, 2);
        assert_says(
            &trace.understood,
            &format!("{order}: the only order in which"),
        );
    }
    let apart = dated(&["01/03/2016 09:00", "01/03/2016 10:00", "02/03/2016 09:00"]);
    assert_refused(trace("", apart), 2, &["date_order"]);
}

#[test]
fn a_date_whose_time_is_missing_is_not_midnight() {
    let content = "date,time,Wh\n2024-01-01,01:00,1\n2024-01-01,,1\n";
    assert_refused(trace("", content), 3, &["not a date and time"]);
}

#[test]
fn packed_dates_are_not_unix_times() {
    for dates in [
        ["2024011523", "2024011600"],
        ["2401152300", "2401160000"],
        ["240115230000", "240116000000"],
        ["150120242300", "160120240000"],
        ["1705359600", "1705363200"],
    ] {
        let understood = trace("", dated(&dates)).unwrap().understood;
        assert_says(
            &understood,
            "from 2024-01-15 23:00:00 to 2024-01-16 00:00:00",
        );
    }
    // Both could be times on 6 April 2017.
    assert_eq!(
        series("", dated(&["1704060000", "1704061800"])),
        ["1: 1320=1 1350=1"]
    );
}

#[test]
fn a_time_of_day_in_columns_of_its_own() {
    for (heading, cells) in [
        ("Settlement Period", ["1", "2", "47", "48"]),
        ("period", ["0", "1", "46", "47"]),
        ("hour", ["0.00", "0.50", "23.00", "23.50"]),
        ("hour", ["0.00", "0.30", "23.00", "23.30"]),
        ("time", ["0", "30", "2300", "2330"]),
        (
            "delivery hour,delivery interval",
            ["1,1", "1,2", "24,1", "24,2"],
        ),
        ("time", ["0", "0.020833", "0.958333", "0.979167"]),
        (
            "time,AM/PM",
            ["12:00,AM", "12:30,AM", "11:00,PM", "11:30,PM"],
        ),
    ] {
        let rows = cells.map(|cell| format!("2024-01-15,{cell},1\n"));
        let content = format!("date,{heading},Wh\n{}", rows.concat());
        assert_eq!(
            series("", content),
            ["1: 0=1 30=1 1380=1 1410=1"],
            "{cells:?}"
        );
    }
    let morning = "date,period,Wh\n2024-01-15,1,1\n2024-01-15,2,1\n";
    assert_refused(trace("", morning), 1, &["how long"]);
}

#[test]
fn a_day_may_have_twenty_five_hours() {
    for (heading, each_hour) in [("hour", 1), ("period", 2)] {
        let day =
            |(day, hours)| (1..=hours * each_hour).map(move |at| format!("2024-10-{day},{at},1\n"));
        let rows: String = [(26, 24), (27, 25), (28, 24)]
            .into_iter()
            .flat_map(day)
            .collect();
        let trace = trace("", format!("date,{heading},Wh\n{rows}")).unwrap();
        assert_eq!((amounts(&trace).len(), trace.days), (73 * each_hour, 3));
    }
}

#[test]
fn a_pattern_reads_any_other_spelling() {
    for (pattern, time) in [
        ("%H:%M %d/%m/%Y", "13:30 05/03/2024"),
        ("%a %b %d %T UTC %Y", "Tue Mar 05 13:30:00 UTC 2024"),
        ("%d%b%y:%T", "05Mar24:13:30:00"),
        ("%b %d %Y at %I:%M %p", "Mar 05 2024 at 01:30 PM"),
        (
            "%b %d %Y %T GMT%z*",
            "Mar 05 2024 13:30:00 GMT+0100 (Central European Time)",
        ),
    ] {
        let content = dated(&[time]);
        assert_refused(trace("", &content), 2, &["`time_format`"]);
        assert_refused(
            trace("time_format = '%F %'", &content),
            2,
            &["`time_format`"],
        );
        let trace = trace(&format!("time_format = '{pattern}'"), content).unwrap();
        assert_says(&trace.understood, "from 2024-03-05 13:30:00");
    }
}

#[test]
fn the_column_tells_a_range_from_an_offset() {
    for (clocks, expected) in [
        (
            ["00:00-03:00", "03:00-06:00", "06:00-09:00"],
            "1: 0=1 180=1 360=1",
        ),
        (
            ["03:30-05:00", "04:00-05:00", "04:30-05:00"],
            "1: 210=1 240=1 270=1",
        ),
        (
            ["03:30-0500", "04:00-0500", "04:30-0500"],
            "1: 210=1 240=1 270=1",
        ),
        (
            ["00:00-07:59", "08:00-15:59", "16:00-23:59"],
            "1: 0=1 480=1 960=1",
        ),
    ] {
        let dates = clocks.map(|clock| format!("2024-01-15 {clock}"));
        assert_eq!(
            series("", dated(&dates.each_ref().map(String::as_str))),
            [expected]
        );
    }
}

#[test]
fn a_midnight_that_closes_its_date_is_not_moved_back() {
    let day = |day| ["06", "12", "18", "00"].map(|hour| format!("2024-01-{day} {hour}:00"));
    let mut rows: Vec<_> = [15, 16]
        .into_iter()
        .flat_map(day)
        .zip(100..)
        .map(|(time, value)| format!("{time},{value}\n"))
        .collect();
    for _ in 0..2 {
        assert_eq!(
            series("kind = 'cumulative'", format!("time,L\n{}", rows.concat())),
            ["1: 360=0 720=1 1080=1 1440=1 1800=1 2160=1 2520=1 2879=1"]
        );
        rows.reverse();
    }
}

#[test]
fn a_date_may_stand_only_in_the_first_row_of_its_day() {
    let content =
        "date,time,type,Wh\n01/02/2024,22:00,a,1\n,23:00,b,2\n02/02/2024,0:00,a,3\n,1:00,b,4\n";
    assert_eq!(series("", content), ["1: 1320=1 1380=2 1440=3 1500=4"]);
    assert_eq!(series("filter.type = 'b'", content), ["1: 1380=2 1500=4"]);
}

#[test]
fn times_that_have_lost_a_part_are_refused() {
    let halves = dated(&["2024-01-15 12:00", "2024-01-15 1:00", "2024-01-15 11:00"].repeat(2));
    assert_refused(trace("", halves), 6, &["AM or PM"]);
    let narrow = dated(&["2024-01-08", "2024-01-09", "########"]);
    assert_refused(trace("", narrow), 4, &["widen"]);
}

#[test]
fn a_pattern_spells_all_the_time_columns_or_only_the_date() {
    for (pattern, header, time) in [
        ("%d%m%Y %H%M", "date,time", "05032024,1300"),
        ("%F %H", "date,hour", "2024-03-05,13"),
        (
            "%Y %m %d %H %M",
            "year,month,day,hour,minute",
            "2024,3,5,13,0",
        ),
        ("%d%b%Y*", "date,hour", "05Mar2024,13"),
        ("%s", "time", "1709643600"),
    ] {
        let columns = Vec::from_iter(header.split(','));
        let keys = format!("time = {columns:?}\ntime_format = '{pattern}'");
        let trace = trace(&keys, format!("{header},Wh\n{time},1\n")).unwrap();
        assert_says(&trace.understood, "from 2024-03-05 13:00:00");
    }
}

#[test]
fn iso_8601_in_all_its_forms() {
    for text in [
        "2024-03-05T13.5",
        "2024-03-05T13,50",
        "2024-03-05T13:30.0",
        "20240305T1330,0",
        "2024-03-05T13.30.00",
        "2024-W10-2T13:30",
        "2024W102T1330",
        "2024-065T13:30",
        "2024065T1330",
        "2024-03-05T13:30/2024-03-05T14:00",
        "2024-03-05T13:30/14:00",
        "2024-03-05T13:30/PT30M",
        "2024-03-05T13:30/P1M",
        "PT30M/2024-03-05T14:00",
        "P1D/2024-03-06T13:30",
    ] {
        assert_eq!(
            read(text),
            Some(("2024-03-05 13:30:00".to_owned(), None)),
            "{text}"
        );
    }
    for (text, time) in [
        ("2024-03-05T13:30.5", "2024-03-05 13:30:30"),
        ("2024-03-05T13:30.50+01:00", "2024-03-05 13:30:30"),
        ("2020-W53-5", "2021-01-01 00:00:00"),
        ("2024-366", "2024-12-31 00:00:00"),
        ("2024-03-05/2024-03-06", "2024-03-05 00:00:00"),
        ("2024-03-05T13:30Z/2024-03-05T14:00Z", "2024-03-05 13:30:00"),
    ] {
        assert_eq!(read(text).unwrap().0, time, "{text}");
    }
    for text in [
        "2024-W10",
        "2024-W54-1",
        "2023-366",
        "2024-03-05 13,30",
        "P1M/2024-03-05",
        "R5/2024-03-05/P1D",
    ] {
        assert_eq!(read(text), None, "{text}");
    }
}

#[test]
fn the_column_tells_minutes_from_fractions_of_an_hour() {
    for (ends, expected) in [
        (["00.25", "00.50", "01.00"], "1: 15=1 30=1 60=1"),
        (["00.17", "00.33", "00.67"], "1: 10=1 19=1 40=1"),
        (["00.15", "00.30", "01.00"], "1: 15=1 30=1 60=1"),
        (
            ["00:00-01:00", "01:00-02:00", "02:00-03:00"],
            "1: 0=1 60=1 120=1",
        ),
    ] {
        let dates = ends.map(|end| format!("2024-01-15T{end}"));
        assert_eq!(
            series("", dated(&dates.each_ref().map(String::as_str))),
            [expected]
        );
    }
}

#[test]
fn a_mean_lasts_as_long_as_its_iso_interval() {
    let content = "period,W\n2024-01-01T00:00Z/PT15M,60\n2024-01-01T01:00Z/2024-01-01T01:30Z,60\n";
    assert_eq!(series("", content), ["1: 0=15 60=30"]);
}
