//! The formula of a transaction that a scenario defines.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::expression::{clamp, sum};
use super::parse::Statement;
use crate::db::Value;

/// What all runs of one custom transaction share: a statement for each write.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub name: String,
    /// Each comes with the place of the [`Argument`] that each of its `names` stands for.
    pub statements: Vec<(Statement, Vec<usize>)>,
}

/// What a name stands for in one run of a [`Program`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    /// A number that was drawn for this run.
    Number(Value),
    /// The sum of these of the transaction's reads, which all come before any write that uses them.
    Reads(Range<u32>),
}

/// One run of a [`Program`], as the log keeps it.
#[derive(Debug)]
pub(crate) struct Call {
    pub program: Arc<Program>,
    pub arguments: SmallVec<[Argument; 4]>,
}

impl Call {
    /// Whether the expression of a write names a read. Both are counted from 0.
    pub(super) fn depends(&self, write: usize, read: usize) -> bool {
        let (_, places) = &self.program.statements[write];
        places.iter().any(|&place| match &self.arguments[place] {
            Argument::Number(_) => false,
            Argument::Reads(range) => range.contains(&(read as u32)),
        })
    }

    /// The value of a write, from all the reads before it.
    pub(super) fn apply(&self, write: usize, reads: &[Value]) -> Value {
        let (statement, places) = &self.program.statements[write];
        let value = |name: usize| match self.arguments[places[name]] {
            Argument::Number(value) => value,
            Argument::Reads(Range { start, end }) => {
                clamp(sum(&reads[start as usize..end as usize]))
            }
        };
        statement.expression.evaluate(&value)
    }

    /// Each write's expression as it was written, with `r[0]`, `sum(r[2:6])` or `7` for each name.
    pub(super) fn in_python(&self) -> Vec<String> {
        let write = |(statement, places): &(Statement, Vec<usize>)| {
            let (mut python, mut copied) = (String::new(), statement.start);
            for (name, &place) in statement.names.iter().zip(places) {
                python += &statement.text[copied..name.start];
                python += &self.arguments[place].in_python();
                copied = name.end;
            }
            python += &statement.text[copied..];
            python.split_whitespace().collect::<Vec<_>>().join(" ")
        };
        self.program.statements.iter().map(write).collect()
    }
}

impl Argument {
    fn in_python(&self) -> String {
        match self {
            Self::Number(value) if *value < 0 => format!("({value})"),
            Self::Number(value) => value.to_string(),
            Self::Reads(range) if range.len() == 1 => format!("r[{}]", range.start),
            Self::Reads(Range { start, end }) => format!("sum(r[{start}:{end}])"),
        }
    }
}
