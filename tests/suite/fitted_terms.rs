//! Fits with wide terms, known covariances and dispersions by level, against the plain formulas.

use crate::support::{check_close, check_mean, line, normals, refused, sample};
use iidglm::ErrorKind::{InvalidArgument, InvalidData, Unsupported};
use iidglm::TermKind::{Correlated, Shared};
use iidglm::ndarray::{Array2, Axis, array, concatenate, s};
use iidglm::{Draws, Envelope, Family, Fit, Link, Model, Options, Prior, Quantity, ScalePrior};
use std::f64::consts::TAU;

const LEVEL: [u32; 8] = [0, 0, 1, 1, 2, 2, 2, 0];
const NOISE: [u32; 8] = [0, 1, 0, 1, 1, 1, 0, 0];
const WEIGHTS: [f64; 8] = [1.0, 2.0, 1.0, 0.5, 1.0, 1.0, 3.0, 1.0];
const SEED: (u64, u64) = (1, 0);

fn x() -> Array2<f64> {
    line(&normals(1, 8))
}

fn basis() -> Array2<f64> {
    Array2::from_shape_vec((8, 3), normals(3, 24)).unwrap()
}

fn plain() -> Model {
    Model::new(Family::Gaussian, Link::Identity, x().view(), &normals(2, 8)).unwrap()
}

fn wide(draws: usize) -> (Model, Draws, Fit) {
    let model = plain().with_term(Correlated, 3, &LEVEL, x().view()).unwrap();
    let model = model.with_term(Shared, 1, &[0; 8], basis().view()).unwrap();
    let model = model.with_dispersion_levels(2, &NOISE).unwrap().with_weights(&WEIGHTS).unwrap();
    let prior = Prior::default_for(&model, &Options::default()).unwrap();
    let draws = prior.draw(&model, draws, SEED, &Options::default()).unwrap();
    let fit = Fit::from_draws(&model, &draws).unwrap();
    (model, draws, fit)
}

fn values(fit: &Fit, quantity: Quantity) -> Array2<f64> {
    fit.values(quantity, &Options::default()).unwrap()
}

fn new_rows(fit: &Fit, level: &[u32]) -> Fit {
    let fit = fit.for_rows(x().view(), Some(&WEIGHTS), None).unwrap();
    let fit = fit.with_term_rows(0, level, x().view(), SEED).unwrap();
    fit.with_term_rows(1, &[0; 8], basis().view(), SEED).unwrap()
}

#[test]
fn predictors_likelihoods_and_variances_are_the_plain_ones() {
    let ((_, draws, fit), options) = (wide(20), &Options::default());
    let (eta, logs) =
        (values(&fit, Quantity::LinearPredictor), values(&fit, Quantity::LogLikelihood));
    let (dic, split, y) =
        (fit.dic(options).unwrap(), fit.variances(options).unwrap(), normals(2, 8));
    for (k, (b, p)) in
        draws.coefficients.rows().into_iter().zip(draws.parameters.rows()).enumerate()
    {
        let fixed = x().dot(&b.slice(s![..2])) + basis().dot(&b.slice(s![8..]));
        let (mut groups, mut residual) = (0.0, 0.0);
        for i in 0..8 {
            let (z, own) = (x()[(i, 1)], 2 + 2 * LEVEL[i] as usize);
            let (mean, variance) =
                (fixed[i] + b[own] + z * b[own + 1], p[4 + NOISE[i] as usize] / WEIGHTS[i]);
            check_close("a predictor", eta[(k, i)], mean, 1e-12);
            let truth = -0.5 * ((y[i] - mean).powi(2) / variance + (TAU * variance).ln());
            check_close("a log-likelihood", logs[(k, i)], truth, 1e-10);
            groups += (p[0] * p[0] + 2.0 * z * p[0] * p[1] * p[2] + (z * p[1]).powi(2)) / 8.0;
            residual += variance / 8.0;
        }
        check_close("the total", dic.log_likelihood[k], logs.row(k).sum(), 1e-10);
        let found = [
            split.fixed[k],
            split.residual[k],
            split.terms[(k, 0)],
            split.terms[(k, 1)],
            split.group_sd[k],
        ];
        for (found, truth) in
            found.into_iter().zip([fixed.var(1.0), residual, groups, 0.0, groups.sqrt()])
        {
            check_close("a variance", found, truth, 1e-10);
        }
    }
    assert_eq!(values(&new_rows(&fit, &LEVEL), Quantity::LinearPredictor), eta);
}

#[test]
fn unseen_groups_and_responses_have_each_draw_s_spread() {
    let ((_, draws, fit), simulated) = (wide(20_000), Quantity::Simulated { seed: 1, stream: 0 });
    let unseen = new_rows(&fit, &[7, 7, 9, 1, 1, 1, 1, 1]);
    let none = new_rows(&fit, &[Fit::NO_LEVEL; 8]);
    let effects = values(&unseen, Quantity::Mean) - values(&none, Quantity::Mean);
    let z = x().column(1).to_vec();
    for (i, j, shared) in [(0, 0, 1.0), (0, 1, 1.0), (2, 2, 1.0), (0, 2, 0.0)] {
        let scaled = effects.rows().into_iter().zip(draws.scales.rows()).map(|(b, p)| {
            let of =
                |a: f64, b: f64| p[0] * p[0] + (a + b) * p[0] * p[1] * p[2] + a * b * p[1] * p[1];
            (b[i] * b[j] - shared * of(z[i], z[j])) / (of(z[i], z[i]) * of(z[j], z[j])).sqrt()
        });
        check_mean("a covariance", scaled, 0.0);
    }
    refused(none.values(simulated, &Options::default()), InvalidData, "need their levels");
    let noise = values(&none.with_dispersion_levels(&NOISE).unwrap(), simulated)
        - values(&none, Quantity::Mean);
    for (i, &weight) in WEIGHTS[..2].iter().enumerate() {
        let squares = noise.column(i).pow2() * weight / draws.parameters.column(4 + i);
        check_mean("a response", squares, 1.0);
    }
    refused(fit.with_term_rows(0, &LEVEL, basis().view(), SEED), InvalidData, "fitted with 2");
}

#[test]
fn a_fit_without_effects_does_all_that_needs_none() {
    let (model, mut draws, whole) = wide(20);
    let fit = Fit::from_parameters(
        &model,
        draws.coefficients.slice(s![.., ..2]),
        draws.parameters.view(),
    )
    .unwrap();
    refused(fit.values(Quantity::Mean, &Options::default()), Unsupported, "were left out");
    let unseen =
        |fit: &Fit| values(&new_rows(fit, &[5; 8]).without_term(1).unwrap(), Quantity::Mean);
    assert_eq!(unseen(&fit), unseen(&whole));
    draws.parameters[(3, 2)] = 1.5;
    refused(Fit::from_draws(&model, &draws), InvalidArgument, "no correlation matrix");
}

/// The same model has a column for each level, and the covariance in its normal prior.
#[test]
fn a_known_covariance_is_that_of_the_effects() {
    let known = array![
        [1.0, 0.5, 0.25, 0.5],
        [0.5, 1.0, 0.1, 0.3],
        [0.25, 0.1, 2.0, 0.9],
        [0.5, 0.3, 0.9, 1.0]
    ];
    let (z, options) = (normals(5, 8), &Options::default());
    let grouped = plain().with_groups(4, &LEVEL, Some(&z)).unwrap();
    let model = grouped.with_known_covariance(0, known.view()).unwrap();
    let columns = Array2::from_shape_fn((8, 4), |(i, g)| z[i] * f64::from(LEVEL[i] as usize == g));
    let dense = concatenate![Axis(1), x(), columns];
    let dense = Model::new(Family::Gaussian, Link::Identity, dense.view(), &normals(2, 8)).unwrap();
    let mut covariance = Array2::eye(6);
    covariance.slice_mut(s![2.., 2..]).assign(&(&known * 2.25));
    let truth =
        Envelope::new(&dense, &Prior::normal(&[0.0; 6], covariance.view(), 0.5).unwrap(), options)
            .unwrap();
    let prior = Prior::normal(&[0.0; 2], Array2::eye(2).view(), 0.5).unwrap();
    let prior = prior.with_group_scale(&ScalePrior::fixed(1.5).unwrap()).unwrap();
    let envelope = Envelope::new(&model, &prior, options).unwrap();
    let (draws, evidence) = sample(&envelope, 20_000);
    check_close("the evidence", evidence.estimate, truth.log_evidence_bound().unwrap(), 1e-6);
    let before = prior.draw(&model, 20_000, SEED, options).unwrap().coefficients;
    for j in 0..6 {
        check_close("the mode", envelope.mode()[j], truth.mode()[j], 1e-8);
        check_mean("a posterior mean", draws.coefficients.column(j).to_vec(), truth.mode()[j]);
        check_mean("a prior covariance", &before.column(j) * &before.column(5), covariance[(j, 5)]);
    }
    let fit = Fit::from_draws(&model, &draws).unwrap();
    refused(
        fit.with_levels(0, &[4; 8], Some(&z), SEED),
        Unsupported,
        "says nothing of a new group",
    );
    refused(
        grouped.with_known_covariance(0, Array2::ones((4, 4)).view()),
        InvalidData,
        "level 2 has no variance",
    );
    refused(grouped.with_known_covariance(0, Array2::eye(3).view()), InvalidData, "has 4 levels");
    let mut lopsided = known;
    lopsided[(0, 1)] = f64::NAN;
    refused(grouped.with_known_covariance(0, lopsided.view()), InvalidData, "finite and symmetric");
}

#[test]
fn many_effects_are_the_same_in_either_layout() {
    use iidglm::ndarray::ShapeBuilder;
    let model = plain().with_groups(600, &LEVEL, None).unwrap();
    let prior = Prior::default_for(&model, &Options::default()).unwrap();
    let envelope = Envelope::new(&model, &prior, &Options::default()).unwrap();
    let mut down = Array2::zeros((37, 602).f());
    iidglm::Sampler::new(&envelope, 1, 0).draw_into(down.view_mut(), None, None).unwrap();
    assert_eq!(down, sample(&envelope, 37).0.coefficients);
}
