//! Predictions for new rows, and simulated responses against their known moments and coverage.

use crate::reference::{Case, close, fit_at};
use crate::support::{FAMILIES, LIMIT, likelihoods, refused};
use iidglm::ErrorKind::{Cancelled, InvalidArgument, InvalidData, Numerical, Unsupported};
use iidglm::ndarray::{Array2, ShapeBuilder, array, s};
use iidglm::{
    Envelope, Family, Fit, Link, Model, Options, Prior, Quantity, Residual, Result, Sampler,
    Summary, Weighting,
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::{Binomial, Gamma, Poisson, StandardNormal};

const SIMULATED: Quantity = Quantity::Simulated { seed: 1, stream: 0 };

fn values(fit: &Fit, quantity: Quantity) -> Result<Array2<f64>> {
    fit.values(quantity, &Options::default())
}

fn one_row(family: Family, link: Link, y: f64, weight: f64) -> Model {
    Model::new(family, link, array![[1.0]].view(), &[y]).unwrap().with_weights(&[weight]).unwrap()
}

#[test]
fn doubling_the_exposure_doubles_a_poisson_mean() {
    let case = Case::of(Family::Poisson);
    let fit = fit_at(&case.model(), &case.r("coefficients"), 1.0);
    let offset: Vec<f64> = case.offset.iter().map(|offset| offset + 2f64.ln()).collect();
    let doubled = fit.for_rows(case.x.view(), None, Some(&offset)).unwrap();
    case.check("mean", &(values(&doubled, Quantity::Mean).unwrap() / 2.0));
}

#[test]
fn new_rows_and_draws_are_never_recycled() {
    let case = Case::of(Family::Poisson);
    let (model, x, zeros) = (&case.model(), case.x.view(), Some(&[0.0; 10][..]));
    let fit = fit_at(model, &[0.0; 3], 1.0);
    refused(
        fit.for_rows(x.slice(s![.., ..2]), None, zeros),
        InvalidData,
        "2 columns, but the model has 3",
    );
    refused(fit.for_rows(x, None, None), InvalidData, "the model has an offset");
    refused(fit.for_rows(x, None, Some(&[0.0])), InvalidData, "offset has 1 values");
    refused(fit.for_rows(x, Some(&[1.0; 5]), zeros), InvalidData, "weights has 5 values");
    let new = fit.for_rows(x, None, zeros).unwrap();
    refused(values(&new, Quantity::Residual(Residual::Pearson)), Unsupported, "no response");
    refused(new.dic(&Options::default()), Unsupported, "no response");
    refused(Fit::new(model, x, &[1.0; 2]), InvalidArgument, "one for each of the 10 draws");
    refused(Fit::new(model, x, &[2.0]), InvalidArgument, "it must be 1");
    refused(Fit::new(model, x.t(), &[1.0]), InvalidArgument, "10 columns");
}

#[test]
fn simulated_responses_have_the_moments_of_their_family() {
    use {Family::*, Weighting::*};
    // The family, weighting, weight, dispersion, mean and variance.
    for (family, weighting, weight, dispersion, mean, variance) in [
        (Gaussian, Precision, 4.0, 2.0, -1.0, 0.5),
        (Gaussian, Frequency, 4.0, 2.0, -1.0, 2.0),
        (Gaussian, Precision, 0.0, 2.0, -1.0, 2.0),
        (Gamma, Precision, 4.0, 2.0, 3.0, 4.5),
        (Gamma, Frequency, 4.0, 2.0, 3.0, 18.0),
        (Poisson, Precision, 2.5, 1.0, 5.0, 2.0),
        (Poisson, Frequency, 2.5, 1.0, 5.0, 5.0),
        (Poisson, Precision, 1.0, 1.0, 1e12, 1e12),
        (Poisson, Precision, 1.0, 1.0, 9e16, 9e16),
        (Poisson, Precision, 1.0, 1.0, 5e21, 5e21),
        (QuasiPoisson, Precision, 2.0, 3.0, 4.0, 6.0),
        (QuasiPoisson, Precision, 2.0, 0.5, 4.0, 1.0),
        (Binomial, Frequency, 8.0, 1.0, 0.2, 0.02),
        (Binomial, Precision, 1e15, 1.0, 0.2, 0.16e-15),
        (QuasiBinomial, Precision, 8.0, 3.0, 0.2, 0.06),
        (QuasiBinomial, Precision, 8.0, 0.5, 0.2, 0.01),
        (QuasiBinomial, Precision, 2.5, 1.0, 0.2, 0.064),
        (QuasiBinomial, Precision, 2.0, 9.0, 0.2, 0.16),
    ] {
        let (link, eta) = match family {
            Gaussian => (Link::Identity, mean),
            Binomial | QuasiBinomial => (Link::Logit, f64::ln(mean / (1.0 - mean))),
            _ => (Link::Log, mean.ln()),
        };
        let model = one_row(family, link, 1.0, weight).with_weighting(weighting);
        let fit =
            Fit::new(&model, Array2::from_elem((100_000, 1), eta).view(), &[dispersion]).unwrap();
        let z = (values(&fit, SIMULATED).unwrap() - mean) / f64::sqrt(variance);
        for deviations in [z.clone(), z.pow2() - 1.0] {
            let score = deviations.sum() / deviations.pow2().sum().sqrt();
            assert!(score.abs() < LIMIT, "{family}, weight {weight}, mean {mean}: {score}");
        }
    }
}

/// With the truth drawn from the prior, a new response's rank among the simulated ones is uniform.
/// Ties are broken at random.
#[test]
fn predictive_intervals_reach_their_nominal_coverage() {
    const REPEATS: usize = 600;
    let (mut random, options) =
        (ChaCha8Rng::seed_from_u64(3), &Options::default().expected_draws(99));
    let x = array![[1.0, -1.0], [1.0, -0.3], [1.0, 0.4], [1.0, 1.0], [1.0, 1.5]];
    for (family, link) in FAMILIES {
        let mut covered = [0.0; 2];
        for repeat in 0..REPEATS as u64 {
            let (phi, prior) = match family {
                Family::Gaussian => {
                    let phi = 1.0 / random.sample(Gamma::new(3.0, 0.5).unwrap());
                    (
                        phi,
                        Prior::independent_normal_gamma(
                            &[0.0; 2],
                            Array2::eye(2).view(),
                            3.0,
                            2.0,
                            (0.0, f64::INFINITY),
                        ),
                    )
                }
                _ => {
                    let phi = if family == Family::Gamma { 2.0 } else { 1.0 };
                    (phi, Prior::normal(&[0.0; 2], Array2::eye(2).view(), phi))
                }
            };
            let beta =
                array![random.sample::<f64, _>(StandardNormal), random.sample(StandardNormal)];
            let y = x.dot(&beta).mapv(|eta: f64| {
                let chance = match link {
                    Link::Logit => 1.0 / (1.0 + (-eta).exp()),
                    Link::Probit => 0.5 * libm::erfc(-eta / 2f64.sqrt()),
                    _ => 1.0 - (-eta.exp()).exp(),
                };
                match family {
                    Family::Gaussian => {
                        eta + f64::sqrt(phi / 8.0) * random.sample::<f64, _>(StandardNormal)
                    }
                    Family::Gamma => random.sample(Gamma::new(4.0, eta.exp() / 4.0).unwrap()),
                    Family::Poisson => random.sample(Poisson::new(8.0 * eta.exp()).unwrap()) / 8.0,
                    _ => random.sample(Binomial::new(8, chance).unwrap()) as f64 / 8.0,
                }
            });
            let model = Model::new(family, link, x.slice(s![..4, ..]), &y.to_vec()[..4]).unwrap();
            let model = model.with_weights(&[8.0; 4]).unwrap();
            let envelope = Envelope::new(&model, &prior.unwrap(), options).unwrap();
            let fit =
                Fit::from_draws(&model, &Sampler::new(&envelope, repeat, 0).draw(99).unwrap());
            let new = fit.unwrap().for_rows(x.slice(s![4.., ..]), Some(&[8.0]), None).unwrap();
            let simulated = values(&new, Quantity::Simulated { seed: repeat, stream: 0 }).unwrap();
            let ties = simulated.iter().filter(|&&value| value == y[4]).count();
            let rank = simulated.iter().filter(|&&value| value < y[4]).count()
                + random.random_range(0..=ties);
            covered[0] += f64::from((25..75).contains(&rank)) / REPEATS as f64;
            covered[1] += f64::from((5..95).contains(&rank)) / REPEATS as f64;
        }
        println!("{family}, {link}: 50% and 90% intervals cover {covered:.3?}");
        for (covered, level) in covered.into_iter().zip([0.5, 0.9]) {
            assert!(
                (covered - level).abs() < LIMIT * f64::sqrt(level * (1.0 - level) / REPEATS as f64)
            );
        }
    }
}

#[test]
fn extreme_means_give_a_value_or_a_clear_error() {
    let simulate = |family, link, weight, eta| {
        values(&fit_at(&one_row(family, link, 1.0, weight), &[eta], 1.0), SIMULATED)
    };
    assert_eq!(simulate(Family::Poisson, Link::Log, 1.0, -800.0).unwrap()[(0, 0)], 0.0);
    assert_eq!(simulate(Family::Binomial, Link::Cloglog, 3.0, 800.0).unwrap()[(0, 0)], 1.0);
    assert!(simulate(Family::Gamma, Link::Log, 1e-9, -800.0).unwrap()[(0, 0)] > 0.0);
    for family in [Family::Poisson, Family::Gamma] {
        refused(simulate(family, Link::Log, 1.0, 800.0), Numerical, "draw 1, row 1");
    }
    refused(simulate(Family::Binomial, Link::Logit, 2.5, 0.0), InvalidData, "whole trials");
}

#[test]
fn residuals_keep_their_digits_at_the_extremes() {
    let residual = |family, link, y, kind, eta| {
        values(&fit_at(&one_row(family, link, y, 1.0), &[eta], 1.0), Quantity::Residual(kind))
            .unwrap()[(0, 0)]
    };
    let near = residual(Family::Poisson, Link::Log, 1e12, Residual::Deviance, (1e12f64 - 1e3).ln());
    assert!((near - 1e-3).abs() < 1e-8);
    let sure = residual(Family::Binomial, Link::Logit, 1.0, Residual::Pearson, 80.0);
    close("Pearson", [&(sure * 40f64.exp())], &[1.0], 1e-13);
    close(
        "deviance",
        [&residual(Family::Binomial, Link::Logit, 0.0, Residual::Deviance, 5000.0)],
        &[-100.0],
        1e-13,
    );
    for (family, link) in likelihoods() {
        for kind in [Residual::Deviance, Residual::Pearson, Residual::Response, Residual::Working] {
            for y in [0.0, 0.5, 1.0].into_iter().skip(usize::from(family == Family::Gamma)) {
                for eta in [-1e200, -800.0, -40.0, 0.0, 40.0, 710.0, 1e200] {
                    assert!(
                        !residual(family, link, y, kind, eta).is_nan(),
                        "{link} {kind:?} {y} {eta}"
                    );
                }
            }
        }
    }
}

#[test]
fn results_depend_on_no_thread_count_layout_or_row_of_weight_0() {
    let options = &Options::default().threads(1);
    for case in Case::all() {
        let centre = case.r("coefficients");
        let beta = Array2::from_shape_fn((9001, 3), |(i, j)| centre[j] + 1e-6 * i as f64);
        let [fit, padded] = [case.model(), case.padded().model()]
            .map(|model| Fit::new(&model, beta.view(), &[1.0]).unwrap());
        for quantity in [Quantity::LogLikelihood, Quantity::Residual(Residual::Deviance), SIMULATED]
        {
            let (whole, mut other) =
                (fit.values(quantity, options).unwrap(), Array2::zeros((9001, 11).f()));
            padded.values_into(quantity, &Options::default().threads(7), other.view_mut()).unwrap();
            assert!(whole == other.slice(s![.., 1..]), "{} {quantity:?}", case.name);
            let summary = fit.summary(quantity, &[0.1, 0.9], &Options::default().threads(2));
            assert_eq!(summary, Summary::new(whole.view(), &[0.1, 0.9], options));
        }
        let (means, mut out) = (values(&fit, Quantity::Mean).unwrap(), Array2::zeros((9001, 10)));
        fit.simulate_around(means.view(), Some(&case.weights), (1, 0), options, out.view_mut())
            .unwrap();
        assert!(out == values(&fit, SIMULATED).unwrap());
        assert!(out != values(&fit, Quantity::Simulated { seed: 1, stream: 1 }).unwrap());

        let y = Array2::from_shape_fn((9001, 10), |(_, i)| case.y[i]);
        fit.residuals_of(Residual::Pearson, y.view(), options, out.view_mut()).unwrap();
        assert!(out == values(&fit, Quantity::Residual(Residual::Pearson)).unwrap());
        refused(fit.waic(&Options::default().progress(|_| false)), Cancelled, "cancelled");
    }
}
