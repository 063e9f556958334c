//! What `fogmend limit` asks of a figure, such as `recovery_time_s_p95 < 5min`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::columns::{self, Column};
use crate::files::InputError;
use crate::units::{SHARE, SIZE, TIME, split};

/// A bound on the mean of a figure over the replications.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Condition {
    /// A column of `runs.csv`, or [`WRONG_SHARE`](super::WRONG_SHARE).
    pub figure: String,
    relation: Relation,
    /// In the figure's unit.
    pub bound: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Relation {
    Below,
    AtMost,
    Equal,
    AtLeast,
    Above,
}

/// The first sign of a relation is the one that is printed.
const SIGNS: [(&str, Relation); 8] = [
    ("<", Relation::Below),
    ("<=", Relation::AtMost),
    ("≤", Relation::AtMost),
    ("=", Relation::Equal),
    ("==", Relation::Equal),
    (">=", Relation::AtLeast),
    ("≥", Relation::AtLeast),
    (">", Relation::Above),
];

impl Condition {
    pub(super) fn parse(text: &str, columns: &[Column]) -> Result<Self, InputError> {
        let refuse =
            |cause: &str, fix: &str| InputError::new(format!("--while {text:?}: {cause}"), fix);
        let malformed = || {
            let fix = r#"write a figure, one of <, <=, =, >= and >, and a bound: "recovery_time_s < 5min""#;
            refuse("this is not a condition", fix)
        };
        let is_sign = |c| "<>=≤≥!".contains(c);
        let (name, rest) = text.split_at(text.find(is_sign).ok_or_else(malformed)?);
        let (sign, bound) = rest.split_at(rest.find(|c| !is_sign(c)).ok_or_else(malformed)?);
        let (_, relation) = *SIGNS
            .iter()
            .find(|known| known.0 == sign)
            .ok_or_else(malformed)?;
        let (number, unit) = split(bound).ok_or_else(malformed)?;

        let (figure, own_unit) =
            columns::figure(columns, name.trim()).map_err(|(cause, fix)| refuse(&cause, &fix))?;
        let size = match own_unit {
            _ if unit.is_empty() || unit == own_unit => Some(1.0),
            "s" => TIME.unit(unit).map(|nanoseconds| nanoseconds / 1e9),
            "B" => SIZE.unit(unit),
            "" => SHARE.unit(unit),
            _ => None,
        };
        let bound = size
            .map(|size| number * size)
            .filter(|bound| bound.is_finite());
        let bound = bound.ok_or_else(|| {
            let cause = format!("`{figure}` is not measured in `{unit}`");
            refuse(&cause, "write the bound as a plain number")
        })?;
        Ok(Self {
            figure: figure.to_owned(),
            relation,
            bound,
        })
    }

    pub(super) fn is_met_by(&self, value: f64) -> bool {
        match self.relation {
            Relation::Below => value < self.bound,
            Relation::AtMost => value <= self.bound,
            Relation::Equal => value == self.bound,
            Relation::AtLeast => value >= self.bound,
            Relation::Above => value > self.bound,
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = SIGNS.iter().find(|known| known.1 == self.relation);
        write!(
            f,
            "{} {} {}",
            self.figure,
            sign.map_or("", |known| known.0),
            self.bound
        )
    }
}
