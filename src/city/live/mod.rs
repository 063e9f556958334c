//! A city while it runs: its state, its events, and the loop that handles them.
//!
//! Each file beside this one handles one group of events.

mod errands;
mod execution;
mod faults;
mod incidents;
mod meters;
mod plans;
mod queries;
mod response;
mod results;
mod routines;
mod rules;
mod tally;

use slab::Slab;

use self::errands::Errand;
use self::meters::Feed;
use self::queries::Consumers;
use self::response::Mail;
use self::routines::Routine;
use self::tally::Tally;
use super::alerts::{AlertId, Alerts};
use super::attacks::Incident;
use super::catalogue::Catalogue;
use super::history::History;
use super::items::Account;
use super::measure::Timeline;
use super::network::link::Access;
use super::network::{MessageId, Network, Progress, Traffic};
use super::node::Node;
use super::outages::Outage;
use super::processor::{Costs, Job, Query};
use super::topology::Topology;
use crate::db::NodeId;
use crate::kernel::random::stream;
use crate::kernel::{EventQueue, Time};
use crate::recovery::host::Responder;
use crate::scenario::settings::Settings;

/// The events between two rounds of housekeeping, for each fog node.
const EVENTS_PER_NODE_AND_ROUND: u64 = 512;

/// All that is settled before a run starts.
#[derive(Debug)]
pub(super) struct Blueprint {
    pub topology: Topology,
    pub catalogue: Catalogue,
    pub incidents: Vec<Incident>,
    pub outages: Vec<Outage>,
}

/// The wide tag keeps the fields aligned, which makes an event faster to copy.
#[derive(Clone, Copy, Debug)]
#[repr(u32)]
enum Event {
    /// This utility's next meters send their readings.
    Send(u32),
    /// A reading reaches its pub_fog.
    Reading { account: Account, amount: i32 },
    /// A meter whose pub_fog was down tries another.
    Resend { account: Account, amount: i32 },
    /// Its reading reaches that one.
    Resent { account: Account, amount: i32 },
    /// The node's processor ends a job.
    Done(NodeId),
    /// This routine's member has its turn.
    Routine { routine: u32, member: u32 },
    /// A consumer asks.
    Ask,
    /// The query reaches its pub_fog.
    Query(Query),
    /// A message between fog nodes moves on.
    Message(MessageId),
    /// This attack or false alarm is launched.
    Incident(u32),
    /// The IDS sends an alert.
    Alert(AlertId),
    /// This outage begins.
    Fail(u32),
    /// This outage ends.
    Restore(u32),
    /// The duration is over.
    End,
}

/// What travels between fog nodes.
#[derive(Debug)]
enum Payload {
    Request { errand: u32, part: u32 },
    Reply { errand: u32 },
    Mail(u32),
}

pub(super) struct City<'run> {
    settings: &'run Settings,
    topology: Topology,
    catalogue: Catalogue,
    incidents: Vec<Incident>,
    outages: Vec<Outage>,
    costs: Costs,

    queue: EventQueue<Event>,
    nodes: Vec<Node>,
    network: Network<Payload>,
    feeds: Vec<Feed>,
    /// The links of readings that are sent again because a pub_fog was down.
    detours: Access,
    routines: Vec<Routine>,
    consumers: Consumers,
    errands: Slab<Errand>,
    alerts: Alerts,
    mail: Mail,
    /// The events that are held until a node returns.
    held: Vec<Event>,

    timeline: Timeline,
    tally: Tally,
    history: Option<History<'run>>,
}

impl<'run> City<'run> {
    pub(super) fn new(
        settings: &'run Settings,
        Blueprint {
            topology,
            catalogue,
            incidents,
            outages,
        }: Blueprint,
        strategy: &dyn Fn() -> Box<dyn Responder>,
        history: Option<History<'run>>,
    ) -> Self {
        let node = |id| {
            let database = catalogue.initial_database(id, settings);
            Node::new(database, catalogue.accounts_at(id), strategy())
        };
        Self {
            settings,
            costs: Costs::new(&settings.processor),
            queue: EventQueue::new(),
            nodes: topology.fogs().map(node).collect(),
            network: Network::new(&topology, settings),
            feeds: (0..settings.utilities.len())
                .map(|utility| Feed::new(utility, settings, &catalogue))
                .collect(),
            detours: Access::new(&settings.network, stream(settings.seed, "detours")),
            routines: Routine::all(settings, &topology, &catalogue),
            consumers: Consumers::new(settings, catalogue.meters()),
            errands: Slab::new(),
            alerts: Alerts::new(settings.ids.period),
            mail: Mail::new(settings),
            held: Vec::new(),
            timeline: Timeline::new(settings.duration),
            tally: Tally::new(incidents.len(), topology.vertices.len()),
            history,
            topology,
            catalogue,
            incidents,
            outages,
        }
    }

    /// Runs until all is quiet, or the history cannot be written.
    /// Now and then it tells `progress` what share of the duration has passed.
    pub(super) fn run(&mut self, drops_log: bool, progress: &mut dyn FnMut(f64)) {
        self.begin();
        let round = EVENTS_PER_NODE_AND_ROUND * self.nodes.len() as u64;
        while !self.history.as_ref().is_some_and(History::has_failed) {
            for _ in 0..round {
                let Some((now, event)) = self.queue.pop() else {
                    return progress(1.0);
                };
                self.tally.counts.events += 1;
                self.handle(event, now);
            }
            if drops_log {
                let horizon = self.alerts.horizon(self.queue.now());
                self.nodes
                    .iter_mut()
                    .for_each(|node| node.log.drop_before(horizon));
            }
            progress(
                (self.queue.now().as_secs_f64() / self.settings.duration.as_secs_f64()).min(1.0),
            );
        }
    }

    fn begin(&mut self) {
        self.queue
            .schedule(Time::ZERO + self.settings.duration, Event::End);
        for (index, outage) in (0..).zip(&self.outages) {
            self.queue.schedule(outage.start, Event::Fail(index));
            self.queue.schedule(outage.end, Event::Restore(index));
        }
        for (index, incident) in (0..).zip(&self.incidents) {
            self.queue
                .schedule(incident.launched, Event::Incident(index));
        }
        (0..self.feeds.len() as u32).for_each(|utility| self.send_readings(utility));
        (0..self.routines.len() as u32).for_each(|routine| self.schedule_routine(routine));
        self.schedule_query();
        if let Some(history) = &mut self.history {
            for (id, node) in self.topology.fogs().zip(&self.nodes) {
                history.initial((&self.topology, &self.catalogue), id, &node.database, 0);
            }
        }
    }

    #[inline(always)]
    fn handle(&mut self, event: Event, now: Time) {
        match event {
            Event::Reading { account, amount } => self.reading_arrives(account, amount, now),
            Event::Done(node) => self.job_ends(node, now),
            Event::Send(utility) => self.send_readings(utility),
            Event::Resend { account, amount } => self.resend_reading(account, amount, now),
            Event::Resent { account, amount } => self.resent_reading_arrives(account, amount, now),
            Event::Routine { routine, member } => self.run_routine(routine, member, now),
            Event::Ask => self.ask(now),
            Event::Query(query) => self.query_arrives(query, now),
            Event::Message(message) => self.move_message(message, now),
            Event::Incident(index) => self.launch(index, now),
            Event::Alert(alert) => self.send_alert(alert, now),
            Event::Fail(outage) => self.fail(outage, now),
            Event::Restore(outage) => self.restore(outage, now),
            Event::End => self.duration_ends(now),
        }
    }

    /// Sends a message from the first node to the second.
    fn post(&mut self, ends: [NodeId; 2], entries: usize, payload: Payload, now: Time) {
        let traffic = match payload {
            Payload::Request { .. } | Payload::Reply { .. } => Traffic::Workload,
            Payload::Mail(_) => Traffic::Recovery,
        };
        let message = self.network.post(ends, entries, traffic, payload);
        self.move_message(message, now);
    }

    fn move_message(&mut self, message: MessageId, now: Time) {
        match self.network.advance(message, now) {
            Progress::Due(time, message) => self.queue.schedule(time, Event::Message(message)),
            Progress::Stranded => {}
            Progress::Delivered(node, Payload::Request { errand, part }) => {
                self.submit(node, Job::Serve { errand, part }, now);
            }
            Progress::Delivered(_, Payload::Reply { errand }) => self.reply_arrives(errand, now),
            Progress::Delivered(node, Payload::Mail(letter)) => {
                self.submit(node, Job::Mail(letter), now)
            }
        }
    }
}
