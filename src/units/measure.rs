//! What meters measure, and the units in which they count it.

use serde::{Deserialize, Deserializer, Serialize};

use crate::files::InputError;
use Measure::{Energy, Volume};

/// What a meter measures, which fixes the unit of its integer readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// Watt-hours.
    Energy,
    /// Litres.
    Volume,
}

impl Measure {
    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::Energy => "Wh",
            Self::Volume => "L",
        }
    }
}

/// The unit of the values in a meter file.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(into = "String")]
pub(crate) struct Unit {
    pub name: &'static str,
    pub measure: Measure,
    /// One of this unit is `digits` × 10^`exponent` watt-hours or litres.
    pub digits: i64,
    pub exponent: i32,
    /// For a power or a flow, the seconds in which that much is used.
    pub per_seconds: Option<i64>,
}

const fn amount(name: &'static str, measure: Measure, digits: i64, exponent: i32) -> Unit {
    Unit {
        name,
        measure,
        digits,
        exponent,
        per_seconds: None,
    }
}

const fn rate(name: &'static str, measure: Measure, exponent: i32, seconds: i64) -> Unit {
    Unit {
        per_seconds: Some(seconds),
        ..amount(name, measure, 1, exponent)
    }
}

const UNITS: [Unit; 20] = [
    amount("Wh", Energy, 1, 0),
    amount("kWh", Energy, 1, 3),
    amount("MWh", Energy, 1, 6),
    rate("W", Energy, 0, 3600),
    rate("kW", Energy, 3, 3600),
    rate("MW", Energy, 6, 3600),
    rate("kWh/d", Energy, 3, 86_400),
    amount("L", Volume, 1, 0),
    amount("dL", Volume, 1, -1),
    amount("m3", Volume, 1, 3),
    amount("gal", Volume, 3_785_411_784, -9),
    amount("impgal", Volume, 454_609, -5),
    amount("ft3", Volume, 28_316_846_592, -9),
    amount("ccf", Volume, 28_316_846_592, -7),
    rate("L/s", Volume, 0, 1),
    rate("L/min", Volume, 0, 60),
    rate("L/h", Volume, 0, 3600),
    rate("L/d", Volume, 0, 86_400),
    rate("m3/h", Volume, 3, 3600),
    rate("m3/d", Volume, 3, 86_400),
];

impl Unit {
    /// The unit that `word` spells. Letter case matters only to `mW` and `mw`, which may be
    /// thousandths.
    pub(crate) fn named(word: &str) -> Option<Self> {
        let may_be_milli = word.starts_with("mW") || word.starts_with("mw");
        Self::in_any_case(word).filter(|_| !may_be_milli)
    }

    pub(crate) fn in_any_case(word: &str) -> Option<Self> {
        let word = word.trim().to_lowercase().replace('³', "3");
        let word = word.replace(['^', ' ', '-'], "");
        let symbol = match word.as_str() {
            "watt" | "watts" => "w",
            "kilowatt" | "kilowatts" => "kw",
            "megawatt" | "megawatts" => "mw",
            "watthour" | "watthours" => "wh",
            "kilowatthour" | "kilowatthours" => "kwh",
            "megawatthour" | "megawatthours" => "mwh",
            "litre" | "litres" | "liter" | "liters" | "litros" | "litri" | "dm3" => "l",
            "kl" | "kilolitres" | "kiloliters" | "cubicmetre" | "cubicmetres" | "cubicmeter"
            | "cubicmeters" => "m3",
            "cubicfoot" | "cubicfeet" => "ft3",
            "hcf" => "ccf",
            "gallon" | "gallons" => "gal",
            // Per half hour.
            "kwh/hh" | "kwhh" => "kwh",
            other => other,
        };
        UNITS
            .into_iter()
            .find(|unit| unit.name.eq_ignore_ascii_case(symbol))
    }

    /// The watt-hours or litres in one of this unit, unless it is a rate.
    pub(super) fn size(self) -> Option<f64> {
        let size = format!("{}e{}", self.digits, self.exponent).parse().ok();
        size.filter(|_| self.per_seconds.is_none())
    }

    /// Every unit, for a message.
    pub(crate) fn all() -> String {
        UNITS.map(|unit| unit.name).join(", ")
    }
}

impl<'de> Deserialize<'de> for Unit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let word = String::deserialize(deserializer)?;
        Self::named(&word).ok_or_else(|| {
            let fix = format!("write one of {}", Self::all());
            InputError::new(format!("unknown unit `{word}`"), fix).into_serde()
        })
    }
}

impl From<Unit> for String {
    fn from(unit: Unit) -> Self {
        unit.name.to_owned()
    }
}
