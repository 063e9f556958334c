//! The story of an attack: its damage, its alert, its rounds, and how it ended.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::details::entries;
use super::story::{Story, clock, length, more_rows, numbered, set, some};
use super::trace::{Explanation, Recovery};
use crate::city::trace::{Commit, Event, Fact, Write};
use crate::db::NodeId;
use crate::files::Table;
use crate::kernel::{Span, Time};
use crate::replay::print::da_table;
use crate::report::number::{MISSING, counted, quantity, significant, whole};

/// The rounds that are told with their tables.
const ROUNDS: usize = 3;

pub(super) fn story(trace: &Explanation, attack: u64) -> Story {
    let row = trace.row(attack);
    let strategy = &trace.outcome.summary.strategy;
    let mut story = Story::new(format!(
        "Attack {attack} ({}) on {}, under {strategy}",
        row.kind, row.node
    ));
    let Some((first, Fact::Commit(commit))) =
        trace.events.first().map(|first| (first, &first.fact))
    else {
        let launched = quantity(row.launched_s, "s");
        story.say(format!(
            "It was launched after {launched}, but no transaction committed for it."
        ));
        return story;
    };
    opening(&mut story, trace, first, commit);
    spread(&mut story, trace, first.time);

    story.heading("Alert");
    match trace.recoveries().first() {
        None => story.say("The IDS missed it, so no recovery was started for it."),
        Some(recovery) => {
            alert(&mut story, first.time, recovery);
            rounds(&mut story, trace);
            nodes(&mut story, trace);
            recovery_time(&mut story, trace, recovery);
        }
    }
    ending(&mut story, trace);
    story
}

fn opening(story: &mut Story, trace: &Explanation, event: &Event, commit: &Commit) {
    let change = |write: &Write| {
        let item = trace.item(event.node, write.item);
        format!(
            "{item} from {} to {}",
            whole(write.before),
            whole(write.after)
        )
    };
    let harmless = match trace.row(commit.attack.unwrap_or(1)).kind.as_str() {
        "false_alarm" => format!(
            " It was a benign {}, which the IDS took for an attack.",
            commit.name
        ),
        _ => String::new(),
    };
    story.say(format!(
        "At {}, {} changed {}.{harmless}",
        clock(event.time),
        trace.transaction(event.node, commit.txn),
        some(commit.writes.iter().map(change), 3)
    ));
}

/// A row for each kind of transaction on each node that met the damage, in the order that they first did.
fn spread(story: &mut Story, trace: &Explanation, start: Time) {
    let mut groups = IndexMap::<_, Vec<(usize, &Commit)>>::new();
    for (place, event) in trace.events.iter().enumerate() {
        if let Fact::Commit(commit) = &event.fact
            && commit.reader.is_none()
            && (commit.reads.iter().any(|read| read.damaged)
                || commit.writes.iter().any(|write| write.damaged))
        {
            let group = groups.entry((event.node, &commit.name)).or_default();
            group.push((place, commit));
        }
    }
    let nodes: FxHashSet<_> = trace.damaged.keys().map(|(node, _)| node).collect();
    let readers = groups.values().flatten();
    let readers = readers.filter(|(_, commit)| commit.reads.iter().any(|read| read.damaged));
    story.heading(format!(
        "Damage: {} on {}, read by {}",
        counted(trace.damaged.len() as u64, "item"),
        counted(nodes.len() as u64, "node"),
        counted(readers.count() as u64, "transaction"),
    ));
    let rows = groups.iter().map(|(&(node, name), commits)| {
        let (first, commit) = commits[0];
        let read = commit.reads.iter().filter(|read| read.damaged);
        let new = commits.iter().flat_map(|&(place, commit)| {
            let items = commit.writes.iter().map(|write| write.item);
            items.filter(move |&item| {
                let damage = trace.damaged.get(&(node, item));
                damage.is_some_and(|damage| damage.event == place)
            })
        });
        let txn = trace.transaction(node, commit.txn);
        [
            format!("+{}", length(trace.events[first].time - start)),
            trace.node(node),
            match commits.len() {
                1 => format!("{name} {txn}"),
                count => format!("{} × {name}", whole(count as u64)),
            },
            list(read.map(|read| trace.operand(node, read.operand))),
            list(new.map(|item| trace.item(node, item))),
        ]
    });
    let head = [
        "First",
        "Node",
        "Transactions",
        "First read wrong",
        "Newly damaged",
    ];
    story.show(Table::new(head, rows), 10);
}

fn list(names: impl Iterator<Item = String>) -> String {
    names.collect::<Vec<_>>().join(", ")
}

fn alert(story: &mut Story, committed: Time, recovery: &Recovery) {
    let shared = match recovery.attacks.iter().nth(1) {
        Some(_) => format!(
            " It lists {}, so what follows serves them all.",
            numbered(recovery.attacks)
        ),
        None => String::new(),
    };
    story.say(format!(
        "Alert {} (MT_L) arrived at {}, {} after the commit.{shared}",
        recovery.alert,
        clock(recovery.arrived),
        length(recovery.arrived - committed),
    ));
}

/// The first rounds with the paper's tables. DIT and VIT rows stand in one line.
fn rounds(story: &mut Story, trace: &Explanation) {
    let rounds = trace.rounds(trace.events);
    for ((_, number), round) in rounds.iter().take(ROUNDS) {
        let node = &round.node;
        story.heading(match &round.origin {
            None => format!("Round {number} of {node}, on the alert"),
            Some(origin) => format!("Round {number} of {node}, on hearing from {origin}"),
        });
        let (title, table) = match (&round.da_table, &round.recovered_da_table) {
            (Some(rows), _) => ("DA_Table:", da_table(rows)),
            (None, rows) => (
                "DA_Table after recovery:",
                da_table(rows.as_deref().unwrap_or_default()),
            ),
        };
        if !table.rows.is_empty() {
            story.say(title);
            story.show(table, 3);
        }
        if round.da_table.is_some() {
            let items = &round.damaged_items;
            story.say(match round.origin {
                None => format!(
                    "DI_L = {}",
                    set(items.iter().map(|entry| entry.item.clone()), 3)
                ),
                Some(_) => format!("DIT_{node} = {}", set(entries(items), 2)),
            });
        }
        for (kind, sent) in [("DIT", &round.dits), ("VIT", &round.vits)] {
            for (reader, rows) in sent.iter().take(2) {
                story.say(format!("{kind}_{reader} = {}", set(entries(rows), 2)));
            }
            if let more @ 1.. = sent.len().saturating_sub(2) {
                story.say(format!(
                    "{kind}s went to {}.",
                    counted(more as u64, "more node")
                ));
            }
        }
    }
    if rounds.len() > ROUNDS {
        story.heading("Further rounds");
        story.say(more_rows(rounds.len() - ROUNDS));
    }
}

/// What recovery did on one node.
#[derive(Default)]
struct Work {
    scanned: u64,
    reexecuted: u64,
    messages: u64,
    held: i64,
    most_held: i64,
    blocked_since: Option<Time>,
    blocked: Span,
    repaired: u64,
}

fn nodes(story: &mut Story, trace: &Explanation) {
    let mut nodes = IndexMap::<NodeId, Work>::new();
    for event in trace.events {
        let ours = match &event.fact {
            Fact::Repair(repair) => repair.attacks.meets(trace.followed),
            fact => matches!(fact, Fact::Turn(_) | Fact::Message(_) | Fact::Hold(_)),
        };
        if !ours {
            continue;
        }
        let work = nodes.entry(event.node).or_default();
        match &event.fact {
            Fact::Turn(turn) => {
                work.scanned += turn.records_scanned;
                work.reexecuted += turn.reexecuted;
            }
            Fact::Message(message) => work.messages += u64::from(message.to != event.node),
            Fact::Hold(hold) => {
                work.blocked += event.time - work.blocked_since.unwrap_or(event.time);
                work.held += hold.change;
                work.most_held = work.most_held.max(work.held);
                work.blocked_since = (work.held > 0).then_some(event.time);
            }
            _ => work.repaired += event.writes().len() as u64,
        }
    }
    if nodes.is_empty() {
        return story.say("The strategy did nothing about it.");
    }
    story.heading(format!(
        "Recovery on {}",
        counted(nodes.len() as u64, "node")
    ));
    let rows = nodes.iter().map(|(&node, work)| {
        [
            trace.node(node),
            whole(work.scanned),
            whole(work.reexecuted),
            whole(work.messages),
            whole(work.most_held),
            match (work.most_held, work.blocked_since) {
                (0, _) => MISSING.into(),
                (_, Some(_)) => "to the end".into(),
                (_, None) => length(work.blocked),
            },
            whole(work.repaired),
        ]
    });
    let head = [
        "Node",
        "Records scanned",
        "Re-executed",
        "Messages",
        "Items blocked",
        "For",
        "Repairs",
    ];
    story.show(Table::new(head, rows).numbers_from(1), 6);
}

fn recovery_time(story: &mut Story, trace: &Explanation, recovery: &Recovery) {
    let Some((total, parts)) = recovery.parts else {
        if trace
            .events
            .iter()
            .any(|event| matches!(event.fact, Fact::Turn(_)))
        {
            story.say("This recovery did not come to a proper end, so it has no recovery time.");
        }
        return;
    };
    story.heading(format!(
        "Recovery time: {}, along its critical path",
        length(total)
    ));
    let share = |part: Span| 100.0 * part.as_secs_f64() / total.as_secs_f64().max(1e-9);
    let parts = parts.parts();
    let rows = [
        parts.map(|(_, part)| length(part)),
        parts.map(|(_, part)| significant(share(part), 2) + "%"),
    ];
    story.show(
        Table::new(parts.map(|(name, _)| name), rows).numbers_from(0),
        2,
    );
}

fn ending(story: &mut Story, trace: &Explanation) {
    story.heading("End");
    let name = |&(node, item): &_| format!("{} on {}", trace.item(node, item), trace.node(node));
    let left = trace
        .damaged
        .iter()
        .filter(|(_, damage)| damage.until.is_none());
    let last = trace
        .damaged
        .values()
        .filter_map(|damage| damage.until)
        .max();
    story.say(match (left.clone().count(), last) {
        (0, None) => "It damaged no item.".into(),
        (0, Some(last)) => format!("The last of its damage was gone at {}.", clock(last)),
        (count, _) => format!(
            "LEFT WRONG: its damage stayed in {}: {}. `--item` tells why.",
            counted(count as u64, "item"),
            some(left.map(|(place, _)| name(place)), 3),
        ),
    });

    let repairs = trace
        .events
        .iter()
        .filter(|event| matches!(event.fact, Fact::Repair(_)));
    let mut misled = repairs.flat_map(|event| {
        let writes = event.writes().iter();
        writes.filter_map(move |write| Some((event, write, write.trusted.as_ref()?)))
    });
    if let Some((event, write, trusted)) = misled.next() {
        let more = match misled.count() {
            0 => String::new(),
            more => format!(
                " {} rested on a wrong logged value.",
                counted(more as u64, "more repair")
            ),
        };
        story.say(format!(
            "At {}, a repair gave {} the wrong value {}. It trusted {}, which comes from {}.{more}",
            clock(event.time),
            name(&(event.node, write.item)),
            whole(write.after),
            trace.trusted(trusted),
            numbered(&trusted.blame.attacks),
        ));
    }
}
