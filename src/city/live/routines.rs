//! The periodic transactions: averages, area totals, pulls, tariffs and bills.

use super::errands::{Part, Purpose};
use super::{City, Event};
use crate::city::catalogue::Catalogue;
use crate::city::items::{AccountItem, AreaItem, MeterId};
use crate::city::processor::Job;
use crate::city::rota::Rota;
use crate::city::topology::Topology;
use crate::db::NodeId;
use crate::kernel::Time;
use crate::scenario::settings::Settings;

#[derive(Clone, Copy, Debug)]
enum Chore {
    /// For each meter.
    Average,
    /// For each meter.
    Bill,
    /// For each utility on each pub_fog.
    AreaTotal,
    /// For each usc_fog.
    Pull,
    /// For each usc_fog.
    Tariff,
}

#[derive(Debug)]
pub(super) struct Routine {
    chore: Chore,
    rota: Rota,
}

impl Routine {
    /// The routines whose period fits into the run.
    pub(super) fn all(
        settings: &Settings,
        topology: &Topology,
        catalogue: &Catalogue,
    ) -> Vec<Self> {
        let (workload, end) = (&settings.workload, Time::ZERO + settings.duration);
        let areas = (topology.pub_fogs().len() * settings.utilities.len()) as u32;
        let usc_fogs = (topology.fogs().len() - topology.pub_fogs().len()) as u32;
        [
            (Chore::Average, catalogue.meters(), workload.averages),
            (Chore::Bill, catalogue.meters(), workload.bills),
            (Chore::AreaTotal, areas, workload.totals),
            (Chore::Pull, usc_fogs, workload.pulls),
            (Chore::Tariff, usc_fogs, workload.tariffs),
        ]
        .into_iter()
        .filter(|&(_, _, period)| settings.fits(period))
        .map(|(chore, members, period)| Self {
            chore,
            rota: Rota::staggered(members, period, end),
        })
        .collect()
    }
}

impl City<'_> {
    pub(super) fn schedule_routine(&mut self, routine: u32) {
        if let Some((time, member)) = self.routines[routine as usize].rota.next() {
            self.queue
                .schedule(time, Event::Routine { routine, member });
        }
    }

    pub(super) fn run_routine(&mut self, routine: u32, member: u32, now: Time) {
        let (meter, usc_fog) = (MeterId(member), NodeId(member as u16));
        match self.routines[routine as usize].chore {
            Chore::Average => self.submit(self.prepare_home(meter).node, Job::Average(meter), now),
            Chore::Bill => {
                self.prepare_home(meter);
                let accounts = self.catalogue.accounts(meter);
                let wanted = accounts
                    .map(|account| Part::new(account.node, &[account.item(AccountItem::Lifetime)]))
                    .collect();
                self.run_errand(
                    self.catalogue.customer(meter).node,
                    Purpose::Bill(meter),
                    wanted,
                    now,
                );
            }
            Chore::AreaTotal => {
                let utilities = self.settings.utilities.len() as u32;
                let node = self
                    .topology
                    .pub_fogs()
                    .nth((member / utilities) as usize)
                    .expect("a member is an area");
                self.submit(node, Job::AreaTotal(member % utilities), now);
            }
            Chore::Pull => {
                let total = AreaItem::Total.of(self.catalogue.utility_of_usc_fog(usc_fog));
                let wanted = self
                    .topology
                    .pub_fogs()
                    .map(|node| Part::new(node, &[total]))
                    .collect();
                self.run_errand(usc_fog, Purpose::Pull, wanted, now);
            }
            Chore::Tariff => self.submit(usc_fog, Job::Tariff, now),
        }
        self.schedule_routine(routine);
    }
}
