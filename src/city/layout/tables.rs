//! The items that a scenario adds with `[items.NAME]`, and their names.
//!
//! Every node of one kind has the same tables, at the same place in its database: after the items
//! of the utilities, and before those of the meters, which may grow.

use std::ops::Range;

use super::items::{AreaItem, CityItem};
use crate::db::{ItemId, Value};
use crate::scenario::settings::Settings;
use crate::scenario::workload::settings::{FogKind, Table};

#[derive(Debug)]
pub(crate) struct Tables {
    /// In the order of the settings, each with the numbers of its items.
    tables: Vec<(Table, Range<u32>)>,
    /// By [`FogKind`].
    ends: [u32; 2],
}

impl Tables {
    pub(super) fn new(settings: &Settings) -> Self {
        let mut ends = [0; 2];
        ends[FogKind::PubFog as usize] = settings.utilities.len() as u32 * AreaItem::COUNT;
        ends[FogKind::UscFog as usize] = CityItem::COUNT;
        let place = |table: &Table| {
            let end = &mut ends[table.on as usize];
            *end += table.count;
            (table.clone(), *end - table.count..*end)
        };
        let tables = settings.custom.tables.iter().map(place).collect();
        Self { tables, ends }
    }

    /// The table with this place in the settings, and its first item.
    pub(crate) fn get(&self, table: usize) -> (&Table, ItemId) {
        let (table, items) = &self.tables[table];
        (table, ItemId(items.start))
    }

    /// The number of the first item after them.
    #[inline]
    pub(super) fn end(&self, kind: FogKind) -> u32 {
        self.ends[kind as usize]
    }

    fn on(&self, kind: FogKind) -> impl Iterator<Item = &(Table, Range<u32>)> {
        self.tables
            .iter()
            .filter(move |(table, _)| table.on == kind)
    }

    /// Gives their items the values that they start with.
    pub(super) fn fill(&self, kind: FogKind, database: &mut [Value]) {
        for (table, items) in self.on(kind) {
            database[items.start as usize..items.end as usize].fill(table.initial);
        }
    }

    /// The name of an item, if it is in a table: `credit.7`, or just `price` in a table of one.
    pub(super) fn name(&self, kind: FogKind, item: u32) -> Option<String> {
        let (table, items) = self.on(kind).find(|(_, items)| items.contains(&item))?;
        Some(match table.count {
            1 => table.name.clone(),
            _ => format!("{}.{}", table.name, item - items.start + 1),
        })
    }

    /// The item with this name. `price.1` is `price`, so that it can be named while `count` is swept.
    pub(super) fn find(&self, name: &str) -> Option<(FogKind, ItemId)> {
        let (name, number) = match name.split_once('.') {
            Some((name, number)) => (name, Some(number.parse::<usize>().ok()?)),
            None => (name, None),
        };
        let (table, items) = self.tables.iter().find(|(table, _)| table.name == name)?;
        let number = number.or((table.count == 1).then_some(1))?;
        let item = items.clone().nth(number.checked_sub(1)?)?;
        Some((table.on, ItemId(item)))
    }

    /// The names of their items, to end an error's list of all names.
    pub(super) fn naming_rule(&self) -> String {
        let names = |(Table { name, count, .. }, _): &(Table, _)| match count {
            1 => format!("; or `{name}`"),
            _ => format!("; or `{name}.1` to `{name}.{count}`"),
        };
        self.tables.iter().map(names).collect()
    }
}
