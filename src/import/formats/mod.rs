//! How files are written. Each format is one file here, and gives a table or a graph.
//!
//! A format for tables makes a `Source` of lines, in one of three ways:
//!
//! - it streams them, as [`delimited`] and [`nem12`] do;
//! - it parses the whole file and keeps them [`stored`], as [`xlsx`] and [`green_button`] do;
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

use super::error::{Result, refuse};
use super::keys::{PositionKeys, TraceKeys, Words};
use super::questions::merged;
use super::table::Table;
use crate::files::text::read_declared;
use gml::is_gml;
pub(super) use graphml::DRAWN_LABEL;
pub(super) use header::changes_units;
pub(super) use network::{Element, Elements, Ends, Graph};
use recognise::{CSV, GML, GRAPHML, JSON, XML, ZIP, format_of};

/// A table of readings, and the keys to read it with.
pub(super) fn open_readings(path: &Path, keys: &TraceKeys) -> Result<(Table, TraceKeys)> {
    let lines = match format_of(path)? {
        CSV => delimited::source(path, keys.encoding, keys.separator)?,
        ZIP => xlsx::source(path, keys.sheet.as_ref())?,
        XML => green_button::source(&whole(path)?)?,
        other => return unfit(other, "readings", "CSV"),
    };
    let mut table = header::table(nem12::source(&lines)?.unwrap_or(lines), keys.header_line)?;

    let mut keys = keys.clone();
    let is_cer = keys.time_format.take_if(|format| format == "cer").is_some();
    let time = keys.time.iter().find_map(|Words(names)| names.first());
    let time = time.and_then(|name| table.find(name, "time").ok());
    let by_dates = || date_columns::source(&table).filter(|_| time.is_none());
    if let Some(source) = cer::source(&table, time, is_cer)?.or_else(by_dates) {
        table = header::table(source, Some(table.header.map_or(0, |row| row.line)))?;
    }
    let keys = merged(&keys, &table.source.implied, false).unwrap_or(keys);
    Ok((table, keys))
}

/// A table of positions, and the keys to read it with.
pub(super) fn open_positions(path: &Path, keys: &PositionKeys) -> Result<(Table, PositionKeys)> {
    let lines = match format_of(path)? {
        CSV => delimited::source(path, keys.encoding, keys.separator)?,
        ZIP => xlsx::source(path, keys.sheet.as_ref())?,
        JSON => geojson::source(&whole(path)?)?,
        other => return unfit(other, "positions", "CSV or GeoJSON"),
    };
    let table = header::table(lines, keys.header_line)?;
    let implied = merged(keys, &table.source.implied, false).filter(|_| keys.x.is_none());
    Ok((table, implied.unwrap_or(keys.clone())))
}

pub(super) fn open_graph(path: &Path) -> Result<Graph> {
    match format_of(path)? {
        GRAPHML | XML => graphml::graph(&whole(path)?),
        // Comments may fill the first lines of GML.
        format @ (GML | CSV) => match whole(path)? {
            text if is_gml(&text) => gml::graph(&text),
            text if text.trim_start().starts_with('<') => graphml::graph(&text),
            _ => unfit(format, "a backbone", "GraphML or GML"),
        },
        other => unfit(other, "a backbone", "GraphML or GML"),
    }
}

fn unfit<T>(format: &str, what: &str, wanted: &str) -> Result<T> {
    let cause = format!("the file is {format}, and {what} cannot be read from it");
    refuse(cause, format!("convert it to {wanted}"))
}

fn whole(path: &Path) -> Result<String> {
    Ok(read_declared(path, xml::declared_encoding)?)
}
