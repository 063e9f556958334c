//! The page: one file that needs no other.
//!
//! All that takes thought is done here. The script gets the steps with their places and their tables
//! as JSON, and only moves a cursor over them. It sets users' text as text, never as markup.

use std::io;

use minijinja::context;
use minijinja::value::Serde;
use serde_json::{Value, json};

use super::story::Story;
use super::trace::Explanation;
use super::{details, figure, lanes::Lanes};
use crate::city::NodeKind;
use crate::report::draw::Look;
use crate::report::html::render;
use crate::scenario::Columns;

const LANES: usize = 12;
/// The rows of all tables together, about.
const ROWS: usize = 30_000;

/// `stem` names the figure that lies beside it.
pub(super) fn html(trace: &Explanation, story: &Story, stem: &str) -> io::Result<String> {
    let lanes = Lanes::new(trace, LANES);
    let pictures = [Columns::One, Columns::Two].map(|columns| {
        let look = Look {
            columns,
            ..Look::default()
        };
        figure::draw(&lanes, look)
    });
    let rows = (ROWS / lanes.steps.len().max(1)).min(500);
    let steps = lanes.steps.iter().map(|step| {
        let events: Vec<_> = step
            .events
            .iter()
            .map(|&event| &trace.events[event])
            .collect();
        let (sentence, tables) = details::of(trace, &events, rows);
        json!({
            "kind": step.kind,
            "lane": step.lane,
            "place": step.place,
            "time": lanes.time(events[0].time),
            "node": lanes.lanes[step.lane].name,
            "sentence": sentence,
            "tables": tables,
        })
    });
    let stages = lanes.stages.iter().map(|stage| {
        json!({
            "recovery": stage.recovery,
            "places": stage.places,
            "seconds": stage.times.map(|time| time.as_secs_f64()),
        })
    });
    let data = json!({
        "pictures": pictures,
        "stages": Value::from_iter(stages),
        "steps": Value::from_iter(steps),
        "map": map(trace, &lanes),
    });
    let values = context! {
        story => Serde(story),
        narrow => &pictures[0].svg,
        wide => &pictures[1].svg,
        stem,
        // Inside a script only "<" can start markup, and JSON has it nowhere but in strings.
        data => data.to_string().replace('<', "\\u003c"),
        script => include_str!("page.js"),
    };
    render(include_str!("page.html"), values)
}

/// The nodes by their place in `nodes.csv`, which is their number, and the links and arrows between them.
fn map(trace: &Explanation, lanes: &Lanes) -> Value {
    let rows = &trace.outcome.nodes;
    let mut nodes: Vec<Value> = rows
        .iter()
        .map(|row| json!({ "name": row.node, "kind": row.kind, "x": row.x_km, "y": row.y_km }))
        .collect();
    for (node, (_, counts)) in &lanes.nodes {
        nodes[node.index()]["counts"] = json!(counts);
    }
    let numbers: rustc_hash::FxHashMap<_, _> = rows.iter().map(|row| &row.node).zip(0..).collect();
    let links = trace
        .outcome
        .flows
        .iter()
        .filter(|flow| flow.linked && flow.from < flow.to);
    let mut links: Vec<[usize; 2]> = links
        .filter_map(|flow| Some([*numbers.get(&flow.from)?, *numbers.get(&flow.to)?]))
        .collect();
    // In a large city the usc_fogs' links to all pub_fogs would hide everything else.
    if links.len() > 100 {
        links.retain(|ends| ends.iter().all(|&end| rows[end].kind != NodeKind::UscFog));
    }
    let arrows = lanes.arrows.iter().map(|arrow| {
        json!({
            "message": arrow.message,
            "nodes": arrow.nodes.map(|node| node.index()),
            "places": arrow.places,
        })
    });
    json!({ "nodes": nodes, "links": links, "arrows": Value::from_iter(arrows) })
}
