//! Why a file is refused: for a fault, or for a question that keys can answer.

use crate::files::InputError;

pub(crate) type Result<T> = std::result::Result<T, ImportError>;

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

    pub(crate) fn answer(self, toml: impl Into<String>, remark: impl Into<String>) -> Self {
        self.answers([(toml.into(), remark.into())])
    }

    pub(crate) fn answers(mut self, more: impl IntoIterator<Item = (String, String)>) -> Self {
        self.answers.extend(more.into_iter().take(SHOWN));
        self
    }
}

impl From<InputError> for ImportError {
    fn from(error: InputError) -> Self {
        let answers = Vec::new();
        Self { error, answers }
    }
}

/// The most names in a message, or answers of one kind.
pub(crate) const SHOWN: usize = 12;
