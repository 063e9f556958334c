//! Reads back the CSV files that the program wrote.

use std::path::Path;

use csv::StringRecord;
use serde::de::DeserializeOwned;

use crate::files::text::Text;
use crate::files::{InputError, plain_text};

/// The error for a result file that is not as it was written.
pub(super) fn damaged(path: &Path, cause: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("the file is damaged: {cause}"),
        "run the folder's scenario.toml again",
    )
    .in_file(path)
}

/// The rows of a file of any size. Columns that `T` lacks are passed over.
pub(super) fn read_rows<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>, InputError> {
    let mut reader = csv::Reader::from_reader(Text::open(path, None)?);
    let head = reader
        .headers()
        .map_err(|error| damaged(path, error))?
        .clone();
    let row = |record: csv::Result<StringRecord>| {
        let record = record.map_err(|error| damaged(path, error))?;
        let line = record.position().map_or(1, csv::Position::line);
        if let Some(cell) = head
            .iter()
            .zip(&record)
            .find(|&(name, cell)| is_unbounded(name, cell))
        {
            return Err(damaged(path, format!("{} is {}", cell.0, cell.1)).at_line(line));
        }
        let cells: StringRecord = record.iter().map(plain_text).collect();
        cells
            .deserialize(Some(&head))
            .map_err(|error| damaged(path, error).at_line(line))
    };
    reader.records().map(row).collect()
}

/// As [`read_rows`], for a file that older results lack.
pub(super) fn read_rows_if_any<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>, InputError> {
    if path.exists() {
        read_rows(path)
    } else {
        Ok(Vec::new())
    }
}

/// Whether a time or a position is one that no run gives and no axis could hold, such as NaN.
fn is_unbounded(column: &str, cell: &str) -> bool {
    (column.ends_with("_s") || column.ends_with("_km"))
        && cell
            .parse::<f64>()
            .is_ok_and(|value| value.is_nan() || value.abs() > 1e15)
}
