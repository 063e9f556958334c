//! The value in a cell, and the unit that its row gives it.

use super::mixing::with_filters;
use super::roles::Roles;
use crate::import::error::{ImportError, Result, toml_text};
use crate::import::keys::TraceKeys;
use crate::import::notes::quoted;
use crate::import::number::{Decimal, is_missing};
use crate::import::table::{Numbers, Row, Table};
use crate::units::Unit;

const LIST_IT: &str = "correct it, or list it in `missing` if it means that there is no value";

/// Reads the cells of values, which must all have one decimal mark and one unit.
pub(super) struct Cells<'a> {
    table: &'a Table,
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
            table,
            roles,
            keys,
            numbers: Numbers::new(table, columns.collect(), keys.decimal),
            unit: None,
        }
    }

    /// The number in a cell; `None` if it is missing.
    pub(super) fn value(&mut self, row: &Row, column: usize) -> Result<Option<Decimal>> {
        let cell = row.cell(column);
        let mut markers = self.keys.missing.iter().flat_map(|words| &words.0);
        if is_missing(cell) || markers.any(|marker| means_the_same(marker, cell)) {
            return Ok(None);
        }
        let (text, suffix) = Unit::split_from(cell);
        let Some(mut number) = self.numbers.parse(text, row.line)? else {
            let error = self.numbers.refuse(text, row.line, LIST_IT);
            if cell.contains(char::is_numeric) {
                return Err(error);
            }
            let listed = self.keys.missing.iter().flat_map(|words| &words.0);
            let all = String::from_iter(listed.map(|word| toml_text(word) + ", "));
            return Err(error.offer("missing", format!("[{all}{}]", toml_text(cell)), ""));
        };
        let stated = suffix
            .map(|unit| unit.name)
            .or_else(|| Some(row.cell(self.roles.unit?.index)));
        match (stated.filter(|unit| !unit.is_empty()), &self.unit) {
            (Some(unit), None) => self.unit = Some(unit.to_owned()),
            (Some(unit), Some(first)) if !unit.eq_ignore_ascii_case(first) => {
                let powers = powers_of_ten(unit, first)
                    .filter(|&powers| powers == 0 || self.keys.unit.is_none());
                let powers = powers.ok_or_else(|| self.ask_for_one_unit(row, unit, first))?;
                number.exponent = number.exponent.saturating_add(powers);
            }
            _ => {}
        }
        if !number.is_moderate() {
            let cause = format!("{} is too large to be a reading", quoted(cell));
            return Err(row.error(cause, LIST_IT));
        }
        Ok(Some(number))
    }

    fn ask_for_one_unit(&self, row: &Row, unit: &str, first: &str) -> ImportError {
        let [unit, first] = [unit, first].map(quoted);
        let cause = format!("this value is in {unit}, but earlier ones are in {first}");
        let question = row.error(cause, "keep the rows of one unit with `filter`");
        match self.roles.unit {
            Some(column) => with_filters(question, self.table, column, None),
            None => question,
        }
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

/// By how many powers of ten one unit exceeds another, if that is all that sets them apart.
fn powers_of_ten(unit: &str, other: &str) -> Option<i8> {
    let (unit, other) = (Unit::in_cell(unit)?, Unit::in_cell(other)?);
    let kind = |unit: Unit| (unit.measure, unit.digits, unit.per_seconds);
    (kind(unit) == kind(other)).then_some((unit.exponent - other.exponent) as i8)
}
