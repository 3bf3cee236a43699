//! Exact, independent draws from a prior, in the shape of draws from its posterior.

use super::Draws;
use crate::error::{Result, ensure};
use crate::math::guard::guard;
use crate::math::log_gamma::log_ratio;
use crate::math::random::{Purpose, Random};
use crate::math::truncated_gamma::GammaStream;
use crate::math::vector::{add_scaled, apply};
use crate::memory;
use crate::model::prior::DispersionPrior;
use crate::model::{Model, Prior, ScalePrior};
use crate::options::Options;
use crate::runtime::Stage;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

/// The rounding allowed in a log density, which is computed as its fall from the peak.
const ROUNDING: f64 = 1e-9;

/// One draw of a scale. The density `f` of its logarithm is log-concave, with its peak `M` at `m`, so
/// `f(u) <= M min(1, exp(1 - M |u - m|))`: were it higher anywhere, the mass under the chord of
/// `log f` from the peak to that point would pass 1. This envelope's mass is 4.
fn draw_scale(prior: &ScalePrior, random: &mut Random) -> Result<f64> {
    if let Some(value) = prior.fixed_value() {
        return Ok(value);
    }
    let (mode, log_peak) = prior.peak();
    let (lower, upper) = prior.bounds();
    let span = log_ratio(lower, mode)..=log_ratio(upper, mode);
    // The mode is a few ulps from the true peak, which matters only under the narrowest prior.
    let rounding = ROUNDING + (8.0 * f64::EPSILON * log_peak.exp()).powi(2);
    loop {
        let fall: f64 = if random.random() { random.sample(Exp1) } else { -random.random::<f64>() };
        let side = if random.random() { 1.0 } else { -1.0 };
        let u = side * (1.0 + fall) / log_peak.exp();
        if span.contains(&u) {
            let log_acceptance = prior.log_fall(u) + fall.max(0.0);
            guard(log_acceptance, rounding)?;
            if random.random::<f64>() < log_acceptance.exp() {
                // The clamp only undoes rounding.
                return Ok((mode * u.exp()).clamp(lower, upper));
            }
        }
    }
}

impl Prior {
    /// Draws of every parameter of the model from this prior. A [`Fit`](crate::Fit) of them gives
    /// the prior predictive distribution. They are independent of a sampler with the same seed and
    /// stream. Only a dispersion that is to be estimated depends on the response.
    pub fn draw(
        &self,
        model: &Model,
        draws: usize,
        (seed, stream): (u64, u64),
        options: &Options,
    ) -> Result<Draws> {
        let runtime = &options.runtime()?;
        let prior = self.settled(model, options, runtime)?;
        let (size, random) = (model.columns(), &mut Purpose::Prior.generator(seed, stream, 0));
        let mut found = Draws {
            coefficients: memory::array(draws, size + model.effects())?,
            dispersion: memory::zeros(draws)?,
            scales: memory::array(draws, prior.groups.len())?,
            candidates: memory::filled(draws, 1)?,
        };
        let mut gamma = None;
        if let DispersionPrior::Gamma(precision) = prior.dispersion {
            ensure!(
                precision.is_bounded() || options.dispersion_percentile.is_none(),
                Unsupported,
                "the dispersion percentile cuts a prior by its posterior, so it has no draws before \
                 the data; leave it out, or give both bounds on the dispersion"
            );
            gamma = Some((GammaStream::new(random.random(), stream), precision.distribution()?));
        }
        let (mut standard, mut centred) = (vec![0.0; size], vec![0.0; size]);
        runtime.begin(Stage::Sampling, draws as u64)?;
        for draw in 0..draws {
            runtime.check()?;
            let dispersion = match (&mut gamma, prior.dispersion) {
                (Some((stream, law)), _) => stream.draw(law)?,
                (None, DispersionPrior::Fixed(value)) => value,
                (None, _) => draw_scale(&prior.dispersion_scale(model)?, random)?.powi(2),
            };
            found.dispersion[draw] = dispersion;
            let out = found.coefficients.row_mut(draw).into_slice().expect("row-major");
            let (coefficients, mut effects) = out.split_at_mut(size);
            coefficients.copy_from_slice(prior.centre());
            if let Some((normal, multiple)) = prior.normal_at(dispersion) {
                standard.fill_with(|| random.sample(StandardNormal));
                apply(normal.root.lower.view(), &standard, &mut centred);
                add_scaled(coefficients, multiple.sqrt(), &centred);
            }
            ensure!(
                dispersion.is_normal() && coefficients.iter().all(|value| value.is_finite()),
                Numerical,
                "draw {} from the prior is beyond the range of doubles; use a less vague prior, or \
                 bound the dispersion",
                draw + 1
            );
            for (k, (term, scale)) in model.terms().iter().zip(&prior.groups).enumerate() {
                let (scale, own) = (
                    draw_scale(&scale.scales[0], random)?,
                    effects.split_off_mut(..term.effects()),
                );
                found.scales[(draw, k)] = scale;
                let own = own.expect("an effect for each level");
                own.fill_with(|| scale * random.sample::<f64, _>(StandardNormal));
            }
            runtime.advance(1);
        }
        Ok(found)
    }
}
