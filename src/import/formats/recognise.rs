//! Tells the format of a file from its first bytes, whatever its name.

use std::path::Path;

use super::gml::is_gml;
use crate::files::text::first_bytes;
use crate::import::error::{ImportError, Result};

#[derive(Clone, Copy)]
pub(super) enum Format {
    Delimited,
    Zip,
    Xml,
    GraphMl,
    Gml,
    Json,
    /// One that is not read, by name.
    Other(&'static str),
}

/// Formats that are not read, and what their first lines have in lower case.
const OTHER_XML: [(&str, &str); 7] = [
    ("SNDlib", "sndlib"),
    ("GEXF", "<gexf"),
    ("KML", "<kml"),
    ("GPX", "<gpx"),
    ("OpenStreetMap XML", "<osm"),
    ("HTML", "<html"),
    ("Excel 2003 XML", "office:spreadsheet"),
];
const OTHER_STARTS: [(&str, &str); 6] = [
    ("BRITE", "topology: ("),
    ("SNDlib", "?sndlib"),
    ("Pajek", "*vertices"),
    ("Graphviz DOT", "digraph "),
    ("Graphviz DOT", "graph {"),
    ("EDIFACT", "una:+"),
];

impl Format {
    pub(super) fn of(path: &Path) -> Result<Self> {
        let mut bytes = first_bytes(path)?;
        if bytes.starts_with(b"PK\x03\x04") {
            return Ok(Self::Zip);
        }
        // This leaves the ASCII of UTF-16, and no byte-order mark.
        bytes.retain(|byte| (1..0x80).contains(byte));
        let head = String::from_utf8_lossy(bytes.trim_ascii_start());
        let lower = head.to_lowercase();
        let tight = String::from_iter(lower.split_whitespace());
        let starts = |marks: &[&str]| marks.iter().any(|mark| tight.starts_with(mark));
        let other_xml = OTHER_XML.iter().find(|(_, sign)| lower.contains(sign));
        Ok(
            match OTHER_STARTS
                .iter()
                .find(|(_, start)| lower.starts_with(start))
            {
                Some((name, _)) => Self::Other(name),
                // A CSV file may have headings such as `<DATE>`.
                None if starts(&["<"])
                    && (lower.contains("</")
                        || lower.contains("/>")
                        || starts(&["<?", "<!", "<graphml"])) =>
                {
                    match other_xml {
                        _ if lower.contains("<graphml") => Self::GraphMl,
                        Some((name, _)) if !lower.contains("espi") => Self::Other(name),
                        _ => Self::Xml,
                    }
                }
                None if starts(&["{\"", "{}", "[{", "[[", "[\""]) => Self::Json,
                None if is_gml(&head) => Self::Gml,
                None => Self::Delimited,
            },
        )
    }

    /// The error for a file of this format, where one of those `wanted` is needed.
    pub(super) fn refuse(self, what: &str, wanted: &str) -> ImportError {
        let name = match self {
            Self::Delimited => "in no known format for graphs",
            Self::Zip => "a ZIP archive or a workbook",
            Self::Xml => "XML",
            Self::GraphMl => "GraphML",
            Self::Gml => "GML",
            Self::Json => "JSON",
            Self::Other(name) => name,
        };
        let cause = format!("the file is {name}, and {what} cannot be read from it");
        ImportError::new(cause, format!("convert it to {wanted}"))
    }
}
