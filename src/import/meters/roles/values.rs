//! Which columns hold the readings.

use super::evidence::{
    distinct_in_sample, has_unit, is_aside, is_identifier, is_measured, prefer, remove, those,
};
use crate::files::InputError;
use crate::import::keys::Layout;
use crate::import::number::is_digits;
use crate::import::table::{Column, Content, Table, column_names};
use crate::import::time::Moment;
use crate::import::words::{
    HOURS, METER, MINUTES, OTHER, QUALIFIER, SUM, TIME, UNIT, USE, is_among, is_in_any, is_sum,
    words,
};
use crate::units::Unit;

/// The one column of values, or a column for each meter.
pub(super) fn find<'a>(
    table: &Table,
    free: &[&'a Column],
    time: &[&Column],
    layout: Option<Layout>,
) -> Result<Vec<&'a Column>, InputError> {
    let mut values = those(free, |column| {
        matches!(column.content, Content::Number | Content::Nothing)
    });
    prefer(&mut values, |column| !column.heading.is_empty());
    let parts = those(&values, |column| !is_sum(&column.heading));
    if layout == Some(Layout::ColumnPerMeter)
        || layout.is_none() && are_alike(&parts) && !are_channels(&parts)
    {
        values.retain(|column| !column.mentions("unnamed"));
    } else {
        let is_named = |column: &Column| is_measured(column) || has_unit(column);
        values.retain(|column| column.content == Content::Number || is_named(column));
        if values.is_empty() {
            values = those(free, is_named);
        }
        narrow(table, time, &mut values);
        if values.len() > 1 {
            let of_a_day = if values.len() >= 24 {
                "if they are the intervals of a day, set `layout = \"row-per-day\"`; otherwise "
            } else {
                ""
            };
            return Err(table.header_error(
                format!("more than one column could be the value: {}", column_names(values)),
                format!(
                    "{of_a_day}set `value` to one of them; if each is a meter, list them in `value` or set \
                     `layout = \"column-per-meter\"`; to add them up, list them and set \
                     `layout = \"row-per-reading\"`"
                ),
            ));
        }
    }
    if values.is_empty() {
        return Err(table.header_error(
            format!(
                "none of the columns seems to hold readings: {}",
                column_names(&table.columns)
            ),
            "set `value` to the one that does",
        ));
    }
    Ok(values)
}

/// Removes the columns that are plainly something else. No column that could be use gives way to
/// another that could.
fn narrow(table: &Table, time: &[&Column], values: &mut Vec<&Column>) {
    values.retain(|column| {
        let is_other = column.mentions(OTHER)
            || column.mentions(QUALIFIER) && !is_measured(column)
            || is_identifier(column, time)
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
    // Any other heading with a unit, such as `Peak (kW)`, may stand beside the readings.
    let plain: Vec<_> = values
        .iter()
        // The `M3` beside `M2` is a name.
        .filter(|column| {
            !values
                .iter()
                .any(|other| !has_unit(other) && are_alike(&[column, other]))
        })
        .filter_map(|column| unit_of_plain_use(column))
        .collect();
    if !plain.is_empty() {
        let any_amount = plain.iter().any(|unit| unit.per_seconds.is_none());
        values.retain(|column| {
            let rivals = if any_amount {
                column.mentions(USE) && !column.mentions("power demand load")
            } else {
                is_measured(column)
            };
            has_unit(column) || rivals
        });
    }
}

/// The unit of a heading that says nothing but that and words for use, as `Energy (kWh)` does.
fn unit_of_plain_use(column: &Column) -> Option<Unit> {
    const FILLERS: &str = "k m in per half hour hh interval active value electricity gas water \
        net delivered consumed";
    let is_plain = |word: &String| {
        is_among(word, USE) || is_among(word, FILLERS) || Unit::in_any_case(word).is_some()
    };
    Unit::stated_in(&column.heading).filter(|_| column.words().iter().all(is_plain))
}

/// Takes from the columns of `meters` those whose headings, unlike the rest, say that they are none.
pub(super) fn take_non_meters<'a>(meters: &mut Vec<&'a Column>) -> Vec<&'a Column> {
    let mut non_meters = meters.clone();
    let is_letter = |column: &Column| column.heading.len() == 1;
    let are_lettered = those(meters, is_letter).len() > 1;
    let counts =
        |word: &String| is_in_any(word, &[TIME, HOURS, MINUTES, QUALIFIER, "index id no nr"]);
    prefer(meters, |column| {
        are_lettered && is_letter(column) || !matches!(column.words(), [word] if counts(word))
    });
    prefer(meters, |column| !is_something_else(column));
    prefer(meters, |column| !column.mentions(SUM));
    remove(&mut non_meters, meters);
    non_meters
}

/// Whether a heading is not that of a meter: `Standing charge` is not, but `Charge point 1` is.
fn is_something_else(column: &Column) -> bool {
    const IN_NAMES: &str = "charge class group row model type category";
    let words = words(column.heading.split(['(', '[']).next().unwrap_or_default());
    let last = words
        .iter()
        .rfind(|word| !is_among(word, "number no nr id"));
    let is_sure = |word: &String| is_among(word, OTHER) && !is_among(word, IN_NAMES);
    column.words().iter().any(is_sure) || last.is_some_and(|word| is_among(word, IN_NAMES))
}

pub(super) fn is_unit_column(table: &Table, column: &Column) -> bool {
    column.content == Content::Text
        && (column.mentions(UNIT) || column.heading.is_empty())
        && table.cells(column).any(|cell| Unit::named(cell).is_some())
}

/// The one of `units` that is about the `values`, and not about one of the `others`. A column of
/// units belongs to the values that it is named after, or else to the nearest before it.
pub(super) fn own_unit<'a>(
    table: &Table,
    units: &[&'a Column],
    values: &[&'a Column],
    others: &[&'a Column],
) -> Option<&'a Column> {
    // A flag or a constant, such as the length of the interval, does not take the only unit.
    let is_flag = |column: &Column| {
        units.len() == 1
            && !is_measured(column)
            && table.cells(column).all(is_digits)
            && distinct_in_sample(table, &[column]) <= 2
    };
    let rivals = those(others, |column| {
        column.content == Content::Number
            && !column.heading.is_empty()
            && !is_aside(column)
            && !has_unit(column)
            && values.len() == 1
            && !is_flag(column)
    });
    let owners = [values, &rivals].concat();
    units.iter().copied().find(|unit| {
        let distance = |column: &&&Column| {
            let is_namesake = column
                .words()
                .iter()
                .any(|word| unit.words().contains(word));
            (
                !is_namesake,
                column.index > unit.index,
                column.index.abs_diff(unit.index),
            )
        };
        let owner = owners.iter().min_by_key(distance);
        owner.is_some_and(|owner| values.iter().any(|column| column.index == owner.index))
    })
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
