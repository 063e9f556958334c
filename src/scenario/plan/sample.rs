//! Latin hypercube sampling (McKay, Beckman and Conover, Technometrics 1979).
//!
//! Each axis is cut into as many equal strata as there are samples, and each sample takes the middle
//! of another stratum. Which one it takes is shuffled for each axis apart. So every axis is covered
//! evenly, and the axes are independent.

use rand::seq::SliceRandom;
use toml::Value;

use crate::kernel::random::stream;
use crate::scenario::key::Key;

/// What the samples take from one axis.
pub(super) struct Drawn {
    /// In the order of the strata, without repeats.
    pub values: Vec<Value>,
    /// For each sample, an index into `values`.
    pub picks: Vec<usize>,
}

/// Draws an axis whose `quantile` gives the value at a share from 0 to 1.
pub(super) fn draw(key: &Key, samples: u32, seed: u64, quantile: impl Fn(f64) -> Value) -> Drawn {
    let (mut values, mut picks) = (Vec::new(), Vec::new());
    for stratum in 0..samples {
        let value = quantile((f64::from(stratum) + 0.5) / f64::from(samples));
        if values.last() != Some(&value) {
            values.push(value);
        }
        picks.push(values.len() - 1);
    }
    picks.shuffle(&mut stream(seed, &format!("samples of {key}")));
    Drawn { values, picks }
}
