//! A graph as a file gives it, whatever the format.

use indexmap::IndexMap;

#[derive(Default)]
pub(crate) struct Graph {
    /// Each with its id.
    pub nodes: Elements<String>,
    /// Each with the ids of its source and its target.
    pub edges: Elements<[String; 2]>,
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
