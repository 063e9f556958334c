//! Rows of numbers, each column as narrow as its largest number allows.

use std::{array, mem};

use prefetch_index::prefetch_index;

const WORD: usize = size_of::<u64>();
/// No column starts this far into its row.
const REACH: usize = 64;

/// How often a table is emptied before it forgets its widths.
const FRESH_START_AFTER: u8 = 64;

/// By width: the bits that a number may have.
const MASKS: [u64; 16] = {
    let (mut masks, mut width) = ([u64::MAX; _], 0);
    while width < WORD {
        masks[width] = (1 << (8 * width)) - 1;
        width += 1;
    }
    masks
};

/// Up to 255 rows of `N` numbers. Most take a byte or two, and any row can still be read at once.
#[derive(Debug)]
pub(super) struct NumberTable<const N: usize> {
    /// Row after row, and room for more. A whole word can be read from where any number starts.
    bytes: Box<[u8]>,
    /// Where each column starts in a row.
    starts: [u8; N],
    widths: [u8; N],
    row_bytes: u8,
    rows: u8,
    /// How often it has been emptied since it last started afresh.
    emptied: u8,
}

impl<const N: usize> Default for NumberTable<N> {
    fn default() -> Self {
        Self::with_widths([0; N], 0)
    }
}

impl<const N: usize> NumberTable<N> {
    fn with_widths(widths: [u8; N], room: usize) -> Self {
        const { assert!(N * WORD <= REACH) };
        let row_bytes: u8 = widths.iter().sum();
        Self {
            bytes: vec![0; room * usize::from(row_bytes) + room.min(1) * (REACH + WORD)].into(),
            starts: array::from_fn(|column| widths[..column].iter().sum()),
            widths,
            row_bytes,
            rows: 0,
            emptied: 0,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, row: [u64; N]) {
        if !self.try_push(row) {
            self.make_room_for(row);
        }
    }

    #[inline(always)]
    fn try_push(&mut self, row: [u64; N]) -> bool {
        let excess = (0..N).fold(0, |excess, column| {
            excess | row[column] & !self.mask(column)
        });
        let end = self.end();
        // A window of a fixed size needs one check of its bounds, and not one for each number.
        let (Some(window), 0) = (self.bytes.get_mut(end..end + REACH + WORD), excess) else {
            return false;
        };
        // Each word's high bytes are zero, and the next number overwrites them.
        for (number, &start) in row.into_iter().zip(&self.starts) {
            window[usize::from(start) % REACH..][..WORD].copy_from_slice(&number.to_le_bytes());
        }
        self.rows += 1;
        true
    }

    /// Adds a row for which a column is too narrow, or the table too short.
    #[cold]
    fn make_room_for(&mut self, row: [u64; N]) {
        let needed = row.map(|number| 8 - number.leading_zeros() as u8 / 8);
        let widths = array::from_fn(|column| self.widths[column].max(needed[column]));
        let room = (usize::from(self.rows) + 1).next_power_of_two().max(8);
        let old = mem::replace(self, Self::with_widths(widths, room));
        self.emptied = old.emptied;
        for row in (0..old.rows.into())
            .map(|place| old.row(place))
            .chain([row])
        {
            assert!(self.try_push(row), "it has been given room");
        }
    }

    /// Moves the rows into a table with no room to spare. This one keeps its widths, which are likely to
    /// suit the next rows. Now and then it starts afresh, so that one large number leaves no lasting mark.
    pub(super) fn take_exactly(&mut self) -> Self {
        let used = self.bytes.len().min(self.end() + WORD);
        let taken = Self {
            bytes: self.bytes[..used].into(),
            ..*self
        };
        (self.rows, self.emptied) = (0, self.emptied + 1);
        if self.emptied == FRESH_START_AFTER {
            *self = Self::default();
        }
        taken
    }

    /// Starts to draw the room for the next row into the cache.
    #[inline(always)]
    pub(super) fn prefetch_end(&self) {
        prefetch_index(&self.bytes, self.end() + usize::from(self.row_bytes) + WORD);
    }

    #[inline(always)]
    fn end(&self) -> usize {
        usize::from(self.rows) * usize::from(self.row_bytes)
    }

    #[inline(always)]
    fn mask(&self, column: usize) -> u64 {
        MASKS[usize::from(self.widths[column]) % MASKS.len()]
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> [u64; N] {
        array::from_fn(|column| self.get(row, column))
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize, column: usize) -> u64 {
        let start = row * usize::from(self.row_bytes) + usize::from(self.starts[column]);
        let word = self.bytes[start..].first_chunk().expect("the row exists");
        u64::from_le_bytes(*word) & self.mask(column)
    }
}

/// Maps 0, -1, 1, -2 ... to 0, 1, 2, 3 ..., so that a small value of either sign is a small number.
#[inline(always)]
pub(super) fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

/// The inverse of [`zigzag`].
#[inline(always)]
pub(super) fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_is_as_wide_as_its_largest_number() {
        let rows = [[0, 255, 7, u64::MAX], [0, 1, 256, 3]];
        let mut open = NumberTable::default();
        rows.into_iter().for_each(|row| open.push(row));
        assert_eq!([open.row(0), open.row(1)], rows);
        let packed = open.take_exactly();
        assert_eq!(packed.widths, [0, 1, 2, 8]);
        assert_eq!([packed.row(0), packed.row(1)], rows);
    }
}
