//! What a column of text says about its rows: that they are export, estimates, or of another
//! commodity or unit than they are read as.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::mixing::with_filters;
use super::roles::Roles;
use crate::import::error::Result;
use crate::import::notes::{Skips, quoted};
use crate::import::number::is_missing;
use crate::import::table::{Column, Filter, Row, Table};
use crate::import::words::{Commodity, EXPORT, UNIT, USE, VALUE, any_among, is_in_any, words};
use crate::units::Unit;

/// What one cell says.
#[derive(Clone, Copy)]
struct Mark {
    is_export: bool,
    is_estimate: bool,
    commodity: Option<Commodity>,
}

/// Watches one column.
pub(super) struct Marks<'a> {
    pub column: &'a Column,
    /// Whether `filter` chooses among its values, so that a mixture is meant.
    is_chosen: bool,
    /// Whether it is one of the columns that name the meter.
    pub names_meters: bool,
    /// Whether a word for export can only be a remark, as the values' own heading says import.
    is_import: bool,
    wanted: Option<Commodity>,
    known: FxHashMap<String, Mark>,
    /// The meters that have had rows with another text, and those that have had rows of export.
    meters: [FxHashSet<usize>; 2],
    commodities: BTreeSet<Commodity>,
    units: Vec<Unit>,
}

impl<'a> Marks<'a> {
    pub(super) fn new(
        column: &'a Column,
        roles: &Roles,
        filter: &Filter,
        wanted: Option<Commodity>,
    ) -> Self {
        Self {
            column,
            is_chosen: filter.tests(column.index),
            names_meters: roles.meter.iter().any(|meter| meter.index == column.index),
            is_import: roles
                .values()
                .all(|value| value.mentions("import") && !value.mentions(EXPORT)),
            wanted,
            known: FxHashMap::default(),
            meters: Default::default(),
            commodities: BTreeSet::new(),
            units: Vec::new(),
        }
    }

    /// Takes a row of a `meter`. Export that has a minus sign is right as it is.
    pub(super) fn see(
        &mut self,
        table: &Table,
        row: &Row,
        (meter, is_positive): (usize, bool),
        skips: &mut Skips,
    ) -> Result<()> {
        let cell = row.cell(self.column.index);
        let mark = self
            .known
            .get(cell)
            .copied()
            .unwrap_or_else(|| self.learn(cell));
        if mark.is_estimate {
            skips.note("values marked as estimated or doubtful, kept", row.line);
        }
        self.commodities.extend(mark.commodity);
        if self.is_chosen || is_missing(cell) {
            return Ok(());
        }
        if mark.is_export && is_positive && !self.is_import {
            skips.note(
                "rows marked as export, read as use unless `filter` leaves them out",
                row.line,
            );
        }
        let side = usize::from(mark.is_export);
        let has_both = is_positive
            && !self.is_import
            && self.meters[side].insert(meter)
            && self.meters[1 - side].contains(&meter);
        // A meter of electricity may well be named `Water`, after its pump.
        let is_mixed = self.commodities.len() > 1
            && (!self.names_meters || self.commodities.contains(&Commodity("electricity")));
        if !has_both && !is_mixed {
            return Ok(());
        }
        let what = if has_both {
            "use and export"
        } else {
            "several commodities"
        };
        let cause = format!(
            "the rows mix {what} in the column {}",
            quoted(self.column.name())
        );
        let is_wanted = |cell: &str| {
            Commodity::named_in(&words(cell))
                .zip(self.wanted)
                .is_none_or(|(named, wanted)| named == wanted)
        };
        Err(with_filters(
            row.error(cause, "choose the rows with `filter`"),
            table,
            self.column,
            is_wanted,
        ))
    }

    fn learn(&mut self, cell: &str) -> Mark {
        const FILLERS: &str = "natural meter metered interval active net total";
        let words = words(cell);
        // `Gas station` is a name, and `Heating: gas` a fact about the house.
        let is_said = |word: &String| {
            is_in_any(word, &[USE, VALUE, EXPORT, FILLERS])
                || Commodity::named_in(std::slice::from_ref(word)).is_some()
                || Unit::in_any_case(word).is_some()
        };
        let is_plain = words.iter().all(is_said)
            && !self
                .column
                .mentions("heating heat cooking hob boiler heizung");
        let mark = Mark {
            is_export: any_among(&words, EXPORT),
            is_estimate: any_among(&words, "estimated estimate substituted questionable"),
            commodity: Commodity::named_in(&words).filter(|_| is_plain),
        };
        if self.known.len() < 1000 {
            self.known.insert(cell.to_owned(), mark);
            self.units.extend(Unit::stated_in(cell).filter(|_| {
                cell.len() > 1
                    && !self.column.mentions(UNIT)
                    && !(self.names_meters && words.len() == 1)
            }));
        }
        mark
    }

    /// A warning if the column names a commodity or a unit other than those of the readings.
    pub(super) fn contradiction(&self, unit: Unit) -> Option<String> {
        let other = self
            .commodities
            .iter()
            .find(|&&named| self.wanted.is_some_and(|wanted| wanted != named));
        let other = other.map(|named| named.0).or(self
            .units
            .iter()
            .find(|&&named| named != unit)
            .map(|named| named.name))?;
        let read_as = self.wanted.map_or("use", |wanted| wanted.0);
        Some(format!(
            "the column {} says {other}, but its rows are read as {read_as} in {}",
            quoted(self.column.name()),
            unit.name
        ))
    }
}
