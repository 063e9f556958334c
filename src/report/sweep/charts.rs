//! Which charts a sweep gets: those that its scenario declares, or else the usual ones.

use std::collections::HashSet;

use super::findings::{MISREPAIRED, ids_errs};
use super::grid::{Family, Grid};
use super::views::View;
use crate::report::draw::Chart;
use crate::report::labels;
use crate::report::measure::Measure;
use crate::scenario::{self, Figures};
use crate::sweep::{Results, WRONG_SHARE};

/// The most charts that one subject gets for the values of further axes.
const MAX_SLICES: usize = 24;

/// The usual charts after that of detection, each with the measures of its panels.
const SUBJECTS: [(&str, &[&str]); 4] = [
    (
        "blocked-items",
        &["peak_blocked_items", "blocked_item_seconds"],
    ),
    ("recovery-time", &["recovery_time_s"]),
    ("wrong-items", &["wrong_items"]),
    ("wrong-share", &[WRONG_SHARE]),
];

/// Good answers come first, since a halted city gives few wrong ones.
const ANSWERS: [&str; 2] = ["good_answer_share", "wrong_answers"];

/// The charts, and a sentence for each family of which only some were drawn.
pub(super) fn draw(results: &Results, figures: &Figures) -> (Vec<Chart>, Vec<String>) {
    let grid = Grid::new(results, figures);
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
    let measures = |names: &[&str]| Measure::all(grid.figures, grid.results, names);
    let family = |name: &str, view, names: &[&str]| Family {
        name: name.into(),
        view,
        measures: measures(names),
        declared: None,
    };
    let lines = |(name, names)| family(name, View::lines(&grid.axes, x), names);
    let detection = ["detection_latency_s", smaller_part(grid.results)];
    let subjects = || {
        [("detection-latency", &detection[..])]
            .into_iter()
            .chain(SUBJECTS)
    };
    let mut families: Vec<_> = subjects().map(lines).collect();
    if measures(&ANSWERS[..1]).iter().any(Measure::exists) {
        families.push(lines(("answers", &ANSWERS)));
    }
    if ids_errs(grid.results) {
        families.push(lines(("misrepaired-items", &[MISREPAIRED])));
    }
    if let Some(view) = View::heat(&grid.axes, x) {
        let all = subjects().flat_map(|(_, names)| names);
        families.extend(all.map(|&name| family(&format!("heat-{}", stem(name)), view, &[name])));
    }
    families
}

/// Of the two parts of detection latency. The larger one would repeat the curve of the whole.
fn smaller_part(results: &Results) -> &'static str {
    let total = |name| {
        let means = results
            .points
            .iter()
            .filter_map(|point| point.estimate(results.column(name)?).mean);
        means.sum::<f64>()
    };
    let parts = ["assessment_time_s", "ids_delay_s"];
    parts[usize::from(total(parts[1]) < total(parts[0]))]
}

fn declared<'a>(grid: &Grid<'a>, chart: &'a scenario::Chart) -> Option<Family<'a>> {
    let x = grid.results.axis(&chart.x)?;
    let view = match &chart.series {
        Some(series) => View::Lines {
            x,
            series: grid.results.axis(series),
        },
        None => View::heat(&grid.axes, x).unwrap_or_else(|| View::lines(&grid.axes, x)),
    };
    let mut measure = Measure::named(grid.figures, grid.results, &chart.y)?;
    if let Some(label) = &chart.y_label {
        measure.label.clone_from(label);
    }
    let plain = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    Some(Family {
        name: chart
            .name
            .as_ref()
            .map_or_else(|| stem(&chart.y), |name| name.replace(|c| !plain(c), "-")),
        view,
        measures: vec![measure],
        declared: Some(chart),
    })
}

/// A column's name as that of a file: `recovery_time_s_mean` is `recovery-time`.
fn stem(column: &str) -> String {
    let name = column.trim_end_matches("_mean");
    labels::slug(&name.trim_end_matches("_s").replace("_s_", "_"))
}
