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
    let (header, units) = (
        table.header.clone()?,
        table.units.as_ref().map(|row| row.line),
    );
    let is_date = |column: &&Column| Moment::parse(&column.heading).is_some();
    let (dates, others): (Vec<_>, Vec<_>) = table.columns.iter().partition(is_date);
    // If a column gives the time, headings such as `20240101` are the names of meters.
    let has_dated_rows = others.iter().any(|other| other.content == Content::Date);
    let are_names = has_dated_rows && dates.iter().any(|date| is_digits(&date.heading));
    let named = others.iter().filter(|column| !column.heading.is_empty());
    if dates.len() < named.count().clamp(2, 7) || are_names {
        return None;
    }
    let mut implied = format!("value = {}", others.len() + 2);
    if !others.iter().any(|column| is_time_of_day(column)) {
        implied += "\ntime = 1";
        implied.extend(meter(table, &others).map(|at| format!("\nmeter = {}", at + 2)));
    }
    let indices = |list: Vec<&Column>| Vec::from_iter(list.iter().map(|column| column.index));
    let [dates, others] = [dates, others].map(indices);
    let rule = move |row: &Row, nth: usize, out: &mut Row| {
        let is_too_wide = (header.width()..row.width()).any(|at| !row.cell(at).is_empty());
        // Titles and the like pass as they are.
        if row.line < header.line || row.width() == 1 || row.is_empty() || is_too_wide {
            out.set(row.line, row.cells());
            return nth == 0;
        }
        let (date, value) = match dates.get(nth).map(|&at| (header.cell(at), row.cell(at))) {
            Some((date, cell)) if date != cell && Some(row.line) != units => (date, cell),
            Some((date, cell)) if nth == 0 && date != cell => ("", cell),
            Some(_) if nth == 0 => ("date", "value"),
            _ => return false,
        };
        let rest = others.iter().map(|&index| row.cell(index));
        out.set(row.line, [date].into_iter().chain(rest).chain([value]));
        true
    };
    Some(rewrite(&table.source, "a column per date", implied, rule))
}

fn is_time_of_day(column: &Column) -> bool {
    let is_numbered = column.holds_numbers() && column.mentions_any(&[TIME, HOURS, PERIOD]);
    column.content == Content::Clock || is_numbered
}

/// Which of the `others` has a name of its own for each row. One whose heading says so comes first.
fn meter(table: &Table, others: &[&Column]) -> Option<usize> {
    let names_rows = |(_, column): &(usize, &&Column)| {
        let names = BTreeSet::from_iter(table.cells(column));
        let are_names = column.content == Content::Text || names.iter().all(|name| is_digits(name));
        are_names && names.len() == table.sample.len() && !is_sum(&column.heading)
    };
    let merit = |(_, column): &(usize, &&Column)| {
        let says_so = column.mentions(METER) || column.is_identifier();
        (says_so, !column.heading.is_empty())
    };
    let candidates = others.iter().enumerate().rev().filter(names_rows);
    Some(candidates.max_by_key(merit)?.0)
}
