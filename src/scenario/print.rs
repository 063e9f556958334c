//! Writes a scenario as TOML.
//!
//! The `toml` crate's writer cannot put a key in a comment, nor keep every value on one line.

use std::fmt::Write;

use toml::{Table, Value};

pub(super) use super::key::name;
use super::key::{Key, quote};

/// A whole document, with the keys in `commented` as comments.
pub(super) fn document(root: &Value, commented: &[Key]) -> String {
    let mut text = String::new();
    if let Some(table) = root.as_table() {
        section(&mut text, &Key::default(), table, commented);
    }
    text
}

fn section(text: &mut String, at: &Key, table: &Table, commented: &[Key]) {
    let is_section = |value: &Value| match (&at.names()[..], value) {
        (["sweep", "axes" | "variants"] | ["transactions", _, "let"], _) => false,
        (_, Value::Table(table)) => !table.contains_key("dist"),
        (_, Value::Array(list)) => !list.is_empty() && list.iter().all(Value::is_table),
        _ => false,
    };
    for (key, value) in table.iter().filter(|(_, value)| !is_section(value)) {
        let mark = if commented.contains(&at.join(key)) {
            "# "
        } else {
            ""
        };
        _ = writeln!(text, "{mark}{} = {}", name(key), inline(value));
    }
    for (key, value) in table.iter().filter(|(_, value)| is_section(value)) {
        let at = at.join(key);
        let (header, members) = match value {
            Value::Array(list) => (format!("[[{at}]]"), list.as_slice()),
            _ => (format!("[{at}]"), std::slice::from_ref(value)),
        };
        for member in members.iter().filter_map(Value::as_table) {
            if !matches!(at.names()[..], ["utilities" | "items" | "transactions"]) {
                _ = writeln!(text, "\n{header}");
            }
            section(text, &at, member, commented);
        }
    }
}

/// A value on one line.
pub(super) fn inline(value: &Value) -> String {
    match value {
        Value::String(text) => quote(text),
        Value::Array(list) => {
            let list: Vec<_> = list.iter().map(inline).collect();
            format!("[{}]", list.join(", "))
        }
        Value::Table(table) if !table.is_empty() => {
            let pair = |(key, value): (&String, _)| format!("{} = {}", name(key), inline(value));
            let pairs: Vec<_> = table.iter().map(pair).collect();
            format!("{{ {} }}", pairs.join(", "))
        }
        _ => value.to_string(),
    }
}
