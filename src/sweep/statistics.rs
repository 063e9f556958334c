//! Means and shares over replications, with their 95% intervals.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The quantile that leaves 2.5% on each side.
const QUANTILE: f64 = 0.975;
/// That quantile of the standard normal distribution.
pub(super) const Z: f64 = 1.959_963_984_540_054;

/// A mean over the runs in which a quantity existed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Estimate {
    /// The number of those runs.
    pub n: usize,
    /// `None` without any.
    pub mean: Option<f64>,
    /// The ends of the 95% Student-t interval; `None` with fewer than two runs.
    pub interval: Option<[f64; 2]>,
}

impl Estimate {
    /// Skips each `None`.
    pub(crate) fn of(values: impl IntoIterator<Item = Option<f64>>) -> Self {
        let values: Vec<f64> = values.into_iter().flatten().collect();
        let Some(&first) = values.first() else {
            return Self::default();
        };
        let n = values.len() as f64;
        // Equal values have just that mean, whatever their sum was rounded to.
        let equal = values.iter().all(|&value| value == first);
        let mean = if equal {
            first
        } else {
            values.iter().sum::<f64>() / n
        };
        let interval = StudentsT::new(0.0, 1.0, n - 1.0).ok().map(|student| {
            let squares: f64 = values.iter().map(|x| (x - mean) * (x - mean)).sum();
            let half = student.inverse_cdf(QUANTILE) * (squares / (n - 1.0) / n).sqrt();
            [mean - half, mean + half]
        });
        Self {
            n: values.len(),
            mean: Some(mean),
            interval,
        }
    }

    /// The share of true `outcomes`, with its 95% Wilson interval in place of Student's.
    pub(crate) fn of_share(outcomes: impl IntoIterator<Item = bool>) -> Self {
        let outcomes: Vec<bool> = outcomes.into_iter().collect();
        if outcomes.is_empty() {
            return Self::default();
        }
        let n = outcomes.len() as f64;
        let hits = outcomes.iter().filter(|&&hit| hit).count() as f64;
        // In this form the interval of no hits starts at exactly zero.
        let low = |hits: f64| {
            (2.0 * hits + Z * Z - Z * (Z * Z + 4.0 * hits * (n - hits) / n).sqrt())
                / (2.0 * (n + Z * Z))
        };
        Self {
            n: outcomes.len(),
            mean: Some(hits / n),
            interval: Some([low(hits), 1.0 - low(n - hits)]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Against the first terms of the quantile's expansion in 1/n.
    #[test]
    fn the_quantile_holds_for_any_number_of_replications() {
        for freedom in (100..200_000).step_by(97).map(f64::from) {
            let expected = Z
                + (Z.powi(3) + Z) / (4.0 * freedom)
                + (5.0 * Z.powi(5) + 16.0 * Z.powi(3) + 3.0 * Z) / (96.0 * freedom * freedom);
            let found = StudentsT::new(0.0, 1.0, freedom)
                .unwrap()
                .inverse_cdf(QUANTILE);
            assert!(
                (found / expected - 1.0).abs() < 1e-4,
                "{found} at {freedom}"
            );
        }
    }
}
