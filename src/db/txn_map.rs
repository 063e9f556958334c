//! A map over some of a log's transactions, for lookups that follow the log's order.

use std::collections::VecDeque;

use super::TxnId;

const PAGE: u64 = u64::BITS as u64;

/// Neighbours in the log are neighbours in memory, so a walk through it seldom waits for memory, as
/// one through a hash map does at each step.
#[derive(Debug)]
pub(crate) struct TxnMap<V> {
    /// The number of the first page.
    first: u64,
    pages: VecDeque<Page<V>>,
}

/// The values of [`PAGE`] consecutive transactions.
#[derive(Debug)]
struct Page<V> {
    /// A bit for each that has one.
    present: u64,
    values: Vec<V>,
}

impl<V> Page<V> {
    const EMPTY: Self = Self {
        present: 0,
        values: Vec::new(),
    };

    /// Where a transaction's value is, or else where it belongs.
    #[inline]
    fn search(&self, txn: TxnId) -> Result<usize, usize> {
        let index = (self.present & (bit(txn) - 1)).count_ones() as usize;
        if self.present & bit(txn) == 0 {
            Err(index)
        } else {
            Ok(index)
        }
    }
}

#[inline]
fn bit(txn: TxnId) -> u64 {
    1 << (txn.0 % PAGE)
}

impl<V> Default for TxnMap<V> {
    fn default() -> Self {
        Self {
            first: 0,
            pages: VecDeque::new(),
        }
    }
}

impl<V> TxnMap<V> {
    #[inline]
    pub(crate) fn get(&self, txn: TxnId) -> Option<&V> {
        let page = self.pages.get(self.page_of(txn)?)?;
        Some(&page.values[page.search(txn).ok()?])
    }

    /// A transaction's value, which is added if it has none.
    #[inline]
    pub(crate) fn entry(&mut self, txn: TxnId) -> &mut V
    where
        V: Default,
    {
        let page = self.open_page(txn);
        let index = page.search(txn).unwrap_or_else(|index| {
            page.present |= bit(txn);
            page.values.insert(index, V::default());
            index
        });
        &mut page.values[index]
    }

    #[inline]
    pub(crate) fn remove(&mut self, txn: TxnId) -> Option<V> {
        let page = self.pages.get_mut(self.page_of(txn)?)?;
        let index = page.search(txn).ok()?;
        page.present &= !bit(txn);
        Some(page.values.remove(index))
    }

    /// The first transaction from `txn` on that has a value.
    #[inline]
    pub(crate) fn next_from(&self, txn: TxnId) -> Option<TxnId> {
        let skipped = self.page_of(txn).unwrap_or(0).min(self.pages.len());
        let mut pages = (self.first + skipped as u64..).zip(self.pages.range(skipped..));
        pages.find_map(|(number, page)| {
            let later = page.present & u64::MAX << txn.0.saturating_sub(number * PAGE);
            (later != 0).then(|| TxnId(number * PAGE + u64::from(later.trailing_zeros())))
        })
    }

    /// Forgets the values before `txn`, but for a few that share its page.
    pub(crate) fn forget_before(&mut self, txn: TxnId) {
        let pages = self.page_of(txn).unwrap_or(0).min(self.pages.len());
        self.pages.drain(..pages);
        self.first += pages as u64;
    }

    #[inline]
    fn page_of(&self, txn: TxnId) -> Option<usize> {
        Some((txn.0 / PAGE).checked_sub(self.first)? as usize)
    }

    #[inline]
    fn open_page(&mut self, txn: TxnId) -> &mut Page<V> {
        let number = txn.0 / PAGE;
        if self.pages.is_empty() {
            self.first = number;
        }
        while number < self.first {
            self.pages.push_front(Page::EMPTY);
            self.first -= 1;
        }
        let index = (number - self.first) as usize;
        if index >= self.pages.len() {
            self.pages.resize_with(index + 1, || Page::EMPTY);
        }
        &mut self.pages[index]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::RngExt;

    use super::*;
    use crate::kernel::random::stream;

    #[test]
    fn agrees_with_a_tree() {
        let (mut map, mut tree) = (TxnMap::<u32>::default(), BTreeMap::new());
        let mut rng = stream(1, "map");
        for _ in 0..5_000 {
            let txn = TxnId(rng.random_range(0..700));
            assert_eq!(map.get(txn), tree.get(&txn));
            assert_eq!(
                map.next_from(txn),
                tree.range(txn..).next().map(|(&txn, _)| txn)
            );
            match rng.random_range(0..100) {
                0 => {
                    map.forget_before(txn);
                    tree = tree.split_off(&TxnId(txn.0 / PAGE * PAGE));
                }
                1..50 => assert_eq!(map.remove(txn), tree.remove(&txn)),
                added => {
                    *map.entry(txn) += added;
                    *tree.entry(txn).or_default() += added;
                }
            }
        }
    }
}
