//! How the times of a file are spelt, where one cell alone does not show it.

use std::collections::BTreeSet;

use jiff::civil::Time;
use jiff::fmt::strtime::BrokenDownTime;

use super::calendar::{DAY, day_number};
use super::moment::{Moment, parse_clock};
use super::packed::{ENOUGH_LINES, Packing};
use super::scanner::Written;
use crate::import::error::Result;
use crate::import::table::{Column, Row, Table};

#[derive(Clone, Copy)]
pub(crate) enum Spelling<'a> {
    /// As [`Moment::parse_any`] reads it.
    Plain,
    /// The user's `time_format`.
    Pattern(&'a str),
    Packed(Packing),
    /// `04:00-05:00` runs until five.
    Ranges,
    /// `04:00-05:00` is five hours behind UTC.
    Offsets,
    /// `T13.30` is half past one, although ISO 8601 would make the `.30` a fraction of the hour.
    Dotted,
}

impl<'a> Spelling<'a> {
    pub(crate) fn find(
        table: &Table,
        columns: &[&Column],
        pattern: Option<&'a str>,
    ) -> Result<Self> {
        if let Some(pattern) = pattern {
            return Ok(Self::Pattern(pattern));
        }
        if let Some(packing) = Packing::find(table, columns[0])? {
            return Ok(Self::Packed(packing));
        }
        let parts = || table.cells(columns[0]).filter_map(after_point);
        if parts().all(|part| part < 60) && parts().any(|part| part % 25 != 0) {
            return Ok(Self::Dotted);
        }
        Self::of_dashes(table, columns[columns.len() - 1])
    }

    /// The ends of ranges move with their starts, and meet them. Offsets stay, and end at -12:00.
    fn of_dashes(table: &Table, column: &Column) -> Result<Self> {
        const ENOUGH: usize = 24;
        if !table
            .cells(column)
            .any(|cell| split_at_dash(cell).is_some())
        {
            return Ok(Self::Plain);
        }
        let (mut pairs, mut rows) = (BTreeSet::new(), table.rows()?);
        while let Some(row) = rows
            .next()?
            .filter(|row| row.line <= ENOUGH_LINES && pairs.len() < ENOUGH)
        {
            pairs.extend(split_at_dash(row.cell(column.index)).map(|(_, clocks)| clocks));
        }
        let (starts, ends): (BTreeSet<_>, BTreeSet<_>) = pairs.iter().copied().unzip();
        // After a `T`, two pairs may be one hour of UTC in summer and in winter.
        let fewest = 1 + usize::from(table.cells(column).any(|cell| cell.contains('T')));
        Ok(if ends.last() > Some(&(DAY / 2)) {
            Self::Ranges
        } else if 2 * ends.len() <= starts.len() {
            Self::Offsets
        } else if starts.len() > fewest && !starts.is_disjoint(&ends) {
            Self::Ranges
        } else {
            Self::Plain
        })
    }

    /// Whether the user's pattern reads the time of day too, from the `columns` joined by spaces.
    pub(crate) fn spans(self, table: &Table, columns: &[&Column]) -> bool {
        let has_clock = |row: &Row| {
            let moment = self.parse(&row.joined(columns));
            moment.is_some_and(|moment| moment.clock.is_some())
        };
        matches!(self, Self::Pattern(_)) && table.sample.iter().any(has_clock)
    }

    /// What is worth telling the user.
    pub(crate) fn describe(self) -> Option<&'static str> {
        match self {
            Self::Packed(_) => Some("dates are digits without separators"),
            Self::Dotted => {
                Some("the digits after the point in a time are minutes, as all are below 60")
            }
            _ => None,
        }
    }

    pub(crate) fn packing(self) -> Option<Packing> {
        match self {
            Self::Packed(packing) => Some(packing),
            _ => None,
        }
    }

    /// Reads the time cells of a row, which are joined and unpacked.
    pub(crate) fn parse(self, text: &str) -> Option<Moment> {
        let dashed = match self {
            Self::Pattern(pattern) => return parse_as(pattern, text),
            Self::Dotted => return Moment::parse_any(&text.replacen('T', " ", 1)),
            Self::Ranges | Self::Offsets => split_at_dash(text),
            Self::Plain | Self::Packed(_) => None,
        };
        let Some((start, (_, end))) = dashed else {
            return Moment::parse_any(text);
        };
        Some(Moment {
            offset: matches!(self, Self::Offsets).then_some((-end / 60) as i16),
            ..Moment::parse_any(start)?
        })
    }

    /// What to do about a time that cannot be read.
    pub(crate) fn fix(self) -> &'static str {
        match self {
            Self::Pattern(_) => {
                "make `time_format` spell the whole time, as \"%H:%M on %d %b %Y\" does, \
                 or end it with `*` to ignore the rest"
            }
            _ => {
                "write it like 2024-01-31 23:30 or 31/01/2024 11:30 PM, set `time_format` to a \
                 pattern such as \"%H:%M on %d %b %Y\", or set `time` to other columns"
            }
        }
    }
}

/// Reads a time by a `strftime` pattern, at whose end a `*` stands for any text.
fn parse_as(pattern: &str, text: &str) -> Option<Moment> {
    let parts = match pattern.strip_suffix('*') {
        Some(start) => BrokenDownTime::parse_prefix(start, text).ok()?.0,
        None => BrokenDownTime::parse(pattern, text).ok()?,
    };
    if let Some(unix) = parts.timestamp() {
        return Moment::parse_number(&unix.as_second().to_string());
    }
    let time = parts.to_datetime().ok()?;
    let day = day_number(time.year(), time.month().into(), time.day().into())?;
    let clock = time.time().duration_since(Time::midnight()).as_secs();
    Some(Moment {
        date: Written::Day(day),
        clock: parts.hour().map(|_| clock),
        length: None,
        offset: parts.offset().map(|offset| (offset.seconds() / 60) as i16),
    })
}

/// For a text that ends like `04:00-05:00`: what stands before the dash, and both times.
fn split_at_dash(text: &str) -> Option<(&str, (i64, i64))> {
    let (start, end) = text.rsplit_once('-')?;
    let start = start.trim_end();
    let clock = |text: &str| parse_clock(text).filter(|_| text.len() <= 5);
    Some((
        start,
        (clock(start.rsplit([' ', 'T']).next()?)?, clock(end)?),
    ))
}

/// The two digits after the point of `T13.30`; 100 if there are more or fewer.
fn after_point(text: &str) -> Option<u8> {
    let rest = text.split_once('T')?.1.get(2..)?.strip_prefix('.')?;
    let digits = rest.split(|c: char| !c.is_ascii_digit()).next()?;
    Some(if digits.len() == 2 {
        digits.parse().ok()?
    } else {
        100
    })
}
