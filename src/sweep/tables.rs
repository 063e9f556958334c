//! The CSV files of a sweep. Each is written a row at a time, as there may be 200,000 rows.

use std::io;
use std::path::Path;

use serde_json::{Value, json};

use super::limit::Limit;
use super::sensitivity::Samples;
use super::{Estimate, Point, Results, WRONG_SHARE, folder};
use crate::files::{Batch, Error, InputError, csv_rows, write_csv};

/// Makes `out` a folder of this sweep with all these runs, and writes the tables and `scenario.toml`
/// there. A folder with other results is refused.
pub(crate) fn save(results: &Results, out: &Path) -> Result<(), Error> {
    let manifest = &results.manifest;
    if folder::check(out, manifest)?.is_some_and(|present| !manifest.covers(&present)) {
        let cause = "this folder holds more of the sweep, and its tables would lose rows";
        let fix = "choose another folder with --out";
        return Err(InputError::new(cause, fix).in_file(out).into());
    }
    folder::claim(out, manifest)?;
    folder::copy_runs(&results.folders, out, manifest)?;

    let (tables, mut batch) = (Tables::new(results, out), Batch::default());
    tables.runs(&mut batch)?;
    tables.summary(&mut batch)?;
    tables.differences(&mut batch)?;
    tables.sensitivity(&mut batch)?;
    let answers: Vec<_> = Limit::all(results).iter().map(Limit::answer).collect();
    if !answers.is_empty() {
        batch.write(out.join("limits.csv"), csv_rows(&answers)?)?;
    }
    Ok(batch.commit()?)
}

struct Tables<'a> {
    results: &'a Results,
    out: &'a Path,
    /// The columns that no axis repeats, as `utilities.gas.meters` may.
    columns: Vec<usize>,
}

impl<'a> Tables<'a> {
    fn new(results: &'a Results, out: &'a Path) -> Self {
        let is_own = |&column: &usize| results.axis(&results.columns[column].name).is_none();
        let columns = (0..results.columns.len()).filter(is_own).collect();
        Self {
            results,
            out,
            columns,
        }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> {
        let name = |&column: &usize| self.results.columns[column].name.as_str();
        self.columns.iter().map(name)
    }

    /// Drafts a table in which each row is about a point. The point's axis values come before the row's
    /// own cells, and their numeric twins after.
    fn table(
        &self,
        batch: &mut Batch,
        name: &str,
        head: impl IntoIterator<Item = String>,
        rows: impl Iterator<Item = (&'a Point, Vec<Value>)>,
    ) -> io::Result<()> {
        let axes = &self.results.axes;
        let twins = axes.iter().enumerate();
        let twins: Vec<_> = twins
            .filter_map(|(at, axis)| Some((at, axis.twin()?)))
            .collect();
        // The column `seed` is each run's own.
        let keys = axes.iter().map(|axis| match axis.key.as_str() {
            "seed" => "base_seed".to_owned(),
            key => key.to_owned(),
        });
        let head = keys
            .chain(head)
            .chain(twins.iter().map(|(_, twin)| twin.name.clone()));
        let rows = rows.map(|(point, cells)| {
            let texts = (0..axes.len()).map(|axis| json!(self.results.text(point, axis)));
            let numbers = twins
                .iter()
                .map(|(at, twin)| json!(twin.numbers[point.values[*at]]));
            texts.chain(cells).chain(numbers).collect()
        });
        batch.stream(self.out.join(name), |file| write_csv(file, head, rows))
    }

    fn runs(&self, batch: &mut Batch) -> io::Result<()> {
        let head = ["strategy", "replication", "seed"]
            .into_iter()
            .chain(self.names());
        let rows = self.results.points.iter().flat_map(|point| {
            point.runs.iter().map(move |run| {
                let mut row = vec![
                    json!(point.strategy),
                    json!(run.replication),
                    json!(run.seed),
                ];
                row.extend(self.columns.iter().map(|&column| json!(run.cells[column])));
                (point, row)
            })
        });
        self.table(batch, "runs.csv", head.map(str::to_owned), rows)
    }

    fn summary(&self, batch: &mut Batch) -> io::Result<()> {
        let results = self.results;
        let figures = [WRONG_SHARE].into_iter().chain(self.names());
        let head = ["strategy".to_owned(), "runs".to_owned()].into_iter();
        // A search leaves most of its points untried.
        let is_listed = |point: &&Point| results.question().is_none() || !point.runs.is_empty();
        let rows = results.points.iter().filter(is_listed).map(|point| {
            let mut row = vec![json!(point.strategy), json!(point.runs.len())];
            row.extend(estimate_cells(results.wrong_share(point)));
            let means = self.columns.iter().map(|&column| point.estimate(column));
            row.extend(means.flat_map(estimate_cells));
            (point, row)
        });
        self.table(
            batch,
            "summary.csv",
            head.chain(figures.flat_map(estimate_head)),
            rows,
        )
    }

    fn differences(&self, batch: &mut Batch) -> io::Result<()> {
        const NAME: &str = "differences.csv";
        let results = self.results;
        let comparisons = results.comparisons();
        if comparisons.is_empty() {
            batch.remove(self.out.join(NAME));
            return Ok(());
        }
        let is_ambiguous = results
            .variant_axis()
            .and(results.strategy_axis())
            .is_some();
        let mut head = vec!["baseline".to_owned()];
        head.extend(is_ambiguous.then(|| "baseline_axis".to_owned()));
        head.extend(self.names().flat_map(estimate_head));
        let rows = comparisons.iter().map(|pair| {
            let mut row = vec![json!(results.text(pair.baseline, pair.axis))];
            row.extend(is_ambiguous.then(|| json!(results.axes[pair.axis].key)));
            let differences = self.columns.iter().map(|&column| pair.difference(column));
            row.extend(differences.flat_map(estimate_cells));
            (pair.point, row)
        });
        self.table(batch, NAME, head, rows)
    }

    fn sensitivity(&self, batch: &mut Batch) -> io::Result<()> {
        let (results, path) = (self.results, self.out.join("sensitivity.csv"));
        if results.samples() == 0 {
            batch.remove(path);
            return Ok(());
        }
        let variant = results.variant_axis();
        let head = ["key", "metric"].map(str::to_owned).into_iter();
        let head = head
            .chain(estimate_head("coefficient"))
            .chain(["strategy".to_owned()]);
        let head = head.chain(variant.map(|axis| results.axes[axis].key.clone()));
        let mut rows = Vec::new();
        for samples in Samples::all(results) {
            let any = samples.points[0];
            for metric in [WRONG_SHARE].into_iter().chain(self.names()) {
                let figure = |point: &Point| results.estimate(metric, point).mean;
                for (axis, coefficient) in samples.coefficients(figure) {
                    let mut row = vec![json!(results.axes[axis].key), json!(metric)];
                    row.extend(estimate_cells(coefficient));
                    row.push(json!(any.strategy));
                    row.extend(variant.map(|axis| json!(results.text(any, axis))));
                    rows.push(row);
                }
            }
        }
        batch.stream(path, |file| write_csv(file, head, rows))
    }
}

fn estimate_head(name: &str) -> [String; 4] {
    ["", "_ci_low", "_ci_high", "_n"].map(|suffix| format!("{name}{suffix}"))
}

fn estimate_cells(Estimate { n, mean, interval }: Estimate) -> [Value; 4] {
    let end = |end: usize| json!(interval.map(|ends| ends[end]));
    [json!(mean), end(0), end(1), json!(n)]
}
