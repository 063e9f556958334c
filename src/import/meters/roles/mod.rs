//! Decides what each column of a meter file is for.
//!
//! A key always wins. Otherwise a column is chosen by what it holds and by the words of its
//! heading, and where that leaves more than one the file is refused with the key that settles it.

mod day_row;
mod evidence;
mod identity;
mod times;
mod values;

use crate::files::InputError;
use crate::import::keys::{Layout, Stamp, TraceKeys};
use crate::import::number::is_missing;
use crate::import::table::{Column, Content, Filter, Table, column_names};
use crate::import::words::{END, MULTIPLIER};
use day_row::{Slots, ValueColumn};
use evidence::{is_identifier, is_measured, remove, those};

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
    /// Columns of numbers that stand among those of the meters, but are none.
    pub non_meters: Vec<&'a Column>,
    /// Whether the columns were taken for meters unasked, and are as many as a day has intervals.
    pub may_be_a_day: bool,
    pub unit: Option<&'a Column>,
    /// Columns that could as well name the meter. Each must agree with `meter` throughout.
    pub rivals: Vec<&'a Column>,
    /// Columns that name a channel, or a meter under an unknown heading. None may vary within a meter.
    pub channels: Vec<&'a Column>,
    /// Columns that name no meter by their heading, but whose rows may show that they do.
    pub labels: Vec<&'a Column>,
    /// Columns of text that may mark a row as export.
    pub remarks: Vec<&'a Column>,
    /// Whether the headings say that times are the ends of intervals.
    pub stamped_at_end: bool,
}

impl<'a> Roles<'a> {
    pub(super) fn new(
        table: &'a Table,
        keys: &TraceKeys,
        filter: &Filter,
    ) -> Result<Self, InputError> {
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
        if values.is_none() {
            let multipliers = those(&free, |column| column.mentions(MULTIPLIER));
            if keys.scale.is_none() {
                refuse_multiplier(table, &multipliers)?;
            }
            remove(&mut free, &multipliers);
        }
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
        let mut non_meters = Vec::new();
        let (layout, sources) = if sources.is_empty() {
            let mut values =
                values.map_or_else(|| values::find(table, &free, &time, keys.layout), Ok)?;
            remove(&mut free, &values);
            if keys.value.is_none() {
                non_meters = values::take_non_meters(&mut values);
            }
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
        let unit = values::own_unit(
            table,
            &units,
            &values,
            &those(&free, |column| !is_identifier(column, &time)),
        );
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
        Ok(Self {
            layout,
            end: times::find_end(&those(&free, |_| has_end), &time),
            time,
            meter,
            sources,
            spare,
            non_meters,
            may_be_a_day: is_guess && day_row::periods(table, &values, false).is_some(),
            unit,
            rivals,
            channels,
            labels: those(&free, |column| unnamed && identity::is_label(table, column)),
            remarks: those(&free, |column| column.content == Content::Text),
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

/// A file does not say whether its values have been multiplied already.
fn refuse_multiplier(table: &Table, multipliers: &[&Column]) -> Result<(), InputError> {
    let is_one = |cell: &str| is_missing(cell) || cell.replace(',', ".").parse() == Ok(1.0);
    let Some(&column) = multipliers
        .iter()
        .find(|column| !table.cells(column).all(is_one))
    else {
        return Ok(());
    };
    let factors = table.values_of(column.index)?;
    Err(table.header_error(
        format!(
            "the column {} may have to be multiplied in: {factors}",
            column_names([column])
        ),
        "set `scale` to the factor, or to 1 if the values include it; if the rows differ in it, \
         add a column with the product and set `value` to that",
    ))
}
