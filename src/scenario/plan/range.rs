//! The values between two ends: in even steps for a grid, one in each stratum for a sample, and on a
//! ladder of round numbers for a search.

use serde::Deserialize;
use toml::Value;

use super::axis::{numbers, rounded};
use crate::scenario::charts::Spacing;
use crate::scenario::fault::Fault;
use crate::scenario::key::Key;

/// Renard's series R40 (ISO 3), in hundredths. Each number is at most 7.2% above the one before.
const RENARD: [u16; 40] = [
    100, 106, 112, 118, 125, 132, 140, 150, 160, 170, 180, 190, 200, 212, 224, 236, 250, 265, 280,
    300, 315, 335, 355, 375, 400, 425, 450, 475, 500, 530, 560, 600, 630, 670, 710, 750, 800, 850,
    900, 950,
];
/// The lowest rung above zero, as a share of the ladder's top.
const LOWEST_RUNG: f64 = 1e-6;

/// A range as a scenario writes it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RangeKeys {
    pub from: Value,
    pub to: Value,
    pub steps: Option<u32>,
    pub scale: Option<Spacing>,
}

/// Two numbers, or two quantities of one kind.
pub(super) struct Range {
    ends: [Value; 2],
    from: f64,
    to: f64,
    unit: String,
    log: bool,
    whole: bool,
}

impl Range {
    /// A range of `key`, which is listed `at` some place.
    pub(super) fn new(key: &Key, keys: RangeKeys, at: &Key) -> Result<Self, Fault> {
        let ends = [keys.from, keys.to];
        let Some((numbers, unit)) = numbers(key, &ends) else {
            let fix = "give two numbers, or two quantities of one kind";
            return Err(Fault::at(at, "`from` and `to` do not make a range", fix));
        };
        let (from, to) = (numbers[0], numbers[1]);
        let log = keys.scale == Some(Spacing::Log);
        if log && (from <= 0.0 || to <= 0.0) {
            let fix = "start above zero, or list the values";
            return Err(Fault::at(at, "a logarithmic range cannot reach zero", fix));
        }
        Ok(Self {
            whole: unit.is_empty() && takes_whole_numbers(key),
            ends,
            from,
            to,
            unit,
            log,
        })
    }

    /// This many values, at least two, with both ends.
    pub(super) fn steps(&self, steps: u32) -> Vec<Value> {
        let share = |step| f64::from(step) / f64::from(steps - 1);
        self.with_ends((1..steps - 1).map(|step| self.between(self.from, self.to, share(step))))
    }

    /// The value that this `share` of the range lies below. Each whole number gets its full part.
    pub(super) fn quantile(&self, share: f64) -> Value {
        let (low, high) = (self.from.min(self.to), self.from.max(self.to));
        self.value(match self.whole {
            true => self.between(low, high + 1.0, share).floor(),
            false => self.between(low, high, share),
        })
    }

    /// Both ends and the round numbers between them, each within 10% of the one before, or else
    /// the next whole number. Ranges that overlap share their rungs. `None` unless the range rises
    /// from zero or above.
    pub(super) fn ladder(&self) -> Option<Vec<Value>> {
        if self.from < 0.0 || self.from >= self.to {
            return None;
        }
        let lowest = match self.from {
            0.0 if self.whole => 0.5,
            0.0 => (self.to * LOWEST_RUNG).max(f64::MIN_POSITIVE),
            from => from,
        };
        let [first, last] = [lowest, self.to].map(|end| libm::log10(end).floor() as i32);
        let rungs = (first..=last).flat_map(|decade| {
            RENARD.map(|hundredths| f64::from(hundredths) * libm::exp10(f64::from(decade - 2)))
        });
        let round = |rung: f64| {
            if self.whole {
                rung.round()
            } else {
                rounded(rung, 6)
            }
        };
        let mut rungs: Vec<_> = rungs.map(round).collect();
        rungs.retain(|&rung| lowest < rung && rung < self.to);
        rungs.dedup();
        Some(self.with_ends(rungs))
    }

    fn between(&self, from: f64, to: f64, share: f64) -> f64 {
        if self.log {
            from * libm::pow(to / from, share)
        } else {
            from + (to - from) * share
        }
    }

    fn with_ends(&self, inner: impl IntoIterator<Item = f64>) -> Vec<Value> {
        let [first, last] = self.ends.clone();
        let inner = inner.into_iter().map(|number| self.value(number));
        [first].into_iter().chain(inner).chain([last]).collect()
    }

    fn value(&self, number: f64) -> Value {
        match self.unit.as_str() {
            "" if self.whole => Value::Integer(number.round() as i64),
            "" => Value::Float(rounded(number, 6)),
            unit if unit.starts_with("per") => format!("{} {unit}", rounded(number, 6)).into(),
            unit => format!("{}{unit}", rounded(number, 6)).into(),
        }
    }
}

fn takes_whole_numbers(key: &Key) -> bool {
    matches!(
        key.names()[..],
        [.., "seed" | "pub_fogs" | "capacity" | "meters" | "usc_fogs"]
            | [
                ..,
                "burst" | "items" | "set" | "add" | "slice" | "investigators"
            ]
            | ["items", _, "count" | "initial" | "tamper"]
            | ["transactions", _, "let", _, "of" | "min" | "max"]
    )
}
