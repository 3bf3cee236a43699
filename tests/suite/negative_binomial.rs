//! The negative binomial family at a fixed dispersion, at the ends of its range and beside MASS.

use crate::support::{LIMIT, Problem, check_counts, check_evidence, check_plane, sample};
use iidglm::ndarray::{Array2, array};
use iidglm::{
    Family, Fit, Influence, Link, MaximumLikelihood, Method, Model, Options, Prior, Quantity,
};

const FAMILY: Family = Family::NegativeBinomial;

fn problem(dispersion: f64) -> Problem {
    Problem { dispersion, ..Problem::small(FAMILY, Link::Log) }
}

#[test]
fn an_ordinary_size_and_the_least_match_quadrature() {
    for method in [Method::Grid, Method::Transport] {
        problem(0.6).check_against_quadrature(&Options::default().method(method));
        problem(1e6).check_against_quadrature(&Options::default().method(method));
    }
}

/// At this size the two families differ by 1e-11, and the textbook likelihood has lost its digits.
#[test]
fn the_greatest_size_gives_the_poisson_posterior() {
    let poisson = Problem { family: Family::Poisson, ..problem(1.0) };
    for method in [Method::Grid, Method::Transport] {
        let envelope = problem(1e-12).envelope(&Options::default().method(method));
        let (draws, evidence) = sample(&envelope, 200_000);
        let points: Vec<_> =
            draws.coefficients.rows().into_iter().map(|at| [at[0], at[1]]).collect();
        let density = |beta: [f64; 2]| poisson.log_likelihood(&beta, 1.0) + poisson.log_prior(beta);
        let truth = check_plane("size 1e12", &points, density);
        check_evidence("size 1e12", evidence, truth);
    }
}

#[test]
fn simulated_counts_have_the_likelihoods_probabilities() {
    const DRAWS: usize = 100_000;
    let (eta, options) = (Array2::from_elem((DRAWS, 1), 1.2), &Options::default());
    let simulated = Quantity::Simulated { seed: 1, stream: 0 };
    let model = Model::new(FAMILY, Link::Log, array![[1.0]].view(), &[1.0]).unwrap();
    let counts = Fit::new(&model, eta.view(), &[0.7]).unwrap().values(simulated, options).unwrap();
    let bin = |y: u8| {
        let (x, y) = (array![[1.0]], f64::from(y));
        let row = Problem { x, y: vec![y], weights: vec![1.0], offset: vec![0.0], ..problem(0.7) };
        let seen = counts.iter().filter(|&&count| count == y).count();
        (seen as f64, DRAWS as f64 * row.log_likelihood(&[1.2], 0.7).exp())
    };
    check_counts("counts", (0..80).map(bin));

    // A weight of 4 gives the mean of four counts.
    let fit = Fit::new(&model.with_weights(&[4.0]).unwrap(), eta.view(), &[0.7]).unwrap();
    let mean = 1.2f64.exp();
    let z = (fit.values(simulated, options).unwrap() - mean)
        / ((mean + 0.7 * mean * mean) / 4.0).sqrt();
    for deviations in [z.clone(), z.pow2() - 1.0] {
        assert!(deviations.sum().abs() < LIMIT * deviations.pow2().sum().sqrt());
    }
}

/// The values are those of `MASS::glm.nb(y ~ x, weights = w)`.
#[test]
fn the_classical_fit_and_influence_are_those_of_mass() {
    let x = Array2::from_shape_fn((10, 2), |(i, j)| if j == 0 { 1.0 } else { i as f64 });
    let y = [0.0, 4.0, 1.0, 9.0, 0.0, 3.0, 22.0, 5.0, 2.0, 31.0];
    let weights = [1.0, 2.0, 1.0, 1.0, 3.0, 1.0, 1.0, 2.0, 1.0, 1.0];
    let model =
        Model::new(FAMILY, Link::Log, x.view(), &y).unwrap().with_weights(&weights).unwrap();
    let options = &Options::default();
    let fit = MaximumLikelihood::new(&model, options).unwrap();
    let flat = Prior::normal(&[0.0; 2], (Array2::eye(2) * 1e12).view(), fit.dispersion).unwrap();
    let influence =
        Influence::new(&model, &flat, &fit.coefficients, fit.dispersion, options).unwrap();
    for (got, want) in [
        (fit.dispersion, 1.341666),
        (fit.coefficients[1], 0.2595975),
        (fit.standard_errors[1], 0.1270531),
        (fit.deviance, 15.82752),
        (influence.hat[4], 0.2286124),
        (influence.cooks_distance[6], 0.1724094),
        (influence.standardised[4], -3.323967),
    ] {
        assert!((got / want - 1.0).abs() < 1e-5, "{got} is not {want}");
    }
}
