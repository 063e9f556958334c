//! XML, read within limits.

use quick_xml::events::Event;
use roxmltree::{Document, Node, ParsingOptions};

use super::lines::{Lines, check_parts};
use crate::files::text::Encoding;
use crate::import::error::{ImportError, Result};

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
    Encoding::named(label).filter(|_| !is_unicode)
}

pub(super) fn parse(text: &str) -> Result<Document<'_>> {
    // The parser sets room aside for each of these before it starts.
    check_parts(text, b"<=", "tags and attributes")?;
    check_shape(text)?;
    // XML allows nothing before its declaration, but a pasted file often has a blank line.
    let body = text.trim_start();
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(body, options).map_err(|error| {
        let first = Lines::new(text).of(body);
        malformed(&error).at_line(first - 1 + u64::from(error.pos().row))
    })
}

fn malformed(error: &dyn std::error::Error) -> ImportError {
    let cause = format!("the file is not well-formed XML: {error}");
    ImportError::new(cause, "export it again")
}

/// Refuses what would overflow the parser's stack, or make it expand entities without bound.
fn check_shape(text: &str) -> Result<()> {
    let (mut reader, mut depth) = (quick_xml::Reader::from_str(text), 0_usize);
    loop {
        let start = reader.buffer_position() as usize;
        let error = match reader.read_event() {
            Ok(Event::Eof) => return Ok(()),
            Ok(Event::Start(tag) | Event::Empty(tag)) if tag.len() > MAX_TAG_BYTES => {
                ImportError::new(
                    "a tag is longer than 64 KiB, which is the limit",
                    "check that its quotation marks and its `>` are closed",
                )
            }
            Ok(Event::Start(_)) if depth == MAX_DEPTH => ImportError::new(
                format!("elements are nested more than {MAX_DEPTH} deep, which is the limit"),
                "check that every element is closed",
            ),
            Ok(Event::DocType(doctype)) if doctype.contains('[') => ImportError::new(
                "the DOCTYPE declares entities or other markup, which are not read",
                "remove the DOCTYPE",
            ),
            Ok(event) => {
                depth += usize::from(matches!(event, Event::Start(_)));
                depth -= usize::from(matches!(event, Event::End(_)));
                continue;
            }
            Err(error) => malformed(&error),
        };
        return Err(error.at_line(Lines::new(text).at(start)));
    }
}

/// The elements of one name within `parent`, in any namespace.
pub(super) fn children<'a, 'text>(
    parent: Node<'a, 'text>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'text>> {
    parent
        .children()
        .filter(move |child| child.has_tag_name(name))
}

/// Where an element starts, as the rest of the file from there.
pub(super) fn start<'text>(element: Node<'_, 'text>) -> &'text str {
    &element.document().input_text()[element.range().start..]
}

/// The text directly within an element, which comments may divide.
pub(super) fn text_of(element: Node) -> String {
    let parts = element
        .children()
        .filter(Node::is_text)
        .filter_map(|part| part.text());
    String::from_iter(parts).trim().to_owned()
}
