//! How a transaction computes its writes from its reads.
//!
//! Sums and products are exact, division rounds down, and a result is clamped to [`Value`]'s range,
//! so no attack can cause an overflow and a script can repeat the arithmetic.

use std::ops::Range;

use serde::Serialize;

use super::Value;

const SECONDS_PER_DAY: i128 = 86_400;
/// Tariffs are per kWh or m³, and use is in Wh or litres.
const USE_PER_TARIFF_UNIT: i128 = 1_000;

/// A transaction's computation, with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "name", rename_all = "snake_case")]
pub(crate) enum Formula {
    /// Each write is `amount` plus the reads since the previous write.
    /// With an amount of zero it copies or sums; with no read it sets.
    Add { amount: Value },
    /// One write: the sum of the reads, as use per day over `seconds`.
    Average { seconds: Value },
    /// Reads the areas' totals, then the city's. Writes the growth, then the new total.
    Demand,
    /// Reads the demand. Writes `base` at `usual` demand, and from half to twice that otherwise.
    Tariff { base: Value, usual: Value },
    /// Reads a customer's lifetime totals and writes their use per day over `seconds`. Reads the
    /// use billed so far and writes the new figure. Reads the tariff and the bill, and charges the
    /// difference.
    Bill { seconds: Value },
    /// The paper's rule: each write is the sum of all reads before it, plus its own constant.
    Sum { constants: Box<[i128]> },
}

/// Where a write stands among its transaction's operations.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WritePlace {
    /// The writes before it.
    pub writes: usize,
    /// The reads before the previous write.
    pub earlier_reads: usize,
}

impl Formula {
    /// Copies or sums what it reads. It is also the formula of a transaction that writes nothing.
    pub(crate) const COPY: Self = Self::Add { amount: 0 };

    /// Which of the `reads` made so far the write depends on.
    #[inline]
    pub(super) fn inputs(&self, place: WritePlace, reads: usize) -> Range<usize> {
        match (self, place.writes) {
            (Self::Add { .. }, _) => place.earlier_reads..reads,
            (Self::Demand | Self::Bill { .. }, 1) => 0..reads - 1,
            _ => 0..reads,
        }
    }

    /// The value of a write, from its [`inputs`](Self::inputs).
    #[inline]
    pub(super) fn apply(&self, place: WritePlace, inputs: &[Value]) -> Value {
        let per_day =
            |seconds: Value| (sum(inputs) * SECONDS_PER_DAY).div_euclid(seconds.max(1).into());
        let exact = match (self, place.writes, inputs) {
            (Self::Add { amount }, ..) => sum(inputs) + i128::from(*amount),
            (Self::Sum { constants }, write, _) => sum(inputs) + constants[write],
            (Self::Average { seconds }, ..) | (Self::Bill { seconds }, 0, _) => per_day(*seconds),
            (Self::Demand, 0, [areas @ .., city]) => sum(areas) - i128::from(*city),
            (Self::Tariff { base, usual }, ..) => {
                let usual = i128::from(*usual).max(1);
                let demand = sum(inputs).clamp(0, 3 * usual);
                i128::from(*base)
                    .saturating_mul(usual + demand)
                    .div_euclid(2 * usual)
            }
            (Self::Bill { .. }, 2, [totals @ .., billed, tariff, bill]) => {
                let used = clamp(sum(totals) - i128::from(*billed));
                let charge = i128::from(used) * i128::from(*tariff);
                i128::from(*bill) + charge.div_euclid(USE_PER_TARIFF_UNIT)
            }
            (Self::Demand | Self::Bill { .. }, ..) => sum(inputs),
        };
        clamp(exact)
    }
}

#[inline]
fn sum(values: &[Value]) -> i128 {
    values.iter().copied().map(i128::from).sum()
}

#[inline]
fn clamp(exact: i128) -> Value {
    exact.clamp(Value::MIN.into(), Value::MAX.into()) as Value
}
