//! What one utility's meters measure, and when: generated, or taken from a trace.

use std::sync::Arc;

use prefetch_index::prefetch_index;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::city::workload::timetable::Timetable;
use crate::import::{Reading, Trace};
use crate::kernel::random::{Stream, stream};
use crate::kernel::{EventQueue, Span, Time};
use crate::scenario::settings::{Settings, Utility, UtilityKind};

const SECONDS_PER_DAY: u64 = 86_400;
/// The standard deviation of the logarithm of a home's use. An assumption.
const HOME_SPREAD: f64 = 0.5;

/// A reading as a meter sends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sent {
    pub time: Time,
    /// The meter's place among its utility's.
    pub meter: u32,
    pub amount: i32,
}

/// A utility's readings in time order.
#[derive(Debug)]
pub(super) enum Readings {
    Generated(Generated),
    Traced(Traced),
}

impl Readings {
    pub(super) fn new(utility: &Utility, settings: &Settings) -> Self {
        let end = Time::ZERO + settings.duration;
        match &utility.trace {
            Some(trace) => Self::Traced(Traced::new(trace.clone(), utility.meters, end)),
            None => {
                let rng = stream(settings.seed, &format!("readings of {}", utility.name));
                Self::Generated(Generated::new(utility, end, rng))
            }
        }
    }
}

impl Iterator for Readings {
    type Item = Sent;

    #[inline(always)]
    fn next(&mut self) -> Option<Sent> {
        match self {
            Self::Generated(readings) => readings.next(),
            Self::Traced(readings) => readings.next(),
        }
    }
}

/// A home's daily use, times the interval's share of the day's shape, times noise from ½ to 1½.
#[derive(Debug)]
pub(super) struct Generated {
    timetable: Timetable,
    interval: Span,
    shape: &'static [f64; 24],
    daily_use: Vec<f32>,
    /// The share of a day's use in an interval that ends about now, renewed every minute.
    share: f64,
    share_until: Time,
    rng: Stream,
}

impl Generated {
    fn new(utility: &Utility, end: Time, mut rng: Stream) -> Self {
        let home = |_| {
            let normal: f64 = rng.sample(StandardNormal);
            (utility.daily_use * libm::exp(HOME_SPREAD * (normal - HOME_SPREAD / 2.0))) as f32
        };
        let timetable = if utility.aligned {
            Timetable::aligned
        } else {
            Timetable::staggered
        };
        Self {
            timetable: timetable(utility.meters, utility.interval, end),
            interval: utility.interval,
            shape: shape(utility.kind),
            daily_use: (0..utility.meters).map(home).collect(),
            share: 0.0,
            share_until: Time::ZERO,
            rng,
        }
    }

    #[cold]
    fn renew_share(&mut self, time: Time) {
        let (now, interval) = (time.as_secs_f64(), self.interval.as_secs_f64());
        self.share = used_by(self.shape, now) - used_by(self.shape, now - interval);
        self.share_until = time + Span::MINUTE;
    }

    #[inline(always)]
    fn next(&mut self) -> Option<Sent> {
        let (time, meter) = self.timetable.next()?;
        if time >= self.share_until {
            self.renew_share(time);
        }
        let bits: u64 = self.rng.random();
        let [noise, rounding] =
            [bits as u32, (bits >> 32) as u32].map(|half| f64::from(half) / 2f64.powi(32));
        // The meters send in order.
        prefetch_index(&self.daily_use, meter as usize + 64);
        let mean = f64::from(self.daily_use[meter as usize]) * self.share;
        // Rounding at random keeps the mean right when readings are small.
        Some(Sent {
            time,
            meter,
            amount: (mean * (0.5 + noise) + rounding) as i32,
        })
    }
}

/// The relative use in each hour from midnight. The shapes are assumptions: electricity peaks in
/// the evening, water in the morning, and gas when homes are heated.
fn shape(kind: UtilityKind) -> &'static [f64; 24] {
    #[rustfmt::skip]
    const SHAPES: [[f64; 24]; 3] = [
        [6., 5., 4., 4., 4., 5., 8., 11., 11., 10., 10., 10., 11., 11., 10., 10., 11., 14., 17., 18., 17., 15., 12., 9.],
        [3., 2., 1., 1., 2., 5., 14., 21., 19., 14., 11., 10., 10., 9., 8., 8., 10., 13., 16., 16., 14., 12., 9., 5.],
        [4., 3., 3., 3., 5., 10., 17., 19., 15., 10., 8., 8., 8., 8., 8., 10., 13., 17., 18., 16., 14., 11., 8., 5.],
    ];
    &SHAPES[kind as usize]
}

/// The days' worth of use between time zero and `seconds`.
fn used_by(shape: &[f64; 24], seconds: f64) -> f64 {
    let days = (seconds / SECONDS_PER_DAY as f64).floor();
    let hours = seconds / 3600.0 - 24.0 * days;
    let today: f64 = (0..)
        .zip(shape)
        .map(|(hour, weight)| weight * (hours - f64::from(hour)).clamp(0.0, 1.0))
        .sum();
    days + today / shape.iter().sum::<f64>()
}

/// The readings of a file, once. Meters beyond the file's own reuse its series: the `k`th copy starts
/// `k` days into the series and wraps round, so it has the same readings at the same times of day.
#[derive(Debug)]
pub(super) struct Traced {
    trace: Arc<Trace>,
    end: Time,
    /// Each meter's next reading.
    upcoming: EventQueue<Cursor>,
}

#[derive(Clone, Copy, Debug)]
struct Cursor {
    meter: u32,
    /// The reading's place in the series.
    index: u32,
    /// The readings left, this one included.
    left: u32,
}

impl Traced {
    fn new(trace: Arc<Trace>, meters: u32, end: Time) -> Self {
        let mut traced = Self {
            trace,
            end,
            upcoming: EventQueue::new(),
        };
        for meter in 0..meters {
            let (series, shift) = traced.series(meter);
            let index =
                series.partition_point(|reading| u64::from(reading.second) < shift) % series.len();
            traced.schedule(Cursor {
                meter,
                index: index as u32,
                left: series.len() as u32,
            });
        }
        traced
    }

    /// A meter's series, and the seconds by which it is moved forward.
    fn series(&self, meter: u32) -> (&[Reading], u64) {
        let originals = self.trace.meters.len() as u32;
        let days = meter / originals % self.trace.days;
        (
            &self.trace.meters[(meter % originals) as usize].readings,
            u64::from(days) * SECONDS_PER_DAY,
        )
    }

    fn schedule(&mut self, cursor: Cursor) {
        let (series, shift) = self.series(cursor.meter);
        let length = u64::from(self.trace.days) * SECONDS_PER_DAY;
        let second = (u64::from(series[cursor.index as usize].second) + length - shift) % length;
        let time = Time::ZERO + Span::SECOND * second;
        if cursor.left > 0 && time < self.end {
            self.upcoming.schedule(time, cursor);
        }
    }

    fn next(&mut self) -> Option<Sent> {
        let (time, Cursor { meter, index, left }) = self.upcoming.pop()?;
        let (series, _) = self.series(meter);
        let amount = series[index as usize].amount;
        self.schedule(Cursor {
            meter,
            index: (index + 1) % series.len() as u32,
            left: left - 1,
        });
        Some(Sent {
            time,
            meter,
            amount,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::{Measure, Series};
    use crate::scenario::Scenario;

    #[test]
    fn generated_readings_have_the_daily_use_and_an_evening_peak() {
        let scenario =
            Scenario::from_toml("utilities.electricity = { meters = 4000, daily_use = '50Wh' }")
                .unwrap();
        let settings = scenario.settings();
        let mut hours = [0i64; 24];
        for sent in Readings::new(&settings.utilities[0], settings) {
            hours[(sent.time.as_secs_f64() / 3600.0) as usize] += i64::from(sent.amount);
        }
        let per_home = hours.iter().sum::<i64>() as f64 / 4000.0;
        assert!((per_home - 50.0).abs() < 1.5, "{per_home}");
        assert!(hours[19] > 4 * hours[3], "{hours:?}");
    }

    #[test]
    fn a_copy_of_a_series_is_shifted_by_whole_days_and_wraps_round() {
        let readings =
            [(60, 1), (86_460, 2), (172_860, 3)].map(|(second, amount)| Reading { second, amount });
        let trace = Trace {
            measure: Measure::Energy,
            meters: vec![Series {
                name: "a".into(),
                readings: readings.into(),
            }],
            days: 3,
            understood: vec![],
            skipped: vec![],
        };
        let sent: Vec<_> = Readings::Traced(Traced::new(Arc::new(trace), 2, Time::MAX))
            .map(|sent| (sent.time.as_secs_f64() as u32, sent.meter, sent.amount))
            .collect();
        let expected = [
            (60, 0, 1),
            (60, 1, 2),
            (86_460, 0, 2),
            (86_460, 1, 3),
            (172_860, 0, 3),
            (172_860, 1, 1),
        ];
        assert_eq!(sent, expected);
    }
}
