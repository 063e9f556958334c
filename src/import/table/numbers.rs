//! The numbers of a table, under one decimal mark.

use super::stream::Table;
use crate::import::error::{ImportError, Result, ask, toml_text};
use crate::import::notes::quoted;
use crate::import::number::{Decimal, DecimalMark, is_number, mark_shown_by};
use crate::units::Unit;

/// Reads the numbers in some columns, and finds the decimal mark when one first depends on it.
pub(crate) struct Numbers<'a> {
    table: &'a Table,
    columns: Vec<usize>,
    pub mark: Option<DecimalMark>,
}

impl<'a> Numbers<'a> {
    pub(crate) fn new(table: &'a Table, columns: Vec<usize>, mark: Option<DecimalMark>) -> Self {
        Self {
            table,
            columns,
            mark,
        }
    }

    /// The number in `cell`, or `None` if it is not one.
    pub(crate) fn parse(&mut self, cell: &str, line: u64) -> Result<Option<Decimal>> {
        if self.mark.is_none() && cell.contains(['.', ',']) && is_number(cell) {
            self.mark = Some(self.find_mark(cell, line)?);
        }
        Ok(Decimal::parse(
            cell,
            self.mark.unwrap_or(DecimalMark::Point),
        ))
    }

    /// The error for a cell that is not a number.
    pub(crate) fn refuse(&self, cell: &str, line: u64, fix: &str) -> ImportError {
        match (self.mark, mark_shown_by(cell)) {
            (Some(mark), Some(_)) => ImportError::new(
                format!("{} is not a number in a file with {mark}", quoted(cell)),
                "use one decimal mark throughout, or set `decimal`",
            ),
            _ => ImportError::new(format!("{} is not a number", quoted(cell)), fix),
        }
        .at_line(line)
    }

    fn find_mark(&self, open: &str, line: u64) -> Result<DecimalMark> {
        let mut rows = self.table.rows()?;
        while let Some(row) = rows.next()? {
            let mut cells = self.columns.iter().map(|&column| row.cell(column));
            if let Some(mark) = cells.find_map(|cell| mark_shown_by(Unit::split_from(cell).0)) {
                return Ok(mark);
            }
        }
        // Where the comma is the decimal mark, it is not the separator.
        if self.table.source.separator == Some(b',') && !open.contains(',') {
            return Ok(DecimalMark::Point);
        }
        let shown = quoted(open);
        let question = ask(format!(
            "{shown} could have three decimals or be in the thousands"
        ));
        let offer = |question: ImportError, (mark, name)| {
            let meaning = Decimal::parse(open, mark).map_or(0.0, Decimal::to_f64);
            question.offer("decimal", toml_text(name), &format!("it is {meaning}"))
        };
        let marks = [(DecimalMark::Point, "."), (DecimalMark::Comma, ",")];
        Err(marks.into_iter().fold(question.at_line(line), offer))
    }
}
