//! What a node withholds from transactions while it assesses damage.
//!
//! Until a scan reaches the tail of the log, the node does not know which items are damaged. It can
//! stay open, close altogether, or block what *may* be damaged. The third way is the multi-phase
//! confinement of Liu and Jajodia (CSFW 2001). For example, with T1 reported:
//!
//! ```text
//! log                     blocked once the scan has passed it
//! (the alert arrives)     A, B, C: all that was written since T1
//! T1 w(A,5,100)           A, B, C
//! T2 r(B,1) w(B,1,2)      A, C: the last write of B is clean
//! T3 r(A,100) w(C,0,100)  A, C: these are the damaged items
//! ```

use super::{Confinement, Step};
use crate::db::{ItemId, ItemSet, Log, TxnId};

/// What one assessment withholds, from its first turn to its last.
#[derive(Debug, Default)]
pub(super) enum Cordon {
    #[default]
    Nothing,
    Node,
    Items {
        /// Each with its last write, which the scan has yet to pass. The newest is first.
        unproven: Vec<(TxnId, ItemId)>,
        /// Those that were damaged when it did.
        damaged: Vec<ItemId>,
    },
}

impl Cordon {
    /// Confines the node for an assessment that starts at `first`. That takes effect when the turn
    /// ends, so unless the cordon [is empty](Self::is_empty) the turn should end now.
    pub(super) fn raise<M: 'static>(first: TxnId, step: &mut Step<'_, M>) -> Self {
        match step.confinement() {
            Confinement::Open => Self::Nothing,
            Confinement::Closed => {
                step.halt();
                Self::Node
            }
            // A real node compares each item's time stamp with the scan's position when the item
            // is asked for. So it pays nothing for this list, which only the simulator needs.
            Confinement::Phased => {
                let unproven = last_writes(first, step.log());
                unproven.iter().for_each(|&(_, item)| step.block(item));
                Self::Items {
                    unproven,
                    damaged: Vec::new(),
                }
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        matches!(self, Self::Nothing)
    }

    /// Frees the items last written before `next` that are not among those `found` damaged there.
    pub(super) fn narrow<M: 'static>(
        &mut self,
        next: TxnId,
        found: &ItemSet,
        step: &mut Step<'_, M>,
    ) {
        let Self::Items { unproven, damaged } = self else {
            return;
        };
        while let Some((_, item)) = unproven.pop_if(|(written, _)| *written < next) {
            if found.contains(item) {
                damaged.push(item);
            } else {
                step.release(item);
            }
        }
    }

    /// Ends the confinement, and blocks `items` in its place. No item is counted as blocked twice.
    pub(super) fn replace<M: 'static>(self, items: &[ItemId], step: &mut Step<'_, M>) {
        if let Self::Node = self {
            step.resume();
        }
        items.iter().for_each(|&item| step.block(item));
        if let Self::Items { unproven, damaged } = self {
            let held = unproven.into_iter().map(|(_, item)| item).chain(damaged);
            held.for_each(|item| step.release(item));
        }
    }
}

/// The last write of each item that has been written since `first`, the newest first.
fn last_writes(first: TxnId, log: &Log) -> Vec<(TxnId, ItemId)> {
    let (mut seen, mut writes) = (ItemSet::default(), Vec::new());
    let backwards = (first.0..log.end().0).rev().map(TxnId);
    for record in backwards.filter_map(|txn| log.get(txn)) {
        let last = record.written().filter(|&item| seen.insert(item));
        writes.extend(last.map(|item| (record.id(), item)));
    }
    writes
}
