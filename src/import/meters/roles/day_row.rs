//! Files with a row per day: which time of day each column stands for.

use std::collections::BTreeMap;

use super::evidence::those;
use super::times::{date_part, steady_clock};
use crate::import::error::Result;
use crate::import::keys::{Layout, Stamp, TraceKeys};
use crate::import::number::Decimal;
use crate::import::table::{Column, Content, Table};
use crate::import::time::{DAY, HOUR, PERIODS_IN_A_DAY, parse_clock};
use crate::import::words::{HOURS, PERIOD, START, USE, VALUE, is_in_any, words};
use crate::units::Unit;

const FEWEST_PERIODS: usize = 24;

/// A column of values.
pub(crate) struct ValueColumn<'a> {
    pub column: &'a Column,
    /// Seconds to add to the row's time.
    pub delay: i64,
}

/// The columns of a day, in order.
#[derive(Default)]
pub(super) struct Slots<'a> {
    pub sources: Vec<ValueColumn<'a>>,
    /// How many of the last are for the 25th hour.
    pub spare: usize,
}

/// The columns among `columns` that are times of day; none if the file has another layout. Beside
/// them, a column of times is taken out of `time`, unless it is a start that stays the same.
pub(super) fn slots<'a>(
    table: &Table,
    columns: &[&'a Column],
    time: &mut Vec<&Column>,
    keys: &TraceKeys,
) -> Result<Slots<'a>> {
    let told = match keys.layout {
        Some(Layout::RowPerDay) => true,
        Some(_) => return Ok(Slots::default()),
        None => false,
    };
    let mut sources = by_clock(columns, keys.stamp);
    if !(told || steady_clock(table, time).is_some() || sources.len() >= FEWEST_PERIODS) {
        return Ok(Slots::default());
    }
    let date = date_part(time).len();
    let is_start = steady_clock(table, time).is_some()
        && time[date..].iter().any(|column| column.mentions(START));
    let kept = if is_start || keys.time.is_some() {
        time.len()
    } else {
        date
    };
    let start = steady_clock(table, &time[..kept]);
    if let [first, _, ..] = &sources[..] {
        // Times count from the row's own, so a day from 6:00 must not have those hours twice.
        let counted = start.filter(|start| (0..=HOUR).contains(&(first.delay - start)));
        for source in &mut sources {
            source.delay -= counted.unwrap_or(0);
        }
        time.truncate(kept);
        return Ok(Slots { sources, spare: 0 });
    }
    let (stem, mut day) = numbered(columns, told);
    if !told {
        let slots = divide_day(table, &day, keys).filter(|_| is_of_times(&stem));
        return Ok(slots.inspect(|_| time.truncate(kept)).unwrap_or_default());
    }
    time.truncate(kept);
    if day.len() < FEWEST_PERIODS - 1 {
        day = most_alike(columns);
    }
    divide_day(table, &day, keys).ok_or_else(|| {
        table.header_error(
            "the columns are not headed by times of day, nor numbered in a way that divides a day",
            "list the day's columns in `value`, in order",
        )
    })
}

/// Whether the words that numbered headings share are those for an interval or its value.
fn is_of_times(stem: &[String]) -> bool {
    stem.iter().all(|word| {
        let vocabularies = [HOURS, PERIOD, USE, VALUE, "h q p t v val qty"];
        is_in_any(word, &vocabularies) || Unit::in_any_case(word).is_some()
    })
}

/// Headings such as `0:30`, `00:00-00:15` and `kWh 7:00 PM`.
fn by_clock<'a>(columns: &[&'a Column], stamp: Option<Stamp>) -> Vec<ValueColumn<'a>> {
    let slot = |&column: &&'a Column| {
        let heading = column.heading.as_str();
        let inner = heading.trim_matches(|c: char| !c.is_ascii_digit());
        let tail = heading.trim_start_matches(|c: char| !c.is_ascii_digit());
        let delay = parse_clock(tail).or_else(|| parse_clock(inner))?;
        (column.content != Content::Text).then_some(ValueColumn { column, delay })
    };
    let mut slots: Vec<_> = columns.iter().filter_map(slot).collect();
    let descents = |slots: &[ValueColumn<'_>]| {
        slots
            .windows(2)
            .filter(|pair| pair[1].delay < pair[0].delay)
            .count()
    };
    if slots.len() > 2 && 2 * descents(&slots) >= slots.len() {
        slots.reverse();
    }
    // A day that runs from 0:30 to 0:00, or from 6:00 to 5:00, ends on the next date.
    let falls = |at: &usize| slots[*at].delay < slots[at - 1].delay - DAY / 2;
    let ascends = descents(&slots) <= 2;
    let wrap = (1..slots.len())
        .find(falls)
        .filter(|_| ascends)
        .unwrap_or(slots.len());
    for (at, slot) in slots.iter_mut().enumerate() {
        if at >= wrap || slot.delay == 0 && stamp == Some(Stamp::End) {
            slot.delay += DAY;
        }
    }
    slots
}

/// The most filled columns whose headings differ only in a number, as `hh_0` to `hh_47` do, in the order
/// of that number; and the words that they share. Unless the user has `told` the layout, the
/// numbers must count from 0 or 1, or be times like `0030`.
fn numbered<'a>(columns: &[&'a Column], told: bool) -> (Vec<String>, Vec<&'a Column>) {
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for &column in columns.iter().filter(|column| column.holds_numbers()) {
        // The 3 of `m3` counts nothing.
        let heading = column.heading.replace("m3", "m³");
        let is_digit = |c: char| c.is_ascii_digit();
        let start = heading.trim_end_matches(|c| !is_digit(c));
        let before = start.trim_end_matches(is_digit);
        let is_fraction = before
            .strip_suffix(['.', ','])
            .is_some_and(|whole| whole.ends_with(is_digit));
        if let Ok(number) = start[before.len()..].parse::<u32>()
            && !is_fraction
        {
            let stem = format!("{before} {}", &heading[start.len()..]).to_lowercase();
            families
                .entry(words(&stem))
                .or_default()
                .push((number, column));
        }
    }
    let largest = families.into_iter().max_by_key(|(stem, family)| {
        let filled = family
            .iter()
            .filter(|(_, column)| column.content == Content::Number);
        (filled.count(), is_of_times(stem))
    });
    let (stem, mut family) = largest.unwrap_or_default();
    family.sort_by_key(|&(number, _)| number);
    let counts = family
        .last()
        .is_some_and(|&(last, _)| last as usize <= family.len());
    let is_clock = |&(number, _): &(u32, _)| number <= 2500 && number % 100 < 60 && number % 5 == 0;
    if !(told || counts || family.iter().all(is_clock)) {
        family.clear();
    }
    (stem, family.into_iter().map(|(_, column)| column).collect())
}

/// The most columns whose headings differ only in digits and marks, as `0.30` and `1.00` do; or
/// all those of numbers, if no two do.
fn most_alike<'a>(columns: &[&'a Column]) -> Vec<&'a Column> {
    let all = those(columns, Column::holds_numbers);
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for &column in all
        .iter()
        .filter(|column| column.heading.contains(char::is_numeric))
    {
        let letters = column.words().concat().replace(char::is_numeric, "");
        families.entry(letters).or_default().push(column);
    }
    let largest = families.into_values().max_by_key(Vec::len);
    largest.filter(|family| family.len() > 1).unwrap_or(all)
}

/// The intervals in a day, if there is a column for each and perhaps spare ones for a 25th hour.
pub(super) fn periods(table: &Table, columns: &[&Column], told: bool) -> Option<i64> {
    let width = columns.len() as i64;
    let is_seldom_filled = |column: &&Column| {
        let numbers = table.cells(column).filter_map(Decimal::parse_small);
        numbers.filter(|number| number.digits != 0).count() <= table.sample.len().div_ceil(2)
    };
    let fits = |&count: &i64| {
        width == count
            || width == count + count / 24
                && (told || columns[count as usize..].iter().all(is_seldom_filled))
    };
    let any = (told && width > 0 && DAY % width == 0).then_some(width);
    PERIODS_IN_A_DAY.into_iter().find(fits).or(any)
}

/// Gives each column an equal part of the day, if there is a fitting number of them.
fn divide_day<'a>(table: &Table, columns: &[&'a Column], keys: &TraceKeys) -> Option<Slots<'a>> {
    let count = periods(table, columns, keys.layout.is_some())?;
    let first = i64::from(keys.stamp == Some(Stamp::End));
    let slot = |(&column, at)| ValueColumn {
        column,
        delay: at * DAY / count,
    };
    Some(Slots {
        sources: columns.iter().zip(first..).map(slot).collect(),
        spare: columns.len() - count as usize,
    })
}
