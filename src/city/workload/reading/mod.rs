//! A meter's reading, on its way to the pub_fog that stores it.
//!
//! `amounts` says what the meters measure and when. [`StoredReading`](crate::db::StoredReading) is
//! the transaction that stores one.

mod amounts;

use self::amounts::{Readings, Sent};
use crate::city::event::{Event, Events};
use crate::city::layout::{Account, Catalogue, Layout, MeterId};
use crate::city::measure::summary::{Summary, UtilityTotals};
use crate::city::network::link::{Access, Transmitter};
use crate::city::node::Node;
use crate::kernel::Time;
use crate::kernel::random::stream;
use crate::scenario::settings::{Settings, Utility};

/// The readings that one event sends. Sending depends on nothing that happens in the city, so it
/// can be worked out ahead, and the event queue need not hold an event for every meter.
const BATCH: usize = 32;

/// All the city's meters.
#[derive(Debug)]
pub(crate) struct Meters {
    /// By utility.
    feeds: Vec<Feed>,
    /// The links of readings that are sent again because a pub_fog was down.
    detours: Access,
}

/// One utility's meters.
#[derive(Debug)]
struct Feed {
    readings: Readings,
    first_meter: u32,
    /// By meter. There are none if each reading has left before its meter sends the next.
    transmitters: Vec<Transmitter>,
    access: Access,
    sent: u64,
    metered: i64,
}

impl Meters {
    pub(crate) fn new(settings: &Settings, layout: &Layout) -> Self {
        let access = |name: &str| Access::new(&settings.network, stream(settings.seed, name));
        let feed = |(id, utility): (usize, &Utility)| {
            let access = access(&format!("links of {}", utility.name));
            let can_queue = utility.trace.is_some() || utility.interval < access.transmission;
            let queues = if can_queue { utility.meters } else { 0 };
            Feed {
                readings: Readings::new(utility, settings),
                first_meter: layout.catalogue.meters_of(id).start,
                transmitters: vec![Transmitter::default(); queues as usize],
                access,
                sent: 0,
                metered: 0,
            }
        };
        Self {
            feeds: settings.utilities.iter().enumerate().map(feed).collect(),
            detours: access("detours"),
        }
    }

    pub(crate) fn utilities(&self) -> u32 {
        self.feeds.len() as u32
    }

    /// Sends a utility's next readings.
    pub(crate) fn send(
        &mut self,
        utility: u32,
        layout: &Layout,
        nodes: &[Node],
        events: &mut Events,
    ) {
        let feed = &mut self.feeds[utility as usize];
        for (
            count,
            Sent {
                time,
                meter,
                amount,
            },
        ) in (1..=BATCH).zip(&mut feed.readings)
        {
            feed.sent += 1;
            feed.metered = feed.metered.saturating_add(amount.into());
            let mut idle = Transmitter::default();
            let transmitter = feed.transmitters.get_mut(meter as usize);
            let arrival = feed.access.carry(time, transmitter.unwrap_or(&mut idle));
            let account = layout.catalogue.home(MeterId(feed.first_meter + meter));
            events.schedule(arrival, Event::Reading { account, amount });
            nodes[account.node.index()].prefetch(account);
            if count == BATCH {
                events.schedule(time, Event::Send(utility));
            }
        }
    }

    /// When a meter tries again, after a reading has found its pub_fog down.
    pub(crate) fn retry_at(&mut self, now: Time) -> Time {
        now + self.detours.medium.resend()
    }

    /// Sends a reading again: to the meter's own pub_fog if that is back, or else to the nearest that
    /// is up, if any is. Returns the meter's account there, and when the reading will arrive.
    pub(crate) fn resend(
        &mut self,
        account: Account,
        catalogue: &mut Catalogue,
        nodes: &[Node],
        now: Time,
    ) -> Option<(Account, Time)> {
        let meter = catalogue.meter_of(account);
        let node = std::iter::once(catalogue.home(meter).node)
            .chain(catalogue.pub_fogs_near(meter))
            .find(|node| nodes[node.index()].is_up())?;
        Some((
            catalogue.account_at(meter, node),
            self.detours.carry_alone(now),
        ))
    }

    pub(crate) fn report(
        &self,
        settings: &Settings,
        layout: &Layout,
        nodes: &[Node],
        summary: &mut Summary,
    ) {
        let sent = self.feeds.iter().map(|feed| feed.access.bytes());
        *summary.access_bytes.get_or_insert(0) += self.detours.bytes() + sent.sum::<u64>();
        summary.messages_resent += self.detours.medium.resent;
        for (id, (utility, feed)) in settings.utilities.iter().zip(&self.feeds).enumerate() {
            let lifetimes = nodes.iter().flat_map(|node| {
                let items = layout.catalogue.lifetimes(node.id, id).iter();
                items.map(|item| node.database[item.index()])
            });
            let totals = UtilityTotals {
                meters: utility.meters.into(),
                readings: feed.sent,
                unit: utility.kind.measure().unit().to_owned(),
                metered: feed.metered,
                recorded: lifetimes.fold(0, i64::saturating_add),
            };
            summary.utilities.insert(utility.name.clone(), totals);
            summary.messages_resent += feed.access.medium.resent;
        }
    }
}
