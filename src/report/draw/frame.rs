//! Axes: panels stacked over one x axis, with their grids, ticks, names and colour bar.

use super::page::{Look, MARGIN, Page, Point};
use super::scale::{Scale, Tick};
use super::style::{GREY, INK, PALE, Pen, WHITE, ramp};
use super::text::{Align, LEADING, NORMAL, SMALL};
use crate::scenario::Font;

/// The room that [`Frame::colour_bar`] takes to the right of a panel.
pub(crate) const COLOUR_BAR_WIDTH: f64 = 48.0;
const AXIS: Pen = Pen::solid(INK, 0.5);
const GRID: Pen = Pen::solid(PALE, 0.4);
const TICK: f64 = 2.5;
/// From an axis to its tick labels.
const LABEL_GAP: f64 = 4.0;
const PANEL_GAP: f64 = 9.0;

/// A scale and its name, with the unit.
pub(crate) struct Axis {
    pub name: String,
    pub scale: Scale,
}

/// The measures of a chart's panels.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    /// Of each panel.
    pub height: f64,
    /// Between the ends of the x and y scales and the panel's edges, so that markers lie inside.
    pub inset: Point,
    /// The room to the right of the panels.
    pub right: f64,
    pub grid: bool,
}

impl Layout {
    /// For a chart of this many panels, with data up to the edges.
    pub(crate) fn of_panels(panels: usize) -> Self {
        let height = match panels {
            1 => 118.0,
            2 => 82.0,
            _ => 66.0,
        };
        Self {
            height,
            inset: (0.0, 0.0),
            right: 10.0,
            grid: true,
        }
    }

    /// The width of the panels that have these y axes.
    pub(crate) fn width(&self, look: Look, ys: &[Axis]) -> f64 {
        look.width() - self.right - self.left(look.font, ys)
    }

    fn left(&self, font: Font, ys: &[Axis]) -> f64 {
        let lines = ys
            .iter()
            .map(|y| upright_lines(font, &y.name, self.height).len())
            .max();
        let labels = ys
            .iter()
            .map(|y| widest(font, &y.scale.ticks))
            .fold(0.0, f64::max);
        MARGIN + lines.unwrap_or(0) as f64 * NORMAL * LEADING + 3.0 + labels + LABEL_GAP
    }
}

/// One panel: turns values into places on the page.
pub(crate) struct Frame<'a> {
    pub x: &'a Scale,
    pub y: &'a Scale,
    pub top_left: Point,
    pub bottom_right: Point,
    inset: Point,
}

impl<'a> Frame<'a> {
    /// Adds a panel for each of `ys`, which `fill` draws in, and `x` below them.
    pub(crate) fn stack(
        page: &mut Page,
        x: &'a Axis,
        ys: &'a [Axis],
        layout: Layout,
        mut fill: impl FnMut(&Page, &Self, usize),
    ) {
        let (left, right) = (layout.left(page.font, ys), page.width - layout.right);
        page.cursor += 4.0;
        for (index, y) in ys.iter().enumerate() {
            let frame = Self {
                x: &x.scale,
                y: &y.scale,
                top_left: (left, page.cursor),
                bottom_right: (right, page.cursor + layout.height),
                inset: layout.inset,
            };
            if layout.grid {
                frame.grid(page);
            }
            fill(page, &frame, index);
            frame.axes(page);
            frame.y_labels(page, &y.name);
            page.cursor += layout.height;
            if index + 1 < ys.len() {
                page.cursor += PANEL_GAP;
            } else {
                page.cursor += LABEL_GAP + frame.x_labels(page) + 1.5;
                page.middle = (left + right) / 2.0;
                page.paragraph(&x.name);
            }
        }
    }

    /// The place of a pair of values.
    pub(crate) fn at(&self, x: f64, y: f64) -> Point {
        (self.across(self.x.place(x)), self.down(self.y.place(y)))
    }

    fn across(&self, place: f64) -> f64 {
        let (left, right) = (
            self.top_left.0 + self.inset.0,
            self.bottom_right.0 - self.inset.0,
        );
        left + place * (right - left)
    }

    fn down(&self, place: f64) -> f64 {
        let (top, bottom) = (
            self.top_left.1 + self.inset.1,
            self.bottom_right.1 - self.inset.1,
        );
        bottom - place * (bottom - top)
    }

    /// Says in the middle of the panel why it is empty.
    pub(crate) fn remark(&self, page: &Page, text: &str) {
        let (x, y) = (self.across(0.5), self.down(0.5));
        let half = page.font.width(text, NORMAL) / 2.0 + 3.0;
        page.rectangle((x - half, y - NORMAL), (x + half, y + NORMAL), WHITE);
        page.text((x, y), text, NORMAL, Align::Middle, GREY);
    }

    /// Explains the colours of [`ramp`] to the right of the panel.
    pub(crate) fn colour_bar(&self, page: &Page, axis: &Axis) {
        const BANDS: u32 = 48;
        let (top, bottom) = (self.top_left.1, self.bottom_right.1);
        let (left, right) = (self.bottom_right.0 + 5.0, self.bottom_right.0 + 11.0);
        let down = |place: f64| bottom - place * (bottom - top);
        for band in 0..BANDS {
            // Each band runs on beneath the next, so that no seam shows.
            let place = f64::from(band) / f64::from(BANDS);
            page.rectangle(
                (left, top),
                (right, down(place)),
                ramp(place + 0.5 / f64::from(BANDS)),
            );
        }
        page.line(
            [
                (left, top),
                (right, top),
                (right, bottom),
                (left, bottom),
                (left, top),
            ],
            AXIS,
        );
        for tick in thinned(&axis.scale, bottom - top, |_| SMALL) {
            let y = down(axis.scale.place(tick.value));
            page.line([(right, y), (right + 1.5, y)], AXIS);
            page.text((right + 3.0, y), &tick.label, SMALL, Align::Start, INK);
        }
        if let Some(gap) = axis.scale.gap() {
            break_mark(page, (right, down(gap)), (0.0, 1.0));
        }
        let x = (right + 10.0 + widest(page.font, &axis.scale.ticks))
            .min(page.width - MARGIN - NORMAL / 2.0);
        let name = page
            .font
            .shorten(&axis.name, NORMAL, bottom - top + PANEL_GAP);
        page.upright_text((x, (top + bottom) / 2.0), &name, NORMAL, Align::Middle);
    }

    fn x_ticks(&self, page: &Page) -> Vec<&Tick> {
        thinned(self.x, self.across(1.0) - self.across(0.0), |tick| {
            page.font.width(&tick.label, SMALL) + 2.0
        })
    }

    fn y_ticks(&self) -> Vec<&Tick> {
        thinned(self.y, self.down(0.0) - self.down(1.0), |_| SMALL - 2.0)
    }

    fn grid(&self, page: &Page) {
        let ((left, top), (right, bottom)) = (self.top_left, self.bottom_right);
        for tick in self.y_ticks() {
            let y = self.down(self.y.place(tick.value));
            page.line([(left, y), (right, y)], GRID);
        }
        for tick in self.x_ticks(page).iter().filter(|_| !self.x.named) {
            let x = self.across(self.x.place(tick.value));
            page.line([(x, top), (x, bottom)], GRID);
        }
    }

    fn axes(&self, page: &Page) {
        let ((left, top), (right, bottom)) = (self.top_left, self.bottom_right);
        page.line([(left, top), (left, bottom), (right, bottom)], AXIS);
        for (place, length) in tick_marks(self.x, right - left) {
            page.line(
                [
                    (self.across(place), bottom),
                    (self.across(place), bottom + length),
                ],
                AXIS,
            );
        }
        for (place, length) in tick_marks(self.y, bottom - top) {
            page.line(
                [(left - length, self.down(place)), (left, self.down(place))],
                AXIS,
            );
        }
        if let Some(gap) = self.x.gap() {
            break_mark(page, (self.across(gap), bottom), (1.0, 0.0));
        }
        if let Some(gap) = self.y.gap() {
            break_mark(page, (left, self.down(gap)), (0.0, 1.0));
        }
    }

    fn y_labels(&self, page: &Page, name: &str) {
        for tick in self.y_ticks() {
            let at = (
                self.top_left.0 - LABEL_GAP,
                self.down(self.y.place(tick.value)),
            );
            page.text(at, &tick.label, SMALL, Align::End, INK);
        }
        let height = self.bottom_right.1 - self.top_left.1;
        for (index, line) in upright_lines(page.font, name, height).iter().enumerate() {
            let x = MARGIN + (index as f64 + 0.5) * NORMAL * LEADING;
            page.upright_text((x, self.down(0.5)), line, NORMAL, Align::Middle);
        }
    }

    /// Returns the height that the labels took. Names wrap, or else stand upright.
    fn x_labels(&self, page: &Page) -> f64 {
        let ticks = self.x_ticks(page);
        let top = self.bottom_right.1 + LABEL_GAP;
        let room = if self.x.named {
            (self.across(1.0) - self.across(0.0)) / ticks.len() as f64 - 2.0
        } else {
            page.width
        };
        let upright = room < 40.0 && widest(page.font, &self.x.ticks) > room;
        let mut height: f64 = 0.0;
        for tick in ticks {
            let x = self.across(self.x.place(tick.value));
            if upright {
                let label = page.font.shorten(&tick.label, SMALL, 70.0);
                page.upright_text((x, top), &label, SMALL, Align::End);
                height = height.max(page.font.width(&label, SMALL));
                continue;
            }
            for (index, line) in page
                .font
                .wrap(&tick.label, SMALL, room, 4)
                .iter()
                .enumerate()
            {
                let above = index as f64 * SMALL * LEADING;
                let x = x.min(page.width - 1.0 - page.font.width(line, SMALL) / 2.0);
                page.text(
                    (x, top + above + SMALL / 2.0),
                    line,
                    SMALL,
                    Align::Middle,
                    INK,
                );
                height = height.max(above + SMALL * LEADING);
            }
        }
        height
    }
}

fn upright_lines(font: Font, name: &str, height: f64) -> Vec<String> {
    font.wrap(name, NORMAL, height + PANEL_GAP / 2.0, 3)
}

fn widest(font: Font, ticks: &[Tick]) -> f64 {
    ticks
        .iter()
        .map(|tick| font.width(&tick.label, SMALL))
        .fold(0.0, f64::max)
}

/// The place and the length of each tick mark.
fn tick_marks(scale: &Scale, axis_length: f64) -> impl Iterator<Item = (f64, f64)> {
    let major = scale.ticks.iter().map(|tick| (tick.value, TICK));
    let minor = scale
        .minor_ticks(axis_length)
        .into_iter()
        .map(|value| (value, TICK / 2.0));
    major
        .chain(minor)
        .map(|(value, length)| (scale.place(value), length))
}

/// Every tick, or every second, third and so on, so that labels of the given `size` stay apart on
/// an axis of this `length`. Zero's own place keeps its label.
fn thinned(scale: &Scale, length: f64, size: impl Fn(&Tick) -> f64) -> Vec<&Tick> {
    let (zero, rest) = scale.ticks.split_at(usize::from(scale.gap().is_some()));
    let apart = |pair: &[&Tick]| {
        let distance = (scale.place(pair[1].value) - scale.place(pair[0].value)) * length;
        distance >= (size(pair[0]) + size(pair[1])) / 2.0 + 3.5
    };
    let every = |nth| rest.iter().step_by(nth).collect::<Vec<_>>();
    let fitting = (1..=rest.len())
        .map(every)
        .find(|ticks| scale.named || ticks.windows(2).all(apart));
    zero.iter().chain(fitting.unwrap_or_default()).collect()
}

/// Two slashes that cut an axis which runs in the direction `along`.
fn break_mark(page: &Page, (x, y): Point, along: Point) {
    let slash = |offset: f64| {
        [-1.0, 1.0].map(|end: f64| {
            let (forward, sideways) = (offset + end * 0.9, end * 2.2);
            (
                x + along.0 * forward + along.1 * sideways,
                y - along.1 * forward - along.0 * sideways,
            )
        })
    };
    let (first, second) = (slash(-0.9), slash(0.9));
    page.polygon([first[0], first[1], second[1], second[0]], WHITE);
    page.line(first, AXIS);
    page.line(second, AXIS);
}
