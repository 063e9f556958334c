//! The line numbers of places in a text.

/// Counts on from the place that it was last asked for, so a pass through the text is cheap.
pub(super) struct Lines<'a> {
    text: &'a str,
    byte: usize,
    line: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            byte: 0,
            line: 1,
        }
    }

    /// The line on which `part`, a slice of the text, starts.
    pub(super) fn of(&mut self, part: &str) -> u64 {
        self.at(part.as_ptr().addr() - self.text.as_ptr().addr())
    }

    pub(super) fn at(&mut self, byte: usize) -> u64 {
        if byte < self.byte {
            *self = Self::new(self.text);
        }
        let passed = &self.text.as_bytes()[self.byte..byte];
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.byte = byte;
        self.line
    }
}
