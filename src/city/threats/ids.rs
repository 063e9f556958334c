//! The intrusion detection system: it follows each incident from its commit to its alert.
//!
//! It detects the incident after a delay. If there are investigators, the detection waits for one, and
//! is investigated. It then goes into its victim's list for the next multiple of `ids.period`.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Incident;
use super::delay::draw;
use super::investigators::Investigators;
use crate::city::event::{Event, Events};
use crate::city::layout::Layout;
use crate::city::measure::outcome::AttackRow;
use crate::city::measure::summary::Summary;
use crate::city::measure::{Alert, AlertId, Alerts, Intent, spread};
use crate::db::{ItemId, NodeId, Record, TxnId};
use crate::kernel::random::stream;
use crate::kernel::{Span, Time};
use crate::scenario::settings::Settings;

/// The transaction that an incident is about.
#[derive(Clone, Debug)]
struct Committed {
    txn: TxnId,
    time: Time,
    items: Vec<ItemId>,
    alert: Option<AlertId>,
}

#[derive(Debug)]
pub(crate) struct Ids {
    pub incidents: Vec<Incident>,
    /// By incident.
    committed: Vec<Option<Committed>>,
    /// The false alarms that wait for a transaction to accuse. No list is empty.
    accusations: FxHashMap<NodeId, VecDeque<u32>>,
    /// The incidents that are or will be reported, in order of commit, from the oldest that is still open.
    open: VecDeque<u32>,
    /// `None` if a detection is reported without an investigation.
    investigators: Option<Investigators>,
    /// With investigators: how long each incident's investigation takes.
    investigations: Vec<Span>,
    period: Span,
    /// The alerts that have not been sent yet, by their victim and the time at which they will be.
    gathering: FxHashMap<(NodeId, Time), AlertId>,
    pub alerts: Alerts,
}

impl Ids {
    pub(crate) fn new(incidents: Vec<Incident>, settings: &Settings) -> Self {
        let (ids, mut rng) = (&settings.ids, stream(settings.seed, "investigations"));
        let investigated = ids.investigators.map_or(0, |_| incidents.len());
        Self {
            open: VecDeque::new(),
            investigators: ids.investigators.map(Investigators::new),
            investigations: (0..investigated)
                .map(|_| draw(ids.investigation, &mut rng))
                .collect(),
            committed: vec![None; incidents.len()],
            incidents,
            accusations: FxHashMap::default(),
            period: ids.period,
            gathering: FxHashMap::default(),
            alerts: Alerts::default(),
        }
    }

    /// Returns the victim if the incident is an attack. A false alarm waits for a transaction.
    pub(crate) fn launch(&mut self, index: u32) -> Option<NodeId> {
        let Incident {
            node, tampering, ..
        } = &self.incidents[index as usize];
        if tampering.is_none() {
            self.accusations.entry(*node).or_default().push_back(index);
        }
        tampering.as_ref().and(Some(*node))
    }

    /// Whether it must [see](Self::see) even the benign commits of this node.
    #[inline(always)]
    pub(crate) fn watches(&self, node: NodeId) -> bool {
        !self.accusations.is_empty() && self.accusations.contains_key(&node)
    }

    /// Sees a commit, which may be this `attack`, and schedules what will follow.
    pub(crate) fn see(
        &mut self,
        node: NodeId,
        record: &Record<'_>,
        attack: Option<u32>,
        events: &mut Events,
    ) -> Intent {
        let Some(index) = attack.or_else(|| self.accuse(node, record)) else {
            return Intent::default();
        };
        self.committed[index as usize] = Some(Committed {
            txn: record.id(),
            time: record.time(),
            items: record.written().collect(),
            alert: None,
        });
        let delay = self.incidents[index as usize].ids_delay;
        if let Some(detected) = delay.map(|delay| record.time() + delay) {
            self.open.push_back(index);
            match self.investigators {
                Some(_) => events.schedule(detected, Event::Detected(index)),
                None => self.list(index, detected, events),
            }
        }
        Intent {
            incident: Some(index),
            malicious: attack.is_some(),
            reported: delay.is_some(),
        }
    }

    /// Hands a detection to the investigators.
    pub(crate) fn detected(&mut self, index: u32, now: Time, events: &mut Events) {
        let begins = self
            .investigators
            .as_mut()
            .and_then(|team| team.take_on(index, now));
        self.investigate(begins, now, events);
    }

    /// Reports an incident whose investigation is over.
    pub(crate) fn investigated(&mut self, index: u32, now: Time, events: &mut Events) {
        self.list(index, now, events);
        let begins = self
            .investigators
            .as_mut()
            .and_then(|team| team.finish(now));
        self.investigate(begins, now, events);
    }

    fn investigate(&self, incident: Option<u32>, now: Time, events: &mut Events) {
        if let Some(index) = incident {
            events.schedule(
                now + self.investigations[index as usize],
                Event::Investigated(index),
            );
        }
    }

    /// Puts an incident into its victim's first alert from the time at which it is `known`.
    fn list(&mut self, index: u32, known: Time, events: &mut Events) {
        let due = known
            .as_nanos()
            .checked_next_multiple_of(self.period.as_nanos());
        let (due, node) = (
            due.map_or(known, Time::from_nanos),
            self.incidents[index as usize].node,
        );
        let alert = *self.gathering.entry((node, due)).or_insert_with(|| {
            let alert = self.alerts.add(node);
            events.schedule(due, Event::Alert(alert));
            alert
        });
        let committed = self.committed[index as usize]
            .as_mut()
            .expect("it was seen");
        committed.alert = Some(alert);
        self.alerts[alert].reported.push(committed.txn);
    }

    /// The time before which no log record can matter to recovery: damage only spreads forward.
    pub(crate) fn horizon(&mut self, now: Time) -> Time {
        while self
            .open
            .front()
            .is_some_and(|&index| self.alert_of(index).is_some_and(|alert| !alert.is_open()))
        {
            self.open.pop_front();
        }
        self.open
            .front()
            .map_or(now, |&index| self.commit_time(index))
    }

    /// The same for the alerts that have arrived, so that it gives away no other attack.
    pub(crate) fn known_horizon(&self, now: Time) -> Time {
        let is_known = |index: &&u32| {
            self.alert_of(**index)
                .is_some_and(|alert| alert.arrived.is_some() && alert.is_open())
        };
        self.open
            .iter()
            .find(is_known)
            .map_or(now, |&index| self.commit_time(index))
    }

    fn alert_of(&self, index: u32) -> Option<&Alert> {
        Some(&self.alerts[self.committed[index as usize].as_ref()?.alert?])
    }

    fn commit_time(&self, index: u32) -> Time {
        self.committed[index as usize]
            .as_ref()
            .expect("it was seen")
            .time
    }

    /// Samples the investigators' backlog.
    pub(crate) fn sample(&mut self, number: u32) {
        if let Some(Investigators { backlog, .. }) = &mut self.investigators {
            backlog.sample(number, backlog.jobs() as f64);
        }
    }

    /// Takes the figures that refer to the end of the duration. Returns whether the investigators fell ever
    /// further behind, or they or a recovery are behind by over a quarter of the duration.
    pub(crate) fn close_duration(&self, duration: Span, summary: &mut Summary) -> bool {
        let ages = || self.alerts.ages(Time::ZERO + duration);
        summary.backlog_alerts = ages().count() as u64;
        let is_behind = |team: &Investigators| {
            team.backlog.kept_growing(duration)
                || team.work_for_each(&self.investigations) * 4 > duration
        };
        ages().any(|age| age * 4 > duration) || self.investigators.as_ref().is_some_and(is_behind)
    }

    /// The false alarm, if any, that accuses this benign transaction.
    fn accuse(&mut self, node: NodeId, record: &Record<'_>) -> Option<u32> {
        record.written().next()?;
        let mut waiting = self.accusations.remove(&node)?;
        let index = waiting.pop_front();
        if !waiting.is_empty() {
            self.accusations.insert(node, waiting);
        }
        index
    }

    /// Closes an alert's list. Returns its victim.
    pub(crate) fn send(&mut self, alert: AlertId, now: Time) -> NodeId {
        let node = self.alerts[alert].node;
        self.gathering.remove(&(node, now));
        node
    }

    /// Returns the rows of `attacks.csv`, and sums them up.
    pub(crate) fn report(
        &self,
        layout: &Layout,
        end: Time,
        now: Time,
        summary: &mut Summary,
    ) -> Vec<AttackRow> {
        let rows: Vec<_> = (0..self.incidents.len())
            .map(|index| self.row(index, layout, now))
            .collect();
        let of = |attacks: bool| {
            let rows = rows.iter().zip(&self.incidents);
            rows.filter(move |(_, incident)| incident.tampering.is_some() == attacks)
                .map(|(row, _)| row)
        };
        let over_attacks =
            |figure: fn(&AttackRow) -> Option<f64>| spread(of(true).filter_map(figure));
        let committed = || of(true).filter(|row| row.committed_s.is_some());
        summary.attacks = committed().count() as u64;
        summary.missed_attacks = committed().filter(|row| row.alert.is_none()).count() as u64;
        summary.false_alarms = of(false).filter(|row| row.alert.is_some()).count() as u64;
        summary.ids_delay_s = over_attacks(|row| row.ids_delay_s);
        summary.assessment_time_s = over_attacks(|row| row.assessment_time_s);
        summary.detection_latency_s = over_attacks(|row| row.detection_latency_s);
        summary.recovery_time_s = over_attacks(|row| row.recovery_time_s);
        summary.alerts = self.alerts.count(|_| true);
        summary.late_alerts = self.alerts.count(|alert| alert.arrived > Some(end));
        summary.unfinished_alerts = self.alerts.count(|alert| alert.is_open());
        summary.unconverged_alerts = Some(self.alerts.count(|alert| alert.given_up));
        rows
    }

    fn row(&self, index: usize, layout: &Layout, now: Time) -> AttackRow {
        let (incident, committed) = (&self.incidents[index], self.committed[index].as_ref());
        let items = committed.iter().flat_map(|committed| &committed.items);
        let names = items.map(|&item| layout.catalogue.item_name(incident.node, item));
        let id = committed.and_then(|committed| committed.alert);
        let alert = id.map(|id| &self.alerts[id]);
        // The times of an alert that is still open, or was given up, would be too short.
        let closed = alert.filter(|alert| !alert.is_open() && !alert.given_up);
        let seconds = |from: Option<Time>, to: Option<Time>| Some((to? - from?).as_secs_f64());
        let commit = committed.map(|committed| committed.time);
        let arrival = alert.and_then(|alert| alert.arrived);
        let assessed = closed.and_then(|alert| alert.assessed);
        AttackRow {
            attack: index as u64 + 1,
            kind: incident.kind.to_string(),
            node: layout.topology.name(incident.node).to_owned(),
            items: names.collect::<Vec<_>>().join(";"),
            launched_s: incident.launched.as_secs_f64(),
            committed_s: commit.map(Time::as_secs_f64),
            alert: id.map(|id| u64::from(id) + 1),
            ids_delay_s: seconds(commit, arrival),
            assessment_time_s: seconds(arrival, assessed),
            detection_latency_s: seconds(commit, assessed),
            recovery_time_s: seconds(arrival, closed.and_then(|alert| alert.last_work)),
            nodes_assessed: alert.map(|alert| alert.assessed_by.len() as u64),
            peak_blocked_items: alert.map(|alert| alert.blocked.peak()),
            blocked_item_seconds: alert.map(|alert| alert.blocked.level_seconds(now)),
        }
    }
}
