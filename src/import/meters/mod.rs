//! From a table to a [`Trace`]: whole watt-hours or litres for each meter and time.
//!
//! 1. [`roles`] decides which columns hold the time, the meter and the values.
//! 2. [`gather`] streams the rows once, into a list of values for each meter. On the way,
//!    [`mixing`], [`marks`] and [`blocks`] watch for rows that do not belong in one series.
//! 3. [`value_unit`] finds the unit.
//! 4. [`series`] takes one meter at a time. [`duplicates`] leaves one value for each time.
//!    [`register`] turns running totals into use, or [`means`] does so for mean power or flow.
//!    [`rounding`] makes that whole numbers.
//!
//! For example, a register in kWh that reads 10.0000, 10.0004 and 10.0008 has used 0, 0.4 and
//! 0.4 Wh. The remainder is carried forward, so its readings are 0, 0 and 1 Wh. All arithmetic is
//! on exact decimals.

mod blocks;
mod cells;
mod duplicates;
mod gather;
mod marks;
mod means;
mod mixing;
mod order;
mod point;
mod register;
mod roles;
mod rounding;
mod sections;
mod sentinels;
mod series;
mod trend;
mod value_unit;

use std::path::Path;

#[cfg(test)]
pub(crate) use series::Series;
pub(crate) use series::{Reading, Trace};

use super::error::{Result, refuse};
use super::formats::open_readings;
use super::keys::{Kind, TraceKeys};
use super::questions::read_or_ask;
use super::table::{Filter, Table};
use super::words::{Commodity, words};
use crate::files::InputError;
use gather::Gather;
use marks::Marks;
use roles::Roles;
use series::SeriesBuilder;
use value_unit::ValueUnit;

impl TraceKeys {
    /// Reads the meter file at `path`. The name of its `utility` may say which commodity is meant.
    pub(crate) fn load(
        &self,
        path: &Path,
        utility: &str,
    ) -> std::result::Result<Trace, InputError> {
        let commodity = Commodity::named_in(&words(utility));
        read_or_ask(self, path, |own| {
            let (table, keys) = open_readings(path, own)?;
            keys.read(&table, commodity, own.filter.is_empty())
        })
    }

    fn read(
        &self,
        table: &Table,
        commodity: Option<Commodity>,
        wants_all_rows: bool,
    ) -> Result<Trace> {
        let filter = Filter::new(table, &self.filter)?;
        let roles = Roles::new(table, self, &filter, commodity)?;
        let mut warnings = roles.warnings(table, self, commodity)?;
        let marks = Marks::new(table, &roles, &filter, commodity);
        let mut gathered = Gather::new(table, &roles, self, marks)?.run(filter.clone())?;

        let ValueUnit {
            unit,
            by,
            overruled,
        } = ValueUnit::find(table, &roles, self, gathered.unit.as_deref())?;
        let meaning = match (self.kind, unit.per_seconds) {
            (Some(Kind::Cumulative), Some(_)) => {
                return refuse(
                    format!("a register cannot count in {}, which is a rate", unit.name),
                    "remove `kind`, or set `unit` to an energy or a volume",
                );
            }
            (Some(Kind::Cumulative), None) => "a cumulative register",
            (_, Some(_)) => "the mean over each interval",
            (_, None) => "the use in each interval",
        };
        let mut values = format!("values are {meaning}, in {} as {by} says", unit.name);
        values.extend(
            overruled
                .iter()
                .map(|other| format!(", although the file says {other}")),
        );
        values.extend(
            self.scale
                .map(|scale| format!(", once multiplied by {}", f64::from(scale))),
        );

        warnings.extend(overruled.map(|_| values.clone()));
        warnings.extend(gathered.marks.contradictions(unit));
        if let (true, count @ 1..) = (wants_all_rows, gathered.filtered) {
            let channels = "channels that are not use, such as export";
            warnings.push(format!(
                "values of {channels}, left out: {count}; see `filter`"
            ));
        }
        let first = [table.describe(), roles.describe(), values].into_iter();
        gathered
            .understood
            .splice(..0, first.chain(roles.unused(table, &filter)));
        let mut trace = SeriesBuilder::new(table, &roles, self, unit).build(gathered)?;
        trace.skipped.extend(warnings);
        Ok(trace)
    }
}
