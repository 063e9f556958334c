//! The value in a cell, and the unit that its row gives it.

use super::roles::Roles;
use crate::files::InputError;
use crate::import::keys::TraceKeys;
use crate::import::notes::quoted;
use crate::import::number::{Decimal, is_missing};
use crate::import::table::{Numbers, Row, Table};
use crate::units::Unit;

/// Reads the cells of values, which must all have one decimal mark and one unit.
pub(super) struct Cells<'a> {
    roles: &'a Roles<'a>,
    keys: &'a TraceKeys,
    pub numbers: Numbers<'a>,
    /// The unit that the rows state, as the first one spelt it.
    pub unit: Option<String>,
}

impl<'a> Cells<'a> {
    pub(super) fn new(table: &'a Table, roles: &'a Roles<'a>, keys: &'a TraceKeys) -> Self {
        let columns = roles.sources.iter().map(|source| source.column.index);
        Self {
            roles,
            keys,
            numbers: Numbers::new(table, columns.collect(), keys.decimal),
            unit: None,
        }
    }

    /// The number in a cell; `None` if it is missing.
    pub(super) fn value(
        &mut self,
        row: &Row,
        column: usize,
    ) -> Result<Option<Decimal>, InputError> {
        let cell = row.cell(column);
        let mut markers = self.keys.missing.iter().flat_map(|words| &words.0);
        if is_missing(cell) || markers.any(|marker| means_the_same(marker, cell)) {
            return Ok(None);
        }
        let (text, suffix) = Unit::split_from(cell);
        let Some(number) = self.numbers.parse(text, row.line)? else {
            let fix = format!(
                "correct it, or set `missing = {}` if it means that there is no value",
                quoted(cell)
            );
            return Err(self.numbers.refuse(text, row.line, &fix));
        };
        if !number.is_moderate() {
            let cause = format!("{} is too large to be a reading", quoted(cell));
            let fix = "correct it, or list it in `missing` if it means that there is no value";
            return Err(row.error(cause, fix));
        }
        let stated = suffix
            .map(|unit| unit.name)
            .or_else(|| Some(row.cell(self.roles.unit?.index)));
        match (stated.filter(|unit| !unit.is_empty()), &self.unit) {
            (Some(unit), None) => self.unit = Some(unit.to_owned()),
            (Some(unit), Some(first)) if !unit.eq_ignore_ascii_case(first) => {
                let cause = format!(
                    "this value is in {}, but earlier ones are in {}",
                    quoted(unit),
                    quoted(first)
                );
                let fix = "keep the rows of one unit with `filter`, or convert the others";
                return Err(row.error(cause, fix));
            }
            _ => {}
        }
        Ok(Some(number))
    }
}

/// Whether a cell is the user's marker: `-9999` also marks `-9999.0`.
fn means_the_same(marker: &str, cell: &str) -> bool {
    let value = |text| {
        Decimal::parse_small(text)
            .filter(|number| number.is_moderate())
            .map(Decimal::fixed)
    };
    marker.eq_ignore_ascii_case(cell)
        || value(marker).is_some_and(|marker| Some(marker) == value(cell))
}
