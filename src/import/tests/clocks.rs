//! UTC offsets and clock changes.

use super::*;

#[test]
fn offsets_put_all_times_on_the_clock_of_the_first() {
    let content = "time,W\n2023-10-29T02:00+01:00,300\n2023-10-29T01:00+02:00,100\n\
                   2023-10-29T02:00+02:00,200\n2023-10-29T02:00Z,400\n";
    assert_eq!(series("", content), ["1: 60=100 120=200 180=300 240=400"]);
    let mixed = "time,Wh\n2024-01-01T00:00Z,1\n2024-01-01T01:00,1\n";
    assert_refused(trace("", mixed), 3, &["offset"]);
}

fn night(date: &str, heading: &str, values: [i32; 6]) -> String {
    let clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"];
    let rows = clocks
        .iter()
        .zip(values)
        .map(|(clock, value)| format!("{date} {clock},{value}\n"));
    format!("time,{heading}\n{}", rows.collect::<String>())
}

#[test]
fn both_passes_of_a_repeated_hour_are_real() {
    for date in ["2023-10-29", "2023-11-05", "2024-04-07"] {
        let content = night(date, "Wh", [1, 2, 3, 4, 3, 6]);
        let expected = ["1: 90=1 120=2 120=4 150=3 150=3 180=6"];
        assert_eq!(series("", &content), expected);
        assert_eq!(series("", content.repeat(2)), expected);
    }
    let power = trace("", night("2023-10-29", "W", [2; 6])).unwrap();
    assert_eq!(amounts(&power), [1; 6]);
    let register = night("2023-10-29", "L", [100, 101, 103, 106, 110, 115]);
    assert_eq!(
        amounts(&trace("kind = 'cumulative'", register).unwrap()),
        [0, 1, 2, 3, 4, 5]
    );
}

#[test]
fn on_any_other_night_a_repeated_hour_is_a_conflict() {
    let content = night("2023-10-22", "Wh", [1, 2, 3, 4, 5, 6]);
    assert_refused(trace("", content), 5, &["two different values"]);
}

#[test]
fn the_hour_that_spring_skips_adds_no_energy() {
    let content = "time,kW\n2024-03-31 00:00,1\n2024-03-31 01:00,1\n2024-03-31 03:00,1\n";
    assert_eq!(series("", content), ["1: 0=1000 60=1000 180=1000"]);
}

#[test]
fn a_closing_midnight_does_not_start_another_day() {
    assert_eq!(trace("", every(720, "Wh", [1; 5])).unwrap().days, 2);
    assert_eq!(trace("", every(1440, "Wh", [1; 5])).unwrap().days, 5);
}

#[test]
fn rows_may_be_missing_or_repeated_around_a_closing_midnight() {
    let file = |hours: &[u32]| {
        let rows = hours.iter().map(|hour| format!("2024-01-15 {hour}:00,1\n"));
        format!("time,Wh\n{}", rows.collect::<String>())
    };
    for hours in [&[20, 21, 22, 0][..], &[20, 21, 22, 0, 0], &[0, 22, 21, 20]] {
        assert_eq!(series("", file(hours)), ["1: 1200=1 1260=1 1320=1 1439=1"]);
    }
}

#[test]
fn a_copied_row_does_not_hide_the_repeated_hour() {
    let rows = ["0:00,1", "0:00,1", "1:00,2", "2:00,4", "2:00,8", "3:00,16"];
    let rows = rows.map(|row| format!("2024-10-27 {row}\n")).concat();
    assert_eq!(total("kind = 'interval'", format!("time,Wh\n{rows}")), 31);
}

#[test]
fn shuffled_rows_do_not_close_a_date_by_chance() {
    let others = (1..=9).flat_map(|hour| [hour, 24 + hour]);
    let hours = [24, 12, 13, 14, 0, 40].into_iter().chain(others);
    let rows: String = hours
        .map(|hour| format!("{},1\n", at(3600 * hour)))
        .collect();
    let trace = trace("", format!("time,Wh\n{rows}")).unwrap();
    assert_eq!((amounts(&trace).len(), trace.skipped), (24, vec![]));
}
