//! The keys of a sampled sweep, ranked by their partial rank correlation with a figure.

use std::collections::{BTreeMap, BTreeSet};

use super::styles;
use crate::files::Table;
use crate::report::draw::{
    Axis, Chart, Frame, GREY, Key, Layout, Look, MARKER_RADIUS, Page, Pen, SMALL, Scale, Style,
};
use crate::report::html::Finding;
use crate::report::measure::Measure;
use crate::report::number::{MISSING, counted};
use crate::report::{labels, series};
use crate::scenario::{self, Figures};
use crate::sweep::{Estimate, Results, Samples};

/// The figures that are ranked unless the scenario declares charts, with the names of their files.
const SUBJECTS: [(&str, &str); 6] = [
    ("detection-latency", "detection_latency_s"),
    ("recovery-time", "recovery_time_s"),
    ("blocking", "blocked_item_seconds"),
    ("wrong-items", "wrong_items"),
    ("good-answers", "good_answer_share"),
    ("overloaded", "overloaded"),
];
/// The tallest panel that fits a page with its legend and its caption.
const MAX_HEIGHT: f64 = 520.0;

/// The coefficients of one figure.
struct Ranking<'a> {
    name: String,
    measure: Measure<'a>,
    declared: Option<&'a scenario::Chart>,
    /// For each strategy or variant, the coefficients by the position of their axis.
    series: Vec<BTreeMap<usize, Estimate>>,
}

impl<'a> Ranking<'a> {
    /// Those in which any key has a coefficient.
    fn all(results: &'a Results, figures: &Figures) -> Vec<Self> {
        let samples = Samples::all(results);
        let rank = |name: &str, figure: &str, declared: Option<&'a scenario::Chart>| {
            let measure = Measure::named(figures, results, figure)?;
            let coefficients = |samples: &Samples| {
                BTreeMap::from_iter(samples.coefficients(|point| measure.at(point).mean))
            };
            let series: Vec<_> = samples.iter().map(coefficients).collect();
            let own_name = declared.and_then(|chart| chart.name.clone());
            series.iter().any(|keys| !keys.is_empty()).then(|| Self {
                name: own_name.unwrap_or(format!("sensitivity-{}", labels::slug(name))),
                measure,
                declared,
                series,
            })
        };
        let mut rankings: Vec<_> = match &results.charts[..] {
            [] => (SUBJECTS.iter())
                .filter_map(|(name, figure)| rank(name, figure, None))
                .collect(),
            charts => (charts.iter())
                .filter_map(|chart| rank(&chart.y, &chart.y, Some(chart)))
                .collect(),
        };
        // Two charts may differ only in their `x`, which a ranking has no use for.
        let mut names = BTreeSet::new();
        rankings.retain(|ranking| names.insert(ranking.name.to_lowercase()));
        rankings
    }

    /// The axes that have a coefficient, by their strongest in any series, from the weakest up.
    fn axes(&self) -> Vec<usize> {
        let mut strongest = BTreeMap::new();
        for (&axis, estimate) in self.series.iter().flatten() {
            let known = strongest.entry(axis).or_insert(0.0);
            *known = strength(estimate).max(*known);
        }
        let mut axes = Vec::from_iter(strongest.keys().copied());
        axes.sort_by(|a, b| f64::total_cmp(&strongest[a], &strongest[b]));
        axes
    }

    fn chart(&self, results: &Results, figures: &Figures, legend: &[(String, Style)]) -> Chart {
        let mut look = Look::of(figures);
        look.columns = (self.declared.and_then(|chart| chart.columns)).unwrap_or(look.columns);
        let axes = self.axes();
        let name = |&axis: &usize| {
            let name = labels::name(figures, &results.axes[axis]);
            look.font.shorten(&name, SMALL, 0.42 * look.width())
        };
        let x = Axis {
            name: format!(
                "Partial rank correlation with {}",
                labels::listed([&self.measure.label])
            ),
            scale: Scale::stepped(-1.0, 1.0, 0.5),
        };
        let y = [Axis {
            name: String::new(),
            scale: Scale::categories(axes.iter().map(name)),
        }];
        let shown = legend
            .iter()
            .zip(&self.series)
            .filter(|(_, keys)| !keys.is_empty());
        let (legend, series): (Vec<_>, Vec<_>) = shown.unzip();
        let row = 8.0 + 4.5 * legend.len() as f64;
        let layout = Layout {
            height: (row * axes.len() as f64).min(MAX_HEIGHT),
            inset: (5.0, 0.0),
            right: 4.0,
            grid: true,
        };
        let key = |(label, style): &&(String, Style)| Key {
            label: label.clone(),
            line: None,
            marker: Some((style.marker, style.fill(), style.colour)),
        };
        let svg = Page::svg(look, |page| {
            page.heading(
                self.declared
                    .and_then(|chart| chart.title.as_deref())
                    .unwrap_or(""),
            );
            page.legend(&Vec::from_iter(legend.iter().map(key)));
            Frame::stack(page, &x, &y, layout, |page, frame, _| {
                let zero = [-0.5, axes.len() as f64 - 0.5].map(|end| frame.at(0.0, end));
                page.line(zero, Pen::solid(GREY, 0.6));
                for (index, (keys, (_, style))) in series.iter().zip(&legend).enumerate() {
                    // A row's series stand one below the other, in the order of the legend.
                    let shift = 0.35 - 0.7 * (index as f64 + 0.5) / series.len() as f64;
                    for (row, axis) in axes.iter().enumerate() {
                        let estimate = keys.get(axis).copied().unwrap_or_default();
                        mark(page, frame, row as f64 + shift, estimate, *style);
                    }
                }
            });
        });
        Chart {
            name: self.name.clone(),
            caption: self.caption(results, figures, series.len()),
            columns: look.columns,
            svg,
        }
    }

    fn caption(&self, results: &Results, figures: &Figures, shown: usize) -> String {
        let subject = self.declared.and_then(|chart| chart.caption.clone());
        let subject = subject.unwrap_or_else(|| {
            format!(
                "Which keys matter to {}.",
                labels::listed([&self.measure.label])
            )
        });
        let sizes = || self.series.iter().flatten().map(|(_, estimate)| estimate.n);
        let n = match (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0)) {
            (fewest, most) if fewest == most => most.to_string(),
            (fewest, most) => format!("{fewest} to {most}"),
        };
        let mut caption = format!(
            "{subject} Partial rank correlations over n = {n} Latin hypercube samples of {} each, \
             with 95% intervals. At 1 the figure rises steadily with the key, and at −1 it falls.",
            counted(results.replications.into(), "run")
        );
        let axes = self.axes().into_iter().map(|axis| &results.axes[axis]);
        for axis in axes.filter(|axis| axis.values[0].number.is_none()) {
            let values = (0..axis.values.len()).map(|value| labels::value(figures, axis, value));
            let (name, values) = (labels::name(figures, axis), Vec::from_iter(values));
            caption += &format!(" {name} rises in the order {}.", values.join(", "));
        }
        if shown < self.series.len() {
            caption += " A series is left out if its figure is the same in all samples.";
        }
        if results
            .points
            .iter()
            .any(|point| self.measure.is_lower_bound_at(point))
        {
            caption += " Some runs were overloaded, so their values are lower bounds.";
        }
        caption
    }
}

fn mark(page: &Page, frame: &Frame, row: f64, estimate: Estimate, style: Style) {
    let pen = Pen::solid(style.colour, 0.7);
    if let Some(ends) = estimate.interval {
        page.line(ends.map(|end| frame.at(end, row)), pen);
    }
    if let Some(at) = estimate.mean.map(|coefficient| frame.at(coefficient, row)) {
        page.marker(at, style.marker, MARKER_RADIUS, style.fill(), pen);
    }
}

fn strength(estimate: &Estimate) -> f64 {
    estimate.mean.map_or(0.0, f64::abs)
}

/// Whether the interval leaves out zero.
fn is_clear(estimate: &Estimate) -> bool {
    estimate
        .interval
        .is_some_and(|[low, high]| low > 0.0 || high < 0.0)
}

/// The name and the style of each strategy or variant.
fn legend(results: &Results, figures: &Figures) -> Vec<(String, Style)> {
    let points = Vec::from_iter(
        Samples::all(results)
            .iter()
            .map(|samples| samples.points[0]),
    );
    let names = points
        .iter()
        .map(|point| series::name(figures, results, point));
    names.zip(styles(results, &points)).collect()
}

/// A chart for each figure that is ranked.
pub(crate) fn rankings(results: &Results, figures: &Figures) -> Vec<Chart> {
    let legend = legend(results, figures);
    let chart = |ranking: &Ranking| ranking.chart(results, figures, &legend);
    Ranking::all(results, figures).iter().map(chart).collect()
}

/// For each figure, a sentence that names the key which matters most under each strategy or variant.
pub(crate) fn leading_keys(results: &Results, figures: &Figures) -> Vec<Finding> {
    let legend = legend(results, figures);
    let finding = |ranking: &Ranking| {
        let series = ranking
            .series
            .iter()
            .zip(&legend)
            .filter(|(keys, _)| !keys.is_empty());
        let parts = series.map(|(keys, (name, _))| {
            let clear = keys.iter().filter(|(_, estimate)| is_clear(estimate));
            match clear.max_by(|a, b| strength(a.1).total_cmp(&strength(b.1))) {
                Some((&axis, estimate)) => {
                    format!(
                        "{} under {name} ({})",
                        results.axes[axis].key,
                        cell(estimate)
                    )
                }
                None => format!("no key clearly under {name}"),
            }
        });
        let parts = Vec::from_iter(parts).join("; ");
        Finding {
            text: format!(
                "What matters most to {}: {parts}.",
                labels::listed([&ranking.measure.label])
            ),
            warning: false,
        }
    };
    let mut findings = Vec::from_iter(Ranking::all(results, figures).iter().map(finding));
    if findings.is_empty() {
        findings.push(Finding {
            text: "No key can be ranked: the samples are too few, or the figures never change."
                .into(),
            warning: true,
        });
    }
    findings
}

/// A row for each key under each strategy or variant, and a column for each figure.
pub(crate) fn ranking_table(results: &Results, figures: &Figures) -> Table {
    let rankings = Ranking::all(results, figures);
    let head = rankings
        .iter()
        .map(|ranking| ranking.measure.label.as_str());
    let mut rows = Vec::new();
    for (series, (name, _)) in legend(results, figures).iter().enumerate() {
        for (position, axis) in results.axes.iter().enumerate() {
            let estimates = rankings
                .iter()
                .map(|ranking| ranking.series[series].get(&position));
            let cells = estimates.map(|estimate| estimate.map_or(MISSING.into(), cell));
            if !axis.is_series() && axis.values.len() > 1 {
                rows.push(
                    [name.clone(), labels::name(figures, axis)]
                        .into_iter()
                        .chain(cells)
                        .collect::<Vec<_>>(),
                );
            }
        }
    }
    let note = format!(
        "Partial rank correlations over {} of a Latin hypercube. Brackets mean that the 95% \
         interval includes zero, or that there is none. A dash stands for a figure that does not change.",
        counted(results.samples() as u64, "sample")
    );
    let series = results.variant_axis().map_or("Strategy", |_| "Variant");
    let table = Table::new([series, "Key"].into_iter().chain(head), rows);
    table.titled("Which keys matter", note).numbers_from(2)
}

fn cell(estimate: &Estimate) -> String {
    // Adding zero turns −0 into 0.
    let rounded = (estimate.mean.unwrap_or(0.0) * 100.0).round() / 100.0 + 0.0;
    let text = format!("{rounded:.2}").replace('-', "−");
    if is_clear(estimate) {
        text
    } else {
        format!("({text})")
    }
}
