//! The grid envelope: its draws, its sizes and refusals, and the automatic choice.

use crate::support::{FAMILIES, LIMIT, Problem, check_evidence, sample};
use iidglm::ndarray::{Array2, array};
use iidglm::{
    Envelope, Error, ErrorKind, Family, GridSizing, Link, Method, Options, Route, Sampler, Stage,
};
use std::f64::consts::FRAC_2_SQRT_PI;

pub fn sized(sizing: GridSizing) -> Options {
    Options::default().method(Method::Grid).grid_sizing(sizing)
}

/// A Gaussian model that is already in standard form, with these data precisions.
fn diagonal(precisions: &[f64]) -> Problem {
    let size = precisions.len();
    Problem {
        x: Array2::eye(size),
        y: vec![0.7; size],
        weights: precisions.to_vec(),
        offset: vec![0.0; size],
        mean: vec![0.0; size],
        covariance: Array2::eye(size),
        dispersion: 1.0,
        ..Problem::small(Family::Gaussian, Link::Identity)
    }
}

/// A well-behaved logistic regression.
pub fn logistic(rows: usize, columns: usize) -> Problem {
    Problem {
        x: Array2::from_shape_fn((rows, columns), |(i, j)| ((i * i * j) as f64).cos()),
        y: (0..rows).map(|i| f64::from(i % 3 == 0)).collect(),
        weights: vec![1.0; rows],
        offset: vec![0.0; rows],
        mean: vec![0.0; columns],
        covariance: Array2::eye(columns),
        ..Problem::small(Family::Binomial, Link::Logit)
    }
}

fn refusal(problem: &Problem, options: &Options) -> Error {
    Envelope::new(&problem.model(), &problem.prior(), options).unwrap_err()
}

/// The mean candidates per draw of a Gaussian model: its bound over its exact evidence.
fn candidates(problem: &Problem, options: &Options) -> f64 {
    let bound = |options| problem.envelope(options).log_evidence_bound().unwrap();
    (bound(options) - bound(&Options::default())).exp()
}

#[test]
fn draws_match_quadrature_in_every_family() {
    for (family, link) in FAMILIES {
        for sizing in [GridSizing::ThreePoints, GridSizing::OnePoint] {
            Problem::small(family, link).check_against_quadrature(&sized(sizing));
        }
    }
}

#[test]
fn draws_match_quadrature_when_only_some_dimensions_are_cut() {
    let covariance = array![[0.01, 0.0], [0.0, 3.0]];
    let problem = Problem { covariance, ..Problem::small(Family::Poisson, Link::Log) };
    let options = sized(GridSizing::Threshold);
    assert_eq!(problem.envelope(&options).grid().unwrap().dimensions().points, [3, 1]);
    problem.check_against_quadrature(&options);
}

#[test]
fn a_vague_prior_loses_nothing() {
    // The outer cells lie 1e7 and 1e11 standard deviations out in their normal tails.
    for (family, link) in FAMILIES {
        let small = Problem::small(family, link);
        let y = vec![0.3, 0.2, 0.5, 0.6, 0.1, 0.8];
        let weights = small.weights.iter().map(|weight| 30.0 * weight).collect();
        let problem =
            Problem { y, weights, covariance: array![[1e12, 5e15], [5e15, 1e20]], ..small };
        problem.check_against_quadrature(&sized(GridSizing::ThreePoints));
    }
}

#[test]
fn huge_counts_and_weights_lose_nothing() {
    // The posterior of the log mean is normal to one part in 1e9, with variance 1e-18.
    let problem = Problem {
        family: Family::Poisson,
        link: Link::Log,
        y: vec![1e9],
        offset: vec![1e9f64.ln()],
        ..diagonal(&[1e9])
    };
    let envelope = problem.envelope(&sized(GridSizing::ThreePoints));
    let draws = Sampler::new(&envelope, 1, 0).draw(100_000).unwrap();
    let scores = draws.coefficients.mapv(|value| value * 1e9);
    assert!(scores.mean().unwrap().abs() < LIMIT * 1e-5f64.sqrt());
    assert!((scores.var(0.0) - 1.0).abs() < LIMIT * 2e-5f64.sqrt());
}

#[test]
fn gaussian_candidates_reach_their_known_limits() {
    for size in [1, 3, 8] {
        let limit = FRAC_2_SQRT_PI.powi(size as i32);
        let gaps = [1.0, 1e2, 1e4, 1e20].map(|precision| {
            1.0 - candidates(&diagonal(&vec![precision; size]), &sized(GridSizing::ThreePoints))
                / limit
        });
        assert!(gaps[0] > gaps[1] && gaps[1] > gaps[2] && gaps[2] > 0.0, "{gaps:?}");
        assert!(gaps[2] < 1e-3 && gaps[3].abs() < 1e-9, "{gaps:?}");
    }
    let one_point = candidates(&diagonal(&[3.0, 8.0]), &sized(GridSizing::OnePoint));
    assert!((one_point - 6.0).abs() < 1e-9);
}

#[test]
fn each_rule_gives_its_points() {
    let problem = diagonal(&[0.27, 100.0, 0.01, 0.28, 3.0]);
    let points = |options: Options| problem.envelope(&options).grid().unwrap().dimensions().points;
    assert_eq!(points(sized(GridSizing::ThreePoints)), [3; 5]);
    assert_eq!(points(sized(GridSizing::OnePoint)), [1; 5]);
    // The threshold is 4 / pi - 1 = 0.273.
    assert_eq!(points(sized(GridSizing::Threshold)), [3, 3, 3, 1, 1]);
    // With 0 to 3 dimensions cut, a draw takes 25.8, 2.89, 1.632 and 1.627 candidates.
    let optimal = |draws| sized(GridSizing::CostOptimal).expected_draws(draws);
    assert_eq!(points(optimal(1)), [3, 1, 1, 1, 1]);
    assert_eq!(points(optimal(100)), [3, 3, 1, 1, 1]);
    assert_eq!(points(optimal(100_000)), [3, 3, 3, 1, 1]);
    assert_eq!(points(optimal(100_000).grid_memory(26 * 12)), [3, 3, 1, 1, 1]);
}

#[test]
fn draws_ignore_threads_whether_planes_are_kept_or_recomputed() {
    let (problem, options) = (logistic(300, 7), sized(GridSizing::ThreePoints));
    let draws = |options: Options| sample(&problem.envelope(&options), 3000);
    let kept = draws(options.clone().threads(1));
    assert!(kept == draws(options.clone().threads(7)));
    let (lean, transport) =
        (options.grid_memory(12 * 3u64.pow(7)), Options::default().method(Method::Transport));
    let recomputed = draws(lean.clone().threads(1));
    assert!(recomputed == draws(lean.threads(2)));
    let truth = sample(&problem.envelope(&transport), 30_000).1;
    assert!(truth.standard_error < 0.2 * kept.1.standard_error);
    check_evidence("kept", kept.1, truth.estimate);
    check_evidence("recomputed", recomputed.1, truth.estimate);
}

#[test]
fn hopeless_grids_are_refused_with_their_size_and_the_alternative() {
    let separated = Problem {
        y: vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0],
        covariance: Array2::eye(2) * 1e8,
        ..Problem::small(Family::Binomial, Link::Logit)
    };
    let cases = [
        (diagonal(&[9.0; 17]), sized(GridSizing::ThreePoints), "3^17 cells (1.3e8) and 1477.9 MiB"),
        (diagonal(&[9.0; 4]), sized(GridSizing::Threshold).grid_memory(971), "budget is 971 bytes"),
        (diagonal(&[9.0; 25]), sized(GridSizing::Threshold).grid_memory(u64::MAX), "3^25 cells"),
        (diagonal(&[1e4; 60]), sized(GridSizing::CostOptimal), "budget is 1024.0 MiB"),
        (diagonal(&[1e4; 700]), sized(GridSizing::CostOptimal), "needs at least"),
        (diagonal(&[1e10; 2]), sized(GridSizing::OnePoint), "about 1.0e10 candidates"),
        (logistic(20_000, 16), sized(GridSizing::ThreePoints), "seconds to build"),
        (separated, sized(GridSizing::ThreePoints), "candidates per draw"),
    ];
    for (problem, options, words) in cases {
        let error = refusal(&problem, &options);
        let text = error.to_string();
        assert_eq!(error.kind(), ErrorKind::TooCostly, "{text}");
        assert!(text.contains(words) && text.contains("transport method"), "{text}");
    }
}

#[test]
fn building_reports_its_cells_and_can_be_cancelled() {
    let options = sized(GridSizing::ThreePoints)
        .progress(|at| !(at.stage == Stage::Envelope && at.total == 3u64.pow(15) && at.done > 0));
    assert_eq!(refusal(&logistic(300, 15), &options).kind(), ErrorKind::Cancelled);
}

/// The grid's cost grows with the columns and with walls, so it may refuse. But it must take every
/// small Gaussian model, and whatever it takes must agree with the transport envelope.
#[test]
fn hostile_models_agree_with_the_transport_envelope_or_are_refused() {
    const DRAWS: usize = 100;
    let options = Options::default().threads(1).max_candidates(300.0).expected_draws(DRAWS as u64);
    let grid = options
        .clone()
        .method(Method::Grid)
        .grid_sizing(GridSizing::CostOptimal)
        .grid_memory(1 << 16);
    let mut scores = Vec::new();
    for seed in 0..600 {
        let problem = crate::sweep::hostile(seed);
        let envelope = match Envelope::new(&problem.model(), &problem.prior(), &grid) {
            Ok(envelope) => envelope,
            Err(error) => {
                let easy = problem.family == Family::Gaussian && problem.x.ncols() <= 5;
                let named = matches!(error.kind(), ErrorKind::TooCostly | ErrorKind::Numerical);
                assert!(named && !easy, "model {seed}: {error}");
                continue;
            }
        };
        // Like models on one stream would have like draws.
        let sample = |envelope: &Envelope, stream| {
            let mut sampler = Sampler::new(envelope, seed, stream);
            (sampler.draw(DRAWS).unwrap(), sampler.log_evidence().unwrap())
        };
        let transport = problem.envelope(&options.clone().method(Method::Transport));
        let ((draws, evidence), (others, other)) = (sample(&envelope, 0), sample(&transport, 1));
        let error = evidence.standard_error.hypot(other.standard_error);
        let gap = (evidence.estimate - other.estimate).abs();
        assert!(
            gap < LIMIT * error + 1e-13 * other.estimate.abs(),
            "model {seed}: {evidence:?}, {other:?}"
        );
        // Each draw is as likely as not to exceed its partner.
        let pairs = draws.coefficients.column(0).into_iter().zip(others.coefficients.column(0));
        scores.push(pairs.map(|(a, b)| f64::from(a > b) - f64::from(a < b)).sum::<f64>().powi(2));
    }
    let count = scores.len() as f64;
    assert!(count >= 440.0, "{count}");
    let excess = scores.iter().sum::<f64>() / (count * DRAWS as f64) - 1.0;
    assert!(excess.abs() < LIMIT * (2.0 / count).sqrt(), "{excess}");
}

#[test]
fn the_automatic_method_takes_the_grid_only_where_it_is_cheaper() {
    let route = |problem: &Problem, options: Options| problem.envelope(&options).route();
    assert_eq!(route(&logistic(200, 2), Options::default()), Route::Grid);
    assert_eq!(route(&logistic(200, 14), Options::default()), Route::Transport);
    assert_eq!(route(&logistic(200, 2), Options::default().grid_memory(0)), Route::Transport);
    assert_eq!(route(&logistic(200, 2), Options::default().max_candidates(1.2)), Route::Transport);

    // The forecast is that of a Gaussian likelihood, and this one is anything but.
    let mut separated = Problem { covariance: Array2::eye(2) * 1e6, ..logistic(200, 2) };
    separated.y = separated.x.column(1).iter().map(|&x| f64::from(x > 0.0)).collect();
    assert_eq!(route(&separated, Options::default()), Route::Transport);

    // Flat at the mode and walled in far inside the prior, so that even the bound looks tight.
    let mut walled = Problem { covariance: array![[1e8]], ..logistic(200, 1) };
    walled.offset =
        (0..200).map(|i| (80.0 + f64::from(i)) * if i % 3 == 0 { 1.0 } else { -1.0 }).collect();
    assert_eq!(route(&walled, Options::default()), Route::Transport);
}
