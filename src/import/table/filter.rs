//! The `filter` key: which rows of a table count.

use indexmap::IndexMap;

use super::row::Row;
use super::stream::Table;
use crate::import::error::{ImportError, Result};
use crate::import::keys::Words;
use crate::import::notes::{listed, quoted};
use crate::import::number::is_missing;
use crate::import::words::plain_spaces;

#[derive(Clone)]
pub(crate) struct Filter {
    conditions: Vec<Condition>,
}

#[derive(Clone)]
struct Condition {
    column: usize,
    /// In lower case, each with whether a row has matched it.
    patterns: Vec<(String, bool)>,
}

impl Filter {
    pub(crate) fn new(table: &Table, key: &IndexMap<String, Words>) -> Result<Self> {
        let conditions = key.iter().map(|(name, Words(values))| {
            let patterns = values
                .iter()
                .map(|value| (plain_spaces(value.trim()).to_lowercase(), false));
            Ok(Condition {
                column: table.find(name, "filter")?.index,
                patterns: patterns.collect(),
            })
        });
        Ok(Self {
            conditions: conditions.collect::<Result<_>>()?,
        })
    }

    pub(crate) fn tests(&self, column: usize) -> bool {
        self.conditions
            .iter()
            .any(|condition| condition.column == column)
    }

    pub(crate) fn keeps(&mut self, row: &Row) -> bool {
        let mut keeps = true;
        for condition in &mut self.conditions {
            let cell = plain_spaces(row.cell(condition.column)).to_lowercase();
            let mut any = false;
            for (pattern, matched) in &mut condition.patterns {
                if fits(pattern, &cell) {
                    (any, *matched) = (true, true);
                }
            }
            keeps &= any;
        }
        keeps
    }

    /// Refuses a value that no row had: a misspelt one would lose its rows unnoticed.
    pub(crate) fn finish(&self, table: &Table) -> Result<()> {
        for Condition { column, patterns } in &self.conditions {
            if let Some((pattern, _)) = patterns.iter().find(|(_, matched)| !matched) {
                let name = quoted(table.columns[*column].name());
                return Err(ImportError::new(
                    format!("no row has {} in the column {name}", quoted(pattern)),
                    format!(
                        "let `filter` choose among {}",
                        listed(table.values_of(&table.columns[*column])?)
                    ),
                ));
            }
        }
        Ok(())
    }
}

/// Whether `cell` is `pattern`, in which `*` stands for any text. A missing value fits no `*`.
fn fits(pattern: &str, cell: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        return pattern == cell;
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = cell
        .strip_prefix(start)
        .and_then(|cell| cell.strip_suffix(end));
    let left = inner.and_then(|inner| {
        middle
            .split('*')
            .try_fold(inner, |left, part| Some(left.split_once(part)?.1))
    });
    !is_missing(cell) && left.is_some()
}
