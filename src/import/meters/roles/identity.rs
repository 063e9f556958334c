//! Which columns say whose reading a row is.

use super::evidence::{
    distinct_in_sample, has_unit, is_aside, is_identifier, is_measured, prefer, tells_apart, those,
};
use crate::import::keys::{Layout, TraceKeys};
use crate::import::table::{Column, Content, Table};
use crate::import::words::{CHANNEL, HOURS, METER, MINUTES, NAME, NUMBER, PERIOD, TIME, is_among};

/// The columns that could name the meter, the likeliest first.
pub(super) fn meters<'a>(
    table: &Table,
    free: &[&'a Column],
    time: &[&Column],
    layout: Option<Layout>,
) -> Vec<&'a Column> {
    let rows = table.sample.len();
    let mut candidates = those(free, |column| {
        let named = column.mentions(METER) || column.mentions(NAME) || is_identifier(column, time);
        // An `energy meter` is a meter, and a `meter reading` a reading.
        let ends_in_meter = column.content == Content::Text
            && column
                .words()
                .last()
                .is_some_and(|word| is_among(word, METER));
        let measured = is_measured(column) && !ends_in_meter || has_unit(column);
        if !named || measured || is_aside(column) || column.mentions(CHANNEL) {
            return false;
        }
        match column.content {
            Content::Nothing => false,
            Content::Number => {
                // `meter 1`, and `house` beside times that do not repeat, head one meter's readings.
                let titled = is_identifier(column, time)
                    || column.mentions(NUMBER)
                    || column.words().len() == 1
                        && !column.heading.contains(char::is_numeric)
                        && (column.index < time[0].index
                            || is_one_name(table, column, free)
                            || 3 * distinct_in_sample(table, time) <= 2 * rows);
                let counts_rows = rows > 1
                    && distinct_in_sample(table, &[column]) == rows
                    && 2 * distinct_in_sample(table, time) > rows;
                is_whole(table, column)
                    && titled
                    && !counts_rows
                    && layout != Some(Layout::ColumnPerMeter)
            }
            _ => true,
        }
    });
    prefer(&mut candidates, |column| column.mentions(METER));
    candidates.sort_by_key(|column| !column.mentions("meter"));
    candidates
}

/// The columns that name a channel, or that seem to name a meter under an unknown heading.
pub(super) fn channels<'a>(
    table: &Table,
    free: &[&'a Column],
    time: &[&Column],
    meter: &[&Column],
    keys: &TraceKeys,
) -> Vec<&'a Column> {
    let row_key = [time, meter].concat();
    let leads =
        |column: &Column| keys.meter.is_none() && meter.is_empty() && column.index < time[0].index;
    let divides = |column: &Column| {
        column.content == Content::Text
            && !is_aside(column)
            && (leads(column) || tells_apart(table, column, &row_key))
    };
    those(free, |column| is_channel(table, column) || divides(column))
}

/// A column named `register` may as well hold the register's readings, which take many values.
fn is_channel(table: &Table, column: &Column) -> bool {
    let names_one = column.mentions(CHANNEL) || column.mentions("category") && is_measured(column);
    let small_whole = |cell: &str| cell.parse::<u8>().is_ok();
    names_one && (column.content != Content::Number || table.cells(column).all(small_whole))
}

/// Whether a column holds what could be names, and its heading does not say what else they are.
pub(super) fn is_label(table: &Table, column: &Column) -> bool {
    let is_time = column.mentions_any(&[TIME, HOURS, MINUTES, PERIOD]);
    let holds_names = match column.content {
        Content::Text => true,
        Content::Number => {
            is_whole(table, column)
                && !has_unit(column)
                && (!is_measured(column) || column.mentions(METER))
        }
        _ => false,
    };
    holds_names && !is_time && !is_aside(column)
}

/// Whether a column has the same number in many rows, and not 0, while another has readings.
fn is_one_name(table: &Table, column: &Column, free: &[&Column]) -> bool {
    let varies = |column: &Column| distinct_in_sample(table, &[column]) > 1;
    table.sample.len() > 8
        && !varies(column)
        && table.cells(column).all(|cell| cell.parse() != Ok(0.0))
        && free
            .iter()
            .any(|other| other.content == Content::Number && varies(other))
}

fn is_whole(table: &Table, column: &Column) -> bool {
    table
        .cells(column)
        .all(|cell| !cell.contains(['.', ',']) || cell.ends_with(".0"))
}
