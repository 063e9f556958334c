//! Coordinates, as files of positions and GraphML both give them.

use super::error::{ImportError, Result, ask, refuse};
use super::notes::{line_of, quoted};
use super::number::Decimal;
use super::words::words;
use crate::units::LengthUnit;

/// A position as a file gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Place {
    /// Degrees north and east.
    Globe { latitude: f64, longitude: f64 },
    /// Metres east and north.
    Plane { x: f64, y: f64 },
}

/// The largest coordinate on a plane, in metres: more than any map projection gives.
const MAX_METRES: f64 = 1e8;

#[derive(Clone, Copy)]
pub(super) enum Axis {
    Latitude,
    Longitude,
    X,
    Y,
}

impl Axis {
    /// The key that names its column or attribute.
    pub(super) fn key(self) -> &'static str {
        self.words().split(' ').next().unwrap_or_default()
    }

    /// What files call it.
    pub(super) fn words(self) -> &'static str {
        match self {
            Self::Latitude => "latitude lat breitengrad breite latitud latitudine",
            Self::Longitude => "longitude lon long lng längengrad länge longitud longitudine",
            Self::X => "x easting eastings xcoord",
            Self::Y => "y northing northings ycoord",
        }
    }
}

impl LengthUnit {
    /// The unit that a name such as `x_km` states. A `meter` is what stands at the position.
    pub(super) fn stated_in(name: &str) -> Option<Self> {
        let words = words(name).into_iter().filter(|word| word != "meter");
        words
            .filter_map(|word| Self::named(&word))
            .min_by_key(|&unit| unit == Self::M)
    }
}

/// The longitude and the latitude in a `POINT (2.35 48.85)` of well-known text.
pub(super) fn split_point(text: &str) -> Option<(&str, &str)> {
    let (tag, inside) = text.strip_suffix(')')?.split_once('(')?;
    let is_point = tag.trim().eq_ignore_ascii_case("point");
    inside.trim().split_once(' ').filter(|_| is_point)
}

pub(super) fn on_globe([latitude, longitude]: [&str; 2]) -> Result<Place> {
    let read = |text, axis: Axis, sides, range: std::ops::RangeInclusive<f64>| {
        degrees(text, sides).filter(|angle| range.contains(angle)).ok_or_else(|| {
            ImportError::new(
                format!("{} is not a {} in degrees", quoted(text), axis.key()),
                "check that `latitude` and `longitude` are not swapped; for metres, set `x` and `y`",
            )
        })
    };
    let latitude = read(latitude, Axis::Latitude, ['N', 'S'], -90.0..=90.0)?;
    let longitude = read(longitude, Axis::Longitude, ['E', 'W'], -180.0..=360.0)?;
    Ok(Place::Globe {
        latitude,
        longitude: if longitude > 180.0 {
            longitude - 360.0
        } else {
            longitude
        },
    })
}

pub(super) fn on_plane(position: [f64; 2], unit: Option<LengthUnit>) -> Result<Place> {
    let [x, y] = position.map(|length| length * unit.map_or(1.0, LengthUnit::metres));
    if x.abs().max(y.abs()) > MAX_METRES {
        let cause =
            format!("the position is more than {MAX_METRES} m from the origin, which is the limit");
        return refuse(cause, "give `x` and `y` in metres");
    }
    Ok(Place::Plane { x, y })
}

/// Reads `-37.8`, `37,8 S`, `37°48'0"S`, `37 48 00 S` and `37:48:00S`.
fn degrees(text: &str, [positive, negative]: [char; 2]) -> Option<f64> {
    let unsided = text.trim_matches([positive, negative, ' ']);
    let mut parts = unsided
        .split(['°', 'º', '\'', '′', '"', '″', ' ', ':'])
        .map(str::trim);
    let number = |part| Decimal::parse_small(part).map(Decimal::to_f64);
    let whole = parts.next()?;
    let mut angle = number(whole)?.abs();
    for (part, place) in parts.filter(|part| !part.is_empty()).zip(1..) {
        let sixtieths = number(part).filter(|part| place <= 2 && (0.0..60.0).contains(part))?;
        // Only whole degrees have minutes.
        (!whole.contains(['.', ','])).then_some(())?;
        angle += sixtieths / if place == 1 { 60.0 } else { 3600.0 };
    }
    let signed = !whole.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '+' | '.' | ','))
        || whole.ends_with('-');
    let far_side = text.starts_with(negative) || text.ends_with(negative);
    Some(if signed || far_side { -angle } else { angle })
}

/// How far the places reach from the first along x or y, if they are on a plane and not all one.
fn extent(places: &[Place]) -> Option<f64> {
    let first @ Place::Plane { .. } = *places.first()? else {
        return None;
    };
    let reach = places.iter().flat_map(|place| place.beside(first));
    Some(1000.0 * reach.map(f64::abs).fold(0.0, f64::max)).filter(|&metres| metres > 0.0)
}

/// Refuses an x and a y without a unit that could be degrees, as mapping programs call longitude
/// and latitude so, or that make no city as metres.
pub(super) fn check_metres(places: &[Place], [x, y]: [String; 2]) -> Result<()> {
    let fits_globe =
        |&place| matches!(place, Place::Plane { x, y } if x.abs() <= 180.0 && y.abs() <= 90.0);
    let question = match extent(places) {
        Some(_) if places.iter().all(fits_globe) => {
            let fix = "set `longitude` and `latitude`, or `unit`";
            let question = ImportError::new("x and y have no unit, and could be degrees", fix);
            question.offer("longitude", format!("{x}\nlatitude = {y}"), "both lines")
        }
        Some(..100.0) => ask("as metres, x and y put every position within 100 m of the first"),
        _ => return Ok(()),
    };
    Err(question.offer_each("unit", &["km", "mi", "m", "ft"]))
}

impl Place {
    /// East and north, in degrees or in metres.
    pub(super) fn coordinates(self) -> [f64; 2] {
        match self {
            Self::Globe {
                latitude,
                longitude,
            } => [longitude, latitude],
            Self::Plane { x, y } => [x, y],
        }
    }

    /// The same for equal places, and different for others. Adding zero turns -0 into 0.
    pub(super) fn bits(self) -> [u64; 2] {
        self.coordinates().map(|value| (value + 0.0).to_bits())
    }

    /// Kilometres east and north of `origin`, good enough to tell near from far.
    fn beside(self, origin: Self) -> [f64; 2] {
        const KM_IN_A_DEGREE: f64 = 111.195;
        let ([x, y], [east, north]) = (self.coordinates(), origin.coordinates());
        if let Self::Plane { .. } = self {
            return [x - east, y - north].map(|metres| metres / 1000.0);
        }
        let across = (x - east + 180.0).rem_euclid(360.0) - 180.0;
        [across * libm::cos(north.to_radians()), y - north].map(|degrees| degrees * KM_IN_A_DEGREE)
    }
}

/// A warning that names the places which lie more than 20 km from the middle of all, and 20 times
/// as far as half of them do.
pub(super) fn strays(places: &[Place], name: impl Fn(usize) -> String) -> Option<String> {
    let middle = Some(places.len() / 2).filter(|_| places.len() > 2)?;
    let points = || places.iter().map(|place| place.beside(places[middle]));
    let median = |mut all: Vec<f64>| *all.select_nth_unstable_by(middle, f64::total_cmp).1;
    let [east, north] = [0, 1].map(|axis| median(points().map(|point| point[axis]).collect()));
    let distances = || points().map(|[x, y]| libm::hypot(x - east, y - north));
    let limit = 20.0 * median(distances().collect()).max(1.0);
    let far = distances().enumerate().filter(|&(_, km)| km > limit);
    let far = far.map(|(index, km)| format!("{}, {km:.0} km away", name(index)));
    line_of("positions far from all others, kept", far)
}

/// A warning if `unit` differs from the one that the file states.
pub(super) fn overruled(given: Option<LengthUnit>, stated: Option<LengthUnit>) -> Option<String> {
    let (used, other) = (given?, stated?);
    let warning = format!("x and y are in {used:?} by `unit`, although the file says {other:?}");
    (used != other).then(|| warning.to_lowercase())
}

pub(super) fn both_kinds() -> ImportError {
    ImportError::new(
        "positions are given both in degrees and in metres",
        "set `latitude` and `longitude`, or `x` and `y`, but not both",
    )
}
