//! `[sweep]` and `[[charts]]`: which keys a sweep varies, and what it draws.
//!
//! A *point* gives each axis one of its values, and is a scenario of its own: the user's, with those
//! values set as if by `--set`. The points of a sweep are a grid, every combination of the values.
//! With `sweep.samples` they are drawn at random instead (`sample`), and only the strategies and the
//! `variants` are still combined with each draw.

mod axis;
mod point;
mod range;
mod read;
mod sample;
mod variants;

use serde::{Deserialize, Serialize};
use toml::Value;

pub(crate) use axis::{Axis, AxisValue};
pub(super) use point::source_at;
use range::{Range, RangeKeys};
pub(super) use variants::choose_variant;

use super::charts::{Chart, is_file_name};
use super::key::Key;
use super::print;
use super::source::Override;
use crate::files::InputError;

const AXES: &str = "sweep.axes";
const MAX_RUNS: u32 = 200_000;

/// What a sweep of a scenario runs and draws.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweepPlan {
    pub replications: u32,
    /// As listed, and then the variants.
    pub axes: Vec<Axis>,
    /// For each sample, an index into each axis, or 0 if that is crossed. A grid has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub samples: Vec<Vec<usize>>,
    pub charts: Vec<Chart>,
}

impl SweepPlan {
    /// Whether a plan that was read back from a result folder is one with this many points.
    pub(crate) fn is_sound(&self, points: usize) -> bool {
        let runs = points.saturating_mul(self.replications as usize);
        let is_point = |sample: &Vec<usize>| {
            let mut values = self.axes.iter().zip(sample);
            sample.len() == self.axes.len() && values.all(|(axis, &at)| at < axis.values.len())
        };
        let is_chart = |chart: &Chart| {
            let mut keys = chart.series.iter().chain([&chart.x]);
            keys.all(|key| self.axis(key).is_some())
                && chart.name.as_deref().is_none_or(is_file_name)
        };
        self.size() == points
            && (1..=MAX_RUNS as usize).contains(&runs)
            && self.samples.iter().all(is_point)
            && self.charts.iter().all(is_chart)
    }

    /// The position of the axis that varies a key.
    pub(crate) fn axis(&self, key: &str) -> Option<usize> {
        let key = Key::from(key).to_string();
        self.axes.iter().position(|axis| axis.key == key)
    }

    /// Whether each value of an axis is combined with all of the others, and not sampled.
    pub(crate) fn is_crossed(&self, axis: &Axis) -> bool {
        self.samples.is_empty() || axis.is_series()
    }

    /// The number of points.
    fn size(&self) -> usize {
        self.combinations(0)
            .saturating_mul(self.samples.len().max(1))
    }

    /// The combinations of the crossed axes, from the one at position `first` on.
    fn combinations(&self, first: usize) -> usize {
        let crossed = self.axes[first..]
            .iter()
            .filter(|axis| self.is_crossed(axis));
        crossed.fold(1, |product, axis| product.saturating_mul(axis.values.len()))
    }

    /// How far apart two points lie in [`Self::points`] if they differ by one step of a crossed axis.
    pub(crate) fn stride(&self, axis: usize) -> usize {
        self.combinations(axis + 1)
    }

    /// Every point, as an index into each axis: sample by sample, with the last axis varying fastest.
    pub(crate) fn points(&self) -> Vec<Vec<usize>> {
        (0..self.size()).map(|index| self.point(index)).collect()
    }

    /// The sample that the point at a position belongs to, unless the sweep is a grid.
    pub(crate) fn sample(&self, point: usize) -> Option<usize> {
        (!self.samples.is_empty()).then(|| point / self.combinations(0))
    }

    fn point(&self, index: usize) -> Vec<usize> {
        let value = |(position, axis): (usize, &Axis)| match self.sample(index) {
            Some(sample) if !axis.is_series() => self.samples[sample][position],
            _ => index / self.stride(position) % axis.values.len(),
        };
        self.axes.iter().enumerate().map(value).collect()
    }

    /// `KEY=VALUE` for each axis, at the point with this position in [`Self::points`].
    pub(crate) fn settings(&self, point: usize) -> Vec<String> {
        let values = self.axes.iter().zip(self.point(point));
        let setting = |(axis, at): (&Axis, usize)| format!("{}={}", axis.key, axis.values[at].text);
        values.map(setting).collect()
    }

    /// The key and the value with which `--set` would give `key` an axis of these values.
    pub(crate) fn listing(key: &str, texts: &[String]) -> Result<(String, String), InputError> {
        let values = texts
            .iter()
            .map(|text| Ok(Override::parse(key, text)?.value));
        Ok(listing(key, values.collect::<Result<_, InputError>>()?))
    }

    /// As [`Self::listing`], for values that rise in steps of at most 10% between two ends.
    pub(crate) fn ladder(key: &str, from: &str, to: &str) -> Result<(String, String), InputError> {
        let keys = RangeKeys {
            from: Override::parse(key, from)?.value,
            to: Override::parse(key, to)?.value,
            steps: None,
            scale: None,
        };
        let refuse = |fix| InputError::new(format!("`{key}` cannot rise from {from} to {to}"), fix);
        let range = Range::new(&key.into(), keys, &Key::default());
        let range = range.map_err(|_| refuse("give two numbers, or two quantities of one kind"))?;
        let rungs = range
            .ladder()
            .ok_or_else(|| refuse("give --from a value that is below --to, and not below zero"))?;
        Ok(listing(key, rungs))
    }
}

fn listing(key: &str, values: Vec<Value>) -> (String, String) {
    let at = Key::from(AXES).join(Key::from(key));
    (at.to_string(), print::inline(&values.into()))
}
