//! The CSV files of a sweep.

use std::io;
use std::path::Path;

use serde_json::{Value, json};

use super::folder::Folder;
use super::{Estimate, Point, Results, WRONG_SHARE};
use crate::files::{Batch, Error, InputError, csv_table};

/// Makes `out` a folder of this sweep with all these runs, and writes the tables and `scenario.toml`
/// there. A folder with other results is refused.
pub(crate) fn save(results: &Results, out: &Path) -> Result<(), Error> {
    let manifest = &results.manifest;
    if Folder::check(out, manifest)?.is_some_and(|present| !manifest.covers(&present)) {
        let cause = "this folder holds more of the sweep, and its tables would lose rows";
        let fix = "choose another folder with --out";
        return Err(InputError::new(cause, fix).in_file(out).into());
    }
    Folder::claim(out, manifest)?.add(manifest, &results.saved)?;

    let tables = Tables::new(results);
    let mut batch = Batch::default();
    batch.write(out.join("runs.csv"), tables.runs()?)?;
    batch.write(out.join("summary.csv"), tables.summary()?)?;
    let path = out.join("differences.csv");
    match tables.differences()? {
        Some(table) => batch.write(path, table)?,
        None => batch.remove(path),
    }
    Ok(batch.commit()?)
}

struct Tables<'a> {
    results: &'a Results,
    /// The columns that no axis repeats, as `utilities.gas.meters` may.
    columns: Vec<usize>,
}

impl<'a> Tables<'a> {
    fn new(results: &'a Results) -> Self {
        let columns = 0..results.columns.len();
        let columns =
            columns.filter(|&column| results.axis(&results.columns[column].name).is_none());
        Self {
            results,
            columns: columns.collect(),
        }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> {
        self.columns
            .iter()
            .map(|&column| self.results.columns[column].name.as_str())
    }

    /// The heads of the axes' columns, and then `more`.
    fn head(&self, more: &[&str]) -> Vec<String> {
        // The column `seed` is each run's own.
        let keys = self.results.axes.iter().map(|axis| {
            if axis.key == "seed" {
                "base_seed"
            } else {
                &axis.key
            }
        });
        keys.chain(more.iter().copied())
            .map(str::to_owned)
            .collect()
    }

    /// The cells of the axes' columns, and then `more`.
    fn row(&self, point: &Point, more: impl IntoIterator<Item = Value>) -> Vec<Value> {
        let values = self.results.axes.iter().zip(&point.values);
        values
            .map(|(axis, &value)| json!(axis.values[value].text))
            .chain(more)
            .collect()
    }

    fn runs(&self) -> io::Result<Vec<u8>> {
        let mut head = self.head(&["strategy", "replication", "seed"]);
        head.extend(self.names().map(str::to_owned));
        let rows = self.results.points.iter().flat_map(|point| {
            point.runs.iter().map(|run| {
                let mut row = self.row(
                    point,
                    [
                        json!(point.strategy),
                        json!(run.replication),
                        json!(run.seed),
                    ],
                );
                row.extend(self.columns.iter().map(|&column| json!(run.cells[column])));
                row
            })
        });
        csv_table(head, rows)
    }

    fn summary(&self) -> io::Result<Vec<u8>> {
        let mut head = self.head(&["strategy", "runs"]);
        head.extend(
            [WRONG_SHARE]
                .into_iter()
                .chain(self.names())
                .flat_map(estimate_head),
        );
        let rows = self.results.points.iter().map(|point| {
            let mut row = self.row(point, [json!(point.strategy), json!(point.runs.len())]);
            let means = self.columns.iter().map(|&column| point.estimate(column));
            row.extend(
                [self.results.wrong_share(point)]
                    .into_iter()
                    .chain(means)
                    .flat_map(estimate_cells),
            );
            row
        });
        csv_table(head, rows)
    }

    fn differences(&self) -> io::Result<Option<Vec<u8>>> {
        let comparisons = self.results.comparisons();
        if comparisons.is_empty() {
            return Ok(None);
        }
        let mut head = self.head(&["baseline"]);
        head.extend(self.names().flat_map(estimate_head));
        let rows = comparisons.iter().map(|pair| {
            let mut row = self.row(pair.point, [json!(pair.baseline.strategy)]);
            row.extend(
                self.columns
                    .iter()
                    .flat_map(|&column| estimate_cells(pair.difference(column))),
            );
            row
        });
        csv_table(head, rows).map(Some)
    }
}

fn estimate_head(name: &str) -> [String; 4] {
    ["", "_ci_low", "_ci_high", "_n"].map(|suffix| format!("{name}{suffix}"))
}

fn estimate_cells(Estimate { n, mean, interval }: Estimate) -> [Value; 4] {
    let end = |end: usize| json!(interval.map(|ends| ends[end]));
    [json!(mean), end(0), end(1), json!(n)]
}
