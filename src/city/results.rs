//! The outcome of a run, gathered from the parts of the city.

use std::collections::BTreeMap;

use super::engine::City;
use super::measure::outcome::{Flow, NodeRow, Outcome};
use super::measure::summary::Summary;
use super::node;
use crate::db::NodeId;
use crate::kernel::Time;

/// The version of the result format.
const VERSION: u32 = 1;

pub(super) fn outcome(city: &mut City<'_>, strategy: &str) -> Outcome {
    let (now, tally) = (city.events.now(), &city.tally);
    let mut summary = Summary {
        version: VERSION,
        strategy: strategy.to_owned(),
        seed: city.settings.seed,
        simulated_seconds: now.as_secs_f64(),
        peak_blocked_items: tally.timeline.blocked.peak(),
        blocked_item_seconds: tally.timeline.blocked.level_seconds(now),
        still_blocked_items: tally.timeline.blocked.level(),
        peak_damaged_items: tally.timeline.damaged.peak(),
        transactions_delayed: tally.transaction_delay.count(),
        transaction_delay_s: tally.transaction_delay.spread(),
        messages_resent: city.network.resent(),
        ..tally.summary.clone()
    };
    let mut nodes = node_rows(city, now);
    node::report(&city.nodes, now, &mut nodes, &mut summary);
    city.workload
        .report(city.settings, &city.layout, &city.nodes, &mut summary);
    let end = Time::ZERO + city.settings.duration;
    let attacks = city.ids.report(&city.layout, end, now, &mut summary);
    Outcome {
        summary,
        attacks,
        nodes,
        flows: flows(city),
        timeline: city.tally.timeline.rows(now),
    }
}

/// The part of each row that routers have too.
fn node_rows(city: &City<'_>, now: Time) -> Vec<NodeRow> {
    let vertices = (0..).map(NodeId).zip(&city.layout.topology.vertices);
    let rows = vertices.map(|(id, vertex)| {
        // Adding zero turns a negative zero into a plain one.
        let [x_km, y_km] = vertex.point.map(|km| (km * 1e6).round() / 1e6 + 0.0);
        let is_fog = id.index() < city.nodes.len();
        NodeRow {
            node: vertex.name.clone(),
            kind: vertex.kind,
            x_km,
            y_km,
            meters: if is_fog {
                city.layout.catalogue.meters_at(id) as u64
            } else {
                0
            },
            down_s: city.failures.down[id.index()].level_seconds(now),
            ..NodeRow::default()
        }
    });
    rows.collect()
}

fn flows(city: &City<'_>) -> Vec<Flow> {
    let topology = &city.layout.topology;
    let wrong_values = city.tally.wrong_values.iter();
    let mut pairs: BTreeMap<_, _> = wrong_values
        .map(|(&ends, &count)| (ends, (false, count)))
        .collect();
    for [a, b] in topology.edges.iter().map(|edge| edge.ends) {
        for ends in [[a, b], [b, a]] {
            pairs.entry(ends).or_default().0 = true;
        }
    }
    let flow = |([from, to], (linked, wrong_values)): ([NodeId; 2], _)| Flow {
        from: topology.name(from).to_owned(),
        to: topology.name(to).to_owned(),
        linked,
        wrong_values,
    };
    pairs.into_iter().map(flow).collect()
}
