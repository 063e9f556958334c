//! A backbone from GraphML, as the Internet Topology Zoo, NetworkX, igraph and yEd write it.

mod attributes;
mod links;
mod nodes;
mod xml;

use std::path::Path;

use roxmltree::{Document, Node, ParsingOptions};
use rustc_hash::FxHashMap;

use super::{Backbone, BackboneKeys, place, quoted};
use crate::files::InputError;
use crate::files::text::read_declared;
use attributes::{Declared, children};
use links::LinkReader;
use nodes::{NodeReader, names};

const MAX_KEYS: usize = 1000;

impl BackboneKeys {
    /// Reads the GraphML file at `path`.
    pub(crate) fn load(&self, path: &Path) -> Result<Backbone, InputError> {
        let text = read_declared(path, xml::declared_encoding)?;
        self.parse(&text).map_err(|error| error.in_file(path))
    }

    fn parse(&self, text: &str) -> Result<Backbone, InputError> {
        xml::check_shape(text)?;
        // XML allows nothing before its declaration, but a pasted file often has a blank line.
        let body = text.trim_start();
        let lines_before = xml::line_of(text, text.len() - body.len()) - 1;
        let options = ParsingOptions {
            allow_dtd: true,
            ..ParsingOptions::default()
        };
        let document = Document::parse_with_options(body, options).map_err(|error| {
            InputError::new(
                format!("the file is not well-formed XML: {error}"),
                "save the graph again as GraphML",
            )
            .at_line(lines_before + u64::from(error.pos().row))
        })?;
        let blame = |element: Node, error: InputError| {
            error.at_line(lines_before + xml::line_of(body, element.range().start))
        };
        let root = document.root_element();
        let [nodes, edges] = elements(root).map_err(|(element, error)| blame(element, error))?;

        let mut index_of = FxHashMap::default();
        let mut ids = Vec::new();
        for (index, &node) in nodes.iter().enumerate() {
            let id = node.attribute("id").unwrap_or_default().trim();
            if id.is_empty() || index_of.insert(id, index).is_some() {
                let cause = format!("the node's id {} is empty or was used before", quoted(id));
                return Err(blame(
                    node,
                    InputError::new(cause, "give each node an id of its own"),
                ));
            }
            ids.push(id);
        }
        let mut of_nodes = Declared::new(root, "node");
        let reader = NodeReader::new(self, &mut of_nodes)?;
        let labels: Vec<_> = nodes.iter().map(|&node| reader.label(node)).collect();
        let read = |(&node, name)| reader.node(node, name).map_err(|error| blame(node, error));
        let nodes: Vec<_> = nodes
            .iter()
            .zip(names(&ids, &labels))
            .map(read)
            .collect::<Result<_, _>>()?;
        if reader.unit.is_none() {
            place::check_metres(nodes.iter().filter_map(|node| node.place))?;
        }

        let mut of_edges = Declared::new(root, "edge");
        let reader = LinkReader::new(self, &mut of_edges)?;
        let read = |&edge| {
            reader
                .link(edge, &index_of)
                .map_err(|error| blame(edge, error))
        };
        let mut links: Vec<_> = edges.iter().map(read).collect::<Result<_, _>>()?;
        // A loop lies on no route.
        links.retain(|link| link.ends[0] != link.ends[1]);
        Ok(Backbone {
            understood: of_nodes.describe().chain(of_edges.describe()).collect(),
            ..Backbone::new(nodes, links)?
        })
    }
}

/// The nodes and the edges of the file's one graph, with its groups dissolved.
fn elements<'a, 'text>(
    root: Node<'a, 'text>,
) -> Result<[Vec<Node<'a, 'text>>; 2], (Node<'a, 'text>, InputError)> {
    let refuse = |element, cause: &str, fix: &str| Err((element, InputError::new(cause, fix)));
    let mut graphs = children(root, "graph");
    let Some(graph) = graphs
        .next()
        .filter(|_| root.tag_name().name() == "graphml")
    else {
        return refuse(
            root,
            "the file has no <graph> inside a <graphml>",
            "save the graph as GraphML",
        );
    };
    if let Some(second) = graphs.next() {
        return refuse(
            second,
            "the file has more than one graph",
            "save the backbone in a file of its own",
        );
    }
    if let Some(key) = children(root, "key").nth(MAX_KEYS) {
        let cause =
            format!("the file declares more than {MAX_KEYS} attributes, which is the limit");
        return refuse(
            key,
            &cause,
            "save the graph without those that are not needed",
        );
    }
    let named = |name| {
        let in_graph = |element: &Node| {
            element
                .parent()
                .is_some_and(|parent| parent.tag_name().name() == "graph")
        };
        graph
            .descendants()
            .filter(in_graph)
            .filter(move |element| element.tag_name().name() == name)
    };
    if let Some(hyperedge) = named("hyperedge").next() {
        return refuse(
            hyperedge,
            "a hyperedge is not a link",
            "replace it with a node and an edge to each end",
        );
    }
    let nodes = named("node").filter(|&node| children(node, "graph").next().is_none());
    Ok([nodes.collect(), named("edge").collect()])
}
