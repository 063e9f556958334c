//! Attacks and false alarms, from their launch until their alert reaches the victim.

use super::tally::Committed;
use super::{City, Event};
use crate::city::alerts::AlertId;
use crate::city::processor::Job;
use crate::db::TxnId;
use crate::kernel::Time;

impl City<'_> {
    pub(super) fn launch(&mut self, index: u32, now: Time) {
        let incident = &self.incidents[index as usize];
        match incident.tampering {
            Some(_) => self.submit(incident.node, Job::Attack(index), now),
            None => self.nodes[incident.node.index()]
                .accusations
                .push_back(index),
        }
    }

    /// Notes the transaction that an incident is about, and has the IDS report it if it will.
    pub(super) fn incident_commits(&mut self, index: u32, txn: TxnId, now: Time) {
        let incident = &self.incidents[index as usize];
        let node = &mut self.nodes[incident.node.index()];
        if incident.tampering.is_some() {
            node.attacks.insert(txn);
        }
        let alert = incident.ids_delay.map(|delay| {
            let (alert, due) = self.alerts.report(incident.node, txn, now, delay);
            if let Some(due) = due {
                self.queue.schedule(due, Event::Alert(alert));
            }
            alert
        });
        let record = node.log.get(txn).expect("it has just committed");
        let items = record.written().collect();
        self.tally.committed[index as usize] = Some(Committed {
            time: now,
            items,
            alert,
        });
    }

    /// An alert reaches its victim at once, or when the victim is back.
    pub(super) fn send_alert(&mut self, alert: AlertId, now: Time) {
        let victim = self.alerts.send(alert, now);
        if self.network.is_up(victim) {
            self.alerts.arrive(alert, now);
            self.submit(victim, Job::Alert(alert), now);
        } else {
            self.held.push(Event::Alert(alert));
        }
    }
}
