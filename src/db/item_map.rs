//! A map over a few of a database's items, for lookups that nearly always miss.

use rustc_hash::FxHashMap;

use super::{ItemId, ItemSet};

/// A hash map behind a bit for each item, so that a miss needs no hash.
#[derive(Debug)]
pub(crate) struct ItemMap<V> {
    keys: ItemSet,
    values: FxHashMap<ItemId, V>,
}

impl<V> Default for ItemMap<V> {
    fn default() -> Self {
        Self {
            keys: ItemSet::default(),
            values: FxHashMap::default(),
        }
    }
}

impl<V> ItemMap<V> {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    #[inline]
    pub(crate) fn contains(&self, item: ItemId) -> bool {
        self.keys.contains(item)
    }

    #[inline]
    pub(crate) fn get(&self, item: ItemId) -> Option<&V> {
        self.contains(item).then(|| &self.values[&item])
    }

    pub(crate) fn insert(&mut self, item: ItemId, value: V) {
        self.keys.insert(item);
        self.values.insert(item, value);
    }

    pub(crate) fn remove(&mut self, item: ItemId) {
        if self.contains(item) {
            self.keys.remove(item);
            self.values.remove(&item);
        }
    }

    pub(crate) fn keys(&self) -> &ItemSet {
        &self.keys
    }

    /// In no particular order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (ItemId, &V)> {
        self.values.iter().map(|(&item, value)| (item, value))
    }
}
