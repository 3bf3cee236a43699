//! Models in which a rounding error is magnified, against closed forms and high-precision values.

use crate::support::{LIMIT, check_counts, check_evidence, refused, sample};
use iidglm::ndarray::{Array1, Array2, ArrayView1, array};
use iidglm::{Envelope, ErrorKind, Family, Link, Method, Model, Options, Prior, Result, Weighting};
use std::f64::consts::{SQRT_2, TAU};

const DRAWS: usize = 20_000;
const OPEN: (f64, f64) = (0.0, f64::INFINITY);
/// The inverse of the shape `s` with `ln s - digamma(s) = 1/4`.
const GAMMA_MODE: f64 = 0.464_717_175_390_243_43;

fn build(model: &Model, prior: Result<Prior>) -> Result<Envelope> {
    Envelope::new(model, &prior.unwrap(), &Options::default())
}

fn gaussian(x: &Array2<f64>, y: &[f64]) -> Model {
    Model::new(Family::Gaussian, Link::Identity, x.view(), y).unwrap()
}

/// Checks the mean and the standard deviation of nearly normal values.
#[track_caller]
fn check_normal(values: ArrayView1<f64>, mean: f64, sd: f64) {
    let (scores, error) = ((&values - mean) / sd, (values.len() as f64).sqrt().recip());
    let (mean, sd) = (scores.mean().unwrap(), scores.std(0.0));
    assert!(mean.abs() < LIMIT * error && (sd - 1.0).abs() < LIMIT * error / SQRT_2, "{mean} {sd}");
}

/// The two rows differ by 5e-15 of their length, and the offset makes their slopes 5e8.
#[test]
fn a_direction_that_only_an_offset_makes_matter_survives_many_columns() {
    let mut x = Array2::zeros((2, 32));
    (x[(0, 0)], x[(1, 0)], x[(1, 1)]) = (1.0, -1.0, 1.0);
    let mut covariance = Array2::eye(32);
    (covariance[(0, 0)], covariance[(1, 1)]) = (1e14, 25e-16);
    let pull = 20f64.exp();
    for (family, link, y, offset, slope) in [
        (Family::Poisson, Link::Log, 0.0, 20.0, pull),
        (Family::Binomial, Link::Cloglog, 0.0, 20.0, pull),
        (Family::Gamma, Link::Log, 1.0, -20.0, -pull),
        (Family::Gaussian, Link::Identity, 0.0, pull, pull),
        (Family::Binomial, Link::Probit, 0.0, pull, pull),
    ] {
        let model = Model::new(family, link, x.view(), &[y; 2]).unwrap();
        let prior = Prior::normal(&[0.0; 32], covariance.view(), 1.0);
        let envelope = build(&model.with_offset(&[offset; 2]).unwrap(), prior).unwrap();
        check_normal(sample(&envelope, DRAWS).0.coefficients.column(1), -25e-16 * slope, 5e-8);
    }
}

/// With so many observations the posterior is normal about the maximum-likelihood dispersion.
#[test]
fn huge_frequency_weights_give_the_dispersion_or_a_refusal() {
    let x = array![[1.0], [1.0]];
    let counted = |family, link, count: f64| {
        let model = Model::new(family, link, x.view(), &[0.5, 2.0]).unwrap();
        model.with_weights(&[count; 2]).unwrap().with_weighting(Weighting::Frequency)
    };
    let fixed = || Prior::gamma(&[0.0], 1.0, 1.0, OPEN);
    let conjugate = || Prior::normal_gamma(&[0.0], array![[1.0]].view(), 1.0, 1.0);
    let independent =
        || Prior::independent_normal_gamma(&[0.0], array![[1.0]].view(), 1.0, 1.0, OPEN);
    type MakePrior<'a> = &'a dyn Fn() -> Result<Prior>;
    let cases: [(_, _, MakePrior, f64, f64); 4] = [
        (Family::Gamma, Link::Log, &fixed, GAMMA_MODE, 0.433_534),
        (Family::Gaussian, Link::Identity, &fixed, 2.125, 2.125),
        (Family::Gaussian, Link::Identity, &conjugate, 0.5625, 0.5625),
        (Family::Gaussian, Link::Identity, &independent, 0.5625, 0.5625),
    ];
    for (family, link, prior, mean, spread) in cases {
        for count in [1e10, 1e13, 1e16, 1e20] {
            let envelope = build(&counted(family, link, count), prior()).unwrap();
            let dispersion = Array1::from(sample(&envelope, DRAWS).0.dispersion);
            check_normal(dispersion.view(), mean, spread / count.sqrt());
        }
        let outcome = build(&counted(family, link, 1e29), prior());
        refused(outcome, ErrorKind::Numerical, "smaller frequency weights");
    }
}

/// Two rows, which two or more columns fit exactly. The prior's rate lets the dispersion reach 1e-100.
#[test]
fn a_saturated_model_has_no_residual_sum_of_squares() {
    const STEP: f64 = 0.01;
    let (y, rate) = ([1.3, -0.4], 1e-100f64);
    let wide = array![[1.0, 0.3, -0.7, 0.1], [1.0, 1.7, 0.2, 0.9]];
    for (x, shape) in [
        (array![[1.0, 0.3], [1.0, 1.7]], 1e-3),
        (array![[1.0, 0.3], [1.0, 1.7]], 2.0),
        (wide, 1e-3),
    ] {
        let (gram, identity) = (x.dot(&x.t()), Array2::eye(x.ncols()));
        let density = |log: f64| {
            let (a, b, c) = (gram[(0, 0)] + log.exp(), gram[(0, 1)], gram[(1, 1)] + log.exp());
            let determinant = a * c - b * b;
            let form = (c * y[0] * y[0] - 2.0 * b * y[0] * y[1] + a * y[1] * y[1]) / determinant;
            let prior = shape * (rate.ln() - log) - rate * (-log).exp() - libm::lgamma(shape);
            (prior - 0.5 * form).exp() / (TAU * determinant.sqrt())
        };
        // Unit bins of the log dispersion from -240.
        let mass = |bin: i32| {
            let nodes = (0..100).map(|k| f64::from(bin - 240) + STEP * (f64::from(k) + 0.5));
            STEP * nodes.map(density).sum::<f64>()
        };
        let masses: Vec<f64> = (0..280).map(mass).collect();
        let total: f64 = masses.iter().sum();

        let mean = vec![0.0; x.ncols()];
        let prior = Prior::independent_normal_gamma(&mean, identity.view(), shape, rate, OPEN);
        let (draws, evidence) = sample(&build(&gaussian(&x, &y), prior).unwrap(), DRAWS);
        let mut counts = vec![0.0; masses.len()];
        draws.dispersion.iter().for_each(|value| counts[(value.ln() + 240.0) as usize] += 1.0);
        let expected = masses.iter().map(|mass| DRAWS as f64 * mass / total);
        check_counts("saturated", counts.into_iter().zip(expected));
        check_evidence("saturated", evidence, total.ln());
    }
}

/// The four Gaussian priors about `mean`, with a dispersion near `level`.
fn priors(mean: &[f64], level: f64) -> [Result<Prior>; 4] {
    let covariance = Array2::eye(mean.len()) * level;
    [
        Prior::normal(mean, covariance.view(), level),
        Prior::normal_gamma(mean, Array2::eye(mean.len()).view(), 2.0, level),
        Prior::independent_normal_gamma(mean, covariance.view(), 2.0, level, OPEN),
        Prior::gamma(mean, 2.0, level, OPEN),
    ]
}

/// The residuals are a few of the response's last digits. Every number here is exact, so the model
/// is the one with the line taken out.
#[test]
fn a_vast_line_under_the_response_changes_neither_evidence_nor_dispersion() {
    let x = array![[1.0, 0.0], [1.0, 1.0], [1.0, 3.0], [1.0, 3.0], [1.0, 7.0]];
    let line = [3.0 * 2f64.powi(30), -5.0 * 2f64.powi(20)];
    for digits in [1.0, 32.0, 4096.0] {
        let unit = digits * 2f64.powi(-21);
        let small = array![3.0, -1.0, 4.0, 1.0, -5.0] * unit;
        let vast = &small + &x.dot(&ArrayView1::from(&line));
        let models = [small, vast].map(|y| gaussian(&x, &y.to_vec()));
        let level = 4.0 * unit * unit;
        for (plain, shifted) in priors(&[0.0; 2], level).into_iter().zip(priors(&line, level)) {
            let (truth, true_evidence) = sample(&build(&models[0], plain).unwrap(), DRAWS);
            let (draws, evidence) = sample(&build(&models[1], shifted).unwrap(), DRAWS);
            let error = evidence.standard_error.hypot(true_evidence.standard_error);
            assert!((evidence.estimate - true_evidence.estimate).abs() < LIMIT * error + 1e-8);
            let logs = (Array1::from(draws.dispersion) / Array1::from(truth.dispersion)).ln();
            let error = logs.std(0.0) / (DRAWS as f64).sqrt();
            assert!(logs.mean().unwrap().abs() < LIMIT * error + 1e-8, "{digits}");
        }
        let [prior, ..] = priors(&line, level);
        let shifted = build(&models[1], prior).unwrap();
        // (X'X + I)^-1 X'y, to the last digit of each coefficient.
        let mean = [432.0 / 218.0, -154.0 / 218.0];
        for ((mode, line), mean) in shifted.mode().iter().zip(line).zip(mean) {
            assert!((mode - line - unit * mean).abs() <= f64::EPSILON * line.abs());
        }
        for method in [Method::Grid, Method::Transport] {
            let [prior, ..] = priors(&line, level);
            let options = Options::default().method(method);
            let envelope = Envelope::new(&models[1], &prior.unwrap(), &options).unwrap();
            check_evidence(
                "vast",
                sample(&envelope, DRAWS).1,
                shifted.log_evidence_bound().unwrap(),
            );
        }
    }
}

#[test]
fn residuals_that_are_all_rounding_error_are_refused() {
    let x = array![[1.0, 0.0], [1.0, 3.0], [1.0, 6.0]];
    let exact = gaussian(&x, &[0.0, 1.0, 2.0]);
    let identity = Array2::eye(2);
    for prior in [
        Prior::normal(&[0.0; 2], identity.view(), 1e-100),
        Prior::independent_normal_gamma(&[0.0; 2], identity.view(), 1.0, 1e-100, OPEN),
    ] {
        refused(build(&exact, prior), ErrorKind::Numerical, "double precision");
    }
    // The logarithm of this response is 1 in doubles, but not in truth.
    let model = Model::new(Family::Gamma, Link::Log, array![[1.0]].view(), &[1f64.exp()]).unwrap();
    let on_precision = |bounds| Prior::gamma(&[1.0], 1.0, 1e-100, bounds);
    refused(build(&model, on_precision(OPEN)), ErrorKind::Numerical, "rounding error");
    build(&model, on_precision((1e-9, f64::INFINITY))).unwrap();
}

/// The likelihood is a step at 0, so the evidence is the prior's mass on one side.
#[test]
fn the_evidence_is_right_when_the_mode_is_far_from_a_wall() {
    let binomial = [Link::Logit, Link::Probit, Link::Cloglog].map(|link| (Family::Binomial, link));
    for (family, link) in binomial.into_iter().chain([(Family::Poisson, Link::Log)]) {
        let model = Model::new(family, link, array![[1.0]].view(), &[0.0]).unwrap();
        for (mean, method) in [-1e12, -1e14, -1e15, -1e17, -1e30]
            .into_iter()
            .flat_map(|mean| [Method::Auto, Method::Transport].map(|method| (mean, method)))
        {
            let prior = Prior::normal(&[mean], array![[4.0 * mean * mean]].view(), 1.0).unwrap();
            let envelope = Envelope::new(&model, &prior, &Options::default().method(method));
            let (label, evidence) =
                (format!("{link} {mean:e}"), sample(&envelope.unwrap(), DRAWS).1);
            check_evidence(&label, evidence, -0.368_946_415_288_656_35);
        }
    }
}
