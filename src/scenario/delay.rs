//! How a scenario writes a random length of time.

use std::fmt;

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, IntoDeserializer, MapAccess, Visitor};
use toml::{Table, Value};

use crate::files::InputError;
use crate::kernel::Span;
use crate::units::Quantity;

/// The keys whose value is a [`Delay`].
pub(super) const KEYS: [&str; 3] = ["delay", "downtime", "investigation"];

/// A random length of time: `"10min"`, or a table with `dist` and that distribution's keys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Delay {
    Constant(Span),
    Exponential {
        mean: Span,
    },
    Uniform {
        min: Span,
        max: Span,
    },
    /// `sigma` is the standard deviation of the logarithm, from 0 to 3.
    Lognormal {
        mean: Span,
        sigma: f64,
    },
}

impl Delay {
    pub(crate) fn mean(self) -> Span {
        match self {
            Self::Constant(mean) | Self::Exponential { mean } | Self::Lognormal { mean, .. } => {
                mean
            }
            Self::Uniform { min, max } => Span::from_nanos(min.as_nanos().midpoint(max.as_nanos())),
        }
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Distribution {
    Constant,
    Exponential,
    Uniform,
    Lognormal,
}

impl Distribution {
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Constant | Self::Exponential => &["mean"],
            Self::Uniform => &["min", "max"],
            Self::Lognormal => &["mean", "sigma"],
        }
    }
}

/// Drops from a delay's table the keys that the distribution `dist` does not have.
pub(super) fn keep_keys_of(dist: &Value, table: &mut Table) {
    if let Ok(dist) = Distribution::deserialize(dist.clone()) {
        table.retain(|name, _| name == "dist" || dist.keys().contains(&name));
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    dist: Distribution,
    mean: Option<Span>,
    min: Option<Span>,
    max: Option<Span>,
    sigma: Option<f64>,
}

impl Keys {
    fn delay(self) -> Result<Delay, InputError> {
        use Distribution::{Constant, Exponential, Lognormal, Uniform};
        match (self.dist, self.mean, self.min, self.max, self.sigma) {
            (Constant, Some(mean), None, None, None) => Ok(Delay::Constant(mean)),
            (Exponential, Some(mean), None, None, None) => Ok(Delay::Exponential { mean }),
            (Uniform, None, Some(min), Some(max), None) if min <= max => {
                Ok(Delay::Uniform { min, max })
            }
            (Uniform, None, Some(_), Some(_), None) => {
                Err(InputError::new("`min` is more than `max`", "swap them"))
            }
            (Lognormal, Some(mean), None, None, Some(sigma)) => {
                if (0.0..=3.0).contains(&sigma) {
                    Ok(Delay::Lognormal { mean, sigma })
                } else {
                    let fix = "write the standard deviation of the logarithm, from 0 to 3";
                    Err(InputError::new(format!("`sigma` cannot be {sigma:?}"), fix))
                }
            }
            (dist, ..) => Err(InputError::new(
                "the keys do not fit the distribution",
                format!(
                    "give just `{}`, or change `dist`",
                    dist.keys().join("` and `")
                ),
            )),
        }
    }
}

impl<'de> Deserialize<'de> for Delay {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct SpanOrTable;

        impl<'de> Visitor<'de> for SpanOrTable {
            type Value = Delay;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(r#"a time like "10min", or { dist = "exponential", mean = "10min" }"#)
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Delay, E> {
                Span::parse(text)
                    .map(Delay::Constant)
                    .map_err(InputError::into_serde)
            }

            fn visit_i64<E: de::Error>(self, number: i64) -> Result<Delay, E> {
                Span::deserialize(number.into_deserializer()).map(Delay::Constant)
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Delay, A::Error> {
                let keys = Keys::deserialize(MapAccessDeserializer::new(map))?;
                keys.delay().map_err(InputError::into_serde)
            }
        }

        deserializer.deserialize_any(SpanOrTable)
    }
}
