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

/// An axis's values in a fixed unit, so that a table can be plotted without parsing them.
#[derive(Debug, PartialEq)]
pub(crate) struct Twin {
    /// The key and the unit, such as `attacks.rate_per_h`.
    pub name: String,
    pub numbers: Vec<f64>,
}

impl Axis {
    /// The key of the axis that varies the strategy.
    pub(crate) const STRATEGY: &str = "recovery.strategy";
    /// The key of the axis that `[sweep.variants]` makes. Its values are their names.
    pub(crate) const VARIANT: &str = "variant";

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

    /// Whether its values are rivals, which a sweep compares pair by pair and never samples.
    pub(crate) fn is_series(&self) -> bool {
        [Self::STRATEGY, Self::VARIANT].contains(&self.key.as_str())
    }

    /// The numeric twin of an axis that has a unit.
    pub(crate) fn twin(&self) -> Option<Twin> {
        let key = Key::from(self.key.as_str());
        let mut kinds = kinds(&key, &self.unit).filter(|_| !self.unit.is_empty());
        kinds.find_map(|(dimension, unit, suffix)| {
            dimension.unit(&self.unit)?;
            let texts = self.values.iter().map(|value| value.text.trim_matches('"'));
            Some(Twin {
                name: format!("{key}_{suffix}"),
                numbers: convert(dimension, texts, unit)?,
            })
        })
    }
}

/// The kinds of quantity that a key may take, each with the unit and the suffix of its twin.
fn kinds(
    key: &Key,
    unit: &str,
) -> impl Iterator<Item = (&'static Dimension, &'static str, &'static str)> {
    let is_energy = unit.to_lowercase().ends_with("wh");
    let kinds = match key.names()[..] {
        // Here `m` is metres, not minutes.
        ["city", "size"] | [.., "x" | "y"] => vec![(&units::LENGTH, "km", "km")],
        _ => vec![
            (&units::TIME, "s", "s"),
            (&units::RATE, "/h", "per_h"),
            (&units::BANDWIDTH, "bit/s", "bit_per_s"),
            (&units::SIZE, "B", "bytes"),
            (&units::SHARE, "", "share"),
            (&units::AMOUNT, "L", if is_energy { "wh" } else { "litres" }),
            (&units::LENGTH, "km", "km"),
        ],
    };
    kinds.into_iter()
}

/// The values as numbers of one unit, the first that any of them has, if they are of one kind.
pub(super) fn numbers(key: &Key, values: &[Value]) -> Option<(Vec<f64>, String)> {
    let text = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value_text(value), str::to_owned)
    };
    let texts: Vec<_> = values.iter().map(text).collect();
    let parts = texts.iter().map(|text| split(text));
    let (plain, mut spellings): (Vec<_>, Vec<_>) = parts.collect::<Option<_>>()?;
    spellings.retain(|unit| !unit.is_empty());
    if spellings.is_empty() {
        return Some((plain, String::new()));
    }
    kinds(key, "").find_map(|(dimension, ..)| {
        let unit = *spellings
            .iter()
            .find(|unit| dimension.unit(unit).is_some())?;
        let numbers = convert(dimension, texts.iter().map(String::as_str), unit)?;
        Some((numbers, unit.to_owned()))
    })
}

/// Quantities as numbers of a `unit`. Whether a key may be that large is for its own check to say.
fn convert<'a>(
    dimension: &Dimension,
    texts: impl Iterator<Item = &'a str>,
    unit: &str,
) -> Option<Vec<f64>> {
    let size = dimension.unit(unit)?;
    let number = |text| {
        let (number, unit) = split(text)?;
        let simple = dimension.unit(unit).map(|size| number * size);
        let value = simple.or_else(|| dimension.parse(text).ok())?;
        Some(rounded(value / size, 12)).filter(|number| number.is_finite())
    };
    texts.map(number).collect()
}

/// A number to this many significant digits.
pub(super) fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1)
        .parse()
        .unwrap_or(number)
}
