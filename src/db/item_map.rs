//! A map over a few of a database's items, for lookups that nearly always miss.

use std::mem;

use prefetch_index::prefetch_index;

use super::item_set::WORD;
use super::{ItemId, ItemSet};

/// A set of keys, in which each word leads to its items' values: through a *page* if it has several.
///
/// Items that come in order are neighbours in memory. So a walk through them seldom waits for memory, as
/// one through a hash map does at each step.
#[derive(Debug)]
pub(crate) struct ItemMap<V> {
    keys: ItemSet,
    /// By word: its only item's place in `entries`, or else its page.
    slots: Vec<u32>,
    /// By page, and then by bit: the item's place in `entries`.
    pages: Vec<[u32; WORD]>,
    free_pages: Vec<u32>,
    entries: Vec<(ItemId, V)>,
}

impl<V> Default for ItemMap<V> {
    fn default() -> Self {
        Self {
            keys: ItemSet::default(),
            slots: Vec::new(),
            pages: Vec::new(),
            free_pages: Vec::new(),
            entries: Vec::new(),
        }
    }
}

impl<V> ItemMap<V> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline(always)]
    pub(crate) fn contains(&self, item: ItemId) -> bool {
        self.keys.contains(item)
    }

    #[inline(always)]
    pub(crate) fn get(&self, item: ItemId) -> Option<&V> {
        self.contains(item)
            .then(|| &self.entries[self.place(item)].1)
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, item: ItemId) -> Option<&mut V> {
        let place = self.contains(item).then(|| self.place(item))?;
        Some(&mut self.entries[place].1)
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, item: ItemId, value: V) {
        if let Some(held) = self.get_mut(item) {
            *held = value;
            return;
        }
        let word = item.index() / WORD;
        if word >= self.slots.len() {
            self.slots.resize(word + 1, 0);
        }
        if let Some(only) = self.keys.only_bit(word) {
            self.open_page(word, only);
        }
        self.keys.insert(item);
        *self.place_mut(item) = self.entries.len() as u32;
        self.entries.push((item, value));
    }

    #[inline]
    pub(crate) fn remove(&mut self, item: ItemId) {
        if !self.contains(item) {
            return;
        }
        let (place, last) = (self.place(item), self.entries[self.entries.len() - 1].0);
        *self.place_mut(last) = place as u32;
        self.entries.swap_remove(place);
        self.keys.remove(item);
        let word = item.index() / WORD;
        if let Some(only) = self.keys.only_bit(word) {
            let page = self.slots[word];
            self.slots[word] = self.pages[page as usize][only];
            self.free_pages.push(page);
        } else if self.is_empty() {
            self.keys.forget_outline();
        }
    }

    pub(crate) fn keys(&self) -> &ItemSet {
        &self.keys
    }

    /// In the order of the items.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (ItemId, &V)> {
        let entry = |item| (item, &self.entries[self.place(item)].1);
        self.keys.iter().map(entry)
    }

    #[inline(always)]
    fn place(&self, item: ItemId) -> usize {
        let (word, bit) = (item.index() / WORD, item.index() % WORD);
        let place = match self.keys.only_bit(word) {
            Some(_) => self.slots[word],
            None => self.pages[self.slots[word] as usize][bit],
        };
        place as usize
    }

    #[inline(always)]
    fn place_mut(&mut self, item: ItemId) -> &mut u32 {
        let (word, bit) = (item.index() / WORD, item.index() % WORD);
        match self.keys.only_bit(word) {
            Some(_) => &mut self.slots[word],
            None => &mut self.pages[self.slots[word] as usize][bit],
        }
    }

    /// For a word that has had `only` one item so far.
    fn open_page(&mut self, word: usize, only: usize) {
        let page = self.free_pages.pop().unwrap_or_else(|| {
            self.pages.push([0; WORD]);
            self.pages.len() as u32 - 1
        });
        self.pages[page as usize][only] = mem::replace(&mut self.slots[word], page);
    }

    /// Starts to draw the way to an item into the cache.
    #[inline]
    pub(crate) fn prefetch(&self, item: ItemId) {
        self.keys.prefetch(item);
        prefetch_index(&self.slots, item.index() / WORD);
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
        let (mut map, mut tree) = (ItemMap::default(), BTreeMap::new());
        let mut rng = stream(1, "map");
        for number in 0..5_000 {
            let item = ItemId(rng.random_range(0..16u32).pow(2) * 3);
            assert_eq!((map.get(item), map.len()), (tree.get(&item), tree.len()));
            if rng.random() {
                map.insert(item, number);
                tree.insert(item, number);
            } else {
                map.remove(item);
                tree.remove(&item);
            }
            assert!(map.iter().eq(tree.iter().map(|(&item, n)| (item, n))));
        }
    }
}
