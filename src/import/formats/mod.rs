//! How files are written. Each format is one file here, and gives a table or a graph.
//!
//! A format for tables makes a `Source` of lines, in one of three ways:
//!
//! - it streams them, as [`delimited`] and [`nem12`] do;
//! - it parses the whole file and keeps them [`stored`], as [`xlsx`], [`green_button`] and [`geojson`] do;
//! - it lets [`rewrite`] change the rows of another table, as [`cer`] and [`date_columns`] do.
//!
//! [`header`] then finds the column names. What a format's specification settles, such as the
//! channels that count as use, it states as keys, which the user's own keys overrule.
//!
//! A format for graphs fills a [`Graph`] with nodes, edges and their attributes, as text.
//!
//! To add a format, write its file, let [`recognise`] tell it, and add a line to this file.

mod cer;
mod date_columns;
mod delimited;
mod geojson;
mod gml;
mod graphml;
mod green_button;
mod header;
mod lines;
mod nem12;
mod network;
mod recognise;
mod rewrite;
mod stored;
mod xlsx;
mod xml;

use std::path::Path;

use super::error::Result;
use super::keys::{PositionKeys, TraceKeys};
use super::questions::merged;
use super::table::Table;
use crate::files::text::read_declared;
use cer::CER;
use gml::is_gml;
pub(super) use graphml::DRAWN_LABEL;
pub(super) use header::changes_units;
pub(super) use network::{Element, Elements, Ends, Graph};
use recognise::Format;

/// A table of readings, and the keys to read it with.
pub(super) fn open_readings(path: &Path, keys: &TraceKeys) -> Result<(Table, TraceKeys)> {
    let lines = match Format::of(path)? {
        Format::Delimited => delimited::source(path, keys.encoding, keys.separator)?,
        Format::Zip => xlsx::source(path, keys.sheet.as_ref())?,
        Format::Xml => green_button::source(&whole(path)?)?,
        other => return Err(other.refuse("readings", "CSV")),
    };
    let mut table = header::table(nem12::source(&lines)?.unwrap_or(lines), keys.header_line)?;

    let mut keys = keys.clone();
    let is_cer = keys.time_format.take_if(|format| format == CER).is_some();
    let time = keys
        .time
        .as_ref()
        .and_then(|time| table.find(time.0.first()?, "time").ok());
    let coded = cer::source(&table, time, is_cer)?;
    if let Some(source) = coded.or_else(|| date_columns::source(&table).filter(|_| time.is_none()))
    {
        table = header::table(source, Some(table.header.map_or(0, |row| row.line)))?;
    }
    let keys = merged(&keys, &table.source.implied, false).unwrap_or(keys);
    Ok((table, keys))
}

/// A table of positions, and the keys to read it with.
pub(super) fn open_positions(path: &Path, keys: &PositionKeys) -> Result<(Table, PositionKeys)> {
    let lines = match Format::of(path)? {
        Format::Delimited => delimited::source(path, keys.encoding, keys.separator)?,
        Format::Zip => xlsx::source(path, keys.sheet.as_ref())?,
        Format::Json => geojson::source(&whole(path)?)?,
        other => return Err(other.refuse("positions", "CSV or GeoJSON")),
    };
    let implied = merged(keys, &lines.implied, false).filter(|_| keys.x.is_none());
    Ok((
        header::table(lines, keys.header_line)?,
        implied.unwrap_or(keys.clone()),
    ))
}

pub(super) fn open_graph(path: &Path) -> Result<Graph> {
    match (Format::of(path)?, whole(path)) {
        (Format::GraphMl | Format::Xml, text) => graphml::graph(&text?),
        (Format::Gml, text) => gml::graph(&text?),
        (Format::Delimited, Err(binary)) => Err(binary),
        // Comments may fill the first lines.
        (Format::Delimited, Ok(text)) if is_gml(&text) => gml::graph(&text),
        (Format::Delimited, Ok(text)) if text.trim_start().starts_with('<') => {
            graphml::graph(&text)
        }
        (other, _) => Err(other.refuse("a backbone", "GraphML or GML")),
    }
}

fn whole(path: &Path) -> Result<String> {
    Ok(read_declared(path, xml::declared_encoding)?)
}
