//! Watches `exact` from outside, to show that random tests reach the hard cases.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::db::{NodeId, Op, Record, Source, TxnId};
use crate::recovery::amended::{Revision, Revisions, Rule, Rules};
use crate::recovery::exact::Exact;
use crate::recovery::{Cause, Step, Strategy};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum HardCase {
    /// An entry came back to the node whose alert set it off.
    Cycle,
    /// Something for one alert arrived while the node was working for another.
    OverlappingRounds,
    EntryAheadOfItsTransaction,
    /// A reported transaction overwrote what another one had written.
    AttackUponAttack,
    LateOrRepeatedEntry,
}

/// The hard cases that some runs have reached.
#[derive(Clone, Debug, Default)]
pub(crate) struct HardCases(Rc<RefCell<BTreeSet<HardCase>>>);

impl HardCases {
    fn note(&self, case: HardCase, reached: bool) {
        if reached {
            self.0.borrow_mut().insert(case);
        }
    }

    pub(crate) fn assert_all_reached(&self) {
        assert_eq!(self.0.borrow().len(), 5, "reached only {self:?}");
    }
}

/// `exact`, perhaps without one of its rules.
#[derive(Debug, Default)]
pub(crate) struct Spy {
    exact: Exact,
    reached: HardCases,
    own_alerts: FxHashSet<usize>,
    last_alerts: Vec<usize>,
    used: FxHashSet<Source>,
    heard: FxHashSet<(Source, u32)>,
    reported: FxHashSet<TxnId>,
    unexamined: Vec<TxnId>,
}

impl Spy {
    pub(crate) fn new(without: Option<Rule>, reached: &HardCases) -> Self {
        Self {
            exact: Exact::default().with(Rules { without }),
            reached: reached.clone(),
            ..Self::default()
        }
    }

    fn arrives(&mut self, cause: &Cause) {
        let alerts: Vec<_> = cause.alerts().collect();
        self.reached.note(
            HardCase::OverlappingRounds,
            self.exact.has_work() && alerts != self.last_alerts,
        );
        self.last_alerts = alerts;
    }
}

impl Strategy for Spy {
    type Message = Revisions;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.arrives(&cause);
        self.own_alerts.extend(cause.alerts());
        self.reported.extend(malicious);
        self.unexamined.extend(malicious);
        self.exact.alert(malicious, cause);
    }

    fn receive(&mut self, from: NodeId, revisions: Revisions, cause: Cause) {
        self.arrives(&cause);
        self.reached.note(
            HardCase::Cycle,
            cause.alerts().any(|alert| self.own_alerts.contains(&alert)),
        );
        for &Revision {
            source, version, ..
        } in revisions.list.iter()
        {
            self.reached.note(
                HardCase::EntryAheadOfItsTransaction,
                !self.used.contains(&source),
            );
            let stale = !self.heard.insert((source, version))
                || self.heard.contains(&(source, version + 1));
            self.reached.note(HardCase::LateOrRepeatedEntry, stale);
        }
        self.exact.receive(from, revisions, cause);
    }

    fn committed(&mut self, record: &Record<'_>) {
        self.used.extend(record.ops().iter().filter_map(Op::source));
        self.exact.committed(record);
    }

    fn has_work(&self) -> bool {
        self.exact.has_work()
    }

    fn step(&mut self, step: &mut Step<'_, Revisions>) {
        let log = step.log();
        for attack in self.unexamined.drain(..).filter_map(|txn| log.get(txn)) {
            for item in attack.written() {
                let writes = |record: &Record<'_>| record.written().any(|written| written == item);
                let next = log.scan(attack.id().next()).find(writes);
                let reported = next.is_some_and(|record| self.reported.contains(&record.id()));
                self.reached.note(HardCase::AttackUponAttack, reported);
            }
        }
        self.exact.step(step);
    }
}
