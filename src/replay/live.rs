//! A schedule's `[live]` table: the order in which transactions, alerts and recovery interleave.

use std::num::NonZero;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use toml::Spanned;

use super::resolve::WrittenLogs;
use super::script::{Event, Pace};
use super::transaction::Transaction;
use crate::db::{NodeId, Op, TxnId};
use crate::files::InputError;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Live {
    order: Spanned<Vec<Spanned<String>>>,
    slice: Option<NonZero<u32>>,
    commits_per_tick: Option<NonZero<u32>>,
}

impl Live {
    pub(super) fn pace(&self) -> Pace {
        let usual = Pace::default();
        Pace {
            slice: self.slice.map_or(usual.slice, NonZero::get),
            commits_per_tick: self
                .commits_per_tick
                .map_or(usual.commits_per_tick, NonZero::get),
        }
    }

    /// The events that `order` lists. `text` is the whole file.
    pub(super) fn events(
        &self,
        text: &str,
        logs: &WrittenLogs<'_>,
        transactions: Vec<Transaction>,
        alerts: Vec<(NodeId, Vec<TxnId>)>,
    ) -> Result<Vec<Event>, InputError> {
        check_uses(logs, &transactions)?;
        let mut order = Order {
            logs,
            transactions: transactions
                .into_iter()
                .map(|txn| (txn.id(), txn))
                .collect(),
            alerts,
            committed: FxHashSet::default(),
            alerted: FxHashSet::default(),
        };
        let event = |entry: &Spanned<String>| {
            let event = order.event(entry.get_ref());
            event.map_err(|error| error.at_span(text, entry.span()))
        };
        let events = self
            .order
            .get_ref()
            .iter()
            .map(event)
            .collect::<Result<_, _>>()?;
        match order.first_unlisted() {
            None => Ok(events),
            Some(event) => Err(InputError::new(
                format!("the order lacks \"{event}\""),
                "list each transaction and each alert once",
            )
            .at_span(text, self.order.span())),
        }
    }
}

/// In a city each served value is used by one transaction, and strategies may wait for that.
fn check_uses(logs: &WrittenLogs<'_>, transactions: &[Transaction]) -> Result<(), InputError> {
    let mut uses = FxHashMap::default();
    for txn in transactions {
        for source in txn.ops.iter().filter_map(Op::source) {
            *uses.entry(source).or_insert(0) += 1;
        }
    }
    let mut served = transactions.iter().flat_map(Transaction::served);
    match served.find(|(source, _)| uses.get(source) != Some(&1)) {
        None => Ok(()),
        Some((source, _)) => Err(logs.end((source.node, source.txn)).error(
            format!(
                "serves a value that is used {} times",
                uses.get(&source).unwrap_or(&0)
            ),
            "with [live], each served value is used exactly once",
        )),
    }
}

/// What there is to list, and what has been listed so far.
struct Order<'a> {
    logs: &'a WrittenLogs<'a>,
    transactions: IndexMap<(NodeId, TxnId), Transaction>,
    alerts: Vec<(NodeId, Vec<TxnId>)>,
    committed: FxHashSet<(NodeId, TxnId)>,
    alerted: FxHashSet<usize>,
}

impl Order<'_> {
    fn event(&mut self, entry: &str) -> Result<Event, InputError> {
        let unknown = || {
            InputError::new(
                format!("\"{entry}\" is not an event"),
                "write \"commit fog1.T3\", \"alert 1\", \"turn fog1\", \"deliver 1\", \"repeat 1\" or \"settle\"",
            )
        };
        let index = |number: &str| match number.parse::<NonZero<usize>>() {
            Ok(number) => Ok(number.get() - 1),
            Err(_) => Err(unknown()),
        };
        match entry.split_whitespace().collect::<Vec<_>>()[..] {
            ["commit", name] => self.commit(self.logs.transaction_named(name)?),
            ["alert", number] => self.alert(index(number)?),
            ["turn", node] => Ok(Event::Turn(self.logs.node(node)?)),
            [verb @ ("deliver" | "repeat"), number] => Ok(Event::Deliver {
                place: index(number)?,
                repeats: verb == "repeat",
            }),
            ["settle"] => Ok(Event::Settle),
            _ => Err(unknown()),
        }
    }

    fn commit(&mut self, id @ (node, number): (NodeId, TxnId)) -> Result<Event, InputError> {
        let (txn, log) = (
            &self.transactions[&id],
            &self.logs.0[node.index()].transactions,
        );
        let previous = log
            .get_index_of(&number.get())
            .and_then(|place| log.get_index(place.checked_sub(1)?));
        let previous = previous.map(|(&number, _)| (node, TxnId(number)));
        self.comes_after(txn.servers().chain(previous))?;
        if !self.committed.insert(id) {
            return Err(listed_twice());
        }
        Ok(Event::Commit(txn.clone()))
    }

    fn alert(&mut self, index: usize) -> Result<Event, InputError> {
        let Some((node, malicious)) = self.alerts.get(index) else {
            let cause = format!("there is no alert {}", index + 1);
            return Err(InputError::new(cause, "count the [[alerts]] from 1"));
        };
        self.comes_after(malicious.iter().map(|&number| (*node, number)))?;
        if !self.alerted.insert(index) {
            return Err(listed_twice());
        }
        Ok(Event::Alert(*node, malicious.clone()))
    }

    fn comes_after(
        &self,
        mut ids: impl Iterator<Item = (NodeId, TxnId)>,
    ) -> Result<(), InputError> {
        match ids.find(|id| !self.committed.contains(id)) {
            None => Ok(()),
            Some(id) => Err(InputError::new(
                "this event comes too early",
                format!("put \"{}\" before it", self.spell_commit(id)),
            )),
        }
    }

    fn first_unlisted(&self) -> Option<String> {
        let commit = self
            .transactions
            .keys()
            .find(|id| !self.committed.contains(id));
        let alert = (0..self.alerts.len()).find(|index| !self.alerted.contains(index));
        let alert = alert.map(|index| format!("alert {}", index + 1));
        commit.map(|&id| self.spell_commit(id)).or(alert)
    }

    fn spell_commit(&self, (node, number): (NodeId, TxnId)) -> String {
        format!("commit {}.T{}", self.logs.name(node), number.get())
    }
}

fn listed_twice() -> InputError {
    InputError::new("this event is listed twice", "delete one of the two")
}
