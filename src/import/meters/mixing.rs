//! Rows that do not belong in one series: those of several meters, or of several channels.

use rustc_hash::FxHashMap;

use super::point::lower_median;
use crate::import::error::{ImportError, Result};
use crate::import::notes::{listed, toml_text};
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
    pub(super) fn finish(self, table: &Table) -> Result<()> {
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
        let (name, names) = (
            table.key(&[self.column]),
            listed(table.values_of(self.column)?),
        );
        let cause = format!("the rows seem to be of several meters, named in the column {name}");
        let question = table
            .header_error(cause, "set `meter`")
            .answer(format!("meter = {name}"), names);
        Err(question.answer("meter = []", "all rows are of one meter"))
    }
}

/// Adds to a `question` the ways to choose rows by a column. Rows of export are not offered, and
/// the rest are offered together then, as they may be the tariffs of one meter.
pub(super) fn with_filters(
    question: ImportError,
    table: &Table,
    column: &Column,
    is_usable: impl Fn(&str) -> bool,
) -> ImportError {
    let mut values = table.values_of(column).unwrap_or_default();
    values.retain(|value| *value != column.heading && is_usable(value));
    let key = format!("filter.{}", table.key(&[column]));
    let (exports, others): (Vec<_>, Vec<_>) = values
        .iter()
        .partition(|value| any_among(&words(value), EXPORT));
    let others = Vec::from_iter(others.into_iter().map(|value| toml_text(value)));
    if !exports.is_empty() && !others.is_empty() {
        return question.answer(
            format!("{key} = [{}]", others.join(", ")),
            format!("without {}", listed(exports)),
        );
    }
    question.answers(
        others
            .iter()
            .map(|value| (format!("{key} = {value}"), "only these rows".to_owned())),
    )
}

fn steps(times: &[i64]) -> impl Iterator<Item = i64> {
    times.windows(2).map(|pair| pair[1] - pair[0])
}
