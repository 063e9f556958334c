//! The time of each row, and whether the day or the month comes first.

use std::collections::BTreeMap;

use super::calendar::{DAY, HOUR, date_of};
use super::day_part::DayPart;
use super::moment::Moment;
use super::scanner::Written;
use super::spelling::Spelling;
use crate::import::error::{ImportError, Result, ask};
use crate::import::keys::{DateOrder, TraceKeys};
use crate::import::notes::quoted;
use crate::import::table::{Column, Row, Table};
use crate::import::words::{MINUTES, is_among};

/// A series runs on across midnight if it pauses there for no longer than this.
const NIGHT_PAUSE: i64 = 3 * HOUR;

/// The first and the last time of day on each date.
type Days = BTreeMap<Written, (i64, i64)>;

#[derive(Clone, Copy)]
pub(crate) struct RowTime {
    /// Seconds since 1970 on the row's own clock.
    pub time: i64,
    /// That clock's minutes east of UTC.
    pub offset: Option<i16>,
    /// In seconds, if the time is written as an interval.
    pub length: Option<i64>,
}

/// Reads the time columns, and finds the order of dates when one first depends on it.
pub(crate) struct TimeReader<'a> {
    table: &'a Table,
    columns: &'a [&'a Column],
    order: Option<DateOrder>,
    pub spelling: Spelling<'a>,
    /// The latest date, in a file that gives it only in the first row of each day.
    carried: Option<String>,
    day_part: Option<DayPart<'a>>,
    joined: String,
    /// What was found out about the times, and how.
    pub inferred: Vec<String>,
}

impl<'a> TimeReader<'a> {
    pub(crate) fn new(
        table: &'a Table,
        columns: &'a [&'a Column],
        keys: &'a TraceKeys,
    ) -> Result<Self> {
        let spelling = Spelling::find(table, columns, keys.time_format.as_deref())?;
        let blanks = table.cells(columns[0]).filter(|cell| cell.is_empty());
        let carries = columns.len() > 1 && 2 * blanks.count() >= table.sample.len();
        let day_part = if spelling.spans(table, columns) {
            None
        } else {
            DayPart::find(table, columns)?
        };
        let inferred = spelling
            .describe()
            .map(String::from)
            .into_iter()
            .chain(carries.then(|| "a row without a date has the one above it".to_owned()))
            .chain(day_part.as_ref().map(DayPart::describe));
        Ok(Self {
            table,
            columns,
            order: keys.date_order,
            spelling,
            carried: carries.then(String::new),
            inferred: inferred.collect(),
            day_part,
            joined: String::new(),
        })
    }

    /// Takes note of each row, also of those that are not read.
    pub(crate) fn pass(&mut self, row: &Row) {
        if let Some(carried) = &mut self.carried
            && let date = row.cell(self.columns[0].index)
            && !date.is_empty()
        {
            date.clone_into(carried);
        }
    }

    /// The time cells of a row as one text, for a message.
    pub(crate) fn text(&self, row: &Row) -> String {
        row.joined(self.columns).trim().to_owned()
    }

    fn moment_in(&mut self, row: &Row, columns: &[&Column]) -> Option<Moment> {
        let packing = self.spelling.packing();
        if let ([column], None, None) = (columns, packing, &self.carried) {
            return self.spelling.parse(row.cell(column.index));
        }
        self.joined.clear();
        let mut minutes = false;
        for column in columns {
            let cell = match row.cell(column.index) {
                "" if column.index == self.columns[0].index => self.carried.as_deref()?,
                // A date whose time is missing is not midnight.
                "" => return None,
                cell => cell,
            };
            let is_minute = matches!(column.words(), [word] if is_among(word, MINUTES))
                && !matches!(self.spelling, Spelling::Pattern(_));
            minutes = (minutes || is_minute) && !cell.starts_with(char::is_alphabetic);
            self.joined.push_str(match (minutes, cell.len()) {
                (true, 1) => ":0",
                (true, _) => ":",
                (false, _) => " ",
            });
            let unpacked = packing.and_then(|packing| packing.unpack(cell));
            self.joined.push_str(unpacked.as_deref().unwrap_or(cell));
        }
        self.spelling.parse(self.joined.trim())
    }

    fn moment(&mut self, row: &Row) -> Option<Moment> {
        let Some(part) = &self.day_part else {
            return self.moment_in(row, self.columns);
        };
        let (date, clock) = (part.date(), Some(part.clock(row)?));
        Some(Moment {
            clock,
            ..self.moment_in(row, date)?
        })
    }

    /// The seconds from a row's `start` to the time in its `end` columns.
    pub(crate) fn length(&mut self, row: &Row, end: &[&Column], start: RowTime) -> Option<i64> {
        let RowTime {
            time: start,
            offset,
            ..
        } = start;
        let moment = self.moment_in(row, end)?;
        let day = match moment.date {
            Written::Day(day) => day,
            date => date.day(self.order?)?,
        };
        let shift = moment
            .offset
            .zip(offset)
            .map_or(0, |(end, start)| end - start);
        let length = day * DAY + moment.clock.unwrap_or(0) - 60 * i64::from(shift) - start;
        // An end without a date of its own may lie beyond midnight.
        let wraps = end[0].index == self.columns[0].index && length < -HOUR;
        Some(if wraps { length + DAY } else { length }).filter(|&length| length > 0)
    }

    /// `None` if the row has no time.
    pub(crate) fn read(&mut self, row: &Row) -> Result<Option<RowTime>> {
        let Some(moment) = self.moment(row) else {
            return Ok(None);
        };
        let day = match (moment.date, self.order) {
            (Written::Day(day), _) => day,
            (date, Some(order)) => date.day(order).ok_or_else(|| {
                let cause = format!("{} is not a {order} date", quoted(self.text(row)));
                let fix = "write every date in the same order, or set `date_order`";
                row.error(cause, fix)
            })?,
            (_, None) => {
                let carried = self.carried.clone();
                self.order = Some(self.find_order(row)?);
                self.carried = carried;
                return self.read(row);
            }
        };
        let Moment {
            clock,
            offset,
            length,
            ..
        } = moment;
        let time = day * DAY + clock.unwrap_or(0);
        Ok(Some(RowTime {
            time,
            offset,
            length,
        }))
    }

    /// Reads on until only one order gives real dates. If several do to the end, the only other
    /// evidence accepted is a series that runs on across midnight in one order and not in another.
    /// Dates alone are no evidence: `1/7, 2/7, 3/7` may as well be the seventh of each month.
    fn find_order(&mut self, open: &Row) -> Result<DateOrder> {
        let mut orders = DateOrder::ALL.to_vec();
        let (mut days, mut rows) = (Days::new(), self.table.rows()?);
        while let Some(row) = rows.next()? {
            self.pass(row);
            let Some(Moment { date, clock, .. }) = self.moment(row) else {
                continue;
            };
            let clock = clock.unwrap_or(0);
            if let Some((first, last)) = days.get_mut(&date) {
                (*first, *last) = (clock.min(*first), clock.max(*last));
            } else if orders.iter().any(|&order| date.day(order).is_some()) {
                days.insert(date, (clock, clock));
                orders.retain(|&order| date.day(order).is_some());
                if let [order] = orders[..] {
                    let shown = quoted(self.text(row));
                    return Ok(self.infer(order, &format!("line {} has {shown}", row.line)));
                }
            }
        }
        if days.len() <= 1 {
            return Ok(self.infer(
                orders[0],
                "an assumption that changes nothing in a single day",
            ));
        }
        // Read as years, the days of `30/06/24, 01/07/24` would lie decades apart.
        let year_first = span(&days, DateOrder::Ymd);
        if orders
            .iter()
            .any(|&order| order != DateOrder::Ymd && span(&days, order) <= year_first)
        {
            orders.retain(|&order| order != DateOrder::Ymd);
        }
        if let [order] = orders[..] {
            return Ok(self.infer(order, "the only order that keeps them close together"));
        }
        orders.sort_by_key(|&order| std::cmp::Reverse(joins(&days, order)));
        let (best, next) = (joins(&days, orders[0]), joins(&days, orders[1]));
        if 2 * best >= days.len() && best > 4 * next {
            return Ok(self.infer(
                orders[0],
                "the only order in which the readings run on across midnight",
            ));
        }
        let date = self.moment(open).map(|moment| moment.date);
        let shown = quoted(self.text(open));
        let question = ask(format!(
            "no row settles the order of day and month in {shown}"
        ));
        let offer = |question: ImportError, order: DateOrder| {
            let day = date.and_then(|date| date.day(order));
            let meaning = day.map(|day| date_of(day).to_string()).unwrap_or_default();
            question.offer("date_order", format!("\"{order}\""), &meaning)
        };
        Err(orders.into_iter().fold(question.at_line(open.line), offer))
    }

    fn infer(&mut self, order: DateOrder, reason: &str) -> DateOrder {
        self.inferred.push(format!("dates are {order}: {reason}"));
        order
    }
}

fn in_order(days: &Days, order: DateOrder) -> Vec<(i64, i64)> {
    let times = |(date, (first, last)): (&Written, &(i64, i64))| {
        let midnight = date.day(order)? * DAY;
        Some((midnight + first, midnight + last))
    };
    let mut days: Vec<_> = days.iter().filter_map(times).collect();
    days.sort_unstable();
    days
}

/// The seconds from the first reading to the last.
fn span(days: &Days, order: DateOrder) -> i64 {
    match in_order(days, order)[..] {
        [(first, _), .., (_, last)] => last - first,
        _ => i64::MAX,
    }
}

/// The number of midnights that the readings run on across.
fn joins(days: &Days, order: DateOrder) -> usize {
    let days = in_order(days, order);
    days.windows(2)
        .filter(|pair| pair[1].0 - pair[0].1 <= NIGHT_PAUSE)
        .count()
}
