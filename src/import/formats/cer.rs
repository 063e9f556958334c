//! The day codes of Ireland's CER smart metering trial.
//!
//! `19503` is day 195, counted from 1 January 2009, and its third half hour. The day on which the
//! clock goes back has 50 half hours. The published files have no header, and their columns are
//! the meter, the code and kWh.

use super::rewrite::rewrite;
use crate::import::error::Result;
use crate::import::table::{Column, Content, Row, Source, Table};
use crate::import::time::{DAY, ENOUGH_LINES, HOUR, date_of, show, summer_time_may_end};
use crate::import::words::METER;

/// 31 December 2008, in days since 1970.
const DAY_0: i64 = 14_244;

/// The table with its codes as times. Any five digits could be a spreadsheet's day. So unless the
/// user has `told` so, a column counts only if it runs through a day's half hours and no further.
pub(super) fn source(table: &Table, time: Option<&Column>, told: bool) -> Result<Option<Source>> {
    let is_code = |cell: &&str| split(cell).is_some_and(|(_, half)| half <= 50);
    let has_codes = |column: &Column| {
        let is_name = column.mentions(METER) || column.is_identifier();
        !is_name && 10 * table.cells(column).filter(is_code).count() >= 9 * table.sample.len()
    };
    let dates = table.those(|column| column.content == Content::Date);
    let column = time.or_else(|| table.those(has_codes).pop().filter(|_| dates.is_empty()));
    let Some(column) = column.filter(|column| told || has_codes(column)) else {
        return Ok(None);
    };
    let index = column.index;
    let is_published = table.header.is_none() && table.columns.len() == 3 && index == 1;
    if !told && !fills_days(table, column)? {
        let codes = table.examples(column);
        let question = table
            .ask(format!("{codes} could be CER codes or days"))
            .offer("time_format", "\"cer\"", "day 1 is 2009-01-01")
            .offer("time", 2, "a spreadsheet's days since 1900");
        let is_open = is_published && time.is_none();
        return if is_open { Err(question) } else { Ok(None) };
    }
    let implied = match is_published {
        true => "meter = 1\ntime = 2\nvalue = 3\nunit = \"kWh\"".to_owned(),
        false => format!("time = {}", index + 1),
    };
    let rule = move |row: &Row, nth: usize, out: &mut Row| {
        let time = time_of(row.cell(index)).filter(|_| nth == 0);
        let cell = |(at, cell)| time.as_deref().filter(|_| at == index).unwrap_or(cell);
        out.set(row.line, row.cells().enumerate().map(cell));
        nth == 0
    };
    Ok(Some(rewrite(&table.source, "CER day codes", implied, rule)))
}

/// The day and the half hour, both from 1.
fn split(code: &str) -> Option<(i64, i64)> {
    let number: i64 = code.parse().ok().filter(|_| code.len() <= 5)?;
    Some((number / 100, number % 100)).filter(|&(day, half)| day > 0 && half > 0)
}

/// Empty for a half hour that the day does not have, of which the published files have a few.
fn time_of(code: &str) -> Option<String> {
    let (day, half) = split(code).map(|(day, half)| (DAY_0 + day, half))?;
    // Irish clocks go back from 02:00 to 01:00.
    let has_gone_back = half > 4 && date_of(day).month() == 10 && summer_time_may_end(day);
    let clock = (half - if has_gone_back { 3 } else { 1 }) * HOUR / 2;
    Some(String::from_iter(
        (clock < DAY).then(|| show(day * DAY + clock)),
    ))
}

fn fills_days(table: &Table, column: &Column) -> Result<bool> {
    let (mut counts, mut rows) = ([0_usize; 100], table.rows()?);
    while let Some(row) = rows.next()?.filter(|row| row.line <= ENOUGH_LINES) {
        counts[split(row.cell(column.index)).map_or(0, |(_, half)| half as usize)] += 1;
    }
    let [within, all] = [&counts[1..=48], &counts].map(|counts| counts.iter().sum::<usize>());
    Ok(!counts[1..=48].contains(&0) && 20 * within >= 19 * all)
}
