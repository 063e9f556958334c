//! The chart, the table and the page of `fogmend limit`.

use std::io;
use std::path::Path;

use super::styles;
use crate::files::{Batch, Table};
use crate::report::draw::{Axis, Chart, LineChart, Look, Panel, Scale, Series, Spacing};
use crate::report::html::{Finding, Report};
use crate::report::measure::Measure;
use crate::report::number::{MISSING, counted};
use crate::report::sample::Sample;
use crate::report::{REPORT, chart_files, labels, latex};
use crate::scenario::{self, Figures};
use crate::sweep::{Condition, Estimate, Limit, Results};

/// Writes `summary.tex` and `report.html` beside the CSV files of a search, and if it `draws`, `charts/`
/// and `figures.tex`. Returns the question and its answers, in a few lines for the terminal.
pub(crate) fn write_limits(results: &Results, folder: &Path, draws: bool) -> io::Result<String> {
    let Some((question, axis)) = results.question() else {
        return Ok(String::new());
    };
    let figures = &Figures::of_saved(&results.scenario);
    let search = Search {
        results,
        figures,
        axis: &results.axes[axis],
        condition: &question.condition,
        limits: Limit::all(results),
    };
    let charts = Vec::from_iter(draws.then(|| search.chart()).flatten());
    let (findings, table) = (search.findings(), search.table());
    let lines = findings.iter().map(|finding| {
        format!(
            "{}{}\n",
            if finding.warning { "  " } else { "" },
            finding.text
        )
    });
    let digest = format!("{question}\n{}", String::from_iter(lines));

    let mut batch = Batch::default();
    batch.write(
        folder.join("summary.tex"),
        latex::table(&table, "limits", figures),
    )?;
    let report = Report {
        title: (figures.title.clone()).unwrap_or_else(|| table.title.clone()),
        subtitle: question.to_string(),
        findings,
        headlines: Vec::new(),
        charts: &charts,
        tables: vec![table],
        scenario: &results.scenario,
    };
    batch.write(folder.join(REPORT), report.html()?)?;
    chart_files::commit_with(batch, folder, &charts, figures)?;
    Ok(digest)
}

struct Search<'a> {
    results: &'a Results,
    figures: &'a Figures,
    /// That of the key which rises.
    axis: &'a scenario::Axis,
    condition: &'a Condition,
    limits: Vec<Limit<'a>>,
}

impl Search<'_> {
    fn name(&self, limit: &Limit) -> String {
        labels::shown(self.figures, &limit.label)
    }

    fn subject(&self) -> String {
        format!(
            "The limit of {}",
            labels::listed([labels::name(self.figures, self.axis)])
        )
    }

    /// Each answer, followed by its doubts.
    fn findings(&self) -> Vec<Finding> {
        let findings = self.limits.iter().flat_map(|limit| {
            let verdict = (format!("{}: {}.", self.name(limit), limit.verdict()), false);
            [verdict]
                .into_iter()
                .chain(limit.notes().into_iter().map(|note| (note, true)))
        });
        findings
            .map(|(text, warning)| Finding { text, warning })
            .collect()
    }

    fn table(&self) -> Table {
        let rows = self.limits.iter().map(|limit| {
            let [low, high] = limit.bracket().map(|probe| match probe {
                Some(probe) => labels::text(self.axis, probe.rung),
                None => MISSING.into(),
            });
            [self.name(limit), low, high]
        });
        let note = format!(
            "The condition is {}, for the mean of {}. A dash means that the range has no such value.",
            self.condition,
            counted(self.results.replications.into(), "run"),
        );
        let series = self
            .results
            .variant_axis()
            .map_or("Strategy", |_| "Variant");
        let table = Table::new([series, "Holds at", "Fails at"], rows);
        table.titled(self.subject(), note).numbers_from(1)
    }

    /// The figure at each value that was tried, with the bound as a line. `None` before any was.
    fn chart(&self) -> Option<Chart> {
        let (results, figures) = (self.results, self.figures);
        let measure = Measure::named(figures, results, &self.condition.figure)?;
        let ladder = Vec::from_iter(self.axis.values.iter().filter_map(|value| value.number));
        let is_wide = *ladder.first()? > 0.0 && *ladder.last()? >= 10.0 * ladder[0];

        let firsts = self
            .limits
            .iter()
            .map(|limit| Some(limit.probes.first()?.point));
        let styles = styles(results, &firsts.collect::<Option<Vec<_>>>()?);
        let mut sample = Sample::default();
        let series = self
            .limits
            .iter()
            .zip(&styles)
            .map(|(limit, &style)| Series {
                style,
                points: (limit.probes.iter())
                    .map(|probe| (ladder[probe.rung], sample.mark(&measure, probe.point)))
                    .collect(),
            });
        let label = |limit: &Limit| {
            let text = |probe| labels::text(self.axis, probe);
            let answer = match limit.bracket().map(|probe| Some(text(probe?.rung))) {
                [Some(low), Some(_)] => low,
                [Some(low), None] => format!("≥ {low}"),
                [None, Some(high)] => format!("< {high}"),
                [None, None] => MISSING.into(),
            };
            format!("{}: {answer}", self.name(limit))
        };
        let chart = LineChart {
            heading: String::new(),
            legend_title: None,
            legend: self
                .limits
                .iter()
                .map(label)
                .zip(styles.iter().copied())
                .collect(),
            x: Axis {
                name: labels::title(figures, self.axis),
                scale: Scale::swept(
                    &ladder,
                    if is_wide {
                        Spacing::Log
                    } else {
                        Spacing::Linear
                    },
                ),
            },
            panels: vec![Panel {
                name: measure.title(),
                spacing: measure.ceiling().map(|_| Spacing::Linear),
                reach: measure.ceiling(),
                rule: measure
                    .scaled(Estimate::of([Some(self.condition.bound)]))
                    .mean,
                series: series.collect(),
            }],
        };
        let look = Look::of(figures);
        let mut caption = format!(
            "{}. The dashed line is the bound on {}. The legend gives the highest value that met it \
             before any failed. {}",
            self.subject(),
            labels::listed([&measure.label]),
            sample.note(&measure, true)
        );
        if chart.is_shifted() {
            caption += " Series are shifted slightly sideways, so that all show.";
        }
        Some(Chart {
            name: "limit".into(),
            caption,
            columns: look.columns,
            svg: chart.svg(look),
        })
    }
}
