//! A custom workload as the city runs it: valid, and with every name resolved.

use std::ops::RangeInclusive;

use serde::Deserialize;

use crate::db::Value;
use crate::db::formula::Program;
use crate::kernel::Span;

/// All `[items.NAME]` and `[transactions.NAME]`, each in the order of their names.
#[derive(Clone, Debug, Default)]
pub(crate) struct CustomWorkload {
    pub tables: Vec<Table>,
    pub transactions: Vec<CustomTransaction>,
}

/// The two kinds of fog node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FogKind {
    PubFog,
    UscFog,
}

impl FogKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::PubFog => "pub_fog",
            Self::UscFog => "usc_fog",
        }
    }
}

/// `[items.NAME]`: items that each node of one kind has its own copy of.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Table {
    #[serde(skip)]
    pub name: String,
    pub on: FogKind,
    pub count: u32,
    pub initial: Value,
    /// The most that an attack on this table adds or takes. At least 1.
    pub tamper: Value,
}

/// What a `pick` or a `sum` names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TableId {
    /// By its place in [`CustomWorkload::tables`].
    Custom(usize),
    /// Such as `electricity.day`: that item of each of a node's own meters. The utility is given by
    /// its place in the scenario.
    BuiltIn { utility: usize, item: &'static str },
}

/// `[transactions.NAME]`.
#[derive(Clone, Debug)]
pub(crate) struct CustomTransaction {
    pub on: FogKind,
    pub timing: Timing,
    /// Each `let` with its name, in the order that they are drawn. One refers only to those before it.
    pub variables: Vec<(String, Variable)>,
    /// Each step but a write gives the program its next argument.
    pub steps: Vec<Step>,
    pub program: Program,
    pub expected: ExpectedWork,
}

/// When a transaction runs on each of its nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Timing {
    Poisson { per_second: f64 },
    Every(Span),
}

/// What a `let` draws for each run.
#[derive(Clone, Debug)]
pub(crate) enum Variable {
    Number(RangeInclusive<Value>),
    /// Different items of one node, by Zipf's law. A pick is one, and is none of those that its
    /// `rivals` drew on that node.
    Sample {
        table: TableId,
        /// The chance that it is read from another node.
        remote: f64,
        size: u32,
        skew: f64,
        rivals: Vec<usize>,
    },
    /// All the items of one node.
    All {
        table: TableId,
        remote: f64,
    },
    /// The item with the number and the node that another pick drew.
    SameAs {
        table: TableId,
        pick: usize,
    },
}

impl Variable {
    pub(crate) fn table(&self) -> Option<TableId> {
        match *self {
            Self::Number(_) => None,
            Self::Sample { table, .. } | Self::All { table, .. } | Self::SameAs { table, .. } => {
                Some(table)
            }
        }
    }
}

/// What a transaction does next, with the variable at this place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Reads its items, or takes its number.
    Read(usize),
    Write(usize),
}

/// The mean work that a transaction makes.
#[derive(Clone, Debug)]
pub(crate) struct ExpectedWork {
    /// In the whole city and the whole duration. The other figures are for one run.
    pub runs: f64,
    /// With those of remote values.
    pub reads: f64,
    pub writes: f64,
    pub requests: Vec<ExpectedRequest>,
}

/// A request to another node, where a read-only transaction serves it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ExpectedRequest {
    pub to: FogKind,
    pub chance: f64,
    pub reads: f64,
}
