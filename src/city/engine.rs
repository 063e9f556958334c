//! The event loop. It hands each event to the part of the city that it concerns, and what that part
//! returns to the next.

use std::ops::{Add, ControlFlow};

use slab::Slab;

use super::event::{Event, Events};
use super::history::History;
use super::layout::{Account, Layout};
use super::measure::SAMPLES;
use super::network::{Component, MessageId, Network, Progress, Traffic};
use super::node::{self, Instance, Job, Node, Plan, Planner, RecoveryMessage};
use super::tally::Tally;
use super::threats::{Failures, Ids, Threats};
use super::workload::{Start, Workload};
use crate::db::{NodeId, TxnId};
use crate::kernel::{Span, Time};
use crate::recovery::host::Responder;
use crate::scenario::settings::Settings;

/// The events between two rounds of housekeeping, for each fog node.
const EVENTS_PER_NODE_AND_ROUND: u64 = 512;

/// How many readings ahead an account is drawn into the cache. Its node must come before that.
const READINGS_AHEAD: usize = 10;

/// What travels between fog nodes.
#[derive(Debug)]
pub(super) enum Payload {
    /// A job for the node that gets it.
    Job(Job),
    /// The values for this remote read.
    Reply(u32),
}

/// How much of its log a node keeps in the simulator's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Retention {
    Whole,
    /// What the alerts that are open or yet to come can reach.
    Needed,
    /// The same, but a strategy sees only what the alerts that have arrived can reach. So it cannot
    /// guess at other attacks from where its log starts.
    Concealed,
}

/// A city while it runs.
pub(super) struct City<'run> {
    pub settings: &'run Settings,
    pub layout: Layout,
    pub events: Events,
    pub nodes: Vec<Node>,
    pub network: Network<Payload>,
    pub workload: Workload,
    pub ids: Ids,
    pub failures: Failures,
    /// Those that have been sent and not yet taken in.
    messages: Slab<RecoveryMessage>,
    pub tally: Tally,
    pub history: Option<History<'run>>,
    pub retention: Retention,
}

impl<'run> City<'run> {
    pub(super) fn new(
        settings: &'run Settings,
        layout: Layout,
        threats: Threats,
        strategy: &dyn Fn() -> Box<dyn Responder>,
    ) -> Self {
        let node = |id| Node::new(id, settings, &layout, strategy());
        Self {
            settings,
            events: Events::default(),
            nodes: layout.topology.fogs().map(node).collect(),
            network: Network::new(&layout.topology, settings),
            workload: Workload::new(settings, &layout),
            ids: Ids::new(threats.incidents, settings),
            failures: Failures::new(threats.outages, settings, &layout.topology),
            messages: Slab::new(),
            tally: Tally::new(settings.duration),
            history: None,
            retention: Retention::Whole,
            layout,
        }
    }

    /// Runs until all is quiet, or the history cannot be written.
    /// Now and then it tells `progress` what share of the duration has passed.
    pub(super) fn run(&mut self, progress: &mut dyn FnMut(f64)) {
        let duration = self.settings.duration;
        for number in 1..SAMPLES {
            let time =
                Time::from_nanos(duration.as_nanos() / u64::from(SAMPLES) * u64::from(number));
            self.events.interrupt(time, Event::Sample(number));
        }
        self.events.interrupt(Time::ZERO + duration, Event::End);
        self.failures.begin(&mut self.events);
        for (index, incident) in (0..).zip(&self.ids.incidents) {
            self.events
                .interrupt(incident.launched, Event::Incident(index));
        }
        self.workload.begin(&self.layout, &mut self.events);

        while !self.history.as_ref().is_some_and(History::has_failed) {
            for _ in 0..EVENTS_PER_NODE_AND_ROUND * self.nodes.len() as u64 {
                if self.step().is_break() {
                    self.catch_up();
                    return progress(1.0);
                }
            }
            let now = self.events.now().time;
            self.trim_logs(now);
            progress((now.as_secs_f64() / duration.as_secs_f64()).min(1.0));
        }
    }

    /// Handles the next event, which is either in the queue or the arrival of a reading.
    #[inline(always)]
    fn step(&mut self) -> ControlFlow<()> {
        let arrival = self.workload.meters.arrivals.first();
        let queued = match arrival {
            Some((moment, _)) => self.events.pop_before(moment),
            None => self.events.pop(),
        };
        if let Some((now, event)) = queued {
            self.handle(event, now);
        } else if let Some((_, reading)) = arrival {
            self.workload.meters.arrived(&self.layout);
            self.prefetch_for_readings();
            self.reading_arrives(reading.account, reading.amount, reading.time);
        } else {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn prefetch_for_readings(&self) {
        let arrivals = &self.workload.meters.arrivals;
        if let Some(later) = arrivals.ahead(2 * READINGS_AHEAD) {
            self.nodes[later.account.node.index()].prefetch_early();
        }
        if let Some(soon) = arrivals.ahead(READINGS_AHEAD) {
            self.nodes[soon.account.node.index()].prefetch(soon.account);
        }
    }

    fn catch_up(&mut self) {
        self.nodes
            .iter_mut()
            .for_each(|node| node.catch_up(&mut self.events));
    }

    fn trim_logs(&mut self, now: Time) {
        if self.retention != Retention::Whole {
            let horizon = self.ids.horizon(now);
            self.nodes
                .iter_mut()
                .for_each(|node| node.log.drop_before(horizon));
        }
    }

    #[inline(always)]
    fn handle(&mut self, event: Event, now: Time) {
        match event {
            Event::Reading { account, amount } => self.reading_arrives(account, amount, now),
            Event::Done(node) => self.job_ends(node, now),
            Event::Send => self.workload.meters.send(&self.layout, &mut self.events),
            Event::Resend { account, amount } => self.resend_reading(account, amount, now),
            Event::Resent { account, amount } => {
                let catalogue = &self.layout.catalogue;
                let moved = account != catalogue.home(catalogue.meter_of(account));
                self.tally.summary.readings_moved +=
                    u64::from(moved && self.network.is_up(account.node));
                self.reading_arrives(account, amount, now);
            }
            Event::Due(instance) => {
                match self.workload.arrival(instance, now) {
                    Some(time) => self.events.schedule(time, Event::Arrived(instance)),
                    None => self.start(instance, now),
                }
                self.workload.schedule_next(instance.kind, &mut self.events);
            }
            Event::Arrived(instance) => self.start(instance, now),
            Event::Message(message) => {
                if let Some(imminent) = self.events.imminent_messages() {
                    self.network.prefetch(&imminent);
                }
                self.move_message(message, now);
            }
            Event::Incident(index) => {
                if let Some(victim) = self.ids.launch(index) {
                    self.submit(victim, Job::Attack(index), now);
                }
            }
            Event::Detected(index) => self.ids.detected(index, now, &mut self.events),
            Event::Investigated(index) => self.ids.investigated(index, now, &mut self.events),
            Event::Alert(alert) => match self.ids.send(alert, now) {
                victim if self.network.is_up(victim) => {
                    let reported = self.ids.alerts.arrive(alert, now);
                    if let Some(tracer) = &mut self.tally.tracer {
                        tracer.alert_arrives(alert, victim, reported, now);
                    }
                    self.submit(victim, Job::Alert(alert), now);
                }
                _ => self.failures.held.push(event),
            },
            Event::Fail(outage) => self.fail(self.failures.component(outage), now),
            Event::Restore(outage) => self.restore(self.failures.component(outage), now),
            Event::Sample(number) => self.sample(number, now),
            Event::End => self.duration_ends(now),
        }
    }

    fn sample(&mut self, number: u32, now: Time) {
        let waited = self.ids.alerts.ages(now).fold(Span::ZERO, Add::add);
        node::sample(&mut self.nodes, number, waited);
        self.ids.sample(number);
    }

    fn duration_ends(&mut self, now: Time) {
        self.catch_up();
        self.sample(SAMPLES, now);
        let (duration, summary) = (self.settings.duration, &mut self.tally.summary);
        summary.damaged_item_seconds = self.tally.timeline.damaged.level_seconds(now);
        let nodes = node::close_duration(&self.nodes, duration, summary);
        let ids = self.ids.close_duration(duration, summary);
        // A link at 102% load falls behind by a fiftieth of the duration.
        let links = self
            .network
            .lanes()
            .any(|(_, lane)| lane.backlog(now) * 50 > duration);
        summary.overloaded = Some(u64::from(nodes || ids || links));
    }

    #[inline(always)]
    fn reading_arrives(&mut self, account: Account, amount: i32, now: Time) {
        let is_watched = self.is_watched(account.node);
        let node = &mut self.nodes[account.node.index()];
        if !is_watched && node.store_early(account, amount, now, &mut self.events) {
            self.tally.summary.readings += 1;
        } else if node.is_up() {
            self.submit(account.node, Job::Reading { account, amount }, now);
        } else {
            let retry = self.workload.meters.retry_at(now);
            self.events
                .schedule(retry, Event::Resend { account, amount });
        }
    }

    fn resend_reading(&mut self, account: Account, amount: i32, now: Time) {
        let (meters, catalogue) = (&mut self.workload.meters, &mut self.layout.catalogue);
        let Some((account, arrival)) = meters.resend(account, catalogue, &self.nodes, now) else {
            return self.failures.held.push(Event::Resend { account, amount });
        };
        let node = &mut self.nodes[account.node.index()];
        if let Some(known) = node.grow_to(catalogue.items(node.id) as usize)
            && let Some(history) = &mut self.history
        {
            history.initial(&self.layout, node, known);
        }
        self.events
            .schedule(arrival, Event::Resent { account, amount });
    }

    fn start(&mut self, instance: Instance, now: Time) {
        let read = match self.workload.start(instance, &self.layout, now) {
            Start::Submit(node, job) => return self.submit(node, job, now),
            Start::Fetch(read) => read,
        };
        for request in 0..self.workload.remote_reads[read as usize].requests.len() as u32 {
            let remote = &self.workload.remote_reads[read as usize];
            let wanted = &remote.requests[request as usize];
            let serve = Payload::Job(Job::Serve { read, request });
            self.post(
                [remote.reader, wanted.node],
                wanted.items.len(),
                Traffic::Workload,
                serve,
                now,
            );
        }
    }

    #[inline]
    fn submit(&mut self, id: NodeId, job: Job, now: Time) {
        self.nodes[id.index()].catch_up(&mut self.events);
        self.on_node(id, now, |node, planner| node.submit(job, now, planner));
    }

    /// Lets a node start a job, and schedules that job's end.
    #[inline]
    fn on_node(
        &mut self,
        id: NodeId,
        now: Time,
        act: impl FnOnce(&mut Node, &Planner<'_>) -> Option<Time>,
    ) {
        let plan = |job, plan: &mut Plan| match job {
            Job::Attack(index) => self.ids.incidents[index as usize].plan(plan),
            job => self.workload.plan(job, id, &self.layout, now, plan),
        };
        let horizon =
            || (self.retention == Retention::Concealed).then(|| self.ids.known_horizon(now));
        let planner = Planner {
            plan: &plan,
            horizon: &horizon,
        };
        if let Some(end) = act(&mut self.nodes[id.index()], &planner) {
            self.events.schedule(end, Event::Done(id));
        }
    }

    #[inline]
    fn job_ends(&mut self, id: NodeId, now: Time) {
        let node = &mut self.nodes[id.index()];
        node.catch_up(&mut self.events);
        let Some(job) = node.finish(now, &mut self.tally) else {
            return;
        };
        match job {
            Job::Reading { account, amount } => self.commit_reading(account, amount, now),
            Job::StoredReading => {}
            Job::Alert(alert) => {
                let (malicious, cause) = self.ids.alerts.open(alert);
                node.tell(now, |strategy| strategy.on_alert(malicious, cause));
            }
            Job::Message(key) => {
                let RecoveryMessage {
                    ends: [from, _],
                    parcel,
                    cause,
                    ..
                } = self.messages.remove(key as usize);
                node.tell(now, |strategy| strategy.on_parcel(from, parcel, cause));
            }
            Job::Turn => {
                for message in node.end_turn(now, &mut self.tally, &mut self.ids.alerts) {
                    self.send(message, now);
                }
            }
            _ => self.commit(id, job, now),
        }
        self.on_node(id, now, |node, planner| node.dispatch(now, planner));
    }

    #[inline(always)]
    fn commit_reading(&mut self, account: Account, amount: i32, now: Time) {
        self.tally.summary.readings += 1;
        let (txn, notable) = self.nodes[account.node.index()].commit_reading(account, amount, now);
        if notable || self.is_watched(account.node) {
            self.observe(account.node, txn, Job::Reading { account, amount }, now);
        }
    }

    fn commit(&mut self, id: NodeId, job: Job, now: Time) {
        let (txn, notable) = self.nodes[id.index()].commit(now);
        let notable = notable || matches!(job, Job::Attack(_));
        let read_wrong = (notable || self.is_watched(id)) && self.observe(id, txn, job, now);
        match job {
            Job::Local(instance) => self.workload.committed(instance, None, read_wrong, now),
            Job::Remote(instance, read) => {
                self.workload
                    .committed(instance, Some(read), read_wrong, now)
            }
            Job::Serve { read, request } => {
                let remote = &mut self.workload.remote_reads[read as usize];
                let (values, ends) = (
                    remote.served(request, &self.nodes[id.index()], txn),
                    [id, remote.reader],
                );
                self.post(ends, values, Traffic::Workload, Payload::Reply(read), now);
            }
            _ => {}
        }
    }

    /// Whether all of a node's commits must be observed.
    #[inline(always)]
    fn is_watched(&self, id: NodeId) -> bool {
        self.history.is_some() || self.ids.watches(id)
    }

    /// Shows a commit to the IDS, the history, the tracer, the oracle and the strategy.
    /// Returns whether the transaction was benign and read a wrong value.
    fn observe(&mut self, id: NodeId, txn: TxnId, job: Job, now: Time) -> bool {
        let node = &mut self.nodes[id.index()];
        let record = node.record(txn);
        let attack = if let Job::Attack(index) = job {
            Some(index)
        } else {
            None
        };
        let intent = self.ids.see(id, &record, attack, &mut self.events);
        if let Some(history) = &mut self.history {
            history.transaction(&self.layout, id, &record, intent);
        }
        if let Some(tracer) = &mut self.tally.tracer {
            let name = attack.map_or_else(|| self.workload.name(job), |_| "attack");
            tracer.committed(
                id,
                &record,
                name,
                intent.incident,
                intent.malicious,
                node.remote_truths(),
            );
        }
        node.observe(txn, intent, now, &mut self.tally)
    }

    fn send(&mut self, message: RecoveryMessage, now: Time) {
        let RecoveryMessage { ends, entries, .. } = message;
        let mut copies = 1;
        if ends[0] != ends[1] {
            self.tally.summary.recovery_messages += 1;
            self.tally.summary.recovery_bytes += self.network.bytes(entries);
            copies += usize::from(self.failures.repeats());
        }
        for message in std::iter::repeat_n(message, copies) {
            let job = Job::Message(self.messages.insert(message) as u32);
            self.post(ends, entries, Traffic::Recovery, Payload::Job(job), now);
        }
    }

    fn post(
        &mut self,
        ends: [NodeId; 2],
        entries: usize,
        traffic: Traffic,
        payload: Payload,
        now: Time,
    ) {
        self.nodes[ends[1].index()].prefetch_all();
        let message = self.network.post(ends, entries, traffic, payload);
        self.move_message(message, now);
    }

    fn move_message(&mut self, message: MessageId, now: Time) {
        match self.network.advance(message, now) {
            Progress::Due(time, message) => self.events.schedule(time, Event::Message(message)),
            Progress::Stranded => {}
            Progress::Delivered(node, Payload::Job(job)) => {
                if let (Some(tracer), Job::Message(key)) = (&mut self.tally.tracer, job) {
                    let RecoveryMessage {
                        ends: [from, to],
                        sent,
                        ..
                    } = self.messages[key as usize];
                    tracer.delivered(from, to, sent, now);
                }
                self.submit(node, job, now);
            }
            Progress::Delivered(_, Payload::Reply(read)) => {
                if let Some((node, job)) =
                    self.workload.remote_reads[read as usize].reply_arrives(read)
                {
                    self.submit(node, job, now);
                }
            }
        }
    }

    fn fail(&mut self, component: Component, now: Time) {
        if !self.network.fail(component) {
            return;
        }
        self.tally.summary.outages += 1;
        if let Component::Node(id) = component {
            self.failures.down[id.index()].set(now, 1);
            if let Some(node) = self.nodes.get_mut(id.index()) {
                node.catch_up(&mut self.events);
                node.go_down(now);
            }
        }
    }

    fn restore(&mut self, component: Component, now: Time) {
        let stranded = self.network.restore(component);
        if let Component::Node(id) = component
            && self.network.is_up(id)
        {
            self.failures.down[id.index()].set(now, 0);
            if id.index() < self.nodes.len() {
                self.on_node(id, now, |node, planner| node.come_up(now, planner));
            }
            for event in std::mem::take(&mut self.failures.held) {
                self.handle(event, now);
            }
        }
        for message in stranded {
            self.move_message(message, now);
        }
    }
}
