//! Rows of numbers, each column as narrow as its largest number allows.

use std::array;

use prefetch_index::prefetch_index;

const WORD: usize = size_of::<u64>();
/// No column starts this far into its row.
const REACH: usize = 64;

/// Rows of `N` numbers. While it is filled, each number takes 8 bytes. In its
/// [packed](Self::pack) form most take one or two, and any row can still be read at once.
#[derive(Debug)]
pub(super) struct NumberTable<const N: usize> {
    /// Row after row. A whole word can be read from where any number starts.
    bytes: Vec<u8>,
    /// Where each column starts in a row.
    starts: [u8; N],
    widths: [u8; N],
    row_bytes: u8,
}

impl<const N: usize> Default for NumberTable<N> {
    fn default() -> Self {
        Self::with_widths([WORD as u8; N])
    }
}

impl<const N: usize> NumberTable<N> {
    fn with_widths(widths: [u8; N]) -> Self {
        const { assert!(N * WORD <= REACH) };
        Self {
            bytes: Vec::new(),
            starts: array::from_fn(|column| widths[..column].iter().sum()),
            widths,
            row_bytes: widths.iter().sum(),
        }
    }

    /// A packed table of these rows.
    #[inline]
    pub(super) fn pack(rows: impl ExactSizeIterator<Item = [u64; N]> + Clone) -> Self {
        let bits = rows.clone().fold([0; N], |bits: [u64; N], row| {
            array::from_fn(|column| bits[column] | row[column])
        });
        let table = Self::with_widths(bits.map(|bits| 8 - bits.leading_zeros() as u8 / 8));
        let row_bytes = usize::from(table.row_bytes);
        let starts = table.starts.map(|start| usize::from(start) % REACH);
        let mut bytes = vec![0; rows.len() * row_bytes + REACH + WORD];
        for (index, row) in rows.enumerate() {
            // A window of a fixed size needs one check of its bounds, and not one for each number.
            let window = &mut bytes[index * row_bytes..][..REACH + WORD];
            // Each word's high bytes are zero, and the next number overwrites them.
            for column in 0..N {
                window[starts[column]..][..WORD].copy_from_slice(&row[column].to_le_bytes());
            }
        }
        Self { bytes, ..table }
    }

    /// Adds a row to a table that is not packed.
    #[inline(always)]
    pub(super) fn push(&mut self, row: [u64; N]) {
        self.bytes
            .extend_from_slice(row.map(u64::to_le_bytes).as_flattened());
        // A city fills more tables at once than a processor can follow by itself.
        prefetch_index(&self.bytes, self.bytes.len() + 2 * N * WORD);
    }

    /// Moves the rows of a table that is not packed into one that is.
    pub(super) fn take_packed(&mut self) -> Self {
        let (words, _) = self.bytes.as_chunks::<WORD>();
        let (rows, _) = words.as_chunks::<N>();
        let packed = Self::pack(rows.iter().map(|row| row.map(u64::from_le_bytes)));
        self.bytes.clear();
        packed
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> [u64; N] {
        array::from_fn(|column| self.get(row, column))
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize, column: usize) -> u64 {
        let start = row * usize::from(self.row_bytes) + usize::from(self.starts[column]);
        let word = self.bytes[start..].first_chunk().expect("the row exists");
        let unused_bits = u64::BITS - 8 * u32::from(self.widths[column]);
        u64::from_le_bytes(*word) & u64::MAX.unbounded_shr(unused_bits)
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
        let packed = open.take_packed();
        assert_eq!(packed.widths, [0, 1, 2, 8]);
        assert_eq!([packed.row(0), packed.row(1)], rows);
    }
}
