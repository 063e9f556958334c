//! What the heading and the first rows show about a column, and ways to choose by it.

use std::collections::BTreeSet;

use crate::import::table::{Column, Content, Table};
use crate::import::words::{METER, NAME, OTHER, QUALIFIER, USE, VALUE, is_in_any};
use crate::units::Unit;

pub(super) fn remove(free: &mut Vec<&Column>, taken: &[&Column]) {
    let taken: BTreeSet<_> = taken.iter().map(|column| column.index).collect();
    free.retain(|column| !taken.contains(&column.index));
}

pub(super) fn those<'a>(columns: &[&'a Column], test: impl Fn(&Column) -> bool) -> Vec<&'a Column> {
    Vec::from_iter(columns.iter().copied().filter(|column| test(column)))
}

/// Keeps the columns that pass `test`, unless none does.
pub(super) fn prefer(columns: &mut Vec<&Column>, test: impl Fn(&Column) -> bool) {
    if columns.iter().any(|column| test(column)) {
        columns.retain(|column| test(column));
    }
}

pub(super) fn distinct_in_sample(table: &Table, columns: &[&Column]) -> usize {
    BTreeSet::from_iter(table.sample.iter().map(|row| row.joined(columns))).len()
}

/// Whether the heading says `id`. Numbers after the `time`, under one such as `David`, are readings.
pub(super) fn is_identifier(column: &Column, time: &[&Column]) -> bool {
    let is_sure = |word: &String| {
        word.strip_suffix("id").is_some_and(|stem| {
            stem.is_empty() || is_in_any(stem, &[METER, NAME, "data object record row"])
        })
    };
    let may_be_readings = column.content == Content::Number
        && column.index > time[0].index
        && column
            .words()
            .iter()
            .any(|word| word.ends_with("id") && !is_sure(word));
    column.is_identifier() && !may_be_readings
}

/// Whether many rows share their `key` but not this column.
pub(super) fn tells_apart(table: &Table, column: &Column, key: &[&Column]) -> bool {
    2 * distinct_in_sample(table, &[key, &[column]].concat()) > 3 * distinct_in_sample(table, key)
}

pub(super) fn has_unit(column: &Column) -> bool {
    Unit::stated_in(&column.heading).is_some()
}

/// Whether the heading has a word for a reading.
pub(super) fn is_measured(column: &Column) -> bool {
    column.mentions(USE) || column.mentions(VALUE)
}

/// Whether the heading has a word for something beside a meter, a time and a reading.
pub(super) fn is_aside(column: &Column) -> bool {
    column.mentions(OTHER) || column.mentions(QUALIFIER)
}
