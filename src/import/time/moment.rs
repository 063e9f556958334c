//! Dates and times as exports spell them.
//!
//! No list of formats covers what is out there, so a cell is scanned for its parts: three for the
//! date, then a clock, then a zone. Which of the three is the day is left to the caller, which
//! can look at the whole file.

use super::calendar::DAY;
use super::scanner::{Scanner, Written, has_seconds};
use crate::import::keys::DateOrder;
use crate::import::number::{Decimal, ONE, is_digits};

/// A date, and perhaps a time, as a cell gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    pub date: Written,
    /// Seconds since midnight, up to and including 24:00.
    pub clock: Option<i64>,
    /// Minutes east of UTC.
    pub offset: Option<i16>,
    /// In seconds, if the cell is an ISO 8601 interval that starts at this moment.
    pub length: Option<i64>,
}

impl Moment {
    /// Reads a time that is written out or is one number.
    pub(crate) fn parse_any(text: &str) -> Option<Self> {
        Self::parse(text)
            .or_else(|| Self::parse_number(text))
            // `2024-065` is a day of the year only in a column that is known to hold dates.
            .or_else(|| (text.len() <= 8).then(|| Self::parse(&format!("{text}T")))?)
            .or_else(|| {
                // A spreadsheet's day, and then a time of day.
                let (day, clock) = text.split_once(' ').filter(|(day, _)| day.len() == 5)?;
                Some(Self {
                    clock: Some(parse_clock(clock)?),
                    ..Self::parse_number(day)?
                })
            })
    }

    /// Seconds since 1970 in UTC, or on the cell's own clock if it has no offset.
    pub(crate) fn seconds(self, order: DateOrder) -> Option<i64> {
        let clock = self.clock.unwrap_or(0) - 60 * i64::from(self.offset.unwrap_or(0));
        Some(self.date.day(order)? * DAY + clock)
    }

    /// Reads a written date with any time after it, or an interval.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let halves = text
            .split_once('/')
            .filter(|(first, _)| first.len() > 4 || first.starts_with('P'));
        let interval = halves.and_then(|(first, second)| Self::parse_interval(first, second));
        interval.or_else(|| Self::parse_instant(text))
    }

    /// Reads ISO 8601's `start/end`, `start/duration` or `duration/end`.
    fn parse_interval(first: &str, second: &str) -> Option<Self> {
        let seconds = |moment: Self| moment.seconds(DateOrder::Ymd);
        let (mut start, length) = match [first, second].map(Self::parse_instant) {
            [Some(start), Some(mut end)] => {
                end.offset = end.offset.or(start.offset);
                let length = seconds(end)
                    .zip(seconds(start))
                    .map(|(end, start)| end - start);
                (
                    start,
                    length.filter(|_| matches!(start.date, Written::Day(_))),
                )
            }
            [Some(start), None] => match parse_clock(second) {
                Some(end) => (start, Some((end - start.clock?).rem_euclid(DAY))),
                None => (start, seconds_in(second.parse().ok()?)),
            },
            [None, end] => {
                let (mut end, length) = (end?, seconds_in(first.parse().ok()?)?);
                let Written::Day(day) = end.date else {
                    return None;
                };
                let start = day * DAY + end.clock.unwrap_or(0) - length;
                (end.date, end.clock) = (
                    Written::Day(start.div_euclid(DAY)),
                    Some(start.rem_euclid(DAY)),
                );
                (end, Some(length))
            }
        };
        start.length = length.filter(|&length| length > 0);
        Some(start)
    }

    fn parse_instant(text: &str) -> Option<Self> {
        let mut scanner = Scanner(text);
        let date = scanner
            .attempt(Scanner::day_of_year)
            .map(Written::Day)
            .or_else(|| scanner.date())?;
        let is_iso = scanner.0.starts_with(['T', 't']);
        // A spreadsheet pads a date with midnight, though the time has a column of its own.
        let padded = scanner.attempt(|scanner| {
            scanner.skip_to_clock();
            (scanner.clock()? == 0).then_some(())?;
            scanner.eat(" ").then_some(())?;
            scanner.clock()
        });
        scanner.skip_to_clock();
        let clock = padded.or_else(|| scanner.attempt(|scanner| scanner.clock_as(is_iso)));
        if let Some(start) = clock.filter(|_| !scanner.0.is_empty()) {
            let tight = !text.contains('T') && !has_seconds(text) && !is_packed_offset(text);
            scanner.attempt(|scanner| scanner.end_of_range(start, tight));
        }
        let offset = scanner.attempt(Scanner::zone);
        scanner.0.trim().is_empty().then_some(Self {
            date,
            clock,
            offset,
            length: None,
        })
    }

    /// Reads a time that is one number: Unix time in seconds down to nanoseconds, or a
    /// spreadsheet's count of days.
    pub(crate) fn parse_number(text: &str) -> Option<Self> {
        const SPREADSHEET_EPOCH: i128 = 25_569;
        let mut number = Decimal::parse_small(text)?;
        let whole_digits = number.digits.checked_ilog10()? as i32 + 1 + i32::from(number.exponent);
        // A spreadsheet that shortens a number to 1.7E+09 has lost the time.
        if number.exponent > 0 && !is_digits(text) {
            return None;
        }
        let (seconds, offset) = match whole_digits {
            5 => (
                (number.fixed() - SPREADSHEET_EPOCH * ONE) * i128::from(DAY),
                None,
            ),
            9 | 10 | 12 | 13 | 15 | 16 | 18 | 19 => {
                number.exponent -= ((whole_digits - 9) / 3 * 3) as i8;
                (number.fixed(), Some(0))
            }
            _ => return None,
        };
        let seconds = ((seconds + ONE / 2) / ONE) as i64;
        (0..130 * 365 * DAY).contains(&seconds).then_some(Self {
            date: Written::Day(seconds / DAY),
            clock: Some(seconds % DAY),
            offset,
            length: None,
        })
    }
}

/// Reads a time of day such as `7:30`, `7:30 PM` or `07:30-07:45`, which gives its start.
pub(crate) fn parse_clock(text: &str) -> Option<i64> {
    let mut scanner = Scanner(text);
    let start = scanner.clock()?;
    scanner.attempt(|scanner| scanner.end_of_range(start, true));
    scanner.attempt(Scanner::zone);
    let marked = text.contains([':', 'h', 'm', 'M']);
    (marked && scanner.0.is_empty()).then_some(start)
}

/// The length of a duration of up to a year, unless it counts in months or years.
fn seconds_in(span: jiff::Span) -> Option<i64> {
    let duration = span.to_duration(jiff::SpanRelativeTo::days_are_24_hours());
    Some(duration.ok()?.as_secs()).filter(|seconds| (0..=366 * DAY).contains(seconds))
}

/// The end of a range is spelt like its start, which the `-0500` of `04:00-0500` is not.
fn is_packed_offset(text: &str) -> bool {
    text.rsplit_once('-')
        .is_some_and(|(start, end)| start.contains(':') && end.len() == 4 && is_digits(end))
}
