//! A time of day that is two numbers: the hour, and the number of a period within it.

use std::collections::BTreeSet;

use super::calendar::HOUR;
use crate::import::error::Result;
use crate::import::notes::quoted;
use crate::import::table::{Column, Row, Table};

#[derive(Clone, Copy)]
pub(crate) struct Quarters<'a> {
    columns: [&'a Column; 2],
    /// The numbers of a day's first hour and of an hour's first period.
    first: [i64; 2],
    /// The length of a period.
    pub seconds: i64,
}

impl<'a> Quarters<'a> {
    /// Looks through the file for how the hours and the periods are counted.
    pub(crate) fn find(table: &Table, columns: [&'a Column; 2]) -> Result<Self> {
        let (mut hours, mut periods, mut rows) = (BTreeSet::new(), BTreeSet::new(), table.rows()?);
        while let Some(row) = rows.next()? {
            hours.extend(number_in(row, columns[0]));
            periods.extend(number_in(row, columns[1]));
        }
        let first_hour = [(0, 0), (24, 1)]
            .into_iter()
            .find(|(sign, _)| hours.contains(sign));
        let (first_period, count) = (i64::from(!periods.contains(&0)), periods.len() as i64);
        let is_counted = periods.into_iter().eq(first_period..first_period + count);
        match first_hour {
            Some((_, first_hour)) if is_counted && matches!(count, 1 | 2 | 4 | 6 | 12) => {
                Ok(Self {
                    columns,
                    first: [first_hour, first_period],
                    seconds: HOUR / count,
                })
            }
            _ => {
                let [hour, period] = columns.map(|column| quoted(column.name()));
                Err(table.header_error(
                    format!("{hour} and {period} do not count the hours of a day and the periods of an hour"),
                    "export at least one whole day, or set `time` to the date and one of them",
                ))
            }
        }
    }

    /// The periods that have passed since midnight.
    pub(crate) fn passed(self, row: &Row) -> Option<i64> {
        let [hour, period] = self.columns.map(|column| number_in(row, column));
        Some((hour? - self.first[0]) * HOUR / self.seconds + period? - self.first[1])
    }
}

fn number_in(row: &Row, column: &Column) -> Option<i64> {
    row.cell(column.index).parse::<u8>().ok().map(i64::from)
}
