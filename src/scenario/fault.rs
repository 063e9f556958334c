//! A fault in a scenario, before it is traced to a line or an override.

use std::fmt;
use std::ops::Range;

use serde::de::{self, Expected, Unexpected};

use super::key::Key;
use crate::files::suggest;

/// What is wrong with a key, and the likely fix.
#[derive(Debug, thiserror::Error)]
#[error("{key}: {cause}")]
pub(super) struct Fault {
    pub key: Key,
    pub cause: String,
    pub fix: String,
    pub mark: Mark,
}

/// The part of `key = value` that is wrong.
#[derive(Debug)]
pub(super) enum Mark {
    Value,
    /// These bytes of a text, counted without its quotes and escapes.
    InText(Range<usize>),
    /// The key, which is none of these.
    UnknownKey(&'static [&'static str]),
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
            mark: Mark::Value,
        }
    }

    /// A fault in the value that is being read. The reader adds the key.
    pub(super) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::at(Key::default(), cause, fix)
    }

    /// Narrows the fault to these bytes of the key's text, such as one name in an expression.
    pub(super) fn in_text(mut self, bytes: Range<usize>) -> Self {
        self.mark = Mark::InText(bytes);
        self
    }
}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message.to_string(), "correct the value")
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Map => "a table".to_owned(),
            Unexpected::Seq => "a list".to_owned(),
            Unexpected::Str(text) => format!("the text {text:?}"),
            Unexpected::Signed(number) => number.to_string(),
            Unexpected::Unsigned(number) => number.to_string(),
            Unexpected::Float(number) => format!("{number:?}"),
            other => other.to_string(),
        };
        Self::new(format!("cannot be {found}"), format!("write {expected}"))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        match found {
            // From `InputError::into_serde`.
            Unexpected::Other(cause) => Self::new(cause, expected.to_string()),
            _ => Self::invalid_type(found, expected),
        }
    }

    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        let cause = format!("cannot be a list of {length}");
        Self::new(cause, format!("write {expected}"))
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        let fix = suggest(word, known.iter().copied());
        Self::new(format!("cannot be {word:?}"), fix)
    }

    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        Self {
            mark: Mark::UnknownKey(known),
            ..Self::new("unknown key", suggest(name, known.iter().copied()))
        }
    }

    fn missing_field(name: &'static str) -> Self {
        let cause = format!("the key `{name}` is missing");
        Self::new(cause, format!("add `{name}`"))
    }
}
