//! A map over some of a city's nodes.

use rustc_hash::FxHashMap;

use super::NodeId;

/// It is as quick to add to as a hash map, and gives its entries in the order of the nodes.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodeMap<V>(FxHashMap<NodeId, V>);

impl<V: Default> NodeMap<V> {
    /// A node's value, which is added if it has none.
    #[inline]
    pub(crate) fn entry(&mut self, node: NodeId) -> &mut V {
        self.0.entry(node).or_default()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (NodeId, &V)> {
        in_order(self.0.iter().map(|(&node, value)| (node, value)))
    }

    pub(crate) fn into_iter(self) -> impl Iterator<Item = (NodeId, V)> {
        in_order(self.0.into_iter())
    }
}

fn in_order<V>(entries: impl Iterator<Item = (NodeId, V)>) -> impl Iterator<Item = (NodeId, V)> {
    let mut entries: Vec<_> = entries.collect();
    entries.sort_unstable_by_key(|&(node, _)| node);
    entries.into_iter()
}
