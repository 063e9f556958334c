//! A column of a table: its name, and what its cells hold.

use crate::import::words::{any_among, words};

/// What a cell holds, judged by its look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Nothing,
    Text,
    Clock,
    Number,
    Date,
}

impl Content {
    pub(crate) fn is_data(self) -> bool {
        !matches!(self, Self::Nothing | Self::Text)
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Column {
    /// Counted from 0.
    pub index: usize,
    /// As the header has it; empty if it has none.
    pub heading: String,
    pub content: Content,
    /// The words of the heading, in lower case.
    words: Vec<String>,
}

impl Column {
    pub(crate) fn new(index: usize, heading: &str, content: Content) -> Self {
        Self {
            index,
            heading: heading.to_owned(),
            content,
            words: words(heading),
        }
    }

    /// What a user calls it in a key: its heading, or else its number.
    pub(crate) fn name(&self) -> String {
        if self.heading.is_empty() {
            (self.index + 1).to_string()
        } else {
            self.heading.clone()
        }
    }

    /// Whether the heading has a word of one of several vocabularies.
    pub(crate) fn mentions_any(&self, vocabularies: &[&str]) -> bool {
        vocabularies.iter().any(|words| self.mentions(words))
    }

    /// Whether the first rows have numbers in it, or nothing.
    pub(crate) fn holds_numbers(&self) -> bool {
        matches!(self.content, Content::Number | Content::Nothing)
    }

    pub(crate) fn words(&self) -> &[String] {
        &self.words
    }

    /// Whether the heading has one of the space-separated words of `vocabulary`.
    pub(crate) fn mentions(&self, vocabulary: &str) -> bool {
        any_among(&self.words, vocabulary)
    }

    /// Whether the heading says `id`, perhaps run together with another word.
    pub(crate) fn is_identifier(&self) -> bool {
        const OTHER_WORDS: &str = "grid valid paid hybrid humid mid fluid liquid";
        let is_other = |word: &str| OTHER_WORDS.split(' ').any(|other| word.ends_with(other));
        let is_id = |word: &String| word.ends_with("id") && !is_other(word);
        self.mentions("identifier identifiant key") || self.words.iter().any(is_id)
    }
}
