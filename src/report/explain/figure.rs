//! The lanes as a picture.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::lanes::{Kind, Lane, Lanes, Stage};
use crate::report::draw::{
    Align, Colour, GREY, INK, Key, Look, MARKER_RADIUS, Marker, NORMAL, Page, Pen, SMALL, Scale,
    Style, WHITE, tint,
};
use crate::report::number::{compact, significant, time_unit};

/// The most lanes in a figure for a paper.
pub(super) const LANES: usize = 8;
/// With more arrows of wrong values than this, only the first between any two lanes is drawn.
const ARROWS: usize = 24;
const LANE_HEIGHT: f64 = 24.0;
/// From a lane's top to its line. Damage stands on the line, and blocking hangs below it.
const ABOVE: f64 = 17.0;

const DAMAGE: Colour = Style::ALL[0].colour;
const RECOVERY: Colour = Style::ALL[1].colour;
const REPAIR: Colour = Style::ALL[2].colour;
const WRONG_VALUE: Pen = Pen::solid(DAMAGE, 0.6);
const MESSAGE: Pen = Pen {
    dash: Some((2.0, 1.2)),
    ..Pen::solid(RECOVERY, 0.7)
};
const BLOCKED: Pen = Pen::solid(GREY, 2.0);
const BUSY: Pen = Pen::solid(RECOVERY, 2.6);

/// The steps that have a marker, with its fill and its outline. Later ones lie on top.
const MARKERS: [(Kind, &str, (Marker, Colour, Colour)); 5] = [
    (Kind::Carry, "meets damage", (Marker::Circle, WHITE, DAMAGE)),
    (Kind::Spread, "spreads it", (Marker::Circle, DAMAGE, DAMAGE)),
    (Kind::Repair, "repair", (Marker::Triangle, REPAIR, INK)),
    (Kind::Alert, "alert", (Marker::Wedge, WHITE, INK)),
    (Kind::Attack, "attack", (Marker::Diamond, INK, INK)),
];

/// A picture, and where the lanes lie in it, in points.
#[derive(Default, Serialize)]
pub(super) struct Picture {
    #[serde(skip)]
    pub svg: String,
    width: f64,
    left: f64,
    right: f64,
    top: f64,
    /// The height of each lane's line.
    lines: Vec<f64>,
}

impl Picture {
    fn x(&self, place: f64) -> f64 {
        self.left + place * (self.right - self.left)
    }

    fn bottom(&self) -> f64 {
        self.top + LANE_HEIGHT * self.lines.len() as f64
    }
}

pub(super) fn draw(lanes: &Lanes, look: Look) -> Picture {
    let mut picture = Picture::default();
    let svg = Page::svg(look, |page| {
        page.legend(&legend(lanes));
        let names = lanes
            .lanes
            .iter()
            .map(|lane| page.font.width(&lane.name, NORMAL));
        let top = page.cursor + 12.0;
        picture = Picture {
            svg: String::new(),
            width: page.width,
            left: names.fold(16.0, f64::max).min(64.0) + 9.0,
            right: page.width - 24.0,
            top,
            lines: (0..lanes.lanes.len())
                .map(|lane| top + LANE_HEIGHT * lane as f64 + ABOVE)
                .collect(),
        };
        let mut recovered = false;
        for stage in &lanes.stages {
            let last = stage.places[1] == 1.0;
            let title = match (stage.recovery, recovered && last) {
                (true, _) => "Recovery",
                (false, true) => "After",
                (false, false) => "Spread",
            };
            recovered |= stage.recovery;
            draw_stage(page, &picture, stage, title);
        }
        let peaks = lanes.lanes.iter().map(peak);
        let most = peaks.max().unwrap_or(0);
        for (lane, &y) in lanes.lanes.iter().zip(&picture.lines) {
            draw_lane(page, &picture, lane, y, most);
        }
        page.text(
            (page.width - 2.0, top - 5.0),
            "Peak",
            SMALL,
            Align::End,
            DAMAGE,
        );
        draw_events(page, &picture, lanes);
        page.cursor = picture.bottom() + 22.0;
    });
    Picture { svg, ..picture }
}

fn peak(lane: &Lane) -> i64 {
    lane.counts
        .damaged
        .iter()
        .map(|point| point.1)
        .max()
        .unwrap_or(0)
}

fn is_crowded(lanes: &Lanes) -> bool {
    lanes.arrows.iter().filter(|arrow| !arrow.message).count() > ARROWS
}

/// Only what the picture has.
fn legend(lanes: &Lanes) -> Vec<Key> {
    let key = |label: &str, line, marker| Key {
        label: label.into(),
        line,
        marker,
    };
    let has = |kind| lanes.steps.iter().any(|step| step.kind == kind);
    let arrows = |message| lanes.arrows.iter().any(|arrow| arrow.message == message);
    let markers = [4, 1, 0, 3, 2].map(|index| MARKERS[index]).into_iter();
    let markers = markers.filter(|&(kind, ..)| has(kind));
    let lines = [
        (
            lanes.lanes.iter().any(|lane| peak(lane) > 0),
            "damaged items",
            Pen::solid(tint(DAMAGE, 0.3), 5.0),
        ),
        (
            arrows(false),
            if is_crowded(lanes) {
                "first wrong value"
            } else {
                "wrong value"
            },
            WRONG_VALUE,
        ),
        (has(Kind::Turn), "recovery runs", BUSY),
        (arrows(true), "message", MESSAGE),
        (has(Kind::Block), "blocked", BLOCKED),
    ];
    let lines = lines.into_iter().filter(|(drawn, ..)| *drawn);
    markers
        .map(|(_, label, marker)| key(label, None, Some(marker)))
        .chain(lines.map(|(_, label, pen)| key(label, Some(pen), None)))
        .collect()
}

/// A stage's ground, its title, and its axis, which counts from the stage's start.
fn draw_stage(page: &Page, picture: &Picture, stage: &Stage, title: &str) {
    let [left, right] = stage.places.map(|place| picture.x(place));
    let (top, bottom, middle) = (picture.top, picture.bottom(), (left + right) / 2.0);
    if stage.recovery {
        page.rectangle((left, top), (right, bottom), tint(RECOVERY, 0.07));
    }
    let axis = Pen::solid(INK, 0.5);
    page.line(
        [(left, top), (left, bottom)],
        Pen::solid(tint(INK, 0.4), 0.4),
    );
    page.line([(left, bottom), (right, bottom)], axis);
    let title = page.font.shorten(title, NORMAL, right - left - 2.0);
    page.text((middle, top - 5.5), &title, NORMAL, Align::Middle, INK);

    let seconds = (stage.times[1] - stage.times[0]).as_secs_f64();
    let (unit, symbol) = time_unit(seconds);
    let step = Scale::round_step(seconds / unit, ((right - left) / 20.0).clamp(2.0, 7.0));
    let ticks = (0..).map(|tick| f64::from(tick) * step);
    for value in ticks.take_while(|value| value * unit <= seconds) {
        let x = left + value * unit / seconds * (right - left);
        let label = significant(value, 6);
        // The next stage's zero needs its room.
        if stage.places[1] == 1.0 || x + page.font.width(&label, SMALL) / 2.0 + 4.0 < right {
            page.line([(x, bottom), (x, bottom + 2.5)], axis);
            page.text((x, bottom + 7.5), &label, SMALL, Align::Middle, INK);
        }
    }
    let name = if right - left > 44.0 {
        format!("Time ({symbol})")
    } else {
        symbol.into()
    };
    page.text((middle, bottom + 17.0), &name, NORMAL, Align::Middle, INK);
}

/// The height of the damage grows with the logarithm of its items, up to the `most` of any lane.
fn draw_lane(page: &Page, picture: &Picture, lane: &Lane, y: f64, most: i64) {
    let height =
        |items: i64| (ABOVE - 4.0) * libm::log1p(items as f64) / libm::log1p(most.max(3) as f64);
    let mut outline = vec![(picture.left, y)];
    for &(place, items) in &lane.counts.damaged {
        let (x, level) = (picture.x(place), outline[outline.len() - 1].1);
        outline.extend([(x, level), (x, y - height(items))]);
    }
    outline.extend([
        (picture.right, outline[outline.len() - 1].1),
        (picture.right, y),
    ]);
    page.polygon(outline, tint(DAMAGE, 0.3));
    page.line(
        [(picture.left, y), (picture.right, y)],
        Pen::solid(tint(INK, 0.4), 0.4),
    );

    // What lasts a moment must still show.
    let bar = |[from, to]: [f64; 2], y: f64, pen| {
        let from = picture.x(from);
        page.line([(from, y), (picture.x(to).max(from + 0.8), y)], pen);
    };
    let blocked = &lane.counts.blocked;
    let ends = blocked.iter().skip(1).map(|point| point.0).chain([1.0]);
    for (&(from, _), to) in blocked.iter().zip(ends).filter(|(point, _)| point.1 > 0) {
        bar([from, to], y + 4.0, BLOCKED);
    }
    for &busy in &lane.busy {
        bar(busy, y, BUSY);
    }

    let name = page.font.shorten(&lane.name, NORMAL, picture.left - 8.9);
    page.text(
        (picture.left - 5.0, y - 1.0),
        &name,
        NORMAL,
        Align::End,
        INK,
    );
    let peak = peak(lane) as f64;
    let peak = compact(peak, if peak < 1e3 { 0.0 } else { peak }, 2);
    page.text(
        (page.width - 2.0, y - 1.0),
        &peak,
        SMALL,
        Align::End,
        DAMAGE,
    );
}

fn draw_events(page: &Page, picture: &Picture, lanes: &Lanes) {
    let (crowded, mut drawn) = (is_crowded(lanes), FxHashSet::default());
    for arrow in &lanes.arrows {
        let [Some(from), Some(to)] = arrow.nodes.map(|node| lanes.lane(node)) else {
            continue;
        };
        let [start, end] = arrow.places.map(|place| picture.x(place));
        let (top, bottom) = (picture.lines[from], picture.lines[to]);
        let length = libm::hypot(end - start, bottom - top);
        let at = |share: f64| (start + share * (end - start), top + share * (bottom - top));
        if from != to && (arrow.message || !crowded || drawn.insert((from, to))) {
            let pen = if arrow.message { MESSAGE } else { WRONG_VALUE };
            page.arrow(&[at(0.0), at(1.0 - 2.0 / length)], pen);
        }
    }
    for (kind, _, (marker, fill, outline)) in MARKERS {
        let small = matches!(kind, Kind::Carry | Kind::Spread);
        let radius = MARKER_RADIUS * if small { 0.75 } else { 1.15 };
        for step in lanes.steps.iter().filter(|step| step.kind == kind) {
            let at = (picture.x(step.place), picture.lines[step.lane]);
            page.marker(at, marker, radius, fill, Pen::solid(outline, 0.5));
        }
    }
}
