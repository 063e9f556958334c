//! Readings on their way from the meters to the pub_fogs.

use super::{City, Event};
use crate::city::catalogue::Catalogue;
use crate::city::items::{Account, MeterId, UtilityId};
use crate::city::network::link::{Access, Transmitter};
use crate::city::processor::Job;
use crate::city::readings::{Readings, Sent};
use crate::kernel::Time;
use crate::kernel::random::stream;
use crate::scenario::settings::Settings;

/// The readings that one event sends. Sending depends on nothing that happens in the city, so it
/// can be worked out ahead, and the event queue need not hold an event for every meter.
const BATCH: usize = 32;

/// One utility's meters.
#[derive(Debug)]
pub(super) struct Feed {
    readings: Readings,
    first_meter: u32,
    transmitters: Vec<Transmitter>,
    pub access: Access,
    pub sent: u64,
    pub metered: i64,
}

impl Feed {
    pub(super) fn new(id: UtilityId, settings: &Settings, catalogue: &Catalogue) -> Self {
        let utility = &settings.utilities[id];
        Self {
            readings: Readings::new(utility, settings),
            first_meter: catalogue.meters_of(id).start,
            transmitters: vec![Transmitter::default(); utility.meters as usize],
            access: Access::new(
                &settings.network,
                stream(settings.seed, &format!("links of {}", utility.name)),
            ),
            sent: 0,
            metered: 0,
        }
    }
}

impl City<'_> {
    pub(super) fn send_readings(&mut self, utility: u32) {
        let feed = &mut self.feeds[utility as usize];
        for (count, sent) in (1..=BATCH).zip(&mut feed.readings) {
            let Sent {
                time,
                meter,
                amount,
            } = sent;
            feed.sent += 1;
            feed.metered = feed.metered.saturating_add(amount.into());
            let arrival = feed
                .access
                .carry(time, &mut feed.transmitters[meter as usize]);
            let account = self.catalogue.home(MeterId(feed.first_meter + meter));
            self.queue
                .schedule(arrival, Event::Reading { account, amount });
            self.nodes[account.node.index()].prefetch(account);
            if count == BATCH {
                self.queue.schedule(time, Event::Send(utility));
            }
        }
    }

    /// A meter's own account, which a transaction will soon need in the cache.
    #[inline]
    pub(super) fn prepare_home(&self, meter: MeterId) -> Account {
        let account = self.catalogue.home(meter);
        self.nodes[account.node.index()].prefetch(account);
        account
    }

    #[inline(always)]
    pub(super) fn reading_arrives(&mut self, account: Account, amount: i32, now: Time) {
        if self.starts_at_once(account, amount, now) {
            return;
        }
        if self.nodes[account.node.index()].processor.is_up() {
            self.submit(account.node, Job::Reading { account, amount }, now);
        } else {
            let timeout = self.detours.medium.resend();
            self.queue
                .schedule(now + timeout, Event::Resend { account, amount });
        }
    }

    /// Sends a reading again: to the meter's own pub_fog if that is back, or else to the nearest
    /// that is up.
    pub(super) fn resend_reading(&mut self, account: Account, amount: i32, now: Time) {
        let meter = self.catalogue.meter_of(account);
        let own = self.catalogue.home(meter).node;
        let choice = std::iter::once(own)
            .chain(self.catalogue.pub_fogs_near(meter))
            .find(|&node| self.network.is_up(node));
        let Some(id) = choice else {
            return self.held.push(Event::Resend { account, amount });
        };
        let account = self.catalogue.account_at(meter, id);
        let (node, items) = (
            &mut self.nodes[id.index()],
            self.catalogue.items(id) as usize,
        );
        let known = node.database.len();
        if items > known {
            node.database.resize(items, 0);
            node.days.add_account();
            if let Some(history) = &mut self.history {
                history.initial((&self.topology, &self.catalogue), id, &node.database, known);
            }
        }
        self.queue.schedule(
            self.detours.carry_alone(now),
            Event::Resent { account, amount },
        );
    }

    /// Like [`reading_arrives`](Self::reading_arrives), and counts the reading if it has moved.
    pub(super) fn resent_reading_arrives(&mut self, account: Account, amount: i32, now: Time) {
        let moved = account != self.catalogue.home(self.catalogue.meter_of(account));
        self.tally.counts.readings_moved += u64::from(moved && self.network.is_up(account.node));
        self.reading_arrives(account, amount, now);
    }
}
