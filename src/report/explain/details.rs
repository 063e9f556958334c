//! What the page shows of a chosen step: a sentence, and its transaction or its tables.

use super::story::{abridged, clock, length, more_rows, numbered, some};
use super::trace::Explanation;
use crate::city::trace::{Commit, Event, Fact, Turn, Write};
use crate::files::Table;
use crate::kernel::Span;
use crate::replay::print::da_table;
use crate::replay::rounds::{ItemEntry, NamedRow};
use crate::report::number::{counted, whole};

/// The characters of a list in a cell.
const CELL: usize = 160;
/// The rounds of one step that get their tables.
const ROUNDS: usize = 3;

/// The rows of a DIT as `pub1.T3.item`, or those of a VIT as pairs with their value.
pub(super) fn entries(rows: &[ItemEntry]) -> impl Iterator<Item = String> {
    rows.iter().map(|row| match row.value {
        Some(value) => format!("({}.{}, {value})", row.transaction, row.item),
        None => format!("{}.{}", row.transaction, row.item),
    })
}

/// Of `events`, which are all of one kind. No table has more than `rows`.
pub(super) fn of(trace: &Explanation, events: &[&Event], rows: usize) -> (String, Vec<Table>) {
    let (first, count) = (events[0], events.len() as u64);
    let (sentence, tables) = match &first.fact {
        Fact::Commit(commit) if count == 1 => transaction(trace, first, commit),
        Fact::Commit(commit) => {
            let sentence = format!("{} × {}", whole(count), commit.name);
            (sentence, vec![transactions(trace, events, rows)])
        }
        Fact::Alert { .. } => {
            let alerts = events.iter().filter_map(|event| match &event.fact {
                Fact::Alert { alert, attacks } => {
                    Some(format!("Alert {alert} reports {}", numbered(attacks)))
                }
                _ => None,
            });
            (alerts.collect::<Vec<_>>().join(". "), Vec::new())
        }
        Fact::Turn(_) => turns(events),
        Fact::Tables(_) => rounds(trace, events),
        Fact::Message(_) => messages(trace, events),
        Fact::Hold(_) => holds(trace, events),
        Fact::Repair(_) => repairs(trace, events),
    };
    let tables = tables.into_iter().filter(|table| !table.rows.is_empty());
    (
        sentence,
        tables.map(|table| abridged(table, rows, CELL)).collect(),
    )
}

fn transaction(trace: &Explanation, event: &Event, commit: &Commit) -> (String, Vec<Table>) {
    let txn = trace.transaction(event.node, commit.txn);
    let new = commit
        .writes
        .iter()
        .filter(|write| write.damaged && !write.was_damaged);
    let cleaned = commit
        .writes
        .iter()
        .filter(|write| write.was_damaged && !write.damaged);
    let items = |writes: &mut dyn Iterator<Item = &Write>| {
        some(writes.map(|write| trace.item(event.node, write.item)), 2)
    };
    let effect = match (commit.reader, items(&mut { new }), items(&mut { cleaned })) {
        (Some(reader), ..) => format!("sends a wrong value to {}", trace.node(reader)),
        (_, new, _) if !new.is_empty() => format!("damages {new}"),
        (.., cleaned) if !cleaned.is_empty() => format!("ends the damage of {cleaned}"),
        _ if commit.reads.iter().any(|read| read.damaged) => "reads damage".into(),
        _ => "commits".into(),
    };
    let sentence = match commit.attack {
        Some(attack) => format!(
            "Attack {attack} ({}), {txn}, {effect}",
            trace.row(attack).kind
        ),
        None => format!("{txn} ({}) {effect}", commit.name),
    };
    let reads = commit.reads.iter().map(|read| {
        let item = trace.operand(event.node, read.operand);
        [
            item,
            verdict(read.value, read.attack_free),
            whole(read.value),
            whole(read.attack_free),
        ]
    });
    let note = match commit.unlisted_reads {
        0 => String::new(),
        more => format!("And {} without this damage.", counted(more as u64, "read")),
    };
    let reads = Table::new(["Item", "", "Value", "Attack-free"], reads);
    let writes = commit
        .writes
        .iter()
        .map(|write| written(trace, event, write));
    let writes = Table::new(["Item", "", "Before", "After", "Attack-free"], writes);
    let tables = [reads.titled("Reads", note), writes.titled("Writes", "")];
    (sentence, tables.map(|table| table.numbers_from(2)).into())
}

fn verdict(value: i64, attack_free: i64) -> String {
    if value == attack_free { "" } else { "wrong" }.into()
}

fn written(trace: &Explanation, event: &Event, write: &Write) -> [String; 5] {
    let verdict = match &write.trusted {
        Some(trusted) => format!("wrong: it trusted {}", trace.trusted(trusted)),
        None => verdict(write.after, write.attack_free),
    };
    let [before, after, right] = [write.before, write.after, write.attack_free].map(whole);
    [
        trace.item(event.node, write.item),
        verdict,
        before,
        after,
        right,
    ]
}

fn transactions(trace: &Explanation, events: &[&Event], rows: usize) -> Table {
    let row = |event: &&Event| {
        let Fact::Commit(commit) = &event.fact else {
            return None;
        };
        let reads = commit.reads.iter().filter(|read| read.damaged);
        let reads = reads.map(|read| {
            format!(
                "({}, {})",
                trace.operand(event.node, read.operand),
                read.value
            )
        });
        let writes = commit.writes.iter().filter(|write| write.damaged);
        let writes = writes
            .map(|write| format!("({}, {})", trace.item(event.node, write.item), write.after));
        Some([
            clock(event.time),
            trace.node(event.node),
            trace.transaction(event.node, commit.txn),
            reads.collect::<Vec<_>>().join(", "),
            writes.collect::<Vec<_>>().join(", "),
        ])
    };
    let head = ["Time", "Node", "Transaction", "Read wrong", "Wrote wrong"];
    let note = events
        .len()
        .checked_sub(rows)
        .filter(|&more| more > 0)
        .map(more_rows);
    Table::new(head, events.iter().take(rows).filter_map(row))
        .titled("Transactions", note.unwrap_or_default())
}

fn turns(events: &[&Event]) -> (String, Vec<Table>) {
    let turns = events.iter().filter_map(|event| match &event.fact {
        Fact::Turn(turn) => Some(turn),
        _ => None,
    });
    let time =
        |part: fn(&Turn) -> Span| length(turns.clone().map(part).fold(Span::ZERO, |a, b| a + b));
    let count = |count: fn(&Turn) -> u64| turns.clone().map(count).sum::<u64>();
    let sentence = format!(
        "Recovery scans {} and runs {} again",
        counted(count(|turn| turn.records_scanned), "record"),
        counted(count(|turn| turn.reexecuted), "transaction"),
    );
    let row = [
        whole(events.len() as u64),
        time(|turn| turn.cost.scanning),
        time(|turn| turn.cost.storage),
        time(|turn| turn.cost.executing),
    ];
    let table = Table::new(["Turns", "Scanning", "Storage", "Re-executing"], [row]);
    (
        sentence,
        vec![table.titled("Time on the processor", "").numbers_from(0)],
    )
}

fn rounds(trace: &Explanation, events: &[&Event]) -> (String, Vec<Table>) {
    let rounds = trace.rounds(events.iter().copied());
    let mut tables = Vec::new();
    for ((_, number), round) in rounds.iter().take(ROUNDS) {
        let node = &round.node;
        let mut add = |table: Table, title: String| {
            tables.push(table.titled(format!("{title}, round {number}"), ""));
        };
        let audit = |rows: &Option<Vec<NamedRow>>| da_table(rows.as_deref().unwrap_or_default());
        let items = |rows: &[ItemEntry], kind: &str| {
            let values = rows.iter().map(|row| {
                let value = row.value.map(whole).unwrap_or_default();
                [row.transaction.clone(), row.item.clone(), value]
            });
            let value = if kind == "VIT" { "Valid value" } else { "" };
            Table::new(["Transaction", "Item", value], values).numbers_from(2)
        };
        add(audit(&round.da_table), format!("DA_Table of {node}"));
        let list = if round.origin.is_some() {
            "DIT"
        } else {
            "DI_L"
        };
        add(
            items(&round.damaged_items, list),
            format!("{list} of {node}"),
        );
        add(
            audit(&round.recovered_da_table),
            format!("DA_Table of {node} after recovery"),
        );
        for (kind, sent) in [("DIT", &round.dits), ("VIT", &round.vits)] {
            for (reader, rows) in sent.iter().take(ROUNDS) {
                add(items(rows, kind), format!("{kind} for {reader}"));
            }
        }
    }
    let sentence = match rounds.first() {
        Some(((_, number), round)) if rounds.len() == 1 => {
            let phase = if round.recovered_da_table.is_some() {
                "recovery"
            } else {
                "assessment"
            };
            format!("Round {number} ends its {phase}")
        }
        _ => format!("{} end a phase", counted(rounds.len() as u64, "round")),
    };
    (sentence, tables)
}

fn messages(trace: &Explanation, events: &[&Event]) -> (String, Vec<Table>) {
    let rows = events.iter().filter_map(|event| {
        let Fact::Message(message) = &event.fact else {
            return None;
        };
        let took = message
            .arrived
            .map_or("never arrived".into(), |time| length(time - event.time));
        Some([
            trace.message_kind(message).into(),
            trace.node(event.node),
            trace.node(message.to),
            whole(message.entries as u64),
            took,
        ])
    });
    let table = Table::new(["Kind", "From", "To", "Entries", "Took"], rows);
    let sentence = match &table.rows[..] {
        [row] => format!("A {} leaves for {}", row[0], row[2]),
        rows => format!("{} leave", counted(rows.len() as u64, "message")),
    };
    (sentence, vec![table.titled("Messages", "").numbers_from(3)])
}

fn holds(trace: &Explanation, events: &[&Event]) -> (String, Vec<Table>) {
    let (mut change, mut rows) = (0, Vec::new());
    for event in events {
        if let Fact::Hold(hold) = &event.fact {
            change += hold.change;
            let row = |&item| [trace.node(event.node), trace.item(event.node, item)];
            rows.extend(hold.items.iter().map(row));
        }
    }
    let verb = if change > 0 { "blocks" } else { "frees" };
    let sentence = format!("Recovery {verb} {}", counted(change.unsigned_abs(), "item"));
    (
        sentence,
        vec![Table::new(["Node", "Item"], rows).titled("Items", "")],
    )
}

fn repairs(trace: &Explanation, events: &[&Event]) -> (String, Vec<Table>) {
    let all = events
        .iter()
        .flat_map(|&event| event.writes().iter().map(move |write| (event, write)));
    let mut all: Vec<_> = all.collect();
    // The wrong ones matter most, and a long table is cut.
    all.sort_by_key(|(_, write)| write.after == write.attack_free);
    let wrong = all.partition_point(|(_, write)| write.after != write.attack_free);
    let mut sentence = format!("Recovery repairs {}", counted(all.len() as u64, "item"));
    if wrong > 0 {
        sentence += &format!(", {} wrongly", whole(wrong as u64));
    }
    let rows = all
        .iter()
        .map(|(event, write)| written(trace, event, write));
    let table = Table::new(["Item", "", "Before", "After", "Attack-free"], rows);
    (sentence, vec![table.titled("Repairs", "").numbers_from(2)])
}
