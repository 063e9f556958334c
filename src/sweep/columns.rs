//! A run's summary as one flat row of numbers.

use indexmap::IndexMap;
use serde_json::{Number, Value};

use crate::city::{METRICS, Summary};
use crate::files::suggest;

/// The column of `summary.csv` for the share of runs that end wrong.
pub(crate) const WRONG_SHARE: &str = "wrong_share";

/// A numeric column of `runs.csv`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Column {
    /// Such as `wrong_items`, `recovery_time_s_mean` or `utilities.water.metered`.
    pub name: String,
    /// For an axis or a table's head, without the unit, such as `Recovery time, p95`.
    pub label: String,
    /// Empty for a plain count.
    pub unit: String,
    /// Where `summary.json` has it.
    path: Vec<String>,
}

impl Column {
    /// The columns for a sweep with these utilities, by name and unit.
    pub(super) fn all(utilities: &IndexMap<String, String>) -> Vec<Self> {
        let mut columns = Vec::new();
        let mut add = |path: &[&str], joint, label, unit: &str| {
            columns.push(Self {
                name: path.join(joint),
                label,
                unit: unit.to_owned(),
                path: path.iter().map(|&name| name.to_owned()).collect(),
            });
        };
        let shape = serde_json::json!(Summary::default());
        for metric in METRICS {
            match &shape[metric.name] {
                Value::Object(spread) => {
                    for part in spread.keys() {
                        let label = format!("{}, {part}", metric.label);
                        add(&[metric.name, part], "_", label, metric.unit);
                    }
                }
                _ => add(&[metric.name], "", metric.label.to_owned(), metric.unit),
            }
        }
        for (name, unit) in utilities {
            let fields = ["meters", "readings", "metered", "recorded"];
            for (field, unit) in fields.into_iter().zip(["", "", unit, unit]) {
                let label = format!("{name}, {field}");
                add(&["utilities", name, field], ".", label, unit);
            }
        }
        columns
    }

    /// The cell of a saved summary. It is empty if the program that saved it lacked this metric.
    pub(super) fn cell(&self, summary: &Value) -> Option<Number> {
        let value = self.path.iter().try_fold(summary, Value::get);
        value?.as_number().cloned()
    }
}

/// The position of the column `name`, or of the mean of the metric `name`.
pub(super) fn position(columns: &[Column], name: &str) -> Option<usize> {
    let find = |name: &str| columns.iter().position(|column| column.name == name);
    find(name).or_else(|| find(&format!("{name}_mean")))
}

/// The name and the unit of the figure that a user means, or else the cause of the error and its fix.
pub(super) fn figure<'a>(
    columns: &'a [Column],
    name: &str,
) -> Result<(&'a str, &'a str), (String, String)> {
    match position(columns, name) {
        Some(column) => Ok((&columns[column].name, &columns[column].unit)),
        None if name == WRONG_SHARE => Ok((WRONG_SHARE, "")),
        None => {
            let names = columns.iter().map(|column| column.name.as_str());
            let cause = format!("`{name}` is neither a metric nor a column of runs.csv");
            Err((cause, suggest(name, names.chain([WRONG_SHARE]))))
        }
    }
}
