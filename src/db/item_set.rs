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

    /// Its items that `other` has too, in order.
    pub(super) fn intersection<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = ItemId> {
        self.0
            .intersection(&other.0)
            .map(|index| ItemId(index as u32))
    }

    #[inline]
    pub(super) fn meets(&self, SparseSet(words): &SparseSet) -> bool {
        let own = self.0.as_slice();
        words
            .iter()
            .any(|&(word, bits)| own.get(word).is_some_and(|own| own & bits != 0))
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

/// The words of an [`ItemSet`] that are not zero, each with its number.
#[derive(Debug)]
pub(super) struct SparseSet(Box<[(usize, usize)]>);

impl SparseSet {
    const MOST_WORDS: usize = 40;

    /// There is none for items that are scattered too widely.
    pub(super) fn of(mut items: impl Iterator<Item = ItemId>) -> Option<Self> {
        let (mut words, mut len) = ([(0, 0); Self::MOST_WORDS], 0);
        items.try_for_each(|item| {
            let (word, bit) = (item.index() / usize::BITS as usize, item.0 % usize::BITS);
            let known = words[..len].iter().rposition(|&(other, _)| other == word);
            let entry = words.get_mut(known.unwrap_or(len))?;
            *entry = (word, entry.1 | 1 << bit);
            len += usize::from(known.is_none());
            Some(())
        })?;
        Some(Self(words[..len].into()))
    }
}
