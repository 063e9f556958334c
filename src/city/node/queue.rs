//! Which job a node's processor takes next.
//!
//! Without `recovery.share` there is one queue, first come first served. With it, recovery has a queue
//! of its own, and the two take turns so that recovery gets its share of the time while both have work.
//! A job is never interrupted, so one side can run ahead by a job, and then waits until the other has
//! caught up. A side that has no work saves up nothing.
//!
//! With a share, halts can follow each other faster than the transactions are worked off. Setting each
//! aside and queueing it again, halt after halt, would take quadratic time. So they are
//! [suspended](Queue::suspend) all at once, and one clock counts the delay of all.

use std::collections::VecDeque;
use std::mem;

use prefetch_index::prefetch_index;

use super::job::Task;
use crate::kernel::{ShortCut, Span, Time};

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
    /// The transactions that have been suspended, and since when.
    suspended: Option<(VecDeque<Task>, Time)>,
    /// How long suspensions have lasted. A queued task holds its delay minus this, and gets the current value
    /// added when it leaves.
    suspended_nanos: u64,
}

impl Queue {
    pub(super) fn new(share: Option<f64>) -> Self {
        Self {
            ordinary: VecDeque::new(),
            recovery: VecDeque::new(),
            share,
            owed: 0.0,
            suspended: None,
            suspended_nanos: 0,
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
        self.ordinary
            .push_back(delay(task, self.suspended_nanos.wrapping_neg()));
        let (front, back) = self.ordinary.as_slices();
        let tail = if back.is_empty() { front } else { back };
        prefetch_index(tail, tail.len() + AHEAD);
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Task> {
        if self.is_recovery_next() {
            return self.recovery.pop_front();
        }
        prefetch_index(self.ordinary.as_slices().0, AHEAD);
        Some(delay(self.ordinary.pop_front()?, self.suspended_nanos))
    }

    #[inline]
    fn is_recovery_next(&self) -> bool {
        !self.recovery.is_empty() && (self.owed >= 0.0 || self.ordinary.is_empty())
    }

    #[inline]
    pub(super) fn is_recovery_ahead(&self) -> bool {
        self.owed < 0.0
    }

    /// On a halted node that is about to take a job: sets all transactions aside, if they are next.
    pub(super) fn suspend(&mut self, now: Time) {
        let applies = self.share.is_some() && self.suspended.is_none();
        if applies && !self.is_recovery_next() && ShortCut::SuspendQueue.is_taken() {
            self.suspended = Some((mem::take(&mut self.ordinary), now));
        }
    }

    /// Gives those their places back.
    pub(super) fn resume(&mut self, now: Time) {
        if let Some((tasks, since)) = self.suspended.take() {
            let (queued, nanos) = (
                mem::replace(&mut self.ordinary, tasks),
                self.suspended_nanos,
            );
            self.suspended_nanos += (now - since).as_nanos();
            self.readmit(queued.into_iter().map(|task| delay(task, nanos)));
        }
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
    pub(super) fn readmit(&mut self, tasks: impl ExactSizeIterator<Item = Task>) {
        if tasks.len() == 0 {
            return;
        }
        let mut tasks: Vec<_> = tasks
            .map(|task| delay(task, self.suspended_nanos.wrapping_neg()))
            .collect();
        tasks.sort_by_key(|task| task.ticket);
        let newest = self.ordinary.back().map_or(0, |task| task.ticket);
        let (earlier, later) = tasks.split_at(tasks.partition_point(|task| task.ticket < newest));
        if let Some(last) = earlier.last() {
            let passed = self
                .ordinary
                .partition_point(|task| task.ticket < last.ticket);
            let mut head: Vec<_> = self.ordinary.drain(..passed).collect();
            head.extend(earlier);
            head.sort_by_key(|task| task.ticket);
            head.into_iter()
                .rev()
                .for_each(|task| self.ordinary.push_front(task));
        }
        self.ordinary.extend(later);
    }
}

/// Adds to a task's delay. The sum may wrap round while it is queued.
#[inline]
fn delay(task: Task, nanos: u64) -> Task {
    Task {
        delayed: Span::from_nanos(task.delayed.as_nanos().wrapping_add(nanos)),
        ..task
    }
}
