//! Colours, markers and dashes. Series differ in all three, so they survive greyscale.

use plotters::style::RGBColor;

pub(crate) type Colour = RGBColor;

pub(crate) const INK: Colour = RGBColor(0x1a, 0x1a, 0x1a);
pub(crate) const GREY: Colour = RGBColor(0x55, 0x55, 0x55);
pub(super) const PALE: Colour = RGBColor(0xe0, 0xe0, 0xe0);
pub(crate) const WHITE: Colour = RGBColor(0xff, 0xff, 0xff);

/// The lengths of a dash and of the gap after it; `None` for a solid line.
pub(crate) type Dash = Option<(f64, f64)>;

/// How a line is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dash: Dash,
}

impl Pen {
    pub(crate) const fn solid(colour: Colour, width: f64) -> Self {
        Self {
            colour,
            width,
            dash: None,
        }
    }
}

/// The shape that marks a point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
    Wedge,
    /// Stands beside a value that is only a lower bound.
    UpArrow,
}

/// The look of one series.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub colour: Colour,
    pub dash: Dash,
    pub marker: Marker,
    pub hollow: bool,
}

impl Style {
    /// The colours are Okabe and Ito's, which people with colour blindness tell apart.
    pub(crate) const ALL: [Self; 8] = [
        Self::new(RGBColor(0xd5, 0x5e, 0x00), None, Marker::Circle, false),
        Self::new(
            RGBColor(0x00, 0x72, 0xb2),
            Some((4.0, 2.0)),
            Marker::Square,
            true,
        ),
        Self::new(
            RGBColor(0x00, 0x9e, 0x73),
            Some((1.2, 1.4)),
            Marker::Triangle,
            false,
        ),
        Self::new(INK, Some((8.0, 2.5)), Marker::Diamond, true),
        Self::new(
            RGBColor(0xcc, 0x79, 0xa7),
            Some((2.5, 2.5)),
            Marker::Wedge,
            false,
        ),
        Self::new(RGBColor(0xe6, 0x9f, 0x00), None, Marker::Triangle, true),
        Self::new(
            RGBColor(0x56, 0xb4, 0xe9),
            Some((6.0, 1.2)),
            Marker::Diamond,
            false,
        ),
        Self::new(GREY, Some((1.2, 3.0)), Marker::Circle, true),
    ];

    const fn new(colour: Colour, dash: Dash, marker: Marker, hollow: bool) -> Self {
        Self {
            colour,
            dash,
            marker,
            hollow,
        }
    }

    /// Beyond the last of [`Self::ALL`], the colours come round again with other markers.
    pub(crate) fn nth(index: usize) -> Self {
        let count = Self::ALL.len();
        let Self { marker, hollow, .. } = Self::ALL[(index + index / count) % count];
        Self {
            marker,
            hollow,
            ..Self::ALL[index % count]
        }
    }

    pub(crate) fn pen(self) -> Pen {
        Pen {
            colour: self.colour,
            width: 1.0,
            dash: self.dash,
        }
    }

    pub(crate) fn fill(self) -> Colour {
        if self.hollow { WHITE } else { self.colour }
    }
}

/// An entry of a legend. One without a line or a marker is a title.
pub(crate) struct Key {
    pub label: String,
    pub line: Option<Pen>,
    /// With its fill and its outline.
    pub marker: Option<(Marker, Colour, Colour)>,
}

/// The colour at `fraction` of a ramp that darkens steadily, so that it also reads in greyscale.
pub(crate) fn ramp(fraction: f64) -> Colour {
    const STOPS: [Colour; 5] = [
        RGBColor(0xff, 0xf8, 0xe6),
        RGBColor(0xfd, 0xc5, 0x7b),
        RGBColor(0xee, 0x73, 0x50),
        RGBColor(0xa8, 0x2c, 0x62),
        RGBColor(0x38, 0x10, 0x58),
    ];
    let position = fraction.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let stop = (position as usize).min(STOPS.len() - 2);
    blend(STOPS[stop], STOPS[stop + 1], position - stop as f64)
}

/// A paler `colour`. Charts use no transparency, which some publishers refuse.
pub(crate) fn tint(colour: Colour, strength: f64) -> Colour {
    blend(WHITE, colour, strength)
}

fn blend(from: Colour, to: Colour, share: f64) -> Colour {
    let mix = |a: u8, b: u8| (f64::from(a) + (f64::from(b) - f64::from(a)) * share).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}
