//! The network between fog nodes, and what makes one valid.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::files::InputError;
use crate::import::notes::{listed, quoted};
use crate::import::place::Place;
use crate::kernel::Span;

/// A connected network with at least one node, from GraphML or listed in the scenario.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Backbone {
    pub nodes: Vec<BackboneNode>,
    /// May be parallel; never from a node to itself.
    pub links: Vec<BackboneLink>,
    /// Which attributes of its file were used, a line for each fact, for `fogmend check`.
    pub understood: Vec<String>,
}

/// A node of the backbone.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BackboneNode {
    /// Unique in its backbone.
    pub name: String,
    pub place: Option<Place>,
    pub role: Role,
}

/// What a node of the backbone does besides forwarding messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    PubFog,
    /// A usc_fog of the utility with this name.
    UscFog(String),
    Router,
}

/// A two-way link. What it leaves open comes from `[network.fog]` and the link's length.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BackboneLink {
    /// Indices into [`Backbone::nodes`].
    pub ends: [usize; 2],
    pub latency: Option<Span>,
    pub bits_per_second: Option<f64>,
}

impl Backbone {
    /// Checks the invariants of the type. The caller adds the file to an error.
    pub(crate) fn new(
        nodes: Vec<BackboneNode>,
        links: Vec<BackboneLink>,
    ) -> Result<Self, InputError> {
        let mut names = FxHashSet::default();
        if let Some(node) = nodes.iter().find(|node| !names.insert(&node.name)) {
            return Err(InputError::new(
                format!("the backbone has two nodes named {}", quoted(&node.name)),
                "give each node a name of its own",
            ));
        }
        let mut parts = UnionFind::new(nodes.len());
        for &BackboneLink { ends: [a, b], .. } in &links {
            if a == b {
                return Err(InputError::new(
                    format!("a link joins {} to itself", quoted(&nodes[a].name)),
                    "remove the link, or correct one of its ends",
                ));
            }
            parts.union(a, b);
        }
        let part_of = parts.into_labeling();
        let mut sizes = vec![0_usize; nodes.len()];
        for &part in &part_of {
            sizes[part] += 1;
        }
        let Some(&largest) = part_of.iter().min_by_key(|&&part| Reverse(sizes[part])) else {
            return Err(InputError::new(
                "the backbone has no nodes",
                "add nodes and links, or leave the backbone out",
            ));
        };
        if sizes[largest] < nodes.len() {
            let apart = nodes.iter().zip(&part_of);
            let apart = apart.filter(|&(_, &part)| part != largest);
            return Err(InputError::new(
                format!(
                    "the backbone is not connected: no route leads from the rest to {}",
                    listed(apart.map(|(node, _)| &node.name))
                ),
                "link what is cut off to the rest, or remove it",
            ));
        }
        Ok(Self {
            nodes,
            links,
            understood: Vec::new(),
        })
    }
}
