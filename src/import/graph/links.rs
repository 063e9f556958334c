//! The ends, bandwidth and latency of each link.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::attributes::{Attribute, Declared, value_of};
use super::backbone::BackboneLink;
use crate::import::error::{ImportError, Result};
use crate::import::formats::{Element, Ends};
use crate::import::keys::BackboneKeys;
use crate::import::notes::{Skips, quoted};
use crate::import::number::Decimal;
use crate::import::words::{UNIT, is_among};
use crate::kernel::Span;
use crate::units::{self, BANDWIDTH, Dimension};

const SPEEDS: &str =
    "bandwidth bw LinkSpeedRaw capacity speed linkspeed link_speed bitrate datarate";
const OTHER_UNIT: &str = "edges whose own unit, attribute name, `bandwidth_unit` or \
    `latency_unit` disagree; the edge wins, and then the key";
const UNEVEN: &str = "links whose two directions differ, given the slower figures";

/// An attribute of edges that is a quantity.
struct Measured<'a> {
    key: &'static str,
    dimension: &'static Dimension,
    attribute: Option<Attribute<'a>>,
    /// The attribute that gives each edge's unit.
    unit_attribute: Option<Attribute<'a>>,
    /// The unit of a bare number: by the scenario's key, and by the attribute's name.
    units: [Option<&'a str>; 2],
}

impl<'a> Measured<'a> {
    fn new(declared: &mut Declared<'a>, key: &'static str, keys: &'a BackboneKeys) -> Result<Self> {
        let (name, unit, usual, dimension) = match key {
            "bandwidth" => (&keys.bandwidth, &keys.bandwidth_unit, SPEEDS, &BANDWIDTH),
            _ => (
                &keys.latency,
                &keys.latency_unit,
                "latency delay",
                &units::TIME,
            ),
        };
        let attribute = declared.find(key, name.as_deref(), usual, Some(dimension))?;
        let (named, unit_attribute) = match attribute {
            None => (None, None),
            Some(found) if found.name == "LinkSpeedRaw" => (Some("bit/s"), None),
            Some(found) => (found.unit(dimension), declared.find_unit(key, found.name)?),
        };
        Ok(Self {
            key,
            dimension,
            attribute,
            unit_attribute,
            units: [unit.as_deref(), named],
        })
    }

    fn own_unit(&self, edge: &'a Element<Ends>) -> Option<String> {
        // A bare `unit` may be that of another attribute.
        let is_shared = is_among(&self.unit_attribute?.name.to_lowercase(), UNIT);
        match value_of(self.unit_attribute, edge)? {
            // The Internet Topology Zoo writes only the prefix.
            unit if self.key == "bandwidth" && is_among(unit, "K k M G T") => {
                Some(format!("{unit}bit/s"))
            }
            unit => (!is_shared || self.dimension.unit(unit).is_some()).then(|| unit.to_owned()),
        }
    }

    /// The value in the base unit.
    fn of(&self, edge: &'a Element<Ends>, skips: &mut Skips) -> Result<Option<f64>> {
        let (key, dimension) = (self.key, self.dimension);
        let Some(value) = value_of(self.attribute, edge) else {
            return Ok(None);
        };
        let (number, own) = (Decimal::parse_small(value), self.own_unit(edge));
        let written = units::split(value).filter(|_| number.is_none());
        let stated = [written.map(|(_, unit)| unit), own.as_deref()];
        let mut stated = stated.into_iter().chain(self.units).flatten();
        let unit = stated.next();
        if stated.any(|other| dimension.unit(other) != dimension.unit(unit.unwrap_or(""))) {
            skips.note(OTHER_UNIT, edge.line);
        }
        let read = match (number, unit) {
            (Some(_), Some(unit)) => dimension.parse(&format!("{value} {unit}")),
            _ => dimension.parse(value),
        };
        read.map(Some).map_err(|error| {
            let mut usual = vec!["Mbit/s", "Gbit/s", "kbit/s", "bit/s", "ms", "us", "s"];
            usual.retain(|usual| dimension.unit(usual).is_some() && unit.is_none());
            let error = ImportError::new(format!("the {key} {}", error.cause), error.fix);
            let question = error
                .at_line(edge.line)
                .offer_each(&format!("{key}_unit"), &usual);
            question.offer(key, "\"\"", "ignores the attribute")
        })
    }
}

/// The links of a graph. `index_of` gives the index of each node's id.
pub(super) fn links<'a>(
    edges: &'a [Element<Ends>],
    index_of: &FxHashMap<&str, usize>,
    keys: &'a BackboneKeys,
    declared: &mut Declared<'a>,
) -> Result<(Vec<BackboneLink>, Skips)> {
    let bandwidth = Measured::new(declared, "bandwidth", keys)?;
    let latency = Measured::new(declared, "latency", keys)?;
    let (mut links, mut skips) = (Vec::new(), Skips::default());
    // For each pair of ends, the directed links that still lack their opposite.
    let mut one_way = FxHashMap::<_, VecDeque<usize>>::default();
    for edge in edges {
        let end = |id: &String| {
            index_of.get(id.as_str()).copied().ok_or_else(|| {
                let cause = format!("the edge's end {} is not the id of a node", quoted(id));
                let fix = "correct it, or add the node; a group cannot be an end";
                ImportError::new(cause, fix).at_line(edge.line)
            })
        };
        let [from, to] = [end(&edge.id.nodes[0])?, end(&edge.id.nodes[1])?];
        let nanos = latency.of(edge, &mut skips)?;
        let link = BackboneLink {
            ends: [from, to],
            latency: nanos.map(|nanos| Span::from_nanos(nanos.round() as u64)),
            bits_per_second: bandwidth.of(edge, &mut skips)?,
        };
        match one_way.get_mut(&[to, from]) {
            // A loop lies on no route.
            _ if from == to => {}
            _ if !edge.id.is_directed => links.push(link),
            Some(waiting) if !waiting.is_empty() => {
                if !pair(&link, waiting, &mut links) {
                    skips.note(UNEVEN, edge.line);
                }
            }
            _ => {
                one_way
                    .entry([from, to])
                    .or_default()
                    .push_back(links.len());
                links.push(link);
            }
        }
    }
    Ok((links, skips))
}

/// Joins `link` with one that is `waiting` for its opposite, and says whether their figures agree.
fn pair(link: &BackboneLink, waiting: &mut VecDeque<usize>, links: &mut [BackboneLink]) -> bool {
    let figures = |link: &BackboneLink| (link.latency, link.bits_per_second);
    let is_same = |&index: &usize| figures(&links[index]) == figures(link);
    let same = waiting.iter().take(64).position(is_same);
    if let Some(other) = waiting.remove(same.unwrap_or(0)).map(|at| &mut links[at]) {
        let speeds = [other.bits_per_second, link.bits_per_second];
        other.bits_per_second = speeds.into_iter().flatten().reduce(f64::min);
        other.latency = other.latency.max(link.latency);
    }
    same.is_some()
}
