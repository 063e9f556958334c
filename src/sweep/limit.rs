//! How far a key can rise while a figure meets a condition.
//!
//! A search is a sweep in which the key's axis is a *ladder* of values, each within 10% of the next,
//! and only some of its *rungs* are run. The search first *scans* nine rungs that span the range. It
//! then halves the gap below the lowest one that failed, until a rung that met the condition and one
//! that did not are neighbours. Bisection alone would be quicker, but could not notice a figure that
//! rises and falls.
//!
//! [`Limit::all`] only reads results. It follows the search as far as the saved runs allow, and names
//! the points that it needs next. So resuming a search, and reporting on it, are the search itself.

use std::collections::BTreeMap;

use serde::Serialize;

use super::manifest::Question;
use super::{Estimate, Point, Results};
use crate::scenario::Axis;

/// The gaps between the rungs of the scan.
const SCAN_GAPS: usize = 8;

/// The search for one strategy or variant, at one combination of any other axes.
pub(crate) struct Limit<'a> {
    /// The strategy or variant, and the values of other axes.
    pub label: String,
    /// The rungs that the search has tried, from the lowest up.
    pub probes: Vec<Probe<'a>>,
    /// The points that it needs next, by position.
    pub(super) wanted: Vec<usize>,
    /// The points that it may need in all.
    pub(super) expected: usize,
    results: &'a Results,
    question: &'a Question,
    axis: &'a Axis,
}

/// A rung, with all its runs done.
pub(crate) struct Probe<'a> {
    /// An index into the values of the key's axis.
    pub rung: usize,
    pub point: &'a Point,
    /// Of the condition's figure.
    pub estimate: Estimate,
    pub met: bool,
}

/// What a search found: a row of `limits.csv`, and an entry of `limit --json`.
#[derive(Debug, Default, PartialEq, Serialize)]
pub(crate) struct Answer {
    pub label: String,
    /// The key's numeric twin, or else the key. `low` and `high` are in its unit.
    pub key: String,
    /// The highest value below `high`, which met the condition. `None` if the lowest failed.
    pub low: Option<f64>,
    /// The lowest value that failed. `None` if none did.
    pub high: Option<f64>,
    pub condition: String,
    pub monotonic: bool,
    /// What the reader must know besides, in sentences.
    pub note: String,
}

impl<'a> Limit<'a> {
    /// The searches of a folder of `fogmend limit`. A plain sweep has none.
    pub(crate) fn all(results: &'a Results) -> Vec<Self> {
        let Some((question, axis)) = results.question() else {
            return Vec::new();
        };
        let points = results.points.iter().enumerate();
        let feet = points.filter(|(_, point)| point.values[axis] == 0);
        feet.map(|(foot, _)| Self::new(results, question, axis, foot))
            .collect()
    }

    /// Follows the search on the ladder whose lowest rung is the point `foot`.
    fn new(results: &'a Results, question: &'a Question, axis: usize, foot: usize) -> Self {
        let (mut probes, mut wanted) = (BTreeMap::new(), Vec::new());
        let values = results.axes[axis].values.iter();
        let ladder: Vec<_> = values.map(|value| value.number.unwrap_or(0.0)).collect();
        let still_to_try = search(&ladder, |rung| {
            let index = foot + rung * results.manifest.plan.stride(axis);
            let probe = Probe::at(results, question, rung, &results.points[index]);
            let met = probe.as_ref().map(|probe| probe.met);
            match probe {
                Some(probe) => _ = probes.insert(rung, probe),
                None => wanted.push(index),
            }
            met
        });
        Self {
            label: label(results, &results.points[foot], axis),
            expected: probes.len() + wanted.len() + still_to_try,
            probes: probes.into_values().collect(),
            wanted,
            results,
            question,
            axis: &results.axes[axis],
        }
    }

    /// Whether all the runs that it needs are saved.
    pub(crate) fn has_ended(&self) -> bool {
        self.wanted.is_empty()
    }

    /// The probe below the lowest that failed, and that lowest one. A search that has not ended, or
    /// never saw its figure, has neither.
    pub(crate) fn bracket(&self) -> [Option<&Probe<'a>>; 2] {
        if self.obstacle().is_some() {
            return [None; 2];
        }
        let held = self.probes.iter().take_while(|probe| probe.met);
        [held.last(), self.probes.iter().find(|probe| !probe.met)]
    }

    /// What the search found.
    pub(crate) fn answer(&self) -> Answer {
        let twin = self.axis.twin();
        let number = |probe: &Probe| match &twin {
            Some(twin) => Some(twin.numbers[probe.rung]),
            None => self.axis.values[probe.rung].number,
        };
        let [low, high] = self.bracket().map(|probe| number(probe?));
        Answer {
            label: self.label.clone(),
            key: twin
                .as_ref()
                .map_or(&self.axis.key, |twin| &twin.name)
                .clone(),
            low,
            high,
            condition: self.question.condition.to_string(),
            monotonic: self.is_monotonic(),
            note: self.notes().join(" "),
        }
    }

    /// The answer in a few words.
    pub(crate) fn verdict(&self) -> String {
        match self
            .bracket()
            .map(|probe| probe.map(|probe| self.text(probe)))
        {
            [Some(low), Some(high)] => format!("holds at {low}, fails at {high}"),
            [Some(low), None] => format!("still holds at {low}"),
            [None, Some(high)] => format!("already fails at {high}"),
            [None, None] => "no answer".into(),
        }
    }

    /// Each reason to doubt the answer, or to look further.
    pub(crate) fn notes(&self) -> Vec<String> {
        if let Some(obstacle) = self.obstacle() {
            return vec![obstacle];
        }
        let (condition, [low, high]) = (&self.question.condition, self.bracket());
        let figure = &condition.figure;
        let mut notes = Vec::new();
        match (low, high) {
            (None, _) => notes.push("The limit lies outside the range, below --from.".into()),
            (_, None) => notes.push("The limit lies outside the range, above --to.".into()),
            _ => {}
        }
        if !self.is_monotonic() {
            notes.push(format!(
                "`{figure}` is not monotonic in this range, so there may be other limits."
            ));
        }
        let mut above = self.probes.iter().skip_while(|probe| probe.met);
        if let Some(again) = above.find(|probe| probe.met) {
            notes.push(format!(
                "The condition holds at a higher value, {}.",
                self.text(again)
            ));
        }
        if let Some(values) = self.span(|probe| probe.estimate.mean.is_none() && probe.met) {
            notes.push(format!(
                "No run {values} has `{figure}`, which counts as meeting the condition."
            ));
        }
        let is_unsure = |probe: &Probe| {
            let ends = probe.estimate.interval;
            ends.is_some_and(|[low, high]| low < condition.bound && condition.bound < high)
        };
        if let Some(values) = self.span(is_unsure) {
            notes.push(format!("The 95% interval includes the bound {values}, so more replications may move the limit."));
        }
        let overloaded =
            |probe: &&Probe| self.results.estimate("overloaded", probe.point).mean > Some(0.0);
        if let Some(low) = low.filter(|_| figure != "overloaded").filter(overloaded) {
            notes.push(format!(
                "Some runs at {} were overloaded, so their times depend on `duration`.",
                self.text(low)
            ));
        }
        notes
    }

    /// Why there is no answer, if there is none.
    fn obstacle(&self) -> Option<String> {
        let is_valueless = |probe: &Probe| probe.estimate.mean.is_none() && probe.met;
        if !self.has_ended() {
            Some("The search has not ended.".into())
        } else if self.probes.iter().all(is_valueless) {
            Some(format!("No run has `{}`.", self.question.condition.figure))
        } else {
            None
        }
    }

    /// Not if the verdict changes twice, or the figure both rises and falls by more than its intervals.
    fn is_monotonic(&self) -> bool {
        let stretches = self.probes.chunk_by(|a, b| a.met == b.met).count();
        let intervals = self
            .probes
            .iter()
            .filter_map(|probe| probe.estimate.interval);
        let mut intervals: Vec<_> = intervals.collect();
        let rises = |intervals: &[[f64; 2]]| {
            let rises_from = |at: usize| {
                intervals[at..]
                    .iter()
                    .any(|later| later[0] > intervals[at][1])
            };
            (0..intervals.len()).any(rises_from)
        };
        let upwards = rises(&intervals);
        intervals.reverse();
        stretches <= 2 && !(upwards && rises(&intervals))
    }

    /// From the lowest to the highest of some probes, in words.
    fn span(&self, include: impl Fn(&Probe) -> bool) -> Option<String> {
        let mut texts = self
            .probes
            .iter()
            .filter(|probe| include(probe))
            .map(|probe| self.text(probe));
        Some(match (texts.next()?, texts.next_back()) {
            (first, Some(last)) => format!("from {first} to {last}"),
            (only, None) => format!("at {only}"),
        })
    }

    fn text(&self, probe: &Probe) -> &'a str {
        &self.axis.values[probe.rung].text
    }
}

impl<'a> Probe<'a> {
    /// `None` while runs are missing.
    ///
    /// Where no run has the figure, as none has a recovery time without attacks, nothing goes against
    /// the condition. But a recovery that never ended has no time either, and that does.
    fn at(results: &Results, question: &Question, rung: usize, point: &'a Point) -> Option<Self> {
        (point.runs.len() == results.replications as usize).then(|| {
            let estimate = results.estimate(&question.condition.figure, point);
            let met = match estimate.mean {
                Some(mean) => question.condition.is_met_by(mean),
                None => results.estimate("unfinished_alerts", point).mean <= Some(0.0),
            };
            Self {
                rung,
                point,
                estimate,
                met,
            }
        })
    }
}

/// Tries rungs until `meets` cannot tell, or the search has ended. Returns about how many rungs it would
/// have gone on to try.
fn search(ladder: &[f64], mut meets: impl FnMut(usize) -> Option<bool>) -> usize {
    let halvings = |gap: usize| gap.next_power_of_two().ilog2() as usize;
    let scan = scan(ladder);
    // The whole scan is asked for at once, so that its runs can share the cores.
    let verdicts: Vec<_> = scan.iter().map(|&rung| meets(rung)).collect();
    if verdicts.contains(&None) {
        return halvings(ladder.len() / SCAN_GAPS);
    }
    let Some(failed @ 1..) = verdicts.iter().position(|&met| met == Some(false)) else {
        return 0;
    };
    let (mut low, mut high) = (scan[failed - 1], scan[failed]);
    while high - low > 1 {
        let middle = low.midpoint(high);
        match meets(middle) {
            Some(true) => low = middle,
            Some(false) => high = middle,
            None => return halvings(high - low) - 1,
        }
    }
    0
}

/// Rungs that span the ladder: in equal ratios, or from zero in equal steps.
fn scan(ladder: &[f64]) -> Vec<usize> {
    let (from, top) = (ladder[0], ladder.len() - 1);
    let rung = |step: usize| {
        let share = step as f64 / SCAN_GAPS as f64;
        let value = match from {
            0.0 => ladder[top] * share,
            _ => from * libm::pow(ladder[top] / from, share),
        };
        ladder
            .partition_point(|&rung| rung < value * (1.0 - 1e-9))
            .min(top)
    };
    let mut rungs: Vec<_> = (0..SCAN_GAPS).map(rung).chain([top]).collect();
    rungs.dedup();
    rungs
}

/// The variant or the strategy of a point, and what else tells its ladder from the others.
fn label(results: &Results, point: &Point, ladder: usize) -> String {
    let variant = results.variant_axis();
    let name = variant.map_or(&*point.strategy, |axis| results.text(point, axis));
    let mut parts = vec![name.to_owned()];
    for (position, axis) in results.axes.iter().enumerate() {
        let is_named = Some(position) == variant.or(results.strategy_axis());
        if position != ladder && !is_named && axis.values.len() > 1 {
            parts.push(format!("{}={}", axis.key, results.text(point, position)));
        }
    }
    parts.join(", ")
}
