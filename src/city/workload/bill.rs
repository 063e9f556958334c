//! A usc_fog bills a customer for the use since the last bill. The subject is the meter.

use super::average::per_day;
use super::timetable::Timetable;
use super::{Request, Requests, Run, Transaction};
use crate::city::layout::{AccountItem, CURRENCY_UNIT, CityItem, CustomerItem, Layout, MeterId};
use crate::city::measure::summary::Summary;
use crate::city::node::{Node, Plan};
use crate::db::{Formula, Kind, NodeId, Rule, clamp, sum};
use crate::kernel::Time;
use crate::scenario::settings::Settings;

/// Tariffs are per kWh or m³, and use is in Wh or litres.
const USE_PER_TARIFF_UNIT: i128 = 1_000;

/// Reads a customer's lifetime totals and writes their use per day over `seconds`. Reads the use billed
/// so far and writes the new figure. Reads the tariff and the bill, and charges the difference.
const RULE: Rule = Rule {
    name: "bill",
    arguments: &["seconds"],
    inputs: |write, reads| 0..reads - usize::from(write == 1),
    apply: |write, inputs, [seconds, _]| match (write, inputs) {
        (0, totals) => per_day(totals, seconds),
        (2, [totals @ .., billed, tariff, bill]) => {
            let used = clamp(sum(totals) - i128::from(*billed));
            let charge = i128::from(used) * i128::from(*tariff);
            i128::from(*bill) + charge.div_euclid(USE_PER_TARIFF_UNIT)
        }
        (_, totals) => sum(totals),
    },
};

pub(super) struct Bill(Timetable);

impl Bill {
    pub(super) fn new(settings: &Settings, layout: &Layout) -> Self {
        Self(Timetable::periodic(
            layout.catalogue.meters(),
            settings.workload.bills,
            settings,
        ))
    }
}

impl Transaction for Bill {
    fn name(&self) -> &str {
        "bill"
    }

    fn next_run(&mut self) -> Option<(Time, u32)> {
        self.0.next()
    }

    fn start(
        &mut self,
        meter: u32,
        Layout { catalogue, .. }: &Layout,
        _: Time,
    ) -> (NodeId, Requests) {
        let totals = catalogue
            .accounts(MeterId(meter))
            .map(|account| Request::new(account.node, &[account.item(AccountItem::Lifetime)]));
        (catalogue.customer(MeterId(meter)).node, totals.collect())
    }

    fn plan(&self, run: Run<'_>, plan: &mut Plan) {
        let customer = run.layout.catalogue.customer(MeterId(run.subject));
        let [billed, bill] =
            [CustomerItem::BilledUse, CustomerItem::Bill].map(|item| customer.item(item));
        plan.begin(Kind::Local, Formula::Rule(&RULE, [run.seconds(), 0]))
            .read_remote(run.fetched())
            .write(customer.item(CustomerItem::AverageUse))
            .read([billed])
            .write(billed)
            .read([CityItem::Tariff.id(), bill])
            .write(bill);
    }

    /// Sets all bills against the attack-free state.
    fn report(&self, Layout { catalogue, .. }: &Layout, nodes: &[Node], summary: &mut Summary) {
        if self.0.is_off() {
            return;
        }
        let (mut wrong, mut error, mut billed) = (0, 0u128, 0i128);
        for customer in (0..catalogue.meters()).map(|meter| catalogue.customer(MeterId(meter))) {
            let (node, bill) = (
                &nodes[customer.node.index()],
                customer.item(CustomerItem::Bill),
            );
            let (real, right) = (node.database[bill.index()], node.attack_free(bill));
            wrong += u64::from(real != right);
            error += u128::from(real.abs_diff(right));
            billed += i128::from(right);
        }
        summary.wrong_bills = Some(wrong);
        summary.bill_error = Some(error as f64 / CURRENCY_UNIT);
        summary.billed = Some(billed as f64 / CURRENCY_UNIT);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::db::{Value, writes};

    #[test]
    fn a_bill_charges_what_was_not_billed_yet() {
        // 9 kWh in two days, 5 of them billed before, at 0.25 a kWh on top of 1.25.
        let bill = || Formula::Rule(&RULE, [2 * 86_400, 0]);
        assert_eq!(
            writes(bill(), "8000 1000 w 5000 w 250000 1250000 w"),
            [Some(4_500), Some(9_000), Some(2_250_000)]
        );
        assert_eq!(
            writes(bill(), "9000 w 5000 w ? 0 w"),
            [Some(4_500), Some(9_000), None]
        );
    }

    #[test]
    fn extreme_values_clamp() {
        let (min, max) = (Value::MIN, Value::MAX);
        let script = format!("{max} {max} w {min} w {min} {min} w");
        assert_eq!(
            writes(Formula::Rule(&RULE, [1, 0]), &script),
            [Some(max), Some(max), Some(min)]
        );
    }
}
