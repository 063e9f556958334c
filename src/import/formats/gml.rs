//! GML, the Graph Modelling Language, as the Internet Topology Zoo, NetworkX and igraph write it.
//!
//! A file is a list of keys, each with a number, a text or another list:
//! `graph [ node [ id 0 label "Mill" ] edge [ source 0 target 1 ] ]`. A value in a list within a
//! node or an edge is an attribute with a name such as `graphics.x`.

use winnow::Parser;
use winnow::ascii::{multispace1, till_line_ending};
use winnow::combinator::{alt, delimited, eof, preceded, repeat};
use winnow::stream::AsChar;
use winnow::token::{take_till, take_while};

use super::lines::Lines;
use super::network::{Element, Elements, Graph, MAX_ATTRIBUTES};
use crate::import::error::{ImportError, Result};

const MAX_DEPTH: usize = 64;
const MAX_ENTRIES: usize = 4_000_000;

#[derive(Clone)]
enum Entry<'a> {
    Value(&'a str, &'a str),
    Open(&'a str),
    Close,
    End,
}

fn entry<'a>(input: &mut &'a str) -> winnow::Result<Entry<'a>> {
    let gap = || repeat::<_, _, (), _, _>(0.., alt((multispace1, preceded('#', till_line_ending))));
    let key = || take_while(1..=200, |c: char| c.is_alphanumeric() || c == '_');
    let text = delimited('"', take_till(0.., '"'), '"');
    let number = take_while(1.., (AsChar::is_alphanum, ['+', '-', '.']));
    let open = (key(), gap(), '[').map(|(key, ..)| Entry::Open(key));
    let value = (key(), gap(), alt((text, number))).map(|(key, _, value)| Entry::Value(key, value));
    gap().parse_next(input)?;
    alt((']'.value(Entry::Close), eof.value(Entry::End), open, value)).parse_next(input)
}

/// Whether a text starts as GML does, perhaps with its `Creator` and `Version`.
pub(super) fn is_gml(mut head: &str) -> bool {
    let mut entries = std::iter::from_fn(|| entry(&mut head).ok());
    let first = entries.find(|entry| !matches!(entry, Entry::Value(..)));
    matches!(first, Some(Entry::Open("graph")))
}

pub(super) fn graph(text: &str) -> Result<Graph> {
    let (mut graph, mut lines, mut rest) = (Graph::default(), Lines::new(text), text);
    let (mut path, mut has_graph, mut entries) = (Vec::new(), false, 0..MAX_ENTRIES);
    let mut is_directed = false;
    let fault = loop {
        let attributes = graph.nodes.attributes.len() + graph.edges.attributes.len();
        match (entry(&mut rest), &path[..]) {
            _ if entries.next().is_none() => {
                break "it has over 4 million keys and brackets, the limit";
            }
            _ if attributes > MAX_ATTRIBUTES => break "it has over 1000 attributes, the limit",
            _ if path.len() > MAX_DEPTH => break "lists are nested over 64 deep, the limit",
            (Ok(Entry::End), []) => {
                for edge in &mut graph.edges.list {
                    edge.id.is_directed = is_directed;
                }
                return Ok(graph);
            }
            (Ok(Entry::End), _) => break "a `[` is never closed",
            (Ok(Entry::Close), []) | (Err(_), _) => break "a key and its value should come here",
            (Ok(Entry::Close), _) => drop(path.pop()),
            (Ok(Entry::Open(key)), outer) => {
                match (outer, key) {
                    ([], "graph") if has_graph => break "it has more than one graph",
                    ([], "graph") => has_graph = true,
                    (["graph"], "node") => graph.nodes.add(lines.of(key)),
                    (["graph"], "edge") => graph.edges.add(lines.of(key)),
                    _ => {}
                }
                path.push(key);
            }
            (Ok(Entry::Value("directed", value)), ["graph"]) => is_directed = value == "1",
            (Ok(Entry::Value(key, value)), path) => set(&mut graph, path, key, value),
        }
    };
    let cause = format!("the file cannot be read as GML: {fault}");
    Err(ImportError::new(cause, "correct it, or export the graph again").at_line(lines.of(rest)))
}

/// Gives a value to the node or the edge that is being read.
fn set(graph: &mut Graph, path: &[&str], key: &str, value: &str) {
    let value = quick_xml::escape::unescape(value).unwrap_or(value.into());
    let value = value.trim().to_owned();
    let name = |inner: &[&str]| [inner, &[key]].concat().join(".");
    match (path, key) {
        (["graph"], _) => graph.note_unit(key, value),
        (["graph", "node"], "id") => graph.nodes.latest().id = value,
        (["graph", "edge"], "source") => graph.edges.latest().id.nodes[0] = value,
        (["graph", "edge"], "target") => graph.edges.latest().id.nodes[1] = value,
        (["graph", "node", inner @ ..], _) => graph.nodes.set(&name(inner), value),
        (["graph", "edge", inner @ ..], _) => graph.edges.set(&name(inner), value),
        _ => {}
    }
}

impl<Id: Default> Elements<Id> {
    fn add(&mut self, line: u64) {
        let (id, values) = Default::default();
        self.list.push(Element { id, line, values });
    }

    fn latest(&mut self) -> &mut Element<Id> {
        self.list.last_mut().expect("opening its list added it")
    }

    fn set(&mut self, name: &str, value: String) {
        let index = self.declare(name);
        self.latest().values.push((index, value));
    }
}
