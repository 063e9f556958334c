//! `charts/`: each chart as SVG, PNG and PDF, and `captions.csv`, which lists them. `figures.tex`
//! lies beside that folder.
//!
//! The list tells the charts of earlier results, which must go, from a user's files, which stay.

use std::fs;
use std::io;
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::draw::{Chart, to_pdf, to_png};
use super::latex;
use super::rows::read_rows;
use crate::files::{Batch, csv_rows};
use crate::scenario::Figures;

#[derive(Default, Serialize, Deserialize)]
struct Caption {
    chart: String,
    caption: String,
}

/// Commits `batch` with `charts`, which may be none, in place of those last drawn for `results`.
pub(super) fn commit_with(
    mut batch: Batch,
    results: &Path,
    charts: &[Chart],
    figures: &Figures,
) -> io::Result<()> {
    let folder = results.join("charts");
    let list = folder.join("captions.csv");
    let render = |chart: &Chart| {
        Ok([
            chart.svg.clone().into_bytes(),
            to_png(&chart.svg)?,
            to_pdf(&chart.svg)?,
        ])
    };
    let rendered: Vec<_> = charts.par_iter().map(render).collect::<io::Result<_>>()?;
    let paths =
        |name: &str| ["svg", "png", "pdf"].map(|format| folder.join(format!("{name}.{format}")));

    let earlier: Vec<Caption> = read_rows(&list).unwrap_or_default();
    let stale = earlier
        .iter()
        .filter(|old| charts.iter().all(|chart| chart.name != old.chart));
    // A list that was edited must not lead out of the folder.
    for path in stale.flat_map(|old| paths(&old.chart)) {
        if path.parent() == Some(&folder) {
            batch.remove(path);
        }
    }
    // A user's own file of that name stays.
    let [usual, other] = [results, &folder].map(|folder| folder.join("figures.tex"));
    let is_ours = |path: &Path| {
        fs::read(path).is_ok_and(|text| text.starts_with(latex::FIGURES_HEAD.as_bytes()))
    };
    let taken = usual.exists() && !is_ours(&usual);
    let floats = if taken { other } else { usual };
    if charts.is_empty() {
        if is_ours(&floats) {
            batch.remove(floats);
        }
        batch.remove(list);
        batch.commit()?;
        // This fails, as it should, if the user keeps anything there.
        let _ = fs::remove_dir(&folder);
        return Ok(());
    }

    let captions = charts.iter().map(|chart| Caption {
        chart: chart.name.clone(),
        caption: chart.caption.clone(),
    });
    batch.write(list, csv_rows(&captions.collect::<Vec<_>>())?)?;
    batch.write(floats, latex::figures(charts, figures))?;
    for (chart, files) in charts.iter().zip(rendered) {
        for (path, contents) in paths(&chart.name).into_iter().zip(files) {
            batch.write(path, contents)?;
        }
    }
    batch.commit()
}
