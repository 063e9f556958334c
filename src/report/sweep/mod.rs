//! The charts, the LaTeX table and the page of a sweep.

mod charts;
mod findings;
mod grid;
#[cfg(test)]
mod tests;
mod views;

use std::io;
use std::path::Path;

use super::html::{Finding, Report};
use super::{REPORT, chart_files, latex, study};
use crate::files::Batch;
use crate::scenario::Figures;
use crate::sweep::Results;

/// Writes `summary.tex` and `report.html` beside a sweep's CSV files, and if it `draws`, `charts/` and
/// `figures.tex`. Returns what the sweep found, in a few lines for the terminal.
pub(crate) fn write_sweep_report(
    results: &Results,
    folder: &Path,
    draws: bool,
) -> io::Result<String> {
    let figures = &Figures::of_saved(&results.scenario);
    let sampled = results.samples() > 0;
    let (charts, omissions) = match (draws, sampled) {
        (false, _) => Default::default(),
        (true, false) => charts::draw(results, figures),
        (true, true) => (study::rankings(results, figures), Vec::new()),
    };
    let (mut findings, summary, differences) = if sampled {
        (
            study::leading_keys(results, figures),
            study::ranking_table(results, figures),
            None,
        )
    } else {
        (
            Vec::new(),
            findings::summary(figures, results),
            findings::differences(figures, results),
        )
    };
    findings.extend(findings::findings(figures, results));
    findings.extend(omissions.into_iter().map(|text| Finding {
        text,
        warning: true,
    }));
    let digest = findings
        .iter()
        .map(|finding| format!("{}\n", finding.text))
        .collect();
    findings.splice(
        ..0,
        results.missing().map(|text| Finding {
            text: text + ".",
            warning: true,
        }),
    );

    let mut batch = Batch::default();
    batch.write(
        folder.join("summary.tex"),
        latex::table(&summary, "summary", figures),
    )?;
    let report = Report {
        title: figures
            .title
            .clone()
            .unwrap_or_else(|| findings::title(figures, results)),
        subtitle: findings::overview(results),
        headlines: Vec::new(),
        findings,
        charts: &charts,
        tables: [summary].into_iter().chain(differences).collect(),
        scenario: &results.scenario,
    };
    batch.write(folder.join(REPORT), report.html()?)?;
    chart_files::commit_with(batch, folder, &charts, figures)?;
    Ok(digest)
}
