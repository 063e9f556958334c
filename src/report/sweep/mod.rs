//! The charts, the LaTeX table and the page of a sweep.

mod charts;
mod findings;
mod grid;
mod sample;
#[cfg(test)]
mod tests;
mod views;

use std::io;
use std::path::Path;

use super::html::{Finding, Report};
use super::{REPORT, chart_files};
use crate::files::Batch;
use crate::sweep::Results;

/// Writes `charts/`, `summary.tex` and `report.html` beside a sweep's CSV files. Returns what the
/// sweep found, in a few lines for the terminal.
pub(crate) fn write_sweep(results: &Results, folder: &Path) -> io::Result<String> {
    let (charts, omissions) = charts::draw(results);
    let mut findings = findings::findings(results);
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

    let summary = findings::summary(results);
    let mut batch = Batch::default();
    batch.write(folder.join("summary.tex"), summary.latex())?;
    let report = Report {
        title: "A fogmend sweep".into(),
        subtitle: findings::overview(results),
        headlines: findings::headlines(results),
        findings,
        charts: &charts,
        tables: [summary]
            .into_iter()
            .chain(findings::differences(results))
            .collect(),
        scenario: &results.scenario,
    };
    batch.write(folder.join(REPORT), report.html()?)?;
    chart_files::commit_with(batch, folder, &charts)?;
    Ok(digest)
}
