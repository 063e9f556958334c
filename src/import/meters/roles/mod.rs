//! Decides what each column of a meter file is for.
//!
//! A key always wins. Otherwise the roles are handed out in turn: the time, the intervals of a day,
//! the unit, the meter, and last the values. Each is chosen by what the columns hold, and then by
//! the words of their headings. Where that leaves more than one, the user is asked. A column that
//! gets no role is reported with the reason.

mod day_row;
mod doubts;
mod evidence;
mod identity;
mod survey;
mod times;
mod values;

use crate::import::error::Result;
use crate::import::keys::{Layout, Stamp, TraceKeys};
use crate::import::notes::line_of;
use crate::import::table::{Column, Filter, Table, column_names};
use crate::import::words::{Commodity, END, MULTIPLIER};
use day_row::{Slots, ValueColumn};
use evidence::{is_identifier, is_measured, remove, those};
use survey::{Varieties, Variety};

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
    /// What the rows show of the columns that might have held the values.
    varieties: Varieties,
    /// Whether the columns were taken for meters unasked, and are as many as a day has intervals.
    pub may_be_a_day: bool,
    pub unit: Option<&'a Column>,
    /// Columns that could as well name the meter. Each must agree with `meter` throughout.
    pub rivals: Vec<&'a Column>,
    /// Columns that name a channel, or a meter under an unknown heading. None may vary within a meter.
    pub channels: Vec<&'a Column>,
    /// Columns that name no meter by their heading, but whose rows may show that they do.
    pub labels: Vec<&'a Column>,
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
        if values.is_none() {
            doubts::check_multiplier(table, keys)?;
        }
        free.retain(|column| !column.mentions(MULTIPLIER));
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
        let mut varieties = Varieties::default();
        let (layout, sources) = if sources.is_empty() {
            let values = match values {
                Some(values) => values,
                None => {
                    varieties = Varieties::survey(table, &free, time[0], &meter, filter.clone())?;
                    values::find(table, &free, &time, &varieties, keys.layout, commodity)?
                }
            };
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
        let may_be_worded = keys.unit.is_none() && units.is_empty();
        let worded = || values::unit_among_words(table, &values).filter(|_| may_be_worded);
        let unit = values::own_unit(table, &units, &values, &others).or_else(worded);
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
            end: times::find_end(table, &those(&free, |_| has_end), &time),
            time,
            meter,
            sources,
            spare,
            varieties,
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

    /// What the choice leaves in doubt, but does not stop the import.
    pub(super) fn warnings(
        &self,
        table: &Table,
        keys: &TraceKeys,
        wanted: Option<Commodity>,
    ) -> Result<Vec<String>> {
        let values = Vec::from_iter(self.values());
        let lost = table.those(|column| self.varieties.of(column) == Some(Variety::Varying));
        let lost = lost.into_iter().filter(|column| !values.contains(column));
        let label = "columns of varying numbers passed over for their headings";
        let lost = line_of(label, lost.map(Column::name));
        let warnings = [
            lost.map(|line| line + "; set `value` to confirm the choice"),
            doubts::check_multiplier(table, keys)
                .err()
                .map(|doubt| doubt.error.cause),
            doubts::second_table(table, &self.time, &values, keys)?,
            doubts::contrary_headings(table, &values, wanted, keys),
        ];
        Ok(warnings.into_iter().flatten().collect())
    }

    /// Why each of the other columns is not used, a line for each reason.
    pub(super) fn unused(&self, table: &Table, filter: &Filter) -> Vec<String> {
        let mut unused = table.those(|column| !filter.tests(column.index));
        let values = Vec::from_iter(self.values().chain(self.unit));
        for used in [&self.time, &self.end, &self.meter, &values] {
            remove(&mut unused, used);
        }
        unused.sort_by_key(|column| self.varieties.reason(column));
        let lists = unused.chunk_by(|a, b| self.varieties.reason(a) == self.varieties.reason(b));
        let line = |list: &[&Column]| {
            let (reason, names) = (self.varieties.reason(list[0]), list.iter().copied());
            format!("columns not used, as {reason}: {}", column_names(names))
        };
        lists.map(line).collect()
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
