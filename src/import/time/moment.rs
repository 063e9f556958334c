//! Dates and times as exports spell them.
//!
//! No list of formats covers what is out there, so a cell is scanned for its parts: three for the
//! date, then a clock, then a zone. Which of the three is the day is left to the caller, which
//! can look at the whole file.

use jiff::SpanRelativeTo;
use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::calendar::{DAY, HOUR, day_number, day_of};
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

/// A date whose order may still be open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Written {
    /// Days since 1970.
    Day(i64),
    /// Three numbers in the order written, of which the first two are short.
    Open([i16; 3]),
}

impl Written {
    /// Days since 1970, if there is such a date.
    pub(crate) fn day(self, order: DateOrder) -> Option<i64> {
        match (self, order) {
            (Self::Day(day), _) => Some(day),
            (Self::Open([day, month, year]), DateOrder::Dmy)
            | (Self::Open([month, day, year]), DateOrder::Mdy)
            | (Self::Open([year, month, day]), DateOrder::Ymd) => day_number(year, month, day),
        }
    }
}

impl Moment {
    /// Reads a time that is written out or is one number.
    pub(crate) fn parse_any(text: &str) -> Option<Self> {
        Self::parse(text)
            .or_else(|| Self::parse_number(text))
            // A day of the year, such as `2024-065`, is no date unless the column is known to hold them.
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

    /// Reads a written date, with a time if one follows.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        Self::parse_interval(text).or_else(|| Self::parse_instant(text))
    }

    /// Seconds since 1970 in UTC, or on the cell's own clock if it has no offset.
    pub(crate) fn seconds(self, order: DateOrder) -> Option<i64> {
        let clock = self.clock.unwrap_or(0) - 60 * i64::from(self.offset.unwrap_or(0));
        Some(self.date.day(order)? * DAY + clock)
    }

    /// Reads `start/end`, `start/duration` or `duration/end`, with dates that start with the year.
    fn parse_interval(text: &str) -> Option<Self> {
        let (first, second) = text
            .split_once('/')
            .filter(|(first, _)| first.len() > 4 || first.starts_with('P'))?;
        let duration = |text: &str| {
            let span: jiff::Span = text.parse().ok().filter(|_| text.starts_with('P'))?;
            Some(
                span.to_duration(SpanRelativeTo::days_are_24_hours())
                    .ok()?
                    .as_secs(),
            )
            .filter(|&seconds| seconds < 400 * DAY)
        };
        let seconds = |moment: Self| {
            moment
                .seconds(DateOrder::Ymd)
                .filter(|_| matches!(moment.date, Written::Day(_)))
        };
        let Some(start) = Self::parse_instant(first) else {
            let (length, end) = (duration(first)?, Self::parse_instant(second)?);
            let start = seconds(Self {
                offset: None,
                ..end
            })? - length;
            let (date, clock) = (
                Written::Day(start.div_euclid(DAY)),
                Some(start.rem_euclid(DAY)),
            );
            return Some(Self {
                date,
                clock,
                length: Some(length),
                ..end
            });
        };
        let length = match (Self::parse_instant(second), parse_clock(second)) {
            // An end without an offset has that of the start.
            (Some(end), _) => Some(
                seconds(Self {
                    offset: end.offset.or(start.offset),
                    ..end
                })? - seconds(start)?,
            ),
            (_, Some(end)) => Some((end - start.clock?).rem_euclid(DAY)),
            // Months and years have no fixed length.
            _ => second
                .parse::<jiff::Span>()
                .ok()
                .map(|_| duration(second))?,
        };
        Some(Self {
            length: length.filter(|&length| length > 0),
            ..start
        })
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

/// Programs that write an offset write the seconds too.
fn has_seconds(text: &str) -> bool {
    text.as_bytes()
        .windows(4)
        .any(|part| matches!(part, [b':', _, _, b':']))
}

/// The end of a range is spelt like its start, which the `-0500` of `04:00-0500` is not.
fn is_packed_offset(text: &str) -> bool {
    text.rsplit_once('-')
        .is_some_and(|(start, end)| start.contains(':') && end.len() == 4 && is_digits(end))
}

/// In English, French, German, Dutch, Spanish, Italian and Portuguese.
const MONTHS: [&str; 12] = [
    "january janvier januari jänner enero gennaio janeiro",
    "february février fevrier februari febrero febbraio fevereiro",
    "march mars märz mrz maart mrt marzo março",
    "april avril abril aprile",
    "may mai mei mayo maggio maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august août aout augustus agosto",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december décembre decembre dezember diciembre dicembre dezembro",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// Hours east of UTC. Where a name has several meanings, the summer and winter forms still lie an
/// hour apart, which is all that a series in one zone depends on.
const ZONES: [(&str, i16); 12] = [
    ("PST", -8),
    ("PDT MST", -7),
    ("MDT CST", -6),
    ("CDT EST", -5),
    ("EDT", -4),
    ("BST CET MEZ WEST", 1),
    ("CEST MESZ EET", 2),
    ("EEST", 3),
    ("AEST", 10),
    ("AEDT", 11),
    ("NZST", 12),
    ("NZDT", 13),
];

/// Whether `word` is three or more letters from the start of one of `names`.
fn abbreviates(word: &str, names: &str) -> bool {
    word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}

/// The text that is still to be read.
#[derive(Clone, Copy)]
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// Runs `read`, and takes nothing if it fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let value = read(&mut ahead)?;
        *self = ahead;
        Some(value)
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self
            .0
            .split_at(self.0.find(|c| !wanted(c)).unwrap_or(self.0.len()));
        self.0 = rest;
        taken
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.0
            .strip_prefix(prefix)
            .map(|rest| self.0 = rest)
            .is_some()
    }

    fn digits(&mut self, most: usize) -> &'a str {
        let count = self
            .0
            .bytes()
            .take(most)
            .take_while(u8::is_ascii_digit)
            .count();
        let (digits, rest) = self.0.split_at(count);
        self.0 = rest;
        digits
    }

    fn number(&mut self, most: usize) -> Option<i16> {
        self.digits(most).parse().ok()
    }

    /// Reads the week date `2024-W10-2`, or the ordinal date `2024-065` if a time follows.
    fn day_of_year(&mut self) -> Option<i64> {
        let year = self.number(4).filter(|year| (1900..2200).contains(year))?;
        self.eat("-");
        let date = if self.eat("W") {
            let week = self.digits(2).parse().ok()?;
            self.eat("-");
            let weekday = Weekday::from_monday_one_offset(self.digits(1).parse().ok()?).ok()?;
            ISOWeekDate::new(year, week, weekday).ok()?.date()
        } else {
            let day = Some(self.digits(4))
                .filter(|day| day.len() == 3 && self.0.starts_with(['T', ' ']))?;
            Date::new(year, 1, 1)
                .ok()?
                .with()
                .day_of_year(day.parse().ok()?)
                .build()
                .ok()?
        };
        Some(day_of(date))
    }

    fn date(&mut self) -> Option<Written> {
        if self.0.get(..8).is_some_and(is_digits) {
            let day = day_number(self.number(4)?, self.number(2)?, self.number(2)?);
            // Only their whole column can show that ten digits are not a Unix time.
            return (self.clone().digits(3).len() != 2).then_some(Written::Day(day?));
        }
        let (mut parts, mut found, mut named_month) = ([0; 3], 0, None);
        while found < 3 {
            if self.0.starts_with(|c: char| c.is_ascii_digit()) {
                let digits = self.digits(5);
                // Three digits are a group of thousands, and two before a colon an hour.
                if !(digits.len() == 4 || digits.len() <= 2 && !self.0.starts_with(':')) {
                    return None;
                }
                parts[found] = digits.parse().ok()?;
            } else {
                let word = self.take(char::is_alphabetic).to_lowercase();
                if let Some(month) = MONTHS.iter().position(|names| abbreviates(&word, names)) {
                    (parts[found], named_month) = (month as i16 + 1, Some(found));
                } else if abbreviates(&word, WEEKDAYS)
                    || matches!(&*word, "st" | "nd" | "rd" | "th" | "de")
                {
                    self.skip_date_marks();
                    continue;
                } else {
                    return None;
                }
            }
            found += 1;
            if found < 3 {
                self.skip_date_marks();
            }
        }
        let order = match named_month {
            _ if parts[0] > 99 => DateOrder::Ymd,
            Some(0) => DateOrder::Mdy,
            Some(1) => DateOrder::Dmy,
            _ => {
                let date = Written::Open(parts);
                return DateOrder::ALL
                    .iter()
                    .any(|&order| date.day(order).is_some())
                    .then_some(date);
            }
        };
        Written::Open(parts).day(order).map(Written::Day)
    }

    fn skip_date_marks(&mut self) {
        self.take(|c| matches!(c, '-' | '/' | '.' | ',' | '年' | '月') || c.is_whitespace());
    }

    fn skip_to_clock(&mut self) {
        self.take(|c| {
            matches!(c, 'T' | 't' | '_' | ':' | '-' | ',' | '.' | '日') || c.is_whitespace()
        });
    }

    /// Reads `7`, `730`, `073000`, `7:30`, `7.30`, `7h30` or `7:30:00.5 pm`.
    fn clock(&mut self) -> Option<i64> {
        self.clock_as(false)
    }

    /// In ISO 8601 the hour or the minute may have a fraction, so `07.50` is half past seven.
    fn clock_as(&mut self, is_iso: bool) -> Option<i64> {
        let run = self.digits(7);
        // `unit` is the seconds in the last field.
        let (mut fields, mut unit) = ([0; 3], HOUR);
        match run.len() {
            1 | 2 => {
                fields[0] = run.parse().ok()?;
                let has_dots = !is_iso || matches!(self.0.as_bytes(), [b'.', _, _, b'.', ..]);
                for field in &mut fields[1..] {
                    if !(self.eat(":") || has_dots && self.eat(".") || self.eat("h")) {
                        break;
                    }
                    let digits = self.digits(3);
                    *field = digits.parse().ok().filter(|_| digits.len() == 2)?;
                    unit /= 60;
                }
            }
            3..=6 => {
                unit = if run.len() < 5 { 60 } else { 1 };
                let packed = run.parse::<i64>().ok()? * if run.len() < 5 { 100 } else { 1 };
                fields = [packed / 10_000, packed / 100 % 100, packed % 100];
            }
            _ => return None,
        }
        let [mut hour, minute, second] = fields;
        let digits = if self.eat(".") || self.eat(",") {
            self.digits(12)
        } else {
            ""
        };
        let fraction = digits.parse().unwrap_or(0.0) / 10_f64.powi(digits.len() as i32);
        (is_iso || unit == 1 || fraction == 0.0).then_some(())?;
        if let Some(afternoon) = self.attempt(Self::half_of_day) {
            hour = (hour <= 12).then_some(hour % 12 + 12 * i64::from(afternoon))?;
        }
        let clock = hour * HOUR + minute * 60 + second + (fraction * unit as f64).round() as i64;
        (minute < 60 && second <= 60 && clock <= DAY).then_some(clock)
    }

    fn half_of_day(&mut self) -> Option<bool> {
        self.take(char::is_whitespace);
        match self.take(|c| c.is_ascii_alphabetic() || c == '.') {
            "AM" | "am" | "a.m." | "A.M." => Some(false),
            "PM" | "pm" | "p.m." | "P.M." => Some(true),
            _ => None,
        }
    }

    /// Takes the second half of `7:30 - 7:45`. With no spaces, `-07:45` could be an offset, so it
    /// counts only if it has seconds, or if `tight` allows it and the range is at most an hour long
    /// or ends after noon.
    fn end_of_range(&mut self, start: i64, tight: bool) -> Option<()> {
        self.take(char::is_whitespace);
        let dash = self.eat("-");
        let is_apart = if dash {
            self.0.starts_with(char::is_whitespace)
        } else {
            self.eat("–") || self.eat("to") || self.eat("/")
        };
        if is_apart {
            self.take(char::is_whitespace);
            if self.attempt(Self::date).is_some() {
                self.skip_to_clock();
            }
            return self.clock().map(drop);
        }
        let to_the_second = dash.then(|| has_seconds(self.0))?;
        let end = self.clock()?;
        let is_short = (1..=HOUR).contains(&(end - start).rem_euclid(DAY));
        (to_the_second || tight && (is_short || end > DAY / 2)).then_some(())
    }

    /// Reads `Z`, `+02:00`, `-0500`, `GMT+1` or `CEST`, and a `[Europe/Paris]` after it.
    fn zone(&mut self) -> Option<i16> {
        self.take(|c| c.is_whitespace() || c == '(');
        let name = self.take(|c| c.is_ascii_alphabetic());
        let mut minutes = match name {
            "" => None,
            "Z" | "z" | "UTC" | "utc" | "GMT" | "WET" => Some(0),
            _ => {
                let named = |(names, _): &&(&str, i16)| names.split(' ').any(|zone| zone == name);
                Some(ZONES.iter().find(named)?.1 * 60)
            }
        };
        let east = self.eat("+");
        if east || self.eat("-") || self.eat("−") {
            let hour = self.number(2).filter(|&hour| hour <= 23)?;
            self.eat(":");
            let size = hour * 60 + self.number(2).unwrap_or(0);
            minutes = Some(if east { size } else { -size });
        }
        if self.eat("[") {
            self.take(|c| c != ']');
        }
        self.take(|c| c == ']' || c == ')');
        minutes
    }
}
