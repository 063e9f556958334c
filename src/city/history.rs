//! The committed history as JSON Lines. `docs/history.md` gives the format.

use std::io::{self, BufWriter, Write};

use indexmap::IndexMap;
use serde::Serialize;

use super::layout::Layout;
use super::measure::Intent;
use super::node::Node;
use crate::db::{Formula, ItemId, NodeId, Op, Record, Value};

const VERSION: u32 = 1;

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Line<'a> {
    Header {
        version: u32,
        strategy: &'a str,
        seed: u64,
    },
    Initial {
        node: &'a str,
        items: IndexMap<String, Value>,
    },
    Transaction {
        node: &'a str,
        transaction: u64,
        time_ns: u64,
        served_to: Option<&'a str>,
        formula: &'a Formula,
        ops: Vec<Operation<'a>>,
        malicious: bool,
        reported: bool,
    },
    Final {
        node: &'a str,
        items: IndexMap<String, Value>,
    },
}

#[derive(Serialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Operation<'a> {
    Read {
        item: String,
        value: Value,
        source: Option<Origin<'a>>,
    },
    Write {
        item: String,
        before: Value,
        after: Value,
    },
}

#[derive(Serialize)]
struct Origin<'a> {
    node: &'a str,
    transaction: u64,
}

/// Writes the lines, until the first error.
pub(super) struct History<'w> {
    writer: BufWriter<Box<dyn Write + 'w>>,
    status: io::Result<()>,
}

impl<'w> History<'w> {
    pub(super) fn new(writer: Box<dyn Write + 'w>, strategy: &str, seed: u64) -> Self {
        let mut history = Self {
            writer: BufWriter::new(writer),
            status: Ok(()),
        };
        history.write(&Line::Header {
            version: VERSION,
            strategy,
            seed,
        });
        history
    }

    pub(super) fn has_failed(&self) -> bool {
        self.status.is_err()
    }

    /// Lists the items of a database from `first` on, which have just come into being.
    pub(super) fn initial(&mut self, layout: &Layout, node: &Node, first: usize) {
        self.write(&Line::Initial {
            node: layout.topology.name(node.id),
            items: items(layout, node, first),
        });
    }

    pub(super) fn transaction(
        &mut self,
        Layout {
            topology,
            catalogue,
        }: &Layout,
        node: NodeId,
        record: &Record<'_>,
        intent: Intent,
    ) {
        let operation = |op: &Op| match *op {
            Op::Read { item, value } => Operation::Read {
                item: catalogue.item_name(node, item),
                value,
                source: None,
            },
            Op::RemoteRead { source, value } => Operation::Read {
                item: catalogue.item_name(source.node, source.item),
                value,
                source: Some(Origin {
                    node: topology.name(source.node),
                    transaction: source.txn.0,
                }),
            },
            Op::Write {
                item,
                before,
                after,
            } => Operation::Write {
                item: catalogue.item_name(node, item),
                before,
                after,
            },
        };
        self.write(&Line::Transaction {
            node: topology.name(node),
            transaction: record.id().0,
            time_ns: record.time().as_nanos(),
            served_to: record.reader().map(|reader| topology.name(reader)),
            formula: record.formula(),
            ops: record.ops().iter().map(operation).collect(),
            malicious: intent.malicious,
            reported: intent.reported,
        });
    }

    pub(super) fn finish(mut self, layout: &Layout, nodes: &[Node]) -> io::Result<()> {
        for node in nodes {
            self.write(&Line::Final {
                node: layout.topology.name(node.id),
                items: items(layout, node, 0),
            });
        }
        self.status.and_then(|()| self.writer.flush())
    }

    fn write(&mut self, line: &Line<'_>) {
        if self.status.is_ok() {
            let written = serde_json::to_writer(&mut self.writer, line).map_err(io::Error::from);
            self.status = written.and_then(|()| self.writer.write_all(b"\n"));
        }
    }
}

fn items(layout: &Layout, node: &Node, first: usize) -> IndexMap<String, Value> {
    let values = (0..).map(ItemId).zip(&node.database).skip(first);
    values
        .map(|(item, &value)| (layout.catalogue.item_name(node.id, item), value))
        .collect()
}
