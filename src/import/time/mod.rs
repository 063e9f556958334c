//! From the time cells of a row to seconds since 1970.
//!
//! [`moment`] reads one cell, such as `5.3.2024 13:30`. Much cannot be told from one cell, so the
//! [`TimeReader`] first looks at whole columns:
//!
//! - [`spelling`]: is `04:00-05:00` a range, or a time with an offset?
//! - [`packed`]: is `2401152300` a date, or a Unix time?
//! - [`day_part`] and [`quarters`]: is the `7` beside a date an hour, or the seventh half hour?
//! - [`reader`]: is `01/03/2016` in January or in March?
//!
//! Times stay on the file's own clock. An offset from UTC is passed on beside them.

mod calendar;
mod day_part;
mod moment;
mod packed;
mod quarters;
mod reader;
mod scanner;
mod spelling;

pub(super) use calendar::{
    DAY, HOUR, PERIODS_IN_A_DAY, clock_may_change, date_of, day_of, on_long_day, show, show_clock,
    show_offset, summer_time_may_end,
};
pub(super) use moment::{Moment, parse_clock};
pub(super) use packed::ENOUGH_LINES;
pub(super) use reader::{RowTime, TimeReader};
