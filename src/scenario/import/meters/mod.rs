//! Meter exports, read into a [`Trace`].
//!
//! [`plan`] decides what the columns are for, and [`gather`] streams the rows into a list for each
//! meter. Then, one meter at a time, [`repeats`] leaves one value for each time, [`register`] or
//! [`means`] turns the values into use, and [`rounding`] makes that whole watt-hours or litres.
//! All arithmetic is on exact decimals.

mod cells;
mod dates;
mod day_part;
mod gather;
mod impostors;
mod means;
mod mixing;
mod movement;
mod packed;
mod plan;
mod register;
mod repeats;
mod rounding;
mod sections;
mod series;
mod words;

use std::path::Path;

use super::keys::{Kind, TraceKeys};
use super::table::{self, Filter, Form, Row, Table, is_among};
use super::unit::Unit;
use super::{Trace, number, quoted};
use crate::scenario::InputError;
use gather::Gather;
use plan::Plan;
use series::Builder;

/// A value at a time.
#[derive(Clone, Copy)]
struct Point {
    /// Seconds since 1970 on the file's clock.
    time: i64,
    /// In the file's unit, as [`number::Decimal::fixed`] gives it.
    value: i128,
    line: u64,
}

/// The median time between points, if there are two times.
fn usual_step(points: &[Point]) -> Option<i64> {
    let steps = points.windows(2).map(|pair| pair[1].time - pair[0].time);
    lower_median(steps.filter(|&step| step > 0).collect())
}

fn lower_median(mut values: Vec<i64>) -> Option<i64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable(middle).1)
}

impl TraceKeys {
    /// Reads the meter file at `path`.
    pub(crate) fn load(&self, path: &Path) -> Result<Trace, InputError> {
        self.read(path).map_err(|error| error.in_file(path))
    }

    fn read(&self, path: &Path) -> Result<Trace, InputError> {
        let form = Form {
            encoding: self.encoding,
            separator: self.separator,
            header_line: self.header_line,
        };
        let table = Table::open(path, &form)?;
        let filter = Filter::new(&table, &self.filter)?;
        let plan = Plan::new(&table, self, &filter)?;
        let mut gathered = Gather::new(&table, &plan, self)?.run(filter)?;

        let stated = stated_unit(&table, &plan, gathered.unit.take())?;
        let (unit, source) = match (self.unit, stated) {
            (Some(unit), Some((other, _))) if unit != other => (
                unit,
                format!("as `unit` says, although the file says {}", other.name),
            ),
            (Some(unit), _) => (unit, "as `unit` says".to_owned()),
            (None, Some((unit, place))) => (unit, format!("as {place} says")),
            (None, None) => {
                let cause = "the file does not state a known unit for its values";
                return Err(
                    table.header_error(cause, format!("set `unit` to one of {}", Unit::all()))
                );
            }
        };
        let meaning = match (self.kind, unit.per_seconds) {
            (Some(Kind::Cumulative), Some(_)) => {
                return Err(InputError::new(
                    format!("a register cannot count in {}, which is a rate", unit.name),
                    "remove `kind`, or set `unit` to an energy or a volume",
                ));
            }
            (Some(Kind::Cumulative), None) => "a cumulative register",
            (_, Some(_)) => "the mean over each interval",
            (_, None) => "the use in each interval",
        };
        let values = format!("values are {meaning}, in {} {source}", unit.name);
        gathered
            .understood
            .splice(..0, [table.describe(), plan.describe(), values.clone()]);
        let mut trace = Builder::new(&table, &plan, self, unit).build(gathered)?;
        if stated.is_some_and(|(other, _)| other != unit) {
            trace.skipped.push(values);
        }
        Ok(trace)
    }
}

/// The unit that the file states, and where: in the rows, in the headings, or above them.
fn stated_unit(
    table: &Table,
    plan: &Plan<'_>,
    in_rows: Option<String>,
) -> Result<Option<(Unit, &'static str)>, InputError> {
    if let Some(unit) = in_rows {
        return Ok(Unit::named(&unit).map(|unit| (unit, "each row")));
    }
    let mut in_headings = plan.sources.iter().filter_map(|source| {
        let beneath = || Unit::stated_in(table.units.as_ref()?.cell(source.column.index));
        Some((
            Unit::stated_in(&source.column.heading).or_else(beneath)?,
            source.column,
        ))
    });
    if let Some((unit, first)) = in_headings.next() {
        return match in_headings.find(|&(other, _)| other != unit) {
            None => Ok(Some((unit, "the header"))),
            Some((_, second)) => Err(table.header_error(
                format!(
                    "the columns {} and {} have different units",
                    quoted(first.name()),
                    quoted(second.name())
                ),
                "list the columns of one unit in `value`",
            )),
        };
    }
    // A title cannot overrule a heading such as `gal x 1000`.
    if plan
        .sources
        .iter()
        .any(|source| Unit::is_scaled(&source.column.heading))
    {
        return Ok(None);
    }
    let mut above = table.preamble.iter().flat_map(units_of_remark);
    let unit = above
        .next()
        .filter(|&unit| above.all(|other| other == unit));
    Ok(unit.map(|unit| (unit, "a line above the header")))
}

/// The units that a line mentions, except those of a contract, as in `Connection;9;kW`.
fn units_of_remark(row: &Row) -> impl Iterator<Item = Unit> {
    let is_term = |cell: &str| {
        let words = table::words(cell);
        words
            .iter()
            .any(|word| is_among(word, "contracted subscribed capacity price"))
    };
    let before = [""].into_iter().chain(row.cells());
    let cells = before
        .zip(row.cells())
        .filter(move |(before, cell)| !number::is_number(before) && !is_term(cell));
    cells.filter_map(|(_, cell)| Unit::stated_in(cell))
}
