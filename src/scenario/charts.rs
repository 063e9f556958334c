//! `[[charts]]`: the charts that a scenario asks of its sweep.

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
}

pub(crate) use Spacing as Scale;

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
