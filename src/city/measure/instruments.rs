//! Instruments: levels over time, and distributions.

use hdrhistogram::Histogram;

use super::outcome::TimelineRow;
use super::summary::Spread;
use crate::kernel::{Span, Time};

/// The buckets into which a timeline divides the scenario's duration.
const BUCKETS: u64 = 480;

/// A count that changes over time, with its exact peak and integral.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gauge {
    level: u64,
    peak: u64,
    changed: Time,
    /// In nanoseconds, up to `changed`.
    integral: u128,
}

impl Gauge {
    pub(crate) fn level(&self) -> u64 {
        self.level
    }

    pub(crate) fn peak(&self) -> u64 {
        self.peak
    }

    #[inline]
    pub(crate) fn add(&mut self, now: Time, change: i64) {
        if now != self.changed {
            self.integral = self.integral_until(now);
            self.changed = now;
        }
        self.level = self.level.saturating_add_signed(change);
        self.peak = self.peak.max(self.level);
    }

    /// Returns the change.
    pub(crate) fn set(&mut self, now: Time, level: u64) -> i64 {
        let change = level as i64 - self.level as i64;
        self.add(now, change);
        change
    }

    pub(crate) fn level_seconds(&self, now: Time) -> f64 {
        self.integral_until(now) as f64 / 1e9
    }

    fn integral_until(&self, now: Time) -> u128 {
        self.integral + u128::from(self.level) * u128::from((now - self.changed).as_nanos())
    }
}

/// Where the time of a turn of recovery goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TurnCost {
    pub scanning: Span,
    pub storage: Span,
    /// Running transactions again, and writing table cells, amendments and repairs.
    pub executing: Span,
}

impl TurnCost {
    pub(crate) fn total(self) -> Span {
        self.scanning + self.storage + self.executing
    }
}

/// The damaged and the blocked items of the whole city, with their peaks in each bucket of time.
#[derive(Debug)]
pub(crate) struct Timeline {
    pub damaged: Gauge,
    pub blocked: Gauge,
    bucket_nanos: u64,
    /// Of damaged and of blocked items.
    peaks: Vec<[u64; 2]>,
}

impl Timeline {
    pub(crate) fn new(duration: Span) -> Self {
        Self {
            damaged: Gauge::default(),
            blocked: Gauge::default(),
            bucket_nanos: duration.as_nanos().div_ceil(BUCKETS).max(1),
            peaks: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, now: Time, damaged: i64, blocked: i64) {
        if damaged != 0 || blocked != 0 {
            self.extend_to(now);
            self.damaged.add(now, damaged);
            self.blocked.add(now, blocked);
            let levels = self.levels();
            if let Some(peaks) = self.peaks.last_mut() {
                *peaks = higher(*peaks, levels);
            }
        }
    }

    pub(crate) fn rows(&mut self, end: Time) -> Vec<TimelineRow> {
        self.extend_to(Time::from_nanos(end.as_nanos().saturating_sub(1)));
        let edge =
            |bucket: u64| Time::from_nanos(bucket.saturating_mul(self.bucket_nanos)).as_secs_f64();
        let row = |(bucket, &[damaged_items, blocked_items]): (u64, &[u64; 2])| TimelineRow {
            start_s: edge(bucket),
            end_s: edge(bucket + 1),
            damaged_items,
            blocked_items,
        };
        (0..).zip(&self.peaks).map(row).collect()
    }

    fn levels(&self) -> [u64; 2] {
        [self.damaged.level, self.blocked.level]
    }

    /// Opens the buckets up to the one that holds `time`. A run that goes on long after its
    /// duration gets wider buckets, not ever more.
    fn extend_to(&mut self, time: Time) {
        loop {
            let needed = time.as_nanos() / self.bucket_nanos + 1;
            let open = needed.min(2 * BUCKETS) as usize;
            self.peaks.resize(open.max(self.peaks.len()), self.levels());
            if needed <= 2 * BUCKETS {
                return;
            }
            self.peaks = self
                .peaks
                .chunks_exact(2)
                .map(|pair| higher(pair[0], pair[1]))
                .collect();
            self.bucket_nanos *= 2;
        }
    }
}

fn higher(a: [u64; 2], b: [u64; 2]) -> [u64; 2] {
    [a[0].max(b[0]), a[1].max(b[1])]
}

/// Too many spans to keep. The mean and the maximum are exact, and percentiles are within 0.1%.
#[derive(Debug)]
pub(crate) struct Distribution {
    histogram: Histogram<u64>,
    total_nanos: u128,
    max: Span,
}

impl Default for Distribution {
    fn default() -> Self {
        let histogram = Histogram::new(3).expect("three digits are a valid precision");
        Self {
            histogram,
            total_nanos: 0,
            max: Span::ZERO,
        }
    }
}

impl Distribution {
    pub(crate) fn record(&mut self, span: Span) {
        if self.histogram.record(span.as_nanos()).is_err() {
            self.histogram.saturating_record(span.as_nanos());
        }
        self.total_nanos += u128::from(span.as_nanos());
        self.max = self.max.max(span);
    }

    pub(crate) fn count(&self) -> u64 {
        self.histogram.len()
    }

    pub(crate) fn spread(&self) -> Spread {
        if self.histogram.is_empty() {
            return Spread::default();
        }
        let quantile = |q| {
            Span::from_nanos(self.histogram.value_at_quantile(q))
                .min(self.max)
                .as_secs_f64()
        };
        Spread {
            mean: Some(self.total_nanos as f64 / self.count() as f64 / 1e9),
            p50: Some(quantile(0.5)),
            p95: Some(quantile(0.95)),
            max: Some(self.max.as_secs_f64()),
        }
    }
}

/// The exact spread of a few values.
pub(crate) fn spread(values: impl Iterator<Item = f64>) -> Spread {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    let percentile = |percent: usize| {
        values
            .get((percent * values.len()).div_ceil(100).checked_sub(1)?)
            .copied()
    };
    Spread {
        mean: values
            .first()
            .map(|_| values.iter().sum::<f64>() / values.len() as f64),
        p50: percentile(50),
        p95: percentile(95),
        max: percentile(100),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn second(n: u64) -> Time {
        Time::ZERO + Span::SECOND * n
    }

    #[test]
    fn a_bucket_keeps_the_peak_of_a_moment() {
        let mut timeline = Timeline::new(Span::SECOND * 4800);
        timeline.add(second(12), 2, 7);
        timeline.add(second(13), 0, -7);
        timeline.add(second(35), -2, 0);
        let rows = timeline.rows(second(4800));
        let peaks: Vec<_> = rows
            .iter()
            .take(5)
            .map(|row| (row.damaged_items, row.blocked_items))
            .collect();
        assert_eq!(peaks, [(0, 0), (2, 7), (2, 0), (2, 0), (0, 0)]);
        assert_eq!((rows.len(), rows[479].end_s), (480, 4800.0));
        assert_eq!(timeline.blocked.level_seconds(second(4800)), 7.0);
        assert_eq!(timeline.damaged.level_seconds(second(4800)), 46.0);
    }

    #[test]
    fn a_long_tail_widens_the_buckets_and_loses_no_peak() {
        let mut timeline = Timeline::new(Span::SECOND * 480);
        timeline.add(second(3), 5, 0);
        timeline.add(second(4), -5, 0);
        timeline.add(second(99_999), 0, 1);
        let rows = timeline.rows(second(100_000));
        assert!(rows.len() <= 960 && rows.last().unwrap().end_s >= 100_000.0);
        assert_eq!(
            (
                rows[0].damaged_items,
                rows[1].damaged_items,
                rows.last().unwrap().blocked_items
            ),
            (5, 0, 1)
        );
    }

    #[test]
    fn percentiles_go_by_nearest_rank_and_nothing_gives_none() {
        let exact = spread((1..=20).rev().map(f64::from));
        assert_eq!(
            (exact.mean, exact.p50, exact.p95, exact.max),
            (Some(10.5), Some(10.0), Some(19.0), Some(20.0))
        );
        assert_eq!(spread([].into_iter()), Spread::default());

        let mut many = Distribution::default();
        assert_eq!(many.spread(), Spread::default());
        (1..=20).for_each(|n| many.record(Span::SECOND * n));
        assert_eq!(
            (many.spread().mean, many.spread().max),
            (exact.mean, exact.max)
        );
        assert!((many.spread().p95.unwrap() - 19.0).abs() < 0.019);
    }
}
