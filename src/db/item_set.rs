//! A dense set of items, for tests of membership on the hot path.

use fixedbitset::FixedBitSet;

use super::ItemId;

/// A bit for each item of one database, up to the highest that it has held.
#[derive(Clone, Debug, Default)]
pub(crate) struct ItemSet(FixedBitSet);

impl ItemSet {
    #[inline]
    pub(crate) fn contains(&self, item: ItemId) -> bool {
        self.0.contains(item.index())
    }

    /// Whether it has any of the `N` items from `first` on, which are fewer than a word has bits.
    #[inline(always)]
    pub(super) fn contains_any<const N: usize>(&self, first: ItemId) -> bool {
        let (word, bit) = (first.index() / usize::BITS as usize, first.0 % usize::BITS);
        let bits = |word| self.0.as_slice().get(word).map_or(0, |&bits| bits as u128);
        (bits(word) | bits(word + 1) << usize::BITS) >> bit & ((1 << N) - 1) != 0
    }

    /// Returns whether the item is new to the set.
    pub(crate) fn insert(&mut self, item: ItemId) -> bool {
        self.0.grow(item.index() + 1);
        !self.0.put(item.index())
    }

    pub(crate) fn remove(&mut self, item: ItemId) {
        if self.contains(item) {
            self.0.remove(item.index());
        }
    }
}
