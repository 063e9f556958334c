//! The strategies that ship with the simulator.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::exact::Exact;
use super::host::Responder;
use super::local_rollback::LocalRollback;
use super::none::NoResponse;
use super::paper::Paper;
use super::rollback::Rollback;

/// A strategy that a scenario can name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Builtin {
    /// Algorithms 1 to 4 as their authors meant them.
    #[default]
    Paper,
    /// The same scheme, mended so that it always reaches the attack-free state.
    Exact,
    /// Block every node, undo all since the attack, and redo what was benign.
    Rollback,
    /// No response.
    None,
    /// `Exact`, following an index from each item to the records that touch it.
    Indexed,
    /// Roll back only the nodes that the damage reached, and redo only what has changed.
    LocalRollback,
}

impl Builtin {
    /// All of them, in the order that tables and legends use.
    pub const ALL: &[Self] = &[
        Self::Paper,
        Self::Exact,
        Self::Rollback,
        Self::None,
        Self::Indexed,
        Self::LocalRollback,
    ];

    /// The name that scenarios and results use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Exact => "exact",
            Self::Rollback => "rollback",
            Self::None => "none",
            Self::Indexed => "indexed",
            Self::LocalRollback => "local_rollback",
        }
    }

    /// Whether it always reaches the state without the reported transactions.
    #[cfg(test)]
    pub(crate) fn claims_to_be_right(self) -> bool {
        !matches!(self, Self::Paper | Self::None)
    }

    /// Whether it has an assessment, to which a [`Confinement`](super::Confinement) applies.
    pub(crate) fn is_confinable(self) -> bool {
        matches!(self, Self::Paper | Self::Exact | Self::Indexed)
    }

    /// An instance for one node.
    pub(crate) fn responder(self) -> Box<dyn Responder> {
        match self {
            Self::Paper => Box::new(Paper::default()),
            Self::Exact => Box::new(Exact::default()),
            Self::Rollback => Box::new(Rollback::default()),
            Self::None => Box::new(NoResponse),
            Self::Indexed => Box::new(Exact::indexed()),
            Self::LocalRollback => Box::new(LocalRollback::default()),
        }
    }
}

impl fmt::Display for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
