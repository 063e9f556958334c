//! The amended log, on which `exact`, `indexed` and `local_rollback` are built.
//!
//! The log stays immutable. Beside it each node keeps [`amendments`], and reads the log through
//! them, so each round of recovery sees what earlier rounds found. A [`pass`] walks forward from
//! some changed records and amends all that follows from them. If that changes a value which was
//! served to another node, the node is sent one of the [`revisions`], and starts a pass of its own.
//!
//! ```text
//! alert, or revisions ──▶ Inbox ──▶ Seeds ──▶ Pass ──▶ repairs and blocks
//!                                              │ ▲ └──▶ Outbox ──▶ revisions for other nodes
//!                                              ▼ │
//!                                           Amendments
//! ```
//!
//! The strategies differ in which passes they run, and in what they block meanwhile.

mod amendments;
mod pass;
mod revisions;
mod rules;

pub(super) use self::amendments::{Amendments, Verdict};
pub(super) use self::pass::{Goal, Pass, Search, Seeds};
pub(super) use self::revisions::{Inbox, Outbox, Revision, Revisions};
#[cfg(test)]
pub(crate) use self::rules::Rule;
#[cfg(test)]
pub(super) use self::rules::Rules;
