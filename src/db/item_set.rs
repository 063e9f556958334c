//! A dense set of items, for tests of membership on the hot path.

use super::ItemId;

/// A bit for each item of one database.
#[derive(Clone, Debug, Default)]
pub(crate) struct ItemSet {
    words: Vec<u64>,
}

impl ItemSet {
    #[inline]
    pub(crate) fn contains(&self, item: ItemId) -> bool {
        let (word, bit) = place(item);
        self.words.get(word).is_some_and(|word| word & bit != 0)
    }

    /// Returns whether the item is new to the set.
    pub(crate) fn insert(&mut self, item: ItemId) -> bool {
        let (word, bit) = place(item);
        if word >= self.words.len() {
            self.words.resize(word + 1, 0);
        }
        let new = self.words[word] & bit == 0;
        self.words[word] |= bit;
        new
    }

    pub(crate) fn remove(&mut self, item: ItemId) {
        let (word, bit) = place(item);
        if let Some(word) = self.words.get_mut(word) {
            *word &= !bit;
        }
    }
}

#[inline]
fn place(item: ItemId) -> (usize, u64) {
    (item.index() / 64, 1 << (item.index() % 64))
}
