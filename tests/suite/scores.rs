//! Dense designs of 100 columns, where no quadrature reaches.
//!
//! Integration by parts gives, for the gradient `g` of the log posterior and any point `m`,
//! `E[g] = 0` and `E[(beta_j - m_j) g_j] = -1`. The gradients here are the textbook's.

use crate::support::{LIMIT, sample};
use iidglm::ndarray::{Array1, Array2, ArrayView1, Axis, concatenate};
use iidglm::{Envelope, Family, Link, Model, Options, Prior};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::{Exp1, Poisson, StandardNormal};

const COLUMNS: usize = 100;
const DRAWS: usize = 5000;

/// The largest deviation from the identities, in standard errors. Besides each column's own there
/// are two sums, which see a small error that the columns share.
fn worst_deviation(draws: &Array2<f64>, gradients: &Array2<f64>, mode: ArrayView1<f64>) -> f64 {
    let products = (draws - &mode) * gradients + 1.0;
    let sums =
        [gradients.dot(&mode), products.sum_axis(Axis(1))].map(|sum| sum.insert_axis(Axis(1)));
    let all = concatenate![Axis(1), *gradients, products, sums[0], sums[1]];
    let scores = all.mean_axis(Axis(0)).unwrap() / all.std_axis(Axis(0), 1.0);
    assert!(scores.iter().all(|score| score.is_finite()));
    scores.fold(0.0, |most: f64, score| most.max(score.abs())) * (DRAWS as f64).sqrt()
}

/// `respond` simulates a response from a linear predictor, and `slope` is that of its log-likelihood.
fn check(
    (family, link): (Family, Link),
    rows: usize,
    respond: impl Fn(f64, &mut ChaCha8Rng) -> f64,
    slope: impl Fn(f64, f64) -> f64,
) {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    // An intercept, and predictors that are correlated and uncentred.
    let shared = Array2::from_shape_simple_fn((rows, 1), || 0.3 + 0.5 * normal());
    let mut x = Array2::from_shape_simple_fn((rows, COLUMNS), &mut normal) + shared;
    x.column_mut(0).fill(1.0);
    let truth = Array1::from_shape_simple_fn(COLUMNS, || 0.1 * normal());
    let y = x.dot(&truth).mapv(|eta| respond(eta, random));

    let model = Model::new(family, link, x.view(), &y.to_vec()).unwrap();
    let prior = Prior::normal(&[0.0; COLUMNS], Array2::eye(COLUMNS).view(), 1.0).unwrap();
    let options = Options::default().expected_draws(DRAWS as u64);
    let envelope = Envelope::new(&model, &prior, &options).unwrap();
    let (draws, mode) =
        (sample(&envelope, DRAWS).0.coefficients, ArrayView1::from(envelope.mode()));
    let deviation = |draws: &Array2<f64>| {
        let mut slopes = draws.dot(&x.t());
        slopes.zip_mut_with(&y, |eta, &y| *eta = slope(y, *eta));
        worst_deviation(draws, &(slopes.dot(&x) - draws), mode)
    };
    let found = deviation(&draws);
    assert!(found < LIMIT, "{family}: {found}");

    // The test tells these from draws centred at the mode, as Laplace's are, or 1% too wide.
    let mean = draws.mean_axis(Axis(0)).unwrap();
    for wrong in [&draws - &mean + mode, (&draws - &mean) * 1.01 + &mean] {
        assert!(deviation(&wrong) > LIMIT, "{family}");
    }
}

#[test]
fn logistic_draws_satisfy_the_score_identities() {
    let chance = |eta: f64| 1.0 / (1.0 + (-eta).exp());
    let respond = |eta, random: &mut ChaCha8Rng| f64::from(random.random_bool(chance(eta)));
    check((Family::Binomial, Link::Logit), 1000, respond, |y, eta| y - chance(eta));
}

#[test]
fn poisson_draws_satisfy_the_score_identities() {
    let respond =
        |eta: f64, random: &mut ChaCha8Rng| random.sample(Poisson::new(eta.exp()).unwrap());
    check((Family::Poisson, Link::Log), 1000, respond, |y, eta| y - eta.exp());
}

#[test]
fn gamma_draws_satisfy_the_score_identities() {
    let respond = |eta: f64, random: &mut ChaCha8Rng| eta.exp() * random.sample::<f64, _>(Exp1);
    check((Family::Gamma, Link::Log), 1500, respond, |y, eta| y * (-eta).exp() - 1.0);
}
