//! From a graph to the backbone of a city.
//!
//! A graph file has ids and freely named attributes. [`attributes`] finds the one that each key of
//! the scenario stands for, by the key or by its usual names. [`nodes`] then gives each node its
//! name, position and role, and [`links`] each edge its latency and bandwidth. [`Backbone::new`]
//! checks the result, as it does for a backbone that is listed in the scenario.

mod attributes;
mod backbone;
mod links;
mod nodes;

use std::path::Path;

use rustc_hash::FxHashMap;

pub(crate) use backbone::{Backbone, BackboneLink, BackboneNode, Role};

use super::formats::{Element, open_graph};
use super::keys::BackboneKeys;
use super::notes::quoted;
use crate::files::InputError;
use attributes::Declared;
use links::LinkReader;
use nodes::NodeReader;

impl BackboneKeys {
    /// Reads the graph at `path`.
    pub(crate) fn load(&self, path: &Path) -> Result<Backbone, InputError> {
        self.read(path).map_err(|error| error.in_file(path))
    }

    fn read(&self, path: &Path) -> Result<Backbone, InputError> {
        let graph = open_graph(path)?;
        let mut index_of = FxHashMap::default();
        for (index, Element { id, line, .. }) in graph.nodes.list.iter().enumerate() {
            if id.is_empty() || index_of.insert(id.as_str(), index).is_some() {
                let cause = format!("the node's id {} is empty or was used before", quoted(id));
                return Err(InputError::new(cause, "give each node its own id").at_line(*line));
            }
        }
        let mut of_nodes = Declared::new(&graph.nodes, "node");
        let nodes = NodeReader::new(self, &mut of_nodes)?.read(&graph.nodes.list)?;

        let mut of_edges = Declared::new(&graph.edges, "edge");
        let reader = LinkReader::new(self, &mut of_edges)?;
        let mut links = Vec::new();
        for edge in &graph.edges.list {
            let link = reader.link(edge, &index_of);
            links.push(link.map_err(|error| error.at_line(edge.line))?);
        }
        // A loop lies on no route.
        links.retain(|link| link.ends[0] != link.ends[1]);
        Ok(Backbone {
            understood: of_nodes.describe().chain(of_edges.describe()).collect(),
            ..Backbone::new(nodes, links)?
        })
    }
}
