//! The one pass over a meter file that sorts its values by meter.

use std::hash::BuildHasher;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::blocks::Blocks;
use super::cells::Cells;
use super::marks::Marks;
use super::means::Lengths;
use super::mixing::{Label, with_filters};
use super::point::Raw;
use super::roles::Roles;
use super::sections::Sections;
use crate::import::error::{ImportError, Result};
use crate::import::formats::changes_units;
use crate::import::keys::{Kind, Layout, TraceKeys, Words};
use crate::import::notes::{Skips, listed, quoted};
use crate::import::number::{Decimal, is_missing, is_overflow};
use crate::import::table::{Column, Filter, Row, Table, column_names, too_many};
use crate::import::time::{RowTime, TimeReader, on_long_day};
use crate::import::words::{CHANNEL, plain_spaces};

const MAX_READINGS: usize = 200_000_000;
const MAX_METERS: usize = 10_000_000;
const MISSING: &str = "missing values skipped";

/// The rows that have one name in the meter columns.
struct Group {
    /// What its first row has in the rivals and channels.
    constants: Vec<String>,
    /// For each of its meters: one, unless there is a column per meter.
    values: Vec<Vec<Raw>>,
}

/// What has been read of a file so far.
pub(super) struct Gather<'a> {
    table: &'a Table,
    roles: &'a Roles<'a>,
    keys: &'a TraceKeys,
    dates: TimeReader<'a>,
    cells: Cells<'a>,
    /// The values in the current row, one for each of the sources.
    values: Vec<Option<Decimal>>,
    meters_in_a_row: usize,
    /// The titles that name the meters, if no column does.
    sections: Option<Sections>,
    labels: Vec<Label<'a>>,
    marks: Marks<'a>,
    blocks: Blocks,
    /// The line of a second header in force, if it gives the values another name or unit.
    renamed: Option<u64>,
    lengths: Lengths,
    groups: IndexMap<String, Group, FxBuildHasher>,
    /// The name in the current row.
    name: String,
    readings: usize,
    /// The rows that the filter left out.
    filtered: u64,
    /// Whether the times have offsets; unknown before the first.
    has_offsets: Option<bool>,
    skips: Skips,
}

/// All the values of a file.
pub(super) struct Gathered<'a> {
    pub marks: Marks<'a>,
    pub blocks: Blocks,
    /// The rows that the filter left out.
    pub filtered: u64,
    /// By name, each in the order of the file; some may be empty.
    pub meters: Vec<(String, Vec<Raw>)>,
    pub has_offsets: bool,
    /// The unit that the rows state.
    pub unit: Option<String>,
    pub lengths: Lengths,
    pub understood: Vec<String>,
    pub skips: [Skips; 2],
}

impl<'a> Gather<'a> {
    pub(super) fn new(
        table: &'a Table,
        roles: &'a Roles<'a>,
        keys: &'a TraceKeys,
        marks: Marks<'a>,
    ) -> Result<Self> {
        Ok(Self {
            table,
            roles,
            keys,
            dates: TimeReader::new(table, &roles.time, keys)?,
            cells: Cells::new(table, roles, keys),
            values: Vec::new(),
            meters_in_a_row: match roles.layout {
                Layout::ColumnPerMeter => roles.sources.len(),
                _ => 1,
            },
            sections: (keys.meter.is_none() && roles.meter.is_empty())
                .then(|| Sections::new(table)),
            labels: roles.labels.iter().copied().map(Label::new).collect(),
            marks,
            blocks: Blocks::default(),
            renamed: None,
            lengths: Lengths::default(),
            groups: IndexMap::default(),
            name: String::new(),
            readings: 0,
            filtered: 0,
            has_offsets: None,
            skips: Skips::default(),
        })
    }

    pub(super) fn run(mut self, mut filter: Filter) -> Result<Gathered<'a>> {
        let (mut rows, mut is_counted) = (self.table.rows()?, false);
        while let Some(row) = rows.next()? {
            let meters = self.groups.len() * self.meters_in_a_row;
            let is_large = self.readings > MAX_READINGS / 16 || meters > MAX_METERS / 16;
            if is_large && !std::mem::replace(&mut is_counted, true) {
                check_size(self.table, self.roles, filter.clone(), self.meters_in_a_row)?;
            }
            self.dates.pass(row);
            if row.follows_header {
                self.blocks.is_open = false;
                self.renamed = None;
            }
            if filter.keeps(row) {
                self.row(row)?;
            } else if !self.begins_section(row) {
                self.filtered += 1;
            }
        }
        filter.finish(self.table)?;

        for label in self.labels {
            label.finish(self.table)?;
        }

        let mut understood = self.dates.inferred;
        let mark = self.cells.numbers.mark;
        understood.extend(mark.map(|mark| format!("numbers have {mark}")));
        if self.sections.is_some() && self.groups.len() > 1 {
            understood.push("each meter is named by the title above its rows".to_owned());
        }
        if !self.keys.filter.is_empty() {
            understood.push(format!("rows left out by the filter: {}", self.filtered));
        }
        let mut meters = Vec::new();
        let is_one_section = self.sections.is_some() && self.groups.len() == 1;
        for (name, group) in self.groups {
            let name = if is_one_section { String::new() } else { name };
            for (values, source) in group.values.into_iter().zip(&self.roles.sources) {
                let name = match self.roles.layout {
                    Layout::ColumnPerMeter if name.is_empty() => source.column.name(),
                    Layout::ColumnPerMeter => format!("{name} {}", source.column.name()),
                    _ if name.is_empty() => "1".to_owned(),
                    _ => name.clone(),
                };
                meters.push((name, values));
            }
        }
        meters.sort_by_cached_key(|(name, _)| (name.parse::<u128>().ok(), name.clone()));
        Ok(Gathered {
            meters,
            marks: self.marks,
            blocks: self.blocks,
            filtered: self.filtered,
            has_offsets: self.has_offsets == Some(true),
            unit: self.cells.unit,
            lengths: self.lengths,
            understood,
            skips: [rows.skips, self.skips],
        })
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        let Some(start @ RowTime { time, offset, .. }) = self.dates.read(row)? else {
            return self.timeless(row);
        };
        if !self.is_in_chosen_block()? {
            return Ok(());
        }
        if *self.has_offsets.get_or_insert(offset.is_some()) != offset.is_some() {
            let cause = format!(
                "some times have a UTC offset and some have none; this one is {}",
                quoted(self.dates.text(row))
            );
            return Err(row.error(cause, "give every time an offset, or none"));
        }
        let groups = self.groups.len();
        let (group, roles) = (self.group(row)?, self.roles);
        self.marks
            .see(row, group, group == groups, &mut self.skips)?;
        self.read_values(row)?;
        self.blocks.note(row, group, time, roles.sources[0].column);
        for label in &mut self.labels {
            label.see(row, time);
        }
        let length = match &roles.end[..] {
            [] => start.length,
            end => self.dates.length(row, end, start),
        };
        self.lengths.note(row.line, length);

        let is_long_day = roles.spare > 0 && self.values.len() == roles.sources.len();
        for (at, (source, value)) in roles.sources.iter().zip(&self.values).enumerate() {
            let &Some(Decimal { digits, exponent }) = value else {
                self.skips.note(MISSING, row.line);
                continue;
            };
            let meter = at % self.meters_in_a_row;
            let delay = if is_long_day {
                on_long_day(source.delay)
            } else {
                source.delay
            };
            self.groups[group].values[meter].push(Raw {
                time: time + delay,
                digits,
                line: row.line.try_into().unwrap_or(u32::MAX),
                offset: offset.unwrap_or(0),
                exponent,
            });
            self.readings += 1;
        }
        Ok(())
    }

    /// Fills `values`: without a 25th hour that is unused, and with the parts of a value added up.
    fn read_values(&mut self, row: &Row) -> Result<()> {
        let sources = &self.roles.sources;
        self.values.clear();
        for source in sources {
            let value = self.cells.value(row, source.column.index)?;
            self.values.push(value);
        }
        let usual = sources.len() - self.roles.spare;
        let mut spare = self.values[usual..].iter().flatten();
        if spare.all(|value| value.digits == 0) {
            self.values.truncate(usual);
        }
        if self.roles.layout == Layout::RowPerReading && sources.len() > 1 {
            let parts = self.values.iter().flatten();
            // Without one of its parts, a register would seem to fall.
            let is_register = self.keys.kind == Some(Kind::Cumulative);
            let needed = if is_register { sources.len() } else { 1 };
            let found = parts.clone().count();
            let sum = (found >= needed).then(|| Decimal::sum(parts.copied()));
            if sum.is_some() && found < sources.len() {
                self.skips.note(MISSING, row.line);
            }
            self.values.clear();
            self.values.push(sum);
        }
        Ok(())
    }

    fn is_in_chosen_block(&mut self) -> Result<bool> {
        let (number, chosen) = (self.blocks.current(), self.keys.block.as_ref());
        let is_named = |Words(numbers): &Words| numbers.contains(&number.to_string());
        let is_chosen = chosen.is_none_or(is_named);
        let is_settled = chosen.is_some() && self.keys.unit.is_some();
        let Some(line) = self.renamed.filter(|_| is_chosen && !is_settled) else {
            return Ok(is_chosen);
        };
        let cause = format!("a second header gives block {number} another name or unit");
        let fix = "set `block` to the blocks to read, and `unit` if they lie beneath it";
        let above = format!("{:?}", Vec::from_iter(1..number));
        let question = ImportError::new(cause, fix).at_line(line);
        Err(question.offer("block", above, "the blocks above it"))
    }

    fn begins_section(&mut self, row: &Row) -> bool {
        let sections = self.sections.as_mut();
        row.filled() <= 2 && sections.is_some_and(|sections| sections.begin(row))
    }

    /// Skips a total or a closing remark, and refuses a reading whose time is misspelt.
    fn timeless(&mut self, row: &Row) -> Result<()> {
        self.blocks.is_open = false;
        if self.begins_section(row) {
            return Ok(());
        }
        let repeats = |column: &Column| {
            !column.heading.is_empty()
                && row.cell(column.index).eq_ignore_ascii_case(&column.heading)
        };
        let is_changed = |column: &Column| !row.cell(column.index).is_empty() && !repeats(column);
        let mut values = self.roles.values();
        if repeats(self.roles.time[0]) && values.any(is_changed) || changes_units(self.table, row) {
            self.renamed = Some(row.line);
        }
        let text = self.dates.text(row);
        if text.split(' ').any(is_overflow) && row.filled() > 1 {
            let cause = "a spreadsheet has written `#` in place of the time";
            let fix = "widen the column and save the file again";
            return Err(row.error(cause, fix));
        }
        if !text.contains(|c: char| c.is_ascii_digit()) || row.filled() == 1 {
            self.skips.note("rows without a time skipped", row.line);
            return Ok(());
        }
        let columns = column_names(self.roles.time.iter().copied());
        Err(row.error(
            format!("{} in {columns} is not a date and time", quoted(text)),
            self.dates.spelling.fix(),
        ))
    }

    /// The index of the row's group, which is added if it is new.
    fn group(&mut self, row: &Row) -> Result<usize> {
        let roles = self.roles;
        self.name.clear();
        if let Some(sections) = &self.sections {
            self.name.push_str(&sections.meter);
        }
        for column in &roles.meter {
            if !self.name.is_empty() {
                self.name.push(' ');
            }
            self.name.push_str(&plain_spaces(row.cell(column.index)));
        }
        if self.name.is_empty() && !roles.meter.is_empty() {
            return Err(row.error(
                format!("the row names no meter in {}", column_names(roles.meter.iter().copied())),
                "fill the cell in; or set `meter` to another column, or to [] if the file is of one meter",
            ));
        }
        let constants = roles.rivals.iter().chain(&roles.channels);
        let Some((index, _, group)) = self.groups.get_full(&self.name) else {
            let meters = self.meters_in_a_row;
            let group = Group {
                constants: constants
                    .map(|column| row.cell(column.index).to_owned())
                    .collect(),
                values: vec![Vec::new(); meters],
            };
            return Ok(self.groups.insert_full(self.name.clone(), group).0);
        };
        let mut pairs = constants.zip(&group.constants).enumerate();
        let changed =
            pairs.find(|(_, (column, first))| !row.cell(column.index).eq_ignore_ascii_case(first));
        let Some((at, (column, _))) = changed else {
            return Ok(index);
        };
        let (table, name) = (self.table, quoted(column.name()));
        let both = table.key(&[&roles.meter[..], &[column]].concat());
        if at < roles.rivals.len() {
            let question = table
                .ask_which("meter", &[roles.meter[0], column])
                .at_line(row.line);
            return Err(question.offer("meter", both, "each pair is a meter"));
        }
        let values = listed(table.values_of(column)?);
        let cause = format!("the rows mix several channels or meters in {name}: {values}");
        let question = row.error(cause, "choose with `filter`, or list the column in `meter`");
        let question = with_filters(question, table, column, self.marks.wanted);
        if column.mentions(CHANNEL) || question.answers.len() < 2 {
            return Err(question);
        }
        Err(question.offer("meter", both, "each value is a meter"))
    }
}

/// Counts the readings and the meters of a large file before they can fill the memory.
fn check_size(
    table: &Table,
    roles: &Roles,
    mut filter: Filter,
    meters_in_a_row: usize,
) -> Result<()> {
    let (mut readings, mut names, mut rows) = (0, FxHashSet::default(), table.rows()?);
    while let Some(row) = rows.next()? {
        if !filter.keeps(row) {
            continue;
        }
        let cells = roles.values().map(|column| row.cell(column.index));
        readings += cells.filter(|cell| !is_missing(cell)).count();
        names.insert(FxBuildHasher.hash_one(row.joined(&roles.meter)));
        if readings > MAX_READINGS || names.len() * meters_in_a_row > MAX_METERS {
            return Err(too_many(row, "200 million readings or 10 million meters"));
        }
    }
    Ok(())
}
