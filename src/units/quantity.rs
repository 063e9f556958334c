//! Quantities with units, as a scenario writes them.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Deserialize, Deserializer, Visitor};

use super::length::LengthUnit;
use super::measure::{Measure, Unit};
use crate::files::InputError;
use crate::kernel::Span;

/// Occurrences per second, written like `"6/h"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rate(pub f64);

/// Bits per second, written like `"100 Mbit/s"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bandwidth(pub f64);

/// Bytes, written like `"200B"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Size(pub u64);

/// Metres, written like `"10km"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Length(pub f64);

/// A number from 0 to 1, written like `0.05` or `"5%"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Probability(pub f64);

/// Watt-hours or litres, written like `"8kWh"` or `"300L"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Amount(pub f64, pub Measure);

/// Ten years: the longest time that a scenario may give.
pub(crate) const LONGEST: Span = Span::from_nanos(3653 * Span::DAY.as_nanos());

/// A kind of quantity, and how it is spelt.
pub(crate) struct Dimension {
    example: &'static str,
    /// The unit's size in the base unit.
    unit: fn(&str) -> Option<f64>,
    /// The usual units, for messages.
    units: &'static str,
    /// The values that are allowed, in the base unit and in words.
    range: (f64, f64, &'static str),
}

/// In nanoseconds, so that whole numbers of every unit are exact.
pub(crate) const TIME: Dimension = Dimension {
    example: "15min",
    unit: nanoseconds,
    units: "ns, us, ms, s, min, h, d, weeks or years",
    range: (0.0, LONGEST.as_nanos() as f64, "0 to 10 years"),
};

pub(crate) const RATE: Dimension = Dimension {
    example: "6/h",
    unit: |unit| match unit {
        "Hz" | "hz" => Some(1.0),
        _ => Some(1e9 / per(unit).filter(|(counted, _)| counted.is_empty())?.1),
    },
    units: "/s, /min, /h or /d",
    range: (0.0, 1e6, "0 to a million per second"),
};

pub(crate) const BANDWIDTH: Dimension = Dimension {
    example: "100Mbit/s",
    unit: |unit| match per(unit) {
        Some((data, time)) => Some(bits(data)? * (1e9 / time)),
        None => bits(unit.strip_suffix("ps")?),
    },
    units: "bit/s, kbit/s, Mbit/s or Gbit/s",
    range: (1.0, 1e15, "1bit/s to 1000Tbit/s"),
};

pub(crate) const SIZE: Dimension = Dimension {
    example: "200B",
    unit: |unit| Some(bits(unit)? / 8.0),
    units: "B, kB, KiB, MB, MiB, GB or GiB",
    range: (0.0, 1e15, "0 to 1000TB"),
};

pub(crate) const LENGTH: Dimension = Dimension {
    example: "10km",
    unit: |unit| LengthUnit::named(unit).map(LengthUnit::metres),
    units: "m, km or mi",
    range: (-4e7, 4e7, "-40000km to 40000km"),
};

pub(crate) const SHARE: Dimension = Dimension {
    example: "5%",
    unit: |unit| match unit {
        "" => Some(1.0),
        "%" | "percent" => Some(0.01),
        _ => None,
    },
    units: "%, or no unit",
    range: (0.0, 1.0, "0 to 1, or 0% to 100%"),
};

pub(crate) const AMOUNT: Dimension = Dimension {
    example: "8kWh",
    unit: |unit| Unit::named(unit).or(Unit::named(singular(unit)))?.size(),
    units: "Wh, kWh, MWh, L or m3",
    range: (1.0, 1e9, "1Wh to 1000MWh, or 1L to a million m3"),
};

fn singular(word: &str) -> &str {
    word.strip_suffix('s')
        .filter(|stem| !stem.is_empty())
        .unwrap_or(word)
}

fn nanoseconds(unit: &str) -> Option<f64> {
    // As often a month as a minute.
    if unit == "M" {
        return None;
    }
    let unit = unit.to_lowercase();
    let span = match unit.as_str() {
        "ns" => Span::from_nanos(1),
        "us" | "µs" | "μs" => Span::MICROSECOND,
        "ms" => Span::MILLISECOND,
        word => match singular(word) {
            "nsec" | "nanosecond" => Span::from_nanos(1),
            "usec" | "microsecond" => Span::MICROSECOND,
            "msec" | "millisecond" => Span::MILLISECOND,
            "s" | "sec" | "second" => Span::SECOND,
            "m" | "min" | "minute" => Span::MINUTE,
            "h" | "hr" | "hour" => Span::HOUR,
            "d" | "day" => Span::DAY,
            "w" | "wk" | "week" => Span::DAY * 7,
            "y" | "yr" | "year" => Span::DAY * 365,
            _ => return None,
        },
    };
    Some(span.as_nanos() as f64)
}

/// Splits `Mbit/s`, `per hour` or `/15min` into what is counted and the nanoseconds.
fn per(unit: &str) -> Option<(&str, f64)> {
    let (counted, time) = unit.split_once('/').or_else(|| unit.split_once("per "))?;
    let time = nanoseconds(time.trim()).or_else(|| TIME.parse(time).ok())?;
    (time > 0.0).then_some((counted.trim(), time))
}

/// A capital `B` is a byte and a small one a bit.
fn bits(unit: &str) -> Option<f64> {
    let words = [("bits", 1.0), ("bit", 1.0), ("bytes", 8.0), ("byte", 8.0)];
    let lower = unit.to_lowercase();
    let (prefix, bits) = words
        .into_iter()
        .find_map(|(word, bits)| Some((lower.strip_suffix(word)?, bits)))
        .or_else(|| {
            Some((
                lower.strip_suffix('b')?,
                if unit.ends_with('B') { 8.0 } else { 1.0 },
            ))
        })?;
    let scale = match prefix {
        "" => 1.0,
        "k" | "kilo" => 1e3,
        "m" | "mega" => 1e6,
        "g" | "giga" => 1e9,
        "t" | "tera" => 1e12,
        "ki" => 1024.0,
        "mi" => 1024.0 * 1024.0,
        "gi" => 1024.0 * 1024.0 * 1024.0,
        _ => return None,
    };
    Some(scale * bits)
}

/// Splits a text into the finite number that it starts with and the rest.
pub(crate) fn split(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let mut previous = ' ';
    let end = text.char_indices().find(|&(at, c)| {
        let exponent = |rest: &str| {
            let digits = rest.strip_prefix(['+', '-']).unwrap_or(rest);
            digits.starts_with(|c: char| c.is_ascii_digit())
        };
        let in_number = match c {
            '0'..='9' | '.' | '_' => true,
            '+' | '-' => matches!(previous, ' ' | 'e' | 'E'),
            'e' | 'E' => exponent(&text[at + 1..]),
            _ => false,
        };
        previous = c;
        !in_number
    });
    let (number, rest) = text.split_at(end.map_or(text.len(), |(at, _)| at));
    let number: f64 = number.replace('_', "").parse().ok()?;
    // Adding zero turns -0 into 0.
    number
        .is_finite()
        .then_some((number + 0.0, rest.trim_start()))
}

impl Dimension {
    /// The size of `unit` in the base unit.
    pub(crate) fn unit(&self, unit: &str) -> Option<f64> {
        (self.unit)(unit)
    }

    /// The value of a quantity in the base unit. Zero needs no unit.
    pub(crate) fn parse(&self, text: &str) -> Result<f64, InputError> {
        let Self { example, units, .. } = self;
        let refuse = |cause: &str, fix: String| InputError::new(format!("{text:?} {cause}"), fix);
        let Some((number, unit)) = split(text) else {
            return Err(refuse(
                "does not start with a number",
                format!("write it like {example:?}"),
            ));
        };
        let value = match self.unit(unit) {
            Some(size) => number * size,
            None if unit.is_empty() && number == 0.0 => 0.0,
            None if unit.is_empty() => {
                let usual = split(example).map_or("", |(_, unit)| unit);
                return Err(refuse(
                    "has no unit",
                    format!("write it like \"{text}{usual}\", in {units}"),
                ));
            }
            None if unit.starts_with(',') => {
                let fix = "write a decimal point, and nothing between thousands";
                return Err(refuse("has a comma in its number", fix.to_owned()));
            }
            None => self
                .sum(text)
                .ok_or_else(|| refuse("has an unknown unit", format!("use {units}")))?,
        };
        let (least, most, range) = self.range;
        if (least..=most).contains(&value) {
            Ok(value)
        } else {
            Err(refuse(
                "is out of range",
                format!("give a value from {range}"),
            ))
        }
    }

    /// The value of a text in several parts, like `1h 30min`.
    fn sum(&self, mut text: &str) -> Option<f64> {
        let (mut total, mut previous) = (0.0, f64::INFINITY);
        while !text.is_empty() {
            let (number, rest) = split(text).filter(|(number, _)| *number >= 0.0)?;
            let (unit, rest) = rest.split_at(
                rest.find(|c: char| !c.is_alphabetic())
                    .unwrap_or(rest.len()),
            );
            previous = self
                .unit(unit)
                .filter(|&size| size < previous && !unit.is_empty())?;
            total += number * previous;
            text = rest.trim_start();
        }
        Some(total)
    }
}

/// A type that a scenario writes as a number and a unit.
pub(crate) trait Quantity: Sized {
    fn parse(text: &str) -> Result<Self, InputError>;
}

/// Hands a text, or a bare number as a text, to a parser.
struct Spelling<T>(&'static str, PhantomData<T>);

impl<T: Quantity> Visitor<'_> for Spelling<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a quantity like {:?}", self.0)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        T::parse(text).map_err(InputError::into_serde)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        self.visit_str(&format!("{number:?}"))
    }
}

macro_rules! quantities {
    ($($type:ty: $dimension:expr, $make:expr;)*) => {$(
        impl Quantity for $type {
            fn parse(text: &str) -> Result<Self, InputError> {
                let make: fn(f64, &str) -> Self = $make;
                Ok(make($dimension.parse(text)?, text))
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Spelling($dimension.example, PhantomData))
            }
        }
    )*};
}

quantities! {
    Span: TIME, |nanos, _| Span::from_nanos(nanos.round() as u64);
    Rate: RATE, |value, _| Rate(value);
    Bandwidth: BANDWIDTH, |value, _| Bandwidth(value);
    Size: SIZE, |bytes, _| Size(bytes.round() as u64);
    Length: LENGTH, |value, _| Length(value);
    Probability: SHARE, |value, _| Probability(value);
    Amount: AMOUNT, |value, text| {
        // Every unit of energy has a watt in it, and none of volume has a `w`.
        Amount(value, if text.contains(['w', 'W']) { Measure::Energy } else { Measure::Volume })
    };
}

/// A span in the largest unit of which it is a whole number.
pub(crate) fn spell(span: Span) -> String {
    let units = ["h", "min", "s", "ms", "us"].into_iter();
    let mut sizes = units.filter_map(|unit| Some((nanoseconds(unit)? as u64, unit)));
    let (size, unit) = sizes
        .find(|&(size, _)| span.as_nanos().is_multiple_of(size))
        .unwrap_or((1, "ns"));
    format!("{}{unit}", span.as_nanos() / size)
}
