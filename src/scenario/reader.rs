//! Reads typed values from a scenario's TOML, and fills in the defaults.
//!
//! The fixed defaults are the values of [`TEMPLATE`], which is laid under what the user wrote.

use std::fmt::Display;
use std::sync::LazyLock;

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::Value;

use super::delay;
use super::deserializer::ValueDeserializer;
use super::fault::{Fault, Mark};
use super::key::Key;
use crate::files::{closest, suggest};

/// A commented scenario that states every default, for `fogmend init`.
pub(crate) const TEMPLATE: &str = include_str!("defaults.toml");

pub(super) static DEFAULTS: LazyLock<Value> =
    LazyLock::new(|| Value::Table(TEMPLATE.parse().expect("the template is valid TOML")));

/// The default utilities, each with nothing set.
pub(super) fn default_utilities() -> Value {
    Value::Table(toml::toml! { [electricity] [water] [gas] })
}

/// A scenario's keys while they are being read.
pub(super) struct Reader {
    /// What the user wrote, with the defaults so far.
    pub filled: Value,
    /// The keys whose value in `filled` follows from other keys or from a file.
    pub derived: Vec<Key>,
    /// What the user should know of the keys and files so far.
    pub warnings: Vec<String>,
    /// The keys that were read on their own, and are left out when their table is read.
    taken: Vec<Key>,
}

impl Reader {
    pub(super) fn new(written: &Value) -> Self {
        let mut filled = DEFAULTS.clone();
        overlay(&mut filled, written);
        // Listing any utility replaces the default ones.
        filled["utilities"] = written
            .get("utilities")
            .cloned()
            .unwrap_or_else(default_utilities);
        Self {
            filled,
            derived: Vec::new(),
            warnings: Vec::new(),
            taken: Vec::new(),
        }
    }

    pub(super) fn find(&self, key: impl Into<Key>) -> Option<&Value> {
        key.into().find(&self.filled)
    }

    pub(super) fn set(&mut self, key: impl Into<Key>, value: impl Into<Value>) {
        if let Some((table, name)) = key.into().slot(&mut self.filled) {
            table.insert(name.to_owned(), value.into());
        }
    }

    /// Gives a key a fixed default.
    pub(super) fn default(&mut self, key: impl Into<Key>, value: impl Into<Value>) {
        let key = key.into();
        if self.find(&key).is_none() {
            self.set(key, value);
        }
    }

    /// Gives a key a default that follows from other keys or from a file.
    pub(super) fn derive(&mut self, key: impl Into<Key>, value: impl Into<Value>) {
        let key = key.into();
        if self.find(&key).is_none() {
            self.set(&key, value);
            self.derived.push(key);
        }
    }

    /// Notes warnings about a utility or a file.
    pub(super) fn warn(&mut self, subject: &str, lines: impl IntoIterator<Item = impl Display>) {
        let lines = lines.into_iter().map(|line| format!("{subject}: {line}"));
        self.warnings.extend(lines);
    }

    /// Reads a key that may be absent, apart from the rest of its table.
    pub(super) fn take<T: DeserializeOwned>(
        &mut self,
        key: impl Into<Key>,
    ) -> Result<Option<T>, Fault> {
        let key = key.into();
        let value = self.find(&key).map(|_| self.read(&key)).transpose();
        self.taken.push(key);
        value
    }

    /// As [`take`](Self::take), for a key that the word `off` switches off.
    pub(super) fn take_unless<T: DeserializeOwned>(
        &mut self,
        key: &str,
        off: &str,
    ) -> Result<Option<T>, Fault> {
        if self.find(key).and_then(Value::as_str) == Some(off) {
            self.taken.push(key.into());
            return Ok(None);
        }
        self.take(key).map_err(|mut fault| {
            fault.fix += &format!("; or write {off:?}");
            fault
        })
    }

    /// Reads a key, without those inside it that were taken.
    pub(super) fn read<T: DeserializeOwned>(&self, key: impl Into<Key>) -> Result<T, Fault> {
        let key = key.into();
        let mut value = self.find(&key).cloned().ok_or_else(|| self.missing(&key))?;
        for taken in &self.taken {
            if let Some(inside) = taken.0.strip_prefix(key.0.as_slice())
                && let Some((table, name)) = Key(inside.to_vec()).slot(&mut value)
            {
                table.remove(name);
            }
        }
        serde_path_to_error::deserialize(ValueDeserializer(&value)).map_err(|error| {
            let key = error.path().iter().fold(key, |key, segment| match segment {
                Segment::Seq { index } => key.join(index),
                Segment::Map { key: name } => key.join(name),
                Segment::Enum { .. } | Segment::Unknown => key,
            });
            let mut fault = Fault {
                key,
                ..error.into_inner()
            };
            if let Mark::UnknownKey(known) = fault.mark {
                fault.fix = self.advice(&fault.key, known);
            }
            fault
        })
    }

    /// A key with a default can only be missing if something else stands in its table's place.
    fn missing(&self, key: &Key) -> Fault {
        let mut key = key.clone();
        while self.find(&key).is_none() {
            key.0.pop();
        }
        Fault::at(key, "must be a table", "write a table of keys")
    }

    /// Advice for an unknown key, which may be misspelt or in the wrong table.
    fn advice(&self, key: &Key, known: &[&str]) -> String {
        let Some((name, table)) = key.0.split_last() else {
            return String::new();
        };
        let taken = self.taken.iter().filter_map(|taken| taken.0.split_last());
        let taken = taken
            .filter(|(_, parent)| *parent == table)
            .map(|(name, _)| name.as_str());
        let mut known: Vec<_> = known.iter().copied().chain(taken).collect();
        known.sort_unstable();
        known.dedup();
        match table_with(name, &self.filled, Key::default(), table) {
            Some(home) if closest(name, known.iter().copied()).is_none() => {
                if home.0.is_empty() {
                    "move it to the top of the file, above every [table]".to_owned()
                } else {
                    format!("move it to [{home}]")
                }
            }
            _ => suggest(name, known),
        }
    }
}

/// The first table, other than `except`, that has a key of this name.
fn table_with(name: &str, value: &Value, at: Key, except: &[String]) -> Option<Key> {
    let table = value.as_table()?;
    if table.contains_key(name) && at.0 != except {
        return Some(at);
    }
    let mut tables = table.iter();
    tables.find_map(|(key, value)| table_with(name, value, at.join(key), except))
}

fn overlay(under: &mut Value, over: &Value) {
    let (Value::Table(table), Value::Table(written)) = (&mut *under, over) else {
        *under = over.clone();
        return;
    };
    if let Some(dist) = written.get("dist").filter(|_| table.contains_key("dist")) {
        delay::keep_keys_of(dist, table);
    }
    for (name, value) in written {
        match table.get_mut(name) {
            Some(default) => overlay(default, value),
            None => _ = table.insert(name.clone(), value.clone()),
        }
    }
}
