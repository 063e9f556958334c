//! An expression on integers, and its value.
//!
//! The meaning is Python's, with two changes that make every expression give a value: each
//! operation saturates at 64 bits, and dividing by 0 gives 0.

use crate::db::Value;

/// A parsed expression. A truth is 1 or 0, and any value but 0 counts as true.
#[derive(Clone, Debug)]
pub(super) enum Expression {
    Constant(Value),
    /// A name, by its place among all those in the text.
    Name(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    /// `a < b <= c`, which is true if each comparison is.
    Comparisons(Box<Self>, Vec<(Comparison, Self)>),
    /// `a if b else c`.
    Conditional(Box<[Self; 3]>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Unary {
    Plus,
    Minus,
    Not,
    Abs,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Min,
    Max,
}

pub(super) type Comparison = fn(&Value, &Value) -> bool;

impl Expression {
    /// Its value, given that of each name.
    pub(super) fn evaluate(&self, name: &impl Fn(usize) -> Value) -> Value {
        match self {
            Self::Constant(value) => *value,
            Self::Name(place) => name(*place),
            Self::Unary(operator, operand) => operator.apply(operand.evaluate(name)),
            Self::Binary(operator, operands) => {
                let [left, right] = &**operands;
                operator.apply(left.evaluate(name), right.evaluate(name))
            }
            Self::Comparisons(first, rest) => {
                let holds = |left, (compare, right): &(Comparison, Self)| {
                    Some(right.evaluate(name)).filter(|right| compare(&left, right))
                };
                let last = rest.iter().try_fold(first.evaluate(name), holds);
                last.is_some().into()
            }
            Self::Conditional(parts) => match &**parts {
                [then, condition, _] if condition.evaluate(name) != 0 => then.evaluate(name),
                [_, _, otherwise] => otherwise.evaluate(name),
            },
        }
    }
}

impl Unary {
    fn apply(self, a: Value) -> Value {
        match self {
            Self::Plus => a,
            Self::Minus => a.saturating_neg(),
            Self::Not => (a == 0).into(),
            Self::Abs => a.saturating_abs(),
        }
    }
}

impl Binary {
    fn apply(self, a: Value, b: Value) -> Value {
        // Rust rounds a quotient towards zero, and Python rounds it down.
        let rounded_up = || a.wrapping_rem(b) != 0 && (a < 0) != (b < 0);
        match self {
            Self::Add => a.saturating_add(b),
            Self::Subtract => a.saturating_sub(b),
            Self::Multiply => a.saturating_mul(b),
            Self::Divide | Self::Remainder if b == 0 => 0,
            Self::Divide => a.saturating_div(b) - Value::from(rounded_up()),
            Self::Remainder => a.wrapping_rem(b) + b * Value::from(rounded_up()),
            Self::And if a == 0 => a,
            Self::Or if a != 0 => a,
            Self::And | Self::Or => b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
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
