//! The envelope dominates the posterior, checked with arithmetic that shares nothing with the
//! acceptance test but the map itself.

use super::solve::{Measure, TOLERANCE};
use super::*;
use crate::math::random::Purpose;

use crate::math::simd::on_every_level;
use crate::math::vector::{apply, dot};
use crate::model::prior::Normal;
use crate::testing::FAMILIES;
use crate::{Envelope, ErrorKind, Family, Link, Model, Sampler};
use ndarray::Array2;
use proptest::prelude::*;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::f64::consts::FRAC_2_PI;

struct Case {
    model: Model,
    variance: f64,
    transport: Transport,
}

fn case(
    (family, link): (Family, Link),
    shape: (usize, usize),
    variance: f64,
    draws: u64,
    seed: u64,
) -> Case {
    let mut random = Purpose::Posterior.generator(seed, 0, 0);
    let x = Array2::from_shape_simple_fn(shape, || random.sample::<f64, _>(StandardNormal));
    let response = |_| match family {
        Family::Binomial => f64::from(random.random_bool(0.4)),
        Family::Poisson => f64::from(random.random_range(0..4u8)),
        _ => random.random_range(0.1..3.0),
    };
    let y: Vec<f64> = (0..shape.0).map(response).collect();
    let model = Model::new(family, link, x.view(), &y).unwrap();
    let prior = Normal::new(&vec![0.0; shape.1], (Array2::eye(shape.1) * variance).view()).unwrap();
    let (options, runtime) = (Options::default().expected_draws(draws), Runtime::default());
    let posterior = Posterior::new(&model, &prior, 1.0, &runtime).unwrap();
    let mut transport = Transport::new(posterior, 1.0, &options, &runtime).unwrap();
    // Models this narrow would not get the table, but its bounds must hold for any.
    transport.pairs =
        Some(Pairs::new(transport.map.dense().unwrap().0, &transport.map, &runtime).unwrap());
    Case { transport, model, variance }
}

/// The log of posterior over envelope at candidates whose normals are stretched by `stretch`.
fn log_ratios(Case { model, variance, transport }: &Case, stretch: f64) -> Vec<f64> {
    let (runtime, size, width) = (&Runtime::default(), model.columns(), transport.facts.batch);
    let mut batch = Batch::new(transport).unwrap();
    let (mut random, mut measures) =
        (Purpose::Posterior.generator(2, 0, 0), vec![Measure::default(); width]);
    let normals: Vec<f64> =
        (0..size * width).map(|_| stretch * random.sample::<f64, _>(StandardNormal)).collect();
    batch
        .propose(transport, |panel| panel.copy_from_slice(&normals), &mut measures, runtime)
        .unwrap();
    let (solved, hard): (Vec<usize>, Vec<_>) =
        (0..width).partition(|&lane| measures[lane].is_solved());
    batch.enclose_by_pairs(transport, &solved[..solved.len() / 2], &mut measures, runtime).unwrap();
    batch.enclose_in_single_precision(transport, &solved, &mut measures, runtime).unwrap();
    batch.persist(transport, &hard, &mut measures, runtime).unwrap();
    let mut exact = measures.clone();
    batch.determine(transport, &(0..width).collect::<Vec<_>>(), &mut exact, runtime).unwrap();
    let Basis::Dense(basis) = &transport.basis else { panic!("the model has no groups") };
    let ratio = |lane: usize| {
        let (measure, determinant) = (&measures[lane], exact[lane].log_determinant[0]);
        let [lower, upper] = measure.log_determinant;
        assert!(
            lower - 1e-9 <= determinant && determinant <= upper + 1e-9,
            "{lower} {determinant} {upper}"
        );
        assert!(measure.residual.sqrt() <= TOLERANCE);

        let (z, mut beta) = (batch.point(lane), vec![0.0; size]);
        apply(basis.view(), &z, &mut beta);
        beta.iter_mut().zip(&transport.centre).for_each(|(beta, centre)| *beta += centre);
        let log_prior = -0.5 * dot(&beta, &beta) / variance
            - size as f64 * (HALF_LOG_TAU + 0.5 * variance.ln());
        let log_posterior = model.log_likelihood_at(&beta, 1.0, runtime).unwrap() + log_prior;
        let square: f64 = normals[lane..].iter().step_by(width).map(|y| y * y).sum();
        let log_basis: f64 = (0..size).map(|j| basis[(j, j)].ln()).sum();
        let log_proposal = -0.5 * square - size as f64 * HALF_LOG_TAU + determinant - log_basis;
        let ratio = log_posterior - log_proposal - transport.facts.log_bound;
        let tested = transport.log_acceptance(measure, determinant);
        assert!(
            ratio == tested || (ratio - tested).abs() < 1e-6 * (1.0 + ratio.abs()),
            "{ratio} is not {tested}"
        );
        ratio
    };
    (0..width).map(ratio).collect()
}

proptest! {
    #![proptest_config(crate::testing::seeded(150))]

    #[test]
    fn envelope_dominates_far_into_the_tails(
        family in prop::sample::select(&FAMILIES),
        rows in prop_oneof![1..12usize, 12..400usize],
        columns in 1..7usize,
        variance in prop::sample::select(&[0.01, 1.0, 100.0, 1e6]),
        draws in prop::sample::select(&[1, 10_000]),
        seed: u64,
    ) {
        on_every_level(|level| {
            let case = case(family, (rows, columns), variance, draws, seed);
            for stretch in [0.3, 1.0, 3.0, 10.0, 30.0] {
                assert!(log_ratios(&case, stretch).iter().all(|&ratio| ratio <= 0.0), "{level:?} {stretch}");
            }
        });
    }
}

#[test]
fn a_bound_lowered_by_two_percent_is_caught() {
    for family in FAMILIES {
        let mut case = case(family, (30, 2), 4.0, 10_000, 1);
        case.transport.log_ceiling -= 0.02;
        case.transport.facts.log_bound -= 0.02;
        assert!(log_ratios(&case, 1.0).iter().any(|&ratio| ratio > 0.0), "{family:?}");

        let envelope = Envelope::around(
            Box::new(case.transport),
            Ok(()),
            &Options::default(),
            &Runtime::default(),
        );
        let outcome = envelope.and_then(|envelope| Sampler::new(&envelope, 1, 0).draw(100));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::EnvelopeFault, "{family:?}");
    }
}

#[test]
fn double_precision_alone_finds_the_same_candidates() {
    let mut case = case(FAMILIES[1], (300, 5), 4.0, 10_000, 1);
    let mixed = log_ratios(&case, 1.0);
    case.transport.narrow = None;
    for (mixed, wide) in mixed.into_iter().zip(log_ratios(&case, 1.0)) {
        assert!((mixed - wide).abs() < 1e-7);
    }
}

#[test]
fn pairs_of_rows_enclose_the_determinant_closely() {
    for family in FAMILIES.into_iter().filter(|family| family.0 != Family::Gaussian) {
        on_every_level(|_| {
            let (case, runtime) = (case(family, (330, 30), 1.0, 10_000, 1), &Runtime::default());
            let mut batch = Batch::new(&case.transport).unwrap();
            let mut random = Purpose::Posterior.generator(2, 0, 0);
            let lanes: Vec<usize> = (0..case.transport.facts.batch).collect();
            let mut measures = vec![Measure::default(); lanes.len()];
            let fill = |panel: &mut [f64]| panel.fill_with(|| random.sample(StandardNormal));
            batch.propose(&case.transport, fill, &mut measures, runtime).unwrap();
            let gaps = |measures: &[Measure]| -> f64 {
                measures.iter().map(|each| each.log_determinant[1] - each.log_determinant[0]).sum()
            };
            let before = gaps(&measures);
            batch.enclose_by_pairs(&case.transport, &lanes, &mut measures, runtime).unwrap();
            assert!(gaps(&measures) < 0.1 * before, "{family:?}");
            let mut exact = measures.clone();
            batch.determine(&case.transport, &lanes, &mut exact, runtime).unwrap();
            for (measure, exact) in measures.iter().zip(exact) {
                let ([lower, upper], [exact, _]) = (measure.log_determinant, exact.log_determinant);
                assert!(lower <= exact && exact <= upper, "{family:?}: {lower} {exact} {upper}");
            }
        });
    }
}

/// One success under a prior this vague leaves half a normal, and a weight near `1 / variance`.
#[test]
fn weights_beyond_single_precision_are_left_to_double() {
    for (variance, narrow) in [(1e12, true), (1e42, false)] {
        let x = Array2::ones((1, 1));
        let model = Model::new(Family::Binomial, Link::Logit, x.view(), &[1.0]).unwrap();
        let prior = Normal::new(&[0.0], (Array2::eye(1) * variance).view()).unwrap();
        let (options, runtime) = (Options::default(), Runtime::default());
        let posterior = Posterior::new(&model, &prior, 1.0, &runtime).unwrap();
        let transport = Transport::new(posterior, 1.0, &options, &runtime).unwrap();
        assert_eq!(transport.narrow.is_some(), narrow);

        let envelope = Envelope::around(Box::new(transport), Ok(()), &options, &runtime);
        let draws = Sampler::new(&envelope.unwrap(), 1, 0).draw(10_000).unwrap();
        let mean = draws.coefficients.mean().unwrap() / f64::sqrt(variance);
        let (truth, error) = (FRAC_2_PI.sqrt(), (1.0 - FRAC_2_PI).sqrt() / 100.0);
        assert!((mean - truth).abs() < 4.0 * error, "{variance}: {mean}");
    }
}
