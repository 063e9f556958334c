//! The points of a GeoJSON file (RFC 7946), with their properties as further columns.
//!
//! A position is longitude first, in degrees of WGS 84.

use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::lines::{Lines, check_parts};
use super::network::MAX_ATTRIBUTES;
use super::stored::Stored;
use crate::import::error::{ImportError, Result};
use crate::import::notes::quoted;
use crate::import::table::Source;

/// A collection, a feature or a geometry. Parts are parsed only when they are needed.
#[derive(Deserialize)]
struct Object<'a> {
    #[serde(rename = "type")]
    kind: String,
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
    geometry: Option<&'a RawValue>,
    coordinates: Option<&'a RawValue>,
    id: Option<&'a RawValue>,
    properties: Option<IndexMap<String, &'a RawValue>>,
    crs: Option<&'a RawValue>,
}

pub(super) fn source(text: &str) -> Result<Source> {
    check_parts(text, b",[", "values")?;
    let top: Object = parse(text, text)?;
    let mut lines = Lines::new(text);
    // Files from before the RFC may name another system of coordinates.
    let crs = top.crs.map_or("CRS84", RawValue::get);
    if !crs.contains("CRS84") && !crs.contains(":4326") {
        let error = ImportError::new("the positions are not in WGS 84", "use EPSG:4326");
        return Err(error.at_line(lines.of(crs)));
    }
    let features = match top.features {
        Some(list) => list.into_iter().map(RawValue::get).collect(),
        None => vec![text],
    };
    let mut columns = IndexSet::from(["longitude", "latitude", "id"].map(String::from));
    for part in &features {
        let properties = parse::<Object>(text, part)?.properties.unwrap_or_default();
        columns.extend(properties.into_keys().take(MAX_ATTRIBUTES - columns.len()));
    }

    let mut stored = Stored::default();
    stored.push(0, columns.iter().map(String::as_str))?;
    for part in features {
        let (feature, line): (Object, _) = (parse(text, part)?, lines.of(part));
        let cell = |name: &String| {
            let property = feature.properties.as_ref().and_then(|all| all.get(name));
            let raw = property
                .or(feature.id.as_ref().filter(|_| name == "id"))?
                .get();
            Some(serde_json::from_str(raw).unwrap_or_else(|_| raw.to_owned()))
        };
        let cells = Vec::from_iter(columns.iter().skip(2).map(cell));
        let geometry: Object = parse(text, feature.geometry.map_or(part, RawValue::get))?;
        let points: Vec<Vec<f64>> = match (geometry.kind.as_str(), geometry.coordinates) {
            ("Point", Some(raw)) => vec![parse(text, raw.get())?],
            ("MultiPoint", Some(raw)) => parse(text, raw.get())?,
            ("Feature", _) => vec![Vec::new()],
            (other, _) => {
                let cause = format!("the geometry is a {}, not a point", quoted(other));
                return Err(ImportError::new(cause, "export centroids").at_line(line));
            }
        };
        for point in points {
            let place = [0, 1].map(|axis| point.get(axis).map_or("null".into(), f64::to_string));
            let cells = cells.iter().map(|cell| cell.as_deref().unwrap_or(""));
            stored.push(line, place.iter().map(String::as_str).chain(cells))?;
        }
    }
    Ok(stored.source("GeoJSON", "longitude = \"1\"\nlatitude = \"2\""))
}

/// Parses a `part` of the file's `text`.
fn parse<'a, T: Deserialize<'a>>(text: &str, part: &'a str) -> Result<T> {
    serde_json::from_str(part).map_err(|error| {
        let line = Lines::new(text).of(part) + error.line().saturating_sub(1) as u64;
        let fault = error.to_string().split(" at line").next().map(quoted);
        let cause = format!("the file is not GeoJSON: {}", fault.unwrap_or_default());
        ImportError::new(cause, "export the points as GeoJSON or CSV").at_line(line)
    })
}
