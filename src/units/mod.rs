//! Quantities and their spellings, for scenarios and imported files alike.
//!
//! A [`Dimension`] such as time or bandwidth reads a text like `"15min"` into its base unit, and
//! says what is wrong with one that it cannot read. Meter files need exact arithmetic, so a
//! [`Unit`] of energy or volume keeps its size as a decimal.

mod length;
mod measure;
mod quantity;

pub(crate) use length::LengthUnit;
pub(crate) use measure::{Measure, Unit};
pub(crate) use quantity::*;
