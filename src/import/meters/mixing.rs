//! Rows that do not belong in one series, although their times do not collide: those of several
//! meters, and those of export among those of use.

use rustc_hash::{FxHashMap, FxHashSet};

use super::point::lower_median;
use crate::files::InputError;
use crate::import::notes::quoted;
use crate::import::table::{Column, Row, Table};
use crate::import::time::DAY;
use crate::import::words::{EXPORT, any_among, words};

/// The times at which each value of a column occurs, to see whether each is a meter.
pub(super) struct Label<'a> {
    column: &'a Column,
    times: FxHashMap<String, Vec<i64>>,
    rows: usize,
}

impl<'a> Label<'a> {
    /// So many rows are enough to judge by.
    const ROWS: usize = 200_000;

    pub(super) fn new(column: &'a Column) -> Self {
        Self {
            column,
            times: FxHashMap::default(),
            rows: 0,
        }
    }

    pub(super) fn see(&mut self, row: &Row, time: i64) {
        if self.rows < Self::ROWS {
            self.rows += 1;
            let label = row.cell(self.column.index).to_owned();
            self.times.entry(label).or_default().push(time);
        }
    }

    /// Refuses the file if each value keeps a steady step of its own, between those of the others.
    pub(super) fn finish(self, table: &Table) -> Result<(), InputError> {
        let labels = self.times.len() as i64;
        let (mut own, mut all) = (Vec::new(), Vec::new());
        for mut times in self.times.into_values() {
            times.sort_unstable();
            times.dedup();
            own.extend(steps(&times));
            all.extend(times);
        }
        all.sort_unstable();
        let (Some(step), Some(shared)) = (
            lower_median(own.clone()),
            lower_median(steps(&all).collect()),
        ) else {
            return Ok(());
        };
        let steady = own
            .iter()
            .filter(|&&other| 5 * (other - step).abs() <= step)
            .count();
        let interleaved = steady >= 4
            && 10 * steady >= 7 * own.len()
            && 2 * steady >= all.len()
            && 2 * step > 3 * shared;
        // The names of the hours or the weekdays also take turns.
        let is_calendar = step >= DAY && 2 * shared * labels >= step && step % shared == 0;
        if !interleaved || is_calendar {
            return Ok(());
        }
        let name = quoted(self.column.name());
        Err(table.header_error(
            format!(
                "the rows seem to be of several meters, named in the column {name}: {}",
                table.values_of(self.column.index)?
            ),
            format!("set `meter = {name}`, or `meter = []` if the file is of one meter"),
        ))
    }
}

fn steps(times: &[i64]) -> impl Iterator<Item = i64> {
    times.windows(2).map(|pair| pair[1] - pair[0])
}

/// Watches a column of text for a meter that has both rows of export and other rows.
pub(super) struct Direction<'a> {
    column: &'a Column,
    /// The latest cell, and whether it marks export.
    latest: (String, bool),
    /// The meters that have had other rows, and those that have had rows of export.
    meters: [FxHashSet<usize>; 2],
}

impl<'a> Direction<'a> {
    pub(super) fn new(column: &'a Column) -> Self {
        Self {
            column,
            latest: Default::default(),
            meters: Default::default(),
        }
    }

    /// Takes a row with a positive value: export that has a minus sign is right as it is.
    pub(super) fn see(&mut self, table: &Table, row: &Row, meter: usize) -> Result<(), InputError> {
        let cell = row.cell(self.column.index);
        if cell != self.latest.0 {
            let is_export = any_among(&words(cell), EXPORT);
            self.latest = (cell.to_owned(), is_export);
        }
        let side = usize::from(self.latest.1);
        if !(self.meters[side].insert(meter) && self.meters[1 - side].contains(&meter)) {
            return Ok(());
        }
        let name = quoted(self.column.name());
        Err(row.error(
            format!(
                "the rows mix use and export in the column {name}: {}",
                table.values_of(self.column.index)?
            ),
            format!("choose the rows that count as use with `filter = {{ {name} = [...] }}`"),
        ))
    }
}
