//! Exact, independent draws from a prior, in the shape of draws from its posterior.

use super::{Draws, Output};
use crate::envelope::proposal::Tally;
use crate::error::{Result, ensure, error};
use crate::math::guard::guard;
use crate::math::log_gamma::log_ratio;
use crate::math::random::{Purpose, Random};
use crate::math::truncated_gamma::GammaStream;
use crate::math::vector::{add_scaled, apply};
use crate::memory;
use crate::model::covariance::{correlation_root, multiply_runs, parameters_of, root_of};
use crate::model::lowering::{DrawSizes, Lowering};
use crate::model::prior::{DispersionPrior, Lkj, Shaped};
use crate::model::{Model, Prior, ScalePrior};
use crate::options::Options;
use crate::runtime::Stage;
use rand::RngExt;
use rand_distr::{Beta, Exp1, StandardNormal};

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

/// The most correlation matrices that are tried for one that passes the cut.
const TRIES: usize = 100_000;

/// Writes the correlations of one draw of a term's parameters. In an LKJ matrix, the partial
/// correlation of a column with column `j`, given those before `j`, is an independent Beta variable.
fn draw_correlations(lkj: Lkj, side: usize, random: &mut Random, out: &mut [f64]) -> Result<()> {
    let (mut root, mut all) = (vec![0.0; side * side], vec![0.0; side + out.len()]);
    for _ in 0..TRIES {
        root.fill(0.0);
        for (i, row) in root.chunks_exact_mut(side).enumerate() {
            let mut left = 1.0;
            for (j, entry) in row[..i].iter_mut().enumerate() {
                let shape = lkj.shape + 0.5 * (side - 2 - j) as f64;
                let beta = Beta::new(shape, shape).expect("a positive shape");
                let partial = 2.0 * random.sample(beta) - 1.0;
                *entry = partial * f64::sqrt(left);
                left *= 1.0 - partial * partial;
            }
            row[i] = left.sqrt();
        }
        parameters_of(side, &root, &mut all);
        out.copy_from_slice(&all[side..]);
        if lkj.shape == 1.0 {
            // The matrices that pass the cut are all of them, shrunk towards the identity.
            out.iter_mut().for_each(|value| *value *= 1.0 - lkj.least);
            return Ok(());
        }
        if correlation_root(side, out, lkj.least, &mut root) > 0.0 {
            return Ok(());
        }
    }
    Err(error!(
        TooCostly,
        "the least eigenvalue {} cuts away nearly all of an LKJ prior of shape {} on {side} effects, \
         so it is too costly to draw; lower the one or raise the other",
        lkj.least,
        lkj.shape
    ))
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
        let write = |output: Output| self.draw_to(model, output, (seed, stream), options);
        Draws::collect(&DrawSizes::of(model), draws, write)
    }

    pub(crate) fn draw_to(
        &self,
        model: &Model,
        mut output: Output,
        (seed, stream): (u64, u64),
        options: &Options,
    ) -> Result<()> {
        let runtime = &options.runtime()?;
        let whole = self.with_added(model)?;
        let prior = whole.settled(model, options, runtime)?;
        let is_cut = model.added() > 0 || !prior.shapes.is_empty();
        let normal = prior.normal_at(1.0).filter(|_| is_cut);
        let shaped = normal.map(|normal| Shaped::new(model, normal.0, &prior.shapes, runtime));
        let shaped = shaped.transpose()?;
        let (size, random) = (prior.columns(), &mut Purpose::Prior.generator(seed, stream, 0));
        let (sizes, draws, lowering) =
            (DrawSizes::of(model), output.wanted(), Lowering::new(model, &prior));
        let mut one = Tally { dispersions: vec![0.0], positions: vec![1], ..Tally::default() };
        memory::reserve(&mut one.coefficients, size + model.effects())?;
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
            let mut next = |level: usize| match (&mut gamma, prior.dispersion_of(level)) {
                (_, DispersionPrior::Fixed(value)) => Ok(value),
                (_, DispersionPrior::Scale(scale)) => Ok(draw_scale(&scale, random)?.powi(2)),
                (Some((stream, law)), _) => stream.draw(law),
                (None, _) => Err(error!(Internal, "an estimated dispersion was not settled")),
            };
            let dispersion = next(0)?;
            one.dispersions[0] = dispersion;
            one.coefficients.resize(size + model.effects(), 0.0);
            one.scales.resize(sizes.scales() - sizes.added, 0.0);
            for (k, out) in one.scales[sizes.term_parameters..].iter_mut().enumerate() {
                *out = next(k + 1)?;
            }
            let (coefficients, mut effects) = one.coefficients.split_at_mut(size);
            coefficients.copy_from_slice(prior.centre());
            if let Some(shaped) = &shaped {
                coefficients.copy_from_slice(&shaped.draw(random, runtime)?);
            } else if let Some((normal, multiple)) = prior.normal_at(dispersion) {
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
            for (placed, term) in model.layout().zip(&prior.groups) {
                let (side, parameters) = (term.scales.len(), &mut one.scales[placed.parameters]);
                for (out, scale) in parameters.iter_mut().zip(&term.scales) {
                    *out = draw_scale(scale, random)?;
                }
                draw_correlations(term.correlation, side, random, &mut parameters[side..])?;
                let own = effects.split_off_mut(..placed.effects.len()).expect("all the effects");
                let mut root = vec![0.0; side * side];
                root_of(side, parameters, &mut root);
                own.fill_with(|| random.sample(StandardNormal));
                multiply_runs(side, &root, own);
            }
            if let Some(lowering) = &lowering {
                lowering.lift(&mut one.coefficients, Some(&mut one.scales))?;
            }
            output.append(&one, 0..1, 0)?;
            runtime.advance(1);
        }
        Ok(())
    }
}
