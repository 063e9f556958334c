//! The unit of the values: as a key gives it, or as the file states it.

use super::roles::Roles;
use crate::import::error::{ImportError, Result};
use crate::import::keys::{Layout, TraceKeys};
use crate::import::notes::quoted;
use crate::import::number::is_number;
use crate::import::table::{Column, Row, Table};
use crate::import::words::{UNIT, USE, any_among, is_among, words};
use crate::units::Unit;

/// The unit of the values, and who says so.
pub(super) struct ValueUnit {
    pub unit: Unit,
    pub by: &'static str,
    /// What the file states, if the key says otherwise.
    pub overruled: Option<String>,
}

impl ValueUnit {
    /// Takes the key if it is `given`; else the rows or the headings; else the lines above them.
    pub(super) fn find(
        table: &Table,
        roles: &Roles<'_>,
        keys: &TraceKeys,
        in_rows: Option<&str>,
    ) -> Result<Self> {
        let headed = in_headings(table, roles)?;
        let by_rows = in_rows.and_then(Unit::in_cell);
        let above = || above_header(table, roles).filter(|_| in_rows.is_none());
        let stated = by_rows
            .map(|unit| (unit, "each row"))
            .or(headed.map(|unit| (unit, "the header")))
            .or_else(|| Some((above()?, "a line above the header")));
        let first = roles.sources[0].column;
        let beneath = table.units.as_ref().map(|row| row.cell(first.index));
        let mut headings = beneath.into_iter().chain([first.heading.as_str()]);
        let foreign = in_rows
            .filter(|_| by_rows.is_none())
            .or(headings.find(|text| Unit::is_foreign_in(text)));
        let Some((unit, by)) = keys.unit.map(|unit| (unit, "`unit`")).or(stated) else {
            return Err(ask_for_unit(table, first, foreign));
        };
        if let Some(other) = headed.filter(|&other| keys.unit.is_none() && other != unit) {
            let [rows, header] = [unit.name, other.name];
            let question = table.ask(format!("the rows say {rows}, but the header says {header}"));
            return Err(question.offer_each("unit", &[rows, header]));
        }
        let other = stated
            .map(|(other, _)| other)
            .into_iter()
            .chain(headed)
            .find(|&other| other != unit);
        let foreign = foreign.filter(|_| keys.scale.is_none()).map(quoted);
        let overruled = other.map(|other| other.name.to_owned()).or(foreign);
        Ok(Self {
            unit,
            by,
            overruled,
        })
    }
}

/// No plain unit is offered for values that the file says are in a `foreign` one.
fn ask_for_unit(table: &Table, column: &Column, foreign: Option<&str>) -> ImportError {
    let (name, examples, all) = (quoted(column.name()), table.examples(column), Unit::all());
    let said = foreign.map_or("no unit".to_owned(), quoted);
    let cause = format!("the file states {said} for the values in {name}: {examples}");
    let fix = format!("set `unit` to one of {all}; for any other, also set `scale`");
    let question = table.header_error(cause, fix);
    match foreign.map(|text| any_among(&words(text), "therm therms thm")) {
        None => question.offer_each("unit", &["Wh", "kWh", "W", "kW", "L", "m3"]),
        Some(true) => question.offer("unit", "\"kWh\"\nscale = 29.3071", "both: therms"),
        Some(false) => question,
    }
}

/// The unit in or beneath the headings. That of one meter says nothing of another.
fn in_headings(table: &Table, roles: &Roles<'_>) -> Result<Option<Unit>> {
    let unit_of = |column: &Column| {
        let beneath = || Unit::stated_in(table.units.as_ref()?.cell(column.index));
        Unit::stated_in(&column.heading).or_else(beneath)
    };
    let mut stated = roles
        .values()
        .filter_map(|column| Some((unit_of(column)?, column)));
    let Some((unit, first)) = stated.next() else {
        return Ok(None);
    };
    if let Some((_, second)) = stated.find(|&(other, _)| other != unit) {
        let (first, second) = (quoted(first.name()), quoted(second.name()));
        return Err(table.header_error(
            format!("the columns {first} and {second} have different units"),
            "list the columns of one unit in `value`",
        ));
    }
    let holds_for_all = roles.layout != Layout::ColumnPerMeter
        || roles.values().all(|column| unit_of(column).is_some());
    Ok(holds_for_all.then_some(unit))
}

/// The one unit of the lines above the header, which cannot overrule a heading such as `Use (MJ)`.
fn above_header(table: &Table, roles: &Roles<'_>) -> Option<Unit> {
    let is_open = !roles
        .values()
        .any(|column| Unit::is_hinted_in(&column.heading));
    let mut above = table.preamble.iter().flat_map(units_of_remark);
    let unit = above.next();
    unit.filter(|&unit| is_open && above.all(|other| other == unit))
}

/// The units that a line gives the table: `Unit;W`, `Unit: W` or a title such as `Use in m3`.
/// One beside a number is that number's, and a power in a title may be that of a peak or a tariff.
fn units_of_remark(row: &Row) -> impl Iterator<Item = Unit> {
    let before = [""].into_iter().chain(row.cells());
    before.zip(row.cells()).filter_map(|(before, cell)| {
        let unit = Unit::stated_in(cell).filter(|_| !is_number(before))?;
        let words = words(cell);
        let says = |vocabulary| words.iter().any(|word| is_among(word, vocabulary));
        let is_title = row.filled() == 1
            && !says("contracted subscribed capacity price peak max maximum")
            && (unit.per_seconds.is_none()
                || says("values readings")
                || says(USE) && !says("demand"));
        (Unit::named(cell).is_some() || says(UNIT) && !says("price") || is_title).then_some(unit)
    })
}
