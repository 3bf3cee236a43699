//! Models at the edge of double precision, of kinds that the fuzzer has found.

use crate::support::FAMILIES;
use iidglm::ndarray::{Array2, ArrayView1, array};
use iidglm::{
    Draws, Envelope, ErrorKind, Family, Link, Method, Model, Options, Prior, Result, Sampler,
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const DRAWS: usize = 20_000;
const REFUSALS: [ErrorKind; 2] = [ErrorKind::TooCostly, ErrorKind::Numerical];

fn unit_prior(mean: &[f64]) -> Prior {
    Prior::normal(mean, Array2::eye(mean.len()).view(), 1.0).unwrap()
}

/// One probit success with predictor `x`, under a normal prior with variance 1.
fn one_success(x: f64, prior_mean: f64, method: Method) -> Result<Draws> {
    let model = Model::new(Family::Binomial, Link::Probit, array![[x]].view(), &[1.0])?;
    let prior = unit_prior(&[prior_mean]);
    let envelope = Envelope::new(&model, &prior, &Options::default().method(method))?;
    Sampler::new(&envelope, 1, 0).draw(DRAWS)
}

/// Checks the mean and the variance to five standard errors.
fn check_moments(draws: ArrayView1<f64>, mean: f64, variance: f64) {
    let standardised = draws.mapv(|draw| (draw - mean) / variance.sqrt());
    let error = (DRAWS as f64).sqrt().recip();
    assert!(standardised.mean().unwrap().abs() < 5.0 * error);
    assert!((standardised.pow2().mean().unwrap() - 1.0).abs() < 5.0 * 3f64.sqrt() * error);
}

#[test]
fn a_probit_row_far_in_its_tail_acts_as_a_normal_one() {
    for method in [Method::Transport, Method::Grid] {
        for prior_mean in [-1e4, -1e6, -1e8] {
            check_moments(
                one_success(1.0, prior_mean, method).unwrap().coefficients.column(0),
                prior_mean / 2.0,
                0.5,
            );
        }
    }
}

#[test]
fn a_sheer_wall_halves_the_prior_or_is_refused() {
    let mean = (2.0 / std::f64::consts::PI).sqrt();
    for decades in (6..=306).step_by(6) {
        match one_success(10f64.powi(decades), 0.0, Method::Transport) {
            Ok(draws) => check_moments(draws.coefficients.column(0), mean, 1.0 - mean * mean),
            Err(error) => assert!(decades > 60 && REFUSALS.contains(&error.kind()), "{error}"),
        }
    }
}

/// A success whose wall is at half a standard deviation, however large its predictor and offset.
#[test]
fn a_wall_between_vast_terms_has_the_right_evidence_or_is_refused() {
    let log_upper_tail = -1.175_911_761_593_619;
    let prior = unit_prior(&[0.0]);
    for decades in 4..70 {
        let x = 3.0 * 10f64.powi(decades);
        let model = Model::new(Family::Binomial, Link::Logit, array![[x]].view(), &[1.0]).unwrap();
        let model = model.with_offset(&[-0.5 * x]).unwrap();
        match Envelope::new(&model, &prior, &Options::default()) {
            Ok(envelope) => {
                let mut sampler = Sampler::new(&envelope, 1, 0);
                sampler.draw(DRAWS).unwrap();
                let evidence = sampler.log_evidence().unwrap();
                let error = (evidence.estimate - log_upper_tail).abs();
                assert!(error < 5.0 * evidence.standard_error, "{decades}: {evidence:?}");
            }
            Err(error) => assert!(decades > 12 && error.kind() == ErrorKind::Numerical, "{error}"),
        }
    }
}

#[test]
fn a_gaussian_row_between_vast_terms_has_the_right_evidence() {
    let prior = unit_prior(&[0.0]);
    for decades in 8..30 {
        let x = 3.0 * 10f64.powi(decades);
        let model = Model::new(Family::Gaussian, Link::Identity, array![[x]].view(), &[0.3]);
        let model = model.unwrap().with_offset(&[-0.37 * x]).unwrap();
        let envelope = Envelope::new(&model, &prior, &Options::default()).unwrap();
        let truth = -x.ln() - 0.5 * std::f64::consts::TAU.ln() - 0.5 * 0.37 * 0.37;
        assert!((envelope.log_evidence_bound().unwrap() - truth).abs() < 1e-8, "{decades}");
    }
}

#[test]
fn a_linear_predictor_that_could_overflow_is_refused() {
    let x = array![[0.0, -1.0, -1.0], [f64::MIN, -1.0, -1.0], [0.0, 1.0, 0.0]];
    let prior = unit_prior(&[-0.4, 0.6, -0.6]);
    for link in [Link::Logit, Link::Probit, Link::Cloglog] {
        let model = Model::new(Family::Binomial, link, x.view(), &[1.0, 0.0, 1.0]).unwrap();
        for method in [Method::Transport, Method::Grid] {
            let outcome = Envelope::new(&model, &prior, &Options::default().method(method));
            let error = outcome.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Numerical, "{link} {method:?}: {error}");
        }
    }
}

/// Candidates lie far out along a direction that the prior's precision only just cancels in.
#[test]
fn a_sheer_wall_across_many_scales_gives_draws_or_a_refusal() {
    let mean = [0.46, 0.55, 0.04, 0.8, 0.32, 0.22, 0.43];
    let prior = unit_prior(&mean);
    let sampled = |decades: i32, draws: usize| {
        let x = array![[-0.64, 0.63, -0.52, -2.3 * 10f64.powi(decades), 4.9e7, -2.2e6, 8.4e7]];
        let model = Model::new(Family::Binomial, Link::Probit, x.view(), &[1.0])?;
        let envelope = Envelope::new(&model, &prior, &Options::default().max_candidates(1e3))?;
        Sampler::new(&envelope, 1, 0).draw(draws)
    };
    // The wall cuts the fourth coefficient's prior at 0, and leaves the others alone.
    for decades in [12, 18, 24] {
        let draws = sampled(decades, DRAWS).unwrap().coefficients;
        check_moments(draws.column(3), -0.567_402, 0.224_133);
        check_moments(draws.column(6), mean[6], 1.0);
    }
    for decades in (28..300).step_by(4) {
        match sampled(decades, 20) {
            Ok(draws) => assert!(draws.coefficients.column(3).iter().all(|&beta| beta < 0.0)),
            Err(error) => assert!(REFUSALS.contains(&error.kind()), "{decades}: {error}"),
        }
    }
}

#[test]
fn a_vast_offset_that_nothing_cancels_removes_its_row() {
    let prior = unit_prior(&[0.0]);
    let model = Model::new(Family::Poisson, Link::Log, array![[1.0]].view(), &[0.0]).unwrap();
    let model = model.with_offset(&[-1e30]).unwrap();
    let envelope = Envelope::new(&model, &prior, &Options::default()).unwrap();
    check_moments(
        Sampler::new(&envelope, 1, 0).draw(DRAWS).unwrap().coefficients.column(0),
        0.0,
        1.0,
    );
}

/// Vast predictors and offsets, or one vast weight or entry, beside ordinary ones.
#[test]
fn vast_numbers_give_draws_or_a_refusal() {
    // Of each kind of model, those that were tried and those that gave draws.
    let mut tallies = [[0; 2]; 4];
    for seed in 0..1000 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (family, link) = FAMILIES[seed as usize % FAMILIES.len()];
        let (rows, columns) = (random.random_range(1..30), random.random_range(1..8));
        let vast = 10f64.powf(random.random_range(10.0..[70.0, 308.0][seed as usize % 5 / 4]));
        let kinds = [
            [vast, vast, 1.0, 1.0],
            [vast, 0.0, 1.0, 1.0],
            [3.0, 1.0, vast, 1.0],
            [1.0, 1.0, 1.0, vast],
        ];
        let kind = random.random_range(0..4);
        let [size, shift, heaviest, outlier] = kinds[kind];
        let ordinary = random.random_range(0..3);
        let mut x = Array2::from_shape_fn((rows, columns), |(_, j)| {
            if j < ordinary { 1.0 } else { size * random.random_range(-1.0..1.0) }
        });
        x[(0, columns - 1)] *= outlier;
        let offset: Vec<f64> = (0..rows).map(|_| shift * random.random_range(-1.0..1.0)).collect();
        let least = if family == Family::Gamma { 0.5 } else { 0.0 };
        let mut y: Vec<f64> =
            (0..rows).map(|_| least + f64::from(random.random_bool(0.5))).collect();
        let mut weights = vec![1.0; rows];
        if heaviest > 1.0 {
            (weights[0], y[0]) = (heaviest, 0.3);
            x.row_mut(0).iter_mut().skip(1).for_each(|x| *x = 0.0);
        }

        let model = Model::new(family, link, x.view(), &y).unwrap();
        let model = model.with_offset(&offset).unwrap().with_weights(&weights).unwrap();
        let mean: Vec<f64> =
            (0..columns).map(|_| f64::from(random.random_range(-1..2)) / 3.0).collect();
        let prior = unit_prior(&mean);
        let method = [Method::Transport, Method::Auto][random.random_range(0..2)];
        let options = Options::default().method(method).expected_draws(50).max_candidates(1e3);
        let outcome = Envelope::new(&model, &prior, &options.threads(1))
            .and_then(|envelope| Sampler::new(&envelope, 1, 0).draw(50));
        tallies[kind][0] += 1;
        match outcome {
            Ok(_) => tallies[kind][1] += 1,
            Err(error) => assert!(REFUSALS.contains(&error.kind()), "{seed}: {error}"),
        }
    }
    // Vast predictors with vast offsets mostly cancel beyond double precision. The rest mostly do not.
    for ([tried, sampled], least_percent) in tallies.into_iter().zip([8, 85, 65, 65]) {
        assert!(100 * sampled >= least_percent * tried, "{tallies:?}");
    }
}
