//! TOML files, which scenarios and schedules are: their bounds, and advice on their syntax.

use serde::de::DeserializeOwned;
use toml::de::{DeTable, Deserializer};
use toml_parser::lexer::TokenKind;

use super::error::InputError;

/// Deeper than any key of a scenario, and shallow enough for any stack.
pub(crate) const MAX_DEPTH: usize = 16;
/// The parser needs up to 200 bytes for each word, mark, space and line end.
const MAX_TOKENS: usize = 4_000_000;

/// Reads a whole document. `fix` is the advice if it is valid TOML, but not a `T`.
pub(crate) fn read<T: DeserializeOwned>(text: &str, fix: &str) -> Result<T, InputError> {
    check_bounds(text)?;
    let span = |error: &toml::de::Error| error.span().unwrap_or_default();
    let tree = DeTable::parse(text).map_err(|error| {
        let start = text.floor_char_boundary(span(&error).start);
        let line = &text[text[..start].rfind('\n').map_or(0, |end| end + 1)..];
        let cause = format!("this is not valid TOML: {}", error.message());
        let fix = advice(line.lines().next().unwrap_or(""), error.message());
        InputError::new(cause, fix).at_span(text, span(&error))
    })?;
    T::deserialize(Deserializer::from(tree))
        .map_err(|error| InputError::new(error.message(), fix).at_span(text, span(&error)))
}

/// Refuses a text that would exhaust the memory or the stack, before any tree is built from it.
pub(crate) fn check_bounds(text: &str) -> Result<(), InputError> {
    // The depth of the current key or value, and of each list or table that is open around it.
    let (mut depth, mut open) = (0, Vec::new());
    for (count, token) in toml_parser::Source::new(text).lex().enumerate() {
        match token.kind() {
            TokenKind::Dot => depth += 1,
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                depth += 1;
                open.push(depth);
            }
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => _ = open.pop(),
            TokenKind::Comma | TokenKind::Newline => depth = open.last().copied().unwrap_or(0),
            _ => {}
        }
        let error = if depth > MAX_DEPTH {
            let fix = format!("nest tables and lists at most {MAX_DEPTH} deep");
            InputError::new("this is nested too deeply", fix)
        } else if count > MAX_TOKENS {
            InputError::new(
                "the file passes the limit of 4 million words, marks and spaces here",
                "check that this is the right file; readings, sites and graphs go in files of their own",
            )
        } else {
            continue;
        };
        return Err(error.at_span(text, token.span().start()..token.span().end()));
    }
    Ok(())
}

/// The likeliest fix for a line that the parser refused with `message`.
fn advice(line: &str, message: &str) -> String {
    let value = line.split_once('=').map_or("", |(_, value)| value);
    let value = value.split('#').next().unwrap_or("").trim();
    if message.contains("duplicate") {
        "give each key and each [table] only once".to_owned()
    } else if let Some(space) = line.chars().find(|&c| is_odd_space(c)) {
        let code = u32::from(space);
        format!("the line has a non-breaking or invisible space (U+{code:04X}); type a plain one")
    } else if line.contains(['“', '”', '‘', '’']) {
        "replace the curly quotes with straight ones".to_owned()
    } else if value.starts_with('"') && value.contains('\\') {
        r"put a Windows path in single quotes, like 'C:\data\meters.csv'".to_owned()
    } else if (1..60).contains(&value.len()) && !value.contains(['"', '\'', '[', '{']) {
        format!("put a word or a quantity in quotes: {value:?}")
    } else {
        "write each line as `key = value` or `[table]`, with words and quantities in quotes"
            .to_owned()
    }
}

/// Text that is copied from a web page or a word processor has these.
fn is_odd_space(c: char) -> bool {
    !c.is_ascii() && c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}
