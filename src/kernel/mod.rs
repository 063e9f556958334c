//! The clock, the event queue and the random streams.
//!
//! Nothing here reads a wall clock or depends on hash order, so a seed decides a run.

mod queue;
pub(crate) mod random;
mod time;

pub use queue::EventQueue;
pub use time::{Span, Time};
