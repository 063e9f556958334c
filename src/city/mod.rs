//! The city: runs one scenario and measures it.
//!
//! A [`Simulation`] first settles all that does not depend on what happens: the `layout` of nodes,
//! meters and items, and the `threats`. The `engine` then takes events from the queue until all is
//! quiet. It only routes them between these parts, each of which owns its state:
//!
//! | Part | What it does |
//! |---|---|
//! | `workload` | Starts transactions, and says what each reads and writes |
//! | `node` | Runs them, one at a time, and hosts the recovery strategy |
//! | `network` | Carries remote reads and recovery messages between the nodes |
//! | `threats` | Attacks, the IDS's alerts, and outages |
//! | `measure` | The oracle, the instruments, and the rows of the results |
//!
//! `docs/model.md` states the assumptions.

mod engine;
mod event;
pub(crate) mod forecast;
mod history;
mod layout;
mod measure;
mod network;
mod node;
#[cfg(test)]
mod random_cities;
mod results;
mod simulation;
mod tally;
mod threats;
pub(crate) mod trace;
mod workload;

pub(crate) use forecast::workload;
pub(crate) use layout::Layout;
pub use measure::outcome::{
    AttackRow, Flow, LinkRow, NodeKind, NodeRow, Outcome, TimelineRow, WrongItemRow,
};
pub(crate) use measure::summary::{METRICS, Metric};
pub use measure::summary::{Spread, Summary, UtilityTotals};
#[cfg(feature = "calibrate")]
pub(crate) use node::{Costs, ReadHead};
pub use simulation::Simulation;
