//! The names in a trace: those of the result files and of the history.

use crate::city::Layout;
use crate::db::{ItemId, NodeId, TxnId};
use crate::replay::rounds::Naming;

impl Naming for Layout {
    fn node(&self, node: NodeId) -> String {
        self.topology.name(node).into()
    }

    fn transaction(&self, _: NodeId, txn: TxnId) -> String {
        format!("T{}", txn.get())
    }

    fn item(&self, node: NodeId, item: ItemId) -> String {
        self.catalogue.item_name(node, item)
    }
}

impl Layout {
    /// The fog nodes, with their names.
    pub(crate) fn named_nodes(&self) -> impl Iterator<Item = (NodeId, String)> {
        self.topology.fogs().map(|node| (node, self.node(node)))
    }

    /// The items of a node, with their names.
    pub(crate) fn named_items(&self, node: NodeId) -> impl Iterator<Item = (ItemId, String)> {
        let items = (0..self.catalogue.items(node)).map(ItemId);
        items.map(move |item| (item, self.item(node, item)))
    }
}
