//! Makes a failed schedule as small and plain as it can be while it fails in the same way.
//!
//! Each candidate is written as a file and read back before it is run. So the text that comes out
//! is known to reproduce the fault.

use std::mem;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Counterexample, Fault, trial};
use crate::db::{Formula, Kind, NodeId, TxnId};
use crate::replay::runner::Make;
use crate::replay::script::{Event, Pace, Script};
use crate::replay::transaction::{Transaction, remote_read};
use crate::replay::{file, write};

impl Counterexample {
    /// Shrinks it, and returns the text of its schedule file. If no file shows the fault again, as
    /// when the strategy does not behave the same each time, the error holds the whole schedule.
    pub(crate) fn shrink(&mut self, make: Make<'_>) -> Result<String, String> {
        use_all_served(&mut self.script);
        let mut shrinker = Shrinker {
            best: self,
            make,
            text: None,
            tried: FxHashSet::default(),
        };
        loop {
            let before = shrinker.text.clone();
            shrinker.pass();
            if shrinker.text == before {
                return before.ok_or_else(|| write::to_toml(&self.script));
            }
        }
    }
}

struct Shrinker<'a> {
    best: &'a mut Counterexample,
    make: Make<'a>,
    /// The file that `best` was read from.
    text: Option<String>,
    /// No text is tried twice, so shrinking cannot go round in a circle.
    tried: FxHashSet<String>,
}

impl Shrinker<'_> {
    fn pass(&mut self) {
        self.attempt(|_| {});
        // Complete logs have a far higher limit on steps, which would take long to reach.
        if self.best.fault != Fault::Endless {
            self.attempt(|script| script.live = None);
        }
        self.attempt(|script| script.confinement = Default::default());
        self.attempt(|script| {
            script
                .live
                .iter_mut()
                .for_each(|pace| pace.commits_per_tick = 1)
        });
        self.attempt(|script| {
            script
                .live
                .iter_mut()
                .for_each(|pace| pace.slice = Pace::default().slice)
        });

        let mut length = self.best.script.events.len();
        while length > 0 {
            self.at_each_event(length, |events, at| {
                _ = events.drain(at..events.len().min(at + length))
            });
            length /= 2;
        }
        self.at_each_event(1, settle_from);
        self.at_each_event(1, |events, at| match &mut events[at] {
            Event::Deliver { repeats, .. } if *repeats => *repeats = false,
            Event::Deliver { place, .. } => *place = 0,
            Event::Alert(_, malicious) => _ = malicious.pop(),
            _ => {}
        });
        let most_ops = self
            .best
            .script
            .transactions()
            .map(|txn| txn.ops.len())
            .max();
        for place in (0..most_ops.unwrap_or(0)).rev() {
            self.at_each_transaction(|txn| remove_op(txn, place));
        }
        for node in (0..self.best.script.initial.len() as u16).rev() {
            self.attempt(|script| remove_node(script, NodeId(node)));
        }

        self.attempt(|script| choose_values(script, 0..usize::MAX));
        for place in 0..self.best.transactions() {
            self.attempt(|script| choose_values(script, place..place + 1));
        }
    }

    /// Keeps the change if the schedule still fails in the same way.
    fn attempt(&mut self, change: impl FnOnce(&mut Script)) {
        let mut candidate = self.best.script.clone();
        change(&mut candidate);
        prune(&mut candidate);
        let text = write::to_toml(&candidate);
        let Some(Ok(schedule)) = self.tried.insert(text.clone()).then(|| file::parse(&text)) else {
            return;
        };
        let mut script = schedule.script;
        let mut events = mem::take(&mut script.events).into_iter();
        match trial(script, self.make, |_| events.next()) {
            Err(mut failed) if failed.fault == self.best.fault => {
                // A panic cuts the schedule short, but the file holds all of it.
                failed.script.events.extend(events);
                (*self.best, self.text) = (failed, Some(text));
            }
            _ => {}
        }
    }

    /// From the last to the first, so that a removal moves no event that is still to be tried.
    fn at_each_event(&mut self, stride: usize, change: impl Fn(&mut Vec<Event>, usize)) {
        for at in (0..self.best.script.events.len()).step_by(stride).rev() {
            if at < self.best.script.events.len() {
                self.attempt(|script| change(&mut script.events, at));
            }
        }
    }

    fn at_each_transaction(&mut self, change: impl Fn(&mut Transaction)) {
        self.at_each_event(1, |events, at| {
            if let Event::Commit(txn) = &mut events[at] {
                change(txn);
            }
        });
    }
}

/// A panic cuts a schedule short. This adds the uses that were still owed.
fn use_all_served(script: &mut Script) {
    let used: FxHashSet<_> = script
        .transactions()
        .flat_map(Transaction::servers)
        .collect();
    let unused = script
        .transactions()
        .filter(|txn| !used.contains(&txn.id()));
    let uses = unused.zip((0..u64::MAX).rev()).filter_map(|(txn, number)| {
        let Kind::ServedTo(reader) = txn.kind else {
            return None;
        };
        Some(Event::Commit(Transaction {
            node: reader,
            number: TxnId(number),
            kind: Kind::Local,
            formula: Formula::COPY,
            ops: txn
                .served()
                .map(|(source, _)| remote_read(source))
                .collect(),
        }))
    });
    script.events.extend(uses.collect::<Vec<_>>());
}

/// Puts one `Settle` in place of the turns and deliveries from `at` to the next commit or alert.
fn settle_from(events: &mut Vec<Event>, at: usize) {
    let is_recovery = |event: &&Event| !matches!(event, Event::Commit(_) | Event::Alert(..));
    let length = events[at..].iter().take_while(is_recovery).count();
    if length > 0 {
        events.splice(at..at + length, [Event::Settle]);
    }
}

fn remove_op(txn: &mut Transaction, place: usize) {
    if place < txn.ops.len() {
        txn.ops.remove(place);
    }
}

fn remove_node(script: &mut Script, gone: NodeId) {
    if gone.index() >= script.initial.len() || script.initial.len() == 1 {
        return;
    }
    script.events.retain(|event| match *event {
        Event::Commit(Transaction { node, .. }) | Event::Alert(node, _) | Event::Turn(node) => {
            node != gone
        }
        Event::Deliver { .. } | Event::Settle => true,
    });
    prune(script);
    script.initial.remove(gone.index());
    let close_gap = |node: &mut NodeId| node.0 -= u16::from(*node > gone);
    for event in &mut script.events {
        match event {
            Event::Commit(txn) => {
                close_gap(&mut txn.node);
                txn.sources_mut()
                    .for_each(|source| close_gap(&mut source.node));
                if let Kind::ServedTo(reader) = &mut txn.kind {
                    close_gap(reader);
                }
            }
            Event::Alert(node, _) | Event::Turn(node) => close_gap(node),
            Event::Deliver { .. } | Event::Settle => {}
        }
    }
}

/// Gives the transactions at these places values that are easy to follow: the writes of attacks add
/// 100, 200 and so on, and other writes are plain sums. The items start at 1, 2 and so on.
fn choose_values(script: &mut Script, places: Range<usize>) {
    let attacks: FxHashSet<_> = script.reported().collect();
    let mut amount = 0;
    for (place, txn) in script.transactions_mut().enumerate() {
        let is_attack = attacks.contains(&txn.id());
        let constants = (0..txn.writes()).map(|_| {
            amount += if is_attack { 100 } else { 0 };
            if is_attack { amount } else { 0 }
        });
        let constants = constants.collect();
        if places.contains(&place) {
            txn.formula = Formula::Sum { constants };
        }
    }
    for (value, start) in script.initial.iter_mut().flatten().zip(1..) {
        *value = start;
    }
}

/// Removes all that a change has left dangling: the uses of a value that is no longer served, the
/// serving of one that is no longer used, empty transactions, and alerts about nothing.
fn prune(script: &mut Script) {
    let served = script.transactions().flat_map(Transaction::served);
    let served: FxHashSet<_> = served.map(|(source, _)| source).collect();
    for txn in script.transactions_mut() {
        txn.ops
            .retain(|op| op.source().is_none_or(|source| served.contains(&source)));
    }
    let used: FxHashSet<_> = script
        .transactions()
        .flat_map(Transaction::servers)
        .collect();
    let mut kept = FxHashSet::default();
    script.events.retain_mut(|event| match event {
        Event::Commit(txn) => {
            let stays = match txn.kind {
                Kind::Local => !txn.ops.is_empty(),
                Kind::ServedTo(_) => used.contains(&txn.id()),
                Kind::Aborted => true,
            };
            stays && kept.insert(txn.id())
        }
        Event::Alert(node, malicious) => {
            malicious.retain(|&txn| kept.contains(&(*node, txn)));
            !malicious.is_empty()
        }
        Event::Turn(_) | Event::Deliver { .. } | Event::Settle => true,
    });
}
