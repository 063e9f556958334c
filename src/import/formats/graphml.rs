//! GraphML, as the Internet Topology Zoo, NetworkX, igraph and yEd write it.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::lines::Lines;
use super::network::{Element, Elements, Ends, Graph, MAX_ATTRIBUTES};
use super::xml::{self, children, text_of};
use crate::import::error::{ImportError, Result};
use crate::import::words::plain_spaces;

/// The text that yEd draws on a node. It counts as an attribute of this name.
pub(crate) const DRAWN_LABEL: &str = "NodeLabel";

/// The file's one graph, with its groups dissolved.
pub(super) fn graph(text: &str) -> Result<Graph> {
    let document = xml::parse(text)?;
    let root = document.root_element();
    let refuse_at = |element, cause: &str, fix: &str| {
        Err(ImportError::new(cause, fix).at_line(Lines::new(text).of(xml::start(element))))
    };
    let mut graphs = children(root, "graph");
    let Some(top) = graphs.next().filter(|_| root.has_tag_name("graphml")) else {
        let cause = "the file has no <graph> inside a <graphml>";
        return refuse_at(root, cause, "save the graph as GraphML");
    };
    if let Some(second) = graphs.next() {
        let fix = "save the backbone in a file of its own";
        return refuse_at(second, "the file has more than one graph", fix);
    }
    if let Some(key) = children(root, "key").nth(MAX_ATTRIBUTES) {
        let cause =
            format!("the file has more than {MAX_ATTRIBUTES} attributes, which is the limit");
        return refuse_at(key, &cause, "save the graph with fewer");
    }

    let (mut graph, mut lines) = (Graph::default(), Lines::new(text));
    let node_keys = declare(root, "node", &mut graph.nodes);
    let edge_keys = declare(root, "edge", &mut graph.edges);
    let mut own = Elements::<()>::default();
    for (index, value) in values(top, &declare(root, "graph", &mut own)) {
        graph.note_unit(&own.attributes.keys()[index], value);
    }
    let in_graph = |element: &Node| element.parent().is_some_and(|up| up.has_tag_name("graph"));
    for element in top.descendants().filter(in_graph) {
        let id = |name| String::from(element.attribute(name).unwrap_or_default().trim());
        let line = lines.of(xml::start(element));
        match element.tag_name().name() {
            "node" if children(element, "graph").next().is_none() => {
                let (id, mut values) = (id("id"), values(element, &node_keys));
                let labels = element
                    .descendants()
                    .filter(|part| part.has_tag_name(DRAWN_LABEL));
                if let Some(label) = labels.map(text_of).find(|label| !label.is_empty()) {
                    values.push((
                        graph.nodes.declare(DRAWN_LABEL),
                        plain_spaces(&label.replace('\n', " ")).into(),
                    ));
                }
                graph.nodes.list.push(Element { id, line, values });
            }
            "edge" => {
                let default = element
                    .parent()
                    .and_then(|graph| graph.attribute("edgedefault"));
                let is_directed = match element.attribute("directed") {
                    Some(own) => matches!(own, "true" | "1"),
                    None => default == Some("directed"),
                };
                let nodes = ["source", "target"].map(id);
                let (id, values) = (Ends { nodes, is_directed }, values(element, &edge_keys));
                graph.edges.list.push(Element { id, line, values });
            }
            "hyperedge" => {
                let fix = "replace it with a node and an edge to each end";
                return refuse_at(element, "a hyperedge is not a link", fix);
            }
            _ => {}
        }
    }
    Ok(graph)
}

/// For the id of each `<key>`, the index of its attribute. Several may share one: NetworkX
/// declares a key for each type that the values have.
type Keys<'a> = FxHashMap<&'a str, usize>;

fn declare<'a, Id>(root: Node<'a, '_>, kind: &str, elements: &mut Elements<Id>) -> Keys<'a> {
    let applies = |key: &Node| {
        key.attribute("for")
            .is_none_or(|to| to == kind || to == "all")
    };
    let declared = children(root, "key").filter(applies).filter_map(|key| {
        let id = key.attribute("id")?;
        let index = elements.declare(key.attribute("attr.name").unwrap_or(id));
        let default = &mut elements.attributes[index];
        *default = default
            .take()
            .or(children(key, "default").next().map(text_of));
        Some((id, index))
    });
    declared.collect()
}

fn values(element: Node, keys: &Keys) -> Vec<(usize, String)> {
    let value = |data: Node| Some((*keys.get(data.attribute("key")?)?, text_of(data)));
    children(element, "data").filter_map(value).collect()
}
