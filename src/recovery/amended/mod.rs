//! The amended log, on which `exact`, `indexed` and `local_rollback` are built.
//!
//! The log stays immutable. Beside it each node keeps [`amendments`], and reads the log through
//! them, so each round of recovery sees what earlier rounds found. A [`pass`] walks forward from
//! some changed records and amends all that follows from them. If that changes a value which was
//! served to another node, the node is sent one of the [`revisions`], and starts a pass of its own.
//!
//! ```text
//! alert, or revisions ──▶ Inbox ──▶ Agenda ──▶ Round of passes ──▶ repairs and blocks
//!                                               │ ▲        └─────▶ Outbox ──▶ other nodes
//!                                               ▼ │
//!                                            Amendments
//! ```
//!
//! The strategies differ in which passes they run, and in what they block meanwhile.

mod amendments;
mod pass;
mod revisions;
mod round;
mod rules;
mod seeds;

pub(super) use self::amendments::Amendments;
pub(super) use self::pass::{Goal, Search};
#[cfg(test)]
pub(super) use self::revisions::Revision;
pub(super) use self::revisions::{Inbox, Outbox, Revisions};
pub(super) use self::round::{Agenda, Round};
#[cfg(test)]
pub(crate) use self::rules::Rule;
#[cfg(test)]
pub(super) use self::rules::Rules;
