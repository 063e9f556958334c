//! Telling a backlog that keeps growing from one that comes and goes.
//!
//! Below full load a queue empties again and again, however long it gets in between. Above it, the queue
//! soon empties for the last time, and then grows in proportion to the time. So a backlog *kept growing*
//! if it was never empty in the second half of the duration, and its mean in the last quarter was above
//! that in the third, and at least 1.5 times that in the second. Steady growth from the start gives 2.3.

use crate::kernel::{Span, Time};

/// How often each backlog's size is sampled. The last sample is at the end of the duration.
pub(crate) const SAMPLES: u32 = 32;
const LEAST_GROWTH: f64 = 1.5;

/// Work that has arrived and is not done yet.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Backlog {
    jobs: u64,
    /// When it last became empty.
    emptied: Time,
    /// When it last stopped being so. A job that follows another at the same instant leaves no gap.
    filled: Time,
    /// The samples of each quarter of the duration, summed.
    sizes: [f64; 4],
}

impl Backlog {
    pub(crate) fn jobs(&self) -> u64 {
        self.jobs
    }

    #[inline]
    pub(crate) fn add(&mut self, now: Time) {
        if self.jobs == 0 && now > self.emptied {
            self.filled = now;
        }
        self.jobs += 1;
    }

    #[inline]
    pub(crate) fn remove(&mut self, now: Time) {
        self.jobs -= 1;
        self.emptied = now;
    }

    /// Notes its `size`, in any one unit, for the sample of this `number`, from 1.
    pub(crate) fn sample(&mut self, number: u32, size: f64) {
        self.sizes[((number - 1) * 4 / SAMPLES) as usize] += size;
    }

    /// To be asked at the end of the duration.
    pub(crate) fn kept_growing(&self, duration: Span) -> bool {
        let [_, second, third, fourth] = self.sizes;
        let never_empty = self.jobs > 0 && self.filled.as_nanos() <= duration.as_nanos() / 2;
        never_empty && fourth > third && fourth >= LEAST_GROWTH * second
    }
}
