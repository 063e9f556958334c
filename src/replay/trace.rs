//! What happened in a replay, a sentence for each event. It needs no help from the strategy.

use super::names::Names;
use super::script::Event;
use super::transaction::Transaction;
use crate::db::{ItemId, NodeId, TxnId, Value};
use crate::recovery::cluster::Cluster;

/// A strategy that never stops would fill the memory.
const MOST_LINES: usize = 100_000;

pub(super) struct Trace {
    names: Names,
    pub lines: Vec<String>,
}

/// All that a turn can change.
pub(super) struct NodeState {
    /// Each value, and whether its item is blocked.
    items: Vec<(Value, bool)>,
    halted: bool,
    messages: usize,
}

impl NodeState {
    pub(super) fn of(cluster: &Cluster, node: NodeId) -> Self {
        let member = &cluster.members[node.index()];
        let items = (0..).map(ItemId).zip(&member.database);
        Self {
            items: items
                .map(|(item, &value)| (value, member.is_blocked(item)))
                .collect(),
            halted: member.halted,
            messages: cluster.in_flight.len(),
        }
    }
}

impl Trace {
    pub(super) fn new(names: Names) -> Self {
        let lines = Vec::new();
        Self { names, lines }
    }

    /// The first lines, for a replay that did not end.
    pub(super) fn beginning(mut self) -> String {
        self.lines.truncate(40);
        format!("it begins as follows\n{}", self.lines.join("\n"))
    }

    fn tell(&mut self, node: NodeId, what: String) {
        self.push(format!("{} {what}", self.names.node(node)));
    }

    fn push(&mut self, line: String) {
        if self.lines.len() < MOST_LINES {
            self.lines.push(line);
        } else if self.lines.len() == MOST_LINES {
            self.lines.push("The later events are left out".into());
        }
    }

    pub(super) fn commits(&mut self, txn: &Transaction) {
        self.tell(txn.node, format!("runs {}", self.names.spell(txn)));
    }

    pub(super) fn waits(&mut self, event: &Event) {
        if let Event::Commit(txn) = event {
            self.tell(txn.node, format!("makes T{} wait", txn.number.get()));
        }
    }

    pub(super) fn alerted(&mut self, victim: NodeId, malicious: &[TxnId]) {
        let list: Vec<_> = malicious
            .iter()
            .map(|txn| format!("T{}", txn.get()))
            .collect();
        self.tell(victim, format!("gets an alert about {}", list.join(", ")));
    }

    pub(super) fn receives(&mut self, from: NodeId, to: NodeId, repeats: bool) {
        let again = if repeats {
            ", which will come again"
        } else {
            ""
        };
        self.tell(
            to,
            format!("gets a message from {}{again}", self.names.node(from)),
        );
    }

    pub(super) fn no_message(&mut self, place: usize) {
        self.push(format!("(there is no message {} to deliver)", place + 1));
    }

    pub(super) fn wants_no_turn(&mut self, node: NodeId) {
        self.push(format!(
            "({} has no work for a turn)",
            self.names.node(node)
        ));
    }

    pub(super) fn turn(&mut self, node: NodeId, before: &NodeState, cluster: &Cluster) {
        let after = NodeState::of(cluster, node);
        let mut changes = Vec::new();
        if before.halted != after.halted {
            changes.push(if after.halted { "halts" } else { "resumes" }.to_owned());
        }
        for (item, (old, new)) in (0..).map(ItemId).zip(before.items.iter().zip(&after.items)) {
            let item = self.names.item(node, item);
            if old.0 != new.0 {
                changes.push(format!("sets {item} to {}", new.0));
            }
            match (old.1 && !before.halted, new.1) {
                _ if after.halted => {}
                (false, true) => changes.push(format!("blocks {item}")),
                (true, false) => changes.push(format!("frees {item}")),
                _ => {}
            }
        }
        for letter in cluster.in_flight.range(before.messages..) {
            changes.push(format!("sends to {}", self.names.node(letter.to)));
        }
        let colon = if changes.is_empty() { "" } else { ": " };
        self.tell(node, format!("takes a turn{colon}{}", changes.join(", ")));
    }
}
