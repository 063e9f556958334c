//! The ends, bandwidth and latency of each edge.

use rustc_hash::FxHashMap;

use super::attributes::{Attribute, Declared, value_of};
use super::backbone::BackboneLink;
use crate::files::InputError;
use crate::import::formats::Element;
use crate::import::keys::BackboneKeys;
use crate::import::notes::quoted;
use crate::import::number::Decimal;
use crate::kernel::Span;
use crate::units::{self, BANDWIDTH, Dimension};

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

    fn of(&self, edge: &'a Element<[String; 2]>) -> Result<Option<f64>, InputError> {
        let read = |value| quantity(self.key, value, self.unit, self.dimension);
        value_of(self.attribute, edge).map(read).transpose()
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
        let given = [&keys.bandwidth, &keys.bandwidth_unit];
        let bandwidth = Measured::new(declared, "bandwidth", given, speeds, &BANDWIDTH)?;
        let given = [&keys.latency, &keys.latency_unit];
        let latency = Measured::new(declared, "latency", given, "latency delay", &units::TIME)?;
        Ok(Self { bandwidth, latency })
    }

    pub(super) fn link(
        &self,
        edge: &'a Element<[String; 2]>,
        index_of: &FxHashMap<&str, usize>,
    ) -> Result<BackboneLink, InputError> {
        let end = |id: &String| {
            index_of.get(id.as_str()).copied().ok_or_else(|| {
                let cause = format!("the edge's end {} is not the id of a node", quoted(id));
                InputError::new(
                    cause,
                    "correct it, or add the node; a group cannot be an end",
                )
            })
        };
        Ok(BackboneLink {
            ends: [end(&edge.id[0])?, end(&edge.id[1])?],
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
