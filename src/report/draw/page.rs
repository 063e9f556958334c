//! A page of fixed width that grows downwards, and the shapes that plotters draws on it.

use plotters::coord::Shift;
use plotters::element::{Circle, DashedPathElement, PathElement, Polygon, Text};
use plotters::prelude::{Color, DrawingArea, IntoDrawingArea, SVGBackend};
use plotters::style::FontTransform;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::style::{Colour, INK, Key, Marker, Pen};
use super::text::{Align, LEADING, NORMAL, printable};
use crate::scenario::{Columns, Figures, Font};

/// The blank edge of a page.
pub(super) const MARGIN: f64 = 2.0;
/// plotters takes whole coordinates, so a point is this many of them.
const UNITS: f64 = 10.0;
/// The radius of a marker in a line chart or a legend.
pub(crate) const MARKER_RADIUS: f64 = 2.1;

pub(crate) type Point = (f64, f64);

/// What a scenario can choose about a page.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Look {
    pub columns: Columns,
    pub font: Font,
}

impl Look {
    pub(crate) fn of(figures: &Figures) -> Self {
        Self {
            columns: figures.columns,
            font: figures.font,
        }
    }

    /// IEEEtran's `\columnwidth` or `\textwidth`, rounded down.
    pub(crate) fn width(self) -> f64 {
        match self.columns {
            Columns::One => 251.0,
            Columns::Two => 514.0,
        }
    }
}

/// A chart being drawn.
pub(crate) struct Page<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    pub font: Font,
    pub width: f64,
    /// Where the next part goes. What it is at the end is the page's height.
    pub cursor: f64,
    /// Where text is centred: on the page, and below a panel on that.
    pub(super) middle: f64,
}

impl Page<'_> {
    /// The SVG document of what `draw` puts on a new page.
    pub(crate) fn svg(look: Look, draw: impl FnOnce(&mut Page)) -> String {
        let width = look.width();
        let mut svg = String::new();
        let size = (units(width), units(100.0 * width));
        let mut page = Page {
            area: SVGBackend::with_string(&mut svg, size).into_drawing_area(),
            font: look.font,
            width,
            cursor: MARGIN,
            middle: width / 2.0,
        };
        draw(&mut page);
        let height = (page.cursor + MARGIN).ceil();
        drop(page);

        // plotters' opening tag knows neither the final height nor physical units.
        let (_, body) = svg
            .split_once('\n')
            .expect("the opening tag has its own line");
        let (across, down) = (units(width), units(height));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"0 0 {across} {down}\" stroke-linejoin=\"round\">\n\
             <rect width=\"{across}\" height=\"{down}\" fill=\"#FFFFFF\"/>\n{}",
            body.replace(" opacity=\"1\"", "")
        )
    }

    pub(crate) fn line(&self, points: impl IntoIterator<Item = Point>, pen: Pen) {
        let mut points: Vec<_> = points.into_iter().map(coordinates).collect();
        points.dedup();
        let style = pen.colour.stroke_width(units(pen.width));
        infallible(match pen.dash {
            None => self.area.draw(&PathElement::new(points, style)),
            Some((dash, gap)) => self.area.draw(&DashedPathElement::new(
                points,
                units(dash),
                units(gap),
                style,
            )),
        });
    }

    /// A line with a head at its end. One too short for a head is not drawn.
    pub(crate) fn arrow(&self, line: &[Point], pen: Pen) {
        let length = 3.0 + 1.2 * pen.width;
        let Some(&tip) = line.last() else { return };
        let Some(neck) = line
            .iter()
            .rposition(|&point| distance(point, tip) > length)
        else {
            return;
        };
        let shrink = length / distance(line[neck], tip);
        let (dx, dy) = (
            (line[neck].0 - tip.0) * shrink,
            (line[neck].1 - tip.1) * shrink,
        );
        let behind_tip =
            |back: f64, side: f64| (tip.0 + back * dx + side * dy, tip.1 + back * dy - side * dx);
        let shaft = line[..=neck].iter().copied().chain([behind_tip(0.7, 0.0)]);
        self.line(shaft, pen);
        let head = [tip, behind_tip(1.0, 0.38), behind_tip(1.0, -0.38)];
        self.polygon(head, pen.colour);
    }

    pub(crate) fn polygon(&self, corners: impl IntoIterator<Item = Point>, fill: Colour) {
        let corners: Vec<_> = corners.into_iter().map(coordinates).collect();
        infallible(self.area.draw(&Polygon::new(corners, fill.filled())));
    }

    pub(crate) fn rectangle(&self, (left, top): Point, (right, bottom): Point, fill: Colour) {
        self.polygon(
            [(left, top), (right, top), (right, bottom), (left, bottom)],
            fill,
        );
    }

    /// Markers of one `radius` look equally heavy, whatever their shape.
    pub(crate) fn marker(
        &self,
        at: Point,
        marker: Marker,
        radius: f64,
        fill: Colour,
        outline: Pen,
    ) {
        let corners: &[Point] = match marker {
            Marker::Circle => {
                for style in [
                    fill.filled(),
                    outline.colour.stroke_width(units(outline.width)),
                ] {
                    infallible(
                        self.area
                            .draw(&Circle::new(coordinates(at), units(radius), style)),
                    );
                }
                return;
            }
            Marker::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Marker::Triangle => &[(0.0, -1.2), (1.1, 0.75), (-1.1, 0.75)],
            Marker::Diamond => &[(0.0, -1.25), (1.1, 0.0), (0.0, 1.25), (-1.1, 0.0)],
            Marker::Wedge => &[(0.0, 1.2), (1.1, -0.75), (-1.1, -0.75)],
            Marker::UpArrow => &[
                (0.0, -1.7),
                (0.7, -0.3),
                (0.0, -0.3),
                (0.0, 1.7),
                (0.0, -0.3),
                (-0.7, -0.3),
            ],
        };
        let placed = corners
            .iter()
            .map(|(x, y)| (at.0 + x * radius, at.1 + y * radius));
        self.polygon(placed.clone(), fill);
        // Going round past the start joins the last corner like the others.
        self.line(placed.cycle().take(corners.len() + 2), outline);
    }

    /// A line of text, with the middle of its capitals at the height of `at`.
    pub(crate) fn text(&self, at: Point, text: &str, size: f64, align: Align, colour: Colour) {
        self.write(
            (at.0, at.1 - 0.4 * size),
            text,
            size,
            align,
            colour,
            FontTransform::None,
        );
    }

    /// As [`Self::text`], reading upwards.
    pub(super) fn upright_text(&self, at: Point, text: &str, size: f64, align: Align) {
        self.write(
            (at.0 - 0.4 * size, at.1),
            text,
            size,
            align,
            INK,
            FontTransform::Rotate270,
        );
    }

    fn write(
        &self,
        top: Point,
        text: &str,
        size: f64,
        align: Align,
        colour: Colour,
        turn: FontTransform,
    ) {
        let across = match align {
            Align::Start => HPos::Left,
            Align::Middle => HPos::Center,
            Align::End => HPos::Right,
        };
        // Only the top anchor is written in a unit on which all renderers agree.
        let style = self
            .font
            .sized(size * UNITS)
            .transform(turn)
            .color(&colour)
            .pos(Pos::new(across, VPos::Top));
        infallible(
            self.area
                .draw(&Text::new(printable(text), coordinates(top), style)),
        );
    }

    /// Adds wrapped text, centred as far as the page allows.
    pub(super) fn paragraph(&mut self, text: &str) {
        let size = NORMAL;
        for line in self.font.wrap(text, size, self.width - 6.0 * MARGIN, 4) {
            let half = self.font.width(&line, size) / 2.0 + MARGIN;
            let at = (
                self.middle.min(self.width - half).max(half),
                self.cursor + size * LEADING / 2.0,
            );
            self.text(at, &line, size, Align::Middle, INK);
            self.cursor += size * LEADING;
        }
    }

    /// Adds a title above the chart. Empty text takes no room.
    pub(crate) fn heading(&mut self, text: &str) {
        self.paragraph(text);
    }

    /// Adds a legend in centred rows of its own, so that it covers no data.
    pub(crate) fn legend(&mut self, keys: &[Key]) {
        const GAP: f64 = 9.0;
        let sample = |key: &Key| match (key.line, key.marker) {
            (Some(_), _) => 17.0,
            (None, Some(_)) => 6.0,
            (None, None) => 0.0,
        };
        // Each row has its width, and its keys with their offsets and labels.
        let mut rows: Vec<(f64, Vec<_>)> = Vec::new();
        for key in keys {
            let label = self.font.shorten(&key.label, NORMAL, self.width - 40.0);
            let length = sample(key) + 3.0 + self.font.width(&label, NORMAL);
            match rows.last_mut() {
                Some((used, row)) if *used + GAP + length <= self.width - 3.0 * MARGIN => {
                    row.push((*used + GAP, key, label));
                    *used += GAP + length;
                }
                _ => rows.push((length, vec![(0.0, key, label)])),
            }
        }
        for (used, row) in rows {
            let y = self.cursor + 5.5;
            for (offset, key, label) in row {
                let left = (self.width - used) / 2.0 + offset;
                let right = left + sample(key);
                if let Some(pen) = key.line {
                    self.line([(left, y), (right, y)], pen);
                }
                if let Some((marker, fill, outline)) = key.marker {
                    let at = ((left + right) / 2.0, y);
                    self.marker(at, marker, MARKER_RADIUS, fill, Pen::solid(outline, 0.7));
                }
                self.text((right + 3.0, y), &label, NORMAL, Align::Start, INK);
            }
            self.cursor += 11.0;
        }
    }
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    libm::hypot(a.0 - b.0, a.1 - b.1)
}

fn units(points: f64) -> u32 {
    (points * UNITS).round() as u32
}

fn coordinates((x, y): Point) -> (i32, i32) {
    (units(x).cast_signed(), units(y).cast_signed())
}

fn infallible<E: std::fmt::Debug>(drawn: Result<(), E>) {
    drawn.expect("drawing into a string cannot fail");
}
