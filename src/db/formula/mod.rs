//! How a transaction computes its writes from its reads.
//!
//! The log keeps each transaction's [`Formula`], so that the oracle and the strategies can run it
//! again on other values, and can tell which reads a write depends on.
//!
//! In a built-in formula, sums and products are exact, division rounds down, and the result is
//! clamped to [`Value`]'s range. So no attack can cause an overflow, and a script can repeat the
//! arithmetic.
//!
//! A scenario writes its own formulas as statements, like `mine = mine + min(bid, pool)`. Each is
//! parsed once (`parse`) into a tree (`expression`). A logged run (`program`) shares those trees,
//! and adds only what the names stand for this time: `mine` is read 0, `bid` is 7, and `pool` is
//! the sum of reads 1 to 4.

mod expression;
mod parse;
mod program;
#[cfg(test)]
pub(crate) mod tests;

use std::ops::Range;
use std::sync::Arc;

use serde::ser::{Serialize, SerializeMap, Serializer};

pub(crate) use self::expression::{clamp, sum};
pub(crate) use self::parse::{Statement, SyntaxError};
pub(crate) use self::program::{Argument, Call, Program};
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
    /// A scenario's own statements.
    Custom(Arc<Call>),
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

    /// Whether a write depends on this one of the `reads` made before it.
    #[inline]
    pub(super) fn depends(&self, place: WritePlace, read: usize, reads: usize) -> bool {
        match self {
            Self::Add { .. } => read >= place.earlier_reads,
            Self::Sum { .. } => true,
            Self::Rule(rule, _) => (rule.inputs)(place.writes, reads).contains(&read),
            Self::Custom(call) => call.depends(place.writes, read),
        }
    }

    /// The value of a write, from all the reads before it.
    #[inline]
    pub(super) fn apply(&self, place: WritePlace, reads: &[Value]) -> Value {
        match self {
            Self::Add { amount } => clamp(sum(&reads[place.earlier_reads..]) + i128::from(*amount)),
            Self::Sum { constants } => clamp(sum(reads) + constants[place.writes]),
            Self::Rule(rule, arguments) => {
                let inputs = &reads[(rule.inputs)(place.writes, reads.len())];
                clamp((rule.apply)(place.writes, inputs, *arguments))
            }
            Self::Custom(call) => call.apply(place.writes, reads),
        }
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
            Self::Custom(call) => {
                map.serialize_entry("name", "custom")?;
                map.serialize_entry("transaction", &call.program.name)?;
                map.serialize_entry("writes", &call.in_python())?;
            }
        }
        map.end()
    }
}
