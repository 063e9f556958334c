//! Days and seconds since 1970, and the days on which clocks change.

use jiff::SignedDuration;
use jiff::civil::{Date, Weekday};

pub(crate) const HOUR: i64 = 3600;
pub(crate) const DAY: i64 = 24 * HOUR;
const EPOCH: Date = Date::constant(1970, 1, 1);

/// The numbers of intervals into which meters divide a day.
pub(crate) const PERIODS_IN_A_DAY: [i64; 5] = [24, 48, 96, 144, 288];

pub(crate) fn day_number(year: i16, month: i16, day: i16) -> Option<i64> {
    let year = match year {
        0..70 => year + 2000,
        70..100 => year + 1900,
        1900..2200 => year,
        _ => return None,
    };
    let date = Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(day_of(date))
}

pub(crate) fn day_of(date: Date) -> i64 {
    date.duration_since(EPOCH).as_secs() / DAY
}

/// The date that lies `day` days after the start of 1970.
pub(crate) fn date_of(day: i64) -> Date {
    EPOCH.saturating_add(SignedDuration::from_hours(day * 24))
}

/// Seconds since 1970 as `2024-01-31 23:30:00`.
pub(crate) fn show(time: i64) -> String {
    format!(
        "{} {}",
        date_of(time.div_euclid(DAY)),
        show_clock(time.rem_euclid(DAY))
    )
}

/// Seconds since midnight as `23:30:00`.
pub(crate) fn show_clock(clock: i64) -> String {
    format!(
        "{:02}:{:02}:{:02}",
        clock / HOUR,
        clock % HOUR / 60,
        clock % 60
    )
}

/// Minutes east of UTC as `+05:30`.
pub(crate) fn show_offset(minutes: i16) -> String {
    let sign = if minutes < 0 { '-' } else { '+' };
    format!("{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
}

/// The wall clock, `elapsed` seconds into a day of 25 hours. The hour from 02:00 is taken to be
/// the one that repeats.
pub(crate) fn on_long_day(elapsed: i64) -> i64 {
    if elapsed >= 3 * HOUR {
        elapsed - HOUR
    } else {
        elapsed
    }
}

/// The Sundays on which Europe, North America, Australia and New Zealand put their clocks back,
/// or did under earlier rules.
pub(crate) fn summer_time_may_end(day: i64) -> bool {
    let date = date_of(day);
    date.weekday() == Weekday::Sunday
        && match (date.month(), date.day()) {
            (10, 25..) | (11 | 4, ..=7) => true,
            (3, 15..) => date.year() < 2008,
            (9, 24..) => date.year() < 1996,
            _ => false,
        }
}

/// On the wall clock, an interval across the start of summer time looks an hour too long.
pub(crate) fn clock_may_change(time: i64) -> bool {
    date_of(time.div_euclid(DAY)).weekday() == Weekday::Sunday && time.rem_euclid(DAY) <= 3 * HOUR
}
