//! The tools that the property tests share, on random schedules and on random cities.

mod audit;
mod spy;

use std::ops::Range;

pub(crate) use self::audit::Audit;
pub(crate) use self::spy::{HardCases, Spy};
pub(crate) use super::amended::Rule;

/// The seeds that a property test runs: `quick` of them, unless `variable` asks for more.
pub(crate) fn seeds(variable: &str, quick: u64) -> Range<u64> {
    0..std::env::var(variable).map_or(quick, |count| count.parse().expect("a number of cases"))
}
