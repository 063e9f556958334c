//! The ends, bandwidth and latency of each link.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::attributes::{Attribute, Declared, value_of};
use super::backbone::BackboneLink;
use crate::files::InputError;
use crate::import::error::{ImportError, Result};
use crate::import::formats::{Element, Ends};
use crate::import::keys::BackboneKeys;
use crate::import::notes::{Skips, quoted};
use crate::import::number::Decimal;
use crate::import::words::{UNIT, is_among, words};
use crate::kernel::Span;
use crate::units::{self, BANDWIDTH, Dimension};

/// An attribute of edges that is a quantity.
struct Measured<'a> {
    key: &'static str,
    dimension: &'static Dimension,
    attribute: Option<Attribute<'a>>,
    /// The attribute that gives each edge's unit.
    units: Option<Attribute<'a>>,
    /// The unit of a bare number by the scenario's key, and by the attribute's name.
    given: Option<&'a str>,
    named: Option<&'a str>,
}

impl<'a> Measured<'a> {
    fn new(
        declared: &mut Declared<'a>,
        [key, unit_key]: [&'static str; 2],
        [name, unit]: [&'a Option<String>; 2],
        usual: &str,
        dimension: &'static Dimension,
    ) -> Result<Self> {
        let attribute = declared.find(key, name.as_deref(), usual, Some(dimension))?;
        let named = attribute.and_then(|attribute| match attribute.name {
            "LinkSpeedRaw" => Some("bit/s"),
            _ => attribute.unit(dimension),
        });
        let units = match attribute.filter(|attribute| attribute.name != "LinkSpeedRaw") {
            Some(attribute) => declared.find_unit(unit_key, attribute.name)?,
            None => None,
        };
        Ok(Self {
            key,
            dimension,
            attribute,
            units,
            given: unit.as_deref(),
            named,
        })
    }

    /// The value in the base unit. An edge's own unit comes first, then the key, then the name.
    fn of(&self, edge: &'a Element<Ends>, skips: &mut Skips) -> Result<Option<f64>> {
        let (key, dimension) = (self.key, self.dimension);
        let Some(value) = value_of(self.attribute, edge) else {
            return Ok(None);
        };
        // The Internet Topology Zoo writes only the prefix.
        let own = value_of(self.units, edge).map(|unit| match unit {
            "K" | "k" | "M" | "G" | "T" if key == "bandwidth" => format!("{unit}bit/s"),
            _ => unit.to_owned(),
        });
        // A bare `unit` may be that of another attribute.
        let is_shared = self.units.is_some_and(|units| {
            words(units.name).len() == 1 && is_among(&units.name.to_lowercase(), UNIT)
        });
        let own = own.filter(|unit| !is_shared || dimension.unit(unit).is_some());
        let number = Decimal::parse_small(value);
        let written = units::split(value)
            .map(|(_, unit)| unit)
            .filter(|_| number.is_none());
        let mut units = [written, own.as_deref(), self.given, self.named]
            .into_iter()
            .flatten();
        let unit = units.next();
        if units.any(|other| dimension.unit(other) != unit.and_then(|unit| dimension.unit(unit))) {
            skips.note(match key {
                "bandwidth" => "edges on whose unit the file and `bandwidth_unit` disagree; an edge's own unit wins, then the key",
                _ => "edges on whose unit the file and `latency_unit` disagree; an edge's own unit wins, then the key",
            }, edge.line);
        }
        let ignore = (format!("{key} = \"\""), "ignores the attribute".to_owned());
        let text = match (number, unit) {
            (Some(_), Some(unit)) => format!("{value} {unit}"),
            (Some(number), None) if number.digits != 0 => {
                let usual = ["Mbit/s", "Gbit/s", "kbit/s", "bit/s", "ms", "us", "s"].into_iter();
                let usual = usual.filter(|unit| dimension.unit(unit).is_some());
                let question = ImportError::new(
                    format!("the {key} {} has no unit", quoted(value)),
                    format!("set `{key}_unit`"),
                );
                return Err(question.answers(
                    usual
                        .map(|unit| (format!("{key}_unit = \"{unit}\""), String::new()))
                        .chain([ignore]),
                ));
            }
            _ => value.to_owned(),
        };
        let refuse = |error: InputError| {
            ImportError::new(format!("the {key} {}", error.cause), error.fix).answers([ignore])
        };
        dimension.parse(&text).map(Some).map_err(refuse)
    }
}

/// The links of a graph. `index_of` gives the index of each node's id.
pub(super) fn links<'a>(
    edges: &'a [Element<Ends>],
    index_of: &FxHashMap<&str, usize>,
    (keys, declared): (&'a BackboneKeys, &mut Declared<'a>),
    skips: &mut Skips,
) -> Result<Vec<BackboneLink>> {
    let speeds = "bandwidth bw LinkSpeedRaw capacity speed linkspeed link_speed bitrate datarate";
    let given = [&keys.bandwidth, &keys.bandwidth_unit];
    let bandwidth = Measured::new(
        declared,
        ["bandwidth", "bandwidth_unit"],
        given,
        speeds,
        &BANDWIDTH,
    )?;
    let given = [&keys.latency, &keys.latency_unit];
    let latency = Measured::new(
        declared,
        ["latency", "latency_unit"],
        given,
        "latency delay",
        &units::TIME,
    )?;

    let mut links = Vec::new();
    // For each pair of ends, the directed links that still lack their opposite.
    let mut one_way = FxHashMap::<_, VecDeque<usize>>::default();
    for edge in edges {
        let blame = |error: ImportError| error.at_line(edge.line);
        let end = |id: &String| {
            let cause = || format!("the edge's end {} is not the id of a node", quoted(id));
            let unknown = || {
                blame(ImportError::new(
                    cause(),
                    "correct it, or add the node; a group cannot be an end",
                ))
            };
            index_of.get(id.as_str()).copied().ok_or_else(unknown)
        };
        let [from, to] = [end(&edge.id.nodes[0])?, end(&edge.id.nodes[1])?];
        let nanos = latency.of(edge, skips).map_err(blame)?;
        let link = BackboneLink {
            ends: [from, to],
            latency: nanos.map(|nanos| Span::from_nanos(nanos.round() as u64)),
            bits_per_second: bandwidth.of(edge, skips).map_err(blame)?,
        };
        let waiting = one_way.get_mut(&[to, from]).filter(|_| edge.id.is_directed);
        if let Some(index) = waiting.and_then(|waiting| take_opposite(waiting, &links, &link)) {
            if join(&mut links[index], &link) {
                skips.note(
                    "links whose two directions differ, given the slower figures",
                    edge.line,
                );
            }
        } else if from != to {
            // A loop lies on no route.
            one_way
                .entry([from, to])
                .or_default()
                .extend(edge.id.is_directed.then_some(links.len()));
            links.push(link);
        }
    }
    Ok(links)
}

fn figures(link: &BackboneLink) -> (Option<Span>, Option<f64>) {
    (link.latency, link.bits_per_second)
}

/// Of several parallel links that wait for `link`, one with its figures comes first.
fn take_opposite(
    waiting: &mut VecDeque<usize>,
    links: &[BackboneLink],
    link: &BackboneLink,
) -> Option<usize> {
    let same = waiting
        .iter()
        .take(64)
        .position(|&index| figures(&links[index]) == figures(link));
    waiting.remove(same.unwrap_or(0))
}

/// Makes one link of two directions, and says whether they differed.
fn join(link: &mut BackboneLink, opposite: &BackboneLink) -> bool {
    let differ = figures(link) != figures(opposite);
    link.latency = link.latency.max(opposite.latency);
    let speeds = link
        .bits_per_second
        .into_iter()
        .chain(opposite.bits_per_second);
    link.bits_per_second = speeds.reduce(f64::min);
    differ
}
