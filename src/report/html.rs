//! `report.html`: one file that needs no other, for a run or a sweep.

use std::io;

use minijinja::value::Serde;
use minijinja::{Environment, context};
use serde::Serialize;

use super::draw::Chart;
use crate::city::METRICS;
use crate::files::Table;

/// A headline figure.
#[derive(Serialize)]
pub(super) struct Headline {
    pub label: String,
    pub value: String,
    /// Its interval, or what it is a figure of.
    pub detail: String,
}

/// A conclusion in plain words.
#[derive(Serialize)]
pub(super) struct Finding {
    pub text: String,
    /// Whether it is one that the reader must not miss, such as items left wrong.
    pub warning: bool,
}

/// All that the page shows.
#[derive(Serialize)]
pub(super) struct Report<'a> {
    pub title: String,
    pub subtitle: String,
    /// Rows of figures, each with a title that may be empty.
    pub headlines: Vec<(String, Vec<Headline>)>,
    pub findings: Vec<Finding>,
    pub charts: &'a [Chart],
    pub tables: Vec<Table>,
    /// The text of `scenario.toml`.
    pub scenario: &'a str,
}

impl Report<'_> {
    pub(super) fn html(&self) -> io::Result<String> {
        let metrics: Vec<_> = METRICS
            .iter()
            .map(|metric| [metric.name, metric.unit, metric.meaning])
            .collect();
        let values = context! {
            report => Serde(self),
            metrics => Serde(metrics),
            version => env!("CARGO_PKG_VERSION"),
        };
        // The name's ending turns escaping on.
        Environment::new()
            .render_named_str("report.html", include_str!("report.html"), values)
            .map_err(io::Error::other)
    }
}
