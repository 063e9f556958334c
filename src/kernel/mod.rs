//! The clock, the event queue and the random streams.
//!
//! A simulation pops the earliest event from the [`EventQueue`], which moves the clock there. To handle
//! it, the model schedules later events. Each purpose draws from its own named random stream, so a
//! change in one part of a scenario leaves the draws of the others as they were.
//!
//! Nothing here reads a wall clock or depends on hash order, so a seed decides a run.

mod cache;
mod queue;
pub(crate) mod random;
mod short_cut;
mod sort;
mod time;

pub(crate) use cache::prefetch;
pub use queue::EventQueue;
pub(crate) use short_cut::ShortCut;
pub(crate) use sort::sort_by_time;
pub use time::{Span, Time};
