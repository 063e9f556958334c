//! One node's way through an epoch.

use std::collections::BTreeMap;
use std::mem;

use rustc_hash::FxHashMap;

use super::redone_log::RedoneLog;
use super::rewrite::Rewrite;
use super::{COORDINATOR, Message, Supply};
use crate::db::{NodeId, Source, TxnId, Value};
use crate::kernel::Time;
use crate::recovery::{Cause, Step};

#[derive(Debug, Default)]
pub(super) struct Participant {
    redone_log: RedoneLog,
    /// The last epoch that it has joined.
    epochs: u64,
    /// That epoch, while the node is halted.
    halted: Option<JoinedEpoch>,
    /// Values served again while their transaction had yet to commit.
    corrections: FxHashMap<Source, Value>,
}

#[derive(Debug)]
struct JoinedEpoch {
    cause: Cause,
    stage: Stage,
    rewrite: Rewrite,
    /// The values served again so far.
    received: FxHashMap<Source, Value>,
}

#[derive(Debug)]
enum Stage {
    Undoing,
    AwaitingRedo,
    Redoing {
        suppliers: BTreeMap<NodeId, Supply>,
        stalled: bool,
    },
    AwaitingResume,
}

impl Participant {
    /// Leaves these transactions out of every redo from now on.
    pub(super) fn condemn(&mut self, malicious: Vec<TxnId>) {
        self.redone_log.condemned.extend(malicious);
    }

    pub(super) fn bytes(&self) -> u64 {
        self.redone_log.bytes()
    }

    pub(super) fn take_correction(&mut self, source: Source) -> Option<Value> {
        self.corrections.remove(&source)
    }

    pub(super) fn halt(
        &mut self,
        epoch: u64,
        since: Time,
        cause: Cause,
        step: &mut Step<'_, Message>,
    ) {
        if epoch <= self.epochs {
            return;
        }
        // The coordinator has ended the previous epoch, even if that news was overtaken.
        self.resume(self.epochs, step);
        self.epochs = epoch;
        self.redone_log.forget_before(step.log().start());
        step.work_for(&cause);
        step.halt();
        step.assessed();
        self.halted = Some(JoinedEpoch {
            cause,
            stage: Stage::Undoing,
            rewrite: Rewrite::new(step.log().first_since(since), step),
            received: FxHashMap::default(),
        });
    }

    pub(super) fn redo(&mut self, epoch: u64, suppliers: BTreeMap<NodeId, Supply>) {
        if let Some(JoinedEpoch {
            stage: stage @ Stage::AwaitingRedo,
            ..
        }) = self.current(epoch)
        {
            *stage = Stage::Redoing {
                suppliers,
                stalled: false,
            };
        }
    }

    pub(super) fn supply(&mut self, epoch: u64, values: Vec<(Source, Value)>) {
        if let Some(epoch) = self.current(epoch) {
            epoch.received.extend(values);
            if let Stage::Redoing { stalled, .. } = &mut epoch.stage {
                *stalled = false;
            }
        }
    }

    pub(super) fn resume(&mut self, epoch: u64, step: &mut Step<'_, Message>) {
        if self.halted.take_if(|_| epoch == self.epochs).is_some() {
            step.resume();
        }
    }

    pub(super) fn has_work(&self) -> bool {
        let stage = self.halted.as_ref().map(|epoch| &epoch.stage);
        matches!(
            stage,
            Some(Stage::Undoing | Stage::Redoing { stalled: false, .. })
        )
    }

    /// Undoes or redoes one slice.
    pub(super) fn advance(&mut self, step: &mut Step<'_, Message>) {
        let Some(JoinedEpoch {
            cause,
            stage,
            rewrite,
            received,
        }) = &mut self.halted
        else {
            return;
        };
        let epoch = self.epochs;
        step.work_for(cause);
        match stage {
            Stage::Undoing => {
                if let Some(readers) = rewrite.undo(&self.redone_log, step) {
                    Message::Undone { epoch, readers }.send(COORDINATOR, step);
                    *stage = Stage::AwaitingRedo;
                }
            }
            Stage::Redoing { suppliers, stalled } => {
                let remote = |source: Source, held| match suppliers.get(&source.node) {
                    Some(supply) if source.txn >= supply.first => received.get(&source).copied(),
                    _ => Some(held),
                };
                let slice = rewrite.redo(&mut self.redone_log, remote, step);
                for (reader, values) in slice.served.into_iter() {
                    Message::Values { epoch, values }.send(reader, step);
                }
                *stalled = slice.stalled;
                let owed: usize = suppliers.values().map(|supply| supply.values).sum();
                if rewrite.is_at_tail(step.log()) && received.len() == owed {
                    rewrite.install(step);
                    let received = mem::take(received).into_iter();
                    self.corrections
                        .extend(received.filter(|&(source, _)| step.awaits(source)));
                    Message::Redone { epoch }.send(COORDINATOR, step);
                    *stage = Stage::AwaitingResume;
                }
            }
            Stage::AwaitingRedo | Stage::AwaitingResume => {}
        }
    }

    /// The epoch that the node is halted in, if it has this number.
    fn current(&mut self, epoch: u64) -> Option<&mut JoinedEpoch> {
        self.halted.as_mut().filter(|_| epoch == self.epochs)
    }
}
