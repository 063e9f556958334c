//! What can happen at an instant, and in what order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::layout::Account;
use super::network::MessageId;
use super::node::Instance;
use crate::db::NodeId;
use crate::kernel::{EventQueue, Time};

/// Numbers refer to the tables of the part that handles the event.
///
/// The wide tag keeps the fields aligned, which makes an event faster to copy.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
pub(super) enum Event {
    /// Some meters send the next batch of readings.
    Send,
    /// A reading reaches its pub_fog.
    Reading { account: Account, amount: i32 },
    /// A meter whose pub_fog was down tries another.
    Resend { account: Account, amount: i32 },
    /// Its reading reaches that one.
    Resent { account: Account, amount: i32 },
    /// A transaction is due.
    Due(Instance),
    /// One that came from a home reaches its node.
    Arrived(Instance),
    /// The node's processor ends a job.
    Done(NodeId),
    /// A message between fog nodes moves on.
    Message(MessageId),
    /// This attack or false alarm is launched.
    Incident(u32),
    /// The IDS detects it, and hands it to the investigators.
    Detected(u32),
    /// Its investigation ends.
    Investigated(u32),
    /// The IDS sends this alert.
    Alert(u32),
    /// This outage begins.
    Fail(u32),
    /// This outage ends.
    Restore(u32),
    /// The backlogs are sampled for this time, counted from 1.
    Sample(u32),
    /// The duration is over.
    End,
}

/// An event's place among all others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment {
    pub time: Time,
    /// How many events were scheduled before it.
    pub order: u64,
}

/// The pending events.
///
/// Most events of a run never enter the queue: the arrivals of readings, and the ends of their jobs.
/// They only [reserve](Self::reserve) their place in the order, so all happens as if they had.
#[derive(Debug, Default)]
pub(super) struct Events {
    /// Each with its order.
    queue: EventQueue<(u64, Event)>,
    scheduled: u64,
    /// That of the event that is being handled.
    order: u64,
    /// The times of the [interruptions](Self::interrupt), but for some that are past.
    interruptions: BinaryHeap<Reverse<Time>>,
}

impl Events {
    pub(super) fn now(&self) -> Moment {
        Moment {
            time: self.queue.now(),
            order: self.order,
        }
    }

    /// How many have been scheduled or reserved.
    pub(super) fn count(&self) -> u64 {
        self.scheduled
    }

    #[inline]
    pub(super) fn schedule(&mut self, time: Time, event: Event) {
        let order = self.reserve(1);
        self.queue.schedule(time, (order, event));
    }

    /// Counts some events as scheduled now. Returns the order of the first.
    #[inline(always)]
    pub(super) fn reserve(&mut self, events: u64) -> u64 {
        self.scheduled += events;
        self.scheduled - events
    }

    /// Schedules one of those after all.
    pub(super) fn schedule_reserved(&mut self, Moment { time, order }: Moment, event: Event) {
        self.queue
            .schedule_ahead(time, (order, event), |&(other, _)| other > order);
    }

    /// Before the run: schedules an event that may look at a node, or stop it, in the middle of a job.
    pub(super) fn interrupt(&mut self, time: Time, event: Event) {
        self.interruptions.push(Reverse(time));
        self.schedule(time, event);
    }

    /// Whether there is an interruption to come, but none from now up to `time`.
    #[inline(always)]
    pub(super) fn is_calm_until(&mut self, time: Time) -> bool {
        while let Some(&Reverse(next)) = self.interruptions.peek() {
            if next > time || next >= self.queue.now() {
                return next > time;
            }
            self.interruptions.pop();
        }
        false
    }

    /// Some messages that are about to move on, unless they have been asked for before.
    #[inline]
    pub(super) fn imminent_messages(&mut self) -> Option<Vec<MessageId>> {
        let messages = self
            .queue
            .take_imminent()?
            .filter_map(|(_, event)| match event {
                Event::Message(message) => Some(message),
                _ => None,
            });
        Some(messages.collect())
    }

    /// Takes the earliest event.
    pub(super) fn pop(&mut self) -> Option<(Time, Event)> {
        let (time, (order, event)) = self.queue.pop()?;
        self.order = order;
        Some((time, event))
    }

    /// Takes the earliest event if it comes before a reserved one. Otherwise that one's `moment` has come.
    #[inline(always)]
    pub(super) fn pop_before(&mut self, moment: Moment) -> Option<(Time, Event)> {
        let goes_first = |&(order, _): &(u64, Event)| order < moment.order;
        let popped = self.queue.pop_before(moment.time, goes_first);
        self.order = popped.map_or(moment.order, |(_, (order, _))| order);
        popped.map(|(time, (_, event))| (time, event))
    }
}
