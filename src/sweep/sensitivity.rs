//! Which keys matter: partial rank correlation over the samples of a sweep.
//!
//! The partial rank correlation coefficient (PRCC) of a key and a figure is the correlation of their
//! ranks once all that the other keys' ranks explain has been taken out of both (Marino et al.,
//! J. Theor. Biol. 2008). It is near 1 if the figure rises with the key, near -1 if it falls, and near
//! 0 if the key has no effect, or one that first rises and then falls.

use super::statistics::{Estimate, Z};
use super::{Point, Results};

/// What is left of a variance below this is rounding error.
const NOTHING: f64 = 1e-9;

/// The samples of a sweep under one strategy or variant.
pub(crate) struct Samples<'a> {
    results: &'a Results,
    /// Each sample's point. They agree on every axis that is not sampled.
    pub points: Vec<&'a Point>,
}

impl<'a> Samples<'a> {
    /// Those of each strategy or variant. A grid has none.
    pub(crate) fn all(results: &'a Results) -> Vec<Self> {
        let count = results
            .points
            .len()
            .checked_div(results.samples())
            .unwrap_or(0);
        let of = |first| Self {
            results,
            points: results.points.iter().skip(first).step_by(count).collect(),
        };
        (0..count).map(of).collect()
    }

    /// The coefficient of a figure with each sampled axis, by the axis's position. Samples without the
    /// figure are left out. So is an axis, or all of them, for which there is no coefficient, as when
    /// the figure is the same everywhere.
    pub(crate) fn coefficients(
        &self,
        figure: impl Fn(&Point) -> Option<f64>,
    ) -> Vec<(usize, Estimate)> {
        let valued = self
            .points
            .iter()
            .filter_map(|&point| Some((point, figure(point)?)));
        let (points, figures): (Vec<_>, Vec<_>) = valued.unzip();
        let axes = self.results.axes.iter().enumerate();
        let axes = axes.filter(|(_, axis)| !axis.is_series());
        let (positions, keys): (Vec<_>, Vec<_>) = axes
            .map(|(position, axis)| {
                // Words rank in the order listed.
                let place = |index: usize| axis.values[index].number.unwrap_or(index as f64);
                let places = points.iter().map(|point| place(point.values[position]));
                (position, places.collect::<Vec<_>>())
            })
            .unzip();
        let found = positions
            .into_iter()
            .zip(partial_rank_correlations(&keys, &figures));
        found
            .filter_map(|(axis, estimate)| Some((axis, estimate?)))
            .collect()
    }
}

/// The coefficient of each key with the figure, and its 95% interval by Fisher's transformation.
pub(super) fn partial_rank_correlations(
    keys: &[Vec<f64>],
    figure: &[f64],
) -> Vec<Option<Estimate>> {
    let columns = keys.iter().map(Vec::as_slice).chain([figure]);
    let scores: Vec<_> = columns.map(scores).collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let row = |a: &Vec<f64>| scores.iter().map(|b| dot(a, b)).collect::<Vec<_>>();
    let correlations: Vec<_> = scores.iter().map(row).collect();

    let (last, n) = (keys.len(), figure.len());
    let estimate = |key: usize| {
        let mut left = correlations.clone();
        let others = (0..last).filter(|&other| other != key);
        let held = others.filter(|&other| take_out(&mut left, other)).count();
        if correlations[last][last] < NOTHING || left[key][key] < NOTHING || n < held + 3 {
            return None;
        }
        // The other keys may leave nothing for this one to explain.
        let coefficient = match left[last][last] {
            ..NOTHING => 0.0,
            variance => (left[key][last] / (left[key][key] * variance).sqrt()).clamp(-1.0, 1.0),
        };
        let interval = (n > held + 3).then(|| {
            let half = Z / ((n - held - 3) as f64).sqrt();
            [-half, half].map(|end| libm::tanh(libm::atanh(coefficient) + end))
        });
        Some(Estimate {
            n,
            mean: Some(coefficient),
            interval,
        })
    };
    (0..last).map(estimate).collect()
}

/// Replaces covariances with those of the residuals after a regression on one variable. Tells whether
/// that had any variance left.
fn take_out(covariances: &mut [Vec<f64>], variable: usize) -> bool {
    let pivot = covariances[variable].clone();
    if pivot[variable] < NOTHING {
        return false;
    }
    for row in covariances {
        let slope = row[variable] / pivot[variable];
        row.iter_mut()
            .zip(&pivot)
            .for_each(|(cell, own)| *cell -= slope * own);
    }
    true
}

/// The values' ranks, centred and scaled to length 1, or all zero if the values are equal. Equal values
/// share their mean rank.
fn scores(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let centred = |value: &f64| {
        let below = sorted.partition_point(|other| other < value);
        let above = sorted.len() - sorted.partition_point(|other| other <= value);
        below as f64 - above as f64
    };
    let ranks: Vec<_> = values.iter().map(centred).collect();
    let length = ranks
        .iter()
        .map(|rank| rank * rank)
        .sum::<f64>()
        .sqrt()
        .max(1.0);
    ranks.iter().map(|rank| rank / length).collect()
}
