//! Drawing different items by Zipf's law.
//!
//! The items lie side by side on a line, each as wide as its chance. A draw leaves out those that
//! are taken, and picks a point on what remains. So it is exact at any skew, and never tries again.

use rand::RngExt;

use crate::kernel::random::Stream;

/// The width of the first item. Twenty million such still fit in 64 bits.
const WIDEST: f64 = (1_u64 << 39) as f64;

/// Item `n`, counted from 0, has a chance in proportion to `1 / (n + 1)^skew`.
#[derive(Debug)]
pub(super) struct Zipf {
    /// Where each item starts, and then where the last one ends. Without skew, item `n` starts at `n`.
    starts: Option<Box<[u64]>>,
}

impl Zipf {
    /// For tables of up to this many items.
    pub(super) fn new(items: u32, skew: f64) -> Self {
        let ends = (1..=items).scan(0, |end, rank| {
            *end += (WIDEST * libm::pow(rank.into(), -skew)).ceil() as u64;
            Some(*end)
        });
        Self {
            starts: (skew > 0.0).then(|| [0].into_iter().chain(ends).collect()),
        }
    }

    fn start(&self, item: u32) -> u64 {
        match &self.starts {
            Some(starts) => starts[item as usize],
            None => item.into(),
        }
    }

    fn width(&self, item: u32) -> u64 {
        self.start(item + 1) - self.start(item)
    }

    /// Draws one of the first `items` that is not among the `taken`, which are in order and leave
    /// at least one. Adds it to them.
    pub(super) fn draw(&self, items: u32, taken: &mut Vec<u32>, rng: &mut Stream) -> u32 {
        let left_out: u64 = taken.iter().map(|&item| self.width(item)).sum();
        let mut point = rng.random_range(0..self.start(items) - left_out);
        let mut passed = 0;
        while let Some(&item) = taken.get(passed)
            && self.start(item) <= point
        {
            point += self.width(item);
            passed += 1;
        }
        let item = match &self.starts {
            Some(starts) => starts.partition_point(|&start| start <= point) as u32 - 1,
            None => point as u32,
        };
        taken.insert(passed, item);
        item
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::random::stream;

    #[test]
    fn the_items_that_are_left_keep_their_proportions() {
        const DRAWS: f64 = 20_000.0;
        let rng = &mut stream(1, "zipf");
        for (skew, taken) in [
            (0.0, &[][..]),
            (0.0, &[0, 3]),
            (0.9, &[]),
            (2.0, &[0, 2, 3]),
        ] {
            let zipf = Zipf::new(10, skew);
            let mut counts = [0.0; 6];
            for _ in 0..DRAWS as u32 {
                counts[zipf.draw(6, &mut taken.to_vec(), rng) as usize] += 1.0;
            }
            let weight = |n: u32| f64::from(!taken.contains(&n)) / f64::from(n + 1).powf(skew);
            let total: f64 = (0..6).map(weight).sum();
            for (n, count) in (0..).zip(counts) {
                let expected = DRAWS * weight(n) / total;
                assert!(
                    (count - expected).abs() <= 4.0 * expected.sqrt(),
                    "{skew}: {counts:?}"
                );
            }
        }
    }

    #[test]
    fn a_whole_table_can_be_drawn_at_the_highest_skew() {
        let (zipf, mut taken, rng) = (Zipf::new(200, 10.0), Vec::new(), &mut stream(1, "zipf"));
        for _ in 0..200 {
            zipf.draw(200, &mut taken, rng);
        }
        assert!(taken.into_iter().eq(0..200));
    }
}
