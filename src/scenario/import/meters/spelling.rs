//! How the times of a file are spelt, where one cell alone does not show it.

use std::collections::BTreeSet;

use super::packed::{ENOUGH_LINES, Packing};
use crate::scenario::InputError;
use crate::scenario::import::calendar::{Moment, parse_clock};
use crate::scenario::import::table::{Column, Table};

#[derive(Clone, Copy)]
pub(super) enum Spelling<'a> {
    /// As [`Moment::parse_any`] reads it.
    Plain,
    /// The user's `time_format`.
    Pattern(&'a str),
    Packed(Packing),
    /// `04:00-05:00` runs until five.
    Ranges,
    /// `04:00-05:00` is five hours behind UTC.
    Offsets,
}

impl<'a> Spelling<'a> {
    pub(super) fn find(
        table: &Table,
        columns: &[&Column],
        pattern: Option<&'a str>,
    ) -> Result<Self, InputError> {
        if let Some(pattern) = pattern {
            return Ok(Self::Pattern(pattern));
        }
        if let Some(packing) = Packing::find(table, columns[0])? {
            return Ok(Self::Packed(packing));
        }
        Self::of_dashes(table, columns[columns.len() - 1])
    }

    /// The ends of ranges move with their starts, and meet them. Offsets stay.
    fn of_dashes(table: &Table, column: &Column) -> Result<Self, InputError> {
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
        Ok(if 2 * ends.len() <= starts.len() {
            Self::Offsets
        } else if starts.len() > 1 && !starts.is_disjoint(&ends) {
            Self::Ranges
        } else {
            Self::Plain
        })
    }

    pub(super) fn packing(self) -> Option<Packing> {
        match self {
            Self::Packed(packing) => Some(packing),
            _ => None,
        }
    }

    /// Reads the time cells of a row, which are joined and unpacked.
    pub(super) fn parse(self, text: &str) -> Option<Moment> {
        let dashed = match self {
            Self::Pattern(pattern) => return Moment::parse_as(pattern, text),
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
    pub(super) fn fix(self) -> &'static str {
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

/// For a text that ends like `04:00-05:00`: what stands before the dash, and both times.
fn split_at_dash(text: &str) -> Option<(&str, (i64, i64))> {
    let (start, end) = text.rsplit_once('-')?;
    let start = start.trim_end();
    let clock = |text: &str| parse_clock(text).filter(|_| text.len() <= 5);
    Some((start, (clock(start.rsplit(' ').next()?)?, clock(end)?)))
}
