//! Who and what is where: the nodes and links (`topology`), and the meters and items (`catalogue`).
//!
//! Nodes and items are numbers inside a run. Only this module knows their names.

mod catalogue;
mod geography;
mod items;
mod tables;
mod topology;

pub(super) use catalogue::Catalogue;
pub(super) use items::*;
pub(super) use topology::{Edge, Topology};

use crate::scenario::settings::Settings;

/// It is settled before a run, except that a meter may open an account away from home.
#[derive(Debug)]
pub(crate) struct Layout {
    pub topology: Topology,
    pub catalogue: Catalogue,
}

impl Layout {
    pub(super) fn new(settings: &Settings) -> Self {
        let topology = Topology::new(settings);
        let catalogue = Catalogue::new(settings, &topology);
        Self {
            topology,
            catalogue,
        }
    }
}
