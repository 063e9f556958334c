//! The quantities that a sweep's charts and tables show, each in a unit that suits its values.

use super::metrics::{is_share, metric};
use super::number::{self, MISSING, with_unit};
use crate::scenario::Figures;
use crate::sweep::{Estimate, Point, Results, WRONG_SHARE};

/// A column of `runs.csv`, or the share of runs that ended wrong.
pub(super) struct Measure<'a> {
    results: &'a Results,
    column: Option<usize>,
    pub label: String,
    unit: &'a str,
    /// From the column's unit to `unit`.
    factor: f64,
    /// The column that says whether a run was overloaded.
    overloaded: Option<usize>,
}

impl<'a> Measure<'a> {
    /// A metric's name stands for its mean.
    pub(super) fn named(figures: &Figures, results: &'a Results, name: &str) -> Option<Self> {
        let mut measure = Self {
            results,
            column: None,
            label: "Runs that ended wrong".into(),
            unit: "%",
            factor: 100.0,
            overloaded: results.column("overloaded"),
        };
        let mut names = [name; 2];
        if name != WRONG_SHARE {
            let index = results.column(name)?;
            let column = &results.columns[index];
            let means = results
                .points
                .iter()
                .filter_map(|point| point.estimate(index).mean);
            let brief =
                column.unit == "s" && (f64::MIN_POSITIVE..1.0).contains(&means.fold(0.0, f64::max));
            if brief {
                (measure.unit, measure.factor) = ("ms", 1e3);
            } else if !is_share(&column.name) {
                (measure.unit, measure.factor) = (&column.unit, 1.0);
            }
            let mean_of = column.name.strip_suffix("_mean");
            measure.label = mean_of
                .map_or(column.label.as_str(), |name| metric(name).label)
                .into();
            measure.column = Some(index);
            names = [&column.name, mean_of.unwrap_or(name)];
        }
        if let Some(label) = names.into_iter().find_map(|name| figures.name(name)) {
            measure.label = label.into();
        }
        Some(measure)
    }

    /// Those with these names, in order.
    pub(super) fn all(figures: &Figures, results: &'a Results, names: &[&str]) -> Vec<Self> {
        names
            .iter()
            .filter_map(|name| Self::named(figures, results, name))
            .collect()
    }

    /// Its position in [`Results::columns`]; `None` for the share.
    pub(super) fn column(&self) -> Option<usize> {
        self.column
    }

    /// The most that it can be, if it is a share.
    pub(super) fn ceiling(&self) -> Option<f64> {
        (self.unit == "%").then_some(self.factor)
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

    /// Whether any run has a value. Older results lack the newer metrics.
    pub(super) fn exists(&self) -> bool {
        self.results.points.iter().any(|point| self.at(point).n > 0)
    }

    pub(super) fn is_overloaded_at(&self, point: &Point) -> bool {
        let mut runs = point.runs.iter();
        runs.any(|run| self.overloaded.and_then(|column| run.value(column)) > Some(0.0))
    }

    /// Whether it is a time or a backlog at a point with overloaded runs. A longer run would raise it.
    pub(super) fn is_lower_bound_at(&self, point: &Point) -> bool {
        let grows = self
            .column
            .map(|column| &self.results.columns[column])
            .is_some_and(|column| {
                ["s", "item·s"].contains(&column.unit.as_str())
                    || column.name.starts_with("backlog")
            });
        grows && self.is_overloaded_at(point)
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

    /// A table's column of estimates, each with its row's number of runs. A cell states its own n if
    /// that is another.
    pub(super) fn cells(&self, estimates: &[(Estimate, usize)]) -> Vec<String> {
        let halved = |(estimate, _): &(Estimate, usize)| {
            let mean = estimate.mean?;
            Some((mean, estimate.interval.map(|[_, high]| high - mean)))
        };
        let means: Vec<_> = estimates.iter().filter_map(halved).collect();
        let mut means = number::column(&means).into_iter();
        let cell = |&(Estimate { n, mean, interval }, runs): &(Estimate, usize)| {
            let text = match (mean, interval, self.column) {
                (None, ..) => return MISSING.into(),
                (Some(share), Some([low, high]), None) => {
                    format!("{share:.1} ({low:.1}–{high:.1})")
                }
                _ => means.next().unwrap_or_default(),
            };
            if n == runs {
                text
            } else {
                format!("(n = {n}) {text}")
            }
        };
        estimates.iter().map(cell).collect()
    }
}
