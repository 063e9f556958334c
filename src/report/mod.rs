//! Results for people: tables, charts and a page that holds them all.
//!
//! Every chart is drawn once, as SVG one IEEE column wide (`draw`), and its PNG and PDF are made
//! from that. Nothing here simulates, reads the clock or uses a system font, so the same results
//! always give the same bytes.

mod chart_files;
mod draw;
mod html;
mod metrics;
mod number;
mod rows;
mod run;
mod sweep;
mod table;

pub(crate) use number::{about, counted};
pub use run::RunFolder;
pub(crate) use run::{SavedRun, digest, real_path, summary_json};
pub(crate) use sweep::write_sweep;

/// The name of the page in a folder of results.
pub(crate) const REPORT: &str = "report.html";
