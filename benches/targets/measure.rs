//! What a piece of work costs, and comparing several in turns.

use std::fs;
use std::time::Instant;

use crate::Result;

const MOST_ROUNDS: usize = 5;
/// Shorter work is repeated, as processor time is counted in ticks.
const LEAST_SECONDS: f64 = 0.5;
/// The same if it is much shorter than other work, so that a brief lull of the machine cannot decide a ratio.
const LEAST_SHARE_OF_LONGEST: f64 = 0.5;
const TICKS_PER_SECOND: f64 = 100.0;

/// What some work says of itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Done {
    /// Holds, readings or transactions.
    pub count: u64,
    /// Known on Linux only.
    pub peak_kib: Option<u64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    /// Of processor time on Linux, and of wall time elsewhere.
    pub seconds: f64,
    pub wall_seconds: f64,
    pub done: Done,
}

impl Cost {
    pub(crate) fn millions_a_second(&self) -> f64 {
        self.done.count as f64 / self.seconds / 1e6
    }

    pub(crate) fn peak_mib(&self) -> String {
        let mib = self.done.peak_kib.map(|kib| (kib / 1024).to_string());
        mib.unwrap_or_else(|| "not known".to_owned())
    }
}

/// The median cost of each of `count` pieces of work, with the highest peak of memory. They take
/// turns, and begin no new round after `seconds`.
pub(crate) fn compare(
    count: usize,
    seconds: f64,
    mut work: impl FnMut(usize) -> Result<Done>,
) -> Result<Vec<Cost>> {
    let (mut samples, start) = (vec![Vec::new(); count], Instant::now());
    let mut least = LEAST_SECONDS;
    for _ in 0..MOST_ROUNDS {
        for (index, samples) in samples.iter_mut().enumerate() {
            let cost = cost(least, || work(index))?;
            least = least.max(cost.seconds * LEAST_SHARE_OF_LONGEST);
            samples.push(cost);
        }
        if start.elapsed().as_secs_f64() > seconds {
            break;
        }
    }
    Ok(samples.iter().map(|samples| summarise(samples)).collect())
}

fn summarise(samples: &[Cost]) -> Cost {
    let median = |figure: fn(&Cost) -> f64| {
        let mut figures: Vec<_> = samples.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures[figures.len() / 2].midpoint(figures[(figures.len() - 1) / 2])
    };
    let peak_kib = samples.iter().filter_map(|cost| cost.done.peak_kib).max();
    Cost {
        seconds: median(|cost| cost.seconds),
        wall_seconds: median(|cost| cost.wall_seconds),
        done: Done {
            peak_kib,
            ..samples[0].done
        },
    }
}

/// The mean of as many times as take `least` seconds.
fn cost(least: f64, mut work: impl FnMut() -> Result<Done>) -> Result<Cost> {
    let (start, before, mut times) = (Instant::now(), processor_seconds(), 0.0);
    loop {
        let done = work()?;
        times += 1.0;
        let wall = start.elapsed().as_secs_f64();
        let seconds = processor_seconds()
            .zip(before)
            .map_or(wall, |(now, before)| now - before);
        if seconds >= least {
            return Ok(Cost {
                seconds: seconds / times,
                wall_seconds: wall / times,
                done,
            });
        }
    }
}

/// The user and system time of this process and of its children that have ended.
fn processor_seconds() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    let fields = status.rsplit_once(')')?.1.split_whitespace();
    let ticks: Option<f64> = fields
        .skip(11)
        .take(4)
        .map(|ticks| ticks.parse::<f64>().ok())
        .sum();
    Some(ticks? / TICKS_PER_SECOND)
}

/// The most memory that a running process has held.
pub(crate) fn peak_kib(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}
