//! What a run will involve, worked out without running it.

use super::layout::Layout;
use super::node::Costs;
use super::threats::Threats;
use crate::scenario::settings::Settings;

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

    let load = busiest_load(settings, layout);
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

/// The benign transactions to be expected, by what they are for.
pub(crate) fn workload(settings: &Settings) -> Vec<(&str, f64)> {
    let mut counts = indexmap::IndexMap::new();
    for class in crate::scenario::forecast::classes(settings) {
        *counts.entry(class.name(settings)).or_default() += class.count;
    }
    counts.into_iter().collect()
}

/// The largest share of a pub_fog's time that goes into storing readings.
fn busiest_load(settings: &Settings, layout: &Layout) -> f64 {
    let cost = Costs::new(settings, false, None).of_reading(false);
    let load = |node| {
        let readings = settings.utilities.iter().enumerate().map(|(id, utility)| {
            let meters = layout.catalogue.lifetimes(node, id).len() as f64;
            utility.expected_readings(settings.duration) * meters / f64::from(utility.meters)
        });
        readings.sum::<f64>() * cost.as_secs_f64() / settings.duration.as_secs_f64()
    };
    layout.topology.pub_fogs().map(load).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::city::Simulation;
    use crate::scenario::Scenario;

    #[test]
    fn the_forecast_is_within_a_hundredth_of_the_transactions_run() {
        let city = "attacks.rate = 0\nutilities.gas = { meters = 200, usc_fogs = 2 }\n[workload]";
        for change in [
            "",
            "bills = '10min'",
            "bills = '2d'",
            "pulls = '1min'",
            "queries = '9/h'",
        ] {
            let scenario = Scenario::from_toml(&format!("{city}\n{change}")).unwrap();
            let expected: f64 = workload(scenario.settings())
                .iter()
                .map(|part| part.1)
                .sum();
            let run = Simulation::new(&scenario).unwrap().run().unwrap().summary;
            let ratio = expected / run.transactions as f64;
            assert!((ratio - 1.0).abs() < 0.01, "{change}: {ratio}");
        }
    }
}
