//! Series of estimates with their intervals, in panels over one x axis.

use super::frame::{Axis, Frame, Layout};
use super::page::{Look, MARKER_RADIUS, Page};
use super::scale::Scale;
use super::style::{GREY, INK, Key, Marker, Pen, Style};
use crate::scenario::Spacing;

/// A value, and its interval if there were enough runs for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub value: f64,
    pub interval: Option<[f64; 2]>,
    /// Whether runs were overloaded, so that a longer duration would raise the value.
    pub lower_bound: bool,
}

/// The points of one style, by ascending x. A point without an estimate leaves a gap.
pub(crate) struct Series {
    pub style: Style,
    pub points: Vec<(f64, Option<Mark>)>,
}

/// One quantity.
pub(crate) struct Panel {
    pub name: String,
    /// `None` leaves the choice to the values.
    pub spacing: Option<Spacing>,
    /// A value that the scale reaches whatever the estimates are.
    pub reach: Option<f64>,
    /// A value to compare the estimates with, drawn as a line across the panel.
    pub rule: Option<f64>,
    pub series: Vec<Series>,
}

impl Panel {
    fn estimates(&self) -> impl Iterator<Item = Mark> {
        self.series
            .iter()
            .flat_map(|series| &series.points)
            .filter_map(|point| point.1)
    }

    fn axis(&self) -> Axis {
        let mut values: Vec<f64> = self.estimates().map(|estimate| estimate.value).collect();
        let spacing = self
            .spacing
            .unwrap_or_else(|| Spacing::of_measured(&values));
        for Mark {
            value, interval, ..
        } in self.estimates()
        {
            let [low, high] = interval.unwrap_or([value; 2]);
            // A lower end close to zero would stretch a logarithmic scale over empty decades.
            values.extend([if low < value / 10.0 { value } else { low }, high]);
        }
        values.extend(self.reach.into_iter().chain(self.rule));
        Axis {
            name: self.name.clone(),
            scale: Scale::covering(&values, spacing),
        }
    }
}

/// A chart of estimates against one swept quantity.
pub(crate) struct LineChart {
    pub heading: String,
    /// What the labels in the legend are values of, unless they speak for themselves.
    pub legend_title: Option<String>,
    pub legend: Vec<(String, Style)>,
    pub x: Axis,
    pub panels: Vec<Panel>,
}

impl LineChart {
    /// Whether the series are set apart along a numeric x, which a caption must say.
    pub(crate) fn is_shifted(&self) -> bool {
        !self.x.scale.named && self.legend.len() > 1
    }

    pub(crate) fn svg(&self, look: Look) -> String {
        let joined = !self.x.scale.named;
        let key = |(label, style): &(String, Style)| Key {
            label: label.clone(),
            line: joined.then(|| style.pen()),
            marker: Some((style.marker, style.fill(), style.colour)),
        };
        let title = self.legend_title.iter().map(|title| Key {
            label: format!("{title}:"),
            line: None,
            marker: None,
        });
        let mut marks = self.panels.iter().flat_map(Panel::estimates);
        let bounded = marks.any(|mark| mark.lower_bound);
        let bound = bounded.then(|| Key {
            label: "overloaded: a lower bound".into(),
            line: None,
            marker: Some((Marker::UpArrow, INK, INK)),
        });
        let keys: Vec<Key> = title
            .chain(self.legend.iter().map(key))
            .chain(bound)
            .collect();
        let ys: Vec<Axis> = self.panels.iter().map(Panel::axis).collect();
        let inset = (if joined { 12.0 } else { 0.0 }, 4.0);
        let layout = Layout {
            inset,
            right: 4.0,
            ..Layout::of_panels(ys.len())
        };
        Page::svg(look, |page| {
            page.heading(&self.heading);
            page.legend(&keys);
            Frame::stack(page, &self.x, &ys, layout, |page, frame, index| {
                draw_panel(page, frame, &self.panels[index], joined);
            });
        })
    }
}

/// Sets the series slightly side by side, so that those with equal values all show.
fn draw_panel(page: &Page, frame: &Frame, panel: &Panel, joined: bool) {
    if panel.estimates().next().is_none() {
        return frame.remark(page, "No run has a value");
    }
    if let Some((_, y)) = panel.rule.map(|value| frame.at(0.0, value)) {
        let dashed = Pen {
            dash: Some((3.0, 2.0)),
            ..Pen::solid(GREY, 0.6)
        };
        page.line([(frame.top_left.0, y), (frame.bottom_right.0, y)], dashed);
    }
    // Series with one place each, as strategies along x have, are apart already.
    let first_x = |series: &Series| series.points.first().map(|point| point.0);
    let together = panel
        .series
        .iter()
        .all(|series| first_x(series) == first_x(&panel.series[0]));
    let count = panel.series.len() as f64;
    let points = panel.series[0].points.len() as f64;
    let room = (frame.bottom_right.0 - frame.top_left.0) / points;
    let step = match (together, joined) {
        (false, _) => 0.0,
        (true, true) => ((room / 3.0).min(14.0) / count).min(3.0),
        (true, false) => (0.7 * room / count).min(9.0),
    };
    let placed = |index: usize, x: f64, y: f64| {
        let (x, y) = frame.at(x, y);
        (x + (index as f64 - (count - 1.0) / 2.0) * step, y)
    };

    for (index, series) in panel.series.iter().enumerate().filter(|_| joined) {
        for stretch in series.points.split(|point| point.1.is_none()) {
            let line = stretch
                .iter()
                .filter_map(|&(x, y)| Some(placed(index, x, y?.value)));
            page.line(line, series.style.pen());
        }
    }
    for (index, Series { style, points }) in panel.series.iter().enumerate() {
        let pen = Pen::solid(style.colour, 0.7);
        for (x, mark) in points.iter().filter_map(|&(x, y)| Some((x, y?))) {
            let centre = placed(index, x, mark.value);
            for end in mark.interval.into_iter().flatten() {
                let (x, y) = placed(index, x, end);
                if frame.y.holds(end) {
                    page.line([centre, (x, y)], pen);
                    page.line([(x - 1.5, y), (x + 1.5, y)], pen);
                } else {
                    // It ends below the scale: the bar runs off the panel, with no cap.
                    page.line([centre, (x, frame.bottom_right.1)], pen);
                }
            }
            if mark.lower_bound {
                let above = (
                    centre.0 + 2.0 * MARKER_RADIUS,
                    centre.1 - 2.0 * MARKER_RADIUS,
                );
                page.marker(above, Marker::UpArrow, MARKER_RADIUS, style.colour, pen);
            }
            page.marker(centre, style.marker, MARKER_RADIUS, style.fill(), pen);
        }
    }
}
