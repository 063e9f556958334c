//! The ends, bandwidth and latency of each edge.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::attributes::{Attribute, Declared, value};
use crate::files::InputError;
use crate::import::number::Decimal;
use crate::import::{BackboneKeys, BackboneLink, quoted};
use crate::kernel::Span;
use crate::units::{BANDWIDTH, Dimension, TIME};

/// An attribute of edges that is a quantity.
struct Measured<'a> {
    key: &'static str,
    dimension: &'static Dimension,
    attribute: Option<Attribute<'a>>,
    /// The unit of a bare number.
    unit: Option<&'a str>,
}

impl<'a> Measured<'a> {
    fn new(
        declared: &mut Declared<'a>,
        key: &'static str,
        [name, unit]: [&'a Option<String>; 2],
        usual: &str,
        dimension: &'static Dimension,
    ) -> Result<Self, InputError> {
        let attribute = declared.find(key, name.as_deref(), usual, Some(dimension))?;
        let stated = attribute
            .as_ref()
            .and_then(|attribute| match attribute.name {
                "LinkSpeedRaw" => Some("bit/s"),
                _ => attribute.unit(dimension),
            });
        Ok(Self {
            key,
            dimension,
            attribute,
            unit: unit.as_deref().or(stated),
        })
    }

    fn of(&self, edge: Node<'a, '_>) -> Result<Option<f64>, InputError> {
        let read = |value| quantity(self.key, value, self.unit, self.dimension);
        value(&self.attribute, edge).map(read).transpose()
    }
}

pub(super) struct LinkReader<'a> {
    bandwidth: Measured<'a>,
    latency: Measured<'a>,
}

impl<'a> LinkReader<'a> {
    pub(super) fn new(
        keys: &'a BackboneKeys,
        declared: &mut Declared<'a>,
    ) -> Result<Self, InputError> {
        let speeds =
            "bandwidth bw LinkSpeedRaw capacity speed linkspeed link_speed bitrate datarate";
        Ok(Self {
            bandwidth: Measured::new(
                declared,
                "bandwidth",
                [&keys.bandwidth, &keys.bandwidth_unit],
                speeds,
                &BANDWIDTH,
            )?,
            latency: Measured::new(
                declared,
                "latency",
                [&keys.latency, &keys.latency_unit],
                "latency delay",
                &TIME,
            )?,
        })
    }

    pub(super) fn link(
        &self,
        edge: Node<'a, '_>,
        index_of: &FxHashMap<&str, usize>,
    ) -> Result<BackboneLink, InputError> {
        let end = |side| {
            let id = edge.attribute(side).unwrap_or_default().trim();
            index_of.get(id).copied().ok_or_else(|| {
                let cause = format!("the edge's {side} {} is not the id of a node", quoted(id));
                InputError::new(
                    cause,
                    "correct it, or add the node; a group of nodes cannot be an end",
                )
            })
        };
        Ok(BackboneLink {
            ends: [end("source")?, end("target")?],
            latency: self
                .latency
                .of(edge)?
                .map(|nanos| Span::from_nanos(nanos.round() as u64)),
            bits_per_second: self.bandwidth.of(edge)?,
        })
    }
}

/// Reads `value` in the base unit of `dimension`. A bare number is in `unit`.
fn quantity(
    key: &str,
    value: &str,
    unit: Option<&str>,
    dimension: &Dimension,
) -> Result<f64, InputError> {
    let text = match (Decimal::parse_small(value), unit) {
        (Some(_), Some(unit)) => format!("{value} {unit}"),
        (Some(number), None) if number.digits != 0 => {
            let fix = format!("set `{key}_unit`, or `{key} = \"\"` to ignore the attribute");
            return Err(InputError::new(
                format!("the {key} {} has no unit", quoted(value)),
                fix,
            ));
        }
        _ => value.to_owned(),
    };
    dimension.parse(&text).map_err(|fault| {
        let fix = format!(
            "{}; or set `{key} = \"\"` to ignore the attribute",
            fault.fix
        );
        InputError::new(format!("the {key} {}", fault.cause), fix)
    })
}
