//! A map over a few of a database's items, for lookups that nearly always miss.

use slab::Slab;

use super::item_set::{WORD, items_of};
use super::page::Page;
use super::{ItemId, ItemSet};

/// A [`Page`] for each word of its keys that is not zero.
#[derive(Debug)]
pub(crate) struct ItemMap<V> {
    keys: ItemSet,
    /// By word: its place in `pages`, or [`NO_PAGE`].
    places: Vec<u32>,
    /// Each with the number of its word.
    pages: Slab<(usize, Page<V>)>,
    len: usize,
}

const NO_PAGE: u32 = u32::MAX;

impl<V> Default for ItemMap<V> {
    fn default() -> Self {
        Self {
            keys: ItemSet::default(),
            places: Vec::new(),
            pages: Slab::new(),
            len: 0,
        }
    }
}

impl<V> ItemMap<V> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn contains(&self, item: ItemId) -> bool {
        self.keys.contains(item)
    }

    #[inline(always)]
    pub(crate) fn get(&self, item: ItemId) -> Option<&V> {
        if !self.contains(item) {
            return None;
        }
        let (_, page) = &self.pages[self.places[item.index() / WORD] as usize];
        page.get(item.0.into())
    }

    /// An item's value, which is added if it has none.
    #[inline]
    pub(crate) fn entry(&mut self, item: ItemId, default: impl FnOnce() -> V) -> &mut V {
        self.len += usize::from(self.keys.insert(item));
        let word = item.index() / WORD;
        if word >= self.places.len() {
            self.places.resize(word + 1, NO_PAGE);
        }
        let place = &mut self.places[word];
        if *place == NO_PAGE {
            *place = self.pages.insert((word, Page::default())) as u32;
        }
        self.pages[*place as usize].1.entry(item.0.into(), default)
    }

    #[inline]
    pub(crate) fn insert(&mut self, item: ItemId, value: V) {
        let mut value = Some(value);
        let held = self.entry(item, || value.take().expect("it is taken once"));
        if let Some(value) = value {
            *held = value;
        }
    }

    #[inline]
    pub(crate) fn remove(&mut self, item: ItemId) {
        if self.keys.remove(item) {
            self.len -= 1;
            let place = &mut self.places[item.index() / WORD];
            let (_, page) = &mut self.pages[*place as usize];
            page.remove(item.0.into());
            if page.present() == 0 {
                self.pages.remove(*place as usize);
                *place = NO_PAGE;
            }
        }
    }

    pub(crate) fn keys(&self) -> &ItemSet {
        &self.keys
    }

    /// In the order of the items.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (ItemId, &V)> {
        let mut pages: Vec<_> = self.pages.iter().map(|(_, page)| page).collect();
        pages.sort_unstable_by_key(|&(word, _)| word);
        pages
            .into_iter()
            .flat_map(|(word, page)| items_of(*word, page.present()).zip(page.values()))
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
