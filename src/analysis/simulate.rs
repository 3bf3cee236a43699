//! Responses drawn around their means, with variance `dispersion V(mean) / weight`.

use crate::error::{Result, ensure, error};
use crate::math::random::{Purpose, Random};
use crate::memory;
use crate::model::{Family, Model, Weighting};
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::{Beta, Binomial, Gamma, Poisson, StandardNormal};

/// Rows that a stream can serve. Each takes 2^10 of the generator's 2^40 parts.
const PLACES: u32 = 1 << 30;
/// The most trials: up to here every count is a double.
const MAX_TRIALS: f64 = 9_007_199_254_740_992.0;
/// Above this rate a Poisson quantile differs from the normal one by a few counts, which is less
/// than the spacing of doubles.
const NORMAL_RATE: f64 = 1e17;

pub(super) struct Simulator<'a> {
    model: &'a Model,
    dispersion: &'a [f64],
    seed: u64,
    stream: u64,
    /// Each row's place in the stream. Rows of weight 0 count from its end, and so move no other.
    places: Vec<u32>,
}

/// The whole number of trials that this is, up to rounding.
fn whole(trials: f64) -> Option<u64> {
    let near = trials.round();
    ((trials - near).abs() <= 1e-9 * near && near <= MAX_TRIALS).then_some(near as u64)
}

fn count(rate: f64, random: &mut Random) -> Option<f64> {
    Some(match rate {
        0.0 => 0.0,
        NORMAL_RATE.. => rate + rate.sqrt() * random.sample::<f64, _>(StandardNormal),
        _ => random.sample(Poisson::new(rate).ok()?),
    })
}

/// A Gamma variate with this mean.
fn gamma(mean: f64, shape: f64, random: &mut Random) -> Option<f64> {
    Some(match shape {
        0.0 => 0.0,
        f64::INFINITY => mean,
        _ => mean * (random.sample(Gamma::new(shape, 1.0).ok()?) / shape),
    })
}

/// A chance with this mean, and variance `correlation * mean * (1 - mean)` or the most possible.
fn chance(mean: f64, correlation: f64, random: &mut Random) -> Option<f64> {
    let size = correlation.recip() - 1.0;
    let (hits, misses) = (mean * size, (1.0 - mean) * size);
    Some(match size {
        1e100.. => mean,
        _ if hits.min(misses) > 1e-100 => random.sample(Beta::new(hits, misses).ok()?),
        _ => f64::from(random.random_bool(mean)),
    })
}

fn proportion(mean: f64, trials: f64, dispersion: f64, random: &mut Random) -> Option<f64> {
    let (trials, mean) = match whole(trials) {
        Some(count) if dispersion == 1.0 || count == 1 => (count, mean),
        Some(count) if dispersion > 1.0 => {
            (count, chance(mean, (dispersion - 1.0) / (trials - 1.0), random)?)
        }
        _ => return chance(mean, dispersion / trials, random),
    };
    Some(random.sample(Binomial::new(trials, mean).ok()?) as f64 / trials as f64)
}

impl<'a> Simulator<'a> {
    /// Nanoseconds for one response.
    pub const COST: f64 = 40.0;

    pub fn new(model: &'a Model, dispersion: &'a [f64], seed: u64, stream: u64) -> Result<Self> {
        let (mut places, mut unused) = (memory::with_capacity(model.rows())?, 0..PLACES);
        for (row, &weight) in model.weights.iter().enumerate() {
            ensure!(
                model.family() != Family::Binomial || weight == 0.0 || whole(weight).is_some(),
                InvalidData,
                "weights is {weight:?} in row {}; simulated binomial responses need whole trials, \
                 at most 2^53, so give such weights or use the quasi-binomial family",
                row + 1
            );
            places.extend(if weight > 0.0 { unused.next() } else { unused.next_back() });
        }
        Ok(Self { model, dispersion, seed, stream, places })
    }

    /// Replaces a row's mean in each draw by a response.
    pub fn replace_means(&self, row: usize, values: &mut [f64], runtime: &Runtime) -> Result<()> {
        let family = self.model.family();
        let binomial = matches!(family, Family::Binomial | Family::QuasiBinomial);
        let (low, high) = match family {
            Family::Gaussian => (f64::MIN, f64::INFINITY),
            _ => (0.0, if binomial { 1.0 } else { f64::INFINITY }),
        };
        let weight = match self.model.weights[row] {
            weight
                if weight > 0.0 && (binomial || self.model.weighting == Weighting::Precision) =>
            {
                weight
            }
            _ => 1.0,
        };
        // A row of weight 0 must not fail the others.
        let spare = (self.model.weights[row] == 0.0).then_some(f64::NAN);
        let random = &mut Purpose::Responses.generator(
            self.seed,
            self.stream,
            u64::from(self.places[row]) << 10,
        );
        for (draw, (value, &dispersion)) in values.iter_mut().zip(self.dispersion).enumerate() {
            if draw % 65_536 == 65_535 {
                runtime.check()?;
            }
            let (mean, at) = (*value, || format!("in draw {}, row {}", draw + 1, row + 1));
            let in_range = (low..=high).contains(&mean);
            ensure!(
                in_range || spare.is_some(),
                InvalidData,
                "the mean is {mean:?} {}, which is outside the range of the {family} family",
                at()
            );
            let response = in_range.then(|| respond(family, mean, weight, dispersion, random));
            *value = response.flatten().filter(|y| y.is_finite()).or(spare).ok_or_else(|| {
                error!(
                    Numerical,
                    "the mean is {mean:e} {}, which at weight {weight:?} and dispersion \
                     {dispersion:?} is too large to simulate; check that row's predictors and \
                     offset, or use a less vague prior",
                    at()
                )
            })?;
        }
        Ok(())
    }
}

fn respond(
    family: Family,
    mean: f64,
    weight: f64,
    dispersion: f64,
    random: &mut Random,
) -> Option<f64> {
    match family {
        Family::Gaussian => {
            Some(mean + (dispersion / weight).sqrt() * random.sample::<f64, _>(StandardNormal))
        }
        // A response that underflows is kept inside the family's range.
        Family::Gamma if mean.is_finite() => {
            Some(gamma(mean, weight / dispersion, random)?.max(f64::MIN_POSITIVE))
        }
        Family::Gamma => None,
        Family::Binomial | Family::QuasiBinomial => proportion(mean, weight, dispersion, random),
        Family::Poisson | Family::QuasiPoisson if dispersion > 1.0 => {
            let rate = gamma(mean * weight, mean * weight / (dispersion - 1.0), random)?;
            Some(count(rate, random)? / weight)
        }
        Family::Poisson | Family::QuasiPoisson => {
            Some(count(mean * weight / dispersion, random)? * dispersion / weight)
        }
    }
}
