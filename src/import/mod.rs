//! The files that a researcher brings: meter exports, positions and networks.
//!
//! Files are taken as they were exported. What a file shows, such as its separator or the order
//! of its dates, is found from it; what it leaves in doubt is never guessed, but refused with the
//! key that settles it. `docs/inputs.md` lists the rules.

mod backbone;
mod calendar;
mod graphml;
mod keys;
mod meters;
mod number;
mod place;
mod positions;
mod skips;
mod table;
#[cfg(test)]
mod tests;
mod unit;

use std::sync::Arc;

pub(crate) use backbone::{Backbone, BackboneLink, BackboneNode, Role};
pub(crate) use keys::{BackboneKeys, PositionKeys, TraceKeys};

pub(crate) use crate::units::Measure;

/// The readings of a meter file.
#[derive(Debug)]
pub(crate) struct Trace {
    pub measure: Measure,
    /// At least one meter, each with at least one reading, in an order that does not depend on
    /// the order of the rows.
    pub meters: Vec<Series>,
    /// The whole days that the file touches: every reading has `second < days * 86_400`.
    pub days: u32,
    /// What was understood, a line for each fact, for `fogmend check`.
    pub understood: Vec<String>,
    /// What was skipped or mended and why, a line for each reason.
    pub skipped: Vec<String>,
}

/// One meter's readings, in time order. Two share a time where the clock went back.
#[derive(Debug)]
pub(crate) struct Series {
    pub name: String,
    pub readings: Vec<Reading>,
}

/// What a meter measured since its previous reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    /// Seconds since the local midnight that starts the file's first day.
    pub second: u32,
    /// Watt-hours or litres; negative for export.
    pub amount: i32,
}

/// A position as a file gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Place {
    /// Degrees north and east.
    Globe { latitude: f64, longitude: f64 },
    /// Metres east and north.
    Plane { x: f64, y: f64 },
}

/// The rows of a file of positions.
#[derive(Debug)]
pub(crate) struct Positions {
    /// At least one, all on the globe or all on a plane.
    pub sites: Arc<Vec<Site>>,
    /// What was skipped and why, a line for each reason.
    pub skipped: Vec<String>,
}

/// A row of a file of positions.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Site {
    /// Unique in its file; `None` if the file has no column of names.
    pub name: Option<String>,
    pub place: Place,
}

/// Lists names for a message, cut short if there are many.
fn listed<T: std::fmt::Display>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 12;
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(SHOWN).map(quoted).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Quotes a user's text for a message, cut short and with control characters escaped.
fn quoted(text: impl std::fmt::Display) -> String {
    const SHOWN: usize = 60;
    let text = text.to_string();
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}
