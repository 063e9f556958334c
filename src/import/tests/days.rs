//! Files with a row per day, which must not pass for a column per meter.

use super::*;

/// Three days, of which the second is the Sunday on which the clock goes back.
fn days(stem: &str, width: usize, spare: usize) -> String {
    let header: String = (1..=width + spare)
        .map(|at| format!(",{stem}{at}"))
        .collect();
    let row = |(day, more): (_, &str)| {
        format!(
            "2024-10-{day}{}{}\n",
            ",1".repeat(width),
            more.repeat(spare)
        )
    };
    format!(
        "date{header}\n{}",
        [(26, ","), (27, ",1"), (28, ",0")].map(row).concat()
    )
}

#[test]
fn numbered_columns_that_fill_a_day_are_its_intervals() {
    for (stem, width, spare) in [
        ("H", 24, 1),
        ("HH", 48, 2),
        ("Wh_", 48, 0),
        ("Value", 24, 0),
        ("P", 48, 0),
    ] {
        let trace = trace("unit = 'Wh'", days(stem, width, spare)).unwrap();
        assert_eq!((trace.meters.len(), trace.days), (1, 3), "{stem}");
        assert_eq!(amounts(&trace), vec![1; 3 * width + spare], "{stem}");
    }
    assert_eq!(total("unit = 'kW'", days("P", 48, 0)), 72_000);
    assert_eq!(series("unit = 'Wh'", days("C", 23, 0)).len(), 23);
    let meters = days("Meter ", 24, 0);
    assert_refused(trace("unit = 'Wh'", &meters), 1, &["`layout`"]);
    assert_eq!(
        series("unit = 'Wh'\nlayout = 'column-per-meter'", meters).len(),
        24
    );
}

/// Writes the heading of a half hour from its hour and its minute.
type Heading = fn(u32, u32) -> String;

/// Two rows of 48 values that count up, each after its cells of `time`.
fn half_hours([time, rows @ ..]: [&str; 3], heading: Heading) -> String {
    let header: String = (0..48)
        .map(|at| format!(",{}", heading(at / 2, at % 2 * 30)))
        .collect();
    let values: String = (0..48).map(|at| format!(",{}", 2 * at)).collect();
    format!(
        "{time}{header}\n{}",
        rows.map(|row| format!("{row}{values}\n")).concat()
    )
}

#[track_caller]
fn assert_half_hours(keys: &str, content: &str, first_hour: u32) {
    let trace = trace(&format!("unit = 'W'\n{keys}"), content).unwrap();
    let readings = trace.meters[0].readings.iter();
    let found: Vec<_> = readings
        .map(|reading| (reading.second, reading.amount))
        .collect();
    let expected = (0..96).map(|at| (3600 * first_hour + 1800 * at, at as i32 % 48));
    assert_eq!(found, Vec::from_iter(expected), "{content}");
}

#[test]
fn the_date_of_a_row_may_have_any_form() {
    let clock: Heading = |hour, minute| format!("{hour}:{minute:02}");
    let from_six: Heading = |hour, minute| format!("{}:{minute:02}", (hour + 6) % 24);
    let number: Heading = |hour, minute| format!("hh{}", 2 * hour + minute / 30);
    for (time, heading, first_hour) in [
        (["year,month,day", "2024,1,1", "2024,1,2"], clock, 0),
        (["year,month,day", "2024,1,1", "2024,1,2"], number, 0),
        (
            ["date,start", "2024-01-01,0:00", "2024-01-02,0:00"],
            number,
            0,
        ),
        (
            ["date,peak", "2024-01-01,9:30", "2024-01-02,18:00"],
            clock,
            0,
        ),
        (
            ["date,read at", "2024-01-01,23:59", "2024-01-02,23:59"],
            clock,
            0,
        ),
        (
            ["date,interval", "2024-01-01,0:30", "2024-01-02,0:30"],
            number,
            0,
        ),
        (
            ["date,start", "2024-01-01,6:00", "2024-01-02,6:00"],
            number,
            6,
        ),
        (
            [
                "start,end",
                "2024-01-01 0:00,2024-01-01 23:59",
                "2024-01-02 0:00,2024-01-02 23:59",
            ],
            clock,
            0,
        ),
        (
            ["date", "2024-06-01T23:00Z", "2024-06-02T23:00Z"],
            clock,
            23,
        ),
        (["date", "2024-01-01 06:00", "2024-01-02 06:00"], number, 6),
        (
            ["date", "2024-01-01 06:00", "2024-01-02 06:00"],
            from_six,
            6,
        ),
    ] {
        assert_half_hours("", &half_hours(time, heading), first_hour);
    }
}

#[test]
fn headings_that_could_be_meters_need_the_layout() {
    let headings: [Heading; 4] = [
        |hour, minute| format!("{hour:02}_{minute:02}"),
        |hour, minute| format!("{hour}.{minute:02}"),
        |hour, minute| format!("X{hour}.{minute:02}"),
        |hour, minute| format!("{:?}", f64::from(60 * hour + minute) / 1440.0),
    ];
    for heading in headings {
        for time in [
            ["date", "2024-01-01", "2024-01-02"],
            ["date,peak", "2024-01-01,9:30", "2024-01-02,18:00"],
        ] {
            let content = half_hours(time, heading);
            assert_refused(trace("unit = 'W'", &content), 1, &["\"row-per-day\""]);
            assert_half_hours("layout = 'row-per-day'", &content, 0);
        }
    }
    let often = half_hours(["time", "2024-01-01 0:00", "2024-01-01 0:30"], headings[0]);
    assert_eq!(series("unit = 'W'", often).len(), 48);
}

#[test]
fn a_repeated_day_keeps_its_midnight() {
    let time = ["date", "2024-01-01", "2024-01-02"];
    let content = half_hours(time, |hour, minute| format!("{hour}:{minute:02}"));
    let last = content.lines().last().unwrap();
    assert_half_hours("", &format!("{content}{last}\n"), 0);
}
