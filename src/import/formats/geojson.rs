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
    // Files from before the RFC may name another system of coordinates.
    if let Some(crs) = top.crs.filter(|crs| {
        !["CRS84", ":4326"]
            .iter()
            .any(|name| crs.get().contains(name))
    }) {
        let error = ImportError::new(
            "the positions are not in WGS 84",
            "export them in EPSG:4326",
        );
        return Err(error.at_line(Lines::new(text).of(crs.get())));
    }
    let features = top.features.map_or(vec![text], |list| {
        list.iter().map(|raw| raw.get()).collect()
    });
    let mut columns = IndexSet::from(["longitude", "latitude", "id"].map(String::from));
    for feature in &features {
        let names = parse::<Object>(text, feature)?
            .properties
            .unwrap_or_default()
            .into_keys();
        columns.extend(names.take(MAX_ATTRIBUTES.saturating_sub(columns.len())));
    }

    let (mut stored, mut lines) = (Stored::default(), Lines::new(text));
    stored.push(0, &Vec::from_iter(columns.iter().map(String::as_str)))?;
    for part in features {
        let (feature, line): (Object, _) = (parse(text, part)?, lines.of(part));
        let mut cells = vec![String::new(); columns.len()];
        let properties = feature.properties.iter().flatten();
        let properties =
            properties.filter_map(|(name, raw)| Some((columns.get_index_of(name)?, *raw)));
        for (index, raw) in feature.id.map(|id| (2, id)).into_iter().chain(properties) {
            cells[index] = serde_json::from_str(raw.get()).unwrap_or_else(|_| raw.get().to_owned());
        }
        let geometry = feature
            .geometry
            .map(|raw| parse(text, raw.get()))
            .transpose()?
            .unwrap_or(feature);
        let points: Vec<Vec<f64>> = match (geometry.kind.as_str(), geometry.coordinates) {
            ("Point", Some(raw)) => vec![parse(text, raw.get())?],
            ("MultiPoint", Some(raw)) => parse(text, raw.get())?,
            ("Feature", _) => vec![Vec::new()],
            (other, _) => {
                let cause = format!("the geometry is a {}, not a point", quoted(other));
                return Err(
                    ImportError::new(cause, "export only points, such as centroids").at_line(line),
                );
            }
        };
        for point in points {
            // The coordinates overrule properties of the same names.
            for (index, cell) in cells[..2].iter_mut().enumerate() {
                *cell = point.get(index).map_or("null".to_owned(), f64::to_string);
            }
            stored.push(line, &Vec::from_iter(cells.iter().map(String::as_str)))?;
        }
    }
    Ok(stored.source("GeoJSON", "longitude = \"1\"\nlatitude = \"2\"".to_owned()))
}

/// Parses a `part` of the file's `text`.
fn parse<'a, T: Deserialize<'a>>(text: &str, part: &'a str) -> Result<T> {
    serde_json::from_str(part).map_err(|error| {
        let line = Lines::new(text).of(part) + error.line().saturating_sub(1) as u64;
        let fault = error.to_string();
        let cause = format!(
            "the file is not GeoJSON: {}",
            quoted(fault.split(" at line").next().unwrap_or_default())
        );
        ImportError::new(cause, "export the points as GeoJSON or CSV").at_line(line)
    })
}
