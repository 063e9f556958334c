//! Each round's tables, with the names that the schedule uses.

use indexmap::IndexMap;
use serde::Serialize;

use super::history::History;
use crate::db::{NodeId, Source, TxnId, Value};
use crate::recovery::tables::{Operand, Phase, Row, Tables};

/// What one node did about one alert or message.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Round {
    pub node: String,
    /// The node whose message started it; `None` for an alert.
    pub origin: Option<String>,
    /// After assessment.
    pub da_table: Option<Vec<NamedRow>>,
    /// DI_L, or the node's own DIT with all that it added.
    pub damaged_items: Vec<Entry>,
    pub dits: IndexMap<String, Vec<Entry>>,
    pub recovered_da_table: Option<Vec<NamedRow>>,
    pub vits: IndexMap<String, Vec<Entry>>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct NamedRow {
    pub transaction: String,
    pub written: Vec<Pair>,
    pub valid_read: Vec<Pair>,
    pub invalid_read: Vec<String>,
    pub fog: Option<String>,
}

/// The paper's `(A, v)`. A value of `None` is pending.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Pair {
    pub item: String,
    pub value: Option<Value>,
}

/// A row of a DIT or, with a value, of a VIT.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Entry {
    pub transaction: String,
    pub item: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
}

/// Joins the phases of each round, in the order that the rounds began.
pub(super) fn name(phases: &[(NodeId, Tables)], history: &History) -> Vec<Round> {
    let mut rounds: IndexMap<(NodeId, u64), Round> = IndexMap::new();
    for (node, tables) in phases {
        let names = Names {
            history,
            here: *node,
        };
        let round = rounds.entry((*node, tables.round)).or_default();
        round.node = names.node(*node);
        round.origin = tables.origin.map(|origin| names.node(origin));
        let rows = Some(tables.rows.iter().map(|row| names.row(row)).collect());
        let sent = tables.sent.iter().map(|(&reader, entries)| {
            let entries = entries
                .iter()
                .map(|&(source, value)| names.entry(source, value));
            (names.node(reader), entries.collect())
        });
        match tables.phase {
            Phase::Assessment => {
                round.da_table = rows;
                round.dits = sent.collect();
                round.damaged_items = tables
                    .damaged
                    .iter()
                    .map(|&(txn, item)| names.damage(txn, item))
                    .collect();
            }
            Phase::Recovery => {
                round.recovered_da_table = rows;
                round.vits = sent.collect();
            }
        }
    }
    rounds.into_values().collect()
}

/// Names things as seen from one node.
struct Names<'a> {
    history: &'a History,
    here: NodeId,
}

impl Names<'_> {
    fn node(&self, node: NodeId) -> String {
        self.history.nodes[node.index()].name.clone()
    }

    fn transaction(&self, node: NodeId, txn: TxnId) -> String {
        format!(
            "T{}",
            self.history.nodes[node.index()].transaction(txn).number
        )
    }

    fn entry(&self, Source { node, txn, item }: Source, value: Option<Value>) -> Entry {
        Entry {
            transaction: format!("{}.{}", self.node(node), self.transaction(node, txn)),
            item: self.history.nodes[node.index()].item_name(item).to_owned(),
            value,
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Local(item) => self.history.nodes[self.here.index()]
                .item_name(item)
                .to_owned(),
            Operand::Remote(source) => {
                let Entry {
                    transaction, item, ..
                } = self.entry(source, None);
                format!("{transaction}.{item}")
            }
        }
    }

    fn damage(&self, txn: TxnId, operand: Operand) -> Entry {
        match operand {
            Operand::Remote(source) => self.entry(source, None),
            Operand::Local(_) => Entry {
                transaction: self.transaction(self.here, txn),
                item: self.operand(operand),
                value: None,
            },
        }
    }

    fn row(&self, row: &Row) -> NamedRow {
        let pair = |operand, value| Pair {
            item: self.operand(operand),
            value,
        };
        NamedRow {
            transaction: self.transaction(self.here, row.txn),
            written: row
                .written
                .iter()
                .map(|&(item, value)| pair(Operand::Local(item), value))
                .collect(),
            valid_read: row
                .valid
                .iter()
                .map(|&(read, value)| pair(read, Some(value)))
                .collect(),
            invalid_read: row.invalid.iter().map(|&read| self.operand(read)).collect(),
            fog: row.reader.map(|reader| self.node(reader)),
        }
    }
}
