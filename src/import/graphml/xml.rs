//! What must be known of an XML file before it is handed to the parser.

use crate::files::InputError;
use crate::files::text::Encoding;

/// The parser recurses into each element.
const MAX_DEPTH: usize = 64;
/// The parser compares each attribute of a tag with every other.
const MAX_TAG_BYTES: usize = 64 << 10;

/// The encoding that the XML declaration names, unless it is a form of Unicode: those are told
/// from the bytes, as an editor that converts a file leaves its declaration behind.
pub(super) fn declared_encoding(head: &[u8]) -> Option<Encoding> {
    let head = String::from_utf8_lossy(head);
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    let is_unicode = label.to_lowercase().starts_with("utf");
    Encoding::try_from(label.to_owned())
        .ok()
        .filter(|_| !is_unicode)
}

/// Refuses what would overflow the parser's stack, or make it expand entities without bound.
pub(super) fn check_shape(text: &str) -> Result<(), InputError> {
    let (mut depth, mut rest) = (0_usize, text);
    while let Some(start) = rest.find('<') {
        rest = &rest[start..];
        let refuse = |cause: String, fix| {
            let line = line_of(text, text.len() - rest.len());
            Err(InputError::new(cause, fix).at_line(line))
        };
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = opaque.iter().find(|(open, _)| rest.starts_with(open)) {
            rest = rest[open.len()..]
                .split_once(close)
                .map_or("", |(_, after)| after);
            continue;
        }
        let tag = &rest[..tag_length(rest)];
        if tag.len() > MAX_TAG_BYTES {
            let cause = format!(
                "a tag is longer than {} KiB, which is the limit",
                MAX_TAG_BYTES >> 10
            );
            return refuse(
                cause,
                "check that its quotation marks and its `>` are closed",
            );
        } else if tag.starts_with("<!") {
            if tag.contains('[') {
                let cause = "the DOCTYPE declares entities or other markup, which are not read";
                return refuse(cause.to_owned(), "remove the DOCTYPE; GraphML needs none");
            }
        } else if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with("/>") {
            depth += 1;
            if depth > MAX_DEPTH {
                let cause =
                    format!("elements are nested more than {MAX_DEPTH} deep, which is the limit");
                return refuse(cause, "check that every element is closed");
            }
        }
        rest = &rest[tag.len()..];
    }
    Ok(())
}

/// The bytes up to and including the first `>` outside quotation marks.
fn tag_length(text: &str) -> usize {
    let mut quote = None;
    let closes = |byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    };
    text.bytes()
        .position(closes)
        .map_or(text.len(), |at| at + 1)
}

pub(super) fn line_of(text: &str, byte: usize) -> u64 {
    text.bytes()
        .take(byte)
        .filter(|&byte| byte == b'\n')
        .count() as u64
        + 1
}
