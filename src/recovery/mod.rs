//! The recovery strategies, with no clock and no I/O.
//!
//! An attack commits like any transaction, and the intrusion detection system (IDS) reports it later.
//! By then other transactions have read its values and written more wrong ones, on its node and on
//! others. A strategy has to find that damage and repair it, while new transactions keep arriving.
//!
//! Each fog node runs one instance of a [`Strategy`]. The node tells it of alerts, messages and
//! commits, and then gives it the processor, one [`Step`] at a time, for as long as it has work:
//!
//! ```text
//! alert, message or commit ──▶ Strategy takes note
//!                              has_work()? ──▶ step(): reads the log and the database, declares its
//!                                              work, and asks for blocks, repairs and messages
//! the node pays for that work, and then carries out the requests ◀──┘
//! ```
//!
//! The live city is one such host. `replay` and the property tests use another, which has no clock.
//! All work carries a [`Cause`], by which the host credits it to alerts.
//!
//! A strategy learns that a transaction is malicious from an alert and in no other way: the oracle
//! is private to the city, which this module cannot name.
//!
//! `examples/custom_strategy.rs` implements a strategy outside the crate.

mod amended;
mod builtin;
mod cause;
pub(crate) mod cluster;
mod confinement;
mod cordon;
mod exact;
pub(crate) mod host;
mod local_rollback;
mod none;
mod operations;
mod paper;
mod registry;
mod responder;
mod rollback;
mod step;
pub(crate) mod tables;
#[cfg(test)]
pub(crate) mod testing;

pub use builtin::Builtin;
pub use cause::Cause;
pub(crate) use cause::Watch;
pub use confinement::Confinement;
pub(crate) use registry::NamedStrategy;
pub use registry::Strategies;
pub use step::Step;

use crate::db::{NodeId, Record, Source, TxnId, Value};

/// How one node responds to attacks.
///
/// Only [`step`](Self::step) can change the database or cost time. The other methods take note, and
/// [`fetched`](Self::fetched) may hand over a correction that an earlier step has paid for.
pub trait Strategy: 'static {
    /// What its instances send to each other. A message always arrives, but it may be late,
    /// overtaken or repeated.
    type Message: Clone + 'static;

    /// The IDS reports these committed transactions of this node, in log order (MT_L).
    fn alert(&mut self, malicious: &[TxnId], cause: Cause);

    /// A message has arrived, with the cause that its sender was working for.
    fn receive(&mut self, from: NodeId, message: Self::Message, cause: Cause);

    /// A transaction is about to use a value that another node served.
    /// Returns the value that it should use.
    fn fetched(&mut self, _source: Source, value: Value) -> Value {
        value
    }

    /// A transaction that used a remote value, or overwrote a blocked item, has committed.
    fn committed(&mut self, _record: &Record<'_>) {}

    /// Whether it needs the processor. A run ends only when no strategy does.
    fn has_work(&self) -> bool;

    /// Does a piece of work, of about [`Step::slice`] records. No transaction runs meanwhile.
    fn step(&mut self, step: &mut Step<'_, Self::Message>);

    /// The bytes that a real node would now keep for it beside the log, not counting an index.
    /// The node asks after every step.
    fn state_bytes(&self) -> u64 {
        0
    }

    /// The size of an entry, if it keeps an index with one for each logged read and write. Every
    /// transaction then pays one more operation for each of its own, and writes those bytes.
    /// The answer must not change during a run.
    fn index_entry_bytes(&self) -> Option<u64> {
        None
    }
}
