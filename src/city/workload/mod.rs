//! The ordinary work of the city: a file for each transaction.
//!
//! A [`Transaction`] says when it runs, on which node, what it reads and writes, and by which formula.
//! A bill shows every step. It falls due for one meter, its *subject*. It starts on that meter's
//! usc_fog, with a request to the pub_fog for the lifetime total (`remote`). When the value is back and
//! the processor is free, it is planned, and then the node runs the plan.
//!
//! To add a transaction, write such a file, list it in [`Workload::new`], and count it in
//! `scenario/forecast.rs`.
//!
//! Only the `reading` does not use this interface. Nine in ten transactions store one, so it has a
//! faster path of its own.

mod area_total;
mod average;
mod bill;
mod custom;
mod pull;
mod query;
mod reading;
mod remote;
mod tariff;
mod timetable;

use slab::Slab;

use self::reading::Meters;
use self::remote::{RemoteRead, Request, Requests};
use super::event::{Event, Events};
use super::layout::Layout;
use super::measure::summary::Summary;
use super::node::{Instance, Job, Node, Plan};
use crate::db::{NodeId, Value};
use crate::kernel::{Span, Time};
use crate::scenario::settings::Settings;

/// A kind of benign transaction.
trait Transaction {
    /// What `fogmend explain` calls it.
    fn name(&self) -> &str;

    /// When its next run is due, and that run's subject.
    fn next_run(&mut self) -> Option<(Time, u32)>;

    /// When a run that is due reaches the city, if it must first travel from a home.
    fn arrival(&mut self, _subject: u32, _now: Time) -> Option<Time> {
        None
    }

    /// The node that runs it, and what that node must first read from others.
    fn start(&mut self, subject: u32, layout: &Layout, now: Time) -> (NodeId, Requests);

    /// Fills in its formula, reads and writes. It may be asked more than once for a run that waits.
    fn plan(&self, run: Run<'_>, plan: &mut Plan);

    /// A run has committed, after a `remote` read or without one.
    fn committed(&mut self, _subject: u32, _remote: bool, _read_wrong: bool, _now: Time) {}

    /// Adds its own figures to the summary.
    fn report(&self, _layout: &Layout, _nodes: &[Node], _summary: &mut Summary) {}
}

/// A run of a transaction that is about to take the processor.
#[derive(Clone, Copy)]
struct Run<'a> {
    subject: u32,
    node: NodeId,
    now: Time,
    layout: &'a Layout,
    /// Those that it made when it started, now with their values.
    requests: &'a [Request],
}

impl Run<'_> {
    /// The remote values, in the order that they were asked for.
    fn fetched(&self) -> impl Iterator<Item = super::node::Fetched> {
        self.requests
            .iter()
            .flat_map(|request| request.fetched.iter().copied())
    }

    /// The whole seconds since the start.
    fn seconds(&self) -> Value {
        (self.now.as_nanos() / Span::SECOND.as_nanos()) as Value
    }
}

/// What a transaction needs first.
pub(super) enum Start {
    /// Its node's processor.
    Submit(NodeId, Job),
    /// The values of this remote read.
    Fetch(u32),
}

pub(super) struct Workload {
    pub meters: Meters,
    transactions: Vec<Box<dyn Transaction>>,
    /// Those whose transaction has not committed yet.
    pub remote_reads: Slab<RemoteRead>,
}

impl Workload {
    pub(super) fn new(settings: &Settings, layout: &Layout) -> Self {
        let mut transactions: Vec<Box<dyn Transaction>> = vec![
            Box::new(average::Average::new(settings, layout)),
            Box::new(bill::Bill::new(settings, layout)),
            Box::new(area_total::AreaTotal::new(settings, layout)),
            Box::new(pull::Pull::new(settings, layout)),
            Box::new(tariff::Tariff::new(settings, layout)),
            Box::new(query::Query::new(settings, layout)),
        ];
        for transaction in &settings.custom.transactions {
            transactions.push(Box::new(custom::Custom::new(transaction, settings, layout)));
        }
        Self {
            meters: Meters::new(settings, layout),
            transactions,
            remote_reads: Slab::new(),
        }
    }

    /// Schedules the first readings, and the first run of each transaction.
    pub(super) fn begin(&mut self, layout: &Layout, events: &mut Events) {
        self.meters.begin(layout, events);
        (0..self.transactions.len() as u32).for_each(|kind| self.schedule_next(kind, events));
    }

    pub(super) fn schedule_next(&mut self, kind: u32, events: &mut Events) {
        if let Some((time, subject)) = self.transactions[kind as usize].next_run() {
            events.schedule(time, Event::Due(Instance { kind, subject }));
        }
    }

    pub(super) fn arrival(&mut self, instance: Instance, now: Time) -> Option<Time> {
        self.transactions[instance.kind as usize].arrival(instance.subject, now)
    }

    pub(super) fn start(&mut self, instance: Instance, layout: &Layout, now: Time) -> Start {
        let transaction = &mut self.transactions[instance.kind as usize];
        let (node, requests) = transaction.start(instance.subject, layout, now);
        if requests.is_empty() {
            return Start::Submit(node, Job::Local(instance));
        }
        Start::Fetch(
            self.remote_reads
                .insert(RemoteRead::new(instance, node, requests)) as u32,
        )
    }

    /// The name of one of the workload's jobs.
    pub(super) fn name(&self, job: Job) -> &str {
        match job {
            Job::Local(instance) | Job::Remote(instance, _) => {
                self.transactions[instance.kind as usize].name()
            }
            Job::Serve { .. } => "serve",
            _ => "reading",
        }
    }

    /// Plans one of the workload's jobs.
    pub(super) fn plan(&self, job: Job, node: NodeId, layout: &Layout, now: Time, plan: &mut Plan) {
        let (Instance { kind, subject }, requests) = match job {
            Job::Local(instance) => (instance, &[][..]),
            Job::Remote(instance, read) => (instance, &*self.remote_reads[read as usize].requests),
            Job::Serve { read, request } => {
                return self.remote_reads[read as usize].plan(request, plan);
            }
            _ => unreachable!("the workload did not submit {job:?}"),
        };
        self.transactions[kind as usize].plan(
            Run {
                subject,
                node,
                now,
                layout,
                requests,
            },
            plan,
        );
    }

    /// A run has committed, on the values of this remote `read` if it made one.
    pub(super) fn committed(
        &mut self,
        instance: Instance,
        read: Option<u32>,
        read_wrong: bool,
        now: Time,
    ) {
        let remote = read
            .map(|read| self.remote_reads.remove(read as usize))
            .is_some();
        self.transactions[instance.kind as usize].committed(
            instance.subject,
            remote,
            read_wrong,
            now,
        );
    }

    pub(super) fn report(
        &self,
        settings: &Settings,
        layout: &Layout,
        nodes: &[Node],
        summary: &mut Summary,
    ) {
        self.meters.report(settings, layout, nodes, summary);
        for transaction in &self.transactions {
            transaction.report(layout, nodes, summary);
        }
    }
}
