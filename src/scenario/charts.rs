//! `[[charts]]` and `[figures]`: the charts that a scenario asks of its sweep, and how all charts look.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Axis;
use super::fault::Fault;
use super::key::Key;
use crate::files::suggest;

/// A chart that the scenario asks for. The sweep checks `y`, as it knows the metrics.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Chart {
    /// The name of its files, without an extension.
    pub name: Option<String>,
    /// The key of an axis.
    pub x: String,
    /// A column of `runs.csv`. A scenario may name a metric for its mean.
    pub y: String,
    /// The key of another axis.
    pub series: Option<String>,
    /// `None` leaves the choice to the values.
    pub x_scale: Option<Spacing>,
    pub y_scale: Option<Spacing>,
    /// A line above the picture.
    pub title: Option<String>,
    /// In place of the caption's first sentence.
    pub caption: Option<String>,
    /// In place of the axes' names. The units are added.
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    /// In place of those of [`Figures`].
    pub columns: Option<Columns>,
}

/// How the charts and tables of a run or a sweep are presented. No result depends on it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Figures {
    /// The report's name.
    pub title: Option<String>,
    /// Sets the LaTeX labels apart from those of other results in the same paper.
    pub label: Option<Label>,
    pub columns: Columns,
    pub font: Font,
    names: DisplayNames,
}

/// The width of a chart, in columns of an IEEE page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "i64", into = "i64")]
pub(crate) enum Columns {
    #[default]
    One = 1,
    Two = 2,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Font {
    #[default]
    #[serde(alias = "sans-serif")]
    Sans,
    Serif,
}

/// Text that LaTeX takes in a label.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Label(pub String);

/// What to call a strategy, a key, a value or a metric. A dotted key needs no quotes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(try_from = "toml::Table")]
struct DisplayNames(BTreeMap<String, String>);

impl Figures {
    /// Those of a result folder's `scenario.toml`. That was checked when it was run, and a report
    /// should not fail for it.
    pub(crate) fn of_saved(scenario: &str) -> Self {
        let mut document: toml::Table = toml::from_str(scenario).unwrap_or_default();
        let figures = document.remove("figures");
        figures
            .and_then(|table| table.try_into().ok())
            .unwrap_or_default()
    }

    /// What the scenario calls `name`, if it says.
    pub(crate) fn name(&self, name: &str) -> Option<&str> {
        self.names.0.get(name).map(String::as_str)
    }
}

impl TryFrom<i64> for Columns {
    type Error = String;

    fn try_from(columns: i64) -> Result<Self, String> {
        match columns {
            1 => Ok(Self::One),
            2 => Ok(Self::Two),
            _ => Err(format!("a chart is 1 or 2 columns wide, not {columns}")),
        }
    }
}

impl From<Columns> for i64 {
    fn from(columns: Columns) -> Self {
        columns as Self
    }
}

impl TryFrom<String> for Label {
    type Error = &'static str;

    fn try_from(label: String) -> Result<Self, Self::Error> {
        let plain = label.is_ascii() && is_file_name(&label);
        let label = plain.then_some(Self(label));
        label.ok_or("a label has up to 60 ASCII letters, digits, `-` and `_`")
    }
}

impl TryFrom<toml::Table> for DisplayNames {
    type Error = String;

    fn try_from(table: toml::Table) -> Result<Self, String> {
        let (mut names, mut rest) = (BTreeMap::new(), Vec::from_iter(table));
        while let Some((key, value)) = rest.pop() {
            match value {
                toml::Value::String(name) => _ = names.insert(key, name),
                toml::Value::Table(inner) => {
                    rest.extend(
                        inner
                            .into_iter()
                            .map(|(part, value)| (format!("{key}.{part}"), value)),
                    );
                }
                _ => return Err(format!("the name for `{key}` must be a text in quotes")),
            }
        }
        Ok(Self(names))
    }
}

/// How values are spaced along a range or a chart's axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Spacing {
    Linear,
    #[serde(alias = "logarithmic")]
    Log,
}

/// Checks what can be checked without the metrics, and spells each key as its axis does.
pub(super) fn check(charts: &mut [Chart], axes: &[Axis]) -> Result<(), Fault> {
    let mut names = FxHashSet::default();
    for (index, chart) in charts.iter_mut().enumerate() {
        let at = Key::from("charts").join(index);
        let find = |name: &str, key: &mut String| {
            *key = Key::from(key.as_str()).to_string();
            axes.iter().find(|axis| axis.key == *key).ok_or_else(|| {
                let fix = match axes {
                    [] => "add it to [sweep.axes]".to_owned(),
                    _ => suggest(key, axes.iter().map(|axis| axis.key.as_str())),
                };
                Fault::at(at.join(name), format!("`{key}` is not an axis"), fix)
            })
        };
        let x = find("x", &mut chart.x)?;
        if let Some(series) = &mut chart.series
            && find("series", series)? == x
        {
            return Err(Fault::at(
                at.join("series"),
                "is the same axis as `x`",
                "name another, or leave it out",
            ));
        }
        if chart.x_scale.is_some() && x.values[0].number.is_none() {
            return Err(Fault::at(
                at.join("x_scale"),
                "the axis's values are not numbers",
                "leave it out",
            ));
        }
        if let Some(name) = &chart.name
            && !(is_file_name(name) && names.insert(name.to_lowercase()))
        {
            let fix = "give each chart its own name, of up to 60 letters, digits, `-` and `_`";
            return Err(Fault::at(
                at.join("name"),
                format!("{name:?} cannot name the chart's files"),
                fix,
            ));
        }
    }
    Ok(())
}

pub(super) fn is_file_name(name: &str) -> bool {
    (1..=60).contains(&name.chars().count())
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || c == '-' || c == '_')
}
