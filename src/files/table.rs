//! A table for people, and its form as plain text.

use std::fmt;
use std::iter;

use serde::Serialize;

/// Rows of cells that are already formatted, and not yet escaped. Each row is as long as the head.
#[derive(Serialize)]
pub(crate) struct Table {
    pub title: String,
    /// What the cells are, in a sentence or two.
    pub note: String,
    /// How many of the first columns hold words, which align to the left. The rest hold numbers.
    pub words: usize,
    pub head: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// A table of words, with no title.
    pub(crate) fn new(
        head: impl IntoIterator<Item: Into<String>>,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<String>>>,
    ) -> Self {
        let head: Vec<_> = head.into_iter().map(Into::into).collect();
        let rows = rows.into_iter().map(|row| row.into_iter().map(Into::into));
        Self {
            title: String::new(),
            note: String::new(),
            words: head.len(),
            head,
            rows: rows.map(Iterator::collect).collect(),
        }
    }

    /// With a title and a note, which a page shows and plain text does not.
    pub(crate) fn titled(self, title: impl Into<String>, note: impl Into<String>) -> Self {
        let (title, note) = (title.into(), note.into());
        Self {
            title,
            note,
            ..self
        }
    }

    /// With numbers in the columns from this one on.
    pub(crate) fn numbers_from(self, words: usize) -> Self {
        Self { words, ..self }
    }

    /// The characters in a column's longest cell.
    pub(crate) fn width(&self, column: usize) -> usize {
        let lines = iter::once(&self.head).chain(&self.rows);
        lines.fold(0, |most, row| most.max(row[column].chars().count()))
    }
}

/// The head and the rows, indented, in aligned columns. A head of empty cells takes no line.
/// `{:#}` puts a rule below the head.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths: Vec<usize> = (0..self.head.len()).map(|at| self.width(at)).collect();
        let head = Some(&self.head).filter(|head| head.iter().any(|cell| !cell.is_empty()));
        let rule: Vec<String> = widths.iter().map(|&width| "-".repeat(width)).collect();
        let rule = f.alternate().then_some(&rule);
        for row in head.into_iter().chain(rule).chain(&self.rows) {
            let cells = row.iter().zip(&widths).enumerate();
            let cells = cells.map(|(column, (cell, &width))| {
                if column < self.words {
                    format!("  {cell:<width$}")
                } else {
                    format!("  {cell:>width$}")
                }
            });
            writeln!(f, "{}", cells.collect::<String>().trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_align_left_and_numbers_right() {
        let table = Table::new(["Name", "Size"], [["é", "1 ± 2"], ["b", ""]]);
        let ruled = "  Name  Size\n  ----  -----\n  é     1 ± 2\n  b\n";
        assert_eq!(format!("{table:#}"), ruled);
        let plain = "  Name   Size\n  é     1 ± 2\n  b\n";
        assert_eq!(table.numbers_from(1).to_string(), plain);
    }
}
