//! Scales: where a value lies on an axis, and where the round ticks are.
//!
//! A logarithm has no place for zero, but zero is often the finding: no attacks, no wrong items.
//! A logarithmic scale that meets a zero gives it a place of its own, behind a break in the axis.

use crate::report::number::{compact, decade, significant, ten_to_the};
use crate::scenario::Spacing;

/// The share of an axis between zero's place and the start of the logarithmic part.
const ZERO_GAP: f64 = 0.13;
/// Measured values whose largest is this many times their smallest get a logarithmic scale.
const WIDE_RATIO: f64 = 12.0;

impl Spacing {
    /// Logarithmic if the measured `values` span decades.
    pub(crate) fn of_measured(values: &[f64]) -> Self {
        match positive_extent(values) {
            Some((low, high)) if high >= WIDE_RATIO * low => Self::Log,
            _ => Self::Linear,
        }
    }

    /// Whichever keeps the closest two of the ascending `values` clearly further apart.
    pub(crate) fn of_swept(values: &[f64]) -> Self {
        let closest = |scale: Scale| {
            let gaps = values
                .windows(2)
                .map(|pair| scale.place(pair[1]) - scale.place(pair[0]));
            gaps.fold(f64::INFINITY, f64::min)
        };
        let [linear, log] =
            [Self::Linear, Self::Log].map(|spacing| closest(Scale::tight(values, spacing)));
        let wide = positive_extent(values).is_some_and(|(low, high)| high >= 8.0 * low);
        if wide && log > 1.2 * linear {
            Self::Log
        } else {
            Self::Linear
        }
    }
}

/// A labelled place on an axis.
#[derive(Clone, Debug)]
pub(crate) struct Tick {
    pub value: f64,
    pub label: String,
}

/// Maps values to places from 0 to 1.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    spacing: Spacing,
    low: f64,
    high: f64,
    /// Whether a logarithmic scale has a place for zero.
    zero: bool,
    /// Whether the ticks are names, of which none may be left out.
    pub(super) named: bool,
    pub(super) ticks: Vec<Tick>,
}

impl Scale {
    /// From `low` to `high` exactly, with a tick at each multiple of `step`.
    pub(crate) fn stepped(low: f64, high: f64, step: f64) -> Self {
        let largest = low.abs().max(high.abs());
        let label = |value| compact(value, if largest < 1e4 { 0.0 } else { largest }, 9);
        let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        let ticks = multiples.map(|n| n as f64 * step).map(|value| Tick {
            value,
            label: label(value),
        });
        Self {
            spacing: Spacing::Linear,
            low,
            high,
            zero: false,
            named: false,
            ticks: ticks.collect(),
        }
    }

    /// The step of 1, 2 or 5 times a power of ten that cuts `length` into at most `parts`.
    pub(crate) fn round_step(length: f64, parts: f64) -> f64 {
        let power = power(decade(length / parts));
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
        steps
            .find(|step| length / step <= parts + 1e-9)
            .unwrap_or(10.0 * power)
    }

    /// A scale with round ends that holds all `values`. A linear one starts at zero.
    pub(crate) fn covering(values: &[f64], spacing: Spacing) -> Self {
        if let Some((low, high)) = positive_extent(values).filter(|_| spacing == Spacing::Log) {
            let first = power(decade(low));
            return Self::logarithmic(first, Self::round_step(high, 1.0).max(10.0 * first), values);
        }
        let (low, high) = extent(values.iter().copied().chain([0.0])).unwrap_or_default();
        if low == high {
            return Self::stepped(0.0, 1.0, 1.0);
        }
        let mut step = Self::round_step(high - low, 5.0);
        if values.iter().all(|value| value.fract() == 0.0) {
            step = step.max(1.0);
        }
        Self::stepped(
            (low / step).floor() * step,
            (high / step - 1e-9).ceil() * step,
            step,
        )
    }

    /// A scale from the first to the last of the ascending `values` that a sweep took. If they
    /// are few and round, they are its ticks.
    pub(crate) fn swept(values: &[f64], spacing: Spacing) -> Self {
        let mut scale = Self::tight(values, spacing);
        let round = |&value: &f64| significant(value, 2) == significant(value, 9);
        let apart = |pair: &[f64]| scale.place(pair[1]) - scale.place(pair[0]) > 0.09;
        if (values.iter().all(round) && values.windows(2).all(apart)) || scale.ticks.len() < 2 {
            let tick = |&value: &f64| Tick {
                value,
                label: tick_label(value),
            };
            scale.ticks = values.iter().map(tick).collect();
        }
        scale
    }

    /// A place for each label, at the values 0, 1, 2 and so on.
    pub(crate) fn categories(labels: impl IntoIterator<Item = String>) -> Self {
        let ticks = labels.into_iter().enumerate();
        let ticks: Vec<_> = ticks
            .map(|(index, label)| Tick {
                value: index as f64,
                label,
            })
            .collect();
        let high = ticks.len() as f64 - 0.5;
        Self {
            spacing: Spacing::Linear,
            low: -0.5,
            high,
            zero: false,
            named: true,
            ticks,
        }
    }

    /// As [`Self::categories`], for numbers, of which a crowded axis may label only some.
    pub(crate) fn cells(values: &[f64]) -> Self {
        Self {
            named: false,
            ..Self::categories(values.iter().copied().map(tick_label))
        }
    }

    fn tight(values: &[f64], spacing: Spacing) -> Self {
        match (
            spacing,
            positive_extent(values),
            extent(values.iter().copied()),
        ) {
            (Spacing::Log, Some((low, high)), _) if low < high => {
                Self::logarithmic(low, high, values)
            }
            (.., Some((low, high))) if low < high => {
                Self::stepped(low, high, Self::round_step(high - low, 7.0))
            }
            (.., only) => {
                let (value, _) = only.unwrap_or_default();
                let room = value.abs().max(1.0);
                Self::stepped(value - room, value + room, room)
            }
        }
    }

    /// With a tick at each power of ten, and on a short scale at their doubles and halves too.
    fn logarithmic(low: f64, high: f64, values: &[f64]) -> Self {
        let zero = values.iter().any(|&value| value <= 0.0);
        let mut scale = Self {
            spacing: Spacing::Log,
            low,
            high,
            zero,
            named: false,
            ticks: Vec::new(),
        };
        let plain = low > 1.1e-4 && high < 0.9e5;
        let factors: &[f64] = if plain && high < 60.0 * low {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let ticks = scale.multiples(factors).map(|value| Tick {
            value,
            label: if plain {
                significant(value, 1)
            } else {
                ten_to_the(decade(value))
            },
        });
        let origin = zero.then(|| Tick {
            value: 0.0,
            label: "0".into(),
        });
        scale.ticks = origin.into_iter().chain(ticks).collect();
        scale
    }

    /// These `factors` times each power of ten, as far as the scale holds them.
    fn multiples(&self, factors: &[f64]) -> impl Iterator<Item = f64> {
        (decade(self.low)..=decade(self.high))
            .flat_map(|exponent| factors.iter().map(move |factor| factor * power(exponent)))
            .filter(|&value| self.holds(value))
    }

    /// Where `value` lies, from 0 to 1. One that the scale does not hold lies at the nearer end.
    pub(crate) fn place(&self, value: f64) -> f64 {
        let within = value.clamp(self.low, self.high);
        match self.spacing {
            Spacing::Linear => (within - self.low) / (self.high - self.low),
            Spacing::Log if value <= 0.0 => 0.0,
            Spacing::Log => {
                let start = if self.zero { ZERO_GAP } else { 0.0 };
                start
                    + (1.0 - start) * libm::log(within / self.low) / libm::log(self.high / self.low)
            }
        }
    }

    /// Whether `value` has a true place on the scale.
    pub(crate) fn holds(&self, value: f64) -> bool {
        let slack = 1e-9 * value.abs();
        (self.zero && value == 0.0) || (self.low - slack..=self.high + slack).contains(&value)
    }

    /// The place of the break between zero and the logarithmic part.
    pub(super) fn gap(&self) -> Option<f64> {
        self.zero.then_some(ZERO_GAP / 2.0)
    }

    /// The unlabelled ticks that show a scale to be logarithmic, if an axis of this `length` has
    /// the room for them.
    pub(super) fn minor_ticks(&self, length: f64) -> Vec<f64> {
        const SHORTEST_DECADE: f64 = 16.0;
        let marks: Vec<f64> = match self.spacing {
            Spacing::Log if libm::log10(self.high / self.low) * SHORTEST_DECADE <= length => self
                .multiples(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0])
                .collect(),
            _ => Vec::new(),
        };
        // Among ticks at swept values like 16 and 64 they would only confuse.
        let in_step = |tick: &Tick| tick.value == 0.0 || marks.contains(&tick.value);
        if self.ticks.iter().all(in_step) {
            marks
        } else {
            Vec::new()
        }
    }
}

fn tick_label(value: f64) -> String {
    let round_thousands = value.abs() >= 1e4 && value % 100.0 == 0.0;
    compact(value, if round_thousands { value } else { 0.0 }, 4)
}

fn power(exponent: i32) -> f64 {
    libm::pow(10.0, exponent.into())
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.filter(|value| value.is_finite());
    finite
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn positive_extent(values: &[f64]) -> Option<(f64, f64)> {
    extent(values.iter().copied().filter(|&value| value > 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> Vec<&str> {
        scale.ticks.iter().map(|tick| tick.label.as_str()).collect()
    }

    #[test]
    fn linear_scales_have_round_ticks_from_zero() {
        assert_eq!(
            labels(&Scale::covering(&[0.31, 0.55], Spacing::Linear)),
            ["0", "0.2", "0.4", "0.6"]
        );
        assert_eq!(
            labels(&Scale::covering(&[2.0], Spacing::Linear)),
            ["0", "1", "2"]
        );
        assert_eq!(
            labels(&Scale::covering(&[29e3], Spacing::Linear)),
            ["0", "10k", "20k", "30k"]
        );
        assert_eq!(labels(&Scale::covering(&[0.0], Spacing::Log)), ["0", "1"]);
    }

    #[test]
    fn zero_has_its_own_place_on_a_logarithmic_scale() {
        let scale = Scale::covering(&[0.0, 0.5, 100.0], Spacing::Log);
        assert_eq!(labels(&scale), ["0", "0.1", "1", "10", "100"]);
        assert_eq!(
            [0.0, 0.1, 100.0].map(|value| scale.place(value)),
            [0.0, ZERO_GAP, 1.0]
        );
        assert!(scale.holds(0.0) && !scale.holds(0.01));
        assert_eq!(
            labels(&Scale::covering(&[2e-5, 1e-4], Spacing::Log)),
            ["10⁻⁵", "10⁻⁴"]
        );
    }

    #[test]
    fn swept_values_keep_the_spacing_that_they_were_given() {
        assert_eq!(
            Spacing::of_swept(&[0.0, 1.0, 4.0, 16.0, 64.0]),
            Spacing::Log
        );
        assert_eq!(Spacing::of_swept(&[0.0, 10.0, 20.0, 30.0]), Spacing::Linear);
        assert_eq!(Spacing::of_swept(&[1.0, 11.0, 21.0, 31.0]), Spacing::Linear);
        assert_eq!(
            labels(&Scale::swept(&[0.0, 1.0, 4.0, 16.0], Spacing::Log)),
            ["0", "1", "4", "16"]
        );
        assert_eq!(
            labels(&Scale::swept(&[1.0, 3.162, 10.0], Spacing::Log)),
            ["1", "2", "5", "10"]
        );
        assert_eq!(Scale::swept(&[6.0], Spacing::Log).place(6.0), 0.5);
    }
}
