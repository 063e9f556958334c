//! Separate, portable random streams from one seed.

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use sha2::{Digest, Sha256};

use super::{Span, Time};

/// The generator behind every stream.
pub(crate) type Stream = rand_xoshiro::Xoshiro256PlusPlus;

/// The stream with this name. Drawing from one stream never changes another.
pub(crate) fn stream(seed: u64, name: &str) -> Stream {
    let digest = Sha256::new()
        .chain_update(seed.to_le_bytes())
        .chain_update(name)
        .finalize();
    Stream::from_seed(digest.into())
}

/// A span between zero and `limit`, uniformly.
#[inline]
pub(crate) fn span_below(limit: Span, rng: &mut Stream) -> Span {
    let scaled = u128::from(rng.random::<u64>()) * u128::from(limit.as_nanos());
    Span::from_nanos((scaled >> u64::BITS) as u64)
}

/// The instants of a Poisson process, from time zero until `end`.
#[derive(Debug)]
pub(crate) struct Poisson {
    per_second: f64,
    last: Time,
    end: Time,
    rng: Stream,
}

impl Poisson {
    pub(crate) fn new(per_second: f64, end: Time, rng: Stream) -> Self {
        Self {
            per_second,
            last: Time::ZERO,
            end,
            rng,
        }
    }
}

impl Iterator for Poisson {
    type Item = Time;

    fn next(&mut self) -> Option<Time> {
        if self.per_second <= 0.0 {
            return None;
        }
        let gap: f64 = self.rng.sample(Exp1);
        self.last = self.last + Span::from_secs_f64(gap / self.per_second);
        (self.last < self.end).then_some(self.last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_differ_by_seed_and_by_name() {
        let first = |seed, name| stream(seed, name).random::<u64>();
        assert_ne!(first(1, "a"), first(2, "a"));
        assert_ne!(first(1, "a"), first(1, "b"));
    }

    /// The value comes from Python's hashlib and the definition of xoshiro256++.
    #[test]
    fn a_stream_is_the_same_on_every_machine() {
        assert_eq!(
            stream(1, "attacks").random::<u64>(),
            11_339_572_163_135_440_181
        );
    }
}
