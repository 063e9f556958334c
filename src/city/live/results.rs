//! The outcome of a run, made from what it has counted.

use std::collections::BTreeMap;
use std::io;

use super::City;
use super::tally::Committed;
use crate::city::attacks::Incident;
use crate::city::items::{CURRENCY_UNIT, CustomerItem, UtilityId};
use crate::city::measure::spread;
use crate::city::node::Node;
use crate::city::{AttackRow, Flow, NodeRow, Outcome, Summary, UtilityTotals};
use crate::db::NodeId;
use crate::kernel::Time;

/// The version of the result format.
const VERSION: u32 = 1;

/// All customers' bills, set against the attack-free state.
#[derive(Clone, Copy)]
struct Bills {
    wrong: u64,
    error: f64,
    billed: f64,
}

impl City<'_> {
    /// Ends the history, and sums up the run.
    pub(in crate::city) fn finish(mut self, strategy: &str) -> io::Result<Outcome> {
        if let Some(mut history) = self.history.take() {
            for (id, node) in self.topology.fogs().zip(&self.nodes) {
                history.last((&self.topology, &self.catalogue), id, &node.database);
            }
            history.finish()?;
        }
        let now = self.queue.now();
        let incidents = (1..).zip(self.incidents.iter().zip(&self.tally.committed));
        let attacks: Vec<_> = incidents
            .map(|(number, (incident, committed))| {
                self.attack_row(number, incident, committed.as_ref())
            })
            .collect();
        Ok(Outcome {
            summary: self.summary(strategy, &attacks, now),
            attacks,
            nodes: (0..self.topology.vertices.len() as u16)
                .map(|id| self.node_row(NodeId(id), now))
                .collect(),
            flows: self.flows(),
            timeline: self.timeline.rows(now),
        })
    }

    pub(super) fn total(&self, count: impl Fn(&Node) -> u64) -> u64 {
        self.nodes.iter().map(count).sum()
    }

    fn summary(&self, strategy: &str, rows: &[AttackRow], now: Time) -> Summary {
        let of = |attacks: bool| {
            let rows = rows.iter().zip(&self.incidents);
            rows.filter(move |(_, incident)| incident.tampering.is_some() == attacks)
                .map(|(row, _)| row)
        };
        let over_attacks =
            |figure: fn(&AttackRow) -> Option<f64>| spread(of(true).filter_map(figure));
        let bills = self.bills();
        let end = Some(Time::ZERO + self.settings.duration);
        let late = self.alerts.all().iter().filter(|alert| alert.arrived > end);
        let access = self.feeds.iter().map(|feed| &feed.access);
        let access = access.chain([
            &self.detours,
            &self.consumers.questions,
            &self.consumers.answers,
        ]);
        let utilities = self.settings.utilities.iter().enumerate();
        Summary {
            version: VERSION,
            strategy: strategy.to_owned(),
            seed: self.settings.seed,
            simulated_seconds: now.as_secs_f64(),
            transactions: self.total(|node| node.processor.transactions),
            items: self.total(|node| node.database.len() as u64),
            attacks: self.total(|node| node.attacks.len() as u64),
            alerts: self.alerts.all().len() as u64,
            missed_attacks: of(true)
                .filter(|row| row.committed_s.is_some() && row.alert.is_none())
                .count() as u64,
            false_alarms: of(false).filter(|row| row.alert.is_some()).count() as u64,
            ids_delay_s: over_attacks(|row| row.ids_delay_s),
            assessment_time_s: over_attacks(|row| row.assessment_time_s),
            detection_latency_s: over_attacks(|row| row.detection_latency_s),
            recovery_time_s: over_attacks(|row| row.recovery_time_s),
            peak_blocked_items: self.timeline.blocked.peak(),
            blocked_item_seconds: self.timeline.blocked.level_seconds(now),
            wrong_items: self.total(|node| node.oracle.wrong_items()),
            misrepaired_items: self.total(|node| node.oracle.misrepaired_items(&node.database)),
            peak_damaged_items: self.timeline.damaged.peak(),
            nodes_affected: self.total(|node| u64::from(node.oracle.damaged.peak() > 0)),
            transactions_affected: self.total(|node| node.oracle.transactions_affected),
            wrong_items_read: self.total(|node| node.oracle.wrong_items_read),
            wrong_reads: self.total(|node| node.oracle.wrong_reads),
            benign_transactions_undone: self
                .total(|node| node.undone.difference(&node.attacks).count() as u64),
            recovery_cpu_seconds: self.total(|node| node.processor.recovery_time.as_nanos()) as f64
                / 1e9,
            log_records: self.total(|node| node.log.end().0),
            log_bytes: self.total(|node| node.log.bytes()),
            transactions_delayed: self.tally.transaction_delay.count(),
            transaction_delay_s: self.tally.transaction_delay.spread(),
            queries: self.tally.query_latency.count(),
            query_latency_s: self.tally.query_latency.spread(),
            wrong_bills: bills.map(|bills| bills.wrong),
            bill_error: bills.map(|bills| bills.error),
            billed: bills.map(|bills| bills.billed),
            late_alerts: late.count() as u64,
            unfinished_alerts: self
                .alerts
                .all()
                .iter()
                .filter(|alert| alert.is_open())
                .count() as u64,
            still_blocked_items: self.timeline.blocked.level(),
            messages_resent: self.network.resent()
                + access.map(|access| access.medium.resent).sum::<u64>(),
            utilities: utilities
                .map(|(id, utility)| (utility.name.clone(), self.utility_totals(id)))
                .collect(),
            ..self.tally.counts.clone()
        }
    }

    fn bills(&self) -> Option<Bills> {
        if !self.settings.fits(self.settings.workload.bills) {
            return None;
        }
        let (mut wrong, mut error, mut billed) = (0, 0u128, 0i128);
        for (id, node) in self.topology.fogs().zip(&self.nodes) {
            for meter in self.catalogue.customers(id) {
                let bill = self.catalogue.customer(meter).item(CustomerItem::Bill);
                let real = node.database[bill.index()];
                let right = node.oracle.truth(bill, real).attack_free;
                wrong += u64::from(real != right);
                error += u128::from(real.abs_diff(right));
                billed += i128::from(right);
            }
        }
        Some(Bills {
            wrong,
            error: error as f64 / CURRENCY_UNIT,
            billed: billed as f64 / CURRENCY_UNIT,
        })
    }

    fn utility_totals(&self, id: UtilityId) -> UtilityTotals {
        let utility = &self.settings.utilities[id];
        let lifetimes = self.topology.pub_fogs().flat_map(|node| {
            let database = &self.nodes[node.index()].database;
            self.catalogue
                .lifetimes(node, id)
                .iter()
                .map(|item| database[item.index()])
        });
        let unit = utility.kind.measure().unit();
        UtilityTotals {
            meters: utility.meters.into(),
            readings: self.feeds[id].sent,
            unit: unit.to_owned(),
            metered: self.feeds[id].metered,
            recorded: lifetimes.fold(0, i64::saturating_add),
        }
    }

    fn attack_row(
        &self,
        number: u64,
        incident: &Incident,
        committed: Option<&Committed>,
    ) -> AttackRow {
        let names = committed
            .iter()
            .flat_map(|c| &c.items)
            .map(|&item| self.catalogue.item_name(incident.node, item));
        let id = committed.and_then(|committed| committed.alert);
        let alert = id.map(|id| &self.alerts.all()[id as usize]);
        // The times of an alert that is still open would be too short.
        let closed = alert.filter(|alert| !alert.is_open());
        let seconds = |from: Option<Time>, to: Option<Time>| Some((to? - from?).as_secs_f64());
        let (commit, arrival) = (
            committed.map(|c| c.time),
            alert.and_then(|alert| alert.arrived),
        );
        let assessed = closed.and_then(|alert| alert.assessed);
        AttackRow {
            attack: number,
            kind: incident.kind.to_owned(),
            node: self.topology.name(incident.node).to_owned(),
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
            blocked_item_seconds: alert.map(|alert| alert.blocked.level_seconds(self.queue.now())),
        }
    }

    fn node_row(&self, id: NodeId, now: Time) -> NodeRow {
        let vertex = &self.topology.vertices[id.index()];
        // Adding zero turns a negative zero into a plain one.
        let [x_km, y_km] = vertex.point.map(|km| (km * 1e6).round() / 1e6 + 0.0);
        let router = NodeRow {
            node: vertex.name.clone(),
            kind: vertex.kind,
            x_km,
            y_km,
            down_s: self.tally.down[id.index()].level_seconds(now),
            ..NodeRow::default()
        };
        let Some(Node {
            processor,
            oracle,
            blocks,
            database,
            attacks,
            ..
        }) = self.nodes.get(id.index())
        else {
            return router;
        };
        NodeRow {
            meters: self.catalogue.meters_at(id) as u64,
            items: database.len() as u64,
            transactions: processor.transactions,
            attacks: attacks.len() as u64,
            transactions_affected: oracle.transactions_affected,
            peak_damaged_items: oracle.damaged.peak(),
            peak_blocked_items: blocks.blocked.peak(),
            blocked_item_seconds: blocks.blocked.level_seconds(now),
            wrong_items: oracle.wrong_items(),
            busy_s: (processor.transaction_time + processor.recovery_time).as_secs_f64(),
            recovery_busy_s: processor.recovery_time.as_secs_f64(),
            mean_wait_s: processor.mean_wait_seconds(),
            ..router
        }
    }

    fn flows(&self) -> Vec<Flow> {
        let mut pairs: BTreeMap<[NodeId; 2], (bool, u64)> = self
            .tally
            .wrong_values
            .iter()
            .map(|(&ends, &count)| (ends, (false, count)))
            .collect();
        for [a, b] in self.topology.edges.iter().map(|edge| edge.ends) {
            for ends in [[a, b], [b, a]] {
                pairs.entry(ends).or_default().0 = true;
            }
        }
        let flow = |([from, to], (linked, wrong_values)): ([NodeId; 2], _)| Flow {
            from: self.topology.name(from).to_owned(),
            to: self.topology.name(to).to_owned(),
            linked,
            wrong_values,
        };
        pairs.into_iter().map(flow).collect()
    }
}
