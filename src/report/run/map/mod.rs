//! The city from above: how much each node was damaged, and where wrong values went.
//!
//! A city may have hundreds of nodes and a flow between most pub_fogs and each usc_fog. To stay
//! legible the map draws only the largest flows, and leaves out the links of a node that is linked
//! to all others. Its caption says what share of the wrong values the arrows carry.

mod marks;

use std::cmp::Reverse;
use std::collections::HashMap;

use self::marks::{Map, Route, arrow_pen, link_pen, marker};
use crate::city::{Flow, NodeKind, NodeRow};
use crate::report::draw::{
    Axis, COLOUR_BAR_WIDTH, Chart, Frame, GREY, INK, Key, Layout, Look, Page, Scale, Spacing, WHITE,
};
use crate::report::metrics::metric;
use crate::report::number::{counted, significant, whole};

/// The most arrows into pub_fogs, and the most into usc_fogs.
const ARROWS: usize = 8;

pub(super) fn chart(nodes: &[NodeRow], flows: &[Flow], look: Look) -> Chart {
    let named: HashMap<&str, &NodeRow> = nodes
        .iter()
        .map(|node| (node.node.as_str(), node))
        .collect();
    let routes: Vec<Route> = flows
        .iter()
        .filter_map(|flow| {
            Some(Route {
                flow,
                from: named.get(&*flow.from)?,
                to: named.get(&*flow.to)?,
            })
        })
        .collect();
    let (links, arrows) = (backbone(nodes, &routes), largest(&routes));
    let damage: Vec<f64> = nodes
        .iter()
        .map(|node| node.peak_damaged_items as f64)
        .chain([0.0])
        .collect();
    let colour = Axis {
        name: metric("peak_damaged_items").label.into(),
        scale: Scale::covering(&damage, Spacing::of_measured(&damage)),
    };
    let (x, y, layout) = axes(nodes, look);
    let radius = (22.0 / (nodes.len() as f64).sqrt()).clamp(1.3, 4.2);

    let svg = Page::svg(look, |page| {
        page.legend(&legend(nodes, &links, &arrows));
        Frame::stack(page, &x, &[y], layout, |page, frame, _| {
            let map = Map {
                page,
                frame,
                radius,
            };
            for link in &links {
                page.line([map.at(link.from), map.at(link.to)], link_pen());
            }
            map.nodes(nodes, NodeKind::Router, &colour.scale);
            let most = arrows
                .iter()
                .map(|arrow| arrow.flow.wrong_values)
                .max()
                .unwrap_or(1);
            let draw = |arrow: &&Route| {
                map.arrow(arrow, arrow.flow.wrong_values as f64 / most as f64, nodes)
            };
            let arcs: Vec<_> = arrows.iter().rev().map(draw).collect();
            map.nodes(nodes, NodeKind::PubFog, &colour.scale);
            map.nodes(nodes, NodeKind::UscFog, &colour.scale);
            map.names(nodes, &arcs);
            frame.colour_bar(page, &colour);
        });
    });
    Chart {
        name: "map".into(),
        caption: format!(
            "Where the damage went. A node's colour is the most items that were wrong on it at \
             once. {} The links of a node that is linked to all others are not drawn.",
            note(&routes, &arrows)
        ),
        columns: look.columns,
        svg,
    }
}

/// Axes with the same length for a kilometre on both, and a panel of about the city's shape.
fn axes(nodes: &[NodeRow], look: Look) -> (Axis, Axis, Layout) {
    let span = |coordinate: fn(&NodeRow) -> f64| {
        let low = nodes.iter().map(coordinate).reduce(f64::min).unwrap_or(0.0);
        let high = nodes.iter().map(coordinate).reduce(f64::max).unwrap_or(0.0);
        ((low + high) / 2.0, (high - low).max(0.01) * 1.2)
    };
    let ((middle_x, across), (middle_y, down)) = (span(|node| node.x_km), span(|node| node.y_km));
    let guess = look.width() - 81.0;
    let height = (guess * down / across).clamp(100.0, 95.0 + guess / 2.0);
    let layout = Layout {
        height,
        inset: (0.0, 0.0),
        right: COLOUR_BAR_WIDTH,
        grid: false,
    };
    let fit = |width: f64| {
        let km_per_point = (across / width).max(down / height);
        let step = Scale::round_step(km_per_point * width.max(height), 7.0);
        let axis = |name: &str, middle: f64, length: f64| {
            let half = km_per_point * length / 2.0;
            Axis {
                name: name.into(),
                scale: Scale::stepped(middle - half, middle + half, step),
            }
        };
        (
            axis("East (km)", middle_x, width),
            axis("North (km)", middle_y, height),
        )
    };
    // The panel's width depends on the labels of the y axis, so a first guess comes first.
    let (x, y) = fit(layout.width(look, &[fit(guess).1]));
    (x, y, layout)
}

/// Each link once, without those of nodes that are linked to every other one in a large city.
fn backbone<'a>(nodes: &[NodeRow], routes: &'a [Route]) -> Vec<&'a Route<'a>> {
    let ends = |route: &Route<'a>| {
        let (from, to) = (route.flow.from.as_str(), route.flow.to.as_str());
        [from.min(to), from.max(to)]
    };
    let mut links: Vec<&Route> = routes.iter().filter(|route| route.flow.linked).collect();
    links.sort_by_key(|link| ends(link));
    links.dedup_by_key(|link| ends(link));
    let mut degrees: HashMap<&str, usize> = HashMap::new();
    for end in links.iter().flat_map(|link| ends(link)) {
        *degrees.entry(end).or_default() += 1;
    }
    links.retain(|link| ends(link).iter().all(|end| degrees[end] + 1 < nodes.len()));
    links
}

/// The largest flows into each kind of node, so that the few values that come back to pub_fogs
/// are not crowded out by the many that go the other way.
fn largest<'a>(routes: &'a [Route]) -> Vec<&'a Route<'a>> {
    let mut damaging: Vec<&Route> = routes
        .iter()
        .filter(|route| route.flow.wrong_values > 0)
        .collect();
    damaging.sort_by_key(|route| Reverse(route.flow.wrong_values));
    let into = |kind| {
        damaging
            .iter()
            .copied()
            .filter(move |route| route.to.kind == kind)
            .take(ARROWS)
    };
    into(NodeKind::PubFog)
        .chain(into(NodeKind::UscFog))
        .collect()
}

fn note(routes: &[Route], arrows: &[&Route]) -> String {
    let flows = routes
        .iter()
        .filter(|route| route.flow.wrong_values > 0)
        .count();
    let all: f64 = routes
        .iter()
        .map(|route| route.flow.wrong_values as f64)
        .sum();
    let drawn: f64 = arrows
        .iter()
        .map(|route| route.flow.wrong_values as f64)
        .sum();
    let values = counted(all as u64, "wrong value");
    match flows {
        0 => "No wrong value went from one node to another.".into(),
        _ if flows == arrows.len() => format!(
            "The arrows, wider for more, carry all {values} that one node read from another."
        ),
        _ => format!(
            "The arrows, wider for more, are the {} largest of {} flows, and carry {}% of the {values} that one node read from another.",
            arrows.len(),
            whole(flows as u64),
            significant(100.0 * drawn / all, 3),
        ),
    }
}

fn legend(nodes: &[NodeRow], links: &[&Route], arrows: &[&Route]) -> Vec<Key> {
    let kinds = [
        (NodeKind::PubFog, "pub_fog"),
        (NodeKind::UscFog, "usc_fog"),
        (NodeKind::Router, "router"),
    ];
    let present = kinds
        .iter()
        .filter(|(kind, _)| nodes.iter().any(|node| node.kind == *kind));
    let markers = present.map(|&(kind, name)| Key {
        label: name.into(),
        line: None,
        marker: Some((
            marker(kind),
            if kind == NodeKind::Router {
                GREY
            } else {
                WHITE
            },
            INK,
        )),
    });
    let line = |label: String, pen| Key {
        label,
        line: Some(pen),
        marker: None,
    };
    let reached = kinds
        .iter()
        .filter(|(kind, _)| arrows.iter().any(|arrow| arrow.to.kind == *kind));
    let flows = reached
        .map(|&(kind, name)| line(format!("wrong values to a {name}"), arrow_pen(kind, 0.3)));
    markers
        .chain(links.first().map(|_| line("link".into(), link_pen())))
        .chain(flows)
        .collect()
}
