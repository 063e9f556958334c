//! Takes the parts of a time from the start of a text: a date, a clock, the end of a range, a zone.

use jiff::civil::{Date, ISOWeekDate, Weekday};

use super::calendar::{DAY, HOUR, day_number, day_of};
use crate::import::keys::DateOrder;
use crate::import::number::is_digits;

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

/// Programs that write an offset write the seconds too.
pub(super) fn has_seconds(text: &str) -> bool {
    text.as_bytes()
        .windows(4)
        .any(|part| matches!(part, [b':', _, _, b':']))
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
pub(super) struct Scanner<'a>(pub &'a str);

impl<'a> Scanner<'a> {
    /// Runs `read`, and takes nothing if it fails.
    pub(super) fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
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

    pub(super) fn eat(&mut self, prefix: &str) -> bool {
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
    pub(super) fn day_of_year(&mut self) -> Option<i64> {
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

    pub(super) fn date(&mut self) -> Option<Written> {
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

    pub(super) fn skip_to_clock(&mut self) {
        self.take(|c| {
            matches!(c, 'T' | 't' | '_' | ':' | '-' | ',' | '.' | '日') || c.is_whitespace()
        });
    }

    /// Reads `7`, `730`, `073000`, `7:30`, `7.30`, `7h30` or `7:30:00.5 pm`.
    pub(super) fn clock(&mut self) -> Option<i64> {
        self.clock_as(false)
    }

    /// In ISO 8601 the hour or the minute may have a fraction, so `07.50` is half past seven.
    pub(super) fn clock_as(&mut self, is_iso: bool) -> Option<i64> {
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
    pub(super) fn end_of_range(&mut self, start: i64, tight: bool) -> Option<()> {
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
    pub(super) fn zone(&mut self) -> Option<i16> {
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
