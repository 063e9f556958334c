//! A pub_fog sums the lifetime totals of one utility's meters. The subject is that pair, an *area*.

use super::timetable::Timetable;
use super::{Requests, Run, Transaction};
use crate::city::layout::{AreaItem, Layout};
use crate::city::node::Plan;
use crate::db::{Formula, Kind, NodeId};
use crate::kernel::Time;
use crate::scenario::settings::Settings;

pub(super) struct AreaTotal {
    timetable: Timetable,
    utilities: usize,
}

impl AreaTotal {
    pub(super) fn new(settings: &Settings, layout: &Layout) -> Self {
        let utilities = settings.utilities.len();
        let areas = (layout.topology.pub_fogs().len() * utilities) as u32;
        let timetable = Timetable::periodic(areas, settings.workload.totals, settings);
        Self {
            timetable,
            utilities,
        }
    }
}

impl Transaction for AreaTotal {
    fn name(&self) -> &str {
        "area total"
    }

    fn next_run(&mut self) -> Option<(Time, u32)> {
        self.timetable.next()
    }

    fn start(&mut self, area: u32, layout: &Layout, _: Time) -> (NodeId, Requests) {
        let node = layout.topology.usc_fog_count() + area / self.utilities as u32;
        (NodeId(node as u16), Requests::new())
    }

    fn plan(&self, run: Run<'_>, plan: &mut Plan) {
        let utility = run.subject as usize % self.utilities;
        plan.begin(Kind::Local, Formula::COPY)
            .read_first(run.layout.catalogue.lifetimes(run.node, utility))
            .write(AreaItem::Total.of(utility));
    }
}
