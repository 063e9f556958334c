//! A fault in a scenario, before it is traced to a line or an override.

use std::fmt;

use serde::de::{self, Expected, Unexpected};

use super::key::Key;
use crate::files::suggest;

/// Separates the cause from the fix where serde can only pass on a text.
const HELP: &str = "\n  help: ";

/// What is wrong with a key, and the likely fix.
#[derive(Debug)]
pub(super) struct Fault {
    pub key: Key,
    pub cause: String,
    pub fix: String,
    /// For an unknown key, those that would have been known.
    pub known: Option<&'static [&'static str]>,
}

impl Fault {
    pub(super) fn at(
        key: impl Into<Key>,
        cause: impl Into<String>,
        fix: impl Into<String>,
    ) -> Self {
        Self {
            key: key.into(),
            cause: cause.into(),
            fix: fix.into(),
            known: None,
        }
    }

    /// A fault in the value that is being read. The reader adds the key.
    pub(super) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::at(Key::default(), cause, fix)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{HELP}{}", self.cause, self.fix)
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        let message = message.to_string();
        match (
            message.rsplit_once(HELP),
            message.rsplit_once(", expected "),
        ) {
            (Some((cause, fix)), _) => Self::new(cause, fix),
            (None, Some((cause, expected))) => Self::new(cause, format!("write {expected}")),
            (None, None) => Self::new(message.as_str(), "correct the value"),
        }
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Map => "a table".to_owned(),
            Unexpected::Seq => "a list".to_owned(),
            Unexpected::Str(text) => format!("the text {text:?}"),
            Unexpected::Signed(number) => number.to_string(),
            Unexpected::Float(number) => format!("{number:?}"),
            other => other.to_string(),
        };
        let expected = expected.to_string();
        let expected = match expected.as_str() {
            "u32" => "a whole number that is not negative, and below four billion",
            "u64" => "a whole number that is not negative",
            "i64" => "a whole number",
            "f64" => "a number without quotes or a unit",
            "a boolean" => "true or false",
            "a string" | "path string" => "a text in quotes",
            "a sequence" => "a list in square brackets",
            table if table == "a map" || table.starts_with("struct ") => "a table of keys",
            other => other,
        };
        Self::new(format!("cannot be {found}"), format!("write {expected}"))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        Self::new(
            format!("cannot be a list of {length}"),
            format!("write {expected}"),
        )
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        Self::new(
            format!("cannot be {word:?}"),
            suggest(word, known.iter().copied()),
        )
    }

    fn unknown_field(_: &str, known: &'static [&'static str]) -> Self {
        Self {
            known: Some(known),
            ..Self::new("unknown key", "")
        }
    }

    fn missing_field(name: &'static str) -> Self {
        Self::new(
            format!("the key `{name}` is missing"),
            format!("add `{name}`"),
        )
    }
}
