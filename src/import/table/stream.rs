//! A table's columns, and the stream of its rows.

use std::collections::BTreeSet;

use super::column::Column;
use super::row::{Comments, Records, Row, Source};
use crate::import::error::{ImportError, Result, SHOWN, toml_text};
use crate::import::keys::Words;
use crate::import::notes::{Skips, listed, quoted, unknown_name};
use crate::import::number::is_missing;
use crate::import::words::words;

pub(crate) struct Table {
    pub source: Source,
    pub header: Option<Row>,
    pub comments: Comments,
    pub columns: Vec<Column>,
    /// The lines above the header.
    pub preamble: Vec<Row>,
    /// A line of units beneath the header.
    pub units: Option<Row>,
    /// The first rows; at least one.
    pub sample: Vec<Row>,
}

impl Table {
    /// Streams the rows from the start.
    pub(crate) fn rows(&self) -> Result<Rows<'_>> {
        Ok(Rows {
            table: self,
            records: (self.source.open)()?,
            row: Row::default(),
            skips: Skips::default(),
        })
    }

    /// A column's cells in the first rows.
    pub(crate) fn cells(&self, column: &Column) -> impl Iterator<Item = &str> {
        let index = column.index;
        self.sample.iter().map(move |row| row.cell(index))
    }

    /// The column that `key` names, by heading in any letter case and spacing, or by number.
    pub(crate) fn find(&self, name: &str, key: &str) -> Result<&Column> {
        let name = name.trim();
        let (lower, letters) = (name.to_lowercase(), words(name).concat());
        let tests: [&dyn Fn(&Column) -> bool; 4] = [
            &|column| column.heading == name,
            &|column| column.heading.to_lowercase() == lower,
            &|column| !letters.is_empty() && column.words().concat() == letters,
            &|column| name.parse() == Ok(column.index + 1),
        ];
        for test in tests {
            match self.those(test)[..] {
                [] => {}
                [column] => return Ok(column),
                [first, second, ..] => {
                    let (first, second) = (first.index + 1, second.index + 1);
                    let name = quoted(name);
                    let cause = format!("columns {first} and {second} are both named {name}");
                    return Err(self.header_error(cause, format!("give `{key}` its number")));
                }
            }
        }
        let known = Vec::from_iter(self.columns.iter().map(Column::name));
        Err(unknown_name(key, "column", name, &known).at_line(self.header_line()))
    }

    pub(crate) fn find_all(&self, names: &Words, key: &str) -> Result<Vec<&Column>> {
        names.0.iter().map(|name| self.find(name, key)).collect()
    }

    pub(crate) fn header_error(
        &self,
        cause: impl Into<String>,
        fix: impl Into<String>,
    ) -> ImportError {
        ImportError::new(cause, fix).at_line(self.header_line())
    }

    fn header_line(&self) -> u64 {
        self.header.as_ref().unwrap_or(&self.sample[0]).line
    }

    /// The different values of a column, in order; at most a thousand.
    pub(crate) fn values_of(&self, column: &Column) -> Result<BTreeSet<String>> {
        let (mut values, mut rows) = (BTreeSet::new(), self.rows()?);
        while let Some(row) = rows.next()?.filter(|_| values.len() < 1000) {
            if !values.contains(row.cell(column.index)) {
                values.insert(row.cell(column.index).to_owned());
            }
        }
        Ok(values)
    }

    /// The first values of a column, for a message.
    pub(crate) fn examples(&self, column: &Column) -> String {
        listed(self.cells(column).filter(|cell| !is_missing(cell)).take(3))
    }

    /// How a key names these columns in TOML: by heading where that is clear, else by number.
    pub(crate) fn key(&self, columns: &[&Column]) -> String {
        let one = |column: &&Column| match self.find(&column.heading, "") {
            Ok(_) if !column.heading.is_empty() => toml_text(&column.heading),
            _ => toml_text(&(column.index + 1).to_string()),
        };
        match columns {
            [column] => one(column),
            _ => format!("[{}]", Vec::from_iter(columns.iter().map(one)).join(", ")),
        }
    }

    /// A question about the columns.
    pub(crate) fn ask(&self, cause: impl Into<String>) -> ImportError {
        self.header_error(cause, "")
    }

    /// The question which of some columns `key` is to name.
    pub(crate) fn ask_which(&self, key: &str, columns: &[&Column]) -> ImportError {
        let names = column_names(columns.iter().copied());
        let question = self.ask(format!("more than one column could be the {key}: {names}"));
        columns
            .iter()
            .take(SHOWN - 2)
            .fold(question, |question, column| {
                question.offer(key, self.key(&[column]), &self.examples(column))
            })
    }

    /// The columns that pass a `test`.
    pub(crate) fn those(&self, test: impl Fn(&Column) -> bool) -> Vec<&Column> {
        self.columns.iter().filter(|column| test(column)).collect()
    }

    /// The format and the header, in words.
    pub(crate) fn describe(&self) -> String {
        let header = match self.header.as_ref().map(|row| row.line) {
            Some(0) => format!("read as the columns {}", column_names(&self.columns)),
            Some(line) => format!("column names on line {line}"),
            None => "no column names".to_owned(),
        };
        let Source {
            format, implied, ..
        } = &self.source;
        let with = if implied.is_empty() {
            ""
        } else {
            "; unless keys say otherwise, "
        };
        format!("{format}, {header}{with}{}", implied.replace('\n', ", "))
    }
}

/// Lists columns for a message.
pub(crate) fn column_names<'a>(columns: impl IntoIterator<Item = &'a Column>) -> String {
    listed(columns.into_iter().map(Column::name))
}

/// One pass over the rows of a table.
pub(crate) struct Rows<'a> {
    table: &'a Table,
    records: Box<dyn Records>,
    row: Row,
    /// The lines so far that were not rows.
    pub skips: Skips,
}

impl Rows<'_> {
    pub(crate) fn next(&mut self) -> Result<Option<&Row>> {
        let (table, row, skips) = (self.table, &mut self.row, &mut self.skips);
        let width = table.columns.len();
        let above = table.units.as_ref().or(table.header.as_ref());
        let start = above.map_or(0, |row| row.line);
        let header = table.header.as_ref();
        let is_header = |row: &Row| header.is_some_and(|header| header.cells().eq(row.cells()));
        row.follows_header = false;
        while self.records.next(row)? {
            if row.line <= start {
                continue;
            }
            if row.is_empty() {
                skips.note("empty rows skipped", row.line);
            } else if is_header(row) {
                skips.note("repeats of the header skipped", row.line);
                row.follows_header = true;
            } else if table.comments.include(row) {
                skips.note("comments skipped", row.line);
            } else if row.swallowed_rows(table.source.separator, width) {
                return Err(row.error(
                    "a quotation mark opens a cell that runs on over the following rows",
                    "close the quotation, or remove the mark",
                ));
            } else if (width..row.width()).any(|index| !row.cell(index).is_empty()) {
                let cells = row.width();
                return Err(row.error(
                    format!("the row has {cells} cells, but there are {width} columns"),
                    "put quotation marks around a cell that holds the separator, such as a number \
                     with a comma; or set `separator` or `header_line`",
                ));
            } else {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }
}
