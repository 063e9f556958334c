//! What a user is told about bad input.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// Why a command failed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// The user's to mend.
    #[error(transparent)]
    Input(#[from] InputError),
    /// Its message names the file.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// A fault in a file or an argument that the user gave: where it is, its cause and a likely fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    file: Option<PathBuf>,
    line: Option<u64>,
    pub(crate) cause: String,
    pub(crate) fix: String,
}

impl InputError {
    pub(crate) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            file: None,
            line: None,
            cause: cause.into(),
            fix: fix.into(),
        }
    }

    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.file = Some(file.to_owned());
        self
    }

    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.line = Some(line);
        self
    }

    /// Adds to the cause the circumstances in which it arose.
    pub(crate) fn when(mut self, circumstances: &str) -> Self {
        self.cause = format!("{} (when {circumstances})", self.cause);
        self
    }

    /// The file at fault, if the input came from one.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        write!(f, "{}\n  help: {}", self.cause, self.fix)
    }
}

impl std::error::Error for InputError {}

/// The candidate that `word` is most likely a misspelling of.
pub(crate) fn closest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .map(|candidate| (strsim::jaro(&word, &candidate.to_lowercase()), candidate))
        .filter(|(likeness, _)| *likeness > 0.7)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, candidate)| candidate)
}

/// Advice for a `word` that is none of the `known` ones.
pub(crate) fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 20;
    let known: Vec<_> = known.into_iter().collect();
    if let Some(meant) = closest(word, known.iter().copied()) {
        return format!("did you mean `{meant}`?");
    }
    let more = if known.len() > SHOWN { ", ..." } else { "" };
    let shown = &known[..known.len().min(SHOWN)];
    format!("use one of `{}`{more}", shown.join("`, `"))
}
