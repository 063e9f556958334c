//! The usual reading, which finds its node at rest and concerns neither the oracle nor the strategy.
//!
//! It is stored at once, with the time at which it will end, and the processor hears of it later. No job
//! can see it too soon: before one arrives, the node [catches up](Node::catch_up), and so makes it wait.
//!
//! In a large city the readings go round more nodes than the cache holds. So all that a usual reading
//! needs of its node lies in three lines of the cache, one of which is [`Early`].

use std::mem;

use super::Node;
use crate::city::event::{Event, Events, Moment};
use crate::city::layout::Account;
use crate::db::Outline;
use crate::kernel::{ShortCut, Span, Time, prefetch};

/// The readings that have been stored early since the node last caught up.
#[derive(Debug, Default)]
#[repr(align(64))]
pub(super) struct Early {
    /// Whether the node is at rest: up and idle, with nothing blocked and no time owed.
    is_allowed: bool,
    /// The outline of the items that the oracle follows.
    followed: Outline,
    /// The cost of a reading that adds to the day's total, and of one that opens it.
    costs: [Span; 2],
    /// How many there have been of each of those.
    counts: [u64; 2],
    last_opens_day: bool,
    /// When the processor is done with the last of them.
    last_ends: Moment,
}

impl Early {
    pub(super) fn new(costs: [Span; 2]) -> Self {
        Self {
            costs,
            ..Self::default()
        }
    }
}

impl Node {
    /// A faster [`submit`](Self::submit) for the usual reading. Returns whether it is one.
    #[inline(always)]
    pub(crate) fn store_early(
        &mut self,
        account: Account,
        amount: i32,
        now: Time,
        events: &mut Events,
    ) -> bool {
        let opens_day = self.days.is_new(account.first, now);
        let reading = self.reading(account, amount, opens_day);
        let time = now + self.early.costs[usize::from(opens_day)];
        let is_usual = self.early.is_allowed
            && self.early.last_ends.time < now
            && !(reading.outline().meets(self.early.followed)
                && self.takes_note_of(|set| reading.touches(set)))
            && events.is_calm_until(time);
        if is_usual {
            let order = events.reserve(1);
            self.early.counts[usize::from(opens_day)] += 1;
            (self.early.last_opens_day, self.early.last_ends) = (opens_day, Moment { time, order });
            self.store(reading, time);
        }
        is_usual
    }

    /// Tells the processor of the readings that were stored early. If the last has not ended yet, its end
    /// becomes an event. This must come before a job arrives or ends, before the node goes down, and before
    /// the processor's time or transactions are read.
    #[inline]
    pub(crate) fn catch_up(&mut self, events: &mut Events) {
        let early = &mut self.early;
        early.is_allowed = false;
        let [adding, opening] = mem::take(&mut early.counts);
        if adding + opening == 0 {
            return;
        }
        let all = early.costs[0] * adding + early.costs[1] * opening;
        let (last, ends) = (
            early.costs[usize::from(early.last_opens_day)],
            early.last_ends,
        );
        self.processor.count_early(adding + opening, all, last);
        if ends.time >= events.now().time {
            self.processor.start_early(last, ends.time);
            if ends > events.now() {
                events.schedule_reserved(ends, Event::Done(self.id));
            } else {
                self.processor.finish(ends.time);
            }
        }
    }

    /// Lets readings be stored early again, if the node is at rest.
    #[inline]
    pub(super) fn rest(&mut self) {
        self.early.is_allowed = self.processor.is_idle()
            && !self.processor.queue.is_recovery_ahead()
            && self.blocks.is_empty()
            && ShortCut::StoreEarly.is_taken();
        self.early.followed = self
            .oracle
            .diverged()
            .map(|items| items.outline())
            .unwrap_or_default();
    }

    /// Starts to draw into the cache what a usual reading needs of the node itself.
    #[inline(always)]
    pub(crate) fn prefetch_early(&self) {
        prefetch(&self.early);
        prefetch(&self.database);
        self.log.prefetch_head();
    }
}
