//! The fonts, and fitting text into the room that there is.

use std::sync::Once;

use plotters::style::{FontDesc, FontFamily, FontStyle, register_font};

use crate::scenario::Font;

/// The size of axis names and legends.
pub(crate) const NORMAL: f64 = 8.0;
/// The size of tick labels.
pub(crate) const SMALL: f64 = 7.0;
/// The distance between lines, as a multiple of the size.
pub(crate) const LEADING: f64 = 1.2;

/// plotters divides a font's size by this when it writes SVG,
const SVG_SHRINK: f64 = 1.24;
/// but measures it as if the size were the distance from ascender to descender, in ems.
const LINE_HEIGHT: f64 = 1.164;

/// Which part of a text lies at its position.
#[derive(Clone, Copy)]
pub(crate) enum Align {
    Start,
    Middle,
    End,
}

impl Font {
    pub(super) const ALL: [Self; 2] = [Self::Sans, Self::Serif];

    pub(super) fn file(self) -> &'static [u8] {
        match self {
            Self::Sans => dejavu::sans_condensed::regular(),
            Self::Serif => dejavu::serif_condensed::regular(),
        }
    }

    /// The bundled font, then those that are no wider, for a browser that lacks it.
    fn families(self) -> &'static str {
        match self {
            Self::Sans => "DejaVu Sans Condensed, Helvetica, Arial, Liberation Sans, sans-serif",
            Self::Serif => "DejaVu Serif Condensed, Times New Roman, Liberation Serif, serif",
        }
    }

    /// The font with an em of `size`.
    pub(super) fn sized(self, size: f64) -> FontDesc<'static> {
        static REGISTER: Once = Once::new();
        REGISTER.call_once(|| {
            for font in Self::ALL {
                let registered = register_font(font.families(), FontStyle::Normal, font.file());
                assert!(registered.is_ok(), "the bundled font is valid");
            }
        });
        let family = FontFamily::Name(self.families());
        FontDesc::new(family, size * SVG_SHRINK, FontStyle::Normal)
    }

    /// The width of `text` at `size`.
    pub(crate) fn width(self, text: &str, size: f64) -> f64 {
        const EM: f64 = 1000.0;
        let (width, _) = self
            .sized(EM)
            .box_size(text)
            .expect("the font is registered");
        f64::from(width) * LINE_HEIGHT / SVG_SHRINK * size / EM
    }

    /// `text`, with an ellipsis in place of its middle if it is wider than `room`. Names that begin
    /// alike mostly differ at the end, so the end stays.
    pub(crate) fn shorten(self, text: &str, size: f64, room: f64) -> String {
        if self.width(text, size) <= room {
            return text.into();
        }
        let chars: Vec<char> = text.chars().collect();
        let keeping = |kept: usize| -> String {
            let (head, tail) = (&chars[..kept.div_ceil(2)], &chars[chars.len() - kept / 2..]);
            head.iter().chain(&['…']).chain(tail).collect()
        };
        let fitting = (1..chars.len()).take_while(|&kept| self.width(&keeping(kept), size) <= room);
        keeping(fitting.last().unwrap_or(0))
    }

    /// `text` broken at spaces into at most `most` lines of similar length that fit `room`.
    pub(super) fn wrap(self, text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
        let count = |room| self.fill_lines(text, size, room, usize::MAX).len();
        let needed = count(room);
        let narrower = (1..=12).map(|step| room * (1.0 - f64::from(step) / 20.0));
        let narrowest = narrower
            .take_while(|&room| (2..=most).contains(&needed) && count(room) == needed)
            .last();
        let lines = self.fill_lines(text, size, narrowest.unwrap_or(room), most);
        lines
            .iter()
            .map(|line| self.shorten(line, size, room))
            .collect()
    }

    /// Starts a new line when a word does not fit `room`, until there are `most`.
    fn fill_lines(self, text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_ascii_whitespace() {
            let full = lines.len() == most;
            match lines.last_mut() {
                Some(line) if full || self.width(&format!("{line} {word}"), size) <= room => {
                    line.push(' ');
                    line.push_str(word);
                }
                _ => lines.push(word.into()),
            }
        }
        lines
    }
}

/// `text` without the characters that XML forbids or that would break a line.
pub(super) fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widths_are_those_of_the_font() {
        // A digit of DejaVu Sans Condensed advances by 1172 of the em's 2048 units.
        assert!((Font::Sans.width("0000", 8.0) - 4.0 * 8.0 * 1172.0 / 2048.0).abs() < 0.05);
    }

    #[test]
    fn long_text_keeps_both_ends_and_fits() {
        let short = Font::Sans.shorten("a very long name of the district, number 17", NORMAL, 60.0);
        assert!(
            short.starts_with("a very") && short.ends_with("17"),
            "{short}"
        );
        let lines = Font::Sans.wrap(&"word ".repeat(50), NORMAL, 60.0, 2);
        assert_eq!(lines.len(), 2);
        assert!(
            lines
                .iter()
                .all(|line| Font::Sans.width(line, NORMAL) <= 60.0)
        );
    }
}
