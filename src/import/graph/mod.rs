//! From a graph to the backbone of a city.
//!
//! A graph file has ids and freely named attributes. [`attributes`] finds the one that each key of
//! the scenario stands for, by the key or by its usual names. [`nodes`] then gives each node its
//! name, position and role, and [`links`] each link its latency and bandwidth. Two directed
//! edges in opposite directions are one link. [`Backbone::new`]
//! checks the result, as it does for a backbone that is listed in the scenario.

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
use super::notes::{Skips, listed, quoted};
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
        let (mut of_edges, mut skips) = (Declared::new(&graph.edges, "edge"), Skips::default());
        let mut links = links::links(
            &graph.edges.list,
            &index_of,
            (self, &mut of_edges),
            &mut skips,
        )?;

        let mut understood = Vec::from_iter(of_nodes.describe().chain(of_edges.describe()));
        let (edges, loops) = (
            graph.edges.list.len(),
            "as opposite directed edges are one link, and loops are none",
        );
        understood.extend(
            (edges > links.len())
                .then(|| format!("{edges} edges make {} links, {loops}", links.len())),
        );
        let mut skipped = Vec::from_iter(
            skips
                .lines()
                .chain(place::overruled(self.unit, reader.stated)),
        );
        let apart = cut_off(nodes.len(), &links);
        if self.largest_component == Some(true) && !apart.is_empty() {
            let names = listed(apart.iter().map(|&index| &nodes[index].name));
            skipped.push(format!(
                "nodes cut off from the largest component, left out: {names}"
            ));
            remove_nodes(&apart, &mut nodes, &mut links);
        }
        let (names, places): (Vec<_>, Vec<_>) = nodes
            .iter()
            .filter_map(|node| Some((&node.name, node.place?)))
            .unzip();
        skipped.extend(place::strays(&places, |index| names[index].clone()));
        let mut seen = FxHashSet::default();
        let repeated = listed(
            names
                .iter()
                .zip(&places)
                .filter(|(_, place)| !seen.insert(place.bits()))
                .map(|(name, _)| name),
        );
        skipped.extend(
            (!repeated.is_empty())
                .then(|| format!("nodes at the position of an earlier node, kept: {repeated}")),
        );

        let largest = format!(
            "keeps {} of the {} nodes",
            nodes.len().saturating_sub(apart.len()),
            nodes.len()
        );
        let largest = (!apart.is_empty()).then(|| ("largest_component = true".to_owned(), largest));
        let backbone = Backbone::new(nodes, links)
            .map_err(|error| ImportError::from(error).answers(largest))?;
        understood.extend(describe_links(&backbone));
        Ok(Backbone {
            understood,
            skipped,
            ..backbone
        })
    }
}

/// The first link as it was understood, and the range of the bandwidths.
fn describe_links(Backbone { nodes, links, .. }: &Backbone) -> impl Iterator<Item = String> {
    let first = links.first().map(|link| {
        let [from, to] = link.ends.map(|end| quoted(&nodes[end].name));
        let latency = link
            .latency
            .map_or("no latency of its own".to_owned(), units::spell);
        format!("the first link: {from} to {to}, {latency}")
    });
    let speeds = || {
        links
            .iter()
            .filter_map(|link| Some(link.bits_per_second? / 1e6))
    };
    let range = speeds().reduce(f64::min).zip(speeds().reduce(f64::max));
    let range = range.map(|(low, high)| {
        format!(
            "{} links have a bandwidth, from {low} Mbit/s to {high} Mbit/s",
            speeds().count()
        )
    });
    first.into_iter().chain(range)
}

/// Removes whole components, given the indices of their nodes in order.
fn remove_nodes(gone: &[usize], nodes: &mut Vec<BackboneNode>, links: &mut Vec<BackboneLink>) {
    let mut indices = 0..;
    nodes.retain(|_| {
        indices
            .next()
            .is_some_and(|index| gone.binary_search(&index).is_err())
    });
    links.retain(|link| gone.binary_search(&link.ends[0]).is_err());
    for end in links.iter_mut().flat_map(|link| &mut link.ends) {
        *end -= gone.partition_point(|&index| index < *end);
    }
}
