//! Measuring a run: the `oracle` that knows the truth, the `instruments`, and the rows of the results.
//!
//! Each part of the city keeps its own figures, and writes them into the summary in its `report`.

mod alerts;
mod backlog;
mod instruments;
mod oracle;
pub(super) mod outcome;
pub(super) mod summary;

pub(super) use alerts::{Alert, AlertId, Alerts};
pub(super) use backlog::{Backlog, SAMPLES};
pub(crate) use instruments::{Distribution, Gauge, Timeline, TurnCost, spread};
pub(super) use oracle::{Intent, Oracle, Truth};
