//! Which job a node's processor takes next.
//!
//! Without `recovery.share` there is one queue, first come first served. With it, recovery has a queue
//! of its own, and the two take turns so that recovery gets its share of the time while both have work.
//! A job is never interrupted, so one side can run ahead by a job, and then waits until the other has
//! caught up. A side that has no work saves up nothing.

use std::collections::VecDeque;

use prefetch_index::prefetch_index;

use super::job::Task;
use crate::kernel::Span;

/// How many tasks ahead a queue is drawn into the cache. Meters that all send at once make long ones.
const AHEAD: usize = 4;

#[derive(Debug)]
pub(super) struct Queue {
    /// In the order of arrival. Without a share, it holds recovery work too.
    ordinary: VecDeque<Task>,
    recovery: VecDeque<Task>,
    share: Option<f64>,
    /// The nanoseconds that recovery is owed. It is negative while recovery is ahead.
    owed: f64,
}

impl Queue {
    pub(super) fn new(share: Option<f64>) -> Self {
        Self {
            ordinary: VecDeque::new(),
            recovery: VecDeque::new(),
            share,
            owed: 0.0,
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.ordinary.is_empty() && self.recovery.is_empty()
    }

    #[inline]
    pub(super) fn push(&mut self, task: Task) {
        if self.share.is_some() && !task.job.is_transaction() {
            return self.recovery.push_back(task);
        }
        self.ordinary.push_back(task);
        let (front, back) = self.ordinary.as_slices();
        let tail = if back.is_empty() { front } else { back };
        prefetch_index(tail, tail.len() + AHEAD);
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Task> {
        if !self.recovery.is_empty() && (self.owed >= 0.0 || self.ordinary.is_empty()) {
            return self.recovery.pop_front();
        }
        prefetch_index(self.ordinary.as_slices().0, AHEAD);
        self.ordinary.pop_front()
    }

    /// Books the cost of a job that starts now.
    #[inline]
    pub(super) fn charge(&mut self, is_transaction: bool, cost: Span) {
        let Some(share) = self.share else {
            return;
        };
        let cost = cost.as_nanos() as f64;
        if is_transaction {
            let saved = if self.recovery.is_empty() {
                self.owed.min(0.0)
            } else {
                self.owed
            };
            self.owed = saved + cost * share;
        } else {
            let saved = if self.ordinary.is_empty() {
                self.owed.max(0.0)
            } else {
                self.owed
            };
            self.owed = saved - cost * (1.0 - share);
        }
    }

    /// Gives transactions that were set aside or aborted their places back.
    pub(super) fn readmit(&mut self, tasks: impl Iterator<Item = Task>) {
        let (queued, mut last) = (self.ordinary.len(), 0);
        for task in tasks {
            last = last.max(task.ticket);
            self.ordinary.push_front(task);
        }
        if self.ordinary.len() > queued {
            let earlier = self.ordinary.iter().take_while(|task| task.ticket <= last);
            let affected = earlier.count();
            self.ordinary.make_contiguous()[..affected].sort_by_key(|task| task.ticket);
        }
    }
}
