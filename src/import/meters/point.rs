//! A value at a time: as the file has it, and as the arithmetic needs it.

use crate::import::number::Decimal;

/// A value as the file has it. There is one for each reading, so it is kept to 24 bytes.
#[derive(Clone, Copy)]
pub(super) struct Raw {
    /// Seconds since 1970 on the row's own clock.
    pub time: i64,
    pub digits: i64,
    pub line: u32,
    /// Minutes east of UTC; 0 in a file without offsets.
    pub offset: i16,
    pub exponent: i8,
}

impl Raw {
    pub(super) fn number(self) -> Decimal {
        Decimal {
            digits: self.digits,
            exponent: self.exponent,
        }
    }

    pub(super) fn value(self) -> i128 {
        self.number().fixed()
    }
}

/// A value at a time.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// Seconds since 1970 on the file's clock.
    pub time: i64,
    /// In the file's unit, as [`Decimal::fixed`] gives it.
    pub value: i128,
    pub line: u64,
}

/// The median time between points, if there are two times.
pub(super) fn usual_step(points: &[Point]) -> Option<i64> {
    let steps = points.windows(2).map(|pair| pair[1].time - pair[0].time);
    lower_median(steps.filter(|&step| step > 0).collect())
}

pub(super) fn lower_median(mut values: Vec<i64>) -> Option<i64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable(middle).1)
}
