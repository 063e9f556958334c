//! The whole explanation as JSON. `docs/explain.md` gives the format.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use super::trace::{Explanation, ItemQuestion, Question};
use crate::city::trace::{Attacks, Event, Fact, Read, Trusted, Write};
use crate::db::NodeId;
use crate::recovery::tables::{Operand, Phase};

const VERSION: u32 = 1;

/// A list whose entries are made as they are written, since there may be millions.
struct Lazy<F>(F);

impl<F: Fn() -> I, I: Iterator<Item = Value>> Serialize for Lazy<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

impl Serialize for Explanation<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let damaged = || {
            self.damaged.iter().map(|(&(node, item), damage)| {
                json!({
                    "node": self.node(node),
                    "item": self.item(node, item),
                    "from_s": self.events[damage.event].time.as_secs_f64(),
                    "until_s": damage.until.map(|time| time.as_secs_f64()),
                })
            })
        };
        let recoveries = || {
            self.recoveries().into_iter().map(|recovery| {
                let parts = recovery.parts.map(|(_, parts)| {
                    let parts = parts.parts().into_iter();
                    let named = parts
                        .map(|(name, part)| (name.replace('-', "") + "_s", part.as_secs_f64()));
                    Value::from_iter(named)
                });
                json!({
                    "alert": recovery.alert,
                    "attacks": numbers(recovery.attacks),
                    "arrived_s": recovery.arrived.as_secs_f64(),
                    "recovery_time_s": recovery.parts.map(|(total, _)| total.as_secs_f64()),
                    "parts": parts,
                })
            })
        };
        let rounds = || {
            self.rounds(self.events)
                .into_iter()
                .map(|((_, number), round)| joined(json!({ "round": number }), json!(round)))
        };
        let events = || self.events.iter().map(|event| self.event(event));

        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("version", &VERSION)?;
        map.serialize_entry("strategy", &self.outcome.summary.strategy)?;
        map.serialize_entry("attacks", &numbers(&self.involved()))?;
        map.serialize_entry("followed", &numbers(self.followed))?;
        if let Question::Item(question) = &self.question {
            map.serialize_entry("item", &self.item_case(question))?;
        }
        map.serialize_entry("damaged", &Lazy(damaged))?;
        map.serialize_entry("recoveries", &Lazy(recoveries))?;
        map.serialize_entry("rounds", &Lazy(rounds))?;
        map.serialize_entry("events", &Lazy(events))?;
        map.end()
    }
}

impl Explanation<'_> {
    fn item_case(&self, &ItemQuestion { node, item, .. }: &ItemQuestion) -> Value {
        let line = self.line(node, item).into_iter().map(|(event, write)| {
            let writer = match &event.fact {
                Fact::Commit(commit) => json!({ "transaction": commit.txn.get(), "name": &*commit.name, "attack": commit.attack }),
                Fact::Repair(repair) => json!({ "round": repair.round, "attacks": numbers(&repair.attacks) }),
                _ => json!({}),
            };
            joined(joined(self.head(event), writer), self.written(event.node, write))
        });
        let (node, item) = (self.node(node), self.item(node, item));
        let mut wrong = self.outcome.wrong_items.iter();
        let wrong = wrong.find(|row| row.node == node && row.item == item);
        json!({
            "node": node,
            "item": item,
            "wrong": wrong.is_some(),
            "value": wrong.map(|row| row.value),
            "attack_free": wrong.map(|row| row.attack_free),
            "line": Value::from_iter(line),
        })
    }

    fn head(&self, event: &Event) -> Value {
        let kind = match &event.fact {
            Fact::Commit(_) => "commit",
            Fact::Alert { .. } => "alert",
            Fact::Turn(_) => "turn",
            Fact::Tables(tables) if tables.phase == Phase::Assessment => "assessed",
            Fact::Tables(_) => "recovered",
            Fact::Message(_) => "message",
            Fact::Hold(hold) if hold.change > 0 => "block",
            Fact::Hold(_) => "release",
            Fact::Repair(_) => "repair",
        };
        json!({ "type": kind, "time_s": event.time.as_secs_f64(), "node": self.node(event.node) })
    }

    fn event(&self, event: &Event) -> Value {
        let node = event.node;
        let writes =
            || Value::from_iter(event.writes().iter().map(|write| self.written(node, write)));
        let body = match &event.fact {
            Fact::Commit(commit) => json!({
                "transaction": commit.txn.get(),
                "name": &*commit.name,
                "attack": commit.attack,
                "served_to": commit.reader.map(|reader| self.node(reader)),
                "reads": Value::from_iter(commit.reads.iter().map(|read| self.read(node, read))),
                "unlisted_reads": commit.unlisted_reads,
                "writes": writes(),
            }),
            Fact::Alert { alert, attacks } => {
                json!({ "alert": alert, "attacks": numbers(attacks) })
            }
            Fact::Turn(turn) => json!({
                "attacks": numbers(&turn.attacks),
                "scanning_s": turn.cost.scanning.as_secs_f64(),
                "storage_s": turn.cost.storage.as_secs_f64(),
                "reexecuting_s": turn.cost.executing.as_secs_f64(),
                "records_scanned": turn.records_scanned,
                "transactions_reexecuted": turn.reexecuted,
                "assessed": turn.assessed,
            }),
            Fact::Tables(tables) => json!({ "round": tables.round }),
            Fact::Message(message) => json!({
                "attacks": numbers(&message.attacks),
                "kind": self.message_kind(message),
                "to": self.node(message.to),
                "entries": message.entries,
                "arrived_s": message.arrived.map(|time| time.as_secs_f64()),
            }),
            Fact::Hold(hold) => json!({
                "count": hold.change.abs(),
                "items": Value::from_iter(hold.items.iter().map(|&item| self.item(node, item))),
            }),
            Fact::Repair(repair) => json!({
                "attacks": numbers(&repair.attacks),
                "round": repair.round,
                "writes": writes(),
            }),
        };
        joined(self.head(event), body)
    }

    fn located(&self, node: NodeId, operand: Operand) -> Value {
        match operand {
            Operand::Local(item) => json!({ "item": self.item(node, item), "source": null }),
            Operand::Remote(source) => json!({
                "item": self.item(source.node, source.item),
                "source": { "node": self.node(source.node), "transaction": source.txn.get() },
            }),
        }
    }

    fn read(&self, node: NodeId, read: &Read) -> Value {
        let values = json!({ "value": read.value, "attack_free": read.attack_free, "damaged": read.damaged });
        joined(self.located(node, read.operand), values)
    }

    fn written(&self, node: NodeId, write: &Write) -> Value {
        json!({
            "item": self.item(node, write.item),
            "before": write.before,
            "after": write.after,
            "attack_free": write.attack_free,
            "damaged": write.damaged,
            "trusted": write.trusted.as_deref().map(|trusted| self.logged(trusted)),
        })
    }

    fn logged(&self, trusted: &Trusted) -> Value {
        let record = json!({
            "what": trusted.what,
            "node": self.node(trusted.node),
            "transaction": trusted.txn.get(),
            "time_s": trusted.time.as_secs_f64(),
            "logged": trusted.logged,
            "attack_free": trusted.attack_free,
            "attacks": numbers(&trusted.blame.attacks),
        });
        joined(record, self.located(trusted.node, trusted.operand))
    }
}

fn numbers(attacks: &Attacks) -> Value {
    attacks.iter().collect()
}

/// The fields of two objects in one.
fn joined(mut first: Value, second: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut first, second) {
        fields.extend(more);
    }
    first
}
