//! The values of 64 consecutive keys, of which few may have one.
//!
//! In a map made of pages, neighbours are neighbours in memory. So a walk through it seldom waits for
//! memory, as one through a hash map does at each step.

use std::slice;

/// The keys of a page. Only a key's remainder counts within one.
pub(super) const KEYS: u64 = u64::BITS as u64;

#[derive(Debug)]
pub(super) struct Page<V> {
    /// A bit for each key that has a value.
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
    #[inline]
    pub(super) fn present(&self) -> u64 {
        self.present
    }

    /// In the order of their keys.
    pub(super) fn values(&self) -> slice::Iter<'_, V> {
        self.values.iter()
    }

    #[inline(always)]
    pub(super) fn get(&self, key: u64) -> Option<&V> {
        Some(&self.values[self.search(key).ok()?])
    }

    /// A key's value, which is added if it has none.
    #[inline(always)]
    pub(super) fn entry(&mut self, key: u64, default: impl FnOnce() -> V) -> &mut V {
        let index = self.search(key).unwrap_or_else(|index| {
            self.present |= bit(key);
            self.values.insert(index, default());
            index
        });
        &mut self.values[index]
    }

    #[inline]
    pub(super) fn remove(&mut self, key: u64) -> Option<V> {
        let index = self.search(key).ok()?;
        self.present ^= bit(key);
        Some(self.values.remove(index))
    }

    /// Where a key's value is, or else where it belongs.
    #[inline(always)]
    fn search(&self, key: u64) -> Result<usize, usize> {
        let index = (self.present & (bit(key) - 1)).count_ones() as usize;
        if self.present & bit(key) == 0 {
            Err(index)
        } else {
            Ok(index)
        }
    }
}

#[inline(always)]
fn bit(key: u64) -> u64 {
    1 << (key % KEYS)
}
