//! What each transaction reads, computes and writes.

use super::City;
use super::errands::Purpose;
use super::rules::{AVERAGE, BILL, DEMAND, TARIFF};
use crate::city::attacks::Tampering;
use crate::city::items::{
    AccountItem, AreaItem, CityItem, CustomerItem, base_tariff, usual_demand,
};
use crate::city::node::Plan;
use crate::city::processor::Job;
use crate::db::{Formula, Kind, NodeId, Value};
use crate::kernel::{Span, Time};
use crate::scenario::settings::Change;

impl City<'_> {
    /// Fills in `plan` for a transaction on node `id`.
    pub(super) fn plan(&self, id: NodeId, job: Job, now: Time, plan: &mut Plan) {
        let seconds = (now.as_nanos() / Span::SECOND.as_nanos()) as Value;
        let catalogue = &self.catalogue;
        match job {
            // `Node::store_reading` is a faster way to run this plan.
            Job::Reading { account, amount } => {
                let [latest, day, lifetime] = AccountItem::STORED.map(|item| account.item(item));
                let adds_to_day = !self.nodes[id.index()].days.is_new(account, now);
                plan.begin(
                    Kind::Local,
                    Formula::Add {
                        amount: amount.into(),
                    },
                )
                .write(latest)
                .read(adds_to_day.then_some(day))
                .write(day)
                .read([lifetime])
                .write(lifetime);
            }
            Job::Average(meter) => {
                let account = catalogue.home(meter);
                plan.begin(Kind::Local, Formula::Rule(&AVERAGE, [seconds, 0]))
                    .read([account.item(AccountItem::Lifetime)])
                    .write(account.item(AccountItem::Average));
            }
            Job::AreaTotal(utility) => {
                plan.begin(Kind::Local, Formula::COPY)
                    .read_first(catalogue.lifetimes(id, utility as usize))
                    .write(AreaItem::Total.of(utility as usize));
            }
            Job::Tariff => {
                let utility = &self.settings.utilities[catalogue.utility_of_usc_fog(id)];
                let formula = Formula::Rule(
                    &TARIFF,
                    [base_tariff(utility), usual_demand(utility, self.settings)],
                );
                plan.begin(Kind::Local, formula)
                    .read([CityItem::Demand.id()])
                    .write(CityItem::Tariff.id());
            }
            Job::Answer(query) => {
                let question = self.consumers.open[query as usize];
                let account = catalogue.home(question.meter);
                let tariff = AreaItem::CachedTariff.of(catalogue.utility_of(question.meter));
                plan.begin(Kind::Local, Formula::COPY)
                    .read(if question.about_bill {
                        [tariff, account.item(AccountItem::CachedBill)]
                    } else {
                        [
                            account.item(AccountItem::Day),
                            account.item(AccountItem::Average),
                        ]
                    });
            }
            Job::Serve { errand, part } => {
                let errand = &self.errands[errand as usize];
                plan.begin(Kind::ServedTo(errand.asker), Formula::COPY)
                    .read(errand.parts[part as usize].items.iter().copied());
            }
            Job::Gathered(errand) => {
                let errand = &self.errands[errand as usize];
                let mut fetched = errand.fetched();
                match errand.purpose {
                    Purpose::Pull => plan
                        .begin(Kind::Local, Formula::Rule(&DEMAND, [0; 2]))
                        .read_remote(fetched)
                        .read([CityItem::Total.id()])
                        .write(CityItem::Demand.id())
                        .write(CityItem::Total.id()),
                    Purpose::Bill(meter) => {
                        let [average, billed, bill] = [
                            CustomerItem::AverageUse,
                            CustomerItem::BilledUse,
                            CustomerItem::Bill,
                        ]
                        .map(|item| catalogue.customer(meter).item(item));
                        plan.begin(Kind::Local, Formula::Rule(&BILL, [seconds, 0]))
                            .read_remote(fetched)
                            .write(average)
                            .read([billed])
                            .write(billed)
                            .read([CityItem::Tariff.id(), bill])
                            .write(bill)
                    }
                    Purpose::Forward(query) => {
                        let meter = self.consumers.open[query as usize].meter;
                        plan.begin(Kind::Local, Formula::COPY)
                            .read_remote(fetched.next())
                            .write(AreaItem::CachedTariff.of(catalogue.utility_of(meter)))
                            .read_remote(fetched)
                            .write(catalogue.home(meter).item(AccountItem::CachedBill))
                    }
                };
            }
            Job::Attack(incident) => {
                let tampering = self.incidents[incident as usize].tampering.as_ref();
                let Tampering { items, change } = tampering.expect("a false alarm is not a job");
                let (Change::Set(amount) | Change::Add(amount)) = *change;
                plan.begin(Kind::Local, Formula::Add { amount });
                for &item in items {
                    plan.read(matches!(change, Change::Add(_)).then_some(item))
                        .write(item);
                }
            }
            Job::Alert(_) | Job::Mail(_) | Job::Turn => {
                unreachable!("{job:?} has no plan")
            }
        }
    }
}
