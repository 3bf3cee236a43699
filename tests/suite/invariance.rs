//! Changes to a model that must leave its posterior and its mode alone.

use crate::support::{FAMILIES, LIMIT, Problem, sample};
use iidglm::ndarray::{Array1, Array2, Axis};
use iidglm::{Family, Options};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng, seq::SliceRandom};

const DRAWS: usize = 4000;

fn random_problem(random: &mut ChaCha8Rng) -> Problem {
    let (family, link) = FAMILIES[random.random_range(0..FAMILIES.len())];
    let (rows, columns) = (random.random_range(1..25), random.random_range(1..5));
    let mut values =
        |count, low, high| (0..count).map(|_| random.random_range(low..high)).collect::<Vec<f64>>();
    let y = values(rows, 0.01, if family == Family::Binomial { 1.0 } else { 5.0 });
    Problem {
        x: Array2::from_shape_vec((rows, columns), values(rows * columns, -2.0, 2.0)).unwrap(),
        y: if family == Family::Binomial { y.iter().map(|y| y.round()).collect() } else { y },
        weights: values(rows, 0.5, 3.0),
        offset: values(rows, -1.0, 1.0),
        mean: values(columns, -1.0, 1.0),
        covariance: Array2::eye(columns) * 3.0 + 1.0,
        ..Problem::small(family, link)
    }
}

fn with_rows(problem: &Problem, rows: &[usize]) -> Problem {
    let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
    let (y, weights, offset) = (pick(&problem.y), pick(&problem.weights), pick(&problem.offset));
    Problem { x: problem.x.select(Axis(0), rows), y, weights, offset, ..problem.clone() }
}

/// The coefficients of `changed`, times `scales`, have the posterior of `problem`. The evidence is
/// compared too, after allowing for any change in the likelihood's constant.
fn check_same(problem: &Problem, changed: &Problem, scales: &Array1<f64>) {
    let envelopes = [problem, changed].map(|problem| problem.envelope(&Options::default()));
    let mut sampler = iidglm::Sampler::new(&envelopes[1], 2, 0);
    let (first, evidence) = sample(&envelopes[0], DRAWS);
    let (first, second) = (first.coefficients, sampler.draw(DRAWS).unwrap().coefficients * scales);
    for (j, (a, b)) in first.columns().into_iter().zip(second.columns()).enumerate() {
        let mode = envelopes[0].mode()[j];
        assert!((mode - envelopes[1].mode()[j] * scales[j]).abs() < 1e-7 * a.std(1.0));
        for power in [1, 2] {
            let [a, b] = [a, b].map(|draws| draws.mapv(|value| (value - mode).powi(power)));
            let error = ((a.var(1.0) + b.var(1.0)) / DRAWS as f64).sqrt();
            assert!((a.mean().unwrap() - b.mean().unwrap()).abs() < LIMIT * error);
        }
    }
    let origin = vec![0.0; scales.len()];
    let constant = changed.log_likelihood(&origin, changed.dispersion)
        - problem.log_likelihood(&origin, problem.dispersion);
    let other = sampler.log_evidence().unwrap();
    let error = evidence.standard_error.hypot(other.standard_error);
    assert!((other.estimate - constant - evidence.estimate).abs() < LIMIT * error + 1e-9);
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn reordering_rows(seed: u64) {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let problem = random_problem(random);
        let mut order: Vec<usize> = (0..problem.y.len()).collect();
        order.shuffle(random);
        check_same(&problem, &with_rows(&problem, &order), &Array1::ones(problem.mean.len()));
    }

    #[test]
    fn rescaling_columns_with_the_prior(seed: u64) {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let problem = random_problem(random);
        let scales = Array1::from_shape_simple_fn(problem.mean.len(), || 10f64.powf(random.random_range(-8.0..8.0)));
        let changed = Problem {
            x: &problem.x * &scales,
            mean: (Array1::from(problem.mean.clone()) / &scales).to_vec(),
            covariance: &problem.covariance / &scales / scales.view().insert_axis(Axis(1)),
            ..problem.clone()
        };
        check_same(&problem, &changed, &scales);
    }

    #[test]
    fn splitting_a_weighted_row(seed: u64, share in 0.01..0.99f64) {
        let problem = random_problem(&mut ChaCha8Rng::seed_from_u64(seed));
        let rows = problem.y.len();
        let mut changed = with_rows(&problem, &(0..rows).chain([0]).collect::<Vec<_>>());
        changed.weights[0] *= share;
        changed.weights[rows] *= 1.0 - share;
        check_same(&problem, &changed, &Array1::ones(problem.mean.len()));
    }

    #[test]
    fn adding_a_row_of_weight_zero(seed: u64) {
        let problem = random_problem(&mut ChaCha8Rng::seed_from_u64(seed));
        let mut changed = with_rows(&problem, &[0].into_iter().chain(0..problem.y.len()).collect::<Vec<_>>());
        changed.x.row_mut(0).fill(1e300);
        (changed.weights[0], changed.offset[0]) = (0.0, 1e6);
        check_same(&problem, &changed, &Array1::ones(problem.mean.len()));
    }
}
