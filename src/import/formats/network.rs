//! A graph as a file gives it, whatever the format.

use indexmap::IndexMap;

pub(super) const MAX_ATTRIBUTES: usize = 1000;

#[derive(Default)]
pub(crate) struct Graph {
    /// Each with its id.
    pub nodes: Elements<String>,
    pub edges: Elements<Ends>,
}

#[derive(Default)]
pub(crate) struct Ends {
    /// The ids of the source and the target.
    pub nodes: [String; 2],
    pub is_directed: bool,
}

impl Graph {
    /// Takes an attribute of the whole graph. A unit holds for each edge that has none of its own.
    pub(super) fn note_unit(&mut self, name: &str, value: String) {
        if name.to_lowercase().contains("unit") {
            let index = self.edges.declare(name);
            self.edges.attributes[index].get_or_insert(value);
        }
    }
}

/// The nodes or the edges of a graph.
#[derive(Default)]
pub(crate) struct Elements<Id> {
    /// The name of each attribute, and its default.
    pub attributes: IndexMap<String, Option<String>>,
    pub list: Vec<Element<Id>>,
}

pub(crate) struct Element<Id> {
    pub id: Id,
    pub line: u64,
    /// Each with the index of its attribute.
    pub values: Vec<(usize, String)>,
}

impl<Id> Elements<Id> {
    /// The index of the attribute with this name, which is added if it is new.
    pub(super) fn declare(&mut self, name: &str) -> usize {
        let entry = self.attributes.entry(name.trim().to_owned());
        let index = entry.index();
        entry.or_default();
        index
    }
}
