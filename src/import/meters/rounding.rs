//! From exact amounts to whole readings.

use crate::import::number::{PLACES, Scale};
use crate::units::Unit;

/// Rounds to whole watt-hours or litres, and carries what is left into the next reading.
pub(super) struct Rounder {
    scale: Option<Scale>,
    multiplier: i128,
    divisor: i128,
    remainder: i128,
}

impl Rounder {
    pub(super) fn new(unit: Unit, scale: Option<Scale>) -> Self {
        let whole = 10_i128.pow((PLACES - unit.exponent).unsigned_abs());
        Self {
            scale,
            multiplier: unit.digits.into(),
            divisor: whole * i128::from(unit.per_seconds.unwrap_or(1)),
            remainder: 0,
        }
    }

    /// `None` if the amount is too large for a reading.
    pub(super) fn round(&mut self, value: i128) -> Option<i32> {
        let exact = self
            .scale
            .map_or(Some(value), |scale| scale.apply(value))?
            .checked_mul(self.multiplier)?
            .checked_add(self.remainder)?;
        let whole = exact
            .checked_add(self.divisor / 2)?
            .div_euclid(self.divisor);
        let amount = i32::try_from(whole).ok()?;
        self.remainder = exact - whole * self.divisor;
        Some(amount)
    }
}
