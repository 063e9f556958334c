//! The unit that a heading or a cell states, among its other words.

use super::number::is_digits;
use super::time::{DAY, HOUR};
use super::words::{any_among, is_among, words};
use crate::units::{self, Measure, Unit};

impl Unit {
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

    /// The unit in a cell such as `kWh` or `Mean import (kW)`.
    pub(super) fn in_cell(cell: &str) -> Option<Self> {
        Self::named(cell).or_else(|| Self::stated_in(cell))
    }

    /// Whether a text has a factor or a unit that only `scale` can convert, such as therms.
    pub(super) fn is_foreign_in(text: &str) -> bool {
        const UNKNOWN: &str =
            "therm therms thm dth btu mmbtu j kj mj gj kgal mcf gpm va vah varh kva kvah kvarh uom";
        Self::is_scaled(text) || any_among(&words(&text.to_lowercase()), UNKNOWN)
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
        let is_power = self.measure == Measure::Energy && self.per_seconds.is_some();
        match period(word) {
            Some(("h", _)) if is_power && !per => Self::named(&format!("{}h", self.name)),
            // Watt-seconds are no unit here, but `kw_min` is a minimum.
            Some(_) if is_power && !per && !is_among(word, "min d day") => None,
            Some((time, ..=HOUR))
                if self.measure == Measure::Volume && self.per_seconds.is_none() =>
            {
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
        let is_unit = |word: &String| word.len() > 1 && Self::in_any_case(word).is_some();
        heading.contains(['(', '['])
            || Self::is_foreign_in(heading)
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
}

/// The symbol and the seconds of a unit of time, up to a day. A bare `m` is more often metres.
fn period(word: &str) -> Option<(&'static str, i64)> {
    let nanos = units::TIME.unit(word).filter(|_| word != "m")?;
    let periods = [("s", 1), ("min", 60), ("h", HOUR), ("d", DAY)];
    periods
        .into_iter()
        .find(|&(_, seconds)| seconds as f64 * 1e9 == nanos)
}

/// The words that follow `per` or a stroke.
fn divisors(heading: &str) -> Vec<String> {
    let words = words(&heading.to_lowercase().replace('/', " per "));
    let pairs = words.windows(2).filter(|pair| pair[0] == "per");
    pairs.map(|pair| pair[1].clone()).collect()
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
