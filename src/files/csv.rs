//! CSV files in which users' text stays text.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

/// Writes a CSV file, a row at a time. Null is an empty cell, and a number is spelt as in JSON.
pub(crate) fn write_csv(
    file: impl Write,
    head: impl IntoIterator<Item = String>,
    rows: impl IntoIterator<Item = Vec<Value>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(file);
    let head = head.into_iter().map(Value::String).collect();
    for row in [head].into_iter().chain(rows) {
        for value in &row {
            writer.write_field(cell(value).as_bytes())?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    writer.flush()
}

/// Writes a CSV file with a column for each field of `T`. It has its head even without rows.
pub(crate) fn write_rows<T: Serialize + Default>(file: impl Write, rows: &[T]) -> io::Result<()> {
    let fields = |row: &T| match serde_json::json!(row) {
        Value::Object(fields) => fields,
        _ => unreachable!("a row is a struct"),
    };
    let head = fields(&T::default()).into_iter().map(|(name, _)| name);
    let cells = |row| Vec::from_iter(fields(row).into_values());
    write_csv(file, head, rows.iter().map(cells))
}

/// As [`write_rows`], in memory.
pub(crate) fn csv_rows<T: Serialize + Default>(rows: &[T]) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    write_rows(&mut file, rows).map(|()| file)
}

/// An apostrophe keeps a spreadsheet from running a text as a formula.
fn cell(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) if is_formula(text) => format!("'{text}").into(),
        Value::String(text) => text.into(),
        _ => value.to_string().into(),
    }
}

/// The text that a cell was written from.
pub(crate) fn plain_text(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|text| is_formula(text))
        .unwrap_or(cell)
}

fn is_formula(text: &str) -> bool {
    let sign = text.trim_start().starts_with(['=', '+', '-', '@']);
    (sign || text.starts_with(['\t', '\r'])) && !text.parse().is_ok_and(f64::is_finite)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_never_becomes_a_formula() {
        #[derive(Default, Serialize)]
        struct Row {
            name: &'static str,
            size: Option<f64>,
        }
        let rows = [
            ("=1+1", Some(-0.5)),
            (" @a,b", None),
            ("-3", None),
            ("-A1", None),
        ];
        let table = csv_rows(&rows.map(|(name, size)| Row { name, size })).unwrap();
        assert_eq!(table, b"name,size\n'=1+1,-0.5\n\"' @a,b\",\n-3,\n'-A1,\n");
        assert_eq!(csv_rows::<Row>(&[]).unwrap(), b"name,size\n");
    }
}
