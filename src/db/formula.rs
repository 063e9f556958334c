//! How a transaction computes its writes from its reads.
//!
//! Sums and products are exact, division rounds down, and a result is clamped to [`Value`]'s range,
//! so no attack can cause an overflow and a script can repeat the arithmetic.

use std::ops::Range;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Value;

/// A transaction's computation, with its arguments.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    /// Each write is `amount` plus the reads since the previous write.
    /// With an amount of zero it copies or sums; with no read it sets.
    Add { amount: Value },
    /// The paper's rule: each write is the sum of all reads before it, plus its own constant.
    Sum { constants: Box<[i128]> },
    /// A built-in transaction's own arithmetic.
    Rule(&'static Rule, [Value; 2]),
}

/// Arithmetic that stands beside its transaction, in `city::workload`. Writes are counted from 0.
#[derive(Debug)]
pub(crate) struct Rule {
    /// What the history calls it.
    pub name: &'static str,
    /// What the history calls the arguments that it uses.
    pub arguments: &'static [&'static str],
    /// Which of the reads made so far a write depends on.
    pub inputs: fn(write: usize, reads: usize) -> Range<usize>,
    /// The value of a write, before it is clamped.
    pub apply: fn(write: usize, inputs: &[Value], arguments: [Value; 2]) -> i128,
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
        match self {
            Self::Add { .. } => place.earlier_reads..reads,
            Self::Sum { .. } => 0..reads,
            Self::Rule(rule, _) => (rule.inputs)(place.writes, reads),
        }
    }

    /// The value of a write, from its [`inputs`](Self::inputs).
    #[inline]
    pub(super) fn apply(&self, place: WritePlace, inputs: &[Value]) -> Value {
        clamp(match self {
            Self::Add { amount } => sum(inputs) + i128::from(*amount),
            Self::Sum { constants } => sum(inputs) + constants[place.writes],
            Self::Rule(rule, arguments) => (rule.apply)(place.writes, inputs, *arguments),
        })
    }
}

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        match self {
            Self::Add { amount } => {
                map.serialize_entry("name", "add")?;
                map.serialize_entry("amount", amount)?;
            }
            Self::Sum { constants } => {
                map.serialize_entry("name", "sum")?;
                map.serialize_entry("constants", constants)?;
            }
            Self::Rule(rule, arguments) => {
                map.serialize_entry("name", rule.name)?;
                for (name, value) in rule.arguments.iter().zip(arguments) {
                    map.serialize_entry(name, value)?;
                }
            }
        }
        map.end()
    }
}

/// The exact sum.
#[inline]
pub(crate) fn sum(values: &[Value]) -> i128 {
    values.iter().copied().map(i128::from).sum()
}

/// The nearest value that an item can hold.
#[inline]
pub(crate) fn clamp(exact: i128) -> Value {
    exact.clamp(Value::MIN.into(), Value::MAX.into()) as Value
}
