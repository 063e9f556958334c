//! Measures what a fog node's work costs on this machine, with SQLite as its database.
//!
//! 1. A pub_fog's `history` is generated, and its log is written to a `store` on the disk.
//! 2. The `probes` time small pieces of work there. Each isolates one key of `[processor]` or
//!    `[storage]`: a commit, say, is a durable reading less one that is not.
//! 3. Real strategies recover from attacks in that history. The reads and writes of those
//!    `recoveries` are carried out on the same store, and timed.
//! 4. The probes' figures become a scenario, by which the simulator's own cost model prices the
//!    recoveries. No recovery has a part in the figures, so the two can disagree.
//!
//! Steps 2 and 3 take turns for several rounds, and every figure is a median over the rounds. So
//! another program that is busy for a while disturbs both alike, or neither.

mod history;
mod probes;
mod recoveries;
mod store;

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use self::history::History;
use self::probes::{Repeats, Sample, median};
use self::recoveries::Recovery;
use self::store::{CAN_EVICT, Store};
use crate::db::TxnId;
use crate::files::{Batch, failed};
use crate::kernel::random::stream;
use crate::recovery::Builtin;
use crate::scenario::Scenario;

/// No round starts that is likely to end later than this, and no recovery starts later.
const TIME_LIMIT: Duration = Duration::from_secs(45);
/// A recovery that is predicted to take more seconds is left out, so that a slow disk ends in time.
const LONGEST_RECOVERY: f64 = 3.0;

/// How much to measure.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    meters: u32,
    /// For each meter.
    readings: u32,
    /// How many of those readings follow each attack.
    attack_ages: [u32; 2],
    repeats: Repeats,
    rounds: u32,
}

impl Effort {
    /// A log of 200,000 records, or about 25 MB.
    pub(crate) const FULL: Self = Self {
        meters: 2_000,
        readings: 100,
        attack_ages: [2, 16],
        repeats: Repeats {
            readings: 4_000,
            commits: 60,
            seeks: 100,
        },
        rounds: 11,
    };

    /// Enough to see the order of each cost.
    pub(crate) const QUICK: Self = Self {
        meters: 500,
        readings: 20,
        attack_ages: [1, 3],
        repeats: Repeats {
            readings: 500,
            commits: 10,
            seeks: 10,
        },
        rounds: 3,
    };
}

/// The measured costs, and how well they predict.
pub(crate) struct Calibration {
    /// `[processor]` and `[storage]`.
    pub toml: String,
    pub checks: Vec<Check>,
    pub rounds: usize,
}

/// One whole recovery, in seconds.
pub(crate) struct Check {
    pub strategy: Builtin,
    /// The records that were logged after the attack.
    pub age: u64,
    /// Whether the log had to be read from the disk.
    pub cold: bool,
    pub predicted: f64,
    pub measured: f64,
}

impl Check {
    /// As a share of the measured time. It is positive if the model overestimates.
    pub(crate) fn error(&self) -> f64 {
        self.predicted / self.measured - 1.0
    }
}

impl Calibration {
    /// Measures on the disk of `folder`, and tells `progress` what share is done.
    pub(crate) fn measure(
        folder: &Path,
        effort: Effort,
        progress: impl FnMut(f64),
    ) -> io::Result<Self> {
        let start = Instant::now();
        let mut scratch = Batch::default();
        let history = History::new(effort.meters, effort.readings, &effort.attack_ages);
        Store::create(&scratch.scratch(folder)?, history.database.len())
            .and_then(|store| {
                Self::on(store, &history, effort, start, progress).map_err(io::Error::other)
            })
            .map_err(failed("measure in", folder))
    }

    fn on(
        mut store: Store,
        history: &History,
        effort: Effort,
        start: Instant,
        mut progress: impl FnMut(f64),
    ) -> rusqlite::Result<Self> {
        for record in history.log.scan(TxnId(0)) {
            store.import(record.ops())?;
        }
        let recoveries = record_recoveries(history);
        let cases = recoveries
            .iter()
            .flat_map(|one| [(one, false), (one, true)]);
        let cases = Vec::from_iter(cases.filter(|&(_, cold)| CAN_EVICT || !cold));
        let (mut samples, mut times) = (Vec::new(), vec![Vec::new(); cases.len()]);
        let mut rng = stream(1, "probes");

        for round in 0..effort.rounds {
            let began = Instant::now();
            samples.push(Sample::take(&mut store, history, effort.repeats, &mut rng)?);
            let model = Model::new(Sample::median(&samples));
            for (case, &(recovery, cold)) in cases.iter().enumerate() {
                let is_short = model.predict(recovery, history, cold) < LONGEST_RECOVERY;
                if is_short && start.elapsed() < TIME_LIMIT {
                    times[case].push(recovery.carry_out(&mut store, history, cold)?);
                }
                let rounds = f64::from(round) + (case + 1) as f64 / cases.len() as f64;
                let spent = start.elapsed().div_duration_f64(TIME_LIMIT);
                progress(spent.max(rounds / f64::from(effort.rounds)).min(1.0));
            }
            if start.elapsed() + began.elapsed() > TIME_LIMIT {
                break;
            }
        }

        let model = Model::new(Sample::median(&samples));
        let measured = cases.into_iter().zip(times);
        let measured = measured.filter(|(_, times)| !times.is_empty());
        let checks = measured.map(|((recovery, cold), times)| Check {
            strategy: recovery.strategy,
            age: recovery.age,
            cold,
            predicted: model.predict(recovery, history, cold),
            measured: median(times),
        });
        Ok(Self {
            checks: checks.collect(),
            toml: model.toml,
            rounds: samples.len(),
        })
    }

    /// Of the checks, whatever their sign. There is none without a check.
    pub(crate) fn median_error(&self) -> Option<f64> {
        let errors = self.checks.iter().map(|check| check.error().abs());
        (!self.checks.is_empty()).then(|| median(errors))
    }
}

fn record_recoveries(history: &History) -> Vec<Recovery> {
    let defaults = Scenario::from_toml("").expect("the defaults are valid");
    let slice = defaults.settings().recovery.slice as usize;
    let mut recoveries = Vec::new();
    for &strategy in Builtin::ALL.iter().filter(|&&one| one != Builtin::None) {
        let record = |&attack| Recovery::record(strategy, history, attack, slice);
        recoveries.extend(history.attacks.iter().rev().map(record));
    }
    recoveries
}

/// The costs as they are printed, and as the simulator reads them back.
struct Model {
    toml: String,
    cached: Scenario,
    cold: Scenario,
}

impl Model {
    fn new(costs: Sample) -> Self {
        let toml = to_toml(costs);
        let with_cache = |size| {
            let scenario = Scenario::from_toml(&toml);
            let scenario = scenario.and_then(|costs| costs.with("storage.cache", size));
            scenario.expect("measured costs are within the limits")
        };
        Self {
            cached: with_cache("1TB"),
            cold: with_cache("0B"),
            toml,
        }
    }

    fn predict(&self, recovery: &Recovery, history: &History, cold: bool) -> f64 {
        let scenario = if cold { &self.cold } else { &self.cached };
        recovery.predict(scenario.settings(), history)
    }
}

fn to_toml(costs: Sample) -> String {
    let time = |seconds: f64| match seconds {
        ..1e-6 => format!("{}ns", (seconds * 1e9).round()),
        ..1e-3 => format!("{}us", three_digits(seconds * 1e6)),
        _ => format!("{}ms", three_digits(seconds * 1e3)),
    };
    let reads = if !CAN_EVICT {
        "# No seek and no bandwidth: this system cannot drop a file from its cache.".to_owned()
    } else if costs.transfer < 1e-11 {
        // Reading ahead hides the disk behind the work of scanning.
        format!("seek = {:?}\nbandwidth = \"unlimited\"", time(costs.seek))
    } else {
        let (seek, megabytes) = (time(costs.seek), three_digits(1e-6 / costs.transfer));
        format!("seek = {seek:?}\nbandwidth = \"{megabytes}MB/s\"")
    };
    let [transaction, operation, scan, commit] =
        [costs.transaction, costs.operation, costs.scan, costs.commit].map(time);
    format!(
        "[processor]\n\
         transaction = {transaction:?}\n\
         operation = {operation:?}\n\
         scan = {scan:?}\n\n\
         [storage]\n\
         commit = {commit:?}\n\
         {reads}\n\
         cache = \"16MiB\"    # not measured: give the memory that a node can spare for its log\n"
    )
}

fn three_digits(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A microsecond for an operation, and a millisecond for a commit.
    const COSTS: Sample = Sample {
        transaction: 0.0,
        operation: 1e-6,
        scan: 0.0,
        commit: 1e-3,
        seek: 0.0,
        transfer: 0.0,
    };

    #[test]
    fn the_printed_costs_read_back_to_three_digits() {
        let model = Model::new(Sample {
            transaction: 0.012_345,
            scan: 87.4e-9,
            seek: 123.456e-6,
            transfer: 1e-7,
            ..COSTS
        });
        let settings = model.cold.settings();
        assert_eq!(settings.processor.transaction.as_nanos(), 12_300_000);
        assert_eq!(settings.processor.scan.as_nanos(), 87);
        if CAN_EVICT {
            assert_eq!(settings.storage.seek.as_nanos(), 123_000);
            assert_eq!(settings.storage.bandwidth.unwrap().0, 8e7);
        }
    }

    #[test]
    fn sqlite_carries_out_as_many_operations_as_the_model_prices() {
        let history = History::new(100, 6, &[4]);
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut store = Store::create(file.path(), history.database.len()).unwrap();
        let model = Model::new(Sample {
            commit: 0.0,
            ..COSTS
        });
        for recovery in record_recoveries(&history) {
            let before = store.rows();
            recovery.carry_out(&mut store, &history, false).unwrap();
            let priced = (model.predict(&recovery, &history, false) * 1e6).round();
            let strategy = recovery.strategy;
            // The attack, and then four readings and four totals, each write a damaged value.
            assert!(priced >= 9.0, "{strategy}: {priced}");
            assert_eq!((store.rows() - before) as f64, priced, "{strategy}");
        }
    }
}
