//! Looks for a schedule that a strategy gets wrong.
//!
//! The strategy runs on a few nodes with a few items, where everything depends on everything. A
//! generator watches it and picks each next [`Event`]: a transaction, an alert, a turn or the
//! arrival of a message. `random` draws long schedules, and `exhaustive` makes every short one.
//! When all is quiet, the databases are compared with those that the benign transactions alone
//! would have left.
//!
//! The events of a failed schedule are a [`Script`]. `shrink` removes from it all that the fault
//! does not need, and what remains is the text of a file that `replay` runs to the same end.
//!
//! Finding nothing is evidence, and no proof: a fault may need a larger schedule, or a formula that
//! is no sum.

pub(crate) mod exhaustive;
#[cfg(test)]
mod properties;
pub(crate) mod random;
mod shrink;
#[cfg(test)]
mod tests;

use std::fmt;
use std::panic::{self, AssertUnwindSafe};

use super::runner::{Make, Runner};
use super::script::{Event, Script};

/// How a schedule can end badly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Panic,
    Endless,
    Blocked,
    WrongItem,
    OpenAlert,
}

/// What the strategy does, as the rest of a sentence.
impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Panic => "panics",
            Self::Endless => "does not come to an end",
            Self::Blocked => "leaves an item blocked",
            Self::WrongItem => "leaves an item wrong",
            Self::OpenAlert => "never drops the cause of an alert",
        })
    }
}

/// A schedule that ended badly.
#[derive(Debug)]
pub(crate) struct Counterexample {
    pub fault: Fault,
    script: Script,
}

impl Counterexample {
    pub(crate) fn transactions(&self) -> usize {
        self.script.transactions().count()
    }
}

/// Plays the events that `next` picks, adds them to `script`, and lets recovery finish.
fn trial(
    mut script: Script,
    make: Make<'_>,
    mut next: impl FnMut(&Runner) -> Option<Event>,
) -> Result<(), Counterexample> {
    let fault = panic::catch_unwind(AssertUnwindSafe(|| {
        let mut runner = Runner::new(&script, make);
        runner.cluster.shows_tables = false;
        while let Some(event) = next(&runner) {
            runner.play(script.events.push_mut(event));
        }
        runner.play(&Event::Settle);
        judge(&runner)
    }));
    match fault.unwrap_or(Some(Fault::Panic)) {
        Some(fault) => Err(Counterexample { fault, script }),
        None => Ok(()),
    }
}

fn judge(runner: &Runner) -> Option<Fault> {
    if runner.exceeded.is_some() {
        Some(Fault::Endless)
    } else if runner.cluster.blocked_items() > 0 {
        Some(Fault::Blocked)
    } else if runner.databases() != runner.attack_free() {
        Some(Fault::WrongItem)
    } else {
        (runner.open_alerts() > 0).then_some(Fault::OpenAlert)
    }
}
