//! Meter exports, read into a [`Trace`].
//!
//! [`plan`] decides what the columns are for, and [`gather`] streams the rows into a list for each
//! meter. Then, one meter at a time, [`repeats`] leaves one value for each time, [`register`] or
//! [`means`] turns the values into use, and [`rounding`] makes that whole watt-hours or litres.
//! All arithmetic is on exact decimals.

mod cells;
mod dates;
mod day_part;
mod foreign;
mod gather;
mod impostors;
mod means;
mod mixing;
mod movement;
mod order;
mod packed;
mod plan;
mod quarters;
mod register;
mod repeats;
mod rounding;
mod sections;
mod series;
mod spelling;
mod stated;
mod words;

use std::path::Path;

use super::Trace;
use super::keys::{Kind, TraceKeys};
use super::table::{Filter, Form, Table};
use crate::files::InputError;
use gather::Gather;
use plan::Plan;
use series::Builder;
use stated::Stated;

/// A value at a time.
#[derive(Clone, Copy)]
struct Point {
    /// Seconds since 1970 on the file's clock.
    time: i64,
    /// In the file's unit, as [`super::number::Decimal::fixed`] gives it.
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
        if self.time.is_none() {
            foreign::refuse(&table)?;
        }
        let filter = Filter::new(&table, &self.filter)?;
        let plan = Plan::new(&table, self, &filter)?;
        let mut gathered = Gather::new(&table, &plan, self)?.run(filter)?;

        let Stated {
            unit,
            by,
            overruled,
        } = Stated::find(&table, &plan, self.unit, gathered.unit.as_deref())?;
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
        let mut values = format!("values are {meaning}, in {} as {by} says", unit.name);
        values.extend(overruled.map(|other| format!(", although the file says {}", other.name)));
        values.extend(
            self.scale
                .map(|scale| format!(", once multiplied by {}", f64::from(scale))),
        );
        gathered
            .understood
            .splice(..0, [table.describe(), plan.describe(), values.clone()]);
        let mut trace = Builder::new(&table, &plan, self, unit).build(gathered)?;
        trace.skipped.extend(overruled.map(|_| values));
        Ok(trace)
    }
}
