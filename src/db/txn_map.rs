//! A map and a set over some of a log's transactions, for lookups that follow the log's order.

use std::collections::VecDeque;

use prefetch_index::prefetch_index;

use super::TxnId;
use crate::kernel::prefetch;

/// The transactions of a page.
const KEYS: u64 = u64::BITS as u64;

/// A value for some transactions. Neighbours in the log are neighbours in memory, so a walk through it
/// seldom waits for memory, as one through a hash map does at each step.
#[derive(Debug)]
pub(crate) struct TxnMap<V>(Pages<Page<V>>);

impl<V> Default for TxnMap<V> {
    fn default() -> Self {
        Self(Pages::default())
    }
}

impl<V> TxnMap<V> {
    #[inline]
    pub(crate) fn get(&self, txn: TxnId) -> Option<&V> {
        let page = self.0.get(txn)?;
        Some(&page.values[page.search(txn).ok()?])
    }

    /// A transaction's value, which is added if it has none.
    #[inline(always)]
    pub(crate) fn entry(&mut self, txn: TxnId) -> &mut V
    where
        V: Default,
    {
        let page = self.0.open(txn);
        let index = page
            .search(txn)
            .unwrap_or_else(|index| page.add(txn, index));
        prefetch_index(&page.values, index + 4);
        &mut page.values[index]
    }

    /// Starts to draw the values of some transactions into the cache.
    pub(crate) fn prefetch(&self, txns: &[TxnId]) {
        txns.iter()
            .filter_map(|&txn| self.0.get(txn))
            .for_each(prefetch);
        txns.iter()
            .filter_map(|&txn| self.get(txn))
            .for_each(prefetch);
    }

    /// Forgets the values before `txn`, but for a few that share its page.
    pub(crate) fn forget_before(&mut self, txn: TxnId) {
        self.0.forget_before(txn);
    }
}

#[derive(Debug)]
struct Page<V> {
    /// A bit for each transaction that has a value.
    present: u64,
    values: Vec<V>,
}

impl<V> Default for Page<V> {
    fn default() -> Self {
        Self {
            present: 0,
            values: Vec::new(),
        }
    }
}

impl<V> Page<V> {
    /// Where a transaction's value is, or else where it belongs.
    #[inline(always)]
    fn search(&self, txn: TxnId) -> Result<usize, usize> {
        let bit = 1 << (txn.0 % KEYS);
        let index = (self.present & (bit - 1)).count_ones() as usize;
        if self.present & bit == 0 {
            Err(index)
        } else {
            Ok(index)
        }
    }

    #[cold]
    fn add(&mut self, txn: TxnId, index: usize) -> usize
    where
        V: Default,
    {
        self.present |= 1 << (txn.0 % KEYS);
        self.values.insert(index, V::default());
        index
    }
}

/// Some transactions.
#[derive(Debug, Default)]
pub(crate) struct TxnSet(Pages<u64>);

impl TxnSet {
    #[inline(always)]
    pub(crate) fn set(&mut self, txn: TxnId, is_member: bool) {
        let (page, bit) = (self.0.open(txn), txn.0 % KEYS);
        *page = *page & !(1 << bit) | u64::from(is_member) << bit;
    }

    /// The first member from `txn` on.
    #[inline(always)]
    pub(crate) fn next_from(&self, txn: TxnId) -> Option<TxnId> {
        let mut next = txn.0.max(self.0.first * KEYS);
        loop {
            match self.0.get(TxnId(next))? >> (next % KEYS) {
                0 => next += KEYS - next % KEYS,
                later => return Some(TxnId(next + u64::from(later.trailing_zeros()))),
            }
        }
    }

    /// Forgets the members before `txn`, but for a few that share its page.
    pub(crate) fn forget_before(&mut self, txn: TxnId) {
        self.0.forget_before(txn);
    }
}

/// A page for each [`KEYS`] transactions, from the first that has needed one to the last.
#[derive(Debug, Default)]
struct Pages<P> {
    /// The number of the first page.
    first: u64,
    pages: VecDeque<P>,
}

impl<P: Default> Pages<P> {
    #[inline(always)]
    fn get(&self, txn: TxnId) -> Option<&P> {
        self.pages.get(self.index(txn))
    }

    #[inline(always)]
    fn open(&mut self, txn: TxnId) -> &mut P {
        if self.index(txn) >= self.pages.len() {
            self.extend_to(txn.0 / KEYS);
        }
        let index = self.index(txn);
        &mut self.pages[index]
    }

    /// It is beyond all pages if the transaction comes before them.
    #[inline(always)]
    fn index(&self, txn: TxnId) -> usize {
        usize::try_from((txn.0 / KEYS).wrapping_sub(self.first)).unwrap_or(usize::MAX)
    }

    #[cold]
    fn extend_to(&mut self, number: u64) {
        if self.pages.is_empty() {
            self.first = number;
        }
        while number < self.first {
            self.pages.push_front(P::default());
            self.first -= 1;
        }
        let len = self.pages.len().max((number - self.first) as usize + 1);
        self.pages.resize_with(len, P::default);
    }

    fn forget_before(&mut self, txn: TxnId) {
        let before = (txn.0 / KEYS).saturating_sub(self.first);
        let pages = before.min(self.pages.len() as u64);
        self.pages.drain(..pages as usize);
        self.first += pages;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use rand::RngExt;

    use super::*;
    use crate::kernel::random::stream;

    #[test]
    fn they_agree_with_trees() {
        let (mut map, mut tree) = (TxnMap::<u32>::default(), BTreeMap::new());
        let (mut set, mut members) = (TxnSet::default(), BTreeSet::new());
        let mut rng = stream(1, "map");
        for _ in 0..5_000 {
            let txn = TxnId(rng.random_range(0..700));
            assert_eq!(map.get(txn), tree.get(&txn));
            assert_eq!(set.next_from(txn), members.range(txn..).next().copied());
            match rng.random_range(0..100) {
                0 => {
                    map.forget_before(txn);
                    set.forget_before(txn);
                    tree = tree.split_off(&TxnId(txn.0 / KEYS * KEYS));
                    members = members.split_off(&TxnId(txn.0 / KEYS * KEYS));
                }
                1..50 => {
                    let member = members.range(txn..).next().copied().unwrap_or(txn);
                    set.set(member, false);
                    members.remove(&member);
                }
                added => {
                    *map.entry(txn) += added;
                    *tree.entry(txn).or_default() += added;
                    set.set(txn, true);
                    members.insert(txn);
                }
            }
        }
    }
}
