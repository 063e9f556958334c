//! What a schedule calls its nodes and items.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::rounds::Naming;
use crate::db::{ItemId, NodeId, TxnId, Value};

/// The value of each item, by the names of its node and of itself.
pub type State = IndexMap<String, BTreeMap<String, Value>>;

/// The name of each node, with the names of its items.
#[derive(Debug)]
pub(super) struct Names(pub Vec<(String, Vec<String>)>);

impl Names {
    pub(super) fn node(&self, node: NodeId) -> &str {
        &self.0[node.index()].0
    }

    pub(super) fn item(&self, node: NodeId, item: ItemId) -> &str {
        &self.0[node.index()].1[item.index()]
    }

    pub(super) fn state(&self, databases: &[Vec<Value>]) -> State {
        let nodes = self.0.iter().cloned().zip(databases);
        let named = nodes
            .map(|((node, items), values)| (node, items.into_iter().zip(values.clone()).collect()));
        named.collect()
    }
}

/// The names, with the schedule's number for each record of each log.
impl Naming for (&Names, Vec<Vec<TxnId>>) {
    fn node(&self, node: NodeId) -> String {
        self.0.node(node).into()
    }

    fn transaction(&self, node: NodeId, txn: TxnId) -> String {
        format!("T{}", self.1[node.index()][txn.0 as usize].0)
    }

    fn item(&self, node: NodeId, item: ItemId) -> String {
        self.0.item(node, item).into()
    }
}
