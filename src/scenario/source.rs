//! What the user wrote: a file's text and the overrides on top of it, and where in them a key is.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::fault::{Fault, Mark};
use super::key::Key;
use super::reader::{DEFAULTS, default_utilities};
use super::{delay, print};
pub(super) use crate::files::toml::MAX_DEPTH;
use crate::files::{self, InputError, suggest};

/// A value that replaces the file's.
#[derive(Clone, Debug)]
pub(super) struct Override {
    pub key: Key,
    pub value: Value,
    /// Where the scenario lists the value, if it is an axis's rather than a `--set`.
    pub listed_at: Option<Key>,
}

impl Override {
    pub(super) fn parse(key: &str, text: &str) -> Result<Self, InputError> {
        let refuse =
            |cause: &str, fix| InputError::new(format!("--set {key}={text}: {cause}"), fix);
        let fix = r#"write a list like ["a", "b"] and a table like { key = "a" }"#;
        let value = parse_value(text).map_err(|error| refuse(&error.cause, fix))?;
        let key = Key::from(key);
        if key.0.len() > MAX_DEPTH {
            let fix = "name a key of the scenario";
            return Err(refuse("the key is nested too deeply", fix));
        }
        Ok(Self {
            key,
            value,
            listed_at: None,
        })
    }

    fn apply(&self, root: &mut Value) -> Result<(), Fault> {
        self.prepare_utilities(root)?;
        let mut at = root;
        for (depth, name) in self.key.0.iter().enumerate() {
            let parent = depth
                .checked_sub(1)
                .map_or("", |parent| &self.key.0[parent]);
            expand(parent, at);
            at = match at {
                Value::Table(table) => {
                    if name == "dist" && delay::KEYS.contains(&parent) {
                        delay::keep_keys_of(&self.value, table);
                    }
                    table.entry(name).or_insert_with(|| Table::new().into())
                }
                Value::Array(list) => {
                    let fix = format!("give a position below {}, counting from 0", list.len());
                    let member = name
                        .parse()
                        .ok()
                        .and_then(|index: usize| list.get_mut(index));
                    member.ok_or_else(|| {
                        Fault::at(&self.key, format!("`{parent}` has no entry `{name}`"), fix)
                    })?
                }
                _ => {
                    let cause = format!("`{parent}` has no keys inside it");
                    let fix = format!("end the key at `{parent}`");
                    return Err(Fault::at(&self.key, cause, fix));
                }
            };
        }
        *at = self.value.clone();
        Ok(())
    }

    /// A key inside one default utility must not remove the others, nor a typo add one.
    fn prepare_utilities(&self, root: &mut Value) -> Result<(), Fault> {
        let names = self.key.names();
        let (["utilities", name, inside @ ..], Some(root)) =
            (names.as_slice(), root.as_table_mut())
        else {
            return Ok(());
        };
        let listed = root.entry("utilities").or_insert_with(default_utilities);
        let is_kind = DEFAULTS["utilities"].get(name).is_some();
        match listed.as_table() {
            Some(listed) if !(inside.is_empty() || is_kind || listed.contains_key(*name)) => {
                let advice = suggest(name, listed.keys().map(String::as_str));
                let key = print::name(name);
                let fix = format!("{advice} (to add a utility, first set utilities.{key}={{}})");
                let cause = format!("there is no utility {name:?}");
                Err(Fault::at(&self.key, cause, fix))
            }
            _ => Ok(()),
        }
    }
}

/// Reads the text of an override as TOML, or else as a string that lacks its quotes.
fn parse_value(text: &str) -> Result<Value, InputError> {
    let text = text.trim();
    let refuse = |error: toml::de::Error| InputError::new(error.message(), "");
    match files::toml::check_bounds(text).and_then(|()| text.parse().map_err(refuse)) {
        Err(error) if text.starts_with(['[', '{', '"', '\'']) => Err(error),
        Ok(Value::Datetime(_)) | Err(_) => Ok(text.into()),
        Ok(value) => Ok(value),
    }
}

/// The shortest text that an override reads as `value`.
pub(super) fn value_text(value: &Value) -> String {
    match value {
        Value::String(text) if parse_value(text).is_ok_and(|read| read == *value) => text.clone(),
        _ => print::inline(value),
    }
}

/// Turns the short form of the key `name` into its table.
pub(super) fn expand(name: &str, value: &mut Value) {
    let mut table = Table::new();
    match name {
        _ if !value.is_str() => return,
        "sites" | "homes" | "trace" | "backbone" => table.insert("file".into(), value.clone()),
        _ if delay::KEYS.contains(&name) => {
            table.insert("dist".into(), "constant".into());
            table.insert("mean".into(), value.clone())
        }
        _ => return,
    };
    *value = Value::Table(table);
}

/// A scenario as it was written.
#[derive(Clone, Debug)]
pub(super) struct Source {
    file: Option<PathBuf>,
    text: Arc<str>,
    /// The file's keys with the overrides applied.
    pub written: Value,
    pub overrides: Vec<Override>,
}

impl Source {
    pub(super) fn parse(text: &str, file: Option<&Path>) -> Result<Self, InputError> {
        let mut source = Self {
            file: file.map(Path::to_owned),
            text: text.trim_start_matches('\u{feff}').into(),
            written: Table::new().into(),
            overrides: Vec::new(),
        };
        let table = files::toml::read(&source.text, "put a number this large in quotes");
        source.written = Value::Table(table.map_err(|error| source.in_file(error))?);
        Ok(source)
    }

    pub(super) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// A copy without some keys of the top level.
    pub(super) fn without(&self, names: &[&str]) -> Self {
        // An axis may be long, and must not be copied for each of its points.
        let keys = self.written.as_table().into_iter().flatten();
        let keys = keys.filter(|(name, _)| !names.contains(&name.as_str()));
        let keys = keys.map(|(name, value)| (name.clone(), value.clone()));
        Self {
            file: self.file.clone(),
            text: self.text.clone(),
            written: Value::Table(keys.collect()),
            overrides: self.overrides.clone(),
        }
    }

    /// Applies overrides, each a key and the text of its value.
    pub(super) fn with(
        mut self,
        overrides: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Self, InputError> {
        for (key, text) in overrides {
            self.apply(Override::parse(key.as_ref(), text.as_ref())?)?;
        }
        Ok(self)
    }

    pub(super) fn apply(&mut self, change: Override) -> Result<(), InputError> {
        let applied = change.apply(&mut self.written);
        self.overrides.push(change);
        applied.map_err(|fault| self.blame(fault))
    }

    /// Traces a fault to the override or the line that set its key.
    pub(super) fn blame(&self, fault: Fault) -> InputError {
        let Fault { key, cause, .. } = &fault;
        if key.0.is_empty() {
            return self.in_file(InputError::new(cause, &fault.fix));
        }
        let setter = |key: &Key| self.overrides.iter().rfind(|set| set.key.overlaps(key));
        // An axis's value is at fault where the axis lists it.
        let origin = setter(key).and_then(|set| set.listed_at.as_ref());
        let origin = origin.unwrap_or(key);
        let mut error = InputError::new(fault.to_string(), &fault.fix);
        if let Some(set) = setter(origin) {
            let cause = if set.key == *key { cause } else { &error.cause };
            error.cause = format!("--set {}={}: {cause}", set.key, value_text(&set.value));
        } else if let Some([name, value]) = self.locate(origin) {
            let is_name = matches!(fault.mark, Mark::UnknownKey(_));
            let written = &self.text[value.clone()];
            if let Some((text, bytes)) = self.marked_text(&fault)
                && let Some(start) = written.get(1..).and_then(|inside| inside.find(text))
            {
                let start = value.start + 1 + start;
                let span = start + bytes.start..start + bytes.end;
                return self.in_file(error.at_span(&self.text, span));
            }
            error = self.in_file(error.at_span(&self.text, if is_name { name } else { value }));
        } else {
            error = self.in_file(error);
        }
        // The text is not in the file as it stands: it has escapes, or comes from an override.
        match self.marked_text(&fault) {
            Some((text, bytes)) => error.marking(text, bytes),
            None => error,
        }
    }

    /// The text that a fault points into, and the bytes of it that are wrong.
    fn marked_text(&self, fault: &Fault) -> Option<(&str, Range<usize>)> {
        let Mark::InText(bytes) = &fault.mark else {
            return None;
        };
        Some((fault.key.find(&self.written)?.as_str()?, bytes.clone()))
    }

    /// Where the text has the name and the value of `key`, or else of the nearest table around it.
    fn locate(&self, key: &Key) -> Option<[Range<usize>; 2]> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let way = key.0.iter().scan(&root, |at, name| {
            let (name, value) = match *at {
                DeValue::Array(list) => {
                    let member = list.get(name.parse::<usize>().ok()?)?;
                    (member.span(), member)
                }
                table => {
                    let (name, value) = table.as_table()?.get_key_value(name.as_str())?;
                    (name.span(), value)
                }
            };
            *at = value.get_ref();
            Some([name, value.span()])
        });
        way.last()
    }

    fn in_file(&self, error: InputError) -> InputError {
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}
