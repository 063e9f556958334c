//! The whole `fogmend` program with one more strategy, `restore`.
//!
//! ```sh
//! cargo run --release --example custom_strategy -- run scenarios/small.toml --strategy restore
//! cargo run --release --example custom_strategy -- verify --strategy restore
//! ```
//!
//! `restore` undoes each attack and every transaction that read its damage, on all nodes, and runs
//! nothing again. So it loses the benign work that it undoes, which `verify` soon shows.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::process::ExitCode;

use fogmend::db::{ItemId, NodeId, Op, Record, Source, TxnId, Value};
use fogmend::recovery::{Cause, Step, Strategies, Strategy};

fn main() -> ExitCode {
    fogmend::cli::main_with(Strategies::builtin().with("restore", Restore::default))
}

/// The state of one node. A hash map's order would make runs differ, so the collections are sorted.
#[derive(Default)]
struct Restore {
    /// The first one is under way.
    scans: VecDeque<Scan>,
    /// Damaged values that other nodes have served to this one, and whose users are still to be found.
    inbox: Vec<(Source, Cause)>,
    /// Those whose user has not committed yet.
    awaited: BTreeMap<Source, Cause>,
    /// All of them, so that a message that comes twice counts once.
    heard: BTreeSet<Source>,
}

/// One pass over the log, from the first damage to the tail.
struct Scan {
    /// The alert stays open, and its part of the log is kept, for as long as this is held.
    cause: Cause,
    /// The transactions that are known to be bad.
    roots: BTreeSet<TxnId>,
    next: TxnId,
    /// The blocked items, each with the value that it had before the damage.
    damaged: BTreeMap<ItemId, Value>,
    /// For each other node, the damaged values that it was served.
    outbox: BTreeMap<NodeId, Vec<Source>>,
    assessed: bool,
}

impl Strategy for Restore {
    type Message = Vec<Source>;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.scans.extend(Scan::from_roots(malicious, cause));
    }

    fn receive(&mut self, _: NodeId, damaged: Vec<Source>, cause: Cause) {
        let new = damaged
            .into_iter()
            .filter(|&source| self.heard.insert(source));
        self.inbox.extend(new.map(|source| (source, cause.clone())));
    }

    fn committed(&mut self, record: &Record<'_>) {
        let sources = record.ops().iter().filter_map(Op::source);
        self.inbox
            .extend(sources.filter_map(|source| self.awaited.remove_entry(&source)));
    }

    fn has_work(&self) -> bool {
        !self.inbox.is_empty() || !self.scans.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, Vec<Source>>) {
        for (source, cause) in self.inbox.drain(..) {
            let users = step.users(source);
            if step.awaits(source) {
                self.awaited.insert(source, cause);
            } else {
                self.scans.extend(Scan::from_roots(users, cause));
            }
        }
        self.scans.pop_front_if(|scan| scan.advance(step));
    }
}

impl Scan {
    /// `roots` are in log order.
    fn from_roots(roots: &[TxnId], cause: Cause) -> Option<Self> {
        Some(Self {
            cause,
            roots: roots.iter().copied().collect(),
            next: *roots.first()?,
            damaged: BTreeMap::new(),
            outbox: BTreeMap::new(),
            assessed: false,
        })
    }

    /// Does one turn's work. Returns whether the scan is over.
    fn advance(&mut self, step: &mut Step<'_, Vec<Source>>) -> bool {
        step.work_for(&self.cause);
        // Transactions commit between turns, so each turn starts with what is new in the log.
        for record in step.log().scan(self.next).take(step.slice()) {
            self.examine(&record, step);
            self.next = record.id().next();
        }
        if self.next < step.log().end() {
            return false;
        }
        for (reader, sources) in std::mem::take(&mut self.outbox) {
            let entries = sources.len();
            step.send(reader, sources, entries);
        }
        if !self.assessed {
            self.assessed = true;
            step.assessed();
            return false;
        }
        for (&item, &value) in &self.damaged {
            step.repair(item, value);
            step.release(item);
        }
        true
    }

    fn examine(&mut self, record: &Record<'_>, step: &mut Step<'_, Vec<Source>>) {
        step.charge_scan(record);
        let reads_damage =
            |op: &Op| matches!(op, Op::Read { item, .. } if self.damaged.contains_key(item));
        if !self.roots.contains(&record.id()) && !record.ops().iter().any(reads_damage) {
            // A clean write mends the item.
            for item in record
                .written()
                .filter(|item| self.damaged.remove(item).is_some())
            {
                step.release(item);
            }
            return;
        }
        for op in record.ops() {
            match (*op, record.reader()) {
                (Op::Write { item, before, .. }, _) => {
                    self.damaged.entry(item).or_insert_with(|| {
                        step.block(item);
                        step.charge_operations(1);
                        before
                    });
                }
                (Op::Read { item, .. }, Some(reader)) if self.damaged.contains_key(&item) => {
                    let (node, txn) = (step.node(), record.id());
                    self.outbox
                        .entry(reader)
                        .or_default()
                        .push(Source { node, txn, item });
                }
                _ => {}
            }
        }
        if record.written().next().is_some() {
            step.undone(record.id());
        }
    }
}
