//! Files in a form that is known but not read, so that the refusal can say what they are.

use crate::files::InputError;
use crate::import::table::{Content, Table};
use crate::import::time::Moment;

const FIX: &str =
    "convert it to a row per reading, with columns for the meter, the time and the value";

pub(super) fn refuse(table: &Table) -> Result<(), InputError> {
    let is_nem = |cell: &str| matches!(cell, "NEM12" | "NEM13");
    let headings = || table.columns.iter().map(|column| column.heading.as_str());
    let first = table.preamble.first().unwrap_or(&table.sample[0]);
    if is_nem(first.cell(1)) || headings().nth(1).is_some_and(is_nem) {
        let cause = "the file is in the Australian NEM12 or NEM13 format, which is not one table";
        return Err(InputError::new(cause, FIX).at_line(1));
    }
    let dates = headings().filter_map(Moment::parse).count();
    let has_dated_rows = table
        .columns
        .iter()
        .any(|column| column.content == Content::Date);
    if dates > 1 && 2 * dates >= table.columns.len() && !has_dated_rows {
        let cause = "the dates are the headings of the columns, a layout that is not read";
        return Err(table.header_error(cause, format!("transpose the table, or {FIX}")));
    }
    Ok(())
}
