//! The outcome of a run, gathered from the parts of the city.

use std::collections::BTreeMap;

use super::engine::City;
use super::layout::{Layout, Topology};
use super::measure::SAMPLES;
use super::measure::outcome::{Flow, LinkRow, NodeRow, Outcome};
use super::measure::summary::Summary;
use super::node;
use crate::db::NodeId;
use crate::kernel::Time;

/// The version of the result format.
const VERSION: u32 = 1;
/// With more links than this, only the directions that carried anything get a row.
const MOST_IDLE_LINKS: usize = 100_000;

pub(super) fn outcome(city: City<'_>, strategy: &str) -> (Outcome, Layout) {
    let (now, tally) = (city.events.now().time, &city.tally);
    let links = links(&city);
    let mut summary = Summary {
        version: VERSION,
        strategy: strategy.to_owned(),
        seed: city.settings.seed,
        simulated_seconds: now.as_secs_f64(),
        // The samples belong to the instruments, and not to the model.
        events: city.events.count() - u64::from(SAMPLES - 1),
        peak_blocked_items: tally.timeline.blocked.peak(),
        blocked_item_seconds: tally.timeline.blocked.level_seconds(now),
        still_blocked_items: tally.timeline.blocked.level(),
        peak_damaged_items: tally.timeline.damaged.peak(),
        transactions_delayed: tally.transaction_delay.count(),
        transaction_delay_s: tally.transaction_delay.spread(),
        messages_resent: city.network.resent(),
        attacks_delayed: Some(tally.attacks_delayed),
        recovery_state_bytes: Some(tally.recovery_state.peak()),
        fog_bytes: Some(
            links
                .iter()
                .map(|link| link.bytes)
                .fold(0, u64::saturating_add),
        ),
        ..tally.summary.clone()
    };
    let mut nodes = node_rows(&city, now);
    node::report(&city.nodes, now, &mut nodes, &mut summary);
    city.workload
        .report(city.settings, &city.layout, &city.nodes, &mut summary);
    let end = Time::ZERO + city.settings.duration;
    let attacks = city.ids.report(&city.layout, end, now, &mut summary);
    let wrong_items = node::wrong_items(&city.nodes, &city.layout);
    // A large city has millions of flows, so all else is freed before their rows are made.
    let (layout, mut tally) = {
        let city = city;
        (city.layout, city.tally)
    };
    let flows = flows(&layout.topology, &tally.wrong_values);
    let outcome = Outcome {
        summary,
        attacks,
        nodes,
        flows,
        timeline: tally.timeline.rows(now),
        links,
        wrong_items,
    };
    (outcome, layout)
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

fn flows(topology: &Topology, wrong_values: &BTreeMap<[NodeId; 2], u64>) -> Vec<Flow> {
    let ends = topology.edges.iter().map(|edge| edge.ends);
    let linked = ends.flat_map(|[a, b]| [([a, b], true), ([b, a], true)]);
    let mut pairs: Vec<_> = linked
        .chain(wrong_values.keys().map(|&ends| (ends, false)))
        .collect();
    pairs.sort_unstable_by_key(|&(ends, linked)| (ends, !linked));
    pairs.dedup_by_key(|(ends, _)| *ends);
    let flow = |(ends, linked): ([NodeId; 2], bool)| {
        let [from, to] = ends.map(|end| topology.name(end).to_owned());
        Flow {
            from,
            to,
            linked,
            wrong_values: wrong_values.get(&ends).copied().unwrap_or(0),
        }
    };
    pairs.into_iter().map(flow).collect()
}

fn links(city: &City<'_>) -> Vec<LinkRow> {
    let topology = &city.layout.topology;
    let lanes = city
        .network
        .lanes()
        .filter(|(_, lane)| lane.messages > 0 || topology.edges.len() <= MOST_IDLE_LINKS);
    let rows = lanes.map(|(ends, lane)| {
        let [from, to] = ends.map(|end| topology.name(end).to_owned());
        let mean_wait_s = lane.mean_wait_seconds();
        LinkRow {
            from,
            to,
            messages: lane.messages,
            bytes: lane.bytes,
            busy_s: lane.busy.as_secs_f64(),
            mean_wait_s,
            max_wait_s: mean_wait_s.and(Some(lane.longest_wait.as_secs_f64())),
        }
    });
    rows.collect()
}
