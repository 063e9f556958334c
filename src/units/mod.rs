//! Quantities and their spellings.

mod measure;
mod quantity;

pub(crate) use measure::Measure;
pub(crate) use quantity::*;
