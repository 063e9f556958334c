//! The network between fog nodes, and what makes one valid.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::files::InputError;
use crate::import::notes::{listed, quoted};
use crate::import::place::Place;
use crate::kernel::Span;

/// A connected network with at least one node, from a file or listed in the scenario.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Backbone {
    pub nodes: Vec<BackboneNode>,
    /// May be parallel; never from a node to itself.
    pub links: Vec<BackboneLink>,
    /// Which attributes of its file were used, a line for each fact, for `fogmend check`.
    pub understood: Vec<String>,
    /// What was left out or is in doubt, a line for each reason.
    pub skipped: Vec<String>,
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
        if let Some(link) = links.iter().find(|link| link.ends[0] == link.ends[1]) {
            let cause = format!(
                "a link joins {} to itself",
                quoted(&nodes[link.ends[0]].name)
            );
            return Err(InputError::new(
                cause,
                "remove the link, or correct one of its ends",
            ));
        }
        if nodes.is_empty() {
            return Err(InputError::new(
                "the backbone has no nodes",
                "add nodes and links, or leave the backbone out",
            ));
        }
        let apart = cut_off(nodes.len(), &links);
        if !apart.is_empty() {
            let apart = listed(apart.into_iter().map(|index| &nodes[index].name));
            let cause =
                format!("the backbone is not connected: no route leads from the rest to {apart}");
            return Err(InputError::new(
                cause,
                "link what is cut off to the rest, or remove it",
            ));
        }
        Ok(Self {
            nodes,
            links,
            understood: Vec::new(),
            skipped: Vec::new(),
        })
    }
}

/// The indices of the nodes outside the largest connected component, in order.
pub(super) fn cut_off(nodes: usize, links: &[BackboneLink]) -> Vec<usize> {
    let mut parts = UnionFind::new(nodes);
    for link in links {
        parts.union(link.ends[0], link.ends[1]);
    }
    let (part_of, mut sizes) = (parts.into_labeling(), vec![0_usize; nodes]);
    for &part in &part_of {
        sizes[part] += 1;
    }
    let largest = part_of.iter().min_by_key(|&&part| Reverse(sizes[part]));
    (0..nodes)
        .filter(|&node| Some(&part_of[node]) != largest)
        .collect()
}
