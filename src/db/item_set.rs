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
