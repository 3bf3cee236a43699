//! The priors on the dispersion, against quadrature and dense textbook formulas.

use crate::support::{LIMIT, Problem, check_counts, check_evidence, sample};
use crate::textbook::Textbook;
use iidglm::ndarray::{Array1, Array2, array};
use iidglm::{
    Draws, Envelope, ErrorKind, Family, Link, Model, Options, Prior, Route, Sampler,
    TruncatedGamma, Weighting,
};
use std::f64::consts::PI;

pub const OPEN: (f64, f64) = (0.0, f64::INFINITY);
pub const SHAPE: f64 = 2.0;
pub const RATE: f64 = 1.5;

pub fn gaussian() -> Problem {
    Problem::small(Family::Gaussian, Link::Identity)
}

pub fn independent(problem: &Problem, bounds: (f64, f64)) -> Prior {
    let covariance = problem.covariance.view();
    Prior::independent_normal_gamma(&problem.mean, covariance, SHAPE, RATE, bounds).unwrap()
}

fn conjugate(problem: &Problem) -> Prior {
    Prior::normal_gamma(&problem.mean, problem.covariance.view(), SHAPE, RATE).unwrap()
}

fn fixed(problem: &Problem, bounds: (f64, f64)) -> Prior {
    Prior::gamma(&problem.mean, SHAPE, RATE, bounds).unwrap()
}

fn envelope(model: &Model, prior: &Prior) -> Envelope {
    Envelope::new(model, prior, &Options::default()).unwrap()
}

/// `log p(y | dispersion)` when the prior covariance is multiplied by `scale`, from the covariance of `y`.
fn log_marginal(problem: &Problem, dispersion: f64, scale: f64) -> f64 {
    let rows: Vec<_> = (0..problem.y.len()).filter(|&i| problem.weights[i] > 0.0).collect();
    let x = problem.x.select(iidglm::ndarray::Axis(0), &rows);
    let noise = Array1::from_iter(rows.iter().map(|&i| dispersion / problem.weights[i]));
    let covariance = x.dot(&problem.covariance).dot(&x.t()) * scale + Array2::from_diag(&noise);
    let gap = Array1::from_iter(rows.iter().map(|&i| problem.y[i] - problem.offset[i]))
        - x.dot(&Array1::from(problem.mean.clone()));
    let form = gap.dot(&covariance.solve(&gap));
    -0.5 * (form + covariance.log_determinant() + rows.len() as f64 * (2.0 * PI).ln())
}

/// Checks the dispersions and the evidence against quadrature over the log dispersion.
fn check_dispersion(envelope: &Envelope, log_likelihood: impl Fn(f64) -> f64) -> Draws {
    const BINS: usize = 200;
    const NODES: usize = 20;
    let (draws, evidence) = sample(envelope, 100_000);
    let (lower, upper) = envelope.dispersion_bounds();
    assert!(draws.dispersion.iter().all(|value| (lower..=upper).contains(value)));
    let (start, end) = (lower.ln().max(-8.0), upper.ln().min(12.0));
    let step = (end - start) / (BINS * NODES) as f64;
    let (mut masses, mut counts, mut prior_mass) = ([0.0; BINS], [0.0; BINS], 0.0);
    for k in 0..BINS * NODES {
        let dispersion = (start + step * (k as f64 + 0.5)).exp();
        let prior = dispersion.powf(-SHAPE) * (-RATE / dispersion).exp();
        masses[k / NODES] += prior * log_likelihood(dispersion).exp();
        prior_mass += prior;
    }
    for value in &draws.dispersion {
        counts[((value.ln() - start) / (end - start) * BINS as f64) as usize] += 1.0;
    }
    let (label, total) =
        (format!("{envelope:?} from {lower} to {upper}"), masses.iter().sum::<f64>());
    check_counts(&label, counts.into_iter().zip(masses.map(|mass| 1e5 * mass / total)));
    check_evidence(&label, evidence, (total / prior_mass).ln());
    assert!(envelope.log_evidence_bound().unwrap() >= (total / prior_mass).ln() - 1e-6);
    draws
}

/// Checks a Gaussian model's draws: the dispersion by quadrature, and the coefficients by
/// whitening each with its conditional normal distribution.
pub fn check_joint(problem: &Problem, envelope: &Envelope, conjugate: bool) {
    let scale = |dispersion: f64| if conjugate { dispersion } else { 1.0 };
    let draws = check_dispersion(envelope, |value| log_marginal(problem, value, scale(value)));
    let weighted = &problem.x.t() * &Array1::from(problem.weights.clone());
    let (prior, size) = (problem.covariance.inverse(), problem.mean.len());
    let response = Array1::from(problem.y.clone()) - Array1::from(problem.offset.clone());
    let (data, data_pull) = (weighted.dot(&problem.x), weighted.dot(&response));
    let prior_pull = prior.dot(&Array1::from(problem.mean.clone()));
    let conditional = |dispersion: f64| {
        let precision = &data / dispersion + &prior / scale(dispersion);
        let pull = &data_pull / dispersion + &prior_pull / scale(dispersion);
        (precision.solve(&pull), precision.root())
    };
    let mode = conditional(envelope.dispersion()).0 - Array1::from(envelope.mode().to_vec());
    assert!(mode.iter().all(|gap| gap.abs() < 1e-7), "{mode}");
    const USED: usize = 20_000;
    let (mut counts, mut products) = ([0.0; 20], Array2::<f64>::zeros((size, size)));
    for (beta, &dispersion) in
        draws.coefficients.rows().into_iter().zip(&draws.dispersion).take(USED)
    {
        let (mean, root) = conditional(dispersion);
        let scores = root.dot(&(&beta - &mean));
        products.indexed_iter_mut().for_each(|((i, j), sum)| *sum += scores[i] * scores[j]);
        for score in scores {
            counts[(10.0 * libm::erfc(score / 2f64.sqrt())) as usize] += 1.0;
        }
    }
    check_counts("scores", counts.into_iter().map(|count| (count, (USED * size) as f64 / 20.0)));
    for ((i, j), sum) in products.indexed_iter() {
        let (mean, variance) = if i == j { (1.0, 2.0) } else { (0.0, 1.0) };
        assert!(
            (sum / USED as f64 - mean).abs() < LIMIT * (variance / USED as f64).sqrt(),
            "{i}, {j}"
        );
    }
}

/// More columns than distinct rows, one aliased and one zero, and a repeated row.
pub fn awkward() -> Problem {
    let x = array![
        [1.0, 2.0, 3.0, 0.0, -1.0],
        [1.0, -1.0, 0.0, 0.0, 0.5],
        [1.0, -1.0, 0.0, 0.0, 0.5],
        [1.0, 0.3, 1.3, 0.0, 2.0]
    ];
    Problem {
        x,
        y: vec![4.0, -1.0, 0.5, 2.0],
        weights: vec![2.0, 1.0, 0.3, 1.0],
        offset: vec![0.0, 0.5, -0.5, 0.0],
        mean: vec![0.0, 1.0, -1.0, 2.0, 0.5],
        covariance: Array2::from_shape_fn((5, 5), |(i, j)| 2.0 * 0.6f64.powi(i.abs_diff(j) as i32)),
        ..gaussian()
    }
}

#[test]
fn conjugate_prior_matches_quadrature() {
    for problem in [gaussian(), awkward()] {
        let envelope = envelope(&problem.model(), &conjugate(&problem));
        assert_eq!(envelope.route(), Route::ClosedForm);
        check_joint(&problem, &envelope, true);
    }
}

#[test]
fn independent_prior_matches_quadrature() {
    for (problem, bounds) in [
        (gaussian(), OPEN),
        (gaussian(), (0.1, 0.4)),
        (awkward(), OPEN),
        (awkward(), (20.0, f64::INFINITY)),
    ] {
        let envelope = envelope(&problem.model(), &independent(&problem, bounds));
        assert_eq!((envelope.route(), envelope.dispersion_bounds()), (Route::Precision, bounds));
        assert!(envelope.predicted_cost().unwrap().candidates < 1.03);
        check_joint(&problem, &envelope, false);
    }
}

#[test]
fn many_more_columns_than_rows_have_the_textbook_evidence() {
    let entry = |(i, j): (usize, usize)| ((i * j + i) as f64).sin() * 0.2;
    // Each size has a method of its own for the eigenvectors.
    for columns in [90, 410] {
        let problem = Problem {
            x: Array2::from_shape_fn((6, columns), entry),
            mean: vec![0.1; columns],
            covariance: Array2::from_shape_fn((columns, columns), |(i, j)| {
                0.5f64.powi(i.abs_diff(j) as i32)
            }),
            ..gaussian()
        };
        let envelope = envelope(&problem.model(), &independent(&problem, OPEN));
        check_dispersion(&envelope, |value| log_marginal(&problem, value, 1.0));
    }
}

#[test]
fn both_modes_of_a_conflict_are_drawn() {
    let problem = Problem {
        x: Array2::ones((12, 1)),
        y: (0..12).map(|i| 0.2 * f64::from(i % 3)).collect(),
        weights: vec![1.0; 12],
        offset: vec![0.0; 12],
        mean: vec![9.6],
        covariance: array![[1.0]],
        ..gaussian()
    };
    let envelope = envelope(&problem.model(), &independent(&problem, OPEN));
    let dispersions = sample(&envelope, 20_000).0.dispersion;
    let [low, valley, high] = [0.3, 2.5, 50.0]
        .map(|at: f64| dispersions.iter().filter(|value| (*value / at).ln().abs() < 0.5).count());
    assert!(low.min(high) > 5 * valley + 100, "{low}, {valley}, {high}");
    check_joint(&problem, &envelope, false);
}

#[test]
fn fixed_coefficients_match_quadrature() {
    for (family, link) in [(Family::Gaussian, Link::Identity), (Family::Gamma, Link::Log)] {
        for bounds in [OPEN, (0.2, 0.5), (300.0, 4000.0)] {
            let problem = Problem::small(family, link);
            let envelope = envelope(&problem.model(), &fixed(&problem, bounds));
            let draws =
                check_dispersion(&envelope, |value| problem.log_likelihood(&problem.mean, value));
            assert!(draws.coefficients.rows().into_iter().all(|row| row.to_vec() == problem.mean));
        }
    }
}

#[test]
fn a_frequency_weight_repeats_its_row_and_a_precision_weight_does_not() {
    let counts = [2.0, 1.0, 3.0, 1.0, 0.0, 4.0];
    let rows: Vec<_> = (0..6).flat_map(|i| vec![i; counts[i] as usize]).collect();
    let (normal, gamma) = (gaussian(), Problem::small(Family::Gamma, Link::Log));
    for (problem, prior) in [
        (&normal, conjugate(&normal)),
        (&normal, independent(&normal, OPEN)),
        (&normal, fixed(&normal, OPEN)),
        (&gamma, fixed(&gamma, OPEN)),
    ] {
        let repeat = |values: &[f64]| rows.iter().map(|&i| values[i]).collect::<Vec<_>>();
        let repeated = Problem {
            x: problem.x.select(iidglm::ndarray::Axis(0), &rows),
            y: repeat(&problem.y),
            offset: repeat(&problem.offset),
            weights: vec![1.0; rows.len()],
            ..problem.clone()
        };
        let weighted = problem.model().with_weights(&counts).unwrap();
        let [truth, frequency, precision] =
            [repeated.model(), weighted.with_weighting(Weighting::Frequency), weighted]
                .map(|model| envelope(&model, &prior));
        assert!((frequency.dispersion() / truth.dispersion() - 1.0).abs() < 1e-5, "{prior:?}");
        assert!(precision.dispersion() > 1.2 * truth.dispersion(), "{prior:?}");
        let [a, b] = [truth, frequency].map(|envelope| sample(&envelope, 50_000).1);
        assert!(
            (a.estimate - b.estimate).abs()
                < LIMIT * a.standard_error.hypot(b.standard_error) + 1e-9
        );
    }
}

#[test]
fn without_data_the_posterior_is_the_prior() {
    let (normal, gamma) = (gaussian(), Problem::small(Family::Gamma, Link::Log));
    for (problem, prior) in [
        (&normal, conjugate(&normal)),
        (&normal, independent(&normal, (0.5, 9.0))),
        (&gamma, fixed(&gamma, OPEN)),
    ] {
        let model = problem.model().with_weights(&[0.0; 6]).unwrap();
        check_dispersion(&envelope(&model, &prior), |_| 0.0);
    }
}

#[test]
fn the_percentile_rule_fills_the_open_bounds() {
    let (problem, options) = (gaussian(), Options::default().dispersion_percentile(0.95));
    let cut = |problem: &Problem, prior: &Prior| Envelope::new(&problem.model(), prior, &options);
    let envelope = cut(&problem, &independent(&problem, OPEN)).unwrap();
    check_joint(&problem, &envelope, false);

    // The surrogate's rate holds the expected sum of squares at the surrogate's mean dispersion.
    let ((lower, upper), shape) = (envelope.dispersion_bounds(), SHAPE + 2.5);
    let unit = TruncatedGamma::inverse(shape, 1.0, 0.0, f64::INFINITY).unwrap();
    let rate = lower / unit.quantile(0.05).unwrap();
    assert!((upper / unit.quantile(0.95).unwrap() / rate - 1.0).abs() < 1e-12);
    let centred = Problem { dispersion: rate / (shape - 1.0), ..problem.clone() };
    let betas = sample(&centred.envelope(&Options::default()), 100_000).0.coefficients;
    let perfect = problem.log_likelihood(&[0.0; 2], 2.0) * 2.0
        - problem.log_likelihood(&[0.0; 2], 1.0)
        + 5.0 * 2f64.ln();
    let half_squares =
        betas.rows().into_iter().map(|beta| perfect - problem.log_likelihood(&beta.to_vec(), 1.0));
    assert!(((RATE + half_squares.sum::<f64>() / 1e5) / rate - 1.0).abs() < 0.005);

    let one_sided = cut(&problem, &independent(&problem, (0.01, f64::INFINITY))).unwrap();
    assert_eq!(one_sided.dispersion_bounds(), (0.01, upper));
    let empty = cut(&problem, &independent(&problem, (1e3, f64::INFINITY))).unwrap_err();
    assert!(empty.kind() == ErrorKind::InvalidPrior && empty.to_string().contains("empty"));

    for problem in [problem, Problem::small(Family::Gamma, Link::Log)] {
        let prior = fixed(&problem, OPEN);
        let (lower, upper) = cut(&problem, &prior).unwrap().dispersion_bounds();
        let all = sample(&self::envelope(&problem.model(), &prior), 100_000).0.dispersion;
        let tails = [
            all.iter().filter(|&&x| x < lower).count(),
            all.iter().filter(|&&x| x > upper).count(),
        ];
        // The surrogate is the posterior in the Gaussian family, and only near it in the Gamma family.
        let slack = if problem.family == Family::Gaussian { 310 } else { 1000 };
        assert!(tails.iter().all(|count| count.abs_diff(5000) < slack), "{tails:?}");
    }
}

#[test]
fn draws_depend_on_neither_threads_nor_calls() {
    let problem = awkward();
    for prior in [conjugate(&problem), independent(&problem, OPEN), fixed(&problem, (1.0, 2.0))] {
        let envelope = envelope(&problem.model(), &prior);
        let [mut whole, mut parts] = [1, 7].map(|threads| {
            let mut sampler = Sampler::new(&envelope, 5, 3);
            sampler.set_threads(threads).unwrap();
            sampler
        });
        let pieces = [1, 29_999].map(|count| parts.draw(count).unwrap().dispersion);
        assert_eq!(whole.draw(30_000).unwrap().dispersion, pieces.concat());
        assert_eq!(whole.draw(10).unwrap(), parts.draw(10).unwrap());
    }
}

#[test]
fn unsuitable_priors_and_bounds_are_named() {
    let (normal, options) = (gaussian(), Options::default());
    let [poisson, gamma] =
        [Family::Poisson, Family::Gamma].map(|family| Problem::small(family, Link::Log).model());
    let bounded = |bounds| Prior::gamma(&[0.0], 1.0, 1.0, bounds).unwrap_err();
    for (error, words) in [
        (
            Envelope::new(&gamma, &conjugate(&normal), &options).unwrap_err(),
            "the Normal-Gamma prior does not suit the Gamma",
        ),
        (
            Envelope::new(&poisson, &independent(&normal, OPEN), &options).unwrap_err(),
            "independent Normal-Gamma prior does not suit the Poisson",
        ),
        (
            Envelope::new(&poisson, &fixed(&normal, OPEN), &options).unwrap_err(),
            "the Gamma prior does not suit the Poisson",
        ),
        (bounded((2.0, 2.0)), "bounds 2.0 and 2.0"),
        (bounded((3.0, 1.0)), "bounds 3.0 and 1.0"),
        (bounded((f64::NAN, 1.0)), "bounds NaN and 1.0"),
        (Prior::gamma(&[0.0], 0.0, 1.0, OPEN).unwrap_err(), "shape is 0.0"),
        (Prior::gamma(&[0.0], 1e40, 1.0, OPEN).unwrap_err(), "prior shape is 1e40"),
    ] {
        assert_eq!(error.kind(), ErrorKind::InvalidPrior);
        assert!(error.to_string().contains(words), "{error}");
    }
    let error = Envelope::new(&gamma, &fixed(&normal, OPEN), &options.dispersion_percentile(0.5));
    assert!(error.unwrap_err().to_string().contains("percentile is 0.5"));
}
