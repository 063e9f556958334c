//! Short forms of the operations that would otherwise fill most of a log.

use std::sync::Arc;

use smallvec::SmallVec;

use super::number_table::{NumberTable, unzigzag, zigzag};
use super::op::{READ_BYTES, RECORD_BYTES, WRITE_BYTES};
use super::{Formula, ItemId, ItemSet, Op, Value};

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

    #[inline]
    pub(crate) fn items(&self) -> [ItemId; Self::ITEMS] {
        [0, 1, 2].map(|places| self.latest.offset(places))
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
        let reads = Self::len(opens_day) - Self::ITEMS;
        RECORD_BYTES + reads as u64 * READ_BYTES + Self::ITEMS as u64 * WRITE_BYTES
    }

    #[inline]
    pub(crate) fn ops(&self) -> SmallVec<[Op; 5]> {
        let (items, after) = (self.items(), self.after());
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

/// A long list of items that many transactions read, such as every meter's total.
pub(crate) type ItemList = Arc<Vec<ItemId>>;

/// A read of each item of a list.
#[derive(Debug)]
pub(crate) struct BulkRead {
    items: ItemList,
    values: Box<[Value]>,
}

impl BulkRead {
    pub(crate) fn of(items: &ItemList, database: &[Value]) -> Self {
        Self {
            values: items.iter().map(|item| database[item.index()]).collect(),
            items: items.clone(),
        }
    }

    pub(crate) fn values(&self) -> &[Value] {
        &self.values
    }

    pub(super) fn pack(self) -> PackedRead {
        PackedRead {
            values: NumberTable::pack(self.values.iter().map(|&value| [zigzag(value)])),
            items: self.items,
        }
    }
}

/// A [`BulkRead`] as the log keeps it.
#[derive(Debug)]
pub(super) struct PackedRead {
    items: ItemList,
    values: NumberTable<1>,
}

impl PackedRead {
    pub(super) fn len(&self) -> usize {
        self.items.len()
    }

    pub(super) fn touches(&self, items: &ItemSet) -> bool {
        self.items.iter().any(|&item| items.contains(item))
    }

    pub(super) fn ops(&self) -> impl Iterator<Item = Op> {
        self.items.iter().enumerate().map(|(row, &item)| Op::Read {
            item,
            value: unzigzag(self.values.get(row, 0)),
        })
    }
}
