//! How every result file is written: whole or not at all, and with users' text as text.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;
use tempfile::TempPath;

/// Adds to an error what could not be done, and to which file.
pub(crate) fn failed(action: &str, path: &Path) -> impl FnOnce(io::Error) -> io::Error {
    move |error| {
        io::Error::new(
            error.kind(),
            format!("cannot {action} {}: {error}", path.display()),
        )
    }
}

/// Files that belong together. None is replaced or removed until all have been written in full, so a
/// full disk leaves the old ones and never a mixture.
#[derive(Debug, Default)]
#[must_use]
pub(crate) struct Batch {
    drafts: Vec<(TempPath, PathBuf)>,
    stale: Vec<PathBuf>,
}

impl Batch {
    /// Drafts a file, and makes its folders.
    pub(crate) fn write(&mut self, path: PathBuf, contents: impl AsRef<[u8]>) -> io::Result<()> {
        let draft = draft(&path, contents.as_ref()).map_err(failed("write", &path))?;
        self.drafts.push((draft, path));
        Ok(())
    }

    /// Marks a file, if there is one, for removal.
    pub(crate) fn remove(&mut self, path: PathBuf) {
        self.stale.push(path);
    }

    /// Puts the drafts in place, in order.
    pub(crate) fn commit(self) -> io::Result<()> {
        for path in self.stale.into_iter().filter(|path| path.is_file()) {
            fs::remove_file(&path).map_err(failed("remove", &path))?;
        }
        for (draft, path) in self.drafts {
            let persisted = draft.persist(&path).map_err(io::Error::from);
            persisted.map_err(failed("write", &path))?;
        }
        Ok(())
    }
}

/// Writes a file and its folders. A reader, a crash or a full disk finds the old file or the new.
pub(super) fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let mut batch = Batch::default();
    batch.write(path.to_owned(), contents)?;
    batch.commit()
}

/// As [`write_file`], but leaves a file that exists as it is.
pub(super) fn write_unless_present(path: &Path, contents: &[u8]) -> io::Result<()> {
    match draft(path, contents).and_then(|draft| Ok(draft.persist_noclobber(path)?)) {
        Err(error) if !path.exists() => Err(failed("write", path)(error)),
        _ => Ok(()),
    }
}

fn draft(path: &Path, contents: &[u8]) -> io::Result<TempPath> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    // A file made this way gets the usual permissions, not those of a private temporary file.
    let draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    draft.as_file().write_all(contents)?;
    draft.as_file().sync_data()?;
    Ok(draft.into_temp_path())
}

/// A CSV file. Null is an empty cell, and a number is spelt as in JSON.
pub(crate) fn csv_table(
    head: impl IntoIterator<Item = String>,
    rows: impl IntoIterator<Item = Vec<Value>>,
) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let head = head.into_iter().map(Value::String).collect();
    for row in [head].into_iter().chain(rows) {
        for value in &row {
            writer.write_field(cell(value).as_bytes())?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

/// A CSV file with a column for each field of `T`. It has its head even without rows.
pub(crate) fn csv_rows<T: Serialize + Default>(rows: &[T]) -> io::Result<Vec<u8>> {
    let fields =
        |row: &T| serde_json::from_value::<serde_json::Map<_, _>>(serde_json::to_value(row)?);
    let head = fields(&T::default())?.into_iter().map(|(name, _)| name);
    let rows = rows
        .iter()
        .map(|row| Ok(fields(row)?.into_values().collect()));
    csv_table(head, rows.collect::<io::Result<Vec<_>>>()?)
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

    #[test]
    fn a_file_is_replaced_whole_and_leaves_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/table.csv");
        write_file(&path, "old").unwrap();
        write_file(&path, "new").unwrap();
        write_unless_present(&path, b"other").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(folder.path().join("new").read_dir().unwrap().count(), 1);
        let error = write_file(&path.join("inside"), "").unwrap_err();
        assert!(error.to_string().contains("table.csv"));
    }
}
