//! Draws from a prior against the distribution functions of its parts.

use crate::support::{LIMIT, Problem, check_counts, refused};
use iidglm::ErrorKind::Numerical;
use iidglm::ndarray::array;
use iidglm::{Draws, Family, Fit, Link, Model, Options, Prior, Quantity, ScalePrior};
use std::f64::consts::SQRT_2;

const DRAWS: usize = 40_000;

fn draw(prior: &Prior, model: &Model) -> Draws {
    prior.draw(model, DRAWS, (1, 0), &Options::default()).unwrap()
}

fn normal(x: f64) -> f64 {
    0.5 * libm::erfc(-x / SQRT_2)
}

/// Fails unless these values of a distribution function are uniform.
fn check_uniform(label: &str, shares: impl Iterator<Item = f64>) {
    let mut counts = [0.0; 25];
    shares.for_each(|share| counts[(25.0 * share) as usize] += 1.0);
    check_counts(label, counts.into_iter().map(|count| (count, DRAWS as f64 / 25.0)));
}

#[test]
fn every_law_of_a_scale_is_drawn_exactly_with_its_effects() {
    let problem = Problem::small(Family::NegativeBinomial, Link::Log);
    let model = problem.model().with_groups(1, &[0; 6], None).unwrap();
    let model = model.with_groups(3, &[0, 1, 0, 1, 0, 1], None).unwrap();
    type Cumulative = fn(f64) -> f64;
    let laws: [(_, Cumulative); 6] = [
        (ScalePrior::exponential(2.0, (0.01, 1.5)), |s| -(-2.0 * s).exp()),
        (ScalePrior::exponential(1.0, (1e4, 2e4)), |s| -(1e4 - s).exp()),
        (ScalePrior::half_t(1.0, 2.0, (1e-3, 1e4)), |s| (s / 2.0).atan()),
        (ScalePrior::half_t(2.0, 1.0, (3.0, 3.001)), |s| s / (2.0 + s * s).sqrt()),
        (ScalePrior::half_t(f64::INFINITY, 0.5, (4.0, 9.0)), |s| -normal(-2.0 * s)),
        (ScalePrior::gamma_precision(1.0, 3.0, (0.1, 50.0)), |s| (-3.0 / (s * s)).exp()),
    ];
    for (scale, cumulative) in laws {
        let (scale, fixed) = (scale.unwrap(), ScalePrior::fixed(0.7).unwrap());
        let prior = problem.prior().with_group_scale(&fixed).unwrap();
        let prior = prior.with_group_scale(&scale).unwrap().with_dispersion_scale(&scale).unwrap();
        let (draws, label) = (draw(&prior, &model), &format!("{scale:?}"));
        let (low, high) = (cumulative(scale.bounds().0), cumulative(scale.bounds().1));
        let share = |s: f64| (cumulative(s) - low) / (high - low);
        check_uniform(label, draws.scales.column(1).iter().map(|&s| share(s)));
        check_uniform(label, draws.dispersion.iter().map(|square| share(square.sqrt())));
        let (effect, last) = (draws.coefficients.column(2), draws.coefficients.column(5));
        check_uniform(label, effect.iter().map(|effect| normal(effect / 0.7)));
        check_uniform(label, (&last / &draws.scales.column(1)).into_iter().map(normal));
    }
}

#[test]
fn conjugate_coefficients_scale_with_the_dispersion() {
    let problem = Problem::small(Family::Gaussian, Link::Identity);
    let prior = Prior::normal_gamma(&problem.mean, problem.covariance.view(), 1.0, 2.0).unwrap();
    let draws = draw(&prior, &problem.model());
    check_uniform("dispersion", draws.dispersion.iter().map(|at| (-2.0 / at).exp()));
    // Their sum has mean 0.2, and variance 9 times the dispersion.
    let sums = draws.coefficients.dot(&array![1.0, 1.0]).into_iter().zip(&draws.dispersion);
    check_uniform("sum", sums.map(|(sum, at)| normal((sum - 0.2) / (3.0 * at.sqrt()))));

    let again = |seed| prior.draw(&problem.model(), 5, seed, &Options::default()).unwrap();
    assert_eq!(again((1, 0)).coefficients.row(4), draws.coefficients.row(4));
    assert!(again((1, 1)) != again((1, 0)) && again((2, 0)) != again((1, 0)));
    let vague = Prior::gamma(&[0.0; 2], 1e-3, 1e-3, (0.0, f64::INFINITY)).unwrap();
    let overflow = vague.draw(&problem.model(), 100, (1, 0), &Options::default());
    refused(overflow, Numerical, "bound the dispersion");
}

#[test]
fn a_fit_of_them_gives_the_prior_predictive() {
    let (x, options) = (array![[1.0]], &Options::default());
    let model = Model::new(Family::Poisson, Link::Log, x.view(), &[0.0]).unwrap();
    let model = model.with_groups(1, &[0], None).unwrap();
    let prior = Prior::normal(&[1.0], array![[0.16]].view(), 1.0).unwrap();
    let prior = prior.with_group_scale(&ScalePrior::fixed(0.3).unwrap()).unwrap();
    let fit = Fit::from_draws(&model, &draw(&prior, &model)).unwrap();
    let counts = fit.values(Quantity::Simulated { seed: 1, stream: 0 }, options).unwrap();
    let error = counts.std(1.0) / (DRAWS as f64).sqrt();
    assert!((counts.mean().unwrap() - 1.125f64.exp()).abs() < LIMIT * error);
}
