//! Dates that are one run of digits, such as `2024011523` or `240115233000`.
//!
//! Any one of them could be a Unix time, so the column is judged as a whole.

use std::collections::BTreeSet;

use super::moment::Moment;
use crate::import::error::Result;
use crate::import::number::is_digits;
use crate::import::table::{Column, Table};

/// So many different cells, or lines, are enough to judge by.
const ENOUGH_CELLS: usize = 1000;
pub(crate) const ENOUGH_LINES: u64 = 200_000;

/// The widths of the three parts of the date. The digits after them are the time of day.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Packing([usize; 3]);

impl Packing {
    const YEAR_FIRST: Self = Self([4, 2, 2]);
    const YEAR_LAST: Self = Self([2, 2, 4]);
    const SHORT_YEAR: Self = Self([2, 2, 2]);

    /// The packing that every run of digits in the column fits, unless they are Unix times.
    pub(crate) fn find(table: &Table, column: &Column) -> Result<Option<Self>> {
        if !table.cells(column).any(is_run) {
            return Ok(None);
        }
        let mut fitting = vec![Self::YEAR_FIRST, Self::YEAR_LAST, Self::SHORT_YEAR];
        let (mut cells, mut rows) = (BTreeSet::new(), table.rows()?);
        while let Some(row) = rows.next()?.filter(|row| row.line <= ENOUGH_LINES) {
            let cell = row.cell(column.index);
            if is_run(cell) && !cells.contains(cell) {
                cells.insert(cell.to_owned());
                fitting.retain(|packing| packing.fits(cell));
                if fitting.is_empty() || cells.len() == ENOUGH_CELLS {
                    break;
                }
            }
        }
        // The day and the hour of `240120 07` would pass for the year 2007.
        let years: BTreeSet<_> = cells.iter().map(|cell| &cell[4..8]).collect();
        if years.len() > 2 && fitting.contains(&Self::SHORT_YEAR) {
            fitting.retain(|&packing| packing != Self::YEAR_LAST);
        }
        Ok(fitting
            .first()
            .copied()
            .filter(|_| !may_fit_by_chance(&cells)))
    }

    /// The cell with marks between its parts, if it is a run of digits.
    pub(crate) fn unpack(self, cell: &str) -> Option<String> {
        let Self([first, second, third]) = self;
        let (a, rest) = is_run(cell).then(|| cell.split_at(first))?;
        let (b, rest) = rest.split_at(second);
        let (c, clock) = rest.split_at(third);
        Some(format!("{a}-{b}-{c} {clock}"))
    }

    fn fits(self, cell: &str) -> bool {
        // Two digits after a date are an hour, which only a long year leaves.
        let has_minutes = self != Self::SHORT_YEAR || cell.len() > 8;
        has_minutes
            && self
                .unpack(cell)
                .is_some_and(|text| Moment::parse(&text).is_some())
    }
}

fn is_run(cell: &str) -> bool {
    matches!(cell.len(), 8 | 10 | 12 | 14) && is_digits(cell)
}

/// Whether these are Unix times from 2001 to 2033 that are too few, too close or too round to
/// show otherwise.
fn may_fit_by_chance(cells: &BTreeSet<String>) -> bool {
    let seconds = |cell: &String| {
        let seconds = cell.parse::<i64>().ok()?;
        (1_000_000_000..2_000_000_000)
            .contains(&seconds)
            .then_some(seconds)
    };
    let times: Option<Vec<_>> = cells.iter().map(seconds).collect();
    times.is_some_and(|times| {
        times.len() < 8
            || times[times.len() - 1] - times[0] < 100
            || times.iter().all(|time| time % 60 == 0)
    })
}
