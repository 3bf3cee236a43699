//! Random variates that several families simulate with. Each is none beyond the range of doubles.

use crate::math::random::Random;
use rand::RngExt;
use rand_distr::{Gamma, Poisson, StandardNormal};

/// Above this rate a Poisson quantile differs from the normal one by a few counts, which is less
/// than the spacing of doubles.
const NORMAL_RATE: f64 = 1e17;

/// A Poisson variate.
pub(super) fn count(rate: f64, random: &mut Random) -> Option<f64> {
    Some(match rate {
        0.0 => 0.0,
        NORMAL_RATE.. => rate + rate.sqrt() * random.sample::<f64, _>(StandardNormal),
        _ => random.sample(Poisson::new(rate).ok()?),
    })
}

/// A Gamma variate with this mean.
pub(super) fn gamma(mean: f64, shape: f64, random: &mut Random) -> Option<f64> {
    Some(match shape {
        0.0 => 0.0,
        f64::INFINITY => mean,
        _ => mean * (random.sample(Gamma::new(shape, 1.0).ok()?) / shape),
    })
}
