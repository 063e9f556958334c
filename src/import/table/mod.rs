//! A delimited text file as named columns and a stream of rows.
//!
//! Only the start of the file is kept. It settles the separator, the header and what each column
//! holds; the rows are then streamed from the file as often as they are needed.

mod column;
mod filter;
mod numbers;
mod records;
mod sniff;

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

pub(crate) use column::{Column, Content, is_among, words};
pub(crate) use filter::Filter;
pub(crate) use numbers::Numbers;
use records::Records;
pub(crate) use records::Row;
use sniff::Comments;

use super::keys::Words;
use super::skips::Skips;
use super::{listed, quoted};
use crate::files::text::{Encoding, Text, unreadable};
use crate::files::{InputError, closest};

const MAX_COLUMNS: usize = 100_000;
/// The lines that are examined to find the form of a file, unless they exceed [`SAMPLE_BYTES`].
const SAMPLE_LINES: u64 = 500;
const SAMPLE_BYTES: usize = 4 << 20;

/// What the user has said about the form of a file.
pub(crate) struct Form {
    pub encoding: Option<Encoding>,
    pub separator: Option<char>,
    pub header_line: Option<u64>,
}

pub(crate) struct Table {
    path: PathBuf,
    pub encoding: Encoding,
    separator: u8,
    header: Option<Row>,
    comments: Comments,
    pub columns: Vec<Column>,
    /// The lines above the header.
    pub preamble: Vec<Row>,
    /// A line of units beneath the header.
    pub units: Option<Row>,
    /// The first rows; at least one.
    pub sample: Vec<Row>,
}

impl Table {
    pub(crate) fn open(path: &Path, form: &Form) -> Result<Self, InputError> {
        let text = Text::open(path, form.encoding)?;
        let encoding = text.encoding();
        let head = read_head(text, form.header_line).map_err(|error| unreadable(path, &error))?;
        let separator = match form.separator {
            None => sniff::separator(&head),
            Some(c) if c.is_ascii() && !matches!(c, '\n' | '\r' | '"') => c as u8,
            Some(c) => {
                let cause = format!("{c:?} cannot separate cells");
                return Err(InputError::new(
                    cause,
                    r#"set `separator` to ",", ";", "\t" or the like"#,
                ));
            }
        };
        let mut preamble = sniff::rows(&head, separator);
        if let Some(row) = preamble.iter().find(|row| row.width() > MAX_COLUMNS) {
            let cause = format!(
                "the row has {} cells, and the limit is {MAX_COLUMNS}",
                row.width()
            );
            return Err(
                InputError::new(cause, "export the file with a row per reading").at_line(row.line),
            );
        }
        let header_at = match form.header_line {
            None => sniff::header(&preamble),
            Some(0) => None,
            Some(line) => Some(preamble.iter().position(|row| row.line == line).ok_or_else(|| {
                let fix = format!("set `header_line` to the line of the column names, at most {SAMPLE_LINES}");
                InputError::new("there are no column names on this line", fix).at_line(line)
            })?),
        };
        let mut sample = preamble.split_off(header_at.map_or(0, |at| at + 1));
        let header = preamble.pop();
        let comments = Comments::of(&sample);
        sample.retain(|row| !comments.include(row));
        let units = sample
            .first()
            .is_some_and(sniff::states_units)
            .then(|| sample.remove(0));
        if sample.is_empty() {
            return Err(InputError::new(
                "the file has no rows of data",
                "check that the export is complete",
            ));
        }
        let mut contents = sniff::contents(&sample);
        contents.resize(
            header.as_ref().map_or(contents.len(), Row::width),
            Content::Nothing,
        );
        let columns = contents.into_iter().enumerate().map(|(index, content)| {
            Column::new(
                index,
                header.as_ref().map_or("", |row| row.cell(index)),
                content,
            )
        });
        Ok(Self {
            path: path.to_owned(),
            encoding,
            separator,
            columns: columns.collect(),
            header,
            comments,
            preamble,
            units,
            sample,
        })
    }

    /// Streams the rows from the start.
    pub(crate) fn rows(&self) -> Result<Rows<'_>, InputError> {
        let text = Text::open(&self.path, Some(self.encoding))?;
        Ok(Rows {
            table: self,
            records: Records::new(text, self.separator),
            row: Row::default(),
            skips: Skips::default(),
        })
    }

    /// A column's cells in the first rows.
    pub(crate) fn cells(&self, column: &Column) -> impl Iterator<Item = &str> {
        let index = column.index;
        self.sample.iter().map(move |row| row.cell(index))
    }

    /// Whether a row is a line of units, and not the same as the one beneath the header.
    pub(crate) fn changes_units(&self, row: &Row) -> bool {
        let differs = |units: &Row| units.cells().ne(row.cells());
        self.units.as_ref().is_some_and(differs) && row.width() > 1 && sniff::states_units(row)
    }

    /// The column that `key` names, by heading in any letter case and spacing, or by number.
    pub(crate) fn find(&self, name: &str, key: &str) -> Result<&Column, InputError> {
        let name = name.trim();
        let (lower, letters) = (name.to_lowercase(), column::words(name).concat());
        let tests: [&dyn Fn(&Column) -> bool; 4] = [
            &|column| column.heading == name,
            &|column| column.heading.to_lowercase() == lower,
            &|column| !letters.is_empty() && column.words().concat() == letters,
            &|column| name.parse() == Ok(column.index + 1),
        ];
        for test in tests {
            match self
                .columns
                .iter()
                .filter(|column| test(column))
                .collect::<Vec<_>>()[..]
            {
                [] => {}
                [column] => return Ok(column),
                [first, second, ..] => {
                    let (first, second) = (first.index + 1, second.index + 1);
                    return Err(self.header_error(
                        format!(
                            "columns {first} and {second} are both named {}",
                            quoted(name)
                        ),
                        format!("give `{key}` the column's number"),
                    ));
                }
            }
        }
        let headings = self.columns.iter().map(|column| column.heading.as_str());
        let guess =
            closest(name, headings).map(|guess| format!("did you mean {}? ", quoted(guess)));
        Err(self.header_error(
            format!(
                "`{key}` names the column {}, which the file does not have",
                quoted(name)
            ),
            format!(
                "{}the columns are {}",
                guess.unwrap_or_default(),
                names(&self.columns)
            ),
        ))
    }

    pub(crate) fn find_all(&self, names: &Words, key: &str) -> Result<Vec<&Column>, InputError> {
        names.0.iter().map(|name| self.find(name, key)).collect()
    }

    pub(crate) fn header_error(
        &self,
        cause: impl Into<String>,
        fix: impl Into<String>,
    ) -> InputError {
        InputError::new(cause, fix).at_line(self.header.as_ref().unwrap_or(&self.sample[0]).line)
    }

    /// The different values of a column, listed for a message.
    pub(crate) fn values_of(&self, column: usize) -> Result<String, InputError> {
        let (mut values, mut rows) = (BTreeSet::new(), self.rows()?);
        while let Some(row) = rows.next()? {
            if !values.contains(row.cell(column)) {
                values.insert(row.cell(column).to_owned());
            }
        }
        Ok(listed(values))
    }

    /// The encoding, the separator and the header, in words.
    pub(crate) fn describe(&self) -> String {
        let header = match &self.header {
            Some(row) => format!("column names on line {}", row.line),
            None => "no column names".to_owned(),
        };
        let (encoding, separator) = (String::from(self.encoding), char::from(self.separator));
        format!("{encoding} text, cells separated by {separator:?}, {header}")
    }
}

/// Lists columns for a message.
pub(crate) fn names<'a>(columns: impl IntoIterator<Item = &'a Column>) -> String {
    listed(columns.into_iter().map(Column::name))
}

fn read_head(text: Text, header_line: Option<u64>) -> std::io::Result<String> {
    let (mut lines, mut head) = (BufReader::new(text), String::new());
    for _ in 0..SAMPLE_LINES + header_line.unwrap_or(0).min(SAMPLE_LINES) {
        if head.len() > SAMPLE_BYTES || lines.read_line(&mut head)? == 0 {
            break;
        }
    }
    Ok(head)
}

/// One pass over the rows of a table.
pub(crate) struct Rows<'a> {
    table: &'a Table,
    records: Records<Text>,
    row: Row,
    /// The lines so far that were not rows.
    pub skips: Skips,
}

impl Rows<'_> {
    pub(crate) fn next(&mut self) -> Result<Option<&Row>, InputError> {
        let Self {
            table,
            records,
            row,
            skips,
        } = self;
        let width = table.columns.len();
        let start = table
            .units
            .as_ref()
            .or(table.header.as_ref())
            .map_or(0, |row| row.line);
        let is_header = |row: &Row| {
            table
                .header
                .as_ref()
                .is_some_and(|header| header.cells().eq(row.cells()))
        };
        while records.next(row)? {
            if row.line <= start {
                continue;
            }
            if row.is_empty() {
                skips.note("empty rows skipped", row.line);
            } else if is_header(row) {
                skips.note("repeats of the header skipped", row.line);
            } else if table.comments.include(row) {
                skips.note("comments skipped", row.line);
            } else if row.swallowed_rows(table.separator, width) {
                return Err(InputError::new(
                    "a quotation mark opens a cell that runs on over the following rows",
                    "close the quotation, or remove the mark",
                )
                .at_line(row.line));
            } else if (width..row.width()).any(|index| !row.cell(index).is_empty()) {
                return Err(InputError::new(
                    format!(
                        "the row has {} cells, but there are {width} columns",
                        row.width()
                    ),
                    "put quotation marks around a cell that holds the separator, such as a number \
                     with a comma; or set `separator` or `header_line`",
                )
                .at_line(row.line));
            } else {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }
}
