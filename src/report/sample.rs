//! The marks of one chart, and the part of its caption that says what they rest on.

use super::draw::Mark;
use super::measure::Measure;
use crate::sweep::{Estimate, Point};

/// What the marks of one chart rest on, gathered for its caption.
#[derive(Default)]
pub(super) struct Sample {
    /// The fewest and the most runs behind a mark.
    runs: Option<(usize, usize)>,
    /// Whether an interval was cut at zero, and at 100%.
    cut: bool,
    capped: bool,
    gaps: bool,
    overloaded: bool,
    lower_bounds: bool,
}

impl Sample {
    /// Student's interval may reach below zero, or above 100%, where the quantity cannot. It is cut there.
    pub(super) fn mark(&mut self, measure: &Measure, point: &Point) -> Option<Mark> {
        let Estimate {
            n,
            mean,
            mut interval,
        } = measure.at(point);
        self.gaps |= mean.is_none();
        let value = mean?;
        self.runs = Some(
            self.runs
                .map_or((n, n), |(fewest, most)| (fewest.min(n), most.max(n))),
        );
        if let Some([low, _]) = &mut interval
            && *low < 0.0
            && !measure.is_negative_at(point)
        {
            (*low, self.cut) = (0.0, true);
        }
        if let (Some([_, high]), Some(ceiling)) = (&mut interval, measure.ceiling())
            && *high > ceiling
        {
            (*high, self.capped) = (ceiling, true);
        }
        let lower_bound = measure.is_lower_bound_at(point);
        self.lower_bounds |= lower_bound;
        self.overloaded |= measure.is_overloaded_at(point);
        Some(Mark {
            value,
            interval,
            lower_bound,
        })
    }

    pub(super) fn note(&self, measure: &Measure, with_intervals: bool) -> String {
        let (values, intervals) = match measure.column() {
            Some(_) => ("Means", "Student-t"),
            None => ("Shares", "Wilson"),
        };
        let mut note = match self.runs {
            None => return String::new(),
            Some((1, 1)) if measure.column().is_some() => {
                "One run at each point (n = 1), so no intervals".into()
            }
            Some((fewest, most)) => {
                let n = if fewest == most {
                    most.to_string()
                } else {
                    format!("{fewest} to {most}")
                };
                let cut = match (self.cut, self.capped) {
                    (true, true) => ", cut at 0 and 100%",
                    (true, false) => ", cut at zero",
                    (false, true) => ", cut at 100%",
                    (false, false) => "",
                };
                let bars = if with_intervals {
                    format!(", with 95% {intervals} intervals{cut}")
                } else {
                    String::new()
                };
                let runs = if most == 1 { "run" } else { "runs" };
                format!("{values} of n = {n} {runs}{bars}")
            }
        };
        note += if self.gaps {
            ". Where there is no mark, no run has a value."
        } else {
            "."
        };
        note += match (self.lower_bounds, self.overloaded, with_intervals) {
            (true, _, true) => {
                " An arrow marks a point with overloaded runs: its value is a lower bound, which grows with the duration."
            }
            (true, _, false) => {
                " A ≥ marks a point with overloaded runs: its value is a lower bound, which grows with the duration."
            }
            (false, true, _) => " Some runs were overloaded.",
            (false, false, _) => "",
        };
        note
    }
}
