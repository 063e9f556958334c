//! Whether values that are not said to be a register look like one.

use super::point::Point;
use crate::import::table::Column;
use crate::import::time::DAY;
use crate::import::words::{METER, PERHAPS_REGISTER, REGISTER};

/// How the series of a file move from one point to the next.
#[derive(Default)]
pub(super) struct Trend {
    rises: usize,
    falls: usize,
    /// Changes of less than 5%.
    small: usize,
    /// Changes of less than 0.2%.
    tiny: usize,
    /// Falls to less than half.
    drops: usize,
    /// The drops that come with a new day, in a series that has several points a day.
    nightly_drops: usize,
}

impl Trend {
    pub(super) fn add(&mut self, points: &[Point]) {
        for pair in points
            .windows(2)
            .filter(|pair| pair[0].value != pair[1].value)
        {
            let (from, to) = (pair[0].value, pair[1].value);
            self.rises += usize::from(to > from);
            self.falls += usize::from(to < from);
            let change = to.saturating_sub(from).saturating_abs();
            self.small += usize::from(change.saturating_mul(20) < from);
            self.tiny += usize::from(change.saturating_mul(500) < from);
            if 0 <= to && to < from / 2 {
                let (start, end) = (pair[0].time, pair[1].time);
                let at_midnight = (start - 1).div_euclid(DAY) != end.div_euclid(DAY);
                self.drops += 1;
                self.nightly_drops += usize::from(at_midnight && end - start < DAY / 2);
            }
        }
    }

    /// Why the values of `column` may be a register. The more its heading says so, the less the
    /// values have to.
    pub(super) fn sign_of_a_register(&self, column: &Column) -> Option<&'static str> {
        let (rises, falls, small) = (self.rises, self.falls, self.small);
        let nightly_drops = self.nightly_drops;
        let changes = rises + falls;
        let nearly_all = |count: usize| count > 0 && 10 * count >= 9 * changes;
        let only_rises = 3 * nightly_drops <= rises && 50 * (falls - nightly_drops) <= rises;
        let creeps = small >= 8 && 2 * small >= rises && 20 * falls <= rises
            || nearly_all(small) && rises >= 3 && 3 * falls < rises
            || nearly_all(self.tiny);

        let hinted = column.mentions(PERHAPS_REGISTER);
        let named = column.mentions(REGISTER)
            || column.mentions(METER) && column.mentions("reading read")
            || (0..3).any(|tariff| column.heading.contains(&format!(".8.{tariff}")));
        if creeps || only_rises && rises >= 8 {
            Some("the values keep creeping upwards")
        } else if named && (2 * falls <= rises || nearly_all(small))
            || hinted && (nearly_all(small) && 3 * falls < 2 * rises || only_rises && rises >= 2)
        {
            Some("the heading says so, and the values allow it")
        } else {
            None
        }
    }

    pub(super) fn is_clearly_no_register(&self) -> bool {
        self.drops >= 8 && 3 * self.falls >= 2 * self.rises
    }
}
