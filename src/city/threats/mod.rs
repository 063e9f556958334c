//! What goes wrong: `attacks`, the `ids` that reports them, and `failures` of nodes and links.
//!
//! All of it is drawn before the run, from streams of its own, so every strategy meets the same.

mod attacks;
pub(super) mod delay;
mod failures;
mod ids;
mod investigators;

pub(super) use attacks::Incident;
pub(super) use failures::{Failures, Outage};
pub(super) use ids::Ids;

use super::layout::Layout;
use crate::files::InputError;
use crate::scenario::Scenario;

/// All that will go wrong in a run.
#[derive(Debug)]
pub(super) struct Threats {
    pub incidents: Vec<Incident>,
    pub outages: Vec<Outage>,
}

impl Threats {
    /// Fails if a scripted one names a node, a link or an item that the city does not have.
    pub(super) fn draw(scenario: &Scenario, layout: &Layout) -> Result<Self, InputError> {
        Ok(Self {
            incidents: attacks::plan(scenario, &layout.topology, &layout.catalogue)?,
            outages: failures::plan(scenario, &layout.topology)?,
        })
    }
}
