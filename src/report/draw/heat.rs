//! A grid of values over two swept quantities.

use super::frame::{Axis, COLOUR_BAR_WIDTH, Frame, Layout};
use super::lines::Mark;
use super::page::{Look, Page};
use super::style::{GREY, INK, WHITE, ramp};
use super::text::{Align, SMALL};
use crate::report::number::{MISSING, compact};

/// A heat map. Its x and y scales have a cell for each value.
pub(crate) struct HeatMap {
    pub heading: String,
    pub x: Axis,
    pub y: Axis,
    pub colour: Axis,
    /// From the bottom row up.
    pub rows: Vec<Vec<Option<Mark>>>,
}

impl HeatMap {
    pub(crate) fn svg(&self, look: Look) -> String {
        let layout = Layout {
            height: 136.0,
            inset: (0.0, 0.0),
            right: COLOUR_BAR_WIDTH,
            grid: false,
        };
        Page::svg(look, |page| {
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
        })
    }

    /// The cells state their values if all of them have the room. A lower bound always has its "≥".
    fn draw_cells(&self, page: &Page, frame: &Frame) {
        let sign = |mark: &Mark| if mark.lower_bound { "≥" } else { "" };
        let label = |mark: &Mark| {
            let digits = if mark.value < 1.0 { 2 } else { 3 };
            sign(mark).to_owned() + &compact(mark.value, mark.value, digits)
        };
        let (corner, opposite) = (frame.at(-0.5, 0.5), frame.at(0.5, -0.5));
        let fits = |mark: &Mark| page.font.width(&label(mark), SMALL) + 2.0 < opposite.0 - corner.0;
        let labelled =
            opposite.1 - corner.1 > SMALL + 1.0 && self.rows.iter().flatten().flatten().all(fits);
        for (y, row) in self.rows.iter().enumerate() {
            for (x, cell) in row.iter().enumerate() {
                let (x, y) = (x as f64, y as f64);
                let Some(mark) = cell else {
                    page.text(frame.at(x, y), MISSING, SMALL, Align::Middle, GREY);
                    continue;
                };
                let place = self.colour.scale.place(mark.value);
                let (from, to) = (frame.at(x - 0.5, y + 0.5), frame.at(x + 0.5, y - 0.5));
                page.rectangle(
                    (from.0 + 0.2, from.1 + 0.2),
                    (to.0 - 0.2, to.1 - 0.2),
                    ramp(place),
                );
                let text = if labelled {
                    label(mark)
                } else {
                    sign(mark).into()
                };
                if !text.is_empty() {
                    let ink = if place > 0.6 { WHITE } else { INK };
                    page.text(frame.at(x, y), &text, SMALL, Align::Middle, ink);
                }
            }
        }
    }
}
