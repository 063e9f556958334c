//! Runs a schedule's transactions and alerts on a [`Cluster`], and keeps the truth beside it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::transaction::{self, Databases, Transaction};
use crate::db::{Log, NodeId, Op, TxnId};
use crate::kernel::Time;
use crate::recovery::Cause;
use crate::recovery::cluster::{Cluster, Member};
use crate::recovery::host::Responder;

/// The published algorithms start a round for each path by which damage reaches a node, and the
/// paths can double with each exchange. A round has two sets of tables.
pub(super) const MAX_ROUNDS: usize = 50_000;

/// One strategy at work on one schedule. The strategy sees only the `cluster`.
pub(super) struct Runner {
    pub cluster: Cluster,
    initial: Databases,
    /// In commit order over all nodes.
    committed: Vec<Transaction>,
    /// Where each of those stands in its node's log.
    places: FxHashMap<(NodeId, TxnId), TxnId>,
    reported: FxHashSet<(NodeId, TxnId)>,
    alerts: usize,
}

impl Runner {
    pub(super) fn new(initial: &Databases, make: &dyn Fn() -> Box<dyn Responder>) -> Self {
        let member = |values: &Vec<_>| Member::new(Log::default(), values.clone(), make());
        Self {
            cluster: Cluster::new(initial.iter().map(member).collect()),
            initial: initial.clone(),
            committed: Vec::new(),
            places: FxHashMap::default(),
            reported: FxHashSet::default(),
            alerts: 0,
        }
    }

    /// Logs a transaction with the values that the schedule gives it.
    pub(super) fn commit(&mut self, txn: &Transaction) {
        let member = &mut self.cluster.members[txn.node.index()];
        let mut ops = txn.ops.clone();
        for op in &mut ops {
            match op {
                Op::RemoteRead { source, .. } => {
                    source.txn = self.places[&(source.node, source.txn)]
                }
                Op::Write { item, after, .. } => member.database[item.index()] = *after,
                Op::Read { .. } => {}
            }
        }
        let time = Time::from_nanos(self.committed.len() as u64);
        let place = member.log.append(time, txn.kind, txn.formula.clone(), &ops);
        self.places.insert(txn.id(), place);
        self.committed.push(txn.clone());
    }

    /// Delivers an alert, and then every message in the order sent.
    /// Returns false if that takes more than [`MAX_ROUNDS`].
    pub(super) fn recover(&mut self, victim: NodeId, malicious: &[TxnId]) -> bool {
        let ids = malicious.iter().map(|&number| (victim, number));
        self.reported.extend(ids.clone());
        let mut places: Vec<_> = ids.map(|id| self.places[&id]).collect();
        places.sort();
        places.dedup();
        let (cause, _) = Cause::of_alert(self.alerts);
        self.alerts += 1;
        let cluster = &mut self.cluster;
        cluster.members[victim.index()]
            .responder
            .on_alert(&places, cause);

        let mut next = Some(victim);
        while let Some(node) = next.filter(|_| cluster.tables.len() <= 2 * MAX_ROUNDS) {
            while cluster.turn(node) {}
            next = cluster
                .in_flight
                .pop_front()
                .map(|letter| cluster.deliver(letter));
        }
        cluster.tables.len() <= 2 * MAX_ROUNDS
    }

    pub(super) fn databases(&self) -> Databases {
        let members = self.cluster.members.iter();
        members.map(|member| member.database.clone()).collect()
    }

    /// The databases had the reported transactions never run.
    pub(super) fn attack_free(&self) -> Databases {
        let mut benign = self.committed.clone();
        benign.retain(|txn| !self.reported.contains(&txn.id()));
        transaction::execute(self.initial.clone(), &mut benign)
    }

    /// For each record of each log, the number that the schedule gives it.
    pub(super) fn numbers(&self) -> Vec<Vec<TxnId>> {
        let mut numbers = vec![Vec::new(); self.initial.len()];
        for txn in &self.committed {
            numbers[txn.node.index()].push(txn.number);
        }
        numbers
    }
}
