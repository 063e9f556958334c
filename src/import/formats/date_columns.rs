//! Tables whose headings are dates, as in the SGCC theft data: `CONS_NO,FLAG,2014/1/1,2014/1/2`.
//!
//! Each cell beneath a date becomes a row of its own: the date, the row's other cells, the value.

use std::collections::BTreeSet;

use super::rewrite::rewrite;
use crate::import::number::is_digits;
use crate::import::table::{Column, Content, Row, Source, Table};
use crate::import::time::Moment;
use crate::import::words::{HOURS, METER, PERIOD, TIME, is_sum};

pub(super) fn source(table: &Table) -> Option<Source> {
    let header = table.header.clone()?;
    let (dates, others): (Vec<_>, Vec<_>) = table
        .columns
        .iter()
        .partition(|column| Moment::parse(&column.heading).is_some());
    let has_dated_rows = others
        .iter()
        .any(|column| column.content == Content::Date && !column.is_identifier());
    // A few dates may be the names of meters, as `20240101` is, if a column gives the time.
    let named = others.iter().filter(|column| !column.heading.is_empty());
    if dates.len() < 2
        || dates.len() < named.count().min(7)
        || has_dated_rows && dates.iter().any(|date| is_digits(&date.heading))
    {
        return None;
    }
    let mut implied = format!("value = {}", others.len() + 2);
    let is_clock = |column: &&Column| {
        column.content == Content::Clock
            || column.mentions_any(&[TIME, HOURS, PERIOD]) && column.content != Content::Text
    };
    if !others.iter().any(is_clock) {
        implied += "\ntime = 1";
        implied.extend(meter(table, &others).map(|at| format!("\nmeter = {}", at + 2)));
    }
    let [dates, others] =
        [dates, others].map(|list| Vec::from_iter(list.iter().map(|column| column.index)));
    let rule = move |row: &Row, nth: usize, out: &mut Row| {
        let rest = others.iter().map(|&index| row.cell(index));
        if nth == 0 && row.cells().eq(header.cells()) {
            out.set(row.line, ["date"].into_iter().chain(rest).chain(["value"]));
        } else if row.line < header.line
            || row.width() == 1
            || row.width() > header.width()
                && row
                    .cells()
                    .skip(header.width())
                    .any(|cell| !cell.is_empty())
        {
            // A title, or a row that is to be refused for its width.
            out.set(row.line, row.cells());
            return nth == 0;
        } else if let Some(&index) = dates
            .get(nth)
            .filter(|&&index| row.cell(index) != header.cell(index))
        {
            out.set(
                row.line,
                [header.cell(index)]
                    .into_iter()
                    .chain(rest)
                    .chain([row.cell(index)]),
            );
        } else {
            return false;
        }
        true
    };
    Some(rewrite(&table.source, "a column per date", implied, rule))
}

/// Which of the `others` has a name of its own for each row; a column that says so comes first.
fn meter(table: &Table, others: &[&Column]) -> Option<usize> {
    let names_rows = |&at: &usize| {
        let cells = || table.cells(others[at]);
        let is_name = others[at].content == Content::Text || cells().all(is_digits);
        is_name
            && !is_sum(&others[at].heading)
            && BTreeSet::from_iter(cells()).len() == table.sample.len()
    };
    let doubt = |&at: &usize| {
        (
            !others[at].mentions(METER) && !others[at].is_identifier(),
            others[at].heading.is_empty(),
        )
    };
    (0..others.len()).filter(names_rows).min_by_key(doubt)
}
