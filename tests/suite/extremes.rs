//! Models at the edge of double precision, of kinds that the fuzzer has found.

use iidglm::ndarray::array;
use iidglm::{
    Draws, Envelope, ErrorKind, Family, Link, Method, Model, Options, Prior, Result, Sampler,
};

const DRAWS: usize = 20_000;

/// One probit success with predictor `x`, under a normal prior with variance 1.
fn one_success(x: f64, prior_mean: f64, method: Method) -> Result<Draws> {
    let model = Model::new(Family::Binomial, Link::Probit, array![[x]].view(), &[1.0])?;
    let prior = Prior::normal(&[prior_mean], array![[1.0]].view(), 1.0)?;
    let envelope = Envelope::new(&model, &prior, &Options::default().method(method))?;
    Sampler::new(&envelope, 1, 0).draw(DRAWS)
}

/// Checks the mean and the variance to five standard errors.
fn check_moments(draws: &Draws, mean: f64, variance: f64) {
    let standardised = draws.coefficients.mapv(|draw| (draw - mean) / variance.sqrt());
    let error = (DRAWS as f64).sqrt().recip();
    assert!(standardised.mean().unwrap().abs() < 5.0 * error);
    assert!((standardised.pow2().mean().unwrap() - 1.0).abs() < 5.0 * 3f64.sqrt() * error);
}

#[test]
fn a_probit_row_far_in_its_tail_acts_as_a_normal_one() {
    for method in [Method::Transport, Method::Grid] {
        for prior_mean in [-1e4, -1e6, -1e8] {
            check_moments(&one_success(1.0, prior_mean, method).unwrap(), prior_mean / 2.0, 0.5);
        }
    }
}

#[test]
fn a_sheer_wall_halves_the_prior_or_is_refused() {
    let mean = (2.0 / std::f64::consts::PI).sqrt();
    let refusals = [ErrorKind::TooCostly, ErrorKind::Numerical];
    for decades in (6..=306).step_by(6) {
        match one_success(10f64.powi(decades), 0.0, Method::Transport) {
            Ok(draws) => check_moments(&draws, mean, 1.0 - mean * mean),
            Err(error) => assert!(decades > 60 && refusals.contains(&error.kind()), "{error}"),
        }
    }
}
