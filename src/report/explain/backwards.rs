//! The story of an item: from its last wrong value back to the attack that it comes from.

use super::story::{Story, clock, numbered, some};
use super::trace::{Explanation, ItemQuestion};
use crate::city::trace::{Event, Fact, Repair, Trust, Write};
use crate::files::Table;
use crate::kernel::{Span, Time};
use crate::report::number::{MISSING, quantity, whole};

pub(super) fn story(trace: &Explanation, question: &ItemQuestion) -> Story {
    let ItemQuestion { node, item, .. } = *question;
    let (name, place) = (trace.item(node, item), trace.node(node));
    let strategy = &trace.outcome.summary.strategy;
    let mut story = Story::new(format!("{name} on {place}, under {strategy}"));

    let named = trace
        .outcome
        .wrong_items
        .iter()
        .filter(|row| row.item == name);
    let (here, elsewhere): (Vec<_>, Vec<_>) = named.partition(|row| row.node == place);
    let healed = trace
        .damaged
        .get(&(node, item))
        .and_then(|damage| damage.until);
    story.say(match (here.first(), healed) {
        (Some(row), _) => format!(
            "LEFT WRONG: it ended at {}. Without the attacks it would be {}.",
            whole(row.value),
            whole(row.attack_free)
        ),
        (None, Some(time)) => format!(
            "It ended with its attack-free value. It was last wrong until {}, for the reasons below.",
            clock(time)
        ),
        (None, None) => "It had its attack-free value all through the run.".into(),
    });
    if !elsewhere.is_empty() {
        let nodes = some(elsewhere.iter().map(|row| row.node.clone()), 4);
        story.say(format!(
            "An item of this name ended wrong on {nodes}: choose with --node."
        ));
    }

    let line = trace.line(node, item);
    if !line.is_empty() {
        attacks(&mut story, trace);
        steps(&mut story, trace, &line);
        reasons(&mut story, trace, &line);
    }
    story
}

fn attacks(story: &mut Story, trace: &Explanation) {
    let involved = trace.involved();
    story.heading("Attacks involved");
    let others = involved
        .iter()
        .filter(|&attack| !trace.followed.contains(attack));
    let rows = trace.followed.iter().chain(others).map(|attack| {
        let row = trace.row(attack);
        let time = |seconds: Option<f64>| seconds.map_or(MISSING.into(), |s| quantity(s, "s"));
        let committed = row
            .committed_s
            .map(|s| clock(Time::ZERO + Span::from_secs_f64(s)));
        [
            attack.to_string(),
            row.kind.clone(),
            row.node.clone(),
            committed.unwrap_or(MISSING.into()),
            row.alert.map_or("missed".into(), |_| time(row.ids_delay_s)),
            time(row.recovery_time_s),
        ]
    });
    let head = [
        "Attack",
        "Kind",
        "Victim",
        "Committed",
        "IDS delay",
        "Recovery time",
    ];
    story.show(Table::new(head, rows), 8);
    if *trace.followed != involved {
        story.say(format!(
            "The page and the events follow {}.",
            numbered(trace.followed)
        ));
    }
}

/// The line, with each stretch of like writes to one item as one row.
fn steps(story: &mut Story, trace: &Explanation, line: &[(&Event, &Write)]) {
    const ENDS: usize = 7;
    story.heading("How it got that value, from the last write backwards");
    let kind = |event: &Event| match &event.fact {
        Fact::Commit(commit) => Some(commit.name.clone()),
        _ => None,
    };
    let alike = |a: &(&Event, &Write), b: &(&Event, &Write)| {
        (a.0.node, a.1.item, kind(a.0)) == (b.0.node, b.1.item, kind(b.0))
    };
    let row = |stretch: &[(&Event, &Write)]| {
        let (event, write) = stretch[0];
        let mut writer = writer(trace, event);
        if stretch.len() > 1 {
            writer += &format!(" and {} before", whole(stretch.len() as u64 - 1));
        }
        [
            clock(event.time),
            trace.node(event.node),
            writer,
            trace.item(event.node, write.item),
            whole(write.after),
            whole(write.attack_free),
        ]
    };
    let mut rows: Vec<_> = line.chunk_by(alike).map(row).collect();
    if rows.len() > 2 * ENDS + 1 {
        let between = ENDS..rows.len() - ENDS;
        let gap = format!("({} more steps)", whole(between.len() as u64));
        rows.splice(between, [["…", "", &gap, "", "", ""].map(String::from)]);
    }
    let head = ["Time", "Node", "Written by", "Item", "Value", "Attack-free"];
    story.show(Table::new(head, rows).numbers_from(4), usize::MAX);
}

fn writer(trace: &Explanation, event: &Event) -> String {
    match &event.fact {
        Fact::Commit(commit) => {
            let txn = trace.transaction(event.node, commit.txn);
            match commit.attack {
                Some(attack) if trace.row(attack).kind != "false_alarm" => {
                    format!("attack {attack} ({txn})")
                }
                _ => format!("{} {txn}", commit.name),
            }
        }
        Fact::Repair(Repair {
            round: Some(round), ..
        }) => format!("round {round}"),
        _ => "a repair".into(),
    }
}

/// The last repair on the line and what misled it, and the first if that is another.
fn reasons(story: &mut Story, trace: &Explanation, line: &[(&Event, &Write)]) {
    story.heading("Why");
    let mut repairs = line.iter().filter_map(|&(event, write)| match &event.fact {
        Fact::Repair(repair) => Some((event, repair, write)),
        _ => None,
    });
    let root = line.last().and_then(|(event, _)| match &event.fact {
        Fact::Commit(commit) => commit.attack,
        _ => None,
    });
    let (last, first) = (repairs.next(), repairs.next_back());
    for (which, found) in [("last", last), ("first", first)] {
        let Some((event, repair, write)) = found else {
            continue;
        };
        let round = repair
            .round
            .map_or(String::new(), |round| format!("in round {round} "));
        let served = match repair.attacks.iter().next() {
            Some(_) => format!(", for {}", numbered(&repair.attacks)),
            None => String::new(),
        };
        story.say(format!(
            "The {which} repair on the way was {round}on {} at {}{served}. It set {} to {}, where {} was right. {}",
            trace.node(event.node),
            clock(event.time),
            trace.item(event.node, write.item),
            whole(write.after),
            whole(write.attack_free),
            fault(trace, event, repair, write, root),
        ));
    }
    if last.is_none() {
        story.say(
            "No repair wrote any of these values: ordinary transactions carried the damage here.",
        );
    }
    if let Some(attack) = root.filter(|&attack| trace.row(attack).alert.is_none()) {
        story.say(format!(
            "The IDS missed attack {attack}, so recovery never knew of it."
        ));
    }
}

/// Why a repair's value was wrong. `root` is the attack that its line starts with, if it does with one.
fn fault(
    trace: &Explanation,
    event: &Event,
    repair: &Repair,
    write: &Write,
    root: Option<u64>,
) -> String {
    let Some(trusted) = &write.trusted else {
        let other = root.filter(|&root| !repair.attacks.contains(root));
        let mut served = repair.attacks.iter();
        let alarm = served.find(|&attack| trace.row(attack).kind == "false_alarm");
        return match (other, alarm, repair.round) {
            (Some(other), ..) => format!("It left the damage of attack {other} in place."),
            (_, Some(alarm), _) => {
                format!("Number {alarm} was a false alarm, so it undid a benign transaction.")
            }
            (.., None) => "The strategy shows no tables, so what misled it is not known.".into(),
            _ => "No single wrong value in its table accounts for that.".into(),
        };
    };
    let state = trusted.blame.root.map_or(String::new(), |attack| {
        let row = trace.row(attack);
        let arrived = row
            .committed_s
            .zip(row.ids_delay_s)
            .map(|(at, delay)| at + delay);
        match arrived {
            None if trusted.what == Trust::Attack => " The IDS missed it.".into(),
            None => String::new(),
            Some(arrived) if arrived > event.time.as_secs_f64() => {
                format!(" Attack {attack} had not been reported yet.")
            }
            Some(_) => format!(
                " Attack {attack} had been reported by then, but a repair does not change the log."
            ),
        }
    });
    let (what, time) = (trace.trusted(trusted), clock(trusted.time));
    let attacks = numbered(&trusted.blame.attacks);
    if trusted.what == Trust::Attack {
        return format!(
            "It trusted {what}, at {time}, and ran it again. But that is {attacks}.{state}"
        );
    }
    let [logged, right] = [trusted.logged, trusted.attack_free].map(whole);
    format!(
        "It trusted {what}. That was logged at {time} as {logged}, where {right} was right, because of {attacks}.{state}"
    )
}
