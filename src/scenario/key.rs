//! Dotted keys, such as `attacks.scripted.0.at` or `utilities."hot water".meters`.

use std::fmt;

use toml::Value;

/// The way from the top of a scenario to one value. A number picks from a list, counting from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Key(pub Vec<String>);

impl Key {
    pub(super) fn join(&self, name: impl ToString) -> Self {
        let mut key = self.clone();
        key.0.push(name.to_string());
        key
    }

    /// The names as string slices, to match patterns against.
    pub(super) fn names(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }

    pub(super) fn starts_with(&self, other: &Self) -> bool {
        self.0.starts_with(&other.0)
    }

    /// The rest of the way from `outer`, if this key is or lies inside it.
    pub(super) fn inside(&self, outer: &Self) -> Option<Self> {
        Some(Self(self.0.strip_prefix(&outer.0[..])?.to_vec()))
    }

    /// Whether one of the two is, or lies inside, the other.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.starts_with(other) || other.starts_with(self)
    }

    pub(super) fn find<'a>(&self, root: &'a Value) -> Option<&'a Value> {
        self.0.iter().try_fold(root, |value, name| match value {
            Value::Array(list) => list.get(name.parse::<usize>().ok()?),
            _ => value.get(name),
        })
    }

    /// Every value inside `root` that is not a table, with its key.
    pub(super) fn leaves(root: &Value) -> Vec<(Self, &Value)> {
        fn gather<'a>(key: Key, value: &'a Value, found: &mut Vec<(Key, &'a Value)>) {
            match value {
                Value::Table(table) => table
                    .iter()
                    .for_each(|(name, value)| gather(key.join(name), value, found)),
                _ => found.push((key, value)),
            }
        }
        let mut found = Vec::new();
        gather(Self::default(), root, &mut found);
        found
    }

    /// The table that holds this key, and the key's name in it.
    pub(super) fn slot<'a>(&self, root: &'a mut Value) -> Option<(&'a mut toml::Table, &str)> {
        let (last, parents) = self.0.split_last()?;
        let parent = parents.iter().try_fold(root, |at, name| at.get_mut(name))?;
        Some((parent.as_table_mut()?, last))
    }
}

impl From<&str> for Key {
    /// Splits at the dots that are not inside quotes.
    fn from(mut text: &str) -> Self {
        let mut names = Vec::new();
        loop {
            text = text.trim_start();
            let (name, rest) = quoted(text).unwrap_or_else(|| {
                let (name, rest) = text.split_at(text.find('.').unwrap_or(text.len()));
                (name.trim_end().to_owned(), rest)
            });
            names.push(name);
            match rest.strip_prefix('.') {
                Some(rest) => text = rest,
                None => return Self(names),
            }
        }
    }
}

impl From<&Key> for Key {
    fn from(key: &Key) -> Self {
        key.clone()
    }
}

/// The name in quotes that `text` starts with, and the rest from the next dot on.
fn quoted(text: &str) -> Option<(String, &str)> {
    let quote = text.chars().next().filter(|c| ['"', '\''].contains(c))?;
    let mut escaped = false;
    let inside = text[1..].find(|c| {
        let closes = c == quote && !escaped;
        escaped = quote == '"' && c == '\\' && !escaped;
        closes
    })?;
    let (name, rest) = text.split_at(inside + 2);
    let name = name.parse::<Value>().ok()?.as_str()?.to_owned();
    let rest = rest.trim_start();
    (rest.is_empty() || rest.starts_with('.')).then_some((name, rest))
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.0.iter().map(|name| self::name(name)).collect();
        f.write_str(&names.join("."))
    }
}

/// One name of a key, in quotes if it needs them.
pub(super) fn name(name: &str) -> String {
    let bare = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    if !name.is_empty() && name.chars().all(bare) {
        name.to_owned()
    } else {
        quote(name)
    }
}

/// JSON's escapes are all TOML's too, which also wants the delete character escaped.
pub(super) fn quote(text: &str) -> String {
    let quoted = serde_json::Value::from(text).to_string();
    quoted.replace('\u{7f}', "\\u007f")
}
