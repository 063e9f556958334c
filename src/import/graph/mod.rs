//! From a graph to the backbone of a city.
//!
//! A graph file has ids and freely named attributes. [`attributes`] finds the one that each key of
//! the scenario stands for, by the key or by its usual names. [`nodes`] then gives each node its
//! name, position and role, and [`links`] each link its latency and bandwidth. Two directed edges
//! in opposite directions are one link. [`Backbone::new`] checks the result, as it does for a
//! backbone that is listed in the scenario.

mod attributes;
mod backbone;
mod links;
mod nodes;

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use backbone::{Backbone, BackboneLink, BackboneNode, Role};

use super::error::{ImportError, Result};
use super::formats::{Element, Graph, open_graph};
use super::keys::BackboneKeys;
use super::notes::{line_of, quoted};
use super::place;
use super::questions::read_or_ask;
use crate::files::InputError;
use crate::units;
use attributes::Declared;
use backbone::cut_off;
use nodes::NodeReader;

impl BackboneKeys {
    /// Reads the graph at `path`.
    pub(crate) fn load(&self, path: &Path) -> std::result::Result<Backbone, InputError> {
        let graph = open_graph(path).map_err(|fault| fault.error.in_file(path))?;
        read_or_ask(self, path, |keys| keys.read(&graph))
    }

    fn read(&self, graph: &Graph) -> Result<Backbone> {
        let mut index_of = FxHashMap::default();
        for (index, Element { id, line, .. }) in graph.nodes.list.iter().enumerate() {
            if id.is_empty() || index_of.insert(id.as_str(), index).is_some() {
                let cause = format!("the node's id {} is empty or was used before", quoted(id));
                return Err(ImportError::new(cause, "give each node its own id").at_line(*line));
            }
        }
        let mut of_nodes = Declared::new(&graph.nodes, "node");
        let reader = NodeReader::new(self, &mut of_nodes)?;
        let mut nodes = reader.read(&graph.nodes.list)?;
        let (edges, mut of_edges) = (&graph.edges.list, Declared::new(&graph.edges, "edge"));
        let (mut links, skips) = links::links(edges, &index_of, self, &mut of_edges)?;

        let mut skipped = Vec::from_iter(skips.lines());
        skipped.extend(place::overruled(self.unit, reader.stated));
        let apart = cut_off(nodes.len(), &links);
        let kept = format!(
            "keeps {} of the {} nodes",
            nodes.len() - apart.len(),
            nodes.len()
        );
        if self.largest_component == Some(true) {
            let names = apart.iter().map(|&index| &nodes[index].name);
            skipped.extend(line_of(
                "nodes outside the largest component, left out",
                names,
            ));
            remove_nodes(&apart, &mut nodes, &mut links);
        }
        let mut backbone = Backbone::new(nodes, links).map_err(|error| match apart.len() {
            0 => ImportError::from(error),
            _ => ImportError::from(error).offer("largest_component", true, &kept),
        })?;
        let mut understood = Vec::from_iter(of_nodes.describe().chain(of_edges.describe()));
        understood.extend(describe_links(&backbone, edges.len()));
        skipped.extend(doubtful_places(&backbone.nodes));
        (backbone.understood, backbone.skipped) = (understood, skipped);
        Ok(backbone)
    }
}

/// The first link as it was understood, and the range of the bandwidths.
fn describe_links(Backbone { nodes, links, .. }: &Backbone, edges: usize) -> Vec<String> {
    let mut lines = Vec::from_iter(links.first().map(|link| {
        let [from, to] = link.ends.map(|end| quoted(&nodes[end].name));
        let latency = link.latency.map_or("no latency given".into(), units::spell);
        format!("the first link: {from} to {to}, {latency}")
    }));
    if edges > links.len() {
        lines.push(format!(
            "the file has {edges} edges; opposite directed ones are one link"
        ));
    }
    let speeds = || links.iter().filter_map(|link| link.bits_per_second);
    if let Some((low, high)) = speeds().reduce(f64::min).zip(speeds().reduce(f64::max)) {
        let (count, low, high) = (speeds().count(), low / 1e6, high / 1e6);
        lines.push(format!(
            "{count} bandwidths, from {low} Mbit/s to {high} Mbit/s"
        ));
    }
    lines
}

/// Warnings of the nodes that lie far away, or where another does.
fn doubtful_places(nodes: &[BackboneNode]) -> impl Iterator<Item = String> {
    let placed = nodes.iter().filter(|node| node.place.is_some());
    let names = Vec::from_iter(placed.map(|node| &node.name));
    let places = Vec::from_iter(nodes.iter().filter_map(|node| node.place));
    let mut seen = FxHashSet::default();
    let repeated = (0..places.len()).filter(|&at| !seen.insert(places[at].bits()));
    let label = "nodes at the position of an earlier node, kept";
    let repeated = line_of(label, repeated.map(|at| names[at]));
    place::strays(&places, |at| names[at].clone())
        .into_iter()
        .chain(repeated)
}

/// Removes whole components, given the indices of their nodes in order.
fn remove_nodes(gone: &[usize], nodes: &mut Vec<BackboneNode>, links: &mut Vec<BackboneLink>) {
    let mut stays = (0..).map(|index| gone.binary_search(&index).is_err());
    nodes.retain(|_| stays.next() == Some(true));
    links.retain(|link| gone.binary_search(&link.ends[0]).is_err());
    for end in links.iter_mut().flat_map(|link| &mut link.ends) {
        *end -= gone.partition_point(|&index| index < *end);
    }
}
