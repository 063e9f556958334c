//! The unit of the values: as a key gives it, or as the file states it.

use super::roles::Roles;
use crate::files::InputError;
use crate::import::keys::Layout;
use crate::import::notes::quoted;
use crate::import::number::is_number;
use crate::import::table::{Column, Row, Table};
use crate::import::words::{UNIT, USE, is_among, words};
use crate::units::Unit;

/// The unit of the values, and who says so.
pub(super) struct ValueUnit {
    pub unit: Unit,
    pub by: &'static str,
    /// What the file states, if the key says otherwise.
    pub overruled: Option<Unit>,
}

impl ValueUnit {
    /// Takes the key if it is `given`; else the rows or the headings; else the lines above them.
    pub(super) fn find(
        table: &Table,
        roles: &Roles<'_>,
        given: Option<Unit>,
        in_rows: Option<&str>,
    ) -> Result<Self, InputError> {
        let headed = in_headings(table, roles)?;
        let stated = match in_rows.map(Unit::named) {
            Some(unit) => unit.map(|unit| (unit, "each row")),
            None => headed
                .map(|unit| (unit, "the header"))
                .or_else(|| Some((above_header(table, roles)?, "a line above the header"))),
        };
        let (unit, by) = given
            .map(|unit| (unit, "`unit`"))
            .or(stated)
            .ok_or_else(|| {
                table.header_error(
                "the file does not state a known unit for its values",
                format!(
                    "set `unit` to one of {}; for any other, also set `scale` to how many of that \
                     unit it is, such as 29.3071 with kWh for therms",
                    Unit::all()
                ),
            )
            })?;
        if let Some(other) = headed.filter(|&other| given.is_none() && other != unit) {
            let cause = format!(
                "the rows say {}, but the header says {}",
                unit.name, other.name
            );
            return Err(table.header_error(cause, "set `unit` to the one that is right"));
        }
        let overruled = stated
            .map(|(other, _)| other)
            .filter(|&other| other != unit);
        Ok(Self {
            unit,
            by,
            overruled,
        })
    }
}

/// The unit in or beneath the headings. That of one meter says nothing of another.
fn in_headings(table: &Table, roles: &Roles<'_>) -> Result<Option<Unit>, InputError> {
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
