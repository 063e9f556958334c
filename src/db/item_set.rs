//! A dense set of items, for tests of membership on the hot path.

use std::iter;

use prefetch_index::prefetch_index;

use super::ItemId;
use crate::kernel::prefetch;

/// The items that one word of a set stands for.
pub(super) const WORD: usize = u64::BITS as usize;

/// A bit for each item of one database, up to the highest that it has held.
#[derive(Clone, Debug, Default)]
pub(crate) struct ItemSet {
    words: Vec<u64>,
    /// It does not shrink when an item is removed.
    outline: Outline,
}

impl ItemSet {
    #[inline(always)]
    pub(crate) fn contains(&self, item: ItemId) -> bool {
        self.word(item.index() / WORD) >> (item.index() % WORD) & 1 == 1
    }

    /// Whether it has any of the `N` items from `first` on, which are fewer than a word has bits.
    #[inline(always)]
    pub(super) fn contains_any<const N: usize>(&self, first: ItemId) -> bool {
        let (word, bit) = (first.index() / WORD, first.index() % WORD);
        let both = u128::from(self.word(word)) | u128::from(self.word(word + 1)) << WORD;
        (both >> bit) as u64 & ((1 << N) - 1) != 0
    }

    /// Its items that `other` has too, in order.
    pub(super) fn intersection<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = ItemId> {
        items_of(iter::zip(&self.words, &other.words).map(|(own, other)| own & other))
    }

    /// In order.
    pub(super) fn iter(&self) -> impl Iterator<Item = ItemId> {
        items_of(self.words.iter().copied())
    }

    /// The bit of the word with this number, if it has exactly one.
    #[inline(always)]
    pub(super) fn only_bit(&self, number: usize) -> Option<usize> {
        let word = self.word(number);
        word.is_power_of_two()
            .then(|| word.trailing_zeros() as usize)
    }

    #[inline]
    pub(super) fn prefetch(&self, item: ItemId) {
        prefetch_index(&self.words, item.index() / WORD);
    }

    #[inline]
    pub(super) fn meets(&self, SparseSet(words): &SparseSet) -> bool {
        words
            .iter()
            .any(|&(number, word)| self.word(number) & word != 0)
    }

    #[inline]
    pub(crate) fn outline(&self) -> Outline {
        self.outline
    }

    /// For a set that is empty.
    pub(super) fn forget_outline(&mut self) {
        self.outline = Outline::default();
    }

    /// Returns whether the item is new to the set.
    #[inline(always)]
    pub(crate) fn insert(&mut self, item: ItemId) -> bool {
        let (number, is_new) = (item.index() / WORD, !self.contains(item));
        if number >= self.words.len() {
            self.words.resize(number + 1, 0);
        }
        self.words[number] |= 1 << (item.index() % WORD);
        self.outline = self.outline.union(Outline::of(item));
        is_new
    }

    /// Returns whether the set had the item.
    #[inline]
    pub(crate) fn remove(&mut self, item: ItemId) -> bool {
        let had = self.contains(item);
        if had {
            self.words[item.index() / WORD] ^= 1 << (item.index() % WORD);
        }
        had
    }

    #[inline(always)]
    fn word(&self, number: usize) -> u64 {
        self.words.get(number).copied().unwrap_or(0)
    }
}

/// The items that some words hold, in order.
#[inline]
fn items_of(words: impl Iterator<Item = u64>) -> impl Iterator<Item = ItemId> {
    let (mut words, mut number, mut word) = (words.enumerate(), 0, 0);
    iter::from_fn(move || {
        if word == 0 {
            (number, word) = words.find(|&(_, word)| word != 0)?;
        }
        let bit = word.trailing_zeros();
        word &= word - 1;
        Some(ItemId((number * WORD) as u32 + bit))
    })
}

/// Roughly where some items lie: a bit for each stretch of a database, in turn. If two outlines do not
/// meet, their items do not either. Meters report in the order of their accounts, so a segment's
/// readings have few bits.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outline(u64);

impl Outline {
    const STRETCH: u32 = 512;

    #[inline(always)]
    pub(super) fn of(item: ItemId) -> Self {
        Self(1 << (item.0 / Self::STRETCH % u64::BITS))
    }

    #[inline(always)]
    pub(super) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// The words of an [`ItemSet`] that are not zero, each with its number.
#[derive(Debug)]
pub(super) struct SparseSet(Box<[(usize, u64)]>);

impl SparseSet {
    const MOST_WORDS: usize = 40;

    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch(&*self.0);
    }

    /// Of the `N` items from each of `firsts` on. There is none if they are scattered too widely.
    pub(super) fn of<const N: usize>(firsts: impl Iterator<Item = ItemId>) -> Option<Self> {
        let (mut words, mut len) = ([(0, 0); Self::MOST_WORDS], 0);
        for first in firsts {
            let (number, bits) = (
                first.index() / WORD,
                ((1u128 << N) - 1) << (first.index() % WORD),
            );
            for (number, bits) in [(number, bits as u64), (number + 1, (bits >> WORD) as u64)] {
                if bits != 0 {
                    let known = words[..len].iter().rposition(|&(other, _)| other == number);
                    let entry = words.get_mut(known.unwrap_or(len))?;
                    *entry = (number, entry.1 | bits);
                    len += usize::from(known.is_none());
                }
            }
        }
        Some(Self(words[..len].into()))
    }
}
