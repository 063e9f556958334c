//! What a schedule calls its nodes and items.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::rounds::Naming;
use super::transaction::Transaction;
use crate::db::{ItemId, Kind, NodeId, Op, TxnId, Value};

/// The value of each item, by the names of its node and of itself.
pub type State = IndexMap<String, BTreeMap<String, Value>>;

/// The name of each node, with the names of its items.
#[derive(Clone, Debug)]
pub(super) struct Names(pub Vec<(String, Vec<String>)>);

impl Names {
    /// `fog1`, `fog2` and so on, with the items `A`, `B` and so on.
    pub(super) fn invented(databases: &[Vec<Value>]) -> Self {
        let items = |count| ('A'..='Z').map(String::from).take(count).collect();
        let nodes = (1..).zip(databases);
        Self(
            nodes
                .map(|(number, values)| (format!("fog{number}"), items(values.len())))
                .collect(),
        )
    }

    pub(super) fn node(&self, node: NodeId) -> &str {
        &self.0[node.index()].0
    }

    pub(super) fn item(&self, node: NodeId, item: ItemId) -> &str {
        &self.0[node.index()].1[item.index()]
    }

    /// Such as `fog1.T3`.
    pub(super) fn transaction(&self, (node, number): (NodeId, TxnId)) -> String {
        format!("{}.T{}", self.node(node), number.get())
    }

    /// A transaction in the paper's notation.
    pub(super) fn spell(&self, txn: &Transaction) -> String {
        let (number, name) = (txn.number.0, |item| self.item(txn.node, item));
        let (reader, end) = match txn.kind {
            Kind::Local => (String::new(), 'c'),
            Kind::ServedTo(reader) => (format!("{}.", self.node(reader)), 'c'),
            Kind::Aborted => (String::new(), 'a'),
        };
        let ops = txn.ops.iter().map(|op| match *op {
            Op::Read { item, value } => format!("{reader}r{number}({},{value}) ", name(item)),
            Op::RemoteRead { source, value } => {
                let server = self.transaction((source.node, source.txn));
                let item = self.item(source.node, source.item);
                format!("r{number}({server}.{item},{value}) ")
            }
            Op::Write {
                item,
                before,
                after,
            } => format!("w{number}({},{before},{after}) ", name(item)),
        });
        format!("{}{end}{number}", ops.collect::<String>())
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
        format!("T{}", self.1[node.index()][txn.0 as usize].get())
    }

    fn item(&self, node: NodeId, item: ItemId) -> String {
        self.0.item(node, item).into()
    }
}
