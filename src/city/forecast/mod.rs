//! What a run will involve, worked out without running it.
//!
//! Everything here is an expected value, so a forecast takes a moment whatever the city's size:
//!
//! 1. The `traffic` is the scenario's classes of transactions, and its attacks.
//! 2. A sample of `alerts` says how old an attack is when it is reported.
//! 3. From that age follows the `spread` of its damage.
//! 4. From that follows the work of `recovery`, by what the strategy scans and runs again.
//! 5. Those counts, each with a measured price, are the `terms` of the run's time and memory.
//!
//! The counts of transactions are close to exact. Those of recovery are rough, the more so in a
//! custom workload, and one seed can be far from the mean if a run has few attacks.

mod alerts;
mod recovery;
mod spread;
mod terms;
mod traffic;

use indexmap::IndexMap;
use serde::Serialize;

use self::recovery::Recovery;
use self::terms::{Term, sum};
use self::traffic::{Traffic, expected_attacks};
use super::layout::Layout;
use super::threats::Threats;
use crate::scenario::forecast::classes;
use crate::scenario::settings::Settings;
use crate::scenario::workload::settings::FogKind;

/// What one run will cost.
#[derive(Debug, Serialize)]
pub(crate) struct Forecast {
    /// Attacks included.
    pub transactions: f64,
    pub records_scanned: f64,
    pub transactions_reexecuted: f64,
    start_seconds: Vec<Term>,
    run_seconds: Vec<Term>,
    peak_bytes: Vec<Term>,
}

impl Forecast {
    pub(crate) fn new(settings: &Settings) -> Self {
        let traffic = Traffic::new(settings);
        let recovery = Recovery::new(&traffic);
        Self {
            transactions: traffic.count(|_| true),
            records_scanned: recovery.total(|handled| handled.scanned),
            transactions_reexecuted: recovery.total(|handled| handled.executed),
            start_seconds: terms::start_seconds(settings),
            run_seconds: terms::run_seconds(&traffic, &recovery),
            peak_bytes: terms::peak_bytes(&traffic, &recovery),
        }
    }

    /// Reading the inputs and writing the results, which a sweep does only once.
    pub(crate) fn start_seconds(&self) -> f64 {
        sum(&self.start_seconds)
    }

    /// Simulating, on one core.
    pub(crate) fn run_seconds(&self) -> f64 {
        sum(&self.run_seconds)
    }

    pub(crate) fn peak_bytes(&self) -> f64 {
        sum(&self.peak_bytes)
    }
}

/// The city and the load on its nodes, as lines for `check`.
pub(super) fn describe(settings: &Settings, layout: &Layout, threats: &Threats) -> Vec<String> {
    let Layout {
        topology,
        catalogue,
    } = layout;
    let Threats { incidents, outages } = threats;
    let (fogs, pub_fogs) = (topology.fogs().len(), topology.pub_fogs().len());
    let [width, height] = topology.area.size();
    let served = || topology.pub_fogs().map(|node| catalogue.meters_at(node));
    let items: u64 = topology
        .fogs()
        .map(|node| u64::from(catalogue.items(node)))
        .sum();
    let attacks = incidents
        .iter()
        .filter(|incident| incident.tampering.is_some())
        .count();

    let mut lines = vec![
        format!(
            "{pub_fogs} pub_fogs, {} usc_fogs, {} routers and {} links, over {width:.1} by {height:.1} km",
            fogs - pub_fogs,
            topology.vertices.len() - fogs,
            topology.edges.len(),
        ),
        format!(
            "{} meters, {} to {} on each pub_fog; {items} items in all databases",
            catalogue.meters(),
            served().min().unwrap_or(0),
            served().max().unwrap_or(0),
        ),
    ];
    lines.extend(settings.utilities.iter().map(|utility| {
        format!(
            "{}: {} meters, about {:.0} readings",
            utility.name,
            utility.meters,
            utility.expected_readings(settings.duration)
        )
    }));
    lines.push(format!(
        "with seed {}: {attacks} attacks, {} false alarms and {} outages",
        settings.seed,
        incidents.len() - attacks,
        outages.len(),
    ));

    if !settings.fits(settings.workload.bills) {
        lines.push("no bills, as `workload.bills` is longer than the duration".to_owned());
    }

    let traffic = Traffic::new(settings);
    let recovery = Recovery::new(&traffic);
    lines.extend([FogKind::PubFog, FogKind::UscFog].map(|kind| {
        let (peak, recovering) = (traffic.peak_load(kind, layout), recovery.load(kind));
        let verdict = match peak + recovering {
            _ if peak >= 1.0 => "; it is overloaded",
            1.0.. => "; it is likely to be overloaded",
            _ => "",
        };
        let (name, peak, recovering) = (kind.name(), percent(peak, 3), percent(recovering, 1));
        format!("load on the busiest {name}: {peak} for transactions, and roughly {recovering} for recovery{verdict}")
    }));
    if let Some(count) = settings.ids.investigators {
        let ids = &settings.ids;
        let detections = settings.attacks.rate.0 * ids.detection.0 + ids.false_alarms.0;
        let load = detections * ids.investigation.mean().as_secs_f64() / f64::from(count);
        let verdict = if load < 1.0 {
            ""
        } else {
            "; they are overloaded"
        };
        lines.push(format!(
            "load on the investigators: {}{verdict}",
            percent(load, 3)
        ));
    }
    lines
}

/// To the unit, or to `digits` significant digits if that is finer.
fn percent(share: f64, digits: i32) -> String {
    let value = 100.0 * share;
    match value {
        0.0 => "0%".to_owned(),
        ..0.001 => "under 0.001%".to_owned(),
        _ => {
            let decimals = (digits - 1 - value.log10().floor() as i32).clamp(0, 3);
            format!("{value:.0$}%", decimals as usize)
        }
    }
}

/// The transactions to be expected, by what they are for.
pub(crate) fn workload(settings: &Settings) -> Vec<(&str, f64)> {
    let mut counts = IndexMap::new();
    for class in classes(settings) {
        *counts.entry(class.name(settings)).or_default() += class.count;
    }
    let attacks = ("attacks", expected_attacks(settings));
    counts.into_iter().chain([attacks]).collect()
}

#[cfg(test)]
mod tests;
