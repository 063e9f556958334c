//! Jobs on a processor, from its queue to their commit.
//!
//! A transaction is checked for blocked items when it arrives and again when it starts. It takes
//! effect when it ends. Nothing else runs on its node meanwhile, so each node's history is serial.

use std::mem;

use super::errands::Purpose;
use super::{City, Event};
use crate::city::items::{Account, AccountItem};
use crate::city::node::Plan;
use crate::city::oracle::Intent;
use crate::city::processor::{Job, Task};
use crate::db::{NodeId, TxnId};
use crate::kernel::{Span, Time};

impl City<'_> {
    /// Gives a job to a node.
    #[inline]
    pub(super) fn submit(&mut self, id: NodeId, job: Job, now: Time) {
        let task = self.nodes[id.index()].processor.admit(job, now);
        if self.sets_aside(id, task, now) {
            return;
        }
        let processor = &mut self.nodes[id.index()].processor;
        if processor.is_idle() {
            self.start(id, task, now);
        } else {
            processor.enqueue(task);
        }
    }

    /// Starts the first queued job that can run, if the processor is free.
    #[inline]
    pub(super) fn dispatch(&mut self, id: NodeId, now: Time) {
        while let processor = &mut self.nodes[id.index()].processor
            && processor.is_free()
            && let Some(task) = processor.dequeue()
        {
            if !self.sets_aside(id, task, now) {
                self.start(id, task, now);
            }
        }
    }

    /// Makes a task wait if it reads a blocked item. Returns whether it does.
    #[inline]
    fn sets_aside(&mut self, id: NodeId, task: Task, now: Time) -> bool {
        if self.nodes[id.index()].blocks.is_empty() || !task.job.is_transaction() {
            return false;
        }
        let mut plan = Plan::default();
        self.plan(id, task.job, now, &mut plan);
        let blocks = &mut self.nodes[id.index()].blocks;
        let Some(obstacle) = blocks.obstacle(plan.reads()) else {
            return false;
        };
        blocks.wait(task, obstacle, now);
        true
    }

    #[inline]
    fn start(&mut self, id: NodeId, task: Task, now: Time) {
        let node = &mut self.nodes[id.index()];
        let cost = match task.job {
            Job::Reading { account, .. } => {
                // After a wait in the queue, it has left the cache again.
                node.prefetch(account);
                node.opens_day = node.days.is_new(account, now);
                self.costs.of_reading(node.opens_day)
            }
            Job::Alert(_) | Job::Mail(_) => self.costs.of_message(),
            Job::Turn => self.begin_turn(id),
            job => {
                let mut plan = mem::take(&mut node.plan);
                self.plan(id, job, now, &mut plan);
                let cost = self.costs.of_transaction(plan.operations());
                self.nodes[id.index()].plan = plan;
                cost
            }
        };
        let ends = self.nodes[id.index()].processor.start(task, cost, now);
        self.queue.schedule(ends, Event::Done(id));
    }

    #[inline]
    pub(super) fn job_ends(&mut self, id: NodeId, now: Time) {
        let node = &mut self.nodes[id.index()];
        let Some(Task { job, delayed, .. }) = node.processor.finish(now) else {
            return;
        };
        if delayed > Span::ZERO {
            self.tally.transaction_delay.record(delayed);
        }
        match job {
            Job::Reading { account, amount } => self.commit_reading(account, amount, now),
            Job::Alert(alert) => self.take_in_alert(id, alert, now),
            Job::Mail(letter) => self.take_in_letter(id, letter, now),
            Job::Turn => self.end_turn(id, now),
            job => self.commit(id, job, now),
        }
        self.dispatch(id, now);
    }

    /// A faster [`submit`](Self::submit) for the usual reading, which finds its node idle and nothing
    /// blocked. If no event comes before its end, it is stored without a trip through the queue.
    /// Returns whether the reading was such a one.
    #[inline(always)]
    pub(super) fn starts_at_once(&mut self, account: Account, amount: i32, now: Time) -> bool {
        let node = &mut self.nodes[account.node.index()];
        if !(node.processor.is_idle() && node.blocks.is_empty()) {
            return false;
        }
        node.opens_day = node.days.is_new(account, now);
        let cost = self.costs.of_reading(node.opens_day);
        if self.queue.skip_to(now + cost) {
            node.processor.count_transaction(cost, Span::ZERO);
            self.tally.counts.events += 1;
            self.commit_reading(account, amount, now + cost);
        } else {
            let task = node.processor.admit(Job::Reading { account, amount }, now);
            self.queue.schedule(
                node.processor.start(task, cost, now),
                Event::Done(account.node),
            );
        }
        true
    }

    #[inline(always)]
    fn commit_reading(&mut self, account: Account, amount: i32, now: Time) {
        let node = &mut self.nodes[account.node.index()];
        let txn = node.store_reading(account, amount, now);
        self.tally.counts.readings += 1;
        let items = AccountItem::STORED.map(|item| account.item(item));
        if self.history.is_some() || node.takes_note_of(items) {
            self.observe(account.node, txn, None, now);
        }
    }

    /// Commits the node's plan, and sees to what follows from it.
    fn commit(&mut self, id: NodeId, job: Job, now: Time) {
        let node = &mut self.nodes[id.index()];
        let txn = node.execute(now);
        let attack = if let Job::Attack(incident) = job {
            Some(incident)
        } else {
            None
        };
        let remarkable = attack.is_some()
            || self.history.is_some()
            || !node.plan.truths.is_empty()
            || node.takes_note_of(node.plan.items());
        let read_wrong = remarkable && self.observe(id, txn, attack, now);
        match job {
            Job::Answer(query) => self.answer(query, false, read_wrong, now),
            Job::Serve { errand, part } => self.reply(errand, part, txn, now),
            Job::Gathered(errand) => {
                if let Purpose::Forward(query) = self.errands.remove(errand as usize).purpose {
                    self.answer(query, true, read_wrong, now);
                }
            }
            _ => {}
        }
    }

    /// Shows a commit to the oracle, the history, the strategy and the IDS.
    /// Returns whether the transaction was benign and read a wrong value.
    fn observe(&mut self, id: NodeId, txn: TxnId, attack: Option<u32>, now: Time) -> bool {
        let node = &mut self.nodes[id.index()];
        let record = node.log.get(txn).expect("it has just committed");
        let incident = attack.or_else(|| {
            node.accusations
                .pop_front_if(|_| record.written().next().is_some())
        });
        let intent = Intent {
            malicious: attack.is_some(),
            reported: incident
                .is_some_and(|incident| self.incidents[incident as usize].ids_delay.is_some()),
        };

        let truths = &node.plan.truths;
        let read_wrong = node.oracle.observe(&record, intent, truths);
        self.timeline.add(now, node.oracle.settle(now), 0);
        if read_wrong {
            let remote = record
                .ops()
                .iter()
                .filter_map(|op| Some((op.source()?, op.value())));
            for ((source, _), _) in remote
                .zip(truths)
                .filter(|((_, value), truth)| *value != truth.attack_free)
            {
                *self
                    .tally
                    .wrong_values
                    .entry([source.node, id])
                    .or_default() += 1;
            }
        }
        if let Some(history) = &mut self.history {
            history.transaction((&self.topology, &self.catalogue), id, &record, intent);
        }
        let overwrote_blocked =
            !node.blocks.is_empty() && record.written().any(|item| node.blocks.is_held(item));
        if overwrote_blocked || record.ops().iter().any(|op| op.source().is_some()) {
            node.responder.on_commit(&record);
        }
        if let Some(incident) = incident {
            self.incident_commits(incident, txn, now);
        }
        self.offer_turn(id, now);
        read_wrong
    }
}
