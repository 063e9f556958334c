//! Draws from the distributions that a scenario can give for a length of time.

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use crate::kernel::Span;
use crate::kernel::random::{Stream, span_below};
use crate::scenario::settings::Delay;

pub(crate) fn draw(delay: Delay, rng: &mut Stream) -> Span {
    let scaled = |mean: Span, factor: f64| Span::from_secs_f64(mean.as_secs_f64() * factor);
    match delay {
        Delay::Constant(span) => span,
        Delay::Exponential { mean } => scaled(mean, rng.sample(Exp1)),
        Delay::Uniform { min, max } => {
            min + span_below(
                Span::from_nanos(max.as_nanos().saturating_sub(min.as_nanos())),
                rng,
            )
        }
        Delay::Lognormal { mean, sigma } => {
            let normal: f64 = rng.sample(StandardNormal);
            scaled(mean, libm::exp(sigma * (normal - sigma / 2.0)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::random::stream;

    #[test]
    fn every_distribution_has_the_mean_that_it_states() {
        let mean = Span::SECOND * 10;
        for delay in [
            Delay::Constant(mean),
            Delay::Exponential { mean },
            Delay::Uniform {
                min: Span::SECOND * 4,
                max: Span::SECOND * 16,
            },
            Delay::Lognormal { mean, sigma: 0.8 },
        ] {
            let mut rng = stream(1, "delay");
            let total: f64 = (0..100_000)
                .map(|_| draw(delay, &mut rng).as_secs_f64())
                .sum();
            assert!((total / 100_000.0 - 10.0).abs() < 0.1, "{delay:?}: {total}");
        }
    }
}
