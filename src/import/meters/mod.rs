//! From a table to a [`Trace`]: whole watt-hours or litres for each meter and time.
//!
//! 1. [`roles`] decides which columns hold the time, the meter and the values.
//! 2. [`gather`] streams the rows once, into a list of values for each meter. On the way,
//!    [`mixing`] watches for rows that do not belong in one series.
//! 3. [`value_unit`] finds the unit.
//! 4. [`series`] takes one meter at a time. [`duplicates`] leaves one value for each time.
//!    [`register`] turns running totals into use, or [`means`] does so for mean power or flow.
//!    [`rounding`] makes that whole numbers.
//!
//! For example, a register in kWh that reads 10.0000, 10.0004 and 10.0008 has used 0, 0.4 and
//! 0.4 Wh. The remainder is carried forward, so its readings are 0, 0 and 1 Wh. All arithmetic is
//! on exact decimals.

mod cells;
mod duplicates;
mod foreign;
mod gather;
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

use super::formats::open_table;
use super::keys::{Form, Kind, TraceKeys};
use super::table::Filter;
use crate::files::InputError;
use gather::Gather;
use roles::Roles;
use series::SeriesBuilder;
use value_unit::ValueUnit;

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
        let table = open_table(path, &form)?;
        if self.time.is_none() {
            foreign::refuse(&table)?;
        }
        let filter = Filter::new(&table, &self.filter)?;
        let roles = Roles::new(&table, self, &filter)?;
        let mut gathered = Gather::new(&table, &roles, self)?.run(filter)?;

        let ValueUnit {
            unit,
            by,
            overruled,
        } = ValueUnit::find(&table, &roles, self.unit, gathered.unit.as_deref())?;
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
            .splice(..0, [table.describe(), roles.describe(), values.clone()]);
        let mut trace = SeriesBuilder::new(&table, &roles, self, unit).build(gathered)?;
        trace.skipped.extend(overruled.map(|_| values));
        Ok(trace)
    }
}
