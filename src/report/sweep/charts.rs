//! Which charts a sweep gets: those that its scenario declares, or else the usual ones.

use std::collections::HashSet;

use super::findings::{MISREPAIRED, ids_errs};
use super::grid::{Family, Grid};
use super::views::View;
use crate::report::draw::Chart;
use crate::report::labels;
use crate::report::measure::Measure;
use crate::scenario;
use crate::sweep::{Results, WRONG_SHARE};

/// The most charts that one subject gets for the values of further axes.
const MAX_SLICES: usize = 24;

const DETECTION: &[&str] = &["detection_latency_s", "ids_delay_s", "assessment_time_s"];
/// The usual charts, each with the measures of its panels.
const SUBJECTS: [(&str, &[&str]); 5] = [
    ("detection-latency", DETECTION),
    (
        "blocked-items",
        &["peak_blocked_items", "blocked_item_seconds"],
    ),
    ("recovery-time", &["recovery_time_s"]),
    ("wrong-items", &["wrong_items"]),
    ("wrong-share", &[WRONG_SHARE]),
];

/// The charts, and a sentence for each family of which only some were drawn.
pub(super) fn draw(results: &Results) -> (Vec<Chart>, Vec<String>) {
    let grid = Grid::new(results);
    let families = if results.charts.is_empty() {
        usual(&grid)
    } else {
        results
            .charts
            .iter()
            .filter_map(|chart| declared(&grid, chart))
            .collect()
    };
    let (mut charts, mut omissions, mut names) = (Vec::new(), Vec::new(), HashSet::new());
    for family in families {
        let slices = family.view.slices(&grid.axes);
        if slices.len() > MAX_SLICES {
            omissions.push(format!(
                "Only the first {MAX_SLICES} of {} charts of {} were drawn; summary.csv has every point.",
                slices.len(),
                family.name
            ));
        }
        for slice in slices.iter().take(MAX_SLICES) {
            let mut chart = grid.chart(&family, slice);
            let numbered = (2..).map(|number| format!("{}-{number}", chart.name));
            let mut candidates = [chart.name.clone()].into_iter().chain(numbered);
            chart.name = candidates
                .find(|name| names.insert(name.to_lowercase()))
                .unwrap_or_default();
            charts.push(chart);
        }
    }
    (charts, omissions)
}

fn usual<'a>(grid: &Grid<'a>) -> Vec<Family<'a>> {
    let x = View::default_x(&grid.axes);
    let family = |name, view, measures| Family {
        name,
        view,
        measures,
        x_spacing: None,
        y_spacing: None,
    };
    let mut families = Vec::new();
    for (name, measures) in SUBJECTS {
        families.push(family(
            name.into(),
            View::lines(&grid.axes, x),
            Measure::all(grid.results, measures),
        ));
    }
    if ids_errs(grid.results) {
        families.push(family(
            stem(MISREPAIRED),
            View::lines(&grid.axes, x),
            Measure::all(grid.results, &[MISREPAIRED]),
        ));
    }
    if let Some(view) = View::heat(&grid.axes, x) {
        for measure in SUBJECTS
            .iter()
            .flat_map(|(_, measures)| *measures)
            .filter(|name| **name != "ids_delay_s")
        {
            families.push(family(
                format!("heat-{}", stem(measure)),
                view,
                Measure::all(grid.results, &[measure]),
            ));
        }
    }
    families
}

fn declared<'a>(grid: &Grid<'a>, chart: &scenario::Chart) -> Option<Family<'a>> {
    let x = grid.results.axis(&chart.x)?;
    let view = match &chart.series {
        Some(series) => View::Lines {
            x,
            series: grid.results.axis(series),
        },
        None => View::heat(&grid.axes, x).unwrap_or_else(|| View::lines(&grid.axes, x)),
    };
    let y = grid.results.column(&chart.y);
    let with_parts = y == grid.results.column(DETECTION[0]);
    let plain = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    Some(Family {
        name: chart
            .name
            .as_ref()
            .map_or_else(|| stem(&chart.y), |name| name.replace(|c| !plain(c), "-")),
        view,
        measures: if with_parts {
            Measure::all(grid.results, DETECTION)
        } else {
            vec![Measure::named(grid.results, &chart.y)?]
        },
        x_spacing: chart.x_scale,
        y_spacing: chart.y_scale,
    })
}

/// A column's name as that of a file: `recovery_time_s_mean` is `recovery-time`.
fn stem(column: &str) -> String {
    let name = column.trim_end_matches("_mean");
    labels::slug(&name.trim_end_matches("_s").replace("_s_", "_"))
}
