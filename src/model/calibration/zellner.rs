//! The Zellner prior, whose covariance is a multiple of that of the maximum-likelihood estimate.

use super::settings::{Source, Zellner};
use super::{Calibration, square};
use crate::error::{Result, ensure};
use crate::math::qr::triangle;
use crate::math::vector::dot;
use crate::model::classical::Estimate;
use crate::model::family::Dispersion;
use crate::model::prior::Normal;
use crate::model::residual::Residual;
use crate::model::{Model, Weighting};
use crate::options::Options;
use crate::runtime::Runtime;
use statrs::function::gamma::digamma;

fn prior_mean(
    model: &Model,
    settings: &Zellner,
    full: &[f64],
    options: &Options,
) -> Result<Vec<f64>> {
    if let Some(mean) = &settings.mean {
        return Ok(mean.clone());
    }
    let intercept = model.intercept(&model.counted_rows()?).map(|found| found.0);
    let mut mean = model.null_coefficients(options)?;
    for (j, mean) in mean.iter_mut().enumerate() {
        let source = if Some(j) == intercept { settings.sources.0 } else { settings.sources.1 };
        if source == Source::FullModel {
            *mean = full[j];
        }
    }
    Ok(mean)
}

/// The squared distance from the prior mean to the estimate, under the sum of their covariances.
fn disagreement(prior: &Normal, fit: &Estimate, runtime: &Runtime) -> Result<f64> {
    let (size, inverse) = (prior.mean.len(), fit.factor.inverse(runtime)?);
    let fill = |i: usize, out: &mut [f64]| match i.checked_sub(size) {
        None => out.copy_from_slice(inverse.row(i)),
        Some(i) => out.iter_mut().enumerate().for_each(|(j, out)| *out = prior.root.lower[(j, i)]),
    };
    let mut gap: Vec<f64> = fit.coefficients.iter().zip(&prior.mean).map(|(a, b)| a - b).collect();
    triangle((2 * size, size), fill, runtime)?.forward(&mut gap);
    Ok(dot(&gap, &gap))
}

/// Whether the dispersion is known, or estimated from residuals that are more than rounding error.
fn leaves_a_dispersion(model: &Model, fit: &Estimate) -> bool {
    let noise = |(y, weight): (&f64, &f64)| weight * model.law.deviance_noise(*y);
    let noise: f64 = model.response.iter().zip(model.weights.iter()).map(noise).sum();
    !model.family().dispersion_scales_variance() || (fit.dispersion > 0.0 && fit.deviance > noise)
}

/// The maximum-likelihood dispersion of the Gamma family. With `g(a) = log a - digamma(a)` it
/// solves `sum weight g(shape) = deviance / 2`, and `1/(2a) < g(a) < 1/a` brackets the root.
fn gamma_dispersion(model: &Model, deviance: f64, runtime: &Runtime) -> Result<f64> {
    let g = |a: f64| if a > 1e4 { (0.5 + 1.0 / (12.0 * a)) / a } else { a.ln() - digamma(a) };
    let mut high = deviance / model.observations();
    let mut low = 0.5 * high;
    for _ in 0..45 {
        runtime.check()?;
        let middle = low.midpoint(high);
        let term = |&weight: &f64| match model.weighting {
            _ if weight == 0.0 => 0.0,
            Weighting::Precision => weight * g(weight / middle),
            Weighting::Frequency => weight * g(middle.recip()),
        };
        let too_small = model.weights.iter().map(term).sum::<f64>() < 0.5 * deviance;
        *(if too_small { &mut low } else { &mut high }) = middle;
    }
    Ok(high)
}

impl Calibration {
    /// The prior with covariance `(1 - weight) / weight` times that of the maximum-likelihood
    /// estimate. Without that estimate it fails as [`MaximumLikelihood::new`](crate::MaximumLikelihood::new) does.
    pub fn zellner(model: &Model, settings: &Zellner, options: &Options) -> Result<Self> {
        let (runtime, size, family) = (&options.runtime()?, model.columns(), model.family());
        settings.check(size)?;
        ensure!(
            !family.has_unit_dispersion() || settings.dispersion.is_none_or(|given| given == 1.0),
            InvalidArgument,
            "a dispersion is set, but in the {family} family it must be 1; use the quasi-{family} \
             family for another value"
        );
        let mut fit = Estimate::new(model, settings.dispersion, runtime)?;
        if let Some(estimate) = &settings.estimate {
            fit.coefficients.clone_from(estimate);
        }
        let deviance = |at: &[f64]| {
            model.sum_of_squares(Residual::Deviance, &model.linear_predictor(at)?, 1.0)
        };
        let classical = settings.dispersion.unwrap_or(fit.dispersion);
        let multiple = model.deviance_divisor(classical);
        ensure!(
            settings.dispersion.is_some() || leaves_a_dispersion(model, &fit),
            InvalidData,
            "the model fits the data exactly, so the dispersion cannot be estimated; set it, or use \
             the weakly informative prior"
        );

        let count = settings.sample_size.unwrap_or_else(|| model.sample_size());
        let entry = |values: &[f64], j: usize| values[j % values.len()];
        // Each is (1 - weight) / weight, which keeps its digits when the weight is near 0 or 1.
        let inflation =
            |j: usize| match (&settings.sd, &settings.weights, settings.prior_sample_size) {
                (Some(sd), ..) => entry(sd, j).powi(2) / (multiple * fit.covariance[(j, j)]),
                (_, Some(weights), prior) if weights.len() > 1 || prior.is_none() => {
                    (1.0 - entry(weights, j)) / entry(weights, j)
                }
                (.., Some(prior)) => count / prior,
                _ => settings.default_weight(size).recip() - 1.0,
            };
        let weights: Vec<f64> = (0..size).map(|j| (1.0 + inflation(j)).recip()).collect();
        let typical = weights.iter().sum::<f64>() / size as f64;
        let prior_count = settings.prior_sample_size.unwrap_or(count * typical / (1.0 - typical));
        let mean = prior_mean(model, settings, &fit.coefficients, options)?;
        let unit = match &settings.unit_covariance {
            Some(given) => {
                Normal::new(&mean, given.view())?;
                square(size, |i, j| given[(i, j)])?
            }
            None => {
                let roots: Vec<f64> = (0..size).map(|j| inflation(j).sqrt()).collect();
                square(size, |i, j| fit.covariance[(i, j)] * (roots[i] * roots[j]))?
            }
        };

        let degrees = prior_count + settings.extra_df.unwrap_or(1.0);
        let mut this = Self {
            covariance: square(size, |i, j| unit[(i, j)] * multiple)?,
            dispersion: classical,
            coefficients: fit.coefficients.clone(),
            sample_size: count,
            weights: None,
            prior_sample_size: Some(prior_count),
            unit_covariance: None,
            shape: family.can_draw_dispersion().then_some(0.5 * degrees),
            independent_shape: None,
            rate: None,
            fixed_rate: None,
            root: None,
            mean,
        };
        match family.dispersion() {
            Dispersion::Shape | Dispersion::Size => {
                let scales_variance = family.dispersion_scales_variance();
                if scales_variance && settings.dispersion.is_none() {
                    this.dispersion = gamma_dispersion(model, fit.deviance, runtime)?;
                }
                this.rate = Some(0.5 * prior_count * this.dispersion);
                this.fixed_rate = this.rate.filter(|_| scales_variance);
                this.independent_shape = this.shape;
            }
            Dispersion::Unit | Dispersion::Quasi | Dispersion::Variance => {}
        }
        if family.is_normal() {
            for ((value, mean), weight) in
                this.coefficients.iter_mut().zip(&this.mean).zip(&weights)
            {
                *value += weight * (mean - *value);
            }
            let df = count - size as f64;
            ensure!(
                df > 0.0 || settings.dispersion.is_some(),
                InvalidArgument,
                "the sample size is {count:?}; it must exceed the {size} columns"
            );
            let prior = Normal::new(&this.mean, unit.view())?;
            let marginal = deviance(&fit.coefficients)? + disagreement(&prior, &fit, runtime)?;
            let per_df = |squares: f64| if df > 0.0 { squares / df } else { classical };
            // This rate makes the posterior mean of the dispersion `marginal / df`.
            let multiple = 0.5 * (degrees + size as f64 - 2.0);
            this.rate = Some(multiple * per_df(marginal));
            this.fixed_rate = Some(multiple * per_df(deviance(&this.coefficients)?));
            this.independent_shape = Some(0.5 * (degrees + size as f64));
            this.dispersion = settings.dispersion.unwrap_or(per_df(marginal));
            if settings.sd.is_none() {
                this.covariance *= this.dispersion / classical;
            }
            this.unit_covariance = Some(unit);
        }
        ensure!(
            this.covariance.iter().chain(&this.rate).chain(&[prior_count]).all(|v| v.is_finite()),
            Numerical,
            "the calibrated prior is beyond the range of doubles; use a prior weight, sd or sample \
             size that is less extreme"
        );
        Ok(Self { weights: Some(weights), ..this })
    }
}
