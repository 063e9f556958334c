//! What speaks against the chosen columns. Each is a question, or a warning if a key chose them.

use super::evidence::those;
use super::times::ask_which_time;
use crate::import::error::Result;
use crate::import::keys::TraceKeys;
use crate::import::notes::{line_of, listed, quoted};
use crate::import::number::is_missing;
use crate::import::table::{Column, Content, Row, Table};
use crate::import::words::{Commodity, END, EXPORT, HANDLED, MULTIPLIER, is_foreign, words};

/// A file does not say whether its values have been multiplied already.
pub(super) fn check_multiplier(table: &Table, keys: &TraceKeys) -> Result<()> {
    let factor = |cell: &str| cell.replace(',', ".").parse::<f64>().ok();
    let is_one = |cell: &str| is_missing(cell) || factor(cell) == Some(1.0);
    let matters = |column: &Column| column.mentions(MULTIPLIER) && !table.cells(column).all(is_one);
    let Some(column) = table.those(matters).pop().filter(|_| keys.scale.is_none()) else {
        return Ok(());
    };
    let (name, factors) = (quoted(column.name()), table.values_of(column)?);
    let all = listed(&factors);
    let cause = format!("the column {name} may have to be multiplied in with `scale`: {all}");
    let fix = "if the rows differ in it, add a column with the product and set `value` to that";
    let mut question = table.header_error(cause, fix);
    if let (1, Some(only)) = (factors.len(), factors.first().and_then(|cell| factor(cell))) {
        question = question.offer("scale", only, "the values lack it");
    }
    Err(question.offer("scale", 1, "the values include it"))
}

/// Finds a second table beside the first: dates that stand nearer to some `values` than `time`
/// does, beyond other numbers. Like headings or the empty cells make that a question.
pub(super) fn second_table(
    table: &Table,
    time: &[&Column],
    values: &[&Column],
    keys: &TraceKeys,
) -> Result<Option<String>> {
    let (first, last) = (time[0], values[values.len() - 1]);
    let between = table.columns.get(first.index..last.index).unwrap_or(&[]);
    let beyond = between
        .iter()
        .skip_while(|column| column.content != Content::Number || time.contains(column));
    let is_rival = |column: &&Column| {
        let differs = table.cells(column).ne(table.cells(first));
        column.content == Content::Date && !column.mentions_any(&[HANDLED, END]) && differs
    };
    let Some(nearer) = beyond.filter(is_rival).last() else {
        return Ok(None);
    };
    let letters = |column: &Column| column.words().concat().replace(char::is_numeric, "");
    let gaps = |column| table.cells(column).map(str::is_empty);
    let spacer = &table.columns[nearer.index - 1];
    let is_apart = spacer.heading.is_empty() && spacer.content == Content::Nothing;
    let ends_alike = gaps(nearer).eq(gaps(last)) && gaps(nearer).ne(gaps(first));
    if keys.time.is_none() && (letters(first) == letters(nearer) || is_apart || ends_alike) {
        let mut question = ask_which_time(table, &[nearer, first]);
        question.answers.truncate(1);
        return Err(question);
    }
    let name = table.key(&[nearer]);
    Ok(Some(format!(
        "the dates in {name} stand nearer to the values than `time` does"
    )))
}

/// A warning if a title or the heading of some `values` names another commodity, or export that
/// no key chose.
pub(super) fn contrary_headings(
    table: &Table,
    values: &[&Column],
    wanted: Option<Commodity>,
    keys: &TraceKeys,
) -> Option<String> {
    let is_export = |column: &Column| column.mentions(EXPORT) && keys.value.is_none();
    let contrary = those(values, |column| {
        is_foreign(column.words(), wanted) || is_export(column)
    });
    let titles = table.preamble.iter().flat_map(Row::cells);
    let titles = titles.filter(|title| is_foreign(&words(title), wanted));
    let wanted = wanted.map_or("use", |Commodity(name)| name);
    let label = format!("read as {wanted}, although the heading says otherwise");
    line_of(
        &label,
        titles.chain(contrary.iter().map(|column| column.heading.as_str())),
    )
}
