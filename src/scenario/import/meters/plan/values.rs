//! Which columns hold the readings.

use super::{has_unit, is_measured, prefer, those};
use crate::scenario::InputError;
use crate::scenario::import::calendar::Moment;
use crate::scenario::import::keys::Layout;
use crate::scenario::import::meters::words::{EXPORT, METER, OTHER, QUALIFIER, TIME, USE};
use crate::scenario::import::number::is_digits;
use crate::scenario::import::table::{Column, Content, Table, is_among, names};
use crate::scenario::import::unit::Unit;

/// The one column of values, or a column for each meter.
pub(super) fn find<'a>(
    table: &Table,
    free: &[&'a Column],
    layout: Option<Layout>,
) -> Result<Vec<&'a Column>, InputError> {
    let mut values = those(free, |column| {
        matches!(column.content, Content::Number | Content::Nothing)
    });
    prefer(&mut values, |column| !column.heading.is_empty());
    if layout == Some(Layout::ColumnPerMeter)
        || layout.is_none() && are_alike(&values) && !are_channels(&values)
    {
        values.retain(|column| !column.mentions("unnamed"));
    } else {
        let is_named = |column: &Column| is_measured(column) || has_unit(column);
        values.retain(|column| column.content == Content::Number || is_named(column));
        if values.is_empty() {
            values = those(free, is_named);
        }
        narrow(table, &mut values);
        if values.len() > 1 {
            return Err(table.header_error(
                format!("more than one column could be the value: {}", names(values)),
                "set `value` to one of them; if each is a meter, list them in `value` or set \
                 `layout = \"column-per-meter\"`; to add them up, list them and set \
                 `layout = \"row-per-reading\"`",
            ));
        }
    }
    if values.is_empty() {
        return Err(table.header_error(
            format!(
                "none of the columns seems to hold readings: {}",
                names(&table.columns)
            ),
            "set `value` to the one that does",
        ));
    }
    Ok(values)
}

/// Removes the columns that are plainly something else. No column that could be use gives way to
/// another that could.
fn narrow(table: &Table, values: &mut Vec<&Column>) {
    values.retain(|column| {
        let is_other = column.mentions(OTHER)
            || column.mentions(QUALIFIER) && !is_measured(column)
            || column.is_identifier()
            || Unit::divides_in(&column.heading);
        has_unit(column) || !is_other
    });
    prefer(values, |column| !column.mentions(OTHER));

    // A bare `day` is part of the date beside `value`, but a tariff beside `night`.
    let any_measured = values.iter().any(|column| is_measured(column));
    prefer(values, |column| {
        let holds_times = || {
            table
                .cells(column)
                .all(|cell| Moment::parse_number(cell).is_some())
        };
        has_unit(column)
            || is_measured(column)
            || !(column.mentions(TIME) && (any_measured || holds_times()))
    });
    if values
        .iter()
        .any(|column| has_unit(column) && !column.mentions(EXPORT))
    {
        let is_amount = |column: &&Column| {
            Unit::stated_in(&column.heading).is_some_and(|unit| unit.per_seconds.is_none())
        };
        let any_amount = values.iter().any(is_amount);
        values.retain(|column| {
            let restates = any_amount && column.mentions("power demand load");
            has_unit(column) || column.mentions(USE) && !restates
        });
    }
}

/// Whether several headings differ only in a label, as `MT_001` and `MT_002` or `meter A` and
/// `meter B` do.
fn are_alike(columns: &[&Column]) -> bool {
    let stem = |column: &Column| match column.words() {
        [word, label] if label.len() == 1 && column.mentions(METER) => Some(word.clone()),
        words => {
            let numbered = column.heading.contains(char::is_numeric);
            numbered.then(|| words.concat().replace(char::is_numeric, ""))
        }
    };
    let mut stems = columns.iter().map(|column| stem(column));
    let first = stems.next().flatten();
    columns.len() > 1 && first.is_some() && stems.all(|other| other == first)
}

/// Whether the headings name different phases, tariffs or registers, such as one meter has.
fn are_channels(columns: &[&Column]) -> bool {
    let channels: Option<Vec<_>> = columns.iter().map(|column| channel(column)).collect();
    channels.is_some_and(|channels| channels.windows(2).any(|pair| pair[0] != pair[1]))
}

/// The `L1`, `T2`, `phase 3` or OBIS code `1.8.0` in a heading.
fn channel(column: &Column) -> Option<String> {
    const SHORT: &str = "l1 l2 l3 t1 t2 t3 t4 p1 p2 p3 p4 p5 p6";
    const NUMBERED: &str = "phase ph fase tariff tarif tarifa tarief rate register channel kanal";
    let mut codes = column
        .heading
        .split(|c: char| !c.is_ascii_digit() && c != '.');
    let obis = codes.find(|code| {
        let is_group = |group: &str| (1..=2).contains(&group.len()) && is_digits(group);
        code.split('.').count() == 3 && code.split('.').all(is_group)
    });
    let words = column.words();
    let labelled = words.iter().enumerate().find_map(|(at, word)| {
        let next = words.get(at + 1).filter(|next| is_digits(next));
        match next {
            Some(number) if is_among(word, NUMBERED) => Some(number),
            _ => (is_among(word, SHORT)
                || is_among(word.trim_end_matches(char::is_numeric), NUMBERED))
            .then_some(word),
        }
    });
    obis.map(str::to_owned).or(labelled.cloned())
}
