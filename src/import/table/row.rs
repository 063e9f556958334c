//! A row of a table, and where rows come from.

use std::rc::Rc;

use csv::StringRecord;

use super::column::Column;
use crate::import::error::{ImportError, Result};
use crate::import::number::is_overflow;

/// A row of a table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    /// The line on which it starts, counted from 1.
    pub line: u64,
    pub record: StringRecord,
    /// Whether a repeat of the header stands above it.
    pub follows_header: bool,
}

impl Row {
    /// A cell without its padding and wrapping; empty beyond the end of the row.
    pub(crate) fn cell(&self, index: usize) -> &str {
        clean(self.record.get(index).unwrap_or_default())
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(clean)
    }

    /// Replaces the line and the cells.
    pub(crate) fn set<'a>(&mut self, line: u64, cells: impl IntoIterator<Item = &'a str>) {
        self.line = line;
        self.record.clear();
        self.record.extend(cells);
    }

    /// An error at this row's line.
    pub(crate) fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> ImportError {
        ImportError::new(cause, fix).at_line(self.line)
    }

    pub(crate) fn width(&self) -> usize {
        self.record.len()
    }

    pub(crate) fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.cells().all(str::is_empty)
    }

    /// The cells of some columns, with a space between each two.
    pub(crate) fn joined(&self, columns: &[&Column]) -> String {
        Vec::from_iter(columns.iter().map(|column| self.cell(column.index))).join(" ")
    }

    pub(crate) fn starts_with_hash(&self) -> bool {
        self.cell(0).starts_with('#') && !(is_overflow(self.cell(0)) && self.filled() > 1)
    }

    /// Whether a quotation mark that was left open has drawn whole rows into one cell.
    pub(crate) fn swallowed_rows(&self, separator: Option<u8>, width: usize) -> bool {
        let is_row =
            |line: &str| line.bytes().filter(|&byte| Some(byte) == separator).count() + 1 >= width;
        separator.is_some()
            && self.record.as_slice().contains('\n')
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

/// One pass over the lines of a file: titles, header and data alike.
pub(crate) trait Records {
    /// Fills `row` with the next line, and says whether there was one.
    fn next(&mut self, row: &mut Row) -> Result<bool>;
}

/// What a format makes of a file: its lines, as often as they are needed. A format that names the
/// columns itself gives their names as line 0.
#[derive(Clone)]
pub(crate) struct Source {
    pub open: Rc<dyn Fn() -> Result<Box<dyn Records>>>,
    /// The format, in words.
    pub format: String,
    /// The keys that the format settles, as TOML. The user's own keys overrule them.
    pub implied: String,
    /// Of delimited text.
    pub separator: Option<u8>,
    /// Whether the text is not Unicode, and no key names its encoding.
    pub is_encoding_assumed: bool,
}

impl Source {
    /// For a format whose cells do not come from delimited text.
    pub(crate) fn new<R: Records + 'static>(
        format: &str,
        open: impl Fn() -> Result<R> + 'static,
    ) -> Self {
        Self {
            open: Rc::new(move || Ok(Box::new(open()?))),
            format: format.to_owned(),
            implied: String::new(),
            separator: None,
            is_encoding_assumed: false,
        }
    }
}

/// Which of the rows that start with `#` are comments.
#[derive(Clone, Copy)]
pub(crate) enum Comments {
    /// Most rows start with it.
    None,
    /// The first column holds names, and `#1` is one.
    Unnumbered,
    All,
}

impl Comments {
    pub(crate) fn include(self, row: &Row) -> bool {
        let is_numbered = || row.filled() > 1 && row.cell(0)[1..].starts_with(char::is_numeric);
        match self {
            Self::None => false,
            Self::Unnumbered => row.starts_with_hash() && !is_numbered(),
            Self::All => row.starts_with_hash(),
        }
    }
}

/// The error for the row with which a file passes a `limit`.
pub(crate) fn too_many(row: &Row, limit: &str) -> ImportError {
    let cause = format!("the file has more than {limit}, which is the limit");
    row.error(cause, "choose some of its rows with `filter`")
}
