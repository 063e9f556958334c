//! The readings that are on their way, in the order in which they will arrive.
//!
//! Sending depends on nothing that happens in the city. So the readings are worked out ahead and sorted
//! many at a time, and never enter the event queue. Each still has its [`Moment`] among the events:
//! the one that it would have, had the [`Event::Send`] of its batch scheduled it.

use std::collections::VecDeque;

use crate::city::event::{Event, Events, Moment};
use crate::city::layout::Account;
use crate::kernel::{Time, sort_by_time};

/// The fewest new readings that are worth a sort.
const LEAST_SORTED: usize = 512;

/// A reading on its way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    pub time: Time,
    pub account: Account,
    pub amount: i32,
    /// The number of its batch, which may wrap round.
    batch: u32,
}

/// Readings of one utility that are sent together.
#[derive(Debug)]
struct Batch {
    readings: u64,
    /// When that utility sends its next batch.
    next: Option<Time>,
    /// That of its readings' moments. Until it is sent, they come after all else.
    order: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Arrivals {
    /// They arrive before any of `later`, and any that has not been worked out.
    sorted: Vec<Arrival>,
    arrived: usize,
    /// In the order of sending.
    later: Vec<Arrival>,
    /// How many of those the last sort left.
    left: usize,
    /// When the first of those arrives.
    earliest: Option<Time>,
    /// From the oldest that has a reading on its way.
    batches: VecDeque<Batch>,
    oldest_batch: u32,
    /// How many of those have been sent.
    sent: usize,
}

impl Arrivals {
    /// The reading that arrives next.
    #[inline(always)]
    pub(crate) fn first(&self) -> Option<(Moment, Arrival)> {
        let arrival = *self.sorted.get(self.arrived)?;
        let order = self.batches[self.place_of(arrival.batch)].order;
        let time = arrival.time;
        Some((Moment { time, order }, arrival))
    }

    /// The reading that arrives this many after the first, if that is known yet.
    #[inline(always)]
    pub(crate) fn ahead(&self, readings: usize) -> Option<&Arrival> {
        self.sorted.get(self.arrived + readings)
    }

    /// Strikes off the first. Returns whether more must now be worked out.
    #[inline(always)]
    pub(super) fn strike_first(&mut self) -> bool {
        self.arrived += 1;
        self.arrived == self.sorted.len()
    }

    /// Adds a reading to the batch that is being worked out.
    #[inline(always)]
    pub(super) fn add(&mut self, time: Time, account: Account, amount: i32) {
        self.later.push(Arrival {
            time,
            account,
            amount,
            batch: self.oldest_batch.wrapping_add(self.batches.len() as u32),
        });
    }

    /// Ends a batch of this many `readings`, after which their utility sends its `next`.
    pub(super) fn close_batch(&mut self, readings: u64, next: Option<Time>) {
        let added = &self.later[self.later.len() - readings as usize..];
        let times = added.iter().map(|arrival| arrival.time);
        self.earliest = times.chain(self.earliest).min();
        self.batches.push_back(Batch {
            readings,
            next,
            order: u64::MAX,
        });
    }

    /// Whether enough is known for a sort, if the batch after the last is sent at `next_batch`.
    pub(super) fn can_sort(&self, next_batch: Time) -> bool {
        self.later.len() >= 3 * self.left + LEAST_SORTED
            && self.earliest.is_some_and(|earliest| earliest < next_batch)
    }

    /// Once all sorted readings have arrived, sorts those that arrive before the next batch is sent.
    pub(super) fn sort(&mut self, next_batch: Option<Time>) {
        let oldest = self.later.first().map(|first| self.place_of(first.batch));
        let done = oldest.unwrap_or(self.sent).min(self.sent);
        self.batches.drain(..done);
        self.oldest_batch = self.oldest_batch.wrapping_add(done as u32);
        self.sent -= done;

        let is_late = |arrival: &mut Arrival| next_batch.is_some_and(|next| arrival.time >= next);
        let late: Vec<_> = self.later.extract_if(.., is_late).collect();
        sort_by_time(&self.later, &mut self.sorted, |arrival| arrival.time);
        self.arrived = 0;
        self.later.clone_from(&late);
        self.left = late.len();
        self.earliest = late.iter().map(|arrival| arrival.time).min();
    }

    /// Sends the next batch.
    pub(super) fn send(&mut self, events: &mut Events) {
        let batch = &mut self.batches[self.sent];
        self.sent += 1;
        batch.order = events.reserve(batch.readings);
        if let Some(time) = batch.next {
            events.schedule(time, Event::Send);
        }
    }

    #[inline(always)]
    fn place_of(&self, batch: u32) -> usize {
        batch.wrapping_sub(self.oldest_batch) as usize
    }
}
