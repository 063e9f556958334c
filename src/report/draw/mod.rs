//! Drawing for print: pages one or two IEEE columns wide, scales, axes, legends and file formats.
//!
//! A chart is drawn from the top down on a [`Page`]: a heading, a legend, and then panels, which
//! [`Frame::stack`] lays out. A [`Scale`] puts values on an axis, and the frame turns them into points.
//!
//! This layer knows nothing of cities or sweeps. All lengths are in points, with y downwards.

mod export;
mod frame;
mod heat;
mod lines;
mod page;
mod scale;
mod style;
mod text;

pub(super) use crate::scenario::Spacing;
pub(super) use export::{to_pdf, to_png};
pub(super) use frame::{Axis, COLOUR_BAR_WIDTH, Frame, Layout};
pub(super) use heat::HeatMap;
pub(super) use lines::{LineChart, Mark, Panel, Series};
pub(super) use page::{Look, MARKER_RADIUS, Page, Point, distance};
pub(super) use scale::Scale;
pub(super) use style::{Colour, GREY, INK, Key, Marker, Pen, Style, WHITE, ramp, tint};
pub(super) use text::{Align, NORMAL, SMALL};

/// A finished chart.
#[derive(serde::Serialize)]
pub(super) struct Chart {
    /// The stem of its files.
    pub name: String,
    /// What it shows, what its marks are, and n. The picture itself has no notes.
    pub caption: String,
    pub columns: crate::scenario::Columns,
    pub svg: String,
}
