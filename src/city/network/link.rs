//! One direction of one link: how long a message takes to cross it.

use rand::RngExt;

use crate::kernel::random::{Stream, span_below};
use crate::kernel::{Span, Time};
use crate::scenario::settings::{self, Link};

/// The time that `bytes` keep a link busy.
pub(super) fn transmission(bytes: u64, bits_per_second: f64) -> Span {
    Span::from_secs_f64(bytes as f64 * 8.0 / bits_per_second)
}

/// The sending end of a link, which transmits one message at a time.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::city) struct Transmitter {
    free_at: Time,
}

impl Transmitter {
    /// Queues a message behind the earlier ones. Returns when its last bit leaves.
    #[inline]
    fn transmit(&mut self, now: Time, transmission: Span) -> Time {
        self.free_at = self.free_at.max(now) + transmission;
        self.free_at
    }
}

/// One direction of a link between fog nodes, and what it has carried. A transmission that is lost
/// and repeated counts each time. It fills one line of the cache.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(in crate::city) struct Lane {
    pub(super) latency: Span,
    bits_per_second: f64,
    transmitter: Transmitter,
    pub messages: u64,
    pub bytes: u64,
    pub busy: Span,
    /// A wait lasts until the messages before have been transmitted.
    pub longest_wait: Span,
    waited_nanos: f64,
}

impl Lane {
    pub(super) fn new(latency: Span, bits_per_second: f64) -> Self {
        Self {
            latency,
            bits_per_second,
            ..Self::default()
        }
    }

    /// Returns when the message's last bit leaves.
    #[inline]
    pub(super) fn transmit(&mut self, now: Time, bytes: u64) -> Time {
        let (wait, busy) = (
            self.transmitter.free_at - now,
            transmission(bytes, self.bits_per_second),
        );
        self.messages += 1;
        self.bytes = self.bytes.saturating_add(bytes);
        self.busy += busy;
        self.longest_wait = self.longest_wait.max(wait);
        self.waited_nanos += wait.as_nanos() as f64;
        self.transmitter.transmit(now, busy)
    }

    /// How long a message that came now would wait.
    pub(in crate::city) fn backlog(&self, now: Time) -> Span {
        self.transmitter.free_at - now
    }

    pub(in crate::city) fn mean_wait_seconds(&self) -> Option<f64> {
        (self.messages > 0).then(|| self.waited_nanos / self.messages as f64 / 1e9)
    }
}

/// The chances on a kind of link, with a stream of their own.
#[derive(Debug)]
pub(in crate::city) struct Medium {
    link: Link,
    rng: Stream,
    /// The transmissions that were lost and repeated.
    pub resent: u64,
}

impl Medium {
    pub(in crate::city) fn new(link: Link, rng: Stream) -> Self {
        Self {
            link,
            rng,
            resent: 0,
        }
    }

    #[inline]
    pub(in crate::city) fn jitter(&mut self) -> Span {
        span_below(self.link.jitter, &mut self.rng)
    }

    /// Draws whether a transmission is lost.
    #[inline]
    pub(in crate::city) fn loses(&mut self) -> bool {
        self.link.loss.0 > 0.0 && self.rng.random_bool(self.link.loss.0)
    }

    /// Counts a lost transmission. Returns how long its sender waits before repeating it.
    pub(in crate::city) fn resend(&mut self) -> Span {
        self.resent += 1;
        self.link.resend_after
    }
}

/// The links between homes and pub_fogs. Each device has its own link, and all its messages are
/// of one size.
#[derive(Debug)]
pub(in crate::city) struct Access {
    pub medium: Medium,
    pub transmission: Span,
    message_bytes: u64,
    transmissions: u64,
}

impl Access {
    pub(in crate::city) fn new(network: &settings::Network, rng: Stream) -> Self {
        Self {
            medium: Medium::new(network.access, rng),
            transmission: transmission(network.reading_size.0, network.access.bandwidth.0),
            message_bytes: network.reading_size.0,
            transmissions: 0,
        }
    }

    /// All that has been transmitted, what was lost included.
    pub(in crate::city) fn bytes(&self) -> u64 {
        self.transmissions.saturating_mul(self.message_bytes)
    }

    /// When a message that is sent at `now` arrives, however often it is lost on the way.
    #[inline(always)]
    pub(in crate::city) fn carry(&mut self, now: Time, transmitter: &mut Transmitter) -> Time {
        let mut sent = transmitter.transmit(now, self.transmission);
        self.transmissions += 1;
        while self.medium.loses() {
            self.transmissions += 1;
            sent = sent + self.medium.resend() + self.transmission;
        }
        sent + self.medium.link.latency + self.medium.jitter()
    }

    /// The same for a message that has an idle link to itself.
    pub(in crate::city) fn carry_alone(&mut self, now: Time) -> Time {
        self.carry(now, &mut Transmitter::default())
    }
}
