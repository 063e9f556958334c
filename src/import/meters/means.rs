//! From mean power or flow to what was used.

use super::point::{Point, lower_median, usual_step};
use crate::import::keys::Gaps;
use crate::import::notes::Skips;
use crate::import::time::{DAY, HOUR, clock_may_change};

/// How long the rows say that their intervals are, noted at each line where that changes.
#[derive(Default)]
pub(super) struct Lengths(Vec<(u64, Option<i64>)>);

impl Lengths {
    pub(super) fn note(&mut self, line: u64, seconds: Option<i64>) {
        if self.0.last().and_then(|&(_, latest)| latest) != seconds {
            self.0.push((line, seconds));
        }
    }

    fn of(&self, point: &Point) -> Option<i64> {
        let after = self.0.partition_point(|&(line, _)| line <= point.line);
        self.0[..after].last()?.1
    }

    /// What a length falls short by where an end such as 00:14 is the last moment of its interval.
    /// `None` if the ends are not those of the intervals, as they lie beyond the next start.
    fn shortfall(&self, points: &[Point]) -> Option<i64> {
        let pairs = points.windows(2);
        let slack = pairs.filter_map(|pair| Some(pair[1].time - pair[0].time - self.of(&pair[0])?));
        match lower_median(slack.collect())? {
            ..=-1 => None,
            slack @ (1 | 60 | DAY) => Some(slack),
            _ => Some(0),
        }
    }
}

/// Multiplies each mean by the seconds of its interval, and keeps count of the gaps.
#[derive(Default)]
pub(super) struct Integrator {
    lengths: Lengths,
    at_end: bool,
    rule: Option<Gaps>,
    /// Whether any interval was taken from the rows.
    pub used_lengths: bool,
    pauses: usize,
    /// The pauses that are within a tenth of the step.
    regular: usize,
    gaps: usize,
    seconds: i64,
    seconds_in_gaps: i64,
}

impl Integrator {
    pub(super) fn new(lengths: Lengths, at_end: bool, rule: Option<Gaps>) -> Self {
        Self {
            lengths,
            at_end,
            rule,
            ..Self::default()
        }
    }

    pub(super) fn integrate(&mut self, points: &mut [Point], file_step: i64, skips: &mut Skips) {
        let usual = usual_step(points).unwrap_or(file_step);
        let shortfall = self.lengths.shortfall(points);
        self.used_lengths |= shortfall.is_some();
        if self.at_end {
            points.reverse();
        }
        let intervals = intervals(points, usual);
        for (point, interval) in points.iter_mut().zip(intervals) {
            let (pause, step) = (interval.pause, interval.step);
            let stated = shortfall.and_then(|more| Some(self.lengths.of(point)? + more));
            let seconds = match stated {
                Some(seconds) if seconds == usual + HOUR && clock_may_change(point.time) => usual,
                Some(seconds) => seconds,
                None if pause == 0 => step,
                None if interval.is_gap && self.rule != Some(Gaps::Hold) => {
                    self.gaps += 1;
                    self.seconds_in_gaps += pause - step;
                    step
                }
                None => pause,
            };
            if 2 * pause > 3 * seconds {
                skips.note("gaps between mean values, with no use counted", point.line);
            }
            point.value = point.value.saturating_mul(seconds.into());
            self.pauses += 1;
            self.regular += usize::from(10 * (pause - step).abs() <= step);
            self.seconds += pause;
        }
        if self.at_end {
            points.reverse();
        }
    }

    /// The percentage of the time that lies in gaps, if they are so many that the file may as well
    /// have a row only where the value changes, and no key says which.
    pub(super) fn doubtful_gaps(&self) -> Option<i64> {
        let percent = (100 * self.seconds_in_gaps).checked_div(self.seconds)?;
        let has_no_step = 2 * self.regular < self.pauses;
        let often = self.gaps >= 3 && 20 * self.gaps >= self.pauses;
        (self.rule.is_none() && often && percent > if has_no_step { 10 } else { 50 })
            .then_some(percent)
    }
}

struct Interval {
    /// The time to the next point; 0 after the last.
    pause: i64,
    step: i64,
    is_gap: bool,
}

/// An interval for each point. A pause half as long again as the step is a gap; if the same pause
/// keeps recurring, the meter has changed its step.
fn intervals(points: &[Point], usual: i64) -> Vec<Interval> {
    const STEADY: usize = 4;
    let pauses = points
        .windows(2)
        .map(|pair| (pair[1].time - pair[0].time).abs());
    let pauses: Vec<_> = pauses.chain([0]).collect();
    let (mut intervals, mut step) = (Vec::with_capacity(points.len()), usual);
    for run in pauses.chunk_by(|a, b| a == b) {
        if run[0] > 0 && run.len() >= STEADY {
            step = run[0];
        }
        intervals.extend(run.iter().map(|&pause| Interval {
            pause,
            step,
            is_gap: 2 * pause > 3 * step.max(usual),
        }));
    }
    intervals
}
