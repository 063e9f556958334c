//! Which columns give the time of a reading.

use std::collections::BTreeSet;

use super::evidence::{
    distinct_in_sample, has_unit, is_aside, is_measured, prefer, remove, tells_apart, those,
};
use crate::files::InputError;
use crate::import::keys::DateOrder;
use crate::import::number::is_missing;
use crate::import::table::{Column, Content, Row, Table, column_names};
use crate::import::time::Moment;
use crate::import::words::{END, HANDLED, HOURS, METER, MINUTES, PERIOD, START, TIME, is_among};

/// Whether the dates of a column come with times other than midnight.
fn has_clock(table: &Table, column: &Column) -> bool {
    let mut moments = table.cells(column).filter_map(Moment::parse_any);
    moments.any(|moment| moment.clock.is_some_and(|clock| clock > 0))
}

/// The first of the `time` columns, or three for a year, a month and a day.
pub(super) fn date_part<'a, 'b>(time: &'b [&'a Column]) -> &'b [&'a Column] {
    let is_split =
        time.len() >= 3 && time[0].content != Content::Date && time[2].content != Content::Text;
    &time[..if is_split { 3 } else { 1 }]
}

/// The time of day of the first rows, if they all have the same.
pub(super) fn steady_clock(table: &Table, time: &[&Column]) -> Option<i64> {
    let clock = |row: &Row| Some(Moment::parse_any(&row.joined(time))?.clock.unwrap_or(0));
    let mut clocks = table.sample.iter().filter_map(clock);
    let first = clocks.next().unwrap_or(0);
    let after_date = &time[date_part(time).len()..];
    (clocks.all(|clock| clock == first) && distinct_in_sample(table, after_date) == 1)
        .then_some(first)
}

/// The columns that together give the time, in order.
pub(super) fn find<'a>(table: &Table, free: &[&'a Column]) -> Result<Vec<&'a Column>, InputError> {
    let numbers = those(free, |column| column.content == Content::Number);
    let part = |names| {
        let mut numbers = numbers.iter().copied();
        numbers.find(|column| column.words().len() == 1 && column.mentions(names))
    };
    let mut dates = those(free, |column| column.content == Content::Date);
    let mut time = match (part("year"), part("month"), part("day")) {
        (Some(year), Some(month), Some(day)) if dates.is_empty() => vec![year, month, day],
        _ => {
            if dates.is_empty() {
                dates = unwritten_dates(table, free, &numbers);
            }
            vec![choose_date(table, dates)?]
        }
    };
    if !has_clock(table, time[0]) {
        let mut clocks = those(free, |column| {
            column.content == Content::Clock && !is_aside(column)
        });
        remove(&mut clocks, &time);
        prefer(&mut clocks, |column| !column.mentions(HANDLED));
        prefer_start(table, &mut clocks);
        match (&clocks[..], part(HOURS)) {
            (&[clock], _) => time.push(clock),
            ([], Some(hour)) => time.extend([hour].into_iter().chain(part(MINUTES))),
            ([], None) => time.extend(numbered_clock(table, &numbers, &time)),
            _ => return Err(too_many(table, &clocks)),
        }
    }
    time.extend(free.iter().find(|column| is_half_of_day(table, column)));
    Ok(time)
}

/// The columns that may hold dates although none is written as one.
fn unwritten_dates<'a>(
    table: &Table,
    free: &[&'a Column],
    numbers: &[&'a Column],
) -> Vec<&'a Column> {
    let counted = those(numbers, |column| {
        // A first column without a name is the time, unless it just counts the rows. So is a start.
        let unnamed = column.index == 0 && column.heading.is_empty();
        table.cells(column).any(|cell| {
            Moment::parse_number(cell).is_some()
                && (column.mentions(TIME) || (unnamed || column.mentions(START)) && cell.len() > 5)
        })
    });
    if !counted.is_empty() {
        return counted;
    }
    // Unless it is packed, its first cell will be refused, with the spellings that are known.
    Vec::from_iter(free.iter().copied().find(|column| column.mentions(TIME)))
}

fn choose_date<'a>(table: &Table, mut dates: Vec<&'a Column>) -> Result<&'a Column, InputError> {
    prefer(&mut dates, |column| {
        !column.mentions(METER) && !column.is_identifier()
    });
    // A date that never changes, such as that of a contract, is no rival to one that does.
    prefer(&mut dates, |column| {
        distinct_in_sample(table, &[column]) > 1
    });
    prefer(&mut dates, |column| !column.mentions(HANDLED));
    if let Some(timed) = dates
        .iter()
        .copied()
        .find(|column| has_clock(table, column))
    {
        // A day from 00:00 to 23:59 has a start, although only its end shows a time.
        let is_start = |column: &Column| {
            column.mentions(START) && timed.mentions(END) && !tells_apart(table, timed, &[column])
        };
        dates.retain(|column| {
            has_clock(table, column) || is_start(column) || !refines(table, timed, column)
        });
    }
    prefer_start(table, &mut dates);
    match dates[..] {
        [date] => Ok(date),
        [] => Err(table.header_error(
            format!("none of the columns holds dates: {}", column_names(&table.columns)),
            "set `time` to the column of dates; if these are not the columns, set `separator` or `header_line`",
        )),
        _ => Err(too_many(table, &dates)),
    }
}

fn too_many(table: &Table, columns: &[&Column]) -> InputError {
    let first = |content| {
        table
            .columns
            .iter()
            .find(|column| column.content == content)
    };
    let pair = first(Content::Date).zip(first(Content::Clock));
    let example = pair.map(|(date, clock)| {
        format!(
            ", or to a date and a time of day, as in `time = [{}]`",
            column_names([date, clock])
        )
    });
    table.header_error(
        format!(
            "more than one column could be the time: {}",
            column_names(columns.iter().copied())
        ),
        format!("set `time` to one of them{}", example.unwrap_or_default()),
    )
}

/// Whether `timed` says all that `date` does: it divides its dates, or falls on them.
fn refines(table: &Table, timed: &Column, date: &Column) -> bool {
    let same_day = |(a, b)| match (Moment::parse_any(a), Moment::parse_any(b)) {
        (Some(a), Some(b)) => DateOrder::ALL
            .iter()
            .any(|&order| a.date.day(order).is_some() && a.date.day(order) == b.date.day(order)),
        _ => true,
    };
    tells_apart(table, timed, &[date]) || table.cells(timed).zip(table.cells(date)).all(same_day)
}

/// An end gives way to a start, a plain time or a column whose times it meets, but to no other.
fn prefer_start(table: &Table, columns: &mut Vec<&Column>) {
    prefer(columns, |column| column.mentions(START));
    let ends = those(columns, |column| column.mentions(END));
    let end_times: BTreeSet<_> = ends.iter().flat_map(|end| table.cells(end)).collect();
    let is_start = |column: &&Column| {
        let met = table.cells(column).filter(|cell| end_times.contains(cell));
        !column.mentions(END) && (column.mentions(TIME) || 2 * met.count() >= table.sample.len())
    };
    if columns.iter().any(is_start) {
        remove(columns, &ends);
    }
}

/// A column of numbers that divides each date: the periods of a day, its hours or its fractions.
/// Or two, for the hour and the period within it.
fn numbered_clock<'a>(table: &Table, numbers: &[&'a Column], date: &[&Column]) -> Vec<&'a Column> {
    let mut clocks = those(numbers, |column| {
        column.mentions_any(&[PERIOD, HOURS, "time zeit tijd"])
            && !is_measured(column)
            && !has_unit(column)
            && tells_apart(table, column, date)
    });
    prefer_start(table, &mut clocks);
    match clocks[..] {
        [_] => clocks,
        [hour, period] if hour.mentions(HOURS) && period.mentions(PERIOD) => clocks,
        _ => Vec::new(),
    }
}

fn is_half_of_day(table: &Table, column: &Column) -> bool {
    let fits = |cell: &str| is_missing(cell) || is_among(cell, "AM PM am pm");
    column.content == Content::Text && table.cells(column).all(fits)
}

/// The columns that give the end of the interval that starts at `time`; none if there are none.
pub(super) fn find_end<'a>(free: &[&'a Column], time: &[&'a Column]) -> Vec<&'a Column> {
    let end = |content| {
        let mut free = free.iter().copied();
        free.find(|column| column.content == content && column.mentions(END))
    };
    // An end is a number only where the start is one.
    let date = end(time[0].content);
    match (time, date, end(Content::Clock)) {
        ([_], Some(date), _) => vec![date],
        (&[start] | &[start, _], date, Some(clock)) => vec![date.unwrap_or(start), clock],
        _ => Vec::new(),
    }
}
