//! What a column of text says about its rows: that they are export, estimates, or of another
//! commodity or unit than they are read as.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::mixing::with_filters;
use super::roles::Roles;
use crate::import::error::Result;
use crate::import::notes::{Skips, quoted};
use crate::import::number::is_missing;
use crate::import::table::{Column, Content, Filter, Row, Table};
use crate::import::words::{Commodity, EXPORT, UNIT, USE, VALUE, any_among, is_in_any, words};
use crate::units::Unit;

const ESTIMATED: &str = "values marked as estimated or doubtful, kept";
const EXPORTED: &str = "rows marked as export, read as use unless `filter` leaves them out";

/// What one cell says.
#[derive(Clone, Copy)]
struct Mark {
    is_export: bool,
    is_estimate: bool,
}

/// What has been seen in one column.
#[derive(Default)]
struct Seen {
    marks: FxHashMap<String, Mark>,
    /// The meters that have had rows with another text, and those that have had rows of export.
    meters: [FxHashSet<usize>; 2],
    /// The commodities that cells name and nothing else.
    commodities: BTreeSet<Commodity>,
    /// The commodities and units that cells mention at all, each with whether it is a unit.
    mentions: BTreeSet<(bool, &'static str)>,
}

/// Watches the columns of text.
pub(super) struct Marks<'a> {
    table: &'a Table,
    roles: &'a Roles<'a>,
    filter: &'a Filter,
    pub wanted: Option<Commodity>,
    /// Whether the values' own heading says import, so that a word for export is a mere remark.
    is_import: bool,
    columns: Vec<(&'a Column, Seen)>,
}

impl<'a> Marks<'a> {
    pub(super) fn new(
        table: &'a Table,
        roles: &'a Roles<'a>,
        filter: &'a Filter,
        wanted: Option<Commodity>,
    ) -> Self {
        let says_import = |value: &Column| value.mentions("import") && !value.mentions(EXPORT);
        let texts = table.those(|column| column.content == Content::Text);
        let texts = texts
            .into_iter()
            .filter(|&column| Some(column) != roles.unit);
        Self {
            table,
            roles,
            filter,
            wanted,
            is_import: roles.values().all(says_import),
            columns: texts.map(|column| (column, Seen::default())).collect(),
        }
    }

    /// Takes a row of a `meter`. Export that has a minus sign is right as it is.
    pub(super) fn see(
        &mut self,
        row: &Row,
        meter: usize,
        is_new: bool,
        skips: &mut Skips,
    ) -> Result<()> {
        let is_positive =
            |cell: &str| !cell.starts_with('-') && cell.contains(|c| ('1'..='9').contains(&c));
        let has_use = || {
            self.roles
                .values()
                .any(|value| is_positive(row.cell(value.index)))
        };
        for (column, seen) in &mut self.columns {
            // A meter's name needs to be judged only once.
            let is_name = self
                .roles
                .meter
                .iter()
                .any(|meter| meter.index == column.index);
            let cell = row.cell(column.index);
            if is_name && !is_new || is_missing(cell) {
                continue;
            }
            let mark = seen.mark(cell, column, is_name);
            if mark.is_estimate {
                skips.note(ESTIMATED, row.line);
            }
            if self.filter.tests(column.index) {
                continue;
            }
            let (side, counts) = (
                usize::from(mark.is_export),
                !self.is_import && (is_name || has_use()),
            );
            if mark.is_export && counts {
                skips.note(EXPORTED, row.line);
            }
            // A meter of electricity may well be named `Water`, after its pump.
            let is_sure = !is_name || seen.commodities.contains(&Commodity("electricity"));
            let mixture = if seen.commodities.len() > 1 && is_sure {
                "several commodities"
            } else if counts
                && seen.meters[side].insert(meter)
                && seen.meters[1 - side].contains(&meter)
            {
                "use and export"
            } else {
                continue;
            };
            let name = quoted(column.name());
            let question = row.error(format!("the rows mix {mixture} in the column {name}"), "");
            return Err(with_filters(question, self.table, column, self.wanted));
        }
        Ok(())
    }

    /// A warning for each column that names a commodity or a unit other than those of the readings.
    pub(super) fn contradictions(&self, unit: Unit) -> impl Iterator<Item = String> {
        let (wanted, unit) = (self.wanted.map_or("use", |wanted| wanted.0), unit.name);
        self.columns.iter().filter_map(move |(column, seen)| {
            let is_other = |&&(is_unit, said): &&(bool, &str)| match is_unit {
                true => said != unit,
                false => self.wanted.is_some() && said != wanted,
            };
            let (_, other) = seen.mentions.iter().find(is_other)?;
            let name = quoted(column.name());
            Some(format!(
                "{name} says {other}, but is read as {wanted} in {unit}"
            ))
        })
    }
}

impl Seen {
    fn mark(&mut self, cell: &str, column: &Column, is_name: bool) -> Mark {
        const FILLERS: &str = "natural meter metered interval active net total service supply";
        if let Some(&mark) = self.marks.get(cell) {
            return mark;
        }
        let (lower, words) = (words(&cell.to_lowercase()), words(cell));
        // `Gas station` is a name, `Heating: gas` a fact about the house, and `M3` a meter.
        let is_plain = |word: &String| {
            let is_known = is_in_any(word, &[USE, VALUE, EXPORT, FILLERS]);
            is_known || is_in_any(word, &Commodity::NAMES) || Unit::in_any_case(word).is_some()
        };
        let is_fact = column.mentions("heating heat cooking boiler heizung");
        let named = Commodity::named_in(&words).filter(|_| !is_fact);
        self.mentions.extend(named.map(|named| (false, named.0)));
        self.commodities
            .extend(named.filter(|_| lower.iter().all(is_plain)));
        if let Some(coded) = Commodity::coded_in(cell, column.words()) {
            self.commodities.insert(coded);
        }
        let mark = Mark {
            is_export: any_among(&words, EXPORT),
            is_estimate: any_among(&words, "estimated estimate substituted questionable"),
        };
        if self.marks.len() < 1000 {
            self.marks.insert(cell.to_owned(), mark);
            let may_be_unit =
                cell.len() > 1 && !column.mentions(UNIT) && (!is_name || words.len() > 1);
            let unit = Unit::stated_in(cell).filter(|_| may_be_unit);
            self.mentions.extend(unit.map(|unit| (true, unit.name)));
        }
        mark
    }
}
