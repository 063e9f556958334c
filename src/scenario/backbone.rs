//! A backbone whose nodes and links are listed in the scenario.

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::fault::Fault;
use super::key::Key;
use crate::files::suggest;
use crate::import::{Backbone, BackboneLink, BackboneNode, Place, Role};
use crate::kernel::Span;
use crate::units::{Bandwidth, Length};

/// `[network.backbone]` without a file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Listing {
    nodes: Vec<NodeKeys>,
    #[serde(default)]
    links: Vec<LinkKeys>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NodeKeys {
    name: String,
    x: Option<Length>,
    y: Option<Length>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    role: Option<RoleName>,
    utility: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum RoleName {
    PubFog,
    UscFog,
    Router,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LinkKeys {
    from: String,
    to: String,
    latency: Option<Span>,
    bandwidth: Option<Bandwidth>,
}

impl Listing {
    /// The backbone that the table at `key` lists.
    pub(super) fn backbone(self, key: &Key) -> Result<Backbone, Fault> {
        let nodes = self.nodes.into_iter().enumerate();
        let nodes = nodes.map(|(index, node)| node.node(&key.join("nodes").join(index)));
        let nodes: Vec<_> = nodes.collect::<Result<_, _>>()?;
        let names = nodes.iter().map(|node| node.name.as_str());
        let indices: FxHashMap<_, _> = names.clone().zip(0..).collect();

        let mut links = Vec::new();
        for (index, link) in self.links.iter().enumerate() {
            let end = |end: &str, name: &str| {
                indices.get(name).copied().ok_or_else(|| {
                    let cause = format!("there is no node {name:?}");
                    Fault::at(
                        key.join("links").join(index).join(end),
                        cause,
                        suggest(name, names.clone()),
                    )
                })
            };
            links.push(BackboneLink {
                ends: [end("from", &link.from)?, end("to", &link.to)?],
                latency: link.latency,
                bits_per_second: link.bandwidth.map(|bandwidth| bandwidth.0),
            });
        }
        Backbone::new(nodes, links).map_err(|error| Fault::at(key, error.cause, error.fix))
    }
}

impl NodeKeys {
    fn node(self, key: &Key) -> Result<BackboneNode, Fault> {
        let place = match (self.x, self.y, self.latitude, self.longitude) {
            (None, None, None, None) => None,
            (Some(Length(x)), Some(Length(y)), None, None) => Some(Place::Plane { x, y }),
            (None, None, Some(latitude), Some(longitude)) => {
                if latitude.abs() > 90.0 || longitude.abs() > 180.0 {
                    let fix = "give a latitude from -90 to 90 and a longitude from -180 to 180";
                    return Err(Fault::at(key, "the position is not on the globe", fix));
                }
                Some(Place::Globe {
                    latitude,
                    longitude,
                })
            }
            _ => {
                let fix = "give `x` and `y`, or `latitude` and `longitude`";
                return Err(Fault::at(key, "the keys do not make one position", fix));
            }
        };
        let role = match (self.role, self.utility) {
            (None | Some(RoleName::PubFog), None) => Role::PubFog,
            (Some(RoleName::Router), None) => Role::Router,
            (None | Some(RoleName::UscFog), Some(utility)) => Role::UscFog(utility),
            _ => {
                let fix = "give a usc_fog its `utility`, and no other node";
                return Err(Fault::at(
                    key,
                    "`role` and `utility` do not fit together",
                    fix,
                ));
            }
        };
        Ok(BackboneNode {
            name: self.name,
            place,
            role,
        })
    }
}
