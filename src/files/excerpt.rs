//! Shows an error together with the line that it is about.
//!
//! ```text
//! city.toml:2: attacks.rat: unknown key
//!   |
//! 2 | rat = "6/h"
//!   | ^^^
//!   help: did you mean `rate`?
//! ```

use std::io::{BufRead, BufReader, Read};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::error::{Error, Excerpt, InputError};
use super::text::Text;

impl Error {
    /// The message for a terminal, which shows the line at fault if there is one.
    pub(crate) fn annotated(&self) -> String {
        match self {
            Self::Input(error) => error.annotated(),
            other => other.to_string(),
        }
    }
}

impl InputError {
    /// The message with the line at fault, and a mark under the part of it that is wrong.
    pub(crate) fn annotated(&self) -> String {
        let excerpt = self.excerpt.as_deref().cloned();
        let Some(Excerpt { text, marked }) = excerpt.or_else(|| self.line_from_file()) else {
            return self.to_string();
        };
        let snippet = Snippet::source(text)
            .line_numbering(self.line().is_some())
            .line_start(self.line().unwrap_or(1) as usize)
            .annotation(AnnotationKind::Primary.span(marked));
        let group = Group::with_level(Level::ERROR).element(snippet);
        let snippet = Renderer::plain().render(&[group]);
        format!("{}\n{snippet}\n  help: {}", self.headline(), self.fix)
    }

    /// The file may be huge, so it is streamed, and only the start of the line is kept.
    fn line_from_file(&self) -> Option<Excerpt> {
        let (file, line) = (self.file()?, self.line()?);
        let mut text = BufReader::new(Text::open(file, None).ok()?);
        for _ in 1..line {
            text.skip_until(b'\n').ok().filter(|&bytes| bytes > 0)?;
        }
        let mut start = Vec::new();
        let mut text = text.take(4 * Excerpt::MARGIN as u64);
        text.read_until(b'\n', &mut start).ok()?;
        let start = String::from_utf8_lossy(&start);
        let start = start.trim_end();
        (!start.is_empty()).then(|| Excerpt::new(start, 0..start.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error() -> InputError {
        InputError::new("wrong", "mend it")
    }

    #[test]
    fn a_line_is_found_in_its_file_in_any_encoding() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, b"a,b\r\nZ\xE4hler,x\r\n").unwrap();
        let shown = |line| error().in_file(file.path()).at_line(line).annotated();
        let expected = ":2: wrong\n  |\n2 | Zähler,x\n  | ^^^^^^^^\n  help: mend it";
        assert!(shown(2).ends_with(expected), "{}", shown(2));
        assert!(shown(u64::MAX).ends_with(": wrong\n  help: mend it"));
    }

    #[test]
    fn a_long_line_is_cut_around_the_mark() {
        let side = "é".repeat(100_000);
        let text = format!("first\n{side}\u{1b}[0mhere{side}");
        let start = text.find("here").unwrap();
        let shown = error().at_span(&text, start..start + 4).annotated();
        assert!(shown.starts_with("line 2: ") && shown.contains("hereéé"));
        assert!(shown.len() < 600 && !shown.contains('\u{1b}'), "{shown}");
    }

    #[test]
    fn any_span_can_be_shown() {
        let text = "é\r\n\n\t日本 x";
        for start in 0..text.len() + 2 {
            for end in 0..text.len() + 2 {
                assert!(error().at_span(text, start..end).annotated().contains('^'));
            }
        }
    }
}
