//! `[sweep.variants]`: named sets of keys, which a sweep takes in turn as one more axis.

use toml::{Table, Value};

use super::axis::Axis;
use crate::files::{InputError, suggest};
use crate::scenario::fault::Fault;
use crate::scenario::key::Key;
use crate::scenario::source::{Override, Source};

pub(super) const VARIANTS: &str = "sweep.variants";

/// The keys that a variant sets, outer ones first.
///
/// A dotted key in quotes takes its value whole, as `--set` does. Without quotes a key makes nested
/// tables, and only their innermost values are set.
pub(super) fn overrides(root: &Value, name: &str) -> Vec<Override> {
    fn gather(table: &Table, outer: &Key, at: &Key, found: &mut Vec<Override>) {
        for (name, value) in table {
            let names = Key::from(name.as_str()).0;
            let is_dotted = names.len() > 1;
            let key = Key([outer.0.clone(), names].concat());
            match value.as_table() {
                Some(table) if !is_dotted && !table.is_empty() => {
                    gather(table, &key, &at.join(name), found);
                }
                _ => found.push(Override {
                    key,
                    value: value.clone(),
                    listed_at: Some(at.join(name)),
                }),
            }
        }
    }
    let (at, mut found) = (Key::from(VARIANTS).join(name), Vec::new());
    if let Some(table) = at.find(root).and_then(Value::as_table) {
        gather(table, &Key::default(), &at, &mut found);
    }
    found.sort_by_key(|change| change.key.0.len());
    found
}

/// Carries out `variant = "NAME"`: sets that variant's keys, and drops the other variants. So a row of
/// a sweep can be run alone with `--set variant=NAME`, as with any other axis.
pub(in crate::scenario) fn choose_variant(mut source: Source) -> Result<Source, InputError> {
    let root = source.written.as_table_mut();
    let Some(name) = root.and_then(|root| root.remove(Axis::VARIANT)) else {
        return Ok(source);
    };
    let name = name
        .as_str()
        .map_or_else(|| name.to_string(), str::to_owned);
    let mut none = Table::new();
    let listed = source.written.get_mut("sweep");
    let listed = listed.and_then(|sweep| sweep.get_mut("variants")?.as_table_mut());
    let listed = listed.unwrap_or(&mut none);
    if !listed.contains_key(&name) {
        let fix = match listed.is_empty() {
            true => "add it to [sweep.variants]".to_owned(),
            false => suggest(&name, listed.keys().map(String::as_str)),
        };
        let cause = format!("there is no variant {name:?}");
        return Err(source.blame(Fault::at(Axis::VARIANT, cause, fix)));
    }
    listed.retain(|other, _| other == name);

    // What the user has set comes out on top.
    let changes = overrides(&source.written, &name);
    let mut sets = source.overrides.clone();
    sets.retain(|set| {
        changes
            .iter()
            .any(|change| set.key.starts_with(&change.key))
    });
    for change in changes.into_iter().chain(sets) {
        source.apply(change)?;
    }
    Ok(source)
}
