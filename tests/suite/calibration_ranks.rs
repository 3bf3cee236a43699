//! Simulation-based calibration (Talts and others, 2018) for every family, link, prior and method.
//!
//! Parameters drawn from the prior, given data drawn from them, are one more posterior draw. So
//! their rank among exact, independent draws is uniform.

use crate::support::{FAMILIES, Problem, check_counts};
use iidglm::ndarray::{Array1, Array2, array};
use iidglm::{Envelope, Family, Link, Method, Options, Prior, Sampler};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Gamma, Poisson, StandardNormal};

const DRAWS: usize = 19;
const SHAPE: f64 = 4.0;
const RATE: f64 = 2.0;
const OPEN: (f64, f64) = (0.0, f64::INFINITY);

#[derive(Clone, Copy, Debug)]
enum Kind {
    Normal,
    Conjugate,
    Independent((f64, f64)),
    Fixed((f64, f64)),
}

#[derive(Clone, Copy, Debug)]
struct Setting {
    family: Family,
    link: Link,
    kind: Kind,
    method: Method,
}

fn settings() -> Vec<Setting> {
    let quasi = FAMILIES.into_iter().filter_map(|(family, link)| match family {
        Family::Binomial => Some((Family::QuasiBinomial, link)),
        Family::Poisson => Some((Family::QuasiPoisson, link)),
        _ => None,
    });
    let mut all = Vec::new();
    for (family, link) in FAMILIES.into_iter().chain(quasi) {
        for method in [Method::Auto, Method::Grid, Method::Transport] {
            all.push(Setting { family, link, kind: Kind::Normal, method });
        }
    }
    let (gaussian, gamma, bounds) = (FAMILIES[0], (Family::Gamma, Link::Log), (0.3, 1.0));
    for ((family, link), kind, method) in [
        (gaussian, Kind::Conjugate, Method::Auto),
        (gaussian, Kind::Independent(OPEN), Method::Auto),
        (gaussian, Kind::Independent(bounds), Method::Auto),
        (gaussian, Kind::Independent(bounds), Method::Grid),
        (gaussian, Kind::Fixed(OPEN), Method::Auto),
        (gaussian, Kind::Fixed(bounds), Method::Auto),
        (gamma, Kind::Fixed(OPEN), Method::Auto),
        (gamma, Kind::Fixed(bounds), Method::Auto),
    ] {
        all.push(Setting { family, link, kind, method });
    }
    all
}

/// A response with this linear predictor, whose weight over its dispersion is `size`.
fn simulate(
    Setting { family, link, .. }: Setting,
    eta: f64,
    size: f64,
    random: &mut ChaCha8Rng,
) -> f64 {
    let mean = match link {
        Link::Identity => eta,
        Link::Log => eta.exp(),
        Link::Logit => 1.0 / (1.0 + (-eta).exp()),
        Link::Probit => 0.5 * libm::erfc(-eta / 2f64.sqrt()),
        _ => -(-eta.exp()).exp_m1(),
    };
    match family {
        Family::Gaussian => mean + random.sample::<f64, _>(StandardNormal) / size.sqrt(),
        Family::Gamma => random.sample(Gamma::new(size, mean / size).unwrap()),
        Family::Poisson | Family::QuasiPoisson => {
            random.sample(Poisson::new(size * mean).unwrap()) / size
        }
        _ => random.sample(Binomial::new(size as u64, mean).unwrap()) as f64 / size,
    }
}

/// Data from the prior, with the true dispersion in the problem, and the true coefficients.
fn generate(setting: Setting, random: &mut ChaCha8Rng) -> (Problem, Vec<f64>) {
    let dispersion = match (setting.kind, setting.family) {
        (Kind::Normal, Family::Binomial | Family::Poisson) => 1.0,
        (Kind::Normal, _) => 2.0,
        (kind, _) => loop {
            let (lower, upper) = match kind {
                Kind::Independent(bounds) | Kind::Fixed(bounds) => bounds,
                _ => OPEN,
            };
            let dispersion = RATE / random.sample(Gamma::new(SHAPE, 1.0).unwrap());
            if (lower..upper).contains(&dispersion) {
                break dispersion;
            }
        },
    };
    let scale = match setting.kind {
        Kind::Conjugate => dispersion.sqrt(),
        Kind::Fixed(_) => 0.0,
        _ => 1.0,
    };
    let (mean, root) =
        (array![0.3, -0.5, 0.2], array![[1.0, 0.0, 0.0], [0.5, 0.8, 0.0], [-0.3, 0.2, 0.6]]);
    let beta = &mean
        + root.dot(&Array1::from_shape_fn(3, |_| scale * random.sample::<f64, _>(StandardNormal)));
    let x =
        Array2::from_shape_fn(
            (7, 3),
            |(_, j)| if j == 0 { 1.0 } else { random.random_range(-1.0..1.5) },
        );
    let (weights, offset) =
        (vec![2.0, 4.0, 2.0, 6.0, 0.0, 2.0, 2.0], vec![0.0, 0.3, -0.4, 0.0, 1.0, 0.2, 0.0]);
    let eta = x.dot(&beta);
    let row = |i: usize| {
        simulate(setting, eta[i] + offset[i], f64::max(weights[i], 2.0) / dispersion, random)
    };
    let (y, Setting { family, link, .. }) = ((0..7).map(row).collect(), setting);
    let (mean, covariance) = (mean.to_vec(), root.dot(&root.t()));
    (Problem { family, link, x, y, weights, offset, mean, covariance, dispersion }, beta.to_vec())
}

fn prior(kind: Kind, problem: &Problem) -> Prior {
    let (mean, covariance) = (&problem.mean, problem.covariance.view());
    match kind {
        Kind::Normal => Prior::normal(mean, covariance, problem.dispersion),
        Kind::Conjugate => Prior::normal_gamma(mean, covariance, SHAPE, RATE),
        Kind::Independent(bounds) => {
            Prior::independent_normal_gamma(mean, covariance, SHAPE, RATE, bounds)
        }
        Kind::Fixed(bounds) => Prior::gamma(mean, SHAPE, RATE, bounds),
    }
    .unwrap()
}

/// Tests the ranks of each coefficient, the dispersion and the log-likelihood, which unlike the
/// others sees draws that ignore the data. The fit's weights are the true ones times `distortion`.
fn calibrate(setting: Setting, seed: u64, replicates: u64, distortion: f64) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut counts = [[0.0; DRAWS + 1]; 5];
    for replicate in 0..replicates {
        let (problem, truth) = generate(setting, random);
        let weights: Vec<_> = problem.weights.iter().map(|weight| weight * distortion).collect();
        // The effort spent on an envelope depends on the draws that it expects.
        let expected = if replicate % 4 == 0 { 10_000 } else { DRAWS as u64 };
        let options = Options::default().method(setting.method).threads(1).expected_draws(expected);
        let model = problem.model().with_weights(&weights).unwrap();
        let envelope = Envelope::new(&model, &prior(setting.kind, &problem), &options).unwrap();
        let draws = Sampler::new(&envelope, seed, replicate).draw(DRAWS).unwrap();
        let quantities = |beta: &[f64], dispersion: f64| {
            [beta[0], beta[1], beta[2], dispersion, problem.log_likelihood(beta, dispersion)]
        };
        let rows = draws.coefficients.rows().into_iter().zip(&draws.dispersion);
        let drawn: Vec<_> =
            rows.map(|(beta, &dispersion)| quantities(&beta.to_vec(), dispersion)).collect();
        for (k, truth) in quantities(&truth, problem.dispersion).into_iter().enumerate() {
            // A quantity that the prior fixes ties with every draw, and takes a rank at random.
            let below = drawn.iter().filter(|draw| draw[k] < truth).count();
            let tied = drawn.iter().filter(|draw| draw[k] == truth).count();
            counts[k][below + random.random_range(0..=tied)] += 1.0;
        }
    }
    let due = replicates as f64 / (DRAWS + 1) as f64;
    for (k, counts) in counts.iter().enumerate() {
        check_counts(
            &format!("{setting:?}, quantity {k}"),
            counts.iter().map(|&count| (count, due)),
        );
    }
}

fn calibrate_all(replicates: u64) {
    for (seed, setting) in (0..).zip(settings()) {
        calibrate(setting, seed, replicates, 1.0);
    }
}

#[test]
fn ranks_are_uniform() {
    calibrate_all(500);
}

#[test]
#[ignore = "takes minutes; run by make calibrate"]
fn ranks_are_uniform_in_a_long_run() {
    calibrate_all(20_000);
}

#[test]
#[should_panic(expected = "chi-squared")]
fn ranks_expose_an_overconfident_posterior() {
    let (family, link) = (Family::Poisson, Link::Log);
    calibrate(Setting { family, link, kind: Kind::Normal, method: Method::Auto }, 0, 500, 2.0);
}
