//! Positions on the city's map.

use rand::RngExt;

use crate::import::Place;
use crate::kernel::random::Stream;

const EARTH_RADIUS_KM: f64 = 6371.0;

/// Kilometres east and north.
pub(crate) type Point = [f64; 2];

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    libm::hypot(a[0] - b[0], a[1] - b[1])
}

/// The kilometres between two places along a great circle, if both are on the globe.
pub(crate) fn great_circle(a: Place, b: Place) -> Option<f64> {
    let ((lat_a, lon_a), (lat_b, lon_b)) = radians(a).zip(radians(b))?;
    let haversine = |angle: f64| (1.0 - libm::cos(angle)) / 2.0;
    let h =
        haversine(lat_b - lat_a) + libm::cos(lat_a) * libm::cos(lat_b) * haversine(lon_b - lon_a);
    Some(2.0 * EARTH_RADIUS_KM * libm::asin(h.clamp(0.0, 1.0).sqrt()))
}

fn radians(place: Place) -> Option<(f64, f64)> {
    match place {
        Place::Globe {
            latitude,
            longitude,
        } => Some((latitude.to_radians(), longitude.to_radians())),
        Place::Plane { .. } => None,
    }
}

/// The rectangle that the city covers. Its centre is the origin of all [`Point`]s.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Area {
    size: [f64; 2],
    /// The latitude and longitude, in radians, around which the globe is flattened.
    tangent: (f64, f64),
    centre: Point,
}

impl Area {
    /// The rectangle around `places`, or a square with sides of `side` km if they do not span one.
    pub(crate) fn around(places: &[Place], side: f64) -> Self {
        let angles = || places.iter().copied().filter_map(radians);
        let latitude = angles().map(|(lat, _)| lat).sum::<f64>() / places.len().max(1) as f64;
        let east: f64 = angles().map(|(_, lon)| libm::sin(lon)).sum();
        let west: f64 = angles().map(|(_, lon)| libm::cos(lon)).sum();
        let mut area = Self {
            size: [side; 2],
            tangent: (latitude, libm::atan2(east, west)),
            centre: [0.0; 2],
        };

        let points: Vec<_> = places.iter().map(|&place| area.project(place)).collect();
        if let Some(first) = points.first() {
            let low = [0, 1].map(|axis| points.iter().fold(first[axis], |low, p| low.min(p[axis])));
            let high =
                [0, 1].map(|axis| points.iter().fold(first[axis], |high, p| high.max(p[axis])));
            area.centre = [0, 1].map(|axis| low[axis].midpoint(high[axis]));
            if low != high {
                area.size = [0, 1].map(|axis| high[axis] - low[axis]);
            }
        }
        area
    }

    pub(crate) fn project(&self, place: Place) -> Point {
        let [x, y] = match place {
            Place::Plane { x, y } => [x / 1e3, y / 1e3],
            Place::Globe {
                latitude,
                longitude,
            } => {
                let east = libm::remainder(
                    longitude.to_radians() - self.tangent.1,
                    std::f64::consts::TAU,
                );
                [
                    east * libm::cos(self.tangent.0),
                    latitude.to_radians() - self.tangent.0,
                ]
                .map(|a| a * EARTH_RADIUS_KM)
            }
        };
        [x - self.centre[0], y - self.centre[1]]
    }

    pub(crate) fn size(&self) -> [f64; 2] {
        self.size
    }

    pub(crate) fn random_point(&self, rng: &mut Stream) -> Point {
        self.size.map(|side| side * (rng.random::<f64>() - 0.5))
    }

    /// The centres of `count` cells of equal area, in rows from the north.
    pub(crate) fn spread(&self, count: usize) -> Vec<Point> {
        let [width, height] = self.size;
        let rows = ((count as f64 * height / width).sqrt().round() as usize).clamp(1, count.max(1));
        let mut points = Vec::with_capacity(count);
        for row in 0..rows {
            let cells = (row + 1) * count / rows - points.len();
            let y = height * (0.5 - (points.len() as f64 + cells as f64 / 2.0) / count as f64);
            points.extend(
                (0..cells).map(|cell| [width * ((cell as f64 + 0.5) / cells as f64 - 0.5), y]),
            );
        }
        points
    }

    /// Point `index` of `count` on a small ring around the centre.
    pub(crate) fn near_centre(&self, index: usize, count: usize) -> Point {
        let angle = std::f64::consts::TAU * index as f64 / count as f64;
        [
            libm::sin(angle) * self.size[0],
            libm::cos(angle) * self.size[1],
        ]
        .map(|reach| 0.06 * reach)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn globe(latitude: f64, longitude: f64) -> Place {
        Place::Globe {
            latitude,
            longitude,
        }
    }

    #[test]
    fn a_quarter_of_the_equator_is_ten_thousand_kilometres() {
        let length = great_circle(globe(0.0, 170.0), globe(0.0, -100.0)).unwrap();
        assert!((length - 10_007.5).abs() < 0.1, "{length}");
    }

    #[test]
    fn the_map_keeps_a_citys_distances_even_across_the_date_line() {
        let places = [globe(-60.0, 179.95), globe(-60.05, -179.9)];
        let area = Area::around(&places, 1.0);
        let [a, b] = places.map(|place| area.project(place));
        assert!((distance(a, b) - great_circle(places[0], places[1]).unwrap()).abs() < 0.001);
        assert!(distance([a[0] + b[0], a[1] + b[1]], [0.0; 2]) < 1e-9);
    }

    #[test]
    fn nodes_spread_evenly() {
        let area = Area::around(&[], 4.0);
        assert_eq!(
            area.spread(4),
            [[-1.0, 1.0], [1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]
        );
        assert_eq!(area.spread(1), [[0.0, 0.0]]);
        assert!((0..40).all(|count| area.spread(count).len() == count));
    }
}
