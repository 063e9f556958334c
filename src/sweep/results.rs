//! What a sweep found: its runs by point, and the statistics over them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::{Number, Value};

use super::columns::{self, Column, WRONG_SHARE};
use super::journal::Found;
use super::manifest::{Manifest, PointId, Question, RunId};
use super::{Estimate, Shard};
use crate::files::Error;
use crate::scenario::{Axis, Chart};

/// The results of a sweep. They need neither a simulation nor the input files.
#[derive(Debug)]
pub(crate) struct Results {
    /// Empty for replications of a single point.
    pub axes: Vec<Axis>,
    /// The runs that each point should have.
    pub replications: u32,
    /// `[[charts]]`. Each `x` and `series` is the key of an axis, and each `y` a column's name
    /// or [`WRONG_SHARE`].
    pub charts: Vec<Chart>,
    /// The text of `scenario.toml`.
    pub scenario: String,
    /// The figures that each run has.
    pub columns: Vec<Column>,
    /// Every combination of axis values, or of samples, strategies and variants. The last axis
    /// varies fastest.
    pub points: Vec<Point>,
    pub(super) manifest: Manifest,
    /// Those that the runs were read from.
    pub(super) folders: Vec<PathBuf>,
    found: Found,
}

/// One combination of axis values.
#[derive(Debug)]
pub(crate) struct Point {
    /// For each axis, an index into its values.
    pub values: Vec<usize>,
    /// The name of its recovery strategy, swept or not.
    pub strategy: String,
    /// In order of replication. Some or all may be missing.
    pub runs: Vec<Run>,
}

/// One replication of a point.
#[derive(Debug)]
pub(crate) struct Run {
    /// Counted from 1.
    pub replication: u32,
    pub seed: u64,
    /// Its summary, a cell for each of [`Results::columns`].
    pub(super) cells: Vec<Option<Number>>,
}

/// Two points that differ only in their strategy or variant, so that their replications make pairs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison<'a> {
    pub point: &'a Point,
    /// The one that is listed earlier.
    pub baseline: &'a Point,
    /// The position of the axis on which they differ.
    pub axis: usize,
}

impl Run {
    /// The figure in a column, by its position in [`Results::columns`].
    pub(crate) fn value(&self, column: usize) -> Option<f64> {
        self.cells[column].as_ref()?.as_f64()
    }
}

impl Point {
    /// The mean of a column over the replications.
    pub(crate) fn estimate(&self, column: usize) -> Estimate {
        Estimate::of(self.runs.iter().map(|run| run.value(column)))
    }
}

impl Comparison<'_> {
    /// The mean of the point's figure minus the baseline's, over the replications that have both.
    pub(crate) fn difference(&self, column: usize) -> Estimate {
        let others = &self.baseline.runs;
        Estimate::of(self.point.runs.iter().map(|run| {
            let pair = others.binary_search_by_key(&run.replication, |other| other.replication);
            Some(run.value(column)? - others[pair.ok()?].value(column)?)
        }))
    }
}

impl Results {
    /// Reads one or more folders of the same sweep, in any order. Runs may be [`missing`].
    ///
    /// [`missing`]: Self::missing
    pub(crate) fn load(folders: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let manifest = Manifest::common(folders)?;
        let (columns, plan) = (Column::all(&manifest.utilities), &manifest.plan);
        let point = |(values, id): (_, &PointId)| Point {
            values,
            strategy: id.strategy.clone(),
            runs: Vec::new(),
        };
        let mut points: Vec<_> = plan
            .points()
            .into_iter()
            .zip(&manifest.points)
            .map(point)
            .collect();
        let folders: Vec<_> = folders
            .iter()
            .map(|path| path.as_ref().to_owned())
            .collect();
        let mut found = Found::default();
        for folder in &folders {
            found.read(folder, &manifest, |run, saved| {
                let summary: Value = serde_json::from_str(saved.summary.get())?;
                points[run.point].runs.push(Run {
                    replication: run.replication,
                    seed: saved.seed,
                    cells: columns.iter().map(|column| column.cell(&summary)).collect(),
                });
                Ok(())
            })?;
        }
        for point in &mut points {
            point.runs.sort_unstable_by_key(|run| run.replication);
        }
        Ok(Self {
            axes: plan.axes.clone(),
            replications: plan.replications,
            charts: plan.charts.clone(),
            scenario: manifest.scenario.clone(),
            columns,
            points,
            manifest,
            folders,
            found,
        })
    }

    /// The number of samples. If it is 0, the points are a grid.
    pub(crate) fn samples(&self) -> usize {
        self.manifest.plan.samples.len()
    }

    /// What `fogmend limit` asked, and the position of its key's axis. A plain sweep has none.
    pub(crate) fn question(&self) -> Option<(&Question, usize)> {
        let question = self.manifest.question.as_ref()?;
        Some((question, self.axis(&question.key)?))
    }

    /// The position of a column by its name. A metric's name stands for its mean.
    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        columns::position(&self.columns, name)
    }

    /// The position of an axis by its key.
    pub(crate) fn axis(&self, key: &str) -> Option<usize> {
        self.axes.iter().position(|axis| axis.key == key)
    }

    /// The position of the axis that varies the strategy.
    pub(crate) fn strategy_axis(&self) -> Option<usize> {
        self.axis(Axis::STRATEGY)
    }

    /// The position of the axis whose values are the names of the variants.
    pub(crate) fn variant_axis(&self) -> Option<usize> {
        self.axis(Axis::VARIANT)
    }

    /// A point's value on an axis.
    pub(crate) fn text(&self, point: &Point, axis: usize) -> &str {
        &self.axes[axis].values[point.values[axis]].text
    }

    /// The mean at a point of a column or of [`WRONG_SHARE`], by name. Any other name has no runs.
    pub(crate) fn estimate(&self, figure: &str, point: &Point) -> Estimate {
        match self.column(figure) {
            Some(column) => point.estimate(column),
            None if figure == WRONG_SHARE => self.wrong_share(point),
            None => Estimate::default(),
        }
    }

    /// The share of a point's runs that ended with a wrong item, with its Wilson interval.
    pub(crate) fn wrong_share(&self, point: &Point) -> Estimate {
        let column = self.column("wrong_items");
        Estimate::of_share(
            point
                .runs
                .iter()
                .filter_map(|run| Some(run.value(column?)? > 0.0)),
        )
    }

    /// Every pair of strategies at every combination of the other axes, and then every pair of variants.
    /// A search has none, as it tries other values for each.
    pub(crate) fn comparisons(&self) -> Vec<Comparison<'_>> {
        let axes = [self.strategy_axis(), self.variant_axis()]
            .into_iter()
            .flatten();
        let pairs = axes.filter(|_| self.question().is_none()).flat_map(|axis| {
            let stride = self.manifest.plan.stride(axis);
            self.points
                .iter()
                .enumerate()
                .flat_map(move |(index, point)| {
                    (1..=point.values[axis]).rev().map(move |back| Comparison {
                        point,
                        baseline: &self.points[index - back * stride],
                        axis,
                    })
                })
        });
        pairs.collect()
    }

    /// The runs that these points lack.
    pub(super) fn lacking(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<RunId> {
        let runs = self.manifest.runs();
        runs.filter(|&run| is_wanted(run.point) && !self.found.has(run))
            .collect()
    }

    /// Says which saved runs were damaged, if any were.
    pub(crate) fn damage(&self) -> Option<String> {
        self.found.damage()
    }

    /// A sentence that names the missing shards, or else the missing runs, if any are.
    pub(crate) fn missing(&self) -> Option<String> {
        let runs = self.lacking(|_| true);
        let first = *runs.first()?;
        let total = self.manifest.runs().count();
        let mut sentence = format!("{} of {total} runs are missing", runs.len());
        for &count in &self.found.shard_counts {
            let shard = |&run: &RunId| Shard::of(run, self.points.len(), count).index;
            let shards: BTreeSet<_> = runs.iter().map(shard).collect();
            let shards: Vec<_> = shards
                .iter()
                .map(|index| format!("{index}/{count}"))
                .collect();
            let plural = if shards.len() == 1 { "" } else { "s" };
            sentence += &format!(", from shard{plural} {}", shards.join(", "));
        }
        if self.found.shard_counts.is_empty() {
            sentence += &format!(", starting with {}", self.manifest.name(first));
        }
        sentence.extend(self.damage().map(|damage| format!("; {damage}")));
        Some(sentence)
    }
}
