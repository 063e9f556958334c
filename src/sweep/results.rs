//! What a sweep found: its runs by point, and the statistics over them.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use serde_json::{Number, Value};

use super::columns::{self, Column};
use super::folder::Saved;
use super::manifest::Manifest;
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
    /// or [`WRONG_SHARE`](super::WRONG_SHARE).
    pub charts: Vec<Chart>,
    /// The text of `scenario.toml`.
    pub scenario: String,
    /// The figures that each run has.
    pub columns: Vec<Column>,
    /// Every combination of axis values. The last axis varies fastest.
    pub points: Vec<Point>,
    pub(super) manifest: Manifest,
    pub(super) saved: Saved,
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

/// Two points that differ only in their strategy, so that their replications make pairs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison<'a> {
    pub point: &'a Point,
    /// The one whose strategy is listed earlier.
    pub baseline: &'a Point,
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
        let mut saved = Saved::default();
        for folder in folders {
            saved.read(folder.as_ref(), &manifest)?;
        }
        let columns = Column::all(&manifest.utilities);
        let plan = manifest.plan.clone();
        let mut points = Vec::new();
        for (index, (values, point)) in plan.points().into_iter().zip(&manifest.points).enumerate()
        {
            let mut runs = Vec::new();
            for (replication, record) in saved.of_point(index) {
                let summary: Value =
                    serde_json::from_str(record.summary.get()).map_err(io::Error::from)?;
                let cells = columns.iter().map(|column| column.cell(&summary)).collect();
                runs.push(Run {
                    replication,
                    seed: record.seed,
                    cells,
                });
            }
            points.push(Point {
                values,
                strategy: point.strategy.clone(),
                runs,
            });
        }
        Ok(Self {
            axes: plan.axes,
            replications: plan.replications,
            charts: plan.charts,
            scenario: manifest.scenario.clone(),
            columns,
            points,
            manifest,
            saved,
        })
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
        self.axis("recovery.strategy")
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

    /// Every pair of strategies at every combination of the other axes.
    pub(crate) fn comparisons(&self) -> Vec<Comparison<'_>> {
        let Some(axis) = self.strategy_axis() else {
            return Vec::new();
        };
        let stride: usize = self.axes[axis + 1..]
            .iter()
            .map(|axis| axis.values.len())
            .product();
        let pairs = self.points.iter().enumerate().flat_map(|(index, point)| {
            let baseline = move |back| &self.points[index - back * stride];
            (1..=point.values[axis]).rev().map(move |back| Comparison {
                point,
                baseline: baseline(back),
            })
        });
        pairs.collect()
    }

    /// A sentence that names the missing shards, or else the missing runs, if any are.
    pub(crate) fn missing(&self) -> Option<String> {
        let runs: Vec<_> = self
            .manifest
            .runs()
            .filter(|&run| !self.saved.has(run))
            .collect();
        let first = *runs.first()?;
        let total = self.manifest.runs().count();
        let mut sentence = format!("{} of {total} runs are missing", runs.len());
        for &count in &self.saved.shard_counts {
            let shards = runs
                .iter()
                .map(|&run| Shard::of(run, self.points.len(), count).index);
            let shards: Vec<_> = shards
                .collect::<BTreeSet<_>>()
                .iter()
                .map(|index| format!("{index}/{count}"))
                .collect();
            let plural = if shards.len() == 1 { "" } else { "s" };
            sentence += &format!(", from shard{plural} {}", shards.join(", "));
        }
        if self.saved.shard_counts.is_empty() {
            sentence += &format!(", starting with {}", self.manifest.name(first));
        }
        Some(sentence)
    }
}
