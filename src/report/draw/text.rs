//! The font, and fitting text into the room that there is.

use std::sync::Once;

use plotters::style::{FontDesc, FontFamily, FontStyle, register_font};

/// The size of axis names and legends.
pub(crate) const NORMAL: f64 = 8.0;
/// The size of tick labels and notes.
pub(crate) const SMALL: f64 = 7.0;
/// The distance between lines, as a multiple of the size.
pub(crate) const LEADING: f64 = 1.2;

/// The bundled font, then those of nearly the same widths, for a browser that lacks it.
const FAMILIES: &str = "DejaVu Sans Condensed, Helvetica, Arial, Liberation Sans, sans-serif";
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

pub(super) fn font_file() -> &'static [u8] {
    dejavu::sans_condensed::regular()
}

/// The font with an em of `size`.
pub(super) fn font(size: f64) -> FontDesc<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        let registered = register_font(FAMILIES, FontStyle::Normal, font_file());
        assert!(registered.is_ok(), "the bundled font is valid");
    });
    FontDesc::new(
        FontFamily::Name(FAMILIES),
        size * SVG_SHRINK,
        FontStyle::Normal,
    )
}

/// The width of `text` at `size`.
pub(crate) fn width(text: &str, size: f64) -> f64 {
    const EM: f64 = 1000.0;
    let (width, _) = font(EM).box_size(text).expect("the font is registered");
    f64::from(width) * LINE_HEIGHT / SVG_SHRINK * size / EM
}

/// `text` without the characters that XML forbids or that would break a line.
pub(super) fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// `text`, with an ellipsis in place of its middle if it is wider than `room`. Names that begin
/// alike mostly differ at the end, so the end stays.
pub(crate) fn shorten(text: &str, size: f64, room: f64) -> String {
    if width(text, size) <= room {
        return text.into();
    }
    let chars: Vec<char> = text.chars().collect();
    let keeping = |kept: usize| -> String {
        let (head, tail) = (&chars[..kept.div_ceil(2)], &chars[chars.len() - kept / 2..]);
        head.iter().chain(&['…']).chain(tail).collect()
    };
    let fitting = (1..chars.len()).take_while(|&kept| width(&keeping(kept), size) <= room);
    keeping(fitting.last().unwrap_or(0))
}

/// `text` broken at spaces into at most `most` lines of similar length that fit `room`.
pub(super) fn wrap(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let count = fill_lines(text, size, room, usize::MAX).len();
    let narrower = (1..=12).map(|step| room * (1.0 - f64::from(step) / 20.0));
    let same_count = |&room: &f64| fill_lines(text, size, room, usize::MAX).len() == count;
    let narrowest = narrower
        .take_while(|room| (2..=most).contains(&count) && same_count(room))
        .last();
    let lines = fill_lines(text, size, narrowest.unwrap_or(room), most);
    lines.iter().map(|line| shorten(line, size, room)).collect()
}

/// Starts a new line when a word does not fit `room`, until there are `most`.
fn fill_lines(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_ascii_whitespace() {
        let full = lines.len() == most;
        match lines.last_mut() {
            Some(line) if full || width(&format!("{line} {word}"), size) <= room => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widths_are_those_of_the_font() {
        // A digit of DejaVu Sans Condensed advances by 1172 of the em's 2048 units.
        assert!((width("0000", 8.0) - 4.0 * 8.0 * 1172.0 / 2048.0).abs() < 0.05);
    }

    #[test]
    fn long_text_keeps_both_ends_and_fits() {
        let short = shorten("a very long name of the district, number 17", NORMAL, 60.0);
        assert!(
            short.starts_with("a very") && short.ends_with("17"),
            "{short}"
        );
        let lines = wrap(&"word ".repeat(50), NORMAL, 60.0, 2);
        assert_eq!(lines.len(), 2);
        assert!(lines.iter().all(|line| width(line, NORMAL) <= 60.0));
    }
}
