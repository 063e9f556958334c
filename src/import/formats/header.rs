//! Finds the header in the first lines of a file, and what each column holds.

use crate::import::error::{ImportError, Result, refuse};
use crate::import::number::{is_missing, is_number};
use crate::import::table::{Column, Comments, Content, Row, Source, Table};
use crate::import::time::{Moment, parse_clock};
use crate::import::words::is_among;
use crate::units::Unit;

const MAX_COLUMNS: usize = 100_000;
/// The lines that are examined to find the form of a file, unless they exceed [`SAMPLE_BYTES`].
pub(super) const SAMPLE_LINES: u64 = 500;
pub(super) const SAMPLE_BYTES: usize = 4 << 20;
/// Words that mark a header, even one that has units or numbers in it.
const HEADINGS: &str = "time date datetime timestamp day datum value lat latitude x";

/// Divides the lines into titles, a header, a line of units and data.
pub(super) fn table(source: Source, header_line: Option<u64>) -> Result<Table> {
    let mut preamble = head(&source, header_line)?;
    let header_at = match header_line {
        _ if preamble.first().is_some_and(|row| row.line == 0) => Some(0),
        None => find(&preamble),
        Some(0) => None,
        Some(line) => {
            let fix = format!("set `header_line` to their line, at most {SAMPLE_LINES}");
            let absent =
                || ImportError::new("there are no column names on this line", fix).at_line(line);
            Some(
                preamble
                    .iter()
                    .position(|row| row.line == line)
                    .ok_or_else(absent)?,
            )
        }
    };
    let mut sample = preamble.split_off(header_at.map_or(0, |at| at + 1));
    let header = preamble.pop();
    let comments = comments(&sample);
    sample.retain(|row| !comments.include(row));
    let units = sample
        .first()
        .is_some_and(states_units)
        .then(|| sample.remove(0));
    if sample.is_empty() {
        return refuse(
            "the file has no rows of data",
            "check that the export is complete",
        );
    }
    let mut contents = contents(&sample);
    contents.resize(
        header.as_ref().map_or(contents.len(), Row::width),
        Content::Nothing,
    );
    let columns = contents.into_iter().enumerate().map(|(index, content)| {
        Column::new(
            index,
            header.as_ref().map_or("", |row| row.cell(index)),
            content,
        )
    });
    Ok(Table {
        source,
        columns: columns.collect(),
        header,
        comments,
        preamble,
        units,
        sample,
    })
}

/// The first lines that have anything in them.
pub(super) fn head(source: &Source, header_line: Option<u64>) -> Result<Vec<Row>> {
    let (mut records, mut rows, mut bytes) = ((source.open)()?, Vec::new(), 0);
    for _ in 0..SAMPLE_LINES + header_line.unwrap_or(0).min(SAMPLE_LINES) {
        let mut row = Row::default();
        if bytes > SAMPLE_BYTES || !records.next(&mut row)? {
            break;
        }
        if row.width() > MAX_COLUMNS {
            let cause = format!(
                "the row has {} cells, and the limit is {MAX_COLUMNS}",
                row.width()
            );
            let fix = "export the file with a row per reading";
            return Err(row.error(cause, fix));
        }
        bytes += row.record.as_slice().len() + row.width();
        rows.extend((!row.is_empty()).then_some(row));
    }
    Ok(rows)
}

fn comments(sample: &[Row]) -> Comments {
    let plain = || sample.iter().filter(|row| !row.starts_with_hash());
    match usual_content(plain().map(|row| content_of(row.cell(0)))) {
        _ if 2 * plain().count() < sample.len() => Comments::None,
        Content::Text => Comments::Unnumbered,
        _ => Comments::All,
    }
}

/// What each column mostly holds.
fn contents(rows: &[Row]) -> Vec<Content> {
    let width = rows.iter().map(Row::width).max().unwrap_or(0);
    let of_column = |index| usual_content(rows.iter().map(|row| content_of(row.cell(index))));
    (0..width).map(of_column).collect()
}

/// The index of the header among `rows`, if there is one.
///
/// The later rows show which columns hold dates and numbers. The header is the last fullest line that
/// has neither in those columns and stands above the data, which begins with a line that has
/// them all or with a run of lines that have some.
fn find(rows: &[Row]) -> Option<usize> {
    const RUN: usize = 3;
    let is_remark = |row: &&Row| row.filled() == 1 && !has_data(row);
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
        cells.any(|(cell, &content)| content == key && content_of(cell) == key)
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
            && columns().all(|(index, &content)| content_of(row.cell(index)) == content)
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
        // Only there can a line of units stand.
        let is_beneath_names = index > 0 && !has_data(&rows[index - 1]);
        // An unnamed index column leaves the header one name short.
        let unnamed_index = known && row.cell(0).is_empty() && contents[0] != Content::Nothing;
        (
            named + usize::from(unnamed_index),
            known || is_wording(row) && !(states_units(row) && is_beneath_names),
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

/// Whether a line is words alone, unlike a first row that has a fault.
fn is_wording(row: &Row) -> bool {
    let is_value =
        |cell: &str| is_missing(cell) || cell.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    !row.cells().any(|cell| !cell.is_empty() && is_value(cell))
}

/// Whether a line gives units and no data.
fn states_units(row: &Row) -> bool {
    let is_unit = |cell: &str| {
        let bare = cell.trim_matches(['(', ')', '[', ']']);
        is_among(bare, "m km ft mi ° deg degrees") || Unit::stated_in(cell).is_some()
    };
    !has_data(row) && row.cells().any(is_unit)
}

pub(super) fn has_data(row: &Row) -> bool {
    row.cells().any(|cell| content_of(cell).is_data())
}

/// What a cell holds, judged by its look.
pub(super) fn content_of(cell: &str) -> Content {
    if is_missing(cell) {
        Content::Nothing
    } else if Moment::parse(cell).is_some() {
        Content::Date
    } else if is_number(Unit::split_from(cell).0.trim_end_matches('°')) {
        Content::Number
    } else if parse_clock(cell).is_some() {
        Content::Clock
    } else {
        Content::Text
    }
}

/// What most of the filled cells hold.
fn usual_content(cells: impl Iterator<Item = Content>) -> Content {
    let mut counts = [0_usize; 5];
    for content in cells.filter(|&content| content != Content::Nothing) {
        counts[content as usize] += 1;
    }
    let filled = [
        Content::Text,
        Content::Clock,
        Content::Number,
        Content::Date,
    ]
    .into_iter();
    let filled = filled.filter(|&content| counts[content as usize] > 0);
    filled
        .max_by_key(|&content| counts[content as usize])
        .unwrap_or(Content::Nothing)
}

/// Whether a row is a line of units, and not the same as the one beneath the header.
pub(crate) fn changes_units(table: &Table, row: &Row) -> bool {
    let differs = |units: &Row| units.cells().ne(row.cells());
    table.units.as_ref().is_some_and(differs) && row.width() > 1 && states_units(row)
}
