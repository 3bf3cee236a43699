//! Laplace priors and bounds: their draws, their evidence and the draws of the prior itself.

use crate::families::{X, by_weighting, cdf, normals, options, stated};
use crate::support::{refused, sample};
use iidglm::ndarray::{Array2, array};
use iidglm::{Envelope, ErrorKind, Evidence, Family, Link, Method, Model, Prior, ScalePrior};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use std::f64::consts::PI;

const Y: [f64; 8] = [0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0];
const MEAN: [f64; 3] = [0.2, -0.3, 0.4];
const DRAWS: usize = 20_000;
const OPEN: f64 = f64::INFINITY;

fn design() -> Array2<f64> {
    Array2::from_shape_fn((8, 3), |(i, j)| X[i].powi(j as i32))
}

fn eta(at: &[f64], i: usize) -> f64 {
    at[0] + at[1] * X[i] + at[2] * X[i] * X[i]
}

/// Each coefficient is its mean, plus 0.6 of the next one's distance from its own, plus a normal.
fn chained() -> Prior {
    let root = array![[1.0, 0.6, 0.36], [0.0, 1.0, 0.6], [0.0, 0.0, 1.0]];
    Prior::normal_from_root(&MEAN, root.view(), 1.0).unwrap()
}

/// A draw of that, in which the last few coefficients are Laplace about 0.1, with a scale of 0.5.
fn from_chain(laplace: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
    let mut point = normals(3, random);
    for j in (0..3).rev() {
        point[j] += MEAN[j] + if j < 2 { 0.6 * (point[j + 1] - MEAN[j + 1]) } else { 0.0 };
        if j + laplace >= 3 {
            point[j] = 0.1 + 0.5 * (random.random::<f64>() / random.random::<f64>()).ln();
        }
    }
    point
}

#[test]
fn shapes_on_a_correlated_prior_match_weighted_draws() {
    let model = Model::new(Family::Binomial, Link::Logit, design().view(), &Y).unwrap();
    let line = (-OPEN, OPEN);
    for (laplace, bounds) in [
        (1, [line; 3]),
        (2, [line; 3]),
        (0, [line, (0.0, OPEN), line]),
        (0, [(-0.5, 0.1), (-OPEN, 0.0), (0.3, OPEN)]),
        (1, [line, line, (0.3, 2.0)]),
        (1, [(0.0, OPEN), (-1.0, 0.5), (-0.2, OPEN)]),
    ] {
        let mut prior = chained();
        for (j, &bounds) in bounds.iter().enumerate() {
            prior = prior.with_bounds(j, bounds).unwrap();
            if j + laplace >= 3 {
                prior = prior.with_laplace(j, 0.1, 0.5).unwrap();
            }
        }
        let allows = |at: &Vec<f64>| {
            at.iter().zip(bounds).all(|(at, (low, high))| (low..=high).contains(at))
        };
        let (label, from_prior) = (format!("{laplace} {bounds:?}"), |random: &mut _| {
            Some(from_chain(laplace, random)).filter(allows)
        });
        let envelope = Envelope::new(&model, &prior, &options()).unwrap();
        let (draws, evidence) = sample(&envelope, DRAWS);
        assert!(allows(&envelope.mode().to_vec()), "{label}");
        assert!(
            draws.coefficients.rows().into_iter().all(|draw| allows(&draw.to_vec())),
            "{label}"
        );
        by_weighting(&label, (draws.coefficients, evidence), from_prior, |at| {
            (0..8).map(|i| cdf(Link::Logit, (2.0 * Y[i] - 1.0) * eta(at, i)).ln()).sum()
        });
        let (own, mut none): (_, Evidence) =
            (prior.draw(&model, DRAWS, (1, 0), &options()).unwrap(), evidence);
        (none.estimate, none.standard_error) = (0.0, 0.0);
        by_weighting(&label, (own.coefficients, none), from_prior, |_| 0.0);
    }
}

/// The negative binomial shifts its own rows, and must not shift those of the prior.
#[test]
fn shapes_go_with_a_drawn_dispersion() {
    let scale = ScalePrior::exponential(1.0, (0.4, 2.0)).unwrap();
    let prior = chained().with_laplace(2, 0.1, 0.5).unwrap().with_bounds(1, (0.0, OPEN)).unwrap();
    let prior = prior.with_dispersion_scale(&scale).unwrap();
    for (family, link) in
        [(Family::Gaussian, Link::Identity), (Family::NegativeBinomial, Link::Log)]
    {
        let model = Model::new(family, link, design().view(), &Y).unwrap();
        let (draws, evidence) = sample(&Envelope::new(&model, &prior, &options()).unwrap(), DRAWS);
        let from_prior = |random: &mut ChaCha8Rng| {
            let (point, root) = (from_chain(1, random), -random.random::<f64>().ln());
            (point[1] > 0.0 && (0.4..2.0).contains(&root))
                .then(|| [point, vec![root * root]].concat())
        };
        by_weighting(
            &format!("{family}"),
            (stated(&draws, 3, 1, false), evidence),
            from_prior,
            |at| {
                let of_row = |i: usize| match family {
                    Family::Gaussian => {
                        -0.5 * ((Y[i] - eta(at, i)).powi(2) / at[3] + (2.0 * PI * at[3]).ln())
                    }
                    _ => {
                        Y[i] * eta(at, i)
                            - (Y[i] + 1.0 / at[3]) * (at[3] * eta(at, i).exp()).ln_1p()
                    }
                };
                (0..8).map(of_row).sum()
            },
        );
    }
}

#[test]
fn a_bound_in_a_family_with_a_scale_is_on_the_reported_coefficient() {
    let x = Array2::from_shape_fn((8, 2), |(i, j)| X[i].powi(j as i32));
    let model = Model::new(Family::CensoredGaussian, Link::Identity, x.view(), &Y).unwrap();
    let prior = chained().with_bounds(1, (0.3, 0.9)).unwrap().per_scale();
    let (draws, evidence) = sample(&Envelope::new(&model, &prior, &options()).unwrap(), DRAWS);
    assert!(draws.coefficients.column(1).iter().all(|slope| (0.3..=0.9).contains(slope)));
    let allows = |at: &Vec<f64>| at[2] > 0.0 && (0.3..0.9).contains(&(at[1] / at[2]));
    let from_prior = |random: &mut _| Some(from_chain(0, random)).filter(allows);
    by_weighting("scaled", (stated(&draws, 2, 1, true), evidence), from_prior, |at| {
        let of_row = |i: usize| {
            at[2].ln() - 0.5 * ((at[2] * Y[i] - at[0] - at[1] * X[i]).powi(2) + (2.0 * PI).ln())
        };
        (0..8).map(of_row).sum()
    });
}

#[test]
fn what_cannot_take_a_shape_refuses_it() {
    let model = Model::new(Family::Binomial, Link::Logit, design().view(), &Y).unwrap();
    let prior = chained().with_bounds(1, (0.0, OPEN)).unwrap();
    refused(chained().with_bounds(1, (1.0, 1.0)), ErrorKind::InvalidPrior, "lower must be less");
    refused(chained().with_laplace(3, 0.0, 1.0), ErrorKind::InvalidArgument, "the prior has 3");
    refused(chained().with_laplace(0, 0.0, -1.0), ErrorKind::InvalidPrior, "scale");
    refused(
        Envelope::new(&model, &prior, &options().method(Method::Tall)),
        ErrorKind::Unsupported,
        "no bounds",
    );
    let levels = Model::new(Family::Gaussian, Link::Identity, design().view(), &Y).unwrap();
    let levels = levels.with_dispersion_levels(2, &[0, 0, 0, 0, 1, 1, 1, 1]).unwrap();
    refused(Envelope::new(&levels, &prior, &options()), ErrorKind::Unsupported, "for each level");
    let walled = Model::new(Family::Poisson, Link::Identity, design().view(), &[0.0; 8]).unwrap();
    let below = chained().with_bounds(0, (-OPEN, -1.0)).unwrap();
    refused(
        Envelope::new(&walled, &below, &options()),
        ErrorKind::InvalidData,
        "no coefficients keep within",
    );
}
