//! The files that a researcher brings: meter exports, positions and networks.
//!
//! Files are taken as they were exported. What a file shows, such as its separator or the order
//! of its dates, is found from it. What it leaves in doubt is never guessed: the file is refused,
//! with its [`questions`] and the keys that answer them. `docs/inputs.md` is the user's manual.
//!
//! ```text
//! a file ── formats ─┬─ a table ─┬─ meters ──── a Trace: whole Wh or litres by meter and time
//!                    │           └─ positions ─ Positions
//!                    └─ a graph ─── graph ───── a Backbone
//! ```
//!
//! Only [`formats`] knows how a file is written. It gives a [`table`] or a graph, and the stages
//! after it are the same for every format. They share the readers of single cells: [`number`],
//! [`time`], [`place`], [`stated_unit`], and the [`words`] by which a heading says what it is.

mod error;
mod formats;
mod graph;
mod keys;
mod meters;
mod notes;
mod number;
mod place;
mod positions;
mod questions;
mod stated_unit;
mod table;
#[cfg(test)]
mod tests;
mod time;
mod words;

pub(crate) use crate::units::Measure;
pub(crate) use graph::{Backbone, BackboneLink, BackboneNode, Role};
pub(crate) use keys::{BackboneKeys, PositionKeys, TraceKeys};
#[cfg(test)]
pub(crate) use meters::Series;
pub(crate) use meters::{Reading, Trace};
pub(crate) use place::Place;
pub(crate) use positions::{Positions, Site};
