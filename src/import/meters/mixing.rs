//! Rows that do not belong in one series: those of several meters, or of several channels.

use rustc_hash::FxHashMap;

use super::point::lower_median;
use crate::import::error::{ImportError, Result, toml_text};
use crate::import::notes::listed;
use crate::import::table::{Column, Row, Table};
use crate::import::time::DAY;
use crate::import::words::{Commodity, EXPORT, any_among, is_foreign, words};
use crate::units::Unit;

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
        let (name, names) = (table.key(&[self.column]), table.values_of(self.column)?);
        let question = table.ask(format!("the column {name} seems to name several meters"));
        let question = question.offer("meter", name, &listed(names));
        Err(question.offer("meter", "[]", "all rows are of one meter"))
    }
}

/// Adds to a `question` the ways to choose rows by a column. If some are of export, the rest are
/// offered together, as they may be the tariffs of one meter.
pub(super) fn with_filters(
    question: ImportError,
    table: &Table,
    column: &Column,
    wanted: Option<Commodity>,
) -> ImportError {
    let mut values = table.values_of(column).unwrap_or_default();
    values.retain(|value| !Unit::is_foreign_in(value) && !is_foreign(&words(value), wanted));
    let coded = |value: &str| Commodity::coded_in(value, column.words());
    values
        .retain(|value| wanted.is_none() || coded(value).is_none_or(|coded| Some(coded) == wanted));
    let key = format!("filter.{}", table.key(&[column]));
    let is_export = |value: &&str| any_among(&words(value), EXPORT);
    let (exports, others): (Vec<_>, Vec<_>) =
        values.iter().map(String::as_str).partition(is_export);
    if exports.is_empty() || others.is_empty() {
        return question.offer_each(&key, &others);
    }
    let others = Vec::from_iter(others.into_iter().map(toml_text)).join(", ");
    question.offer(
        &key,
        format!("[{others}]"),
        &format!("without {}", listed(exports)),
    )
}

fn steps(times: &[i64]) -> impl Iterator<Item = i64> {
    times.windows(2).map(|pair| pair[1] - pair[0])
}
