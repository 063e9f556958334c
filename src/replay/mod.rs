//! Schedules in the paper's notation, run through the same strategies as a live city.
//!
//! A schedule is a log for each node, and a list of alerts. Reading one takes three steps:
//! `notation` splits each log into operations, `commit_order` groups those into transactions, and
//! `resolve` turns names into numbers. The result is a `script`, a list of events. As in the paper,
//! all commits come before the first alert, unless a `live` table gives another order.
//!
//! The `runner` plays the events on a cluster that has no clock. It also runs by themselves the
//! transactions that were not reported, which gives the attack-free state. `rounds` and `print` set
//! out what the strategy did as the paper's tables, and `trace` tells it event by event.
//!
//! `verify` makes scripts of its own, and `write` turns one that fails into a file.
//!
//! ```
//! use fogmend::recovery::Builtin;
//! use fogmend::replay::Schedule;
//!
//! // The second attack's before image is the first attack's value.
//! let schedule = Schedule::from_toml(r#"
//!     logs.fog1 = "w1(A,5,100) c1 w2(A,100,200) c2"
//!     alerts = [{ node = "fog1", malicious = [1, 2] }]
//! "#)?;
//! assert_eq!(schedule.replay(Builtin::Paper)?.final_state["fog1"]["A"], 100);
//! assert_eq!(schedule.replay(Builtin::Exact)?.final_state["fog1"]["A"], 5);
//! # Ok::<(), fogmend::scenario::InputError>(())
//! ```

mod commit_order;
mod file;
mod live;
mod names;
mod notation;
pub(crate) mod print;
mod resolve;
pub(crate) mod rounds;
mod runner;
mod script;
mod trace;
mod transaction;
pub(crate) mod verify;
mod warnings;
mod write;

use std::path::Path;

use serde::Serialize;

use self::names::Names;
pub use self::names::State;
use self::rounds::Round;
pub(crate) use self::runner::Make;
use self::runner::Runner;
use self::script::{Event, Script};
use self::trace::Trace;
use crate::files::{InputError, read_text};
use crate::recovery::{Builtin, Confinement, Strategy};

/// The version of the schedule format, and of the JSON that a [`Replay`] becomes.
const VERSION: u32 = 1;

/// The logs of some nodes, and the alerts that they get.
#[derive(Debug)]
pub struct Schedule {
    names: Names,
    script: Script,
    warnings: Vec<String>,
}

/// What a strategy made of a schedule. It displays as the paper's tables.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Replay {
    version: u32,
    /// The name of the strategy.
    pub strategy: String,
    rounds: Vec<Round>,
    /// The databases after recovery.
    #[serde(rename = "final")]
    pub final_state: State,
    /// The databases had the reported transactions never run.
    pub attack_free: State,
    /// The items in which the two differ.
    pub wrong_items: usize,
    /// The items that recovery left blocked.
    pub still_blocked_items: usize,
    /// The alerts whose cause the strategy still held when it had no more work.
    #[serde(skip_serializing_if = "is_zero")]
    open_alerts: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    trace: Vec<String>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Schedule {
    /// Reads a schedule file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        Self::from_toml(&read_text(path)?).map_err(|error| error.in_file(path))
    }

    /// Reads the text of a schedule file.
    pub fn from_toml(text: &str) -> Result<Self, InputError> {
        file::parse(text)
    }

    /// The logged values that contradict each other or the paper's rule for writes.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Handles the alerts in order, each until no message is left, or follows the `[live]` order.
    /// Fails if recovery does not end, or has so many rounds that their tables would fill the memory.
    pub fn replay(&self, strategy: Builtin) -> Result<Replay, InputError> {
        self.run(strategy.name(), &|| strategy.responder(), false)
    }

    /// Like [`replay`](Self::replay), with a strategy that `make` builds for each node.
    pub fn replay_with<S: Strategy>(
        &self,
        name: &str,
        make: impl Fn() -> S,
    ) -> Result<Replay, InputError> {
        self.run(name, &|| Box::new(make()), false)
    }

    /// Replaces the file's `confinement`.
    pub(crate) fn confine(&mut self, confinement: Confinement) {
        self.script.confinement = confinement;
    }

    /// Replays any strategy. If `traces`, the result also tells each event.
    pub(crate) fn run(
        &self,
        strategy: &str,
        make: Make<'_>,
        traces: bool,
    ) -> Result<Replay, InputError> {
        let mut runner = Runner::new(&self.script, make);
        runner.trace = traces.then(|| Trace::new(self.names.clone()));
        for event in self.script.events.iter().chain([&Event::Settle]) {
            runner.play(event);
        }
        if let Some(limit) = runner.exceeded {
            let fix = match runner.trace {
                Some(trace) => trace.beginning(),
                None => {
                    "shorten the schedule, try another strategy, or see how it begins with --trace"
                        .into()
                }
            };
            return Err(InputError::new(
                format!("`{strategy}` needs more than {limit} for this schedule"),
                fix,
            ));
        }

        let (repaired, attack_free) = (runner.databases(), runner.attack_free());
        let pairs = repaired.iter().flatten().zip(attack_free.iter().flatten());
        Ok(Replay {
            version: VERSION,
            strategy: strategy.to_owned(),
            rounds: rounds::join(&runner.cluster.tables, &(&self.names, runner.numbers())),
            wrong_items: pairs.filter(|(repaired, right)| repaired != right).count(),
            still_blocked_items: runner.cluster.blocked_items(),
            open_alerts: runner.open_alerts(),
            trace: runner.trace.map_or(Vec::new(), |trace| trace.lines),
            final_state: self.names.state(&repaired),
            attack_free: self.names.state(&attack_free),
        })
    }
}
