//! The city: runs one scenario and measures it.
//!
//! A [`Simulation`] first lays out all that does not depend on what happens: the `topology`, the
//! `catalogue` of meters and items, the `attacks` and the `outages`. The `live` city then handles
//! events until all is quiet. Each `node` has a database, a log, a `processor` and a recovery
//! strategy, and the `oracle` watches its commits. `docs/model.md` states the assumptions.

mod alerts;
mod attacks;
mod blocks;
mod catalogue;
mod days;
mod delay;
mod forecast;
mod geography;
mod history;
mod items;
mod live;
mod measure;
mod network;
mod node;
mod oracle;
mod outages;
mod outcome;
mod processor;
#[cfg(test)]
mod random_cities;
mod readings;
mod rota;
mod simulation;
mod summary;
mod topology;

pub(crate) use forecast::workload;
pub use outcome::{AttackRow, Flow, NodeKind, NodeRow, Outcome, TimelineRow};
pub use simulation::Simulation;
pub(crate) use summary::{METRICS, Metric};
pub use summary::{Spread, Summary, UtilityTotals};
