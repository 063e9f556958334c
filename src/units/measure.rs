//! The two things that meters measure.

/// What a meter measures, which fixes the unit of its integer readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// Watt-hours.
    Energy,
    /// Litres.
    Volume,
}

impl Measure {
    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::Energy => "Wh",
            Self::Volume => "L",
        }
    }
}
