//! The quantities that a sweep's charts and tables show, each in a unit that suits its values.

use super::metrics::metric;
use super::number::{MISSING, figure, plus_minus, with_unit};
use crate::sweep::{Estimate, Point, Results, WRONG_SHARE};

/// The label of [`WRONG_SHARE`].
pub(super) const WRONG_RUNS: &str = "Runs that ended wrong";

/// A column of `runs.csv`, or the share of runs that ended wrong.
pub(super) struct Measure<'a> {
    results: &'a Results,
    column: Option<usize>,
    pub label: String,
    unit: &'a str,
    /// From the column's unit to `unit`.
    factor: f64,
}

impl<'a> Measure<'a> {
    /// A metric's name stands for its mean.
    pub(super) fn named(results: &'a Results, name: &str) -> Option<Self> {
        if name == WRONG_SHARE {
            let label = WRONG_RUNS.into();
            return Some(Self {
                results,
                column: None,
                label,
                unit: "%",
                factor: 100.0,
            });
        }
        let index = results.column(name)?;
        let column = &results.columns[index];
        let means = results
            .points
            .iter()
            .filter_map(|point| point.estimate(index).mean);
        let brief =
            column.unit == "s" && (f64::MIN_POSITIVE..1.0).contains(&means.fold(0.0, f64::max));
        let (unit, factor) = if brief {
            ("ms", 1e3)
        } else {
            (column.unit.as_str(), 1.0)
        };
        let label = column
            .name
            .strip_suffix("_mean")
            .map_or(column.label.as_str(), |name| metric(name).label);
        Some(Self {
            results,
            column: Some(index),
            label: label.into(),
            unit,
            factor,
        })
    }

    /// Those with these names, in order.
    pub(super) fn all(results: &'a Results, names: &[&str]) -> Vec<Self> {
        names
            .iter()
            .filter_map(|name| Self::named(results, name))
            .collect()
    }

    /// Its position in [`Results::columns`]; `None` for the share.
    pub(super) fn column(&self) -> Option<usize> {
        self.column
    }

    /// The most that it can be: all runs, for the share.
    pub(super) fn ceiling(&self) -> Option<f64> {
        self.column.is_none().then_some(self.factor)
    }

    pub(super) fn title(&self) -> String {
        with_unit(&self.label, self.unit)
    }

    /// Its mean at a point, in the unit of the title.
    pub(super) fn at(&self, point: &Point) -> Estimate {
        self.scaled(self.column.map_or_else(
            || self.results.wrong_share(point),
            |column| point.estimate(column),
        ))
    }

    /// Whether any run at the point has it below zero, as a meter that exports may.
    pub(super) fn is_negative_at(&self, point: &Point) -> bool {
        point
            .runs
            .iter()
            .filter_map(|run| run.value(self.column?))
            .any(|value| value < 0.0)
    }

    pub(super) fn scaled(&self, Estimate { n, mean, interval }: Estimate) -> Estimate {
        let scale = |value: f64| value * self.factor;
        Estimate {
            n,
            mean: mean.map(scale),
            interval: interval.map(|ends| ends.map(scale)),
        }
    }

    /// An estimate as a table's cell. It states its own n if that is not the row's number of `runs`.
    pub(super) fn cell(&self, Estimate { n, mean, interval }: Estimate, runs: usize) -> String {
        let text = match (mean, interval, self.column) {
            (None, ..) => return MISSING.into(),
            (Some(mean), None, _) => figure(mean),
            (Some(mean), Some([_, high]), Some(_)) => plus_minus(mean, high - mean),
            (Some(share), Some([low, high]), None) => {
                let [share, low, high] = [share, low, high].map(|percent| format!("{percent:.1}"));
                format!("{share} ({low}–{high})")
            }
        };
        if n == runs {
            text
        } else {
            format!("{text} (n = {n})")
        }
    }
}
