//! Whole recoveries, to see how well the fitted costs predict work that they were not fitted on.
//!
//! A real strategy recovers from an attack in the [`History`], in memory. What each of its turns
//! read and wrote is then carried out on the [`Store`], and timed.

use std::iter;
use std::ops::Range;
use std::time::Instant;

use rusqlite::Result;

use super::history::{History, write};
use super::store::Store;
use crate::city::{Costs, ReadHead};
use crate::db::{NodeId, Op, TxnId};
use crate::kernel::Span;
use crate::recovery::host::{Command, Effects, View};
use crate::recovery::{Builtin, Cause};
use crate::scenario::settings::Settings;

/// All that one strategy does about one attack.
pub(super) struct Recovery {
    pub strategy: Builtin,
    /// The records that were logged after the attack.
    pub age: u64,
    turns: Vec<Turn>,
}

struct Turn {
    /// What the simulator would charge for.
    effects: Effects,
    /// Rows of the log, and whether they are read backward.
    scans: Vec<(Range<i64>, bool)>,
    /// The operations that it examines in its own tables and not in the log.
    table_rows: i64,
    ops: Vec<Op>,
}

impl Recovery {
    /// Hosts the strategy on a node of its own, which delivers its messages to itself.
    pub(super) fn record(
        strategy: Builtin,
        history: &History,
        attack: TxnId,
        slice: usize,
    ) -> Self {
        let (node, log) = (NodeId(0), &history.log);
        let (mut responder, mut database) = (strategy.responder(), history.database.clone());
        log.scan(TxnId(0))
            .for_each(|record| responder.on_commit(&record));
        responder.on_alert(&[attack], Cause::of_alert(0).0);
        let mut turns = Vec::new();
        while responder.wants_turn() {
            let effects = responder.take_turn(View::new(node, 1, log, &database, slice));
            for command in &effects.commands {
                match command {
                    Command::Repair(item, value) => database[item.index()] = *value,
                    Command::Send(message) => {
                        responder.on_parcel(node, message.parcel.clone(), effects.cause.clone());
                    }
                    _ => {}
                }
            }
            turns.push(Turn::new(effects, history));
        }
        Self {
            strategy,
            age: log.end().0 - attack.0 - 1,
            turns,
        }
    }

    /// The seconds that the simulator would charge.
    pub(super) fn predict(&self, settings: &Settings, history: &History) -> f64 {
        let (costs, mut head) = (Costs::new(settings, false, None), ReadHead::default());
        let price = |turn: &Turn| {
            costs
                .of_turn(&turn.effects, &history.log, &mut head)
                .total()
        };
        self.turns.iter().map(price).map(Span::as_secs_f64).sum()
    }

    /// The seconds that SQLite takes, with the log in the cache or not.
    pub(super) fn carry_out(
        &self,
        store: &mut Store,
        history: &History,
        cold: bool,
    ) -> Result<f64> {
        if cold {
            store.evict()?;
        } else {
            store.settle()?;
            let end = history.log.end();
            store.scan(history.rows(TxnId(end.0 - self.age - 1)..end), false)?;
        }
        let start = Instant::now();
        for turn in &self.turns {
            turn.carry_out(store)?;
        }
        Ok(start.elapsed().as_secs_f64())
    }
}

impl Turn {
    /// A turn names the items that it repairs, and only counts its other operations. Those go to the
    /// items of the records that it read.
    fn new(effects: Effects, history: &History) -> Self {
        let runs = effects.log_reads.iter();
        let scans = runs.clone();
        let scans = scans.map(|run| (history.rows(run.records()), run.last < run.first));
        let scans = Vec::from_iter(scans);
        let from_log: i64 = scans.iter().map(|(rows, _)| rows.end - rows.start).sum();

        let repairs = effects.commands.iter().filter_map(|command| match command {
            Command::Repair(item, _) => Some(write(item.0)),
            _ => None,
        });
        let records = runs.flat_map(|run| run.records().start.0..run.records().end.0);
        let records = records.filter_map(|txn| history.log.get(TxnId(txn)));
        let logged = records.flat_map(|record| record.ops().to_vec());
        let ops = repairs.chain(logged).chain(iter::repeat(write(0)));
        Self {
            scans,
            table_rows: effects.work.operations_scanned as i64 - from_log,
            ops: ops.take(effects.work.operations as usize).collect(),
            effects,
        }
    }

    fn carry_out(&self, store: &mut Store) -> Result<()> {
        for (rows, backward) in &self.scans {
            store.scan(rows.clone(), *backward)?;
        }
        if self.table_rows > 0 {
            store.scan(store.rows() - self.table_rows..store.rows(), false)?;
        }
        match self.effects.work.executions as usize {
            0 => store.operations(&self.ops)?,
            executions => {
                let start = |execution| execution * self.ops.len() / executions;
                for execution in 0..executions {
                    store.transaction(&self.ops[start(execution)..start(execution + 1)])?;
                }
            }
        }
        if self.effects.wrote {
            store.commit()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_strategy_that_is_timed_really_recovers() {
        let history = History::new(5, 4, &[2]);
        for &strategy in Builtin::ALL.iter().filter(|&&one| one != Builtin::None) {
            let recovery = Recovery::record(strategy, &history, history.attacks[0], 8);
            let mut commands = recovery
                .turns
                .iter()
                .flat_map(|turn| &turn.effects.commands);
            assert!(
                commands.any(|command| matches!(command, Command::Repair(..))),
                "{strategy}"
            );
        }
    }
}
