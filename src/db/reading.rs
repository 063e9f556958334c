//! The transaction that most of a log consists of.

use smallvec::SmallVec;

use super::{Formula, ItemId, ItemSet, Op, Outline, Tally, Value};

/// The transaction that stores a reading in three neighbouring items. It overwrites the latest
/// value, adds to the day's total (or overwrites it, to open a day) and adds to the lifetime total.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredReading {
    pub latest: ItemId,
    pub amount: i32,
    pub opens_day: bool,
    pub before: [Value; 3],
}

impl StoredReading {
    /// How many items it writes, once each.
    pub(super) const ITEMS: usize = 3;

    #[inline(always)]
    pub(crate) fn outline(&self) -> Outline {
        let [first, .., last] = Self::items_from(self.latest);
        Outline::of(first).union(Outline::of(last))
    }

    /// Whether it reads or writes one of `items`.
    #[inline(always)]
    pub(crate) fn touches(&self, items: &ItemSet) -> bool {
        items.contains_any::<{ Self::ITEMS }>(self.latest)
    }

    #[inline]
    fn items_from(latest: ItemId) -> [ItemId; Self::ITEMS] {
        [0, 1, 2].map(|places| latest.offset(places))
    }

    pub(crate) fn formula(&self) -> Formula {
        Formula::Add {
            amount: self.amount.into(),
        }
    }

    #[inline]
    pub(crate) fn after(&self) -> [Value; 3] {
        let amount = Value::from(self.amount);
        let [_, day, lifetime] = self.before;
        let day = if self.opens_day { 0 } else { day };
        [
            amount,
            day.saturating_add(amount),
            lifetime.saturating_add(amount),
        ]
    }

    /// The number of its operations.
    #[inline]
    pub(crate) fn len(opens_day: bool) -> usize {
        5 - usize::from(opens_day)
    }

    /// Its size on disk.
    #[inline]
    pub(crate) fn bytes(opens_day: bool) -> u64 {
        Self::tally(1, opens_day.into()).bytes(1)
    }

    /// Of `count` readings, some of which open a day.
    #[inline(always)]
    pub(super) fn tally(count: usize, opening: usize) -> Tally {
        let operations = opening * Self::len(true) + (count - opening) * Self::len(false);
        let tally = Tally {
            operations,
            remote_reads: 0,
            writes: count * Self::ITEMS,
            updates: count,
            update_operations: operations,
        };
        tally.map(|count| count as u64)
    }

    #[inline]
    pub(crate) fn ops(&self) -> SmallVec<[Op; 5]> {
        let (items, after) = (Self::items_from(self.latest), self.after());
        let read = |n: usize| Op::Read {
            item: items[n],
            value: self.before[n],
        };
        let write = |n: usize| Op::Write {
            item: items[n],
            before: self.before[n],
            after: after[n],
        };
        let ops = if self.opens_day {
            [write(0), write(1), read(2), write(2), write(2)]
        } else {
            [write(0), read(1), write(1), read(2), write(2)]
        };
        SmallVec::from_buf_and_len(ops, Self::len(self.opens_day))
    }
}
