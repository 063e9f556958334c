//! Numbers as spreadsheets and exports spell them, read exactly.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize};

use crate::files::InputError;

/// The decimal places of a fixed-point value.
pub(super) const PLACES: i32 = 15;
/// 1 as a fixed-point value.
pub(super) const ONE: i128 = 10_i128.pow(PLACES as u32);
/// The digits that are kept of a longer number.
const PRECISION: i64 = 10_i64.pow(18);

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum DecimalMark {
    #[serde(rename = ".", alias = "point")]
    Point,
    #[serde(rename = ",", alias = "comma")]
    Comma,
}

impl fmt::Display for DecimalMark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Point => "a decimal point",
            Self::Comma => "a decimal comma",
        })
    }
}

/// `digits` × 10^`exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Decimal {
    pub digits: i64,
    pub exponent: i8,
}

impl Decimal {
    /// Reads a number that may have a sign or brackets, grouped thousands and an exponent.
    pub(super) fn parse(text: &str, mark: DecimalMark) -> Option<Self> {
        let (negative, text) = split_sign(text);
        let (text, mut exponent) = match text.bytes().position(|b| b | 0x20 == b'e') {
            Some(at) => (&text[..at], i64::from(text[at + 1..].parse::<i16>().ok()?)),
            None => (text, 0),
        };
        let (point, other) = match mark {
            DecimalMark::Point => (b'.', ','),
            DecimalMark::Comma => (b',', '.'),
        };
        let (whole, fraction) = match text.bytes().position(|b| b == point) {
            Some(at) => (&text[..at], &text[at + 1..]),
            None => (text, ""),
        };
        if whole.len() + fraction.len() == 0
            || !is_digits(fraction)
            || !(is_digits(whole) || is_grouped(whole, other))
        {
            return None;
        }
        exponent -= fraction.len() as i64;
        let mut digits = 0_i64;
        for digit in whole
            .bytes()
            .filter(u8::is_ascii_digit)
            .chain(fraction.bytes())
        {
            if digits < PRECISION / 10 {
                digits = digits * 10 + i64::from(digit - b'0');
            } else {
                exponent += 1;
            }
        }
        Some(Self {
            digits: if negative { -digits } else { digits },
            exponent: exponent.clamp(i8::MIN.into(), i8::MAX.into()) as i8,
        })
    }

    /// The number under whichever mark gives one, for when `1,234` cannot be a thousand.
    pub(super) fn parse_small(text: &str) -> Option<Self> {
        let mark = if text.contains(',') {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        Self::parse(text, mark)
    }

    /// Whether it lies below 10^15, which leaves room for the arithmetic on [`Self::fixed`].
    pub(super) fn is_moderate(self) -> bool {
        let magnitude = self.digits.unsigned_abs().checked_ilog10();
        magnitude.is_none_or(|power| power as i32 + i32::from(self.exponent) < 15)
    }

    /// A moderate number in units of 10^-[`PLACES`].
    pub(super) fn fixed(self) -> i128 {
        let shift = i32::from(self.exponent) + PLACES;
        let digits = i128::from(self.digits);
        match 10_i128.checked_pow(shift.unsigned_abs()) {
            Some(scale) if shift >= 0 => digits * scale,
            Some(scale) => digits / scale,
            None => 0,
        }
    }

    /// The sum of some moderate numbers.
    pub(super) fn sum(parts: impl Iterator<Item = Self>) -> Self {
        let (mut digits, mut exponent) = (parts.map(Self::fixed).sum::<i128>(), -PLACES as i8);
        while digits.abs() >= PRECISION.into() {
            (digits, exponent) = (digits / 10, exponent + 1);
        }
        Self {
            digits: digits as i64,
            exponent,
        }
    }

    pub(super) fn to_f64(self) -> f64 {
        let text = format!("{}e{}", self.digits, self.exponent);
        text.parse().expect("two integers around `e` spell a float")
    }
}

/// A factor on the values of a file.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(into = "f64")]
pub(crate) struct Scale(Decimal);

impl Scale {
    /// Multiplies a fixed-point value; `None` if the product is too large.
    pub(super) fn apply(self, value: i128) -> Option<i128> {
        let factor = self.0.fixed();
        let whole = (value / ONE).checked_mul(factor)?;
        whole.checked_add(value % ONE * factor / ONE)
    }
}

impl<'de> Deserialize<'de> for Scale {
    /// The shortest spelling of a float is the decimal that the user wrote.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let factor = f64::deserialize(deserializer)?;
        let exact =
            Decimal::parse_small(&factor.to_string()).filter(|_| (1e-6..=1e6).contains(&factor));
        let fix = "write a factor from 0.000001 to 1000000";
        exact
            .map(Self)
            .ok_or_else(|| InputError::new("is out of range", fix).into_serde())
    }
}

impl From<Scale> for f64 {
    fn from(scale: Scale) -> Self {
        scale.0.to_f64()
    }
}

/// Whether `text` is a number under either decimal mark.
pub(super) fn is_number(text: &str) -> bool {
    Decimal::parse(text, DecimalMark::Point).is_some()
        || Decimal::parse(text, DecimalMark::Comma).is_some()
}

/// The only mark under which `text` is a number, if there is only one.
pub(super) fn mark_shown_by(text: &str) -> Option<DecimalMark> {
    let reads = |mark| Decimal::parse(text, mark).is_some();
    match (reads(DecimalMark::Point), reads(DecimalMark::Comma)) {
        (true, false) => Some(DecimalMark::Point),
        (false, true) => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// Whether a cell is one of the usual ways to say that there is no value.
pub(super) fn is_missing(text: &str) -> bool {
    const MARKERS: &str = "? . - -- --- – — na n/a n.a. <na> #n/a nan nat null \\n none nil \
        missing unknown unavailable";
    text.is_empty()
        || !text.starts_with(|c: char| c.is_ascii_digit())
            && MARKERS
                .split(' ')
                .any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether a cell is the `#####` that a spreadsheet shows in a column that is too narrow.
pub(super) fn is_overflow(text: &str) -> bool {
    text.len() > 3 && text.bytes().all(|byte| byte == b'#')
}

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn split_sign(text: &str) -> (bool, &str) {
    let negative = text
        .strip_prefix(['-', '−', '–'])
        .or_else(|| text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    match negative {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Whether `whole` is digits in threes, set apart by `other`, a space or an apostrophe.
fn is_grouped(whole: &str, other: char) -> bool {
    let mut groups = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && is_digits(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// A number with a decimal point, spelt so that it cannot be in the thousands: `1.234` as `1.2340`.
pub(super) fn unmistakable(number: &str) -> String {
    let is_open =
        number.contains('.') && mark_shown_by(number).is_none() && !number.contains(['e', 'E']);
    format!("{number}{}", if is_open { "0" } else { "" })
}
#[cfg(test)]
mod tests {
    use super::*;
    use DecimalMark::{Comma, Point};

    #[test]
    fn reads_the_usual_spellings() {
        for (text, mark, value) in [
            ("0.266", Point, 0.266),
            (",5", Comma, 0.5),
            ("+12.", Point, 12.0),
            ("1,234.5", Point, 1234.5),
            ("1.234.567,5", Comma, 1_234_567.5),
            ("1\u{a0}234,5", Comma, 1234.5),
            ("1'234.5", Point, 1234.5),
            ("−3", Point, -3.0),
            ("3-", Point, -3.0),
            ("(3.5)", Point, -3.5),
            ("9,00E-03", Comma, 0.009),
            ("0.30000000000000004440892098500626", Point, 0.1 + 0.2),
        ] {
            let read = Decimal::parse(text, mark).map(Decimal::to_f64);
            assert_eq!(read, Some(value), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_not_a_number() {
        for text in ["", ".", "e5", "1e", "1.2.3", "12 5", "--1", "inf", "1x"] {
            assert!(!is_number(text), "{text}");
        }
    }

    #[test]
    fn only_a_possible_thousand_leaves_the_mark_open() {
        assert_eq!(mark_shown_by("1,234"), None);
        assert_eq!(mark_shown_by("0,234"), Some(Comma));
        assert_eq!(mark_shown_by("1560.382"), Some(Point));
        assert_eq!(mark_shown_by("1,234,567"), Some(Point));
    }

    #[test]
    fn fixed_point_is_exact_within_its_range() {
        let number = |text| Decimal::parse(text, Point).unwrap();
        assert_eq!(number("0.1").fixed() * 3, number("3e-1").fixed());
        assert_eq!(number("1e-300").fixed(), 0);
        assert_eq!(number("0e100").fixed(), 0);
        assert!(number("999999999999999").is_moderate());
        assert!(!number("1e15").is_moderate());
    }
}
