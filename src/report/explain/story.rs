//! A story: headings, paragraphs and small tables, and the phrases that both directions share.

use std::fmt;

use serde::Serialize;

use crate::city::trace::Attacks;
use crate::files::Table;
use crate::kernel::{Span, Time};
use crate::report::labels::and;
use crate::report::number::{quantity, whole};

/// The characters of a line in the terminal.
const LINE: usize = 100;

#[derive(Serialize)]
pub(super) struct Story {
    pub title: String,
    parts: Vec<Part>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Part {
    Heading(String),
    Text(String),
    Table(Table),
}

impl Story {
    pub(super) fn new(title: String) -> Self {
        Self {
            title,
            parts: Vec::new(),
        }
    }

    pub(super) fn heading(&mut self, heading: impl Into<String>) {
        self.parts.push(Part::Heading(heading.into()));
    }

    pub(super) fn say(&mut self, text: impl Into<String>) {
        self.parts.push(Part::Text(text.into()));
    }

    /// Adds the first `rows` of a table, if it has any.
    pub(super) fn show(&mut self, table: Table, rows: usize) {
        if !table.rows.is_empty() {
            self.parts.push(Part::Table(abridged(table, rows, 44)));
        }
    }
}

impl fmt::Display for Story {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        for part in &self.parts {
            match part {
                Part::Heading(heading) => writeln!(f, "\n{heading}")?,
                Part::Text(text) => paragraph(f, text)?,
                Part::Table(table) => {
                    write!(f, "{table:#}")?;
                    paragraph(f, &table.note)?;
                }
            }
        }
        Ok(())
    }
}

/// Writes indented lines, broken at spaces.
fn paragraph(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    let mut line = String::new();
    for word in text.split_whitespace() {
        if !line.is_empty() && line.chars().count() + word.chars().count() + 2 > LINE {
            writeln!(f, " {}", std::mem::take(&mut line))?;
        }
        line.extend([" ", word]);
    }
    if line.is_empty() {
        return Ok(());
    }
    writeln!(f, " {line}")
}

/// The first `rows` of a table, with about `chars` in a cell. Its note counts the rest.
pub(super) fn abridged(mut table: Table, rows: usize, chars: usize) -> Table {
    if table.rows.len() > rows {
        table.note = more_rows(table.rows.len() - rows);
        table.rows.truncate(rows);
    }
    for cell in table.rows.iter_mut().flatten() {
        // Only a list is cut, and only between two of its entries, which may be pairs like (A, 5).
        let between = if cell.starts_with('(') { "), " } else { ", " };
        let cuts = || {
            cell.match_indices(between)
                .map(|(at, _)| at + between.len() - 2)
        };
        let cut = cuts()
            .take_while(|&at| at <= chars)
            .last()
            .or(cuts().next());
        if let Some(cut) = cut.filter(|_| cell.len() > chars) {
            let more = cuts().filter(|&at| at >= cut).count();
            *cell = format!("{} +{}", &cell[..cut], whole(more as u64));
        }
    }
    table
}

pub(super) fn more_rows(count: usize) -> String {
    format!("And {} more: --json has all.", whole(count as u64))
}

/// The first few of `all`, and how many more there are: "a, b and 12 more".
pub(super) fn some(all: impl IntoIterator<Item = String>, few: usize) -> String {
    let mut all = all.into_iter();
    let mut listed: Vec<String> = all.by_ref().take(few).collect();
    if let more @ 1.. = all.count() {
        listed.push(format!("{} more", whole(more as u64)));
    }
    and(listed)
}

/// A set as the paper writes it, with its first few members: "{a, b, +12}".
pub(super) fn set(mut members: impl Iterator<Item = String>, few: usize) -> String {
    let mut listed: Vec<String> = members.by_ref().take(few).collect();
    if let more @ 1.. = members.count() {
        listed.push(format!("+{}", whole(more as u64)));
    }
    format!("{{{}}}", listed.join(", "))
}

/// "attack 3", or "attacks 3 and 7".
pub(super) fn numbered(attacks: &Attacks) -> String {
    let plural = if attacks.iter().nth(1).is_some() {
        "s"
    } else {
        ""
    };
    let numbers = some(attacks.iter().map(|attack| attack.to_string()), 8);
    format!("attack{plural} {numbers}")
}

/// The time since the run began, in hours, minutes and seconds: "26:14:07.123".
pub(super) fn clock(time: Time) -> String {
    let millis = time.as_nanos() / 1_000_000;
    let (seconds, minutes) = (millis / 1000, millis / 60_000);
    let (hours, minutes, seconds) = (minutes / 60, minutes % 60, seconds % 60);
    format!("{hours}:{minutes:02}:{seconds:02}.{:03}", millis % 1000)
}

pub(super) fn length(span: Span) -> String {
    quantity(span.as_secs_f64(), "s")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_lists_are_cut_between_their_entries_and_counted() {
        let rows = [
            ["(A, 1), (B, 2), (C, 3)"],
            ["one long name"],
            ["D, E"],
            ["F"],
        ];
        let table = abridged(Table::new(["Valid read"], rows), 3, 8);
        assert_eq!(table.rows, [["(A, 1) +2"], ["one long name"], ["D, E"]]);
        assert_eq!(table.note, "And 1 more: --json has all.");
        assert_eq!(
            some(["a", "b", "c", "d"].map(String::from), 2),
            "a, b and 2 more"
        );
        assert_eq!(numbered(&Attacks::from_iter([7, 3])), "attacks 3 and 7");
    }
}
