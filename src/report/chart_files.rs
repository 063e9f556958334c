//! `charts/`: each chart as SVG, PNG and PDF, and `captions.csv`, which lists them.
//!
//! The list tells the charts of earlier results, which must go, from a user's files, which stay.

use std::fs;
use std::io;
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::draw::{Chart, to_pdf, to_png};
use super::rows::read_rows;
use crate::sweep::{csv_rows, failed, write_file};

#[derive(Default, Serialize, Deserialize)]
struct Caption {
    chart: String,
    caption: String,
}

/// Puts `charts`, which may be none, in place of those that were last drawn for `results`.
pub(super) fn replace(results: &Path, charts: &[Chart]) -> io::Result<()> {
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
    for path in stale
        .flat_map(|old| paths(&old.chart))
        .chain([list.clone()])
    {
        // A list that was edited must not lead out of the folder.
        if path.parent() == Some(&folder) && path.is_file() {
            fs::remove_file(&path).map_err(failed("remove", &path))?;
        }
    }
    if charts.is_empty() {
        // This fails, as it should, if the user keeps anything there.
        let _ = fs::remove_dir(&folder);
        return Ok(());
    }

    let captions = charts.iter().map(|chart| Caption {
        chart: chart.name.clone(),
        caption: chart.caption.clone(),
    });
    write_file(&list, csv_rows(&captions.collect::<Vec<_>>())?)?;
    for (chart, files) in charts.iter().zip(rendered) {
        for (path, contents) in paths(&chart.name).iter().zip(files) {
            write_file(path, contents)?;
        }
    }
    Ok(())
}
