//! How files are written. Each format is one file here, and gives a table or a graph.
//!
//! A format for tables makes a `Source` of lines. [`header`] then finds the column names among
//! them. A format for graphs fills a [`Graph`] with nodes, edges and their attributes, as text.
//! A format says nothing about what the columns or the attributes mean.

mod delimited;
mod graphml;
mod header;
mod lines;
mod network;
mod xml;

use std::path::Path;

use super::keys::Form;
use super::table::Table;
use crate::files::InputError;
use crate::files::text::read_declared;
pub(super) use graphml::DRAWN_LABEL;
pub(super) use header::changes_units;
use network::Graph;
pub(super) use network::{Element, Elements};

pub(super) fn open_table(path: &Path, form: &Form) -> Result<Table, InputError> {
    header::table(delimited::source(path, form)?, form.header_line)
}

pub(super) fn open_graph(path: &Path) -> Result<Graph, InputError> {
    graphml::graph(&read_declared(path, xml::declared_encoding)?)
}
