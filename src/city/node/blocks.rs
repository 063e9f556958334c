//! One node's blocked items, and the transactions that wait for them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::job::Task;
use crate::city::measure::Gauge;
use crate::db::{ItemId, ItemMap, ItemSet};
use crate::kernel::Time;
use crate::recovery::Cause;

/// What a transaction waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Obstacle {
    Item(ItemId),
    Halt,
}

#[derive(Debug)]
struct Waiter {
    task: Task,
    since: Time,
}

#[derive(Debug, Default)]
pub(super) struct Blocks {
    /// The holds on each blocked item, the oldest first.
    holds: ItemMap<SmallVec<[Cause; 1]>>,
    /// Why the whole node is blocked, and how many items it had then.
    halt: Option<(Cause, u64)>,
    waiting: FxHashMap<Obstacle, Vec<Waiter>>,
    /// The waiters whose obstacle has gone since the last [`wake`](Self::wake).
    freed: Vec<Waiter>,
    /// Follows the number of blocked items at each [`settle`](Self::settle).
    pub blocked: Gauge,
}

impl Blocks {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.blocked.level() == 0
    }

    pub(super) fn held(&self) -> &ItemSet {
        self.holds.keys()
    }

    pub(super) fn is_held(&self, item: ItemId) -> bool {
        self.holds.contains(item)
    }

    #[inline]
    pub(super) fn prefetch(&self, item: ItemId) {
        self.holds.prefetch(item);
    }

    pub(super) fn is_halted(&self) -> bool {
        self.halt.is_some()
    }

    /// What stops a transaction, which can tell the first of some items that it reads.
    #[inline]
    pub(super) fn obstacle(
        &self,
        first_read: impl FnOnce(&ItemSet) -> Option<ItemId>,
    ) -> Option<Obstacle> {
        if self.is_halted() {
            Some(Obstacle::Halt)
        } else {
            first_read(self.held()).map(Obstacle::Item)
        }
    }

    /// Adds a hold. Returns whether it is the first that `cause` has on the item.
    pub(super) fn hold(&mut self, item: ItemId, cause: &Cause) -> bool {
        let Some(holds) = self.holds.get_mut(item) else {
            self.holds.insert(item, SmallVec::from_buf([cause.clone()]));
            return true;
        };
        let first = !holds.contains(cause);
        holds.push(cause.clone());
        first
    }

    /// Removes a hold: one of `cause` if there is one, or else the oldest.
    /// Returns the cause of that hold, if it has no other on the item.
    pub(super) fn release(&mut self, item: ItemId, cause: &Cause) -> Option<Cause> {
        let holds = self.holds.get_mut(item)?;
        if holds.len() == 1 {
            let holder = holds.pop();
            self.holds.remove(item);
            self.free(Obstacle::Item(item));
            return holder;
        }
        let holder = holds.remove(holds.iter().position(|holder| holder == cause).unwrap_or(0));
        (!holds.contains(&holder)).then_some(holder)
    }

    pub(super) fn halt(&mut self, cause: &Cause, items: u64) {
        self.halt = Some((cause.clone(), items));
    }

    /// Returns the halt's cause and its number of items.
    pub(super) fn resume(&mut self) -> Option<(Cause, u64)> {
        self.free(Obstacle::Halt);
        self.halt.take()
    }

    /// Ends a turn. Returns by how much it changed the number of blocked items.
    pub(super) fn settle(&mut self, now: Time) -> i64 {
        let level = self
            .halt
            .as_ref()
            .map_or(self.holds.len() as u64, |(_, items)| *items);
        self.blocked.set(now, level)
    }

    pub(super) fn wait(&mut self, task: Task, obstacle: Obstacle, now: Time) {
        self.waiting
            .entry(obstacle)
            .or_default()
            .push(Waiter { task, since: now });
    }

    /// The transactions that may now try again.
    pub(super) fn wake(&mut self, now: Time) -> impl ExactSizeIterator<Item = Task> {
        self.freed
            .drain(..)
            .map(move |Waiter { task, since }| Task {
                delayed: task.delayed + (now - since),
                ..task
            })
    }

    fn free(&mut self, obstacle: Obstacle) {
        if !self.waiting.is_empty() {
            let waiters = self.waiting.remove(&obstacle);
            self.freed.extend(waiters.into_iter().flatten());
        }
    }
}
