//! The units of meter values, and how files spell them.

use serde::{Deserialize, Deserializer, Serialize, de};

use super::Measure::{self, Energy, Volume};
use super::calendar::{DAY, HOUR};
use super::number::is_digits;
use super::table::{is_among, words};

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
    rate("kWh/d", Energy, 3, DAY),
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
    rate("L/d", Volume, 0, DAY),
    rate("m3/h", Volume, 3, 3600),
    rate("m3/d", Volume, 3, DAY),
];

impl Unit {
    /// The unit that `word` spells. Letter case matters only to `mW` and `mw`, which may be
    /// thousandths.
    pub(super) fn named(word: &str) -> Option<Self> {
        let may_be_milli = word.starts_with("mW") || word.starts_with("mw");
        Self::in_any_case(word).filter(|_| !may_be_milli)
    }

    pub(super) fn in_any_case(word: &str) -> Option<Self> {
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

    /// The one unit that a heading such as `Energy (kWh)` or `volume_l` clearly states.
    pub(super) fn stated_in(heading: &str) -> Option<Self> {
        let mut heading = heading.replace(" / ", "/");
        for split in ["W h", "W-h", "W.h", "W·h", "W*h"] {
            heading = heading.replace(split, "Wh");
        }
        for cubic in ["cubic", "Cubic", "CUBIC"] {
            for gap in [' ', '_', '-'] {
                heading = heading.replace(&format!("{cubic}{gap}"), cubic);
            }
        }
        let in_word = |c: char| c.is_alphanumeric() || matches!(c, '/' | '^');
        let words: Vec<_> = heading
            .split(|c| !in_word(c))
            .filter(|word| !word.is_empty())
            .collect();
        let mut found = None;
        for (index, word) in words.iter().enumerate() {
            let Some(unit) = Self::named(word) else {
                continue;
            };
            let before = words[..index].last().copied().unwrap_or_default();
            // `(0.1 kWh)` is a multiple, and `6 kW` a rating.
            let counted = !before.is_empty()
                && is_digits(before)
                && heading.contains(&format!("{before} {word}"));
            if counted || Self::is_scaled(&heading) {
                return None;
            }
            // A lone letter may be a phase or a quarter of the compass, and `kl` is Nordic for o'clock.
            let set_apart = ["(", "[", "_", "in ", ": "]
                .iter()
                .any(|mark| heading.contains(&format!("{mark}{word}")));
            let is_doubtful = word.len() == 1 && words.len() > 1 || is_among(word, "kl Kl");
            if is_doubtful && !set_apart || before.eq_ignore_ascii_case("per") {
                continue;
            }
            let is_imperial = |word: &&str| is_among(&word.to_lowercase(), "imperial imp uk");
            let unit = match unit.name {
                // A prefix that has come loose, as in `k_wh`.
                "W" | "Wh" | "L" | "gal" if is_among(&before.to_lowercase(), "k m g") => {
                    Self::named(&format!("{before}{word}"))?
                }
                "gal" if words.iter().any(is_imperial) => Self::named("impgal")?,
                _ => unit,
            };
            let unit = unit.followed_by(&words[index + 1..])?;
            if found.replace(unit).is_some_and(|other| other != unit) {
                return None;
            }
        }
        found
    }

    /// What the next words make of a unit, as in `kw_h`, `l_min` or `litres per second`.
    fn followed_by(self, next: &[&str]) -> Option<Self> {
        let next: Vec<_> = next
            .iter()
            .take(2)
            .map(|word| word.to_lowercase())
            .collect();
        let (per, word) = match &next[..] {
            [per, word] if per == "per" => (true, word),
            [word, ..] => (false, word),
            [] => return Some(self),
        };
        let is_power = self.measure == Energy && self.per_seconds.is_some();
        match period(word) {
            Some(("h", _)) if is_power && !per => Self::named(&format!("{}h", self.name)),
            // Watt-seconds are no unit here, but `kw_min` is a minimum.
            Some(_) if is_power && !per && !is_among(word, "min d day") => None,
            Some((time, ..=HOUR)) if self.measure == Volume && self.per_seconds.is_none() => {
                Self::named(&format!("{}/{time}", self.name))
            }
            None if per => {
                let of_time = word.starts_with(char::is_numeric)
                    || is_among(
                        word,
                        "half quarter hh interval period reading week month meter",
                    );
                of_time.then_some(self)
            }
            _ => Some(self),
        }
    }

    /// Whether a heading gives a factor, as `thousand gallons`, `gal (000)` and `kWh x 10` do.
    fn is_scaled(heading: &str) -> bool {
        const FACTORS: &str = "tenth tenths tens hundred hundreds thousand thousands million \
                               millions kilo mega 000s 100s 1000s";
        let words = words(&heading.replace(['×', '*'], " x ").replace("'000", " 000s "));
        let is_power_of_ten = |word: &str| word.len() > 1 && word.trim_end_matches('0') == "1";
        let is_factor = |word: &String| {
            is_among(word, FACTORS) || word.strip_prefix('x').is_some_and(is_power_of_ten)
        };
        let is_product = |pair: &[String]| match pair {
            [x, number] | [number, x] if x == "x" => {
                is_digits(number) && (number.len() > 1 || number == "0")
            }
            _ => false,
        };
        let mut bracketed = heading.split(['(', ')', '[', ']']).skip(1).step_by(2);
        let is_round = |text: &str| {
            let digits = text.replace([',', '.', ' '], "");
            digits == "000" || is_power_of_ten(&digits)
        };
        words.iter().any(is_factor) || words.windows(2).any(is_product) || bracketed.any(is_round)
    }

    /// Whether a heading seems to give a unit, be it a known one or not.
    pub(super) fn is_hinted_in(heading: &str) -> bool {
        const UNKNOWN: &str =
            "therm therms thm dth btu mmbtu j kj mj gj kgal mcf gpm va kva kvah kvarh";
        let is_unit = |word: &String| {
            is_among(word, UNKNOWN) || word.len() > 1 && Self::in_any_case(word).is_some()
        };
        heading.contains(['(', '['])
            || Self::is_scaled(heading)
            || words(&heading.to_lowercase()).iter().any(is_unit)
    }

    /// Whether a heading is of something for each unit, as `g per kWh` and `p/kWh` are.
    pub(super) fn divides_in(heading: &str) -> bool {
        let divisors = divisors(heading);
        divisors
            .iter()
            .any(|word| word.len() > 1 && Self::in_any_case(word).is_some())
    }

    /// The seconds in the `day` of `kWh per day`, or the like.
    pub(super) fn period_in(heading: &str) -> Option<i64> {
        divisors(heading)
            .iter()
            .find_map(|word| Some(period(word)?.1))
    }

    /// Splits a cell such as `0.25 kWh`.
    pub(super) fn split_from(cell: &str) -> (&str, Option<Self>) {
        let start = cell.find(|c: char| c.is_alphabetic() && !matches!(c, 'e' | 'E'));
        match start.and_then(|start| Some((start, Self::named(&cell[start..])?))) {
            Some((start, unit)) if start > 0 => (cell[..start].trim_end(), Some(unit)),
            _ => (cell, None),
        }
    }

    /// Every unit, for a message.
    pub(super) fn all() -> String {
        UNITS.map(|unit| unit.name).join(", ")
    }
}

/// The symbol and the seconds of a unit of time.
fn period(word: &str) -> Option<(&'static str, i64)> {
    match word {
        "s" | "sec" | "second" | "seconds" => Some(("s", 1)),
        "min" | "minute" | "minutes" => Some(("min", 60)),
        "h" | "hr" | "hour" | "hours" => Some(("h", HOUR)),
        "d" | "day" => Some(("d", DAY)),
        _ => None,
    }
}

/// The words that follow `per` or a stroke.
fn divisors(heading: &str) -> Vec<String> {
    let words = words(&heading.to_lowercase().replace('/', " per "));
    let pairs = words.windows(2).filter(|pair| pair[0] == "per");
    pairs.map(|pair| pair[1].clone()).collect()
}

impl<'de> Deserialize<'de> for Unit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let word = String::deserialize(deserializer)?;
        Self::named(&word).ok_or_else(|| {
            let names = Self::all();
            de::Error::custom(format!("unknown unit `{word}`, expected one of {names}"))
        })
    }
}

impl From<Unit> for String {
    fn from(unit: Unit) -> Self {
        unit.name.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_gives_a_unit_only_if_it_is_clear() {
        for (heading, unit) in [
            ("KWH/hh (per half hour)", Some("kWh")),
            ("Energy (kW h)", Some("kWh")),
            ("energy_kwh", Some("kWh")),
            ("house_1_kwh", Some("kWh")),
            ("Power [W]", Some("W")),
            ("volume_l", Some("L")),
            ("Verbrauch m³", Some("m3")),
            ("flow (m3/h)", Some("m3/h")),
            ("Phase L", None),
            ("Power (mW)", None),
            ("Energy (0.1 kWh)", None),
            ("litres per minute", Some("L/min")),
            ("flow_l_min", Some("L/min")),
            ("flow_m3_h", Some("m3/h")),
            ("energy_kw_h", Some("kWh")),
            ("K Wh", Some("kWh")),
            ("power_k_w", Some("kW")),
            ("Energy (M Wh)", Some("MWh")),
            ("Usage (k gal)", None),
            ("kw_min", Some("kW")),
            ("Usage (imperial gallons)", Some("impgal")),
            ("MT_000 (kWh)", Some("kWh")),
            ("gal_min", None),
            ("Usage (thousand gallons)", None),
            ("Usage (gal x 1000)", None),
            ("Energy (kWh × 10)", None),
            ("Volume (x10 L)", None),
            ("CO2 (g per kWh)", None),
            ("kWh per person", None),
            ("kWh/m2", None),
            ("kW or kWh", None),
            ("kvarh", None),
            ("power_mw", None),
            ("Gallons (000)", None),
            ("Usage gal (1,000)", None),
            ("Watt-minutes", None),
            ("Energy (Watt seconds)", None),
            ("Usage (kilowatt-hours)", Some("kWh")),
            ("Usage (kL)", Some("m3")),
            ("Kl", None),
            ("Cubic metres", Some("m3")),
            ("usage_cubic_feet", Some("ft3")),
            ("Usage (100 cubic feet)", None),
            ("Usage (HCF)", Some("ccf")),
            ("Consumo (litros)", Some("L")),
        ] {
            assert_eq!(
                Unit::stated_in(heading).map(|unit| unit.name),
                unit,
                "{heading}"
            );
        }
    }
}
