//! A script as the text of a schedule file.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::script::{Event, Pace, Script};
use super::transaction;
use crate::db::{Formula, NodeId, TxnId};
use crate::recovery::Confinement;

/// The nodes are called `fog1`, `fog2` and so on, and the items `A`, `B` and so on. The logs show
/// the values that the transactions would read and write if there were no recovery.
pub(super) fn to_toml(script: &Script) -> String {
    let mut script = script.clone();
    renumber(&mut script);
    transaction::execute(script.initial.clone(), script.transactions_mut());
    let names = Names::invented(&script.initial);

    let mut text = String::new();
    if script.confinement != Confinement::default() {
        _ = writeln!(text, "confinement = \"{}\"", script.confinement);
    }
    // With one write, an increment is the same as a sum.
    let increments: Vec<_> = script
        .transactions()
        .filter(|txn| matches!(txn.formula, Formula::Add { .. }) && txn.writes() > 1)
        .map(|txn| names.transaction(txn.id()))
        .collect();
    if !increments.is_empty() {
        _ = writeln!(text, "increments = {increments:?}");
    }

    text += "\n[logs]\n";
    for node in (0..script.initial.len() as u16).map(NodeId) {
        let log = script.transactions().filter(|txn| txn.node == node);
        let log: Vec<_> = log.map(|txn| names.spell(txn)).collect();
        _ = match log.join(" ") {
            line if line.len() <= 90 => writeln!(text, "{} = \"{line}\"", names.node(node)),
            _ => writeln!(
                text,
                "{} = \"\"\"\n{}\n\"\"\"",
                names.node(node),
                log.join("\n")
            ),
        };
    }
    for (node, malicious) in script.alerts() {
        let numbers: Vec<_> = malicious.iter().map(|txn| txn.0).collect();
        let node = names.node(node);
        _ = writeln!(
            text,
            "\n[[alerts]]\nnode = \"{node}\"\nmalicious = {numbers:?}"
        );
    }
    if let Some(pace) = script.live {
        text += &live_table(pace, &script.events, &names);
    }
    text.trim_start().to_owned()
}

fn live_table(pace: Pace, events: &[Event], names: &Names) -> String {
    let mut text = "\n[live]\n".to_owned();
    if pace.slice != Pace::default().slice {
        _ = writeln!(text, "slice = {}", pace.slice);
    }
    if pace.commits_per_tick != Pace::default().commits_per_tick {
        _ = writeln!(text, "commits_per_tick = {}", pace.commits_per_tick);
    }
    text += "order = [\n";
    let mut alerts = 0;
    for event in events {
        let entry = match *event {
            Event::Commit(ref txn) => format!("commit {}", names.transaction(txn.id())),
            Event::Alert(..) => {
                alerts += 1;
                format!("alert {alerts}")
            }
            Event::Turn(node) => format!("turn {}", names.node(node)),
            Event::Deliver { place, repeats } => {
                format!(
                    "{} {}",
                    if repeats { "repeat" } else { "deliver" },
                    place + 1
                )
            }
            Event::Settle => "settle".to_owned(),
        };
        _ = writeln!(text, "  \"{entry}\",");
    }
    text + "]\n"
}

/// Numbers each node's transactions from 1, without gaps.
fn renumber(script: &mut Script) {
    let mut counts = vec![0; script.initial.len()];
    let mut numbers = FxHashMap::default();
    for event in &mut script.events {
        match event {
            Event::Commit(txn) => {
                counts[txn.node.index()] += 1;
                let number = TxnId(counts[txn.node.index()]);
                numbers.insert(txn.id(), number);
                txn.number = number;
                for source in txn.sources_mut() {
                    source.txn = numbers[&(source.node, source.txn)];
                }
            }
            Event::Alert(node, malicious) => {
                malicious
                    .iter_mut()
                    .for_each(|txn| *txn = numbers[&(*node, *txn)]);
            }
            _ => {}
        }
    }
}
