//! The outages of a run, drawn before it starts.

use rand::RngExt;

use super::delay::draw;
use super::network::Component;
use super::topology::Topology;
use crate::db::NodeId;
use crate::files::InputError;
use crate::kernel::Time;
use crate::kernel::random::{Poisson, stream};
use crate::scenario::Scenario;
use crate::scenario::settings::Part;

#[derive(Clone, Copy, Debug)]
pub(super) struct Outage {
    pub component: Component,
    pub start: Time,
    pub end: Time,
}

pub(super) fn plan(scenario: &Scenario, topology: &Topology) -> Result<Vec<Outage>, InputError> {
    let settings = scenario.settings();
    let failures = &settings.failures;
    let mut outages = Vec::new();

    let mut add_random = |name: &str,
                          per_second: f64,
                          count: usize,
                          component: fn(u32) -> Component| {
        let [times, mut rng] =
            ["times", "outages"].map(|what| stream(settings.seed, &format!("{name} {what}")));
        outages.extend(
            Poisson::new(per_second, Time::ZERO + settings.duration, times).map(|start| Outage {
                component: component(rng.random_range(0..count as u32)),
                start,
                end: start + draw(failures.downtime, &mut rng),
            }),
        );
    };
    add_random("node", failures.nodes.0, topology.vertices.len(), |node| {
        Component::Node(NodeId(node as u16))
    });
    add_random(
        "link",
        failures.links.0,
        topology.edges.len(),
        Component::Link,
    );

    for (index, outage) in failures.scripted.iter().enumerate() {
        let start = Time::ZERO + outage.at;
        let components = find(&outage.part, index, scenario, topology)?.into_iter();
        outages.extend(components.map(|component| Outage {
            component,
            start,
            end: start + outage.duration,
        }));
    }
    Ok(outages)
}

/// The node named, or all the links between the two nodes named.
fn find(
    part: &Part,
    index: usize,
    scenario: &Scenario,
    topology: &Topology,
) -> Result<Vec<Component>, InputError> {
    let key = |name| format!("failures.scripted.{index}.{name}");
    let [a, b] = match part {
        Part::Node(name) => {
            return Ok(vec![Component::Node(topology.find(
                name,
                scenario,
                &key("node"),
            )?)]);
        }
        Part::Link(names) => names,
    };
    let ends = [
        topology.find(a, scenario, &key("link"))?,
        topology.find(b, scenario, &key("link"))?,
    ];
    let between = (0..)
        .zip(&topology.edges)
        .filter(|(_, edge)| edge.ends == ends || edge.ends == [ends[1], ends[0]]);
    let links: Vec<_> = between.map(|(link, _)| Component::Link(link)).collect();
    if links.is_empty() {
        let fix = "name the two ends of one link; flows.csv of a run lists them";
        return Err(scenario.error_at(&key("link"), format!("no link joins `{a}` and `{b}`"), fix));
    }
    Ok(links)
}
