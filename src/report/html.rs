//! `report.html`: one file that needs no other, for a run or a sweep.

use std::io;

use minijinja::value::Serde;
use minijinja::{Environment, Value, context};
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
    /// The verdict comes first.
    pub findings: Vec<Finding>,
    pub headlines: Vec<Headline>,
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
        };
        render(include_str!("report.html"), values)
    }
}

/// Fills in a template that extends `base.html`.
pub(super) fn render(template: &str, values: Value) -> io::Result<String> {
    let mut environment = Environment::new();
    environment.add_global("version", env!("CARGO_PKG_VERSION"));
    // The names' ending turns escaping on.
    environment
        .add_template("base.html", include_str!("base.html"))
        .and_then(|()| environment.add_template("table.html", include_str!("table.html")))
        .and_then(|()| environment.render_named_str("page.html", template, values))
        .map_err(io::Error::other)
}
