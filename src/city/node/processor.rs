//! A node's processor, which runs one job at a time.

use super::job::{Job, Task};
use super::queue::Queue;
use crate::city::measure::Backlog;
use crate::kernel::{Span, Time};

#[derive(Clone, Copy, Debug)]
struct Running {
    task: Task,
    cost: Span,
    started: Time,
    ends: Time,
}

#[derive(Debug)]
pub(super) struct Processor {
    pub queue: Queue,
    /// The transactions that are queued, blocked or running.
    pub ordinary: Backlog,
    /// The same for alerts, recovery messages and turns.
    pub recovery: Backlog,
    tickets: u64,
    running: Option<Running>,
    down_since: Option<Time>,
    pub transaction_time: Span,
    pub recovery_time: Span,
    pub transactions: u64,
    waited_nanos: u128,
}

impl Processor {
    pub(super) fn new(share: Option<f64>) -> Self {
        Self {
            queue: Queue::new(share),
            ordinary: Backlog::default(),
            recovery: Backlog::default(),
            tickets: 0,
            running: None,
            down_since: None,
            transaction_time: Span::ZERO,
            recovery_time: Span::ZERO,
            transactions: 0,
            waited_nanos: 0,
        }
    }

    /// The task for a job that has just arrived.
    #[inline]
    pub(super) fn admit(&mut self, job: Job, now: Time) -> Task {
        self.tickets += 1;
        self.backlog_of(job).add(now);
        Task {
            job,
            ticket: self.tickets,
            arrived: now,
            delayed: Span::ZERO,
        }
    }

    #[inline]
    fn backlog_of(&mut self, job: Job) -> &mut Backlog {
        if job.is_transaction() {
            &mut self.ordinary
        } else {
            &mut self.recovery
        }
    }

    /// The transactions that are queued or blocked.
    pub(super) fn waiting_transactions(&self) -> u64 {
        let running = self
            .running
            .is_some_and(|running| running.task.job.is_transaction());
        self.ordinary.jobs() - u64::from(running)
    }

    /// How long it has worked so far.
    pub(super) fn busy(&self, now: Time) -> Span {
        let paused = self.down_since.unwrap_or(now);
        let running = self.running.map_or(0, |Running { ends, cost, .. }| {
            cost.as_nanos().saturating_sub((ends - paused).as_nanos())
        });
        self.transaction_time + self.recovery_time + Span::from_nanos(running)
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
        self.queue.charge(task.job.is_transaction(), cost);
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
        self.backlog_of(task.job).remove(now);
        match task.job {
            Job::StoredReading => {}
            job if job.is_transaction() => {
                self.transaction_time += cost;
                self.transactions += 1;
                self.waited_nanos += u128::from((started - task.arrived).as_nanos());
            }
            _ => self.recovery_time += cost,
        }
        Some(task)
    }

    /// Counts some readings that were stored early. `all` is their total cost, and `last` that of the last.
    #[inline]
    pub(super) fn count_early(&mut self, readings: u64, all: Span, last: Span) {
        self.transactions += readings;
        self.transaction_time += all;
        // Recovery had no work and was not ahead, so only the last has left it anything.
        self.queue.charge(true, last);
    }

    /// Has the last of those, which was counted already, running until it `ends`.
    pub(super) fn start_early(&mut self, cost: Span, ends: Time) {
        let started = Time::from_nanos(ends.as_nanos() - cost.as_nanos());
        self.running = Some(Running {
            task: self.admit(Job::StoredReading, started),
            cost,
            started,
            ends,
        });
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
            self.queue.readmit([task].into_iter());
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
