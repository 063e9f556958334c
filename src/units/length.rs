//! The units of length.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum LengthUnit {
    M,
    Km,
    Ft,
    Mi,
}

impl LengthUnit {
    pub(crate) fn named(word: &str) -> Option<Self> {
        match word.to_lowercase().as_str() {
            "m" | "metre" | "metres" | "meter" | "meters" => Some(Self::M),
            "km" | "kms" | "kilometre" | "kilometres" | "kilometer" | "kilometers" => {
                Some(Self::Km)
            }
            "ft" | "foot" | "feet" | "ftus" | "usft" => Some(Self::Ft),
            "mi" | "mile" | "miles" => Some(Self::Mi),
            _ => None,
        }
    }

    pub(crate) fn metres(self) -> f64 {
        match self {
            Self::M => 1.0,
            Self::Km => 1000.0,
            Self::Ft => 0.3048,
            Self::Mi => 1609.344,
        }
    }
}
