//! Coordinates, as files of positions and GraphML both give them.

use super::notes::quoted;
use super::number::Decimal;
use super::words::words;
use crate::files::InputError;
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

pub(super) fn on_globe([latitude, longitude]: [&str; 2]) -> Result<Place, InputError> {
    let read = |text, axis: Axis, sides, range: std::ops::RangeInclusive<f64>| {
        degrees(text, sides).filter(|angle| range.contains(angle)).ok_or_else(|| {
            InputError::new(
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

pub(super) fn on_plane(position: [f64; 2], unit: Option<LengthUnit>) -> Result<Place, InputError> {
    let [x, y] = position.map(|length| length * unit.map_or(1.0, LengthUnit::metres));
    if x.abs().max(y.abs()) > MAX_METRES {
        let cause =
            format!("the position is more than {MAX_METRES} m from the origin, which is the limit");
        return Err(InputError::new(cause, "give `x` and `y` in metres"));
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
fn extent(places: impl Iterator<Item = Place>) -> Option<f64> {
    let (mut first, mut extent) = (None, 0.0_f64);
    for place in places {
        let Place::Plane { x, y } = place else {
            return None;
        };
        let (x0, y0) = *first.get_or_insert((x, y));
        extent = extent.max((x - x0).abs()).max((y - y0).abs());
    }
    (extent > 0.0).then_some(extent)
}

/// Refuses an x and a y without a unit that could be degrees, as mapping programs call longitude
/// and latitude so, or that make no city as metres.
pub(super) fn check_metres(places: impl Iterator<Item = Place> + Clone) -> Result<(), InputError> {
    const SMALLEST_CITY_METRES: f64 = 100.0;
    const FIX: &str = r#"set `unit` to "m", "km", "ft" or "mi""#;
    let fits_globe =
        |place| matches!(place, Place::Plane { x, y } if x.abs() <= 180.0 && y.abs() <= 90.0);
    match extent(places.clone()) {
        Some(_) if places.into_iter().all(fits_globe) => Err(InputError::new(
            "x and y have no unit, and could be degrees",
            format!(
                "if they are, name x as the `longitude` and y as the `latitude`, \
                 as in `longitude = \"x\"`; otherwise {FIX}"
            ),
        )),
        Some(extent) if extent < SMALLEST_CITY_METRES => Err(InputError::new(
            format!(
                "as metres, x and y put every position within {SMALLEST_CITY_METRES} m of the first"
            ),
            FIX,
        )),
        _ => Ok(()),
    }
}

pub(super) fn both_kinds() -> InputError {
    InputError::new(
        "positions are given both in degrees and in metres",
        "set `latitude` and `longitude`, or `x` and `y`, but not both",
    )
}
