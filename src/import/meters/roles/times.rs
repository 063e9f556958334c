//! Which columns give the time of a reading.

use std::collections::BTreeSet;

use super::evidence::{
    distinct_in_sample, has_unit, is_aside, is_measured, prefer, remove, tells_apart, those,
};
use crate::import::error::{ImportError, Result};
use crate::import::keys::DateOrder;
use crate::import::number::is_missing;
use crate::import::table::{Column, Content, Row, Table, column_names};
use crate::import::time::{Moment, parse_clock};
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
pub(super) fn find<'a>(table: &Table, free: &[&'a Column]) -> Result<Vec<&'a Column>> {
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
        remove_ends(table, &mut clocks);
        prefer_start(table, &mut clocks);
        match (&clocks[..], part(HOURS)) {
            (&[clock], _) => time.push(clock),
            ([], Some(hour)) => time.extend([hour].into_iter().chain(part(MINUTES))),
            ([], None) => time.extend(numbered_clock(table, &numbers, &time)),
            _ => return Err(ask_which_time(table, &clocks)),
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

fn choose_date<'a>(table: &Table, mut dates: Vec<&'a Column>) -> Result<&'a Column> {
    prefer(&mut dates, |column| {
        !column.mentions(METER) && !column.is_identifier()
    });
    remove_ends(table, &mut dates);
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
        _ => Err(ask_which_time(table, &dates)),
    }
}

/// Offers each date with the time of day that follows it, and each time with the date before it.
pub(super) fn ask_which_time(table: &Table, columns: &[&Column]) -> ImportError {
    let mut question = table.ask_which("time", columns);
    for (&column, (answer, _)) in columns.iter().zip(&mut question.answers) {
        let (before, after) = table.columns.split_at(column.index);
        let pair = match column.content {
            Content::Clock => before
                .iter()
                .rfind(|date| date.content == Content::Date)
                .zip(Some(column)),
            _ if has_clock(table, column) => None,
            _ => Some(column).zip(after.iter().find(|clock| clock.content == Content::Clock)),
        };
        if let Some((date, clock)) = pair {
            *answer = format!("time = {}", table.key(&[date, clock]));
        }
    }
    question
}

/// Whether the rows show that `end` closes the intervals which `start` opens: it is never earlier,
/// and each end meets some start, if need be a second or a minute later.
fn closes(table: &Table, start: &Column, end: &Column) -> bool {
    let is_pair = start.index < end.index && start.content == end.content;
    let is_denied = end.mentions(START) || start.mentions(HANDLED);
    if !is_pair || is_denied || has_clock(table, end) && !has_clock(table, start) {
        return false;
    }
    let seconds = |cell: &str| match Moment::parse(cell) {
        Some(moment) => DateOrder::ALL
            .iter()
            .find_map(|&order| moment.seconds(order)),
        None => parse_clock(cell),
    };
    let pairs = table.cells(start).zip(table.cells(end));
    let pairs = Vec::from_iter(pairs.filter_map(|(start, end)| seconds(start).zip(seconds(end))));
    let starts = BTreeSet::from_iter(pairs.iter().map(|&(start, _)| start));
    let meets = |end: i64| [0, 1, 60].iter().any(|gap| starts.contains(&(end + gap)));
    let fits = |&&(start, end): &&(i64, i64)| (end >= start || end == 0) && meets(end);
    let met = pairs.iter().filter(fits).count();
    met > 0 && 10 * (met + 1) >= 9 * pairs.len()
}

fn remove_ends(table: &Table, columns: &mut Vec<&Column>) {
    let first = Vec::from_iter(columns.iter().copied().take(4));
    columns.retain(|end| !first.iter().any(|start| closes(table, start, end)));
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
pub(super) fn find_end<'a>(
    table: &Table,
    free: &[&'a Column],
    time: &[&'a Column],
) -> Vec<&'a Column> {
    let follows = |start, end| closes(table, start, end) && table.cells(start).ne(table.cells(end));
    let is_end = |column| time.iter().any(|start| follows(start, column));
    let end = |content| {
        let mut alike = free
            .iter()
            .copied()
            .filter(|column| column.content == content);
        alike.find(|&column| column.mentions(END) || is_end(column))
    };
    // An end is a number only where the start is one.
    let date = end(time[0].content);
    match (time, date, end(Content::Clock)) {
        ([_], Some(date), _) => vec![date],
        (&[start] | &[start, _], date, Some(clock)) => vec![date.unwrap_or(start), clock],
        _ => Vec::new(),
    }
}
