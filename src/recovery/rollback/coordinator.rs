//! The node that keeps all others in step.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Message, Supply};
use crate::db::NodeId;
use crate::kernel::Time;
use crate::recovery::{Cause, Step};

#[derive(Debug, Default)]
pub(super) struct Coordinator {
    seen: FxHashSet<(NodeId, u64)>,
    /// The requests that the next epoch will serve.
    waiting: Vec<(Time, Cause)>,
    epochs: u64,
    running: Option<Epoch>,
}

#[derive(Debug)]
struct Epoch {
    cause: Cause,
    undone: FxHashSet<NodeId>,
    redone: FxHashSet<NodeId>,
    /// For each reader, the nodes that owe it values.
    suppliers: BTreeMap<NodeId, BTreeMap<NodeId, Supply>>,
}

impl Coordinator {
    pub(super) fn request(&mut self, from: NodeId, number: u64, since: Time, cause: Cause) {
        if self.seen.insert((from, number)) {
            self.waiting.push((since, cause));
        }
    }

    pub(super) fn can_begin(&self) -> bool {
        self.running.is_none() && !self.waiting.is_empty()
    }

    pub(super) fn begin(&mut self, step: &mut Step<'_, Message>) {
        let Some(since) = self.waiting.iter().map(|(since, _)| *since).min() else {
            return;
        };
        let cause = Cause::joined(self.waiting.iter().map(|(_, cause)| cause));
        self.waiting.clear();
        self.epochs += 1;
        step.work_for(&cause);
        for node in step.nodes() {
            Message::Halt {
                epoch: self.epochs,
                since,
            }
            .send(node, step);
        }
        self.running = Some(Epoch {
            cause,
            undone: FxHashSet::default(),
            redone: FxHashSet::default(),
            suppliers: BTreeMap::new(),
        });
    }

    pub(super) fn undone(
        &mut self,
        from: NodeId,
        epoch: u64,
        readers: BTreeMap<NodeId, Supply>,
        step: &mut Step<'_, Message>,
    ) {
        let Some(running) = self.current(epoch) else {
            return;
        };
        if !running.undone.insert(from) {
            return;
        }
        for (reader, supply) in readers {
            running
                .suppliers
                .entry(reader)
                .or_default()
                .insert(from, supply);
        }
        if running.undone.len() == step.nodes().len() {
            step.work_for(&running.cause);
            for node in step.nodes() {
                let suppliers = running.suppliers.remove(&node).unwrap_or_default();
                Message::Redo { epoch, suppliers }.send(node, step);
            }
        }
    }

    pub(super) fn redone(&mut self, from: NodeId, epoch: u64, step: &mut Step<'_, Message>) {
        let Some(running) = self.current(epoch) else {
            return;
        };
        running.redone.insert(from);
        if running.redone.len() == step.nodes().len() {
            step.work_for(&running.cause);
            for node in step.nodes() {
                Message::Resume { epoch }.send(node, step);
            }
            self.running = None;
        }
    }

    /// The running epoch, if it has this number.
    fn current(&mut self, epoch: u64) -> Option<&mut Epoch> {
        self.running.as_mut().filter(|_| epoch == self.epochs)
    }
}
