//! Decides what each column of a meter file is for.
//!
//! A key always wins. Otherwise the roles are handed out in turn: the time, the intervals of a day,
//! the unit, the meter, and last the values. Each is chosen by what the columns hold, and then by
//! the words of their headings. Where that leaves more than one, the user is asked. A column that
//! gets no role is reported with the reason.

mod day_row;
mod evidence;
mod identity;
mod survey;
mod times;
mod values;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::import::error::{ImportError, Result};
use crate::import::keys::{Layout, Stamp, TraceKeys};
use crate::import::notes::{listed, quoted};
use crate::import::number::is_missing;
use crate::import::table::{Column, Content, Filter, Table, column_names};
use crate::import::words::{Commodity, END, EXPORT, MULTIPLIER};
use crate::units::Unit;
use day_row::{Slots, ValueColumn};
use evidence::{has_unit, is_identifier, is_measured, remove, those};
use survey::{Variety, survey};

pub(super) struct Roles<'a> {
    pub layout: Layout,
    pub time: Vec<&'a Column>,
    /// The columns that give the end of each interval, if `time` gives its start.
    pub end: Vec<&'a Column>,
    pub meter: Vec<&'a Column>,
    /// At least one. With a row per reading, several are the parts of one value.
    pub sources: Vec<ValueColumn<'a>>,
    /// How many of the last `sources` are filled only on the day that has 25 hours.
    pub spare: usize,
    /// Why the other columns are not used, a line for each reason.
    pub unused: Vec<String>,
    /// What the headings leave in doubt, but does not stop the import.
    pub warnings: Vec<String>,
    /// Whether the columns were taken for meters unasked, and are as many as a day has intervals.
    pub may_be_a_day: bool,
    pub unit: Option<&'a Column>,
    /// Columns that could as well name the meter. Each must agree with `meter` throughout.
    pub rivals: Vec<&'a Column>,
    /// Columns that name a channel, or a meter under an unknown heading. None may vary within a meter.
    pub channels: Vec<&'a Column>,
    /// Columns that name no meter by their heading, but whose rows may show that they do.
    pub labels: Vec<&'a Column>,
    /// Columns of text that may say what a row measures.
    pub remarks: Vec<&'a Column>,
    /// Whether the headings say that times are the ends of intervals.
    pub stamped_at_end: bool,
}

impl<'a> Roles<'a> {
    pub(super) fn new(
        table: &'a Table,
        keys: &TraceKeys,
        filter: &Filter,
        commodity: Option<Commodity>,
    ) -> Result<Self> {
        let given = |names: &Option<_>, key| {
            let columns = names.as_ref().map(|names| table.find_all(names, key));
            columns.transpose()
        };
        let time = given(&keys.time, "time")?.filter(|columns| !columns.is_empty());
        let values = given(&keys.value, "value")?.filter(|columns| !columns.is_empty());
        let meter = given(&keys.meter, "meter")?;
        let mut free: Vec<_> = table.columns.iter().collect();
        for taken in [&time, &values, &meter].into_iter().flatten() {
            remove(&mut free, taken);
        }
        let mut warnings = Vec::new();
        let multipliers = those(&free, |column| column.mentions(MULTIPLIER));
        match ask_for_scale(table, &multipliers)?.filter(|_| keys.scale.is_none()) {
            Some(question) if values.is_none() => return Err(question),
            doubt => warnings.extend(doubt.map(|doubt| doubt.error.cause + "; set `scale`")),
        }
        remove(&mut free, &multipliers);
        let mut time = time.map_or_else(|| times::find(table, &free), Ok)?;
        remove(&mut free, &time);

        let slots = day_row::slots(table, values.as_deref().unwrap_or(&free), &mut time, keys)?;
        let slot_columns: Vec<_> = slots.sources.iter().map(|slot| slot.column).collect();
        remove(&mut free, &slot_columns);
        let units = those(&free, |column| values::is_unit_column(table, column));
        remove(&mut free, &units);

        let (meter, rivals) = match meter {
            Some(meter) => (meter, Vec::new()),
            None => {
                let mut candidates = identity::meters(table, &free, &time, keys.layout);
                let rivals = candidates.split_off(candidates.len().min(1));
                (candidates, rivals)
            }
        };
        remove(&mut free, &meter);
        remove(&mut free, &rivals);
        let mut channels = identity::channels(table, &free, &time, &meter, keys);
        if keys.conflicts.is_some() || channels.iter().any(|column| filter.tests(column.index)) {
            channels.clear();
        }
        remove(&mut free, &channels);
        free.retain(|column| !filter.tests(column.index) || is_measured(column));

        let Slots { sources, spare } = slots;
        // With `value` set, the other columns need not be read.
        let numbers = those(&free, |column| {
            values.is_none()
                && (column.content == Content::Number
                    || column.holds_numbers() && !column.heading.is_empty())
        });
        let surveyed = if numbers.len() > 1 || !sources.is_empty() {
            &numbers[..]
        } else {
            &[]
        };
        let varieties = survey(table, surveyed, (time[0], &meter), filter.clone())?;
        let varies = |column: &Column| {
            varieties
                .get(&column.index)
                .is_none_or(|&variety| variety == Variety::Varying)
                && (column.content == Content::Number || varieties.contains_key(&column.index))
        };
        let (layout, sources) = if sources.is_empty() {
            let found = || values::find(table, (&free, &time), varies, keys.layout, commodity);
            let mut values = values.map_or_else(found, Ok)?;
            if keys.value.is_none() {
                values::drop_non_meters(&mut values);
            }
            remove(&mut free, &values);
            let layout = match (keys.layout, values.len()) {
                (None, 1) | (Some(Layout::RowPerReading), _) => Layout::RowPerReading,
                _ => Layout::ColumnPerMeter,
            };
            let source = |column| ValueColumn { column, delay: 0 };
            (layout, values.into_iter().map(source).collect())
        } else {
            (Layout::RowPerDay, sources)
        };
        let values: Vec<_> = sources.iter().map(|source| source.column).collect();
        let others = those(&free, |column| !is_identifier(column, &time));
        let is_unstated = !values
            .iter()
            .any(|column| Unit::is_hinted_in(&column.heading) || has_unit(column))
            && table.units.is_none()
            && keys.unit.is_none();
        let worded = || {
            values::unit_among_words(table, &Vec::from_iter(&table.columns))
                .filter(|_| is_unstated && units.is_empty())
        };
        let unit = values::own_unit(table, &units, &values, &others).or_else(worded);
        for value in values.iter().take(1000) {
            let Some(nearer) = times::nearer_dates(table, &time, value) else {
                continue;
            };
            if let Some(question) =
                times::ask_which_table(table, time[0], nearer).filter(|_| keys.time.is_none())
            {
                return Err(question);
            }
            let [value, nearer] = [value, nearer].map(|column| table.key(&[column]));
            warnings.push(format!("the dates in {nearer} stand nearer to the values in {value} than `time` does, and are not used"));
            break;
        }
        warnings.extend(contrary_headings(&values, commodity, keys));
        let is_guess =
            layout == Layout::ColumnPerMeter && keys.layout.is_none() && keys.value.is_none();
        let stamped_at_end = match (keys.stamp, layout) {
            (Some(stamp), _) => stamp == Stamp::End,
            (None, Layout::RowPerDay) => sources.iter().all(|source| source.delay > 0),
            (None, _) => time.iter().any(|column| column.mentions(END)),
        };
        let has_end = !stamped_at_end && layout != Layout::RowPerDay;
        free.retain(|column| !filter.tests(column.index));
        let unnamed = keys.meter.is_none() && keys.conflicts.is_none() && meter.is_empty();
        let end = times::find_end(table, &those(&free, |_| has_end), &time);
        let mut unused = Vec::from_iter(&table.columns);
        for used in [&time, &end, &meter, &values, &Vec::from_iter(unit)] {
            remove(&mut unused, used);
        }
        let remarks = those(&Vec::from_iter(&table.columns), |column| {
            column.content == Content::Text && unit.is_none_or(|unit| unit.index != column.index)
        });
        unused.retain(|column| !filter.tests(column.index));
        let passed_over = those(&unused, |column| {
            varieties.get(&column.index) == Some(&Variety::Varying)
        });
        if !passed_over.is_empty() {
            warnings.push(format!("columns of varying numbers passed over for their headings: {}; set `value` to confirm the choice", column_names(passed_over)));
        }
        Ok(Self {
            layout,
            end,
            unused: reasons(unused, &varieties),
            warnings,
            remarks,
            time,
            meter,
            sources,
            spare,
            may_be_a_day: is_guess && day_row::periods(table, &values, false).is_some(),
            unit,
            rivals,
            channels,
            labels: those(&free, |column| unnamed && identity::is_label(table, column)),

            stamped_at_end,
        })
    }

    /// The columns of the sources.
    pub(super) fn values(&self) -> impl Iterator<Item = &'a Column> {
        self.sources.iter().map(|source| source.column)
    }

    pub(super) fn describe(&self) -> String {
        let values = column_names(self.values());
        let values = match self.layout {
            Layout::RowPerReading if self.sources.len() > 1 => {
                format!("a row per reading: value the sum of {values}")
            }
            Layout::RowPerReading => format!("a row per reading: value {values}"),
            Layout::ColumnPerMeter => format!("a column per meter: {values}"),
            Layout::RowPerDay => format!("a row per day: {} values in each", self.sources.len()),
        };
        let meter = match (self.meter.is_empty(), self.layout) {
            (true, Layout::ColumnPerMeter) => String::new(),
            (true, _) => "; no column names a meter".to_owned(),
            (false, _) => format!("; meter {}", column_names(self.meter.iter().copied())),
        };
        format!(
            "{values}; time {}{meter}",
            column_names(self.time.iter().copied())
        )
    }
}

/// Why each of the `unused` columns is not used.
fn reasons(unused: Vec<&Column>, varieties: &FxHashMap<usize, Variety>) -> Vec<String> {
    let mut lists = IndexMap::<_, Vec<_>>::new();
    for column in unused {
        let reason = match (varieties.get(&column.index), column.content) {
            (Some(Variety::Empty), _) => "they are empty",
            (Some(Variety::Constant), _) => "they never change for a meter",
            (Some(Variety::Counter), _) => "they count rows or intervals",
            (Some(Variety::Varying), _) => "their headings speak against use",
            (None, Content::Nothing) => "their first rows are empty",
            (None, Content::Number) => "other columns hold the values",
            (None, Content::Text) => "they hold text",
            (None, Content::Date | Content::Clock) => "other columns give the time",
        };
        lists.entry(reason).or_default().push(column);
    }
    let line =
        |(reason, columns)| format!("columns not used, as {reason}: {}", column_names(columns));
    lists.into_iter().map(line).collect()
}

/// A warning if the heading of some `values` names another commodity, or export that no key chose.
fn contrary_headings(
    values: &[&Column],
    wanted: Option<Commodity>,
    keys: &TraceKeys,
) -> Option<String> {
    let contrary = those(values, |column| {
        let named = Commodity::named_in(column.words());
        named
            .zip(wanted)
            .is_some_and(|(named, wanted)| named != wanted)
            || column.mentions(EXPORT) && keys.value.is_none()
    });
    let wanted = wanted.map_or("use", |Commodity(name)| name);
    (!contrary.is_empty()).then(|| {
        format!(
            "read as {wanted}, although the heading says otherwise: {}",
            column_names(contrary)
        )
    })
}

/// A file does not say whether its values have been multiplied already.
fn ask_for_scale(table: &Table, multipliers: &[&Column]) -> Result<Option<ImportError>> {
    let factor = |cell: &str| cell.replace(',', ".").parse::<f64>().ok();
    let is_one = |cell: &str| is_missing(cell) || factor(cell) == Some(1.0);
    let Some(&column) = multipliers
        .iter()
        .find(|column| !table.cells(column).all(is_one))
    else {
        return Ok(None);
    };
    let factors = table.values_of(column)?;
    let cause = format!(
        "the column {} may have to be multiplied in: {}",
        quoted(column.name()),
        listed(&factors)
    );
    let fix = "set `scale`; if the rows differ in the factor, add a column with the product and set `value` to that";
    let only = factors
        .first()
        .and_then(|cell| factor(cell))
        .filter(|_| factors.len() == 1);
    let multiplied =
        only.map(|factor| (format!("scale = {factor}"), "the values lack it".to_owned()));
    Ok(Some(
        table
            .header_error(cause, fix)
            .answers(multiplied)
            .answer("scale = 1", "the values include it"),
    ))
}
