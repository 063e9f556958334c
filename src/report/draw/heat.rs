//! A grid of values over two swept quantities.

use super::frame::{Axis, COLOUR_BAR_WIDTH, Frame, Layout};
use super::page::Page;
use super::style::{GREY, INK, WHITE, ramp};
use super::text::{Align, SMALL, width};
use crate::report::number::{MISSING, compact};

/// A heat map. Its x and y scales have a cell for each value.
pub(crate) struct HeatMap {
    pub heading: String,
    pub x: Axis,
    pub y: Axis,
    pub colour: Axis,
    /// From the bottom row up.
    pub rows: Vec<Vec<Option<f64>>>,
    pub note: String,
}

impl HeatMap {
    pub(crate) fn svg(&self) -> String {
        let layout = Layout {
            height: 136.0,
            inset: (0.0, 0.0),
            right: COLOUR_BAR_WIDTH,
            grid: false,
        };
        Page::svg(|page| {
            page.heading(&self.heading);
            Frame::stack(
                page,
                &self.x,
                std::slice::from_ref(&self.y),
                layout,
                |page, frame, _| {
                    self.draw_cells(page, frame);
                    frame.colour_bar(page, &self.colour);
                },
            );
            page.note(&self.note);
        })
    }

    /// The cells state their values if all of them have the room.
    fn draw_cells(&self, page: &Page, frame: &Frame) {
        let label = |value: f64| compact(value, value, if value < 1.0 { 2 } else { 3 });
        let (corner, opposite) = (frame.at(-0.5, 0.5), frame.at(0.5, -0.5));
        let fits = |&value: &f64| width(&label(value), SMALL) + 2.0 < opposite.0 - corner.0;
        let labelled =
            opposite.1 - corner.1 > SMALL + 1.0 && self.rows.iter().flatten().flatten().all(fits);
        for (y, row) in self.rows.iter().enumerate() {
            for (x, cell) in row.iter().enumerate() {
                let (x, y) = (x as f64, y as f64);
                let Some(value) = *cell else {
                    page.text(frame.at(x, y), MISSING, SMALL, Align::Middle, GREY);
                    continue;
                };
                let place = self.colour.scale.place(value);
                let (from, to) = (frame.at(x - 0.5, y + 0.5), frame.at(x + 0.5, y - 0.5));
                page.rectangle(
                    (from.0 + 0.2, from.1 + 0.2),
                    (to.0 - 0.2, to.1 - 0.2),
                    ramp(place),
                );
                if labelled {
                    let ink = if place > 0.6 { WHITE } else { INK };
                    page.text(frame.at(x, y), &label(value), SMALL, Align::Middle, ink);
                }
            }
        }
    }
}
