//! Which of a node's accounts have begun today's total.

use crate::db::{ItemId, ItemSet};
use crate::kernel::{Span, Time};

/// The accounts that have had a reading since the last midnight. The first day needs no opening,
/// as every total starts from zero.
#[derive(Debug, Default)]
#[repr(C)]
pub(super) struct Days {
    /// The midnight that ends the last day on which a total was opened.
    ends: Time,
    /// The accounts that are not in `opened`. For most of a day there are none to look up.
    unopened: usize,
    opened: ItemSet,
    accounts: usize,
}

impl Days {
    pub(super) fn new(accounts: usize) -> Self {
        Self {
            ends: Time::ZERO + Span::DAY,
            accounts,
            ..Self::default()
        }
    }

    /// Counts an account that a meter has opened away from home.
    pub(super) fn add_account(&mut self) {
        self.accounts += 1;
        self.unopened += usize::from(self.ends > Time::ZERO + Span::DAY);
    }

    /// Whether a reading that starts now is the first since a midnight for the account at `first`.
    #[inline]
    pub(super) fn is_new(&self, first: ItemId, now: Time) -> bool {
        now >= self.ends || (self.unopened > 0 && !self.opened.contains(first))
    }

    /// Notes the commit of such a reading.
    #[cold]
    pub(super) fn open(&mut self, first: ItemId, now: Time) {
        if now >= self.ends {
            let days = now.as_nanos() / Span::DAY.as_nanos();
            self.ends = Time::ZERO + Span::DAY * (days + 1);
            self.opened = ItemSet::default();
            self.unopened = self.accounts;
        }
        self.unopened -= usize::from(self.opened.insert(first));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_account_opens_each_later_day_once() {
        let mut days = Days::new(1);
        let read = |days: &mut Days, hour: u64, first| {
            let now = Time::ZERO + Span::MINUTE * (60 * hour);
            let new = days.is_new(ItemId(first), now);
            if new {
                days.open(ItemId(first), now);
            }
            new
        };
        assert!(!read(&mut days, 1, 0));
        days.add_account();
        assert!(!read(&mut days, 23, 5));
        for (hour, first, new) in [(24, 0, true), (25, 0, false), (26, 5, true), (27, 5, false)] {
            assert_eq!(read(&mut days, hour, first), new, "hour {hour}");
        }
        days.add_account();
        for (hour, first, new) in [(28, 9, true), (29, 0, false), (80, 9, true), (95, 9, false)] {
            assert_eq!(read(&mut days, hour, first), new, "hour {hour}");
        }
    }
}
