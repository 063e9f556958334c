//! A strategy written outside the crate, compared with the built-in ones.
//!
//! It puts back the before images of each reported transaction and does nothing else. That is fast,
//! but it loses what was added to those items since, and leaves the damage that has spread.
//!
//! Run it with `cargo run --release --example custom_strategy`.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::error::Error;

use fogmend::city::{Simulation, Summary};
use fogmend::db::{NodeId, Op, TxnId};
use fogmend::recovery::{Builtin, Cause, Step, Strategy};
use fogmend::scenario::Scenario;

#[derive(Default)]
struct RestoreBeforeImages {
    /// An alert counts as open for as long as its cause is held.
    reported: VecDeque<(TxnId, Cause)>,
}

impl Strategy for RestoreBeforeImages {
    /// Its nodes never talk to each other.
    type Message = Infallible;

    fn alert(&mut self, malicious: &[TxnId], cause: Cause) {
        self.reported
            .extend(malicious.iter().rev().map(|&txn| (txn, cause.clone())));
    }

    fn receive(&mut self, _: NodeId, _: Infallible, _: Cause) {}

    fn has_work(&self) -> bool {
        !self.reported.is_empty()
    }

    fn step(&mut self, step: &mut Step<'_, Infallible>) {
        let Some((txn, cause)) = self.reported.pop_front() else {
            return;
        };
        let Some(record) = step.log().get(txn) else {
            return;
        };
        step.work_for(&cause);
        step.charge_scan(&record);
        for op in record.ops().iter().rev() {
            if let Op::Write { item, before, .. } = *op {
                step.repair(item, before);
            }
        }
        step.undone(txn);
        step.assessed();
    }
}

fn print(summary: &Summary) {
    let recovery = summary
        .recovery_time_s
        .mean
        .map_or("-".to_owned(), |s| format!("{s:.4} s"));
    println!(
        "{:<10} {:>11} {recovery:>14}",
        summary.strategy, summary.wrong_items
    );
}

fn main() -> Result<(), Box<dyn Error>> {
    let scenario = Scenario::from_toml("utilities.electricity.meters = 1000")?;
    println!(
        "{:<10} {:>11} {:>14}",
        "strategy", "wrong items", "mean recovery"
    );
    for strategy in Builtin::ALL {
        let scenario = scenario.with("recovery.strategy", strategy.name())?;
        print(&Simulation::new(&scenario)?.run()?.summary);
    }
    let custom = Simulation::new(&scenario)?.strategy("restore", RestoreBeforeImages::default);
    print(&custom.run()?.summary);
    Ok(())
}
