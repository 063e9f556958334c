//! Each round's tables, with names in place of numbers.

use indexmap::IndexMap;
use serde::Serialize;

use crate::db::{ItemId, NodeId, Source, TxnId, Value};
use crate::recovery::tables::{Operand, Phase, Row, Tables};

/// What one node did about one alert or message.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Round {
    pub node: String,
    /// The node whose message started it; `None` for an alert.
    pub origin: Option<String>,
    /// After assessment.
    pub da_table: Option<Vec<NamedRow>>,
    /// DI_L, or the node's own DIT with all that it added.
    pub damaged_items: Vec<ItemEntry>,
    pub dits: IndexMap<String, Vec<ItemEntry>>,
    pub recovered_da_table: Option<Vec<NamedRow>>,
    pub vits: IndexMap<String, Vec<ItemEntry>>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct NamedRow {
    pub transaction: String,
    pub written: Vec<ItemValue>,
    pub valid_read: Vec<ItemValue>,
    pub invalid_read: Vec<String>,
    pub fog: Option<String>,
}

/// The paper's `(A, v)`. A value of `None` is pending.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ItemValue {
    pub item: String,
    pub value: Option<Value>,
}

/// A row of a DIT or, with a value, of a VIT.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ItemEntry {
    pub transaction: String,
    pub item: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
}

/// What people call the nodes, the records of their logs, and their items.
pub(crate) trait Naming {
    fn node(&self, node: NodeId) -> String;
    /// Such as `T3`.
    fn transaction(&self, node: NodeId, txn: TxnId) -> String;
    fn item(&self, node: NodeId, item: ItemId) -> String;
}

/// Joins the phases of each round, in the order that the rounds began.
pub(super) fn join(phases: &[(NodeId, Tables)], names: &impl Naming) -> Vec<Round> {
    let mut rounds: IndexMap<(NodeId, u64), Round> = IndexMap::new();
    for (node, tables) in phases {
        let round = rounds.entry((*node, tables.round)).or_default();
        round.enter(*node, tables, names);
    }
    rounds.into_values().collect()
}

impl Round {
    /// Takes in the tables of one phase.
    pub(crate) fn enter(&mut self, node: NodeId, tables: &Tables, names: &impl Naming) {
        self.node = names.node(node);
        self.origin = tables.origin.map(|origin| names.node(origin));
        let rows = tables
            .rows
            .iter()
            .map(|row| NamedRow::new(node, row, names));
        let sent = tables.sent.iter().map(|(&reader, entries)| {
            let entry = |&(source, value)| ItemEntry::served(source, value, names);
            (names.node(reader), entries.iter().map(entry).collect())
        });
        if tables.phase == Phase::Recovery {
            (self.recovered_da_table, self.vits) = (Some(rows.collect()), sent.collect());
            return;
        }
        (self.da_table, self.dits) = (Some(rows.collect()), sent.collect());
        let damaged = tables.damaged.iter().map(|&(txn, operand)| match operand {
            Operand::Remote(source) => ItemEntry::served(source, None, names),
            Operand::Local(item) => ItemEntry {
                transaction: names.transaction(node, txn),
                item: names.item(node, item),
                value: None,
            },
        });
        self.damaged_items = damaged.collect();
    }
}

impl ItemEntry {
    fn served(
        Source { node, txn, item }: Source,
        value: Option<Value>,
        names: &impl Naming,
    ) -> Self {
        Self {
            transaction: format!("{}.{}", names.node(node), names.transaction(node, txn)),
            item: names.item(node, item),
            value,
        }
    }
}

impl NamedRow {
    fn new(node: NodeId, row: &Row, names: &impl Naming) -> Self {
        let name = |operand| match operand {
            Operand::Local(item) => names.item(node, item),
            Operand::Remote(source) => {
                let entry = ItemEntry::served(source, None, names);
                format!("{}.{}", entry.transaction, entry.item)
            }
        };
        let pair = |operand, value| ItemValue {
            item: name(operand),
            value,
        };
        let written = |&(item, value)| pair(Operand::Local(item), value);
        let valid = |&(read, value)| pair(read, Some(value));
        Self {
            transaction: names.transaction(node, row.txn),
            written: row.written.iter().map(written).collect(),
            valid_read: row.valid.iter().map(valid).collect(),
            invalid_read: row.invalid.iter().copied().map(name).collect(),
            fog: row.reader.map(|reader| names.node(reader)),
        }
    }
}
