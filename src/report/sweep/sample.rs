//! The marks of one chart, and the note that says what they rest on.

use crate::report::draw::Mark;
use crate::report::measure::Measure;
use crate::sweep::{Estimate, Point};

/// What the marks of one chart rest on, gathered for its note.
#[derive(Default)]
pub(super) struct Sample {
    /// The fewest and the most runs behind a mark.
    runs: Option<(usize, usize)>,
    cut: bool,
    gaps: bool,
}

impl Sample {
    /// Student's interval may reach below zero although the quantity cannot; it is cut there.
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
        Some(Mark { value, interval })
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
                let cut = if self.cut { ", cut at zero" } else { "" };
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
        note
    }
}
