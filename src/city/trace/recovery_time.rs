//! Where a recovery's time went.
//!
//! Nodes recover side by side, so their times cannot simply be added. This walks the critical path
//! backwards from the end: on each node, to whichever came last of its own turn before and the
//! arrival of a message, and along a message to its sender. The steps tile the time from the alert
//! to the end, so the parts add up to the recovery time to the nanosecond.

use super::event::{Event, Fact};
use crate::kernel::{Span, Time};

/// The parts of one alert's recovery time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RecoveryTime {
    /// For the processor, for another round or for a node that is down, and taking in messages.
    pub waiting: Span,
    pub scanning: Span,
    pub storage: Span,
    pub network: Span,
    /// Running transactions again, and writing table cells and repairs.
    pub reexecuting: Span,
}

impl RecoveryTime {
    /// For the recovery from `attack`, which lasted from `start` to `end`.
    pub(crate) fn of(attack: u64, events: &[Event], start: Time, end: Time) -> Self {
        // What a node may have been waiting for, in the order that it became ready there.
        let mut steps: Vec<_> = events
            .iter()
            .enumerate()
            .filter_map(|(place, event)| match &event.fact {
                Fact::Turn(turn) if turn.attacks.contains(attack) => {
                    Some((event.time, place, event.node))
                }
                Fact::Message(message) if message.attacks.contains(attack) => {
                    Some((message.arrived?, place, message.to))
                }
                _ => None,
            })
            .collect();
        steps.sort_unstable_by_key(|&(ready, place, _)| (ready, place));

        let mut parts = Self::default();
        let (mut now, mut here) = (end, None);
        for (ready, place, node) in steps.into_iter().rev() {
            if ready > now || here.is_some_and(|here| here != node) {
                continue;
            }
            let event = &events[place];
            let length = match &event.fact {
                Fact::Turn(turn) => turn.length(),
                _ => ready - event.time,
            };
            // A turn that served several alerts may have begun before this one came.
            if ready < start + length {
                break;
            }
            if let Fact::Turn(turn) = &event.fact {
                parts.scanning += turn.cost.scanning;
                parts.storage += turn.cost.storage;
                parts.reexecuting += turn.cost.executing;
            } else {
                parts.network += length;
            }
            parts.waiting += now - ready;
            now = Time::from_nanos(ready.as_nanos() - length.as_nanos());
            here = Some(event.node);
        }
        parts.waiting += now - start;
        parts
    }

    /// Each part with its name.
    pub(crate) fn parts(&self) -> [(&'static str, Span); 5] {
        [
            ("waiting", self.waiting),
            ("scanning", self.scanning),
            ("storage", self.storage),
            ("network", self.network),
            ("re-executing", self.reexecuting),
        ]
    }
}
