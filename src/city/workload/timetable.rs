//! Periodic work that many members share out evenly over the period.

use crate::kernel::{Span, Time};
use crate::scenario::settings::Settings;

/// Yields each member once in every period, in order, until the end.
///
/// Member `i` of `n` has its turn `(i + ½) / n` of the way through the period.
#[derive(Debug)]
pub(super) struct Timetable {
    members: u32,
    period: Span,
    gap: Span,
    end: Time,
    /// When the first member has its turn in the current period.
    first: Time,
    member: u32,
}

impl Timetable {
    /// A staggered one for the whole run. It is off if the period is longer than the run.
    pub(super) fn periodic(members: u32, period: Span, settings: &Settings) -> Self {
        let length = if settings.fits(period) {
            settings.duration
        } else {
            Span::ZERO
        };
        Self::staggered(members, period, Time::ZERO + length)
    }

    pub(super) fn is_off(&self) -> bool {
        self.end == Time::ZERO
    }

    pub(super) fn staggered(members: u32, period: Span, end: Time) -> Self {
        let gap = period.as_nanos() / u64::from(members);
        Self {
            gap: Span::from_nanos(gap),
            first: Time::from_nanos(gap / 2),
            ..Self::aligned(members, period, end)
        }
    }

    /// All members have their turn at the start of each period.
    pub(super) fn aligned(members: u32, period: Span, end: Time) -> Self {
        Self {
            members,
            period,
            gap: Span::ZERO,
            end,
            first: Time::ZERO,
            member: 0,
        }
    }

    /// The time of the next turn.
    #[inline]
    pub(super) fn due(&self) -> Option<Time> {
        Some(self.first + self.gap * self.member.into()).filter(|&time| time < self.end)
    }
}

impl Iterator for Timetable {
    type Item = (Time, u32);

    #[inline]
    fn next(&mut self) -> Option<(Time, u32)> {
        let turn = (self.due()?, self.member);
        self.member += 1;
        if self.member == self.members {
            self.member = 0;
            self.first = self.first + self.period;
        }
        Some(turn)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_are_spread_over_the_period_and_stop_at_the_end() {
        let timetable = Timetable::staggered(2, Span::from_nanos(100), Time::from_nanos(175));
        let turns: Vec<_> = timetable
            .map(|(time, member)| (time.as_nanos(), member))
            .collect();
        assert_eq!(turns, [(25, 0), (75, 1), (125, 0)]);
    }
}
