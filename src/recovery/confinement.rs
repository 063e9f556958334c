//! The ways in which a node can confine damage while it assesses.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a node does with its items while it assesses, before it knows which are damaged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Confinement {
    /// All items stay available, so damage goes on spreading.
    #[default]
    Open,
    /// The node is halted.
    Closed,
    /// All items written since the attack are blocked at once, and freed as they prove clean.
    Phased,
}

impl Confinement {
    /// All of them.
    pub const ALL: &[Self] = &[Self::Open, Self::Closed, Self::Phased];

    /// The name that scenarios use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Closed => "closed",
            Self::Phased => "phased",
        }
    }
}

impl fmt::Display for Confinement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
