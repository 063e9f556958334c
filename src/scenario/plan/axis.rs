//! An axis: a key and its values, as texts and, where they are quantities, as numbers.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use toml::Value;

use crate::scenario::fault::Fault;
use crate::scenario::key::Key;
use crate::scenario::source::value_text;
use crate::units::{self, Dimension, split};

/// A key that a sweep varies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Axis {
    /// Such as `attacks.rate`.
    pub key: String,
    /// The unit of every value's `number`, such as `/h` or `min`; empty if there is none.
    pub unit: String,
    /// At least one, all different, in the order listed.
    pub values: Vec<AxisValue>,
}

/// One value of an axis.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct AxisValue {
    /// As `--set` takes it.
    pub text: String,
    /// In the axis's unit. Either all values of an axis have a number, or none has.
    pub number: Option<f64>,
}

pub(super) fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1)
        .parse()
        .unwrap_or(number)
}

/// The values as numbers of one unit, the first that any of them has, if they are of one kind.
pub(super) fn numbers(key: &Key, values: &[Value]) -> Option<(Vec<f64>, String)> {
    use units::{AMOUNT, BANDWIDTH, LENGTH, RATE, SHARE, SIZE, TIME};
    let texts: Vec<_> = values.iter().map(value_text).collect();
    let texts: Vec<_> = values
        .iter()
        .zip(&texts)
        .map(|(value, text)| value.as_str().unwrap_or(text))
        .collect();
    let parts: Vec<_> = texts
        .iter()
        .map(|text| split(text))
        .collect::<Option<_>>()?;
    if parts.iter().all(|(_, unit)| unit.is_empty()) {
        return Some((
            parts.iter().map(|&(number, _)| number).collect(),
            String::new(),
        ));
    }
    let convert = |dimension: &Dimension| {
        let mut units = parts.iter().filter(|(_, unit)| !unit.is_empty());
        let (size, unit) = units.find_map(|&(_, unit)| Some((dimension.unit(unit)?, unit)))?;
        let numbers = texts
            .iter()
            .map(|text| Some(rounded(dimension.parse(text).ok()? / size, 12)));
        Some((numbers.collect::<Option<_>>()?, unit.to_owned()))
    };
    match key.names()[..] {
        // Here `m` is metres, not minutes.
        ["city", "size"] | [.., "x" | "y"] => convert(&LENGTH),
        _ => [TIME, RATE, BANDWIDTH, SIZE, SHARE, AMOUNT]
            .iter()
            .find_map(convert),
    }
}

impl Axis {
    pub(super) fn new(key: &Key, values: &[Value], at: &Key) -> Result<Self, Fault> {
        let (numbers, unit) = numbers(key, values).unwrap_or_default();
        let values = values.iter().enumerate().map(|(index, value)| AxisValue {
            text: value_text(value),
            number: numbers.get(index).copied(),
        });
        let values: Vec<_> = values.collect();
        let mut seen = FxHashSet::default();
        // Large seeds differ beyond the digits of a float.
        let exact = |value: &&AxisValue| {
            value
                .number
                .filter(|number| number.abs() < 1e15)
                .map(f64::to_bits)
        };
        match values
            .iter()
            .find(|value| !seen.insert(exact(value).ok_or(&value.text)))
        {
            Some(value) => Err(Fault::at(
                at,
                format!("has the value {} twice", value.text),
                "remove one, or give a range fewer steps",
            )),
            None => Ok(Self {
                key: key.to_string(),
                unit,
                values,
            }),
        }
    }
}
