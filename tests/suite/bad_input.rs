//! Bad models, priors and options get their kind of error and a message that names the cause.

use crate::support::refused;
use iidglm::ErrorKind::*;
use iidglm::ndarray::{Array2, array};
use iidglm::{Envelope, Family, Link, Model, Options, Prior, Result, Sampler};

fn model(family: Family, link: Link, y: &[f64]) -> Result<Model> {
    Model::new(family, link, array![[1.0, 0.0], [1.0, 1.0]].view(), y)
}

fn poisson() -> Model {
    model(Family::Poisson, Link::Log, &[1.0, 2.0]).unwrap()
}

fn prior(covariance: Array2<f64>) -> Result<Prior> {
    Prior::normal(&vec![0.0; covariance.nrows()], covariance.view(), 1.0)
}

#[test]
fn bad_data() {
    let design = |x: Array2<f64>| Model::new(Family::Poisson, Link::Log, x.view(), &[1.0]);
    refused(design(Array2::zeros((0, 2))), InvalidArgument, "rows is 0");
    refused(design(Array2::zeros((1, 0))), InvalidArgument, "columns is 0");
    refused(design(Array2::zeros((1, 10_001))), InvalidArgument, "from 1 to 10000");
    refused(design(array![[1.0, f64::NAN]]), InvalidData, "x is NaN in row 1, column 2");
    refused(
        model(Family::Poisson, Link::Logit, &[1.0, 2.0]),
        Unsupported,
        "lacks the logit link; use log",
    );
    refused(
        model(Family::Poisson, Link::Log, &[1.0]),
        InvalidData,
        "y has 1 values, but x has 2 rows",
    );
    refused(model(Family::Poisson, Link::Log, &[1.0, -1.0]), InvalidData, "y is -1.0 in row 2");
    refused(model(Family::Binomial, Link::Probit, &[3.0, 0.0]), InvalidData, "trials as weights");
    refused(model(Family::Gamma, Link::Log, &[1.0, 0.0]), InvalidData, "greater than 0");
    refused(
        model(Family::Gaussian, Link::Identity, &[f64::INFINITY, 0.0]),
        InvalidData,
        "y is inf in row 1",
    );
    refused(poisson().with_weights(&[1.0, -0.5]), InvalidData, "weights is -0.5 in row 2");
    refused(
        poisson().with_offset(&[f64::NEG_INFINITY, 0.0]),
        InvalidData,
        "offset is -inf in row 1",
    );
}

#[test]
fn bad_priors() {
    refused(prior(array![[1.0, 0.5], [0.4, 1.0]]), InvalidPrior, "not symmetric: row 1, column 2");
    refused(prior(array![[1.0, 2.0], [2.0, 1.0]]), InvalidPrior, "not positive definite: column 2");
    refused(prior(array![[0.1, 0.3], [0.3, 0.9]]), InvalidPrior, "not positive definite: column 2");
    refused(prior(array![[f64::NAN]]), InvalidPrior, "NaN in row 1, column 1");
    refused(Prior::normal(&[0.0], Array2::eye(2).view(), 1.0), InvalidPrior, "2 by 2");
    refused(Prior::normal(&[0.0], Array2::eye(1).view(), 0.0), InvalidPrior, "dispersion is 0.0");
    let build = |prior: Result<Prior>| Envelope::new(&poisson(), &prior?, &Options::default());
    refused(build(prior(Array2::eye(3))), InvalidPrior, "3 coefficients, but the model has 2");
    refused(
        build(Prior::normal(&[0.0; 2], Array2::eye(2).view(), 2.0)),
        InvalidPrior,
        "quasi-Poisson",
    );
    refused(
        build(Prior::normal(&[900.0; 2], (Array2::eye(2) * 1e-307).view(), 1.0)),
        Numerical,
        "prior",
    );
}

#[test]
fn bad_options_and_buffers() {
    let build = |options: Options| Envelope::new(&poisson(), &prior(Array2::eye(2))?, &options);
    refused(build(Options::default().expected_draws(0)), InvalidArgument, "expected draws is 0");
    refused(build(Options::default().threads(5000)), InvalidArgument, "threads is 5000");
    refused(
        build(Options::default().max_candidates(f64::NAN)),
        InvalidArgument,
        "candidates per draw is NaN",
    );
    let mut sampler = Sampler::new(&build(Options::default()).unwrap(), 1, 0);
    refused(sampler.log_evidence(), InvalidArgument, "draw from the sampler first");
    refused(sampler.draw(usize::MAX), InvalidArgument, "overflows");
    refused(sampler.draw(1 << 55), OutOfMemory, "out of memory");
    let short = sampler.draw_into(Array2::zeros((2, 2)).view_mut(), Some(&mut [0.0]), None);
    refused(short, BufferTooSmall, "dispersion holds 1 values");
}
