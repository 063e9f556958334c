//! For formats that are read whole: the line numbers in a text, and the limit on its parts.

use crate::import::error::{Result, refuse};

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

/// Refuses a text with so many `marks` that the tree of its parts could fill the memory.
pub(super) fn check_parts(text: &str, marks: &[u8], parts: &str) -> Result<()> {
    if text.bytes().filter(|byte| marks.contains(byte)).count() <= 4_000_000 {
        return Ok(());
    }
    let cause = format!("the file has more than 4 million {parts}, which is the limit");
    refuse(cause, "export a part of it")
}
