//! Files that give one meter after another, each beneath a title such as `Meter: A`.

use indexmap::IndexMap;

use crate::import::table::{Row, Table};
use crate::import::words::{METER, NAME, NUMBER, any_among, is_in_any, words};

/// The titles in force: for each label, such as `Meter`, what follows it.
pub(super) struct Sections {
    titles: IndexMap<Vec<String>, String>,
    /// The name that the titles give the meter; empty if there are none.
    pub meter: String,
}

impl Sections {
    /// Starts with the titles above the header.
    pub(super) fn new(table: &Table) -> Self {
        let titles: IndexMap<_, _> = table.preamble.iter().filter_map(title).collect();
        Self {
            meter: name(&titles),
            titles,
        }
    }

    /// Takes a row if it is a title like one of those above the header.
    pub(super) fn begin(&mut self, row: &Row) -> bool {
        let Some((label, text)) = title(row).filter(|(label, _)| self.titles.contains_key(label))
        else {
            return false;
        };
        self.titles.insert(label, text);
        self.meter = name(&self.titles);
        true
    }
}

fn name(titles: &IndexMap<Vec<String>, String>) -> String {
    Vec::from_iter(titles.values().map(String::as_str)).join(" ")
}

/// Splits `Meter: A`, `Meter no;A` or `Meter A`.
fn title(row: &Row) -> Option<(Vec<String>, String)> {
    let cells: Vec<_> = row.cells().filter(|cell| !cell.is_empty()).collect();
    let (label, text) = match cells[..] {
        [cell] => cell.split_once([':', '=']).or(cell.rsplit_once(' '))?,
        [label, text] => (label, text),
        _ => return None,
    };
    let label = words(label);
    let is_known = |word: &String| is_in_any(word, &[METER, NAME, NUMBER, "id"]);
    let names_meter = any_among(&label, METER) && label.iter().all(is_known);
    (names_meter && !text.trim().is_empty()).then(|| (label, text.trim().to_owned()))
}
