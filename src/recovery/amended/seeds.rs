//! The changes that a pass starts from.

use super::amendments::Verdict;
use crate::db::{Source, TxnId, Value};
use crate::recovery::Cause;

/// One change to one record.
#[derive(Debug)]
pub(super) struct Seed {
    pub txn: TxnId,
    pub finding: Finding,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Finding {
    Verdict(Verdict),
    /// What a remote read holds from now on. `None` is pending.
    Remote(Source, Option<Value>),
}

/// Seeds in the order of the log, from which those of one record are taken at a time.
#[derive(Debug, Default)]
pub(super) struct Seeds {
    all: Vec<Seed>,
    taken: usize,
}

impl Seeds {
    pub(super) fn new(mut all: Vec<Seed>) -> Self {
        all.sort_by_key(|seed| seed.txn);
        Self { all, taken: 0 }
    }

    /// The oldest record that still has one.
    #[inline]
    pub(super) fn first(&self) -> Option<TxnId> {
        self.all.get(self.taken).map(|seed| seed.txn)
    }

    /// Those of `txn`, which must not be later than the [first](Self::first).
    #[inline]
    pub(super) fn take(&mut self, txn: TxnId) -> &[Seed] {
        let rest = &self.all[self.taken..];
        let count = rest.iter().take_while(|seed| seed.txn == txn).count();
        self.taken += count;
        &rest[..count]
    }
}

/// The verdict among the seeds of one record, if there is one.
pub(super) fn verdict(seeds: &[Seed]) -> Option<Verdict> {
    seeds.iter().find_map(|seed| match seed.finding {
        Finding::Verdict(verdict) => Some(verdict),
        Finding::Remote(..) => None,
    })
}

/// What they say of its read of `source`, if anything.
pub(super) fn supplied(seeds: &[Seed], source: Source) -> Option<Option<Value>> {
    seeds.iter().find_map(|seed| match seed.finding {
        Finding::Remote(known, value) if known == source => Some(value),
        _ => None,
    })
}
