//! A usc_fog sets its tariff from the demand. The subject is the usc_fog.

use super::timetable::Timetable;
use super::{Requests, Run, Transaction};
use crate::city::layout::{CityItem, Layout, base_tariff, usual_demand};
use crate::city::node::Plan;
use crate::db::{Formula, Kind, NodeId, Rule, Value, sum};
use crate::kernel::Time;
use crate::scenario::settings::Settings;

/// Writes `base` at `usual` demand, and from half to twice that otherwise.
const RULE: Rule = Rule {
    name: "tariff",
    arguments: &["base", "usual"],
    inputs: |_, reads| 0..reads,
    apply: |_, demand, [base, usual]| {
        let usual = i128::from(usual).max(1);
        let demand = sum(demand).clamp(0, 3 * usual);
        i128::from(base)
            .saturating_mul(usual + demand)
            .div_euclid(2 * usual)
    },
};

pub(super) struct Tariff {
    timetable: Timetable,
    /// The rule's, by utility.
    arguments: Vec<[Value; 2]>,
}

impl Tariff {
    pub(super) fn new(settings: &Settings, layout: &Layout) -> Self {
        let arguments = |utility| [base_tariff(utility), usual_demand(utility, settings)];
        Self {
            timetable: Timetable::periodic(
                layout.topology.usc_fog_count(),
                settings.workload.tariffs,
                settings,
            ),
            arguments: settings.utilities.iter().map(arguments).collect(),
        }
    }
}

impl Transaction for Tariff {
    fn name(&self) -> &str {
        "tariff"
    }

    fn next_run(&mut self) -> Option<(Time, u32)> {
        self.timetable.next()
    }

    fn start(&mut self, usc_fog: u32, _: &Layout, _: Time) -> (NodeId, Requests) {
        (NodeId(usc_fog as u16), Requests::new())
    }

    fn plan(&self, run: Run<'_>, plan: &mut Plan) {
        let arguments = self.arguments[run.layout.catalogue.utility_of_usc_fog(run.node)];
        plan.begin(Kind::Local, Formula::Rule(&RULE, arguments))
            .read([CityItem::Demand.id()])
            .write(CityItem::Tariff.id());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::writes;

    #[test]
    fn the_tariff_follows_demand_within_bounds() {
        for (demand, tariff) in [(-5, 100), (0, 100), (50, 200), (100, 300), (9_999, 400)] {
            let formula = Formula::Rule(&RULE, [200, 50]);
            assert_eq!(writes(formula, &format!("{demand} w")), [Some(tariff)]);
        }
    }
}
