//! A pub_fog works out a customer's average use per day. The subject is the meter.

use super::timetable::Timetable;
use super::{Requests, Run, Transaction};
use crate::city::layout::{AccountItem, Layout, MeterId};
use crate::city::node::Plan;
use crate::db::{Formula, Kind, NodeId, Rule, Value, sum};
use crate::kernel::Time;
use crate::scenario::settings::Settings;

const RULE: Rule = Rule {
    name: "average",
    arguments: &["seconds"],
    inputs: |_, reads| 0..reads,
    apply: |_, totals, [seconds, _]| per_day(totals, seconds),
};

/// The use per day, of totals that took `seconds` to build up.
pub(super) fn per_day(totals: &[Value], seconds: Value) -> i128 {
    const SECONDS_PER_DAY: i128 = 86_400;
    (sum(totals) * SECONDS_PER_DAY).div_euclid(seconds.max(1).into())
}

pub(super) struct Average(Timetable);

impl Average {
    pub(super) fn new(settings: &Settings, layout: &Layout) -> Self {
        Self(Timetable::periodic(
            layout.catalogue.meters(),
            settings.workload.averages,
            settings,
        ))
    }
}

impl Transaction for Average {
    fn name(&self) -> &str {
        "average"
    }

    fn next_run(&mut self) -> Option<(Time, u32)> {
        self.0.next()
    }

    fn start(&mut self, meter: u32, layout: &Layout, _: Time) -> (NodeId, Requests) {
        (layout.catalogue.home(MeterId(meter)).node, Requests::new())
    }

    fn plan(&self, run: Run<'_>, plan: &mut Plan) {
        let account = run.layout.catalogue.home(MeterId(run.subject));
        plan.begin(Kind::Local, Formula::Rule(&RULE, [run.seconds(), 0]))
            .read([account.item(AccountItem::Lifetime)])
            .write(account.item(AccountItem::Average));
    }
}
