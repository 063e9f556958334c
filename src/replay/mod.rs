//! Schedules in the paper's notation, run through the same strategies as a live city.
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

mod file;
mod history;
mod names;
mod notation;
mod print;
mod rounds;
mod transactions;
mod warnings;

use std::collections::BTreeMap;
use std::path::Path;

use indexmap::IndexMap;
use serde::Serialize;

use self::history::History;
use self::rounds::Round;
use crate::db::{NodeId, TxnId, Value};
use crate::files::{InputError, read_text};
use crate::recovery::cluster::{Cluster, Member};
use crate::recovery::host::Responder;
use crate::recovery::{Builtin, Cause, Strategy};

/// The version of the schedule format, and of the JSON that a [`Replay`] becomes.
const VERSION: u32 = 1;
/// The published algorithms start a round for each path by which damage reaches a node, and the
/// paths can double with each exchange. A round has two sets of tables.
const MAX_ROUNDS: usize = 50_000;

/// The logs of some nodes, and the alerts that they get.
#[derive(Debug)]
pub struct Schedule {
    history: History,
    alerts: Vec<(NodeId, Vec<TxnId>)>,
    warnings: Vec<String>,
}

/// The value of each item, by the names of its node and of itself.
pub type State = IndexMap<String, BTreeMap<String, Value>>;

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

    /// Handles the alerts in order, each until no message is left.
    /// Fails if that takes so many rounds that their tables would fill the memory.
    pub fn replay(&self, strategy: Builtin) -> Result<Replay, InputError> {
        self.run(strategy.name(), &|| strategy.responder())
    }

    /// Like [`replay`](Self::replay), with a strategy that `make` builds for each node.
    pub fn replay_with<S: Strategy>(
        &self,
        name: &str,
        make: impl Fn() -> S,
    ) -> Result<Replay, InputError> {
        self.run(name, &|| Box::new(make()))
    }

    fn run(
        &self,
        strategy: &str,
        make: &dyn Fn() -> Box<dyn Responder>,
    ) -> Result<Replay, InputError> {
        let history = &self.history;
        let members = history
            .nodes
            .iter()
            .map(|node| Member::new(node.log(), node.last_values(), make()));
        let mut cluster = Cluster::new(members.collect());
        for (number, (victim, malicious)) in self.alerts.iter().enumerate() {
            let (cause, _) = Cause::of_alert(number);
            cluster.members[victim.index()]
                .responder
                .on_alert(malicious, cause);
            let mut next = Some(*victim);
            while let Some(node) = next {
                while cluster.turn(node) {}
                if cluster.tables.len() > 2 * MAX_ROUNDS {
                    let cause = format!(
                        "`{strategy}` needs more than {MAX_ROUNDS} rounds for this schedule"
                    );
                    return Err(InputError::new(
                        cause,
                        "shorten the schedule, or try another strategy",
                    ));
                }
                next = cluster
                    .in_flight
                    .pop_front()
                    .map(|letter| cluster.deliver(letter));
            }
        }

        let repaired: Vec<_> = cluster
            .members
            .iter()
            .map(|member| member.database.clone())
            .collect();
        let attack_free = history.without(&self.alerts);
        let pairs = repaired.iter().flatten().zip(attack_free.iter().flatten());
        Ok(Replay {
            version: VERSION,
            strategy: strategy.to_owned(),
            rounds: rounds::name(&cluster.tables, history),
            wrong_items: pairs.filter(|(repaired, right)| repaired != right).count(),
            still_blocked_items: cluster.blocked_items(),
            final_state: history.state(&repaired),
            attack_free: history.state(&attack_free),
        })
    }
}
