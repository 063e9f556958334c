//! Why a file is refused: for a fault, or for a question that keys can answer.

use std::fmt::Display;

use crate::files::InputError;

pub(crate) type Result<T> = std::result::Result<T, ImportError>;

/// The most names in a message, or answers to a question.
pub(crate) const SHOWN: usize = 12;

pub(crate) struct ImportError {
    pub error: InputError,
    /// Keys that would settle it, the likeliest first: a line or two of TOML, and a remark.
    pub answers: Vec<(String, String)>,
}

impl ImportError {
    pub(crate) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        InputError::new(cause, fix).into()
    }

    pub(crate) fn at_line(mut self, line: u64) -> Self {
        // A header that a format adds is on no line of the file.
        self.error = self.error.at_line(line.max(1));
        self
    }

    /// Adds the answer `key = value`. The value is TOML, and may go on with a second key.
    pub(crate) fn offer(mut self, key: &str, value: impl Display, remark: &str) -> Self {
        if self.error.fix.is_empty() {
            self.error.fix = format!("set `{key}`");
        }
        let answer = (format!("{key} = {value}"), remark.to_owned());
        self.answers
            .extend((self.answers.len() < SHOWN).then_some(answer));
        self
    }

    /// Adds an answer for each of some `texts` that `key` could be.
    pub(crate) fn offer_each(self, key: &str, texts: &[&str]) -> Self {
        let offer = |question: Self, text: &&str| question.offer(key, toml_text(text), "");
        texts.iter().fold(self, offer)
    }
}

/// A question, whose advice follows from its answers.
pub(crate) fn ask(cause: impl Into<String>) -> ImportError {
    ImportError::new(cause, "")
}

pub(crate) fn refuse<T>(cause: impl Into<String>, fix: impl Into<String>) -> Result<T> {
    Err(ImportError::new(cause, fix))
}

impl From<InputError> for ImportError {
    fn from(error: InputError) -> Self {
        let answers = Vec::new();
        Self { error, answers }
    }
}

/// A text as a TOML string on one line.
pub(crate) fn toml_text(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
