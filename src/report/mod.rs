//! Results for people: tables, charts and a page that holds them all.
//!
//! `run`, `sweep` and `study` turn their results into three things: findings in words, tables and charts.
//! `html` puts those on one page, `latex` sets a table for a paper, and `chart_files` saves the charts.
//! `explain` tells the story of one attack or item.
//!
//! Every chart is drawn once, as SVG at its size in print (`draw`), and its PNG and PDF are made
//! from that. Nothing here simulates, reads the clock or uses a system font, so the same results
//! always give the same bytes.

mod chart_files;
mod draw;
mod explain;
mod html;
mod labels;
mod latex;
mod measure;
mod metrics;
mod number;
mod rows;
mod run;
mod sample;
mod series;
mod study;
mod sweep;

pub(crate) use explain::{Explanation, ItemQuestion, Question};
pub(crate) use number::{about, counted};
#[cfg(feature = "calibrate")]
pub(crate) use number::{quantity, whole};
pub use run::RunFolder;
pub(crate) use run::{SavedRun, real_path, run_digest, summary_json};
pub(crate) use study::write_limits;
pub(crate) use sweep::write_sweep_report;

/// The name of the page in a folder of results.
pub(crate) const REPORT: &str = "report.html";
