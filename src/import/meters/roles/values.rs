//! Which columns hold the readings.
//!
//! What the rows show comes first: a column that is empty, constant or a counter is no rival to one
//! that varies. Only then do the words of the headings count. They may choose among columns that
//! vary, but the caller warns of each one that loses in this way.

use super::evidence::{
    distinct_in_sample, has_unit, is_aside, is_identifier, is_measured, prefer, those,
};
use super::survey::Varieties;
use crate::import::error::{ImportError, Result};
use crate::import::keys::Layout;
use crate::import::number::is_digits;
use crate::import::table::{Column, Content, Table, column_names};
use crate::import::time::Moment;
use crate::import::words::{
    Commodity, EXPORT, HOURS, METER, MINUTES, OTHER, QUALIFIER, SUM, TARIFF, TIME, UNIT, USE,
    is_among, is_foreign, is_in_any, is_sum, words,
};
use crate::units::Unit;

/// The one column of values, or a column for each meter.
pub(super) fn find<'a>(
    table: &Table,
    free: &[&'a Column],
    time: &[&Column],
    rows: &Varieties,
    layout: Option<Layout>,
    wanted: Option<Commodity>,
) -> Result<Vec<&'a Column>> {
    let mut values = those(free, Column::holds_numbers);
    prefer(&mut values, |column| !column.heading.is_empty());
    let parts = those(&values, |column| !is_sum(&column.heading));
    let are_meters = layout.is_none() && are_alike(&parts) && !are_channels(&parts);
    if layout == Some(Layout::ColumnPerMeter) || are_meters {
        values.retain(|column| !column.mentions("unnamed"));
        drop_non_meters(&mut values);
    } else {
        let has_numbers =
            |column: &Column| column.content == Content::Number || rows.varies(column);
        values.retain(|column| has_numbers(column) || is_named(column));
        if values.is_empty() {
            values = those(free, is_named);
        }
        let varying = those(&values, |column| {
            rows.varies(column) && !is_other(column, time)
        });
        if !varying.is_empty() {
            // A meter may well stand still while something beside it changes.
            let is_outdone = varying.iter().any(|column| is_plain_use(column));
            let is_idle_meter = |column| !is_outdone && has_numbers(column) && is_plain_use(column);
            values.retain(|&column| rows.varies(column) || is_idle_meter(column));
        }
        let before = values.clone();
        choose_by_words(table, time, wanted, &mut values);
        // Words alone do not make export or another commodity the winner over the wanted one.
        let names_wanted =
            |column: &&Column| wanted.is_some() && Commodity::named_in(column.words()) == wanted;
        if !values.iter().any(|column| is_wanted(column, wanted))
            && before.iter().any(names_wanted)
            && !values.iter().any(names_wanted)
        {
            values = before;
        }
        if values.len() > 1 {
            return Err(ask_which_value(table, values, wanted));
        }
    }
    if values.is_empty() {
        let names = column_names(&table.columns);
        let cause = format!("none of the columns seems to hold readings: {names}");
        return Err(table.header_error(cause, "set `value` to the one that does"));
    }
    Ok(values)
}

/// Offers a sum only of phases or tariffs, and never one of them alone. Offers several meters only
/// where no heading speaks against that.
fn ask_which_value(
    table: &Table,
    mut values: Vec<&Column>,
    wanted: Option<Commodity>,
) -> ImportError {
    let is_apart =
        |column: &Column| column.mentions_any(&[EXPORT, SUM]) || column.heading.contains(".8.");
    let kind = |column: &Column| {
        let commodity = Commodity::named_in(column.words());
        (
            Unit::stated_in(&column.heading),
            commodity,
            is_measured(column),
        )
    };
    let are_one_kind = |list: &[&Column]| {
        let fits = |column: &&Column| kind(column) == kind(list[0]) && !is_apart(column);
        (2..=1000).contains(&list.len()) && list.iter().all(fits)
    };
    let both = |list, layout| format!("{}\nlayout = \"{layout}\"", table.key(list));
    let is_part = |column: &Column| is_tariff(column) || channel(column).is_some();
    let parts = those(&values, |column| is_part(column) && !is_apart(column));
    values.sort_by_key(|column| (!is_wanted(column, wanted), !is_named(column)));

    let mut question = table.ask_which("value", &values);
    question.error.fix += "; a list is added up with `layout = \"row-per-reading\"`";
    let (adds_up, is_clear) = (are_one_kind(&parts), is_wanted(values[0], wanted));
    let is_offered =
        |column| !(adds_up && parts.contains(column) || is_clear && !is_wanted(column, wanted));
    let mut offered = values.iter().map(is_offered);
    question.answers.retain(|_| offered.next() == Some(true));
    if adds_up {
        question = question.offer("value", both(&parts, "row-per-reading"), "both: their sum");
        question.answers.rotate_right(1);
    } else if are_one_kind(&values) {
        question = question.offer(
            "value",
            both(&values, "column-per-meter"),
            "both: all are meters",
        );
    }
    match values.len() {
        24.. => question.offer("layout", "\"row-per-day\"", "the intervals of a day"),
        _ => question,
    }
}

/// Whether a heading is like `Night rate` or `Tariff 2`, and unlike `Unit rate` or `Tariff code`.
fn is_tariff(column: &Column) -> bool {
    const BANDS: &str = "day night low high peak offpeak normal standard shoulder weekend 1 2 3 4";
    let is_compound = |word: &String| word.len() > 6 && word.replace("ie", "i").ends_with("tarif");
    let has_band = column.mentions(BANDS) || Commodity::named_in(column.words()).is_some();
    column.mentions(TARIFF) && has_band || column.words().iter().any(is_compound)
}

/// Whether the heading names neither export nor another commodity.
fn is_wanted(column: &Column, wanted: Option<Commodity>) -> bool {
    !column.mentions(EXPORT) && !is_foreign(column.words(), wanted)
}

fn is_named(column: &Column) -> bool {
    is_measured(column) || has_unit(column)
}

/// Whether the heading says that the column is no use of anything. A `night rate` may be.
fn is_other(column: &Column, time: &[&Column]) -> bool {
    let says_so = column.mentions(OTHER)
        || column.mentions(QUALIFIER) && !is_measured(column) && !is_tariff(column)
        || is_identifier(column, time)
        || Unit::divides_in(&column.heading);
    says_so && !has_unit(column)
}

/// No column that could be use gives way to another that could.
fn choose_by_words(
    table: &Table,
    time: &[&Column],
    wanted: Option<Commodity>,
    values: &mut Vec<&Column>,
) {
    values.retain(|column| !is_other(column, time));
    prefer(values, |column| !column.mentions(OTHER));
    let commodity = |column: &Column| Commodity::named_in(column.words());
    if values.iter().any(|column| commodity(column) == wanted) && wanted.is_some() {
        values.retain(|column| !is_foreign(column.words(), wanted));
    }
    // A heading of export or of another commodity wins over none.
    if values
        .iter()
        .any(|column| is_named(column) && is_wanted(column, wanted))
    {
        values.retain(|column| is_named(column) || !column.mentions(QUALIFIER));
    }

    // A bare `day` is part of the date beside `value`, but a tariff beside `night`.
    let any_measured = values.iter().any(|column| is_measured(column));
    prefer(values, |column| {
        let holds_times = || {
            table
                .cells(column)
                .all(|cell| Moment::parse_number(cell).is_some())
        };
        is_named(column)
            || !(column.mentions_any(&[TIME, HOURS, MINUTES]) && (any_measured || holds_times()))
    });
    // Any other heading with a unit, such as `Peak (kW)`, may stand beside the readings.
    let mut plain = those(values, |column| {
        has_unit(column) && is_plain_use(column) && is_wanted(column, wanted)
    });
    // The `M3` beside `M2` is a name.
    plain.retain(|column| {
        !values
            .iter()
            .any(|other| !has_unit(other) && are_alike(&[column, other]))
    });
    let units = Vec::from_iter(
        plain
            .iter()
            .filter_map(|column| Unit::stated_in(&column.heading)),
    );
    if units.iter().any(|unit| unit.per_seconds.is_none()) {
        values.retain(|column| {
            has_unit(column) || column.mentions(USE) && !column.mentions("power demand load")
        });
    } else if !units.is_empty() {
        values.retain(|column| is_named(column));
    }
}

/// Whether a heading has nothing but words for use and a unit, as `Energy (kWh)` does.
fn is_plain_use(column: &Column) -> bool {
    const FILLERS: &str = "k m in per half hour hh interval active value electricity gas water \
        net delivered consumed";
    let is_plain =
        |word: &String| is_in_any(word, &[USE, FILLERS]) || Unit::in_any_case(word).is_some();
    is_named(column) && column.words().iter().all(is_plain)
}

/// Removes the columns whose headings, unlike the rest, say that they are no meters.
fn drop_non_meters(meters: &mut Vec<&Column>) {
    let is_letter = |column: &Column| column.heading.len() == 1;
    let are_lettered = those(meters, is_letter).len() > 1;
    let counts =
        |word: &String| is_in_any(word, &[TIME, HOURS, MINUTES, QUALIFIER, "index id no nr"]);
    prefer(meters, |column| {
        are_lettered && is_letter(column) || !matches!(column.words(), [word] if counts(word))
    });
    prefer(meters, |column| !is_something_else(column));
    prefer(meters, |column| !column.mentions(SUM));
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
        && table
            .cells(column)
            .any(|cell| Unit::named(cell).is_some() || Unit::is_foreign_in(cell))
}

/// The only column of text, such as `Reading type`, that names a unit in every row. It counts only
/// if the header says nothing of the unit of the `values`.
pub(super) fn unit_among_words<'a>(table: &'a Table, values: &[&Column]) -> Option<&'a Column> {
    let names_unit = |cell: &str| cell.len() > 1 && Unit::stated_in(cell).is_some();
    let is_text = |column: &Column| column.content == Content::Text && !column.is_identifier();
    let found = table.those(|column| is_text(column) && table.cells(column).all(names_unit));
    let is_headed = |column: &&Column| Unit::is_hinted_in(&column.heading) || has_unit(column);
    let is_open = table.units.is_none() && !values.iter().any(is_headed);
    found
        .first()
        .copied()
        .filter(|_| is_open && found.len() == 1)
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
