//! The day codes of Ireland's CER smart metering trial.
//!
//! `19503` is day 195, counted from 1 January 2009, and its third half hour. The day on which the
//! clock goes back has 50 half hours. The published files have no header, and their columns are
//! the meter, the code and kWh.

use std::collections::BTreeMap;

use super::rewrite::rewrite;
use crate::import::error::Result;
use crate::import::table::{Column, Content, Row, Source, Table};
use crate::import::time::{DAY, ENOUGH_LINES, HOUR, date_of, show, summer_time_may_end};
use crate::import::words::METER;

/// The value of `time_format` that says that the times are such codes.
pub(super) const CER: &str = "cer";
/// 31 December 2008, in days since 1970.
const DAY_0: i64 = 14_244;

/// The table with its codes as times. Any five digits could be a spreadsheet's day, so unless the
/// user has `told` so, a column counts only if it runs through the half hours of a day and no further.
pub(super) fn source(table: &Table, time: Option<&Column>, told: bool) -> Result<Option<Source>> {
    let has_codes = |column: &&Column| {
        let codes = table
            .cells(column)
            .filter(|cell| split(cell).is_some_and(|(_, half)| half <= 50));
        10 * codes.count() >= 9 * table.sample.len()
            && !column.mentions(METER)
            && !column.is_identifier()
    };
    let is_dated = table
        .columns
        .iter()
        .any(|column| column.content == Content::Date);
    let mut columns = table.columns.iter().filter(|_| !is_dated);
    let Some(column) = time
        .or_else(|| columns.rfind(has_codes))
        .filter(|column| told || has_codes(column))
    else {
        return Ok(None);
    };
    let is_published = table.header.is_none() && table.columns.len() == 3 && column.index == 1;
    if !told && !fills_days(table, column)? {
        let cause = format!(
            "{} could be CER day codes or a spreadsheet's days",
            table.examples(column)
        );
        let question = table.header_error(cause, "set `time_format` or `time`");
        let question = question
            .answer("time_format = \"cer\"", "day 1 is 2009-01-01")
            .answer("time = 2", "day 1 is 1900-01-01");
        return if is_published && time.is_none() {
            Err(question)
        } else {
            Ok(None)
        };
    }
    let implied = match is_published {
        true => "meter = 1\ntime = 2\nvalue = 3\nunit = \"kWh\"".to_owned(),
        false => format!("time = {}", column.index + 1),
    };
    let index = column.index;
    let rule = move |row: &Row, nth: usize, out: &mut Row| {
        let time = (nth == 0).then(|| time_of(row.cell(index))).flatten();
        let cells = row.cells().enumerate();
        out.set(
            row.line,
            cells.map(|(at, cell)| time.as_deref().filter(|_| at == index).unwrap_or(cell)),
        );
        nth == 0
    };
    Ok(Some(rewrite(&table.source, "CER day codes", implied, rule)))
}

fn split(code: &str) -> Option<(i64, i64)> {
    let number: i64 = code
        .parse()
        .ok()
        .filter(|_| (3..=5).contains(&code.len()))?;
    Some((number / 100, number % 100)).filter(|&(day, half)| day > 0 && half > 0)
}

/// Empty for a half hour that the day does not have, of which the published files have a few.
fn time_of(code: &str) -> Option<String> {
    let (day, half) = split(code)?;
    let is_long = date_of(DAY_0 + day).month() == 10 && summer_time_may_end(DAY_0 + day);
    // Irish clocks go back from 02:00 to 01:00.
    let passed = if is_long && half > 4 {
        half - 3
    } else {
        half - 1
    };
    Some(if passed < 48 {
        show((DAY_0 + day) * DAY + passed * HOUR / 2)
    } else {
        String::new()
    })
}

fn fills_days(table: &Table, column: &Column) -> Result<bool> {
    let (mut counts, mut rows) = (BTreeMap::<_, usize>::new(), table.rows()?);
    while let Some(row) = rows.next()?.filter(|row| row.line <= ENOUGH_LINES) {
        let half = split(row.cell(column.index)).map_or(0, |(_, half)| half);
        *counts.entry(half).or_default() += 1;
    }
    let within = || counts.range(1..=48).map(|(_, count)| count);
    Ok(within().count() == 48
        && 20 * within().sum::<usize>() >= 19 * counts.values().sum::<usize>())
}
