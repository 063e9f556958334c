//! Finds the separator and the header from the start of a file.

use super::column::{Column, Content};
use super::records::{Records, Row};
use crate::import::number::{is_missing, is_number};
use crate::import::unit::Unit;

/// Words that mark a header, even one that has units or numbers in it.
const HEADINGS: &str = "time date datetime timestamp day datum value lat latitude x";

/// The rows of `head` that have anything in them.
pub(super) fn rows(head: &str, separator: u8) -> Vec<Row> {
    let mut records = Records::new(head.as_bytes(), separator);
    let (mut rows, mut row) = (Vec::new(), Row::default());
    while let Ok(true) = records.next(&mut row) {
        if !row.is_empty() {
            rows.push(row.clone());
        }
    }
    rows
}

/// The separator that a `sep=;` line declares, or else the one that yields most numbers and dates.
///
/// Counting cells alone would mistake decimal commas for separators.
pub(super) fn separator(head: &str) -> u8 {
    let first = head.lines().next().unwrap_or_default().trim_matches('"');
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', declared] = *first.as_bytes() {
        return declared;
    }
    let score = |separator| {
        let rows = rows(head, separator);
        let split = rows.iter().filter(|row| row.width() > 1);
        let cells = split.clone().flat_map(Row::cells);
        let data: usize = cells.map(data_in).sum();
        // A stray semicolon in a title does not make a table.
        (2 * split.clone().count() >= rows.len(), data, split.count())
    };
    let scored = [b',', b'|', b';', b'\t'].map(|separator| (score(separator), separator));
    match scored.into_iter().max_by_key(|&(score, _)| score) {
        Some(((false, ..), _)) if score(b' ').0 => b' ',
        Some(((.., 1..), separator)) => separator,
        _ => b',',
    }
}

/// How many numbers or times a cell holds: a position such as `48.85, 2.35` is two.
fn data_in(cell: &str) -> usize {
    let is_decimal = |part: &str| part.contains('.') && is_number(part.trim());
    match cell.split_once(',') {
        Some((first, second)) if is_decimal(first) && is_decimal(second) => 2,
        _ => Content::of(cell).is_data().into(),
    }
}

/// Which of the rows that start with `#` are comments.
#[derive(Clone, Copy)]
pub(super) enum Comments {
    /// Most rows start with it.
    None,
    /// The first column holds names, and `#1` is one.
    Unnumbered,
    All,
}

impl Comments {
    pub(super) fn of(sample: &[Row]) -> Self {
        let plain = || sample.iter().filter(|row| !row.starts_with_hash());
        match Content::of_most(plain().map(|row| Content::of(row.cell(0)))) {
            _ if 2 * plain().count() < sample.len() => Self::None,
            Content::Text => Self::Unnumbered,
            _ => Self::All,
        }
    }

    pub(super) fn include(self, row: &Row) -> bool {
        let is_numbered = || row.filled() > 1 && row.cell(0)[1..].starts_with(char::is_numeric);
        match self {
            Self::None => false,
            Self::Unnumbered => row.starts_with_hash() && !is_numbered(),
            Self::All => row.starts_with_hash(),
        }
    }
}

/// What each column mostly holds.
pub(super) fn contents(rows: &[Row]) -> Vec<Content> {
    let width = rows.iter().map(Row::width).max().unwrap_or(0);
    let of_column = |index| Content::of_most(rows.iter().map(|row| Content::of(row.cell(index))));
    (0..width).map(of_column).collect()
}

/// The index of the header among `rows`, if there is one.
///
/// The later rows show which columns hold dates and numbers. The header is the last fullest line that
/// has neither in those columns and stands above the data, which begins with a line that has
/// them all or with a run of lines that have some.
pub(super) fn header(rows: &[Row]) -> Option<usize> {
    const RUN: usize = 3;
    let is_remark =
        |row: &&Row| row.filled() == 1 && row.cells().all(|cell| !Content::of(cell).is_data());
    let proper: Vec<_> = rows.iter().filter(|row| !is_remark(row)).cloned().collect();
    let contents = contents(&proper[proper.len() / 2..]);
    let Some(key) = [Content::Date, Content::Number]
        .into_iter()
        .find(|key| contents.contains(key))
    else {
        return (!rows.is_empty()).then_some(0);
    };
    let is_data = |row: &Row| {
        let mut cells = row.cells().zip(&contents);
        cells.any(|(cell, &content)| content == key && Content::of(cell) == key)
    };
    let data: Vec<_> = rows.iter().map(is_data).collect();
    let run = data.windows(RUN).position(|run| run == [true; RUN]);
    let run = run.or_else(|| data.iter().rposition(|&is_data| is_data))?;
    let columns = || {
        contents
            .iter()
            .enumerate()
            .filter(|(_, content)| content.is_data())
    };
    let is_complete = |row: &Row| {
        columns().count() > 1
            && columns().all(|(index, &content)| Content::of(row.cell(index)) == content)
    };
    let end = rows[..run].iter().position(is_complete).unwrap_or(run);
    let used = contents
        .iter()
        .filter(|&&content| content != Content::Nothing)
        .count();
    let merit = |&index: &usize| {
        let row = &rows[index];
        let in_use = row
            .cells()
            .zip(&contents)
            .filter(|(_, content)| **content != Content::Nothing);
        let named = in_use.filter(|(cell, _)| !cell.is_empty()).count();
        let known = row
            .cells()
            .any(|cell| Column::new(0, cell, Content::Text).mentions(HEADINGS));
        // An unnamed index column leaves the header one name short.
        let unnamed_index = known && row.cell(0).is_empty() && contents[0] != Content::Nothing;
        (
            named + usize::from(unnamed_index),
            known || is_wording(row),
            !row.starts_with_hash(),
        )
    };
    let best = (0..end).filter(|&index| !data[index]).max_by_key(merit)?;
    let plausible = rows[best].width() > 1 && 2 * merit(&best).0 >= used;
    // Files that were joined repeat their header.
    let first = rows
        .iter()
        .position(|row| row.cells().eq(rows[best].cells()));
    first.filter(|_| plausible)
}

/// Whether a line is words alone, unlike a line of units or a first row that has a fault.
fn is_wording(row: &Row) -> bool {
    let is_value =
        |cell: &str| is_missing(cell) || cell.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    !states_units(row) && !row.cells().any(|cell| !cell.is_empty() && is_value(cell))
}

/// Whether a line gives units and no data.
pub(super) fn states_units(row: &Row) -> bool {
    let is_unit = |cell: &str| {
        let bare = cell.trim_matches(['(', ')', '[', ']']);
        matches!(bare, "m" | "km" | "ft" | "mi" | "°" | "deg" | "degrees")
            || Unit::stated_in(cell).is_some()
    };
    row.cells().all(|cell| !Content::of(cell).is_data()) && row.cells().any(is_unit)
}
