//! A map over a few of a database's items, for lookups that nearly always miss.

use super::item_set::WORD;
use super::{ItemId, ItemSet};

/// A set of keys, in which each word that is not zero has a *page* that leads to its items' values.
///
/// Items that come in order are neighbours in memory. So a walk through them seldom waits for memory, as
/// one through a hash map does at each step.
#[derive(Debug)]
pub(crate) struct ItemMap<V> {
    keys: ItemSet,
    /// By word: its page.
    page_numbers: Vec<u32>,
    /// By page, and then by bit: the item's place in `entries`.
    pages: Vec<[u32; WORD]>,
    free_pages: Vec<u32>,
    entries: Vec<(ItemId, V)>,
}

impl<V> Default for ItemMap<V> {
    fn default() -> Self {
        Self {
            keys: ItemSet::default(),
            page_numbers: Vec::new(),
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
        if !self.keys.has_neighbours(item) {
            self.open_page(item.index() / WORD);
        }
        self.keys.insert(item);
        self.set_place(item, self.entries.len());
        self.entries.push((item, value));
    }

    #[inline]
    pub(crate) fn remove(&mut self, item: ItemId) {
        if !self.keys.remove(item) {
            return;
        }
        let (place, last) = (self.place(item), self.entries[self.entries.len() - 1].0);
        self.entries.swap_remove(place);
        self.set_place(last, place);
        if !self.keys.has_neighbours(item) {
            self.free_pages.push(self.page_numbers[item.index() / WORD]);
        }
        if self.is_empty() {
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
        let page = self.page_numbers[item.index() / WORD];
        self.pages[page as usize][item.index() % WORD] as usize
    }

    #[inline(always)]
    fn set_place(&mut self, item: ItemId, place: usize) {
        let page = self.page_numbers[item.index() / WORD];
        self.pages[page as usize][item.index() % WORD] = place as u32;
    }

    fn open_page(&mut self, word: usize) {
        if word >= self.page_numbers.len() {
            self.page_numbers.resize(word + 1, 0);
        }
        self.page_numbers[word] = self.free_pages.pop().unwrap_or_else(|| {
            self.pages.push([0; WORD]);
            self.pages.len() as u32 - 1
        });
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
