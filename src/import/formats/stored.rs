//! Rows kept in memory, for formats that cannot be streamed twice at little cost.

use std::rc::Rc;

use csv::StringRecord;

use crate::import::error::{ImportError, Result};
use crate::import::table::{Records, Row, Source};

/// A cell takes eight bytes beside its text.
const MAX_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(super) struct Stored {
    cells: StringRecord,
    /// The line of each row, and the index of its first cell.
    rows: Vec<(u64, usize)>,
    width: usize,
}

impl Stored {
    /// Adds a cell to the row of this `line`. Rows and columns must come in order.
    pub(super) fn put(&mut self, line: u64, column: usize, cell: &str) -> Result<()> {
        let is_open =
            |&(open, first): &(u64, usize)| open == line && self.cells.len() <= first + column;
        if !self.rows.last().is_some_and(is_open) {
            self.rows.push((line, self.cells.len()));
        }
        let index = self.rows[self.rows.len() - 1].1 + column;
        if 16 * self.rows.len() + 8 * index + self.cells.as_slice().len() + cell.len() > MAX_BYTES {
            let cause = "the cells take more than 256 MiB, which is the limit";
            return Err(ImportError::new(cause, "save the table as CSV").at_line(line));
        }
        self.cells
            .extend(std::iter::repeat_n("", index - self.cells.len()).chain([cell]));
        self.width = self.width.max(column + 1);
        Ok(())
    }

    pub(super) fn push<'a>(
        &mut self,
        line: u64,
        cells: impl Iterator<Item = &'a str>,
    ) -> Result<()> {
        let mut cells = cells.enumerate();
        cells.try_for_each(|(column, cell)| self.put(line, column, cell))
    }

    pub(super) fn source(self, format: &str, implied: &str) -> Source {
        let stored = Rc::new(self);
        let mut source = Source::new(format, move || Ok(Pass(stored.clone(), 0)));
        source.implied = implied.to_owned();
        source
    }
}

/// With the index of the next row.
struct Pass(Rc<Stored>, usize);

impl Records for Pass {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let Self(stored, next) = self;
        let Some(&(line, first)) = stored.rows.get(*next) else {
            return Ok(false);
        };
        *next += 1;
        let following = stored.rows.get(*next);
        let end = following.map_or(stored.cells.len(), |&(_, first)| first);
        let cell = |index| {
            stored
                .cells
                .get(index)
                .filter(|_| index < end)
                .unwrap_or("")
        };
        row.set(line, (first..first + stored.width).map(cell));
        Ok(true)
    }
}
