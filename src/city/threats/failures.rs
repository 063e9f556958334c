//! Outages of nodes and links, and recovery messages that arrive twice.

use rand::RngExt;

use super::delay::draw;
use crate::city::event::{Event, Events};
use crate::city::layout::Topology;
use crate::city::measure::Gauge;
use crate::city::network::Component;
use crate::db::NodeId;
use crate::files::InputError;
use crate::kernel::Time;
use crate::kernel::random::{Poisson, Stream, stream};
use crate::scenario::Scenario;
use crate::scenario::settings::{Part, Settings};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Outage {
    pub component: Component,
    pub start: Time,
    pub end: Time,
}

#[derive(Debug)]
pub(crate) struct Failures {
    outages: Vec<Outage>,
    /// By node: 1 while it is down.
    pub down: Vec<Gauge>,
    /// The events that wait for a node to return.
    pub held: Vec<Event>,
    repeats: (f64, Stream),
}

impl Failures {
    pub(crate) fn new(outages: Vec<Outage>, settings: &Settings, topology: &Topology) -> Self {
        Self {
            outages,
            down: vec![Gauge::default(); topology.vertices.len()],
            held: Vec::new(),
            repeats: (
                settings.failures.repeats.0,
                stream(settings.seed, "repeats"),
            ),
        }
    }

    pub(crate) fn begin(&self, events: &mut Events) {
        for (index, outage) in (0..).zip(&self.outages) {
            events.interrupt(outage.start, Event::Fail(index));
            events.schedule(outage.end, Event::Restore(index));
        }
    }

    pub(crate) fn component(&self, outage: u32) -> Component {
        self.outages[outage as usize].component
    }

    /// Draws whether a recovery message arrives twice.
    pub(crate) fn repeats(&mut self) -> bool {
        let (chance, rng) = &mut self.repeats;
        rng.random::<f64>() < *chance
    }
}

/// Draws all outages.
pub(super) fn plan(scenario: &Scenario, topology: &Topology) -> Result<Vec<Outage>, InputError> {
    let settings = scenario.settings();
    let failures = &settings.failures;
    let mut outages = Vec::new();

    let node: fn(u32) -> Component = |node| Component::Node(NodeId(node as u16));
    for (name, rate, count, component) in [
        ("node", failures.nodes, topology.vertices.len(), node),
        (
            "link",
            failures.links,
            topology.edges.len(),
            Component::Link,
        ),
    ] {
        let [times, mut rng] =
            ["times", "outages"].map(|what| stream(settings.seed, &format!("{name} {what}")));
        let starts = Poisson::new(rate.0, Time::ZERO + settings.duration, times);
        outages.extend(starts.map(|start| Outage {
            component: component(rng.random_range(0..count as u32)),
            start,
            end: start + draw(failures.downtime, &mut rng),
        }));
    }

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
    let node = |name, at| topology.find(name, scenario, &key(at));
    let [a, b] = match part {
        Part::Node(name) => return Ok(vec![Component::Node(node(name, "node")?)]),
        Part::Link(names) => names,
    };
    let ends = [node(a, "link")?, node(b, "link")?];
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
