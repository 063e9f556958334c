//! What the user is told: the account of what was skipped, and their own text in messages.

use super::error::{ImportError, SHOWN};
use crate::files::closest;

/// For each reason, how often it applied and the first line where it did.
#[derive(Debug, Default)]
pub(crate) struct Skips(Vec<(&'static str, u64, u64)>);

impl Skips {
    pub(crate) fn note(&mut self, reason: &'static str, line: u64) {
        match self.0.iter_mut().find(|(known, ..)| *known == reason) {
            Some((_, count, first)) => (*count, *first) = (*count + 1, line.min(*first)),
            None => self.0.push((reason, 1, line)),
        }
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(reason, count, line)| {
            let first = if *count == 1 { "" } else { "the first " };
            format!("{reason}: {count} ({first}on line {line})")
        })
    }
}

/// A line such as `label: "a", "b"`, unless there are no names.
pub(crate) fn line_of<T: std::fmt::Display>(
    label: &str,
    names: impl IntoIterator<Item = T>,
) -> Option<String> {
    let names = listed(names);
    (!names.is_empty()).then(|| format!("{label}: {names}"))
}

/// Lists names for a message, cut short if there are many.
pub(crate) fn listed<T: std::fmt::Display>(names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(SHOWN).map(quoted).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Quotes a user's text for a message, cut short and with control characters escaped.
pub(crate) fn quoted(text: impl std::fmt::Display) -> String {
    const LONGEST: usize = 60;
    let text = text.to_string();
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}

/// The error for a `key` that names a column or the like which is none of the `known` ones.
pub(crate) fn unknown_name(
    key: &str,
    what: &str,
    name: &str,
    known: &[impl AsRef<str>],
) -> ImportError {
    let known = || known.iter().map(AsRef::as_ref);
    let guess = closest(name, known()).map(|guess| format!("did you mean {}? ", quoted(guess)));
    ImportError::new(
        format!(
            "`{key}` names the {what} {}, which the file does not have",
            quoted(name)
        ),
        format!("{}it has [{}]", guess.unwrap_or_default(), listed(known())),
    )
}
