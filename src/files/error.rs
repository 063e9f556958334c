//! What a user is told about bad input.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use serde::de::{self, Unexpected};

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
    /// Without it, the line can still be looked up in the file.
    pub(super) excerpt: Option<Box<Excerpt>>,
    pub(crate) cause: String,
    pub(crate) fix: String,
}

impl InputError {
    pub(crate) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            file: None,
            line: None,
            excerpt: None,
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

    /// Points at these bytes of `text`, which is the whole input.
    pub(crate) fn at_span(self, text: &str, span: Range<usize>) -> Self {
        let before = text.bytes().take(span.start);
        let line = 1 + before.filter(|&byte| byte == b'\n').count();
        self.at_line(line as u64).marking(text, span)
    }

    /// Points at these bytes of a `text` that is no line of a file, such as an argument.
    pub(crate) fn marking(mut self, text: &str, span: Range<usize>) -> Self {
        self.excerpt = Some(Box::new(Excerpt::new(text, span)));
        self
    }

    /// For a `Deserialize` that refuses a value. Unlike `custom`, it keeps cause and fix apart.
    pub(crate) fn into_serde<E: de::Error>(self) -> E {
        E::invalid_value(Unexpected::Other(&self.cause), &self.fix.as_str())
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

    /// The place and the cause.
    pub(super) fn headline(&self) -> String {
        let cause = &self.cause;
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{}:{line}: {cause}", file.display()),
            (Some(file), None) => format!("{}: {cause}", file.display()),
            (None, Some(line)) => format!("line {line}: {cause}"),
            (None, None) => cause.clone(),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  help: {}", self.headline(), self.fix)
    }
}

impl std::error::Error for InputError {}

/// A part of one line of the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Excerpt {
    pub text: String,
    /// The bytes of `text` that are at fault.
    pub marked: Range<usize>,
}

impl Excerpt {
    /// The bytes that are kept on each side of where the mark starts. It is more than is shown.
    pub(super) const MARGIN: usize = 400;

    /// The line of `text` in which `span` starts.
    pub(super) fn new(text: &str, span: Range<usize>) -> Self {
        let [from, start, end, to] = [
            span.start.saturating_sub(Self::MARGIN),
            span.start,
            span.end.clamp(span.start, span.start + Self::MARGIN),
            span.start + Self::MARGIN,
        ]
        .map(|offset| text.floor_char_boundary(offset));
        let before = text[from..start].rsplit('\n').next().unwrap_or("");
        let after = text[start..to].split(['\r', '\n']).next().unwrap_or("");
        Self {
            text: [before, after].concat(),
            marked: before.len()..before.len() + after.len().min(end - start),
        }
    }
}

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
