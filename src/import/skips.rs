//! The account of what was skipped or mended.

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
