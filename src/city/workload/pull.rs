//! A usc_fog pulls the areas' totals, and takes their growth as the demand. The subject is the usc_fog.

use super::timetable::Timetable;
use super::{Request, Requests, Run, Transaction};
use crate::city::layout::{AreaItem, CityItem, Layout};
use crate::city::node::Plan;
use crate::db::{Formula, Kind, NodeId, Rule, sum};
use crate::kernel::Time;
use crate::scenario::settings::Settings;

/// Reads the areas' totals, then the city's. Writes the growth, then the new total.
const RULE: Rule = Rule {
    name: "demand",
    arguments: &[],
    inputs: |write, reads| 0..reads - write,
    apply: |write, inputs, _| match (write, inputs) {
        (0, [areas @ .., city]) => sum(areas) - i128::from(*city),
        (_, areas) => sum(areas),
    },
};

pub(super) struct Pull(Timetable);

impl Pull {
    pub(super) fn new(settings: &Settings, layout: &Layout) -> Self {
        Self(Timetable::periodic(
            layout.topology.usc_fog_count(),
            settings.workload.pulls,
            settings,
        ))
    }
}

impl Transaction for Pull {
    fn name(&self) -> &str {
        "pull"
    }

    fn next_run(&mut self) -> Option<(Time, u32)> {
        self.0.next()
    }

    fn start(&mut self, usc_fog: u32, layout: &Layout, _: Time) -> (NodeId, Requests) {
        let usc_fog = NodeId(usc_fog as u16);
        let total = AreaItem::Total.of(layout.catalogue.utility_of_usc_fog(usc_fog));
        (
            usc_fog,
            layout
                .topology
                .pub_fogs()
                .map(|node| Request::new(node, &[total]))
                .collect(),
        )
    }

    fn plan(&self, run: Run<'_>, plan: &mut Plan) {
        plan.begin(Kind::Local, Formula::Rule(&RULE, [0; 2]))
            .read_remote(run.fetched())
            .read([CityItem::Total.id()])
            .write(CityItem::Demand.id())
            .write(CityItem::Total.id());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::writes;

    #[test]
    fn demand_is_the_growth_of_the_total() {
        assert_eq!(
            writes(Formula::Rule(&RULE, [0; 2]), "30 40 50 w w"),
            [Some(20), Some(70)]
        );
        assert_eq!(
            writes(Formula::Rule(&RULE, [0; 2]), "30 40 ? w w"),
            [None, Some(70)]
        );
    }
}
