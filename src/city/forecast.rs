//! What a run will involve, worked out without running it.

use super::live::Blueprint;
use super::processor::Costs;
use crate::scenario::settings::{Settings, Utility};

pub(super) fn describe(settings: &Settings, blueprint: &Blueprint) -> Vec<String> {
    let Blueprint {
        topology,
        catalogue,
        incidents,
        outages,
    } = blueprint;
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

    let load = busiest_load(settings, blueprint);
    let verdict = if load < 1.0 {
        ""
    } else {
        ", so its queue will grow until the duration is over"
    };
    lines.push(format!(
        "readings take {:.2}% of the busiest pub_fog's processor{verdict}",
        100.0 * load
    ));
    lines
}

/// The largest share of a pub_fog's time that goes into storing readings.
fn busiest_load(
    settings: &Settings,
    Blueprint {
        topology,
        catalogue,
        ..
    }: &Blueprint,
) -> f64 {
    let cost = Costs::new(&settings.processor).of_reading(false);
    let share = cost.as_secs_f64() / settings.duration.as_secs_f64();
    let per_meter = |utility: &Utility| {
        share * utility.expected_readings(settings.duration) / f64::from(utility.meters)
    };
    let per_meter: Vec<_> = settings.utilities.iter().map(per_meter).collect();
    let load = |node| {
        per_meter
            .iter()
            .enumerate()
            .map(|(id, load)| load * catalogue.lifetimes(node, id).len() as f64)
            .sum()
    };
    topology.pub_fogs().map(load).fold(0.0, f64::max)
}
