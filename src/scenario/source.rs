//! What the user wrote: a file's text and the overrides on top of it, and where in them a key is.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

use super::fault::Fault;
use super::key::Key;
use super::reader::{DEFAULTS, default_utilities};
use super::{delay, print};
use crate::files::InputError;
use crate::files::suggest;

/// Deeper than any key of a scenario, and shallow enough for any stack.
pub(super) const MAX_DEPTH: usize = 16;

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
        let value = parse_value(text).map_err(|error| {
            refuse(
                error.message(),
                r#"write a list like ["a", "b"] and a table like { key = "a" }"#,
            )
        })?;
        let key = Key::from(key);
        if key.0.len() > MAX_DEPTH {
            return Err(refuse(
                "the key is nested too deeply",
                "name a key of the scenario",
            ));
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
                    if name == "dist" && matches!(parent, "delay" | "downtime") {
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
                    return Err(Fault::at(
                        &self.key,
                        cause,
                        format!("end the key at `{parent}`"),
                    ));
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
                let fix = format!(
                    "{advice} (to add a utility, first set utilities.{}={{}})",
                    print::name(name)
                );
                Err(Fault::at(
                    &self.key,
                    format!("there is no utility {name:?}"),
                    fix,
                ))
            }
            _ => Ok(()),
        }
    }
}

/// Reads the text of an override as TOML, or else as a string that lacks its quotes.
fn parse_value(text: &str) -> Result<Value, toml::de::Error> {
    let text = text.trim();
    match DeValue::parse(text).and_then(|tree| shallow(tree.into_inner(), || text.parse())) {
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
    let pairs = match (name, &*value) {
        ("sites" | "homes" | "trace" | "backbone", Value::String(_)) => {
            vec![("file", value.clone())]
        }
        ("delay" | "downtime", Value::String(_)) => {
            vec![("dist", "constant".into()), ("mean", value.clone())]
        }
        _ => return,
    };
    *value = Value::Table(
        pairs
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect(),
    );
}

/// Parses with `parse`, unless `tree` shows that the same text is nested too deeply.
///
/// The parser bounds dotted keys and brackets each alone, which together can exhaust the stack of
/// any recursive walk, so this one takes the tree apart in a loop.
fn shallow<T>(
    tree: DeValue<'_>,
    parse: impl FnOnce() -> Result<T, toml::de::Error>,
) -> Result<T, toml::de::Error> {
    let (mut pending, mut deepest) = (vec![(tree, 0)], 0);
    while let Some((value, depth)) = pending.pop() {
        deepest = deepest.max(depth);
        let below = |value: Spanned<_>| (value.into_inner(), depth + 1);
        match value {
            DeValue::Array(list) => pending.extend(list.into_iter().map(below)),
            DeValue::Table(table) => {
                pending.extend(table.into_iter().map(|(_, value)| below(value)));
            }
            _ => {}
        }
    }
    if deepest > MAX_DEPTH {
        return Err(serde::de::Error::custom("too much recursion"));
    }
    parse()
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
        let text = &source.text;
        let tree = DeTable::parse(text).map(|tree| DeValue::Table(tree.into_inner()));
        let table = tree.and_then(|tree| shallow(tree, || text.parse()));
        source.written = Value::Table(table.map_err(|error| source.syntax_error(&error))?);
        Ok(source)
    }

    pub(super) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// A copy without some keys of the top level.
    pub(super) fn without(&self, names: &[&str]) -> Self {
        let keys = self.written.as_table().into_iter().flatten();
        let keys = keys.filter(|(name, _)| !names.contains(&name.as_str()));
        Self {
            file: self.file.clone(),
            text: self.text.clone(),
            written: Value::Table(
                keys.map(|(name, value)| (name.clone(), value.clone()))
                    .collect(),
            ),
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
    pub(super) fn blame(
        &self,
        Fault {
            key, cause, fix, ..
        }: Fault,
    ) -> InputError {
        let cause = if key.0.is_empty() {
            cause
        } else {
            format!("{key}: {cause}")
        };
        let setter = |key: &Key| {
            self.overrides
                .iter()
                .rfind(|change| change.key.overlaps(key))
        };
        let key = match setter(&key).filter(|_| !key.0.is_empty()) {
            Some(Override {
                listed_at: Some(axis),
                ..
            }) => axis,
            _ => &key,
        };
        match setter(key).filter(|_| !key.0.is_empty()) {
            Some(change) => {
                let value = value_text(&change.value);
                let cause = cause
                    .strip_prefix(&format!("{}: ", change.key))
                    .unwrap_or(&cause);
                InputError::new(format!("--set {}={value}: {cause}", change.key), fix)
            }
            None => self.place(InputError::new(cause, fix), self.offset(key)),
        }
    }

    /// Where the text has `key`, or else the nearest table around it.
    fn offset(&self, key: &Key) -> Option<usize> {
        let root = DeTable::parse(&self.text).ok()?;
        let root = Spanned::new(root.span(), DeValue::Table(root.into_inner()));
        let way = key.0.iter().scan(&root, |at, name| {
            *at = match at.get_ref() {
                DeValue::Array(list) => list.get(name.parse::<usize>().ok()?)?,
                table => table.get(name.as_str())?,
            };
            Some(at.span().start)
        });
        way.last()
    }

    fn place(&self, mut error: InputError, offset: Option<usize>) -> InputError {
        if let Some(offset) = offset {
            let before = self.text.bytes().take(offset);
            error = error.at_line(1 + before.filter(|&byte| byte == b'\n').count() as u64);
        }
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    fn syntax_error(&self, error: &toml::de::Error) -> InputError {
        let offset = error.span().map(|span| span.start);
        let start = offset
            .and_then(|offset| self.text.get(..offset))
            .map_or(0, |before| before.rfind('\n').map_or(0, |end| end + 1));
        let line = self.text[start..].lines().next().unwrap_or("");
        let value = line.split_once('=').map_or("", |(_, value)| value);
        let value = value.split('#').next().unwrap_or("").trim();
        let message = error.message();
        let fix = if message.contains("duplicate") {
            "give each key and each [table] only once".to_owned()
        } else if message.contains("recursion") {
            format!("nest tables and lists at most {MAX_DEPTH} deep")
        } else if let Some(space) = line.chars().find(|&c| is_odd_space(c)) {
            let code = u32::from(space);
            format!(
                "the line has a non-breaking or invisible space (U+{code:04X}); type a plain one"
            )
        } else if line.contains(['“', '”', '‘', '’']) {
            "replace the curly quotes with straight ones".to_owned()
        } else if value.starts_with('"') && value.contains('\\') {
            r"put a Windows path in single quotes, like 'C:\data\meters.csv'".to_owned()
        } else if (1..60).contains(&value.len()) && !value.contains(['"', '\'', '[', '{']) {
            format!("put a word or a quantity in quotes: {value:?}")
        } else {
            "write each line as `key = value` or `[table]`, with words and quantities in quotes"
                .to_owned()
        };
        self.place(
            InputError::new(format!("this is not valid TOML: {message}"), fix),
            offset,
        )
    }
}

/// Text that is copied from a web page or a word processor has these.
fn is_odd_space(c: char) -> bool {
    !c.is_ascii() && c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}
