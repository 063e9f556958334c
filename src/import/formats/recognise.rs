//! Tells the format of a file from its first bytes, whatever its name.

use std::path::Path;

use super::gml::is_gml;
use crate::files::text::first_bytes;
use crate::import::error::Result;

pub(super) const CSV: &str = "text of no other known format";
pub(super) const ZIP: &str = "a ZIP archive or a workbook";
pub(super) const XML: &str = "XML";
pub(super) const GRAPHML: &str = "GraphML";
pub(super) const GML: &str = "GML";
pub(super) const JSON: &str = "JSON";

/// Kinds of XML, by what their first lines have in lower case. Green Button is plain [`XML`].
const KINDS_OF_XML: [(&str, &str); 8] = [
    (GRAPHML, "<graphml"),
    (XML, "naesb.org"),
    ("SNDlib", "sndlib"),
    ("GEXF", "<gexf"),
    ("KML", "<kml"),
    ("OpenStreetMap XML", "<osm"),
    ("HTML", "<html"),
    ("Excel 2003 XML", "office:spreadsheet"),
];
/// Formats by how they may start, in lower case and without spaces.
const STARTS: [(&str, &str); 5] = [
    (JSON, "{\" {} [{ [[ [\""),
    ("BRITE", "topology:("),
    ("SNDlib", "?sndlib"),
    ("Pajek", "*vertices"),
    ("Graphviz DOT", "digraph graph{"),
];

/// The name of the file's format, which may be one that is not read.
pub(super) fn format_of(path: &Path) -> Result<&'static str> {
    let mut bytes = first_bytes(path)?;
    if bytes.starts_with(b"PK\x03\x04") {
        return Ok(ZIP);
    }
    // This leaves the ASCII of UTF-16, and no byte-order mark.
    bytes.retain(|byte| (1..0x80).contains(byte));
    let head = String::from_utf8_lossy(&bytes);
    let tight = String::from_iter(head.to_lowercase().split_whitespace());
    // A CSV file may have headings such as `<DATE>`.
    let signs = ["</", "/>", "<?", "<!", "<graphml"];
    if tight.starts_with('<') && signs.iter().any(|sign| tight.contains(sign)) {
        let kind = KINDS_OF_XML.iter().find(|(_, sign)| tight.contains(sign));
        return Ok(kind.map_or(XML, |(name, _)| name));
    }
    let fits = |starts: &str| starts.split(' ').any(|start| tight.starts_with(start));
    let known = STARTS.iter().find(|(_, starts)| fits(starts));
    Ok(known.map_or(if is_gml(&head) { GML } else { CSV }, |(name, _)| name))
}
