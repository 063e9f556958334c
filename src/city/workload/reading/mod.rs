//! A meter's reading, on its way to the pub_fog that stores it.
//!
//! `amounts` says what the meters measure and when, and `arrivals` puts the readings in order. [`StoredReading`](crate::db::StoredReading) is
//! the transaction that stores one.

mod amounts;
mod arrivals;

use self::amounts::{Readings, Sent};
use self::arrivals::Arrivals;
use crate::city::event::{Event, Events};
use crate::city::layout::{Account, Catalogue, Layout, MeterId};
use crate::city::measure::summary::{Summary, UtilityTotals};
use crate::city::network::link::{Access, Transmitter};
use crate::city::node::Node;
use crate::kernel::random::stream;
use crate::kernel::{EventQueue, ShortCut, Time};
use crate::scenario::settings::{Settings, Utility};

/// The readings that one event sends.
const BATCH: u64 = 32;

/// All the city's meters.
#[derive(Debug)]
pub(crate) struct Meters {
    /// By utility.
    feeds: Vec<Feed>,
    /// The utility whose batch is to be worked out next, and when it is sent.
    sender: Option<(Time, usize)>,
    /// Those after it.
    senders: EventQueue<usize>,
    pub arrivals: Arrivals,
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

impl Feed {
    /// Works out a batch, and tells when and where each reading `arrives` with which amount.
    /// Returns when the next batch is sent.
    #[inline(always)]
    fn send(
        &mut self,
        layout: &Layout,
        mut arrives: impl FnMut(Time, Account, i32),
    ) -> Option<Time> {
        let mut last = None;
        for _ in 0..BATCH {
            let Sent {
                time,
                meter,
                amount,
            } = self.readings.next()?;
            self.sent += 1;
            self.metered = self.metered.saturating_add(amount.into());
            let mut idle = Transmitter::default();
            let transmitter = self.transmitters.get_mut(meter as usize);
            let arrival = self.access.carry(time, transmitter.unwrap_or(&mut idle));
            arrives(
                arrival,
                layout.catalogue.home(MeterId(self.first_meter + meter)),
                amount,
            );
            last = Some(time);
        }
        last
    }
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
        let mut senders = EventQueue::new();
        (0..settings.utilities.len()).for_each(|utility| senders.schedule(Time::ZERO, utility));
        Self {
            feeds: settings.utilities.iter().enumerate().map(feed).collect(),
            sender: senders.pop(),
            senders,
            arrivals: Arrivals::default(),
            detours: access("detours"),
        }
    }

    /// Sends each utility's first batch.
    pub(crate) fn begin(&mut self, layout: &Layout, events: &mut Events) {
        if ShortCut::SortReadings.is_taken() {
            self.work_ahead(layout);
        }
        (0..self.feeds.len()).for_each(|_| self.send(layout, events));
    }

    /// Sends the next batch.
    #[inline]
    pub(crate) fn send(&mut self, layout: &Layout, events: &mut Events) {
        if ShortCut::SortReadings.is_taken() {
            return self.arrivals.send(events);
        }
        let (_, utility) = self.sender.expect("its event was scheduled");
        let next = self.feeds[utility].send(layout, |time, account, amount| {
            events.schedule(time, Event::Reading { account, amount });
        });
        self.move_on(utility, next);
        next.into_iter()
            .for_each(|time| events.schedule(time, Event::Send));
    }

    /// Strikes off the first of the [`arrivals`](Self::arrivals).
    #[inline(always)]
    pub(crate) fn arrived(&mut self, layout: &Layout) {
        if self.arrivals.strike_first() {
            self.work_ahead(layout);
        }
    }

    /// Works out batches until it is certain which readings arrive next.
    #[inline(never)]
    fn work_ahead(&mut self, layout: &Layout) {
        while let Some((time, utility)) = self.sender
            && !self.arrivals.can_sort(time)
        {
            let (feed, arrivals) = (&mut self.feeds[utility], &mut self.arrivals);
            let before = feed.sent;
            let next = feed.send(layout, |time, account, amount| {
                arrivals.add(time, account, amount)
            });
            arrivals.close_batch(feed.sent - before, next);
            self.move_on(utility, next);
        }
        self.arrivals.sort(self.sender.map(|(time, _)| time));
    }

    /// Turns to the batch after this utility's, whose own `next` is sent then.
    fn move_on(&mut self, utility: usize, next: Option<Time>) {
        if let Some(time) = next {
            self.senders.schedule(time, utility);
        }
        self.sender = self.senders.pop();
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
