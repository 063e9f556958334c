//! A node's processor and its queue: one job at a time, first come first served.

use std::collections::VecDeque;

use prefetch_index::prefetch_index;

use super::job::{Job, Task};
use crate::kernel::{Span, Time};

/// How many tasks ahead a queue is drawn into the cache. Meters that all send at once make long ones.
const AHEAD: usize = 4;

#[derive(Clone, Copy, Debug)]
struct Running {
    task: Task,
    cost: Span,
    started: Time,
    ends: Time,
}

#[derive(Debug, Default)]
pub(super) struct Processor {
    /// In the order of arrival.
    queue: VecDeque<Task>,
    tickets: u64,
    running: Option<Running>,
    down_since: Option<Time>,
    pub transaction_time: Span,
    pub recovery_time: Span,
    pub transactions: u64,
    waited_nanos: u128,
}

impl Processor {
    /// The task for a job that has just arrived.
    #[inline]
    pub(super) fn admit(&mut self, job: Job, now: Time) -> Task {
        self.tickets += 1;
        Task {
            job,
            ticket: self.tickets,
            arrived: now,
            delayed: Span::ZERO,
        }
    }

    #[inline]
    pub(super) fn enqueue(&mut self, task: Task) {
        self.queue.push_back(task);
        let (front, back) = self.queue.as_slices();
        let tail = if back.is_empty() { front } else { back };
        prefetch_index(tail, tail.len() + AHEAD);
    }

    #[inline]
    pub(super) fn dequeue(&mut self) -> Option<Task> {
        prefetch_index(self.queue.as_slices().0, AHEAD);
        self.queue.pop_front()
    }

    /// Gives tasks that were set aside their places in the queue back.
    pub(super) fn readmit(&mut self, tasks: impl Iterator<Item = Task>) {
        let (queued, mut last) = (self.queue.len(), 0);
        for task in tasks {
            last = last.max(task.ticket);
            self.queue.push_front(task);
        }
        if self.queue.len() > queued {
            let affected = self
                .queue
                .iter()
                .take_while(|task| task.ticket <= last)
                .count();
            self.queue.make_contiguous()[..affected].sort_by_key(|task| task.ticket);
        }
    }

    pub(super) fn queued_transactions(&self) -> usize {
        self.queue
            .iter()
            .filter(|task| task.job.is_transaction())
            .count()
    }

    /// Whether it could start a job.
    #[inline]
    pub(super) fn is_free(&self) -> bool {
        self.running.is_none() && self.is_up()
    }

    /// Whether it is free, with nothing queued.
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.is_free() && self.queue.is_empty()
    }

    #[inline]
    pub(super) fn is_up(&self) -> bool {
        self.down_since.is_none()
    }

    /// Returns when the task will end, unless the node goes down.
    #[inline]
    pub(super) fn start(&mut self, task: Task, cost: Span, now: Time) -> Time {
        self.running = Some(Running {
            task,
            cost,
            started: now,
            ends: now + cost,
        });
        now + cost
    }

    /// The task that ends now. There is none if an outage has changed the plan.
    #[inline]
    pub(super) fn finish(&mut self, now: Time) -> Option<Task> {
        let up = self.is_up();
        let Running {
            task,
            cost,
            started,
            ..
        } = self.running.take_if(|running| up && running.ends == now)?;
        if task.job.is_transaction() {
            self.count_transaction(cost, started - task.arrived);
        } else {
            self.recovery_time += cost;
        }
        Some(task)
    }

    #[inline]
    pub(super) fn count_transaction(&mut self, cost: Span, waited: Span) {
        self.transaction_time += cost;
        self.transactions += 1;
        self.waited_nanos += u128::from(waited.as_nanos());
    }

    /// Recovery work is suspended. A transaction goes back to the head of the queue;
    /// returns whether one was aborted in this way.
    pub(super) fn go_down(&mut self, now: Time) -> bool {
        self.down_since = Some(now);
        let aborted = self
            .running
            .take_if(|running| running.task.job.is_transaction());
        if let Some(Running { task, started, .. }) = aborted {
            self.transaction_time += now - started;
            self.queue.push_front(task);
        }
        aborted.is_some()
    }

    /// Returns when the suspended work will end, if there is any.
    pub(super) fn come_up(&mut self, now: Time) -> Option<Time> {
        let outage = now - self.down_since.take()?;
        let running = self.running.as_mut()?;
        running.ends = running.ends + outage;
        Some(running.ends)
    }

    pub(super) fn mean_wait_seconds(&self) -> Option<f64> {
        (self.transactions > 0).then(|| self.waited_nanos as f64 / self.transactions as f64 / 1e9)
    }
}
