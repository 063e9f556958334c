//! The people who look into each detection before its alert goes out: a queue with several servers.

use std::collections::VecDeque;

use crate::city::measure::Backlog;
use crate::kernel::{Span, Time};

#[derive(Debug)]
pub(super) struct Investigators {
    count: u32,
    idle: u32,
    /// The incidents that wait for an investigator, the earliest detected first.
    waiting: VecDeque<u32>,
    /// Follows `waiting`.
    pub backlog: Backlog,
}

impl Investigators {
    pub(super) fn new(count: u32) -> Self {
        Self {
            count,
            idle: count,
            waiting: VecDeque::new(),
            backlog: Backlog::default(),
        }
    }

    /// Each one's part of the work that waits, given the `lengths` of all incidents' investigations.
    pub(super) fn work_for_each(&self, lengths: &[Span]) -> Span {
        let waiting = self
            .waiting
            .iter()
            .map(|&incident| lengths[incident as usize].as_secs_f64());
        Span::from_secs_f64(waiting.sum::<f64>() / f64::from(self.count))
    }

    /// An incident has been detected. Returns it if its investigation begins at once.
    pub(super) fn take_on(&mut self, incident: u32, now: Time) -> Option<u32> {
        if self.idle == 0 {
            self.waiting.push_back(incident);
            self.backlog.add(now);
            return None;
        }
        self.idle -= 1;
        Some(incident)
    }

    /// An investigation has ended. Returns the incident whose investigation begins next.
    pub(super) fn finish(&mut self, now: Time) -> Option<u32> {
        let next = self.waiting.pop_front();
        match next {
            Some(_) => self.backlog.remove(now),
            None => self.idle += 1,
        }
        next
    }
}
