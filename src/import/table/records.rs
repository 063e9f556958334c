//! Lines of delimited text as cells, with their line numbers.

use std::io::Read;

use csv::StringRecord;

use super::column::Column;
use crate::files::InputError;
use crate::import::number::is_overflow;

/// A row of a table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    /// The line on which it starts, counted from 1.
    pub line: u64,
    record: StringRecord,
}

impl Row {
    /// A cell without its padding and wrapping; empty beyond the end of the row.
    pub(crate) fn cell(&self, index: usize) -> &str {
        clean(self.record.get(index).unwrap_or_default())
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(clean)
    }

    pub(crate) fn width(&self) -> usize {
        self.record.len()
    }

    pub(crate) fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cells().all(str::is_empty)
    }

    /// The cells of some columns, with a space between each two.
    pub(crate) fn joined(&self, columns: &[&Column]) -> String {
        Vec::from_iter(columns.iter().map(|column| self.cell(column.index))).join(" ")
    }

    pub(super) fn starts_with_hash(&self) -> bool {
        self.cell(0).starts_with('#') && !(is_overflow(self.cell(0)) && self.filled() > 1)
    }

    /// Whether a quotation mark that was left open has drawn whole rows into one cell.
    pub(super) fn swallowed_rows(&self, separator: u8, width: usize) -> bool {
        let is_row =
            |line: &str| line.bytes().filter(|&byte| byte == separator).count() + 1 >= width;
        self.record.as_slice().contains('\n')
            && self
                .record
                .iter()
                .any(|cell| cell.lines().skip(1).any(is_row))
    }
}

/// Strips padding, invisible marks, and the `="007"` and `'007` that keep a spreadsheet's text.
fn clean(cell: &str) -> &str {
    if let [first, .., last] = cell.as_bytes()
        && first.is_ascii_alphanumeric()
        && last.is_ascii_alphanumeric()
    {
        return cell;
    }
    let padding = |c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\0' | '\x1a')
    };
    let cell = cell.trim_matches(padding);
    let unwrapped = [("=\"", "\""), ("\"", "\""), ("'", "'"), ("'", "")]
        .iter()
        .find_map(|(open, close)| cell.strip_prefix(open)?.strip_suffix(close));
    unwrapped.map_or(cell, |inner| inner.trim_matches(padding))
}

/// Reads rows from UTF-8 in which every line ends in `\n`.
pub(super) struct Records<R> {
    reader: csv::Reader<R>,
    separator: u8,
}

impl<R: Read> Records<R> {
    pub(super) fn new(text: R, separator: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text);
        Self { reader, separator }
    }

    /// Fills `row` with the next line that is not blank, and says whether there was one.
    pub(super) fn next(&mut self, row: &mut Row) -> Result<bool, InputError> {
        let first = self.reader.position().line();
        let found = self.reader.read_record(&mut row.record).map_err(|error| {
            let cause = format!("cannot read the file: {error}");
            InputError::new(cause, "check that this is the right file").at_line(first)
        })?;
        let last = self.reader.position().line().saturating_sub(1);
        row.line = first;
        if last > first {
            // Blank lines came before the row, or its cells hold line breaks.
            // A quotation that is never closed takes the file's last line end for itself.
            let cells = row.record.as_slice();
            let breaks = cells
                .strip_suffix('\n')
                .unwrap_or(cells)
                .matches('\n')
                .count() as u64;
            row.line = last.saturating_sub(breaks).max(first);
        }
        if self.separator == b' ' {
            row.record = row.record.iter().filter(|cell| !cell.is_empty()).collect();
        }
        Ok(found)
    }
}
