//! A column of a table: its name, and what its cells hold.

use crate::import::calendar::{Moment, parse_clock};
use crate::import::number::{is_missing, is_number};
use crate::import::unit::Unit;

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
    pub(super) fn of(cell: &str) -> Self {
        if is_missing(cell) {
            Self::Nothing
        } else if Moment::parse(cell).is_some() {
            Self::Date
        } else if is_number(Unit::split_from(cell).0.trim_end_matches('°')) {
            Self::Number
        } else if parse_clock(cell).is_some() {
            Self::Clock
        } else {
            Self::Text
        }
    }

    /// What most of the filled cells hold.
    pub(super) fn of_most(cells: impl Iterator<Item = Self>) -> Self {
        let mut counts = [0_usize; 5];
        for content in cells.filter(|&content| content != Self::Nothing) {
            counts[content as usize] += 1;
        }
        let filled = [Self::Text, Self::Clock, Self::Number, Self::Date].into_iter();
        let filled = filled.filter(|&content| counts[content as usize] > 0);
        filled
            .max_by_key(|&content| counts[content as usize])
            .unwrap_or(Self::Nothing)
    }

    pub(super) fn is_data(self) -> bool {
        !matches!(self, Self::Nothing | Self::Text)
    }
}

#[derive(Debug)]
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
    pub(super) fn new(index: usize, heading: &str, content: Content) -> Self {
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

    pub(crate) fn words(&self) -> &[String] {
        &self.words
    }

    /// Whether the heading has one of the space-separated words of `vocabulary`.
    pub(crate) fn mentions(&self, vocabulary: &str) -> bool {
        self.words.iter().any(|word| is_among(word, vocabulary))
    }

    /// Whether the heading says `id`, perhaps run together with another word.
    pub(crate) fn is_identifier(&self) -> bool {
        const OTHER_WORDS: [&str; 8] = [
            "grid", "valid", "paid", "hybrid", "humid", "mid", "fluid", "liquid",
        ];
        self.mentions("identifier identifiant key")
            || self.words.iter().any(|word| {
                word.ends_with("id") && !OTHER_WORDS.iter().any(|other| word.ends_with(other))
            })
    }
}

/// Whether `word` is one of the space-separated words of `vocabulary`.
pub(crate) fn is_among(word: &str, vocabulary: &str) -> bool {
    vocabulary.split(' ').any(|known| known == word)
}

/// Splits `Meter ID`, `meter_id` and `meterId` alike.
pub(crate) fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in heading.chars() {
        if after_lower && c.is_uppercase() {
            spaced.push(' ');
        }
        after_lower = c.is_lowercase();
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
