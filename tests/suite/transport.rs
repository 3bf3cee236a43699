//! Draws from the transport envelope against quadrature, on ordinary and awkward data.

use crate::support::{FAMILIES, LIMIT, Problem, check_evidence, check_plane, sample};
use iidglm::ndarray::{Array1, Array2, Axis, array};
use iidglm::{Envelope, ErrorKind, Family, Link, Method, Model, Options, Prior, Route};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;

fn transport() -> Options {
    Options::default().method(Method::Transport)
}

fn plain(family: Family, link: Link, x: Array2<f64>, y: &[f64], variance: f64) -> Problem {
    let (rows, columns) = x.dim();
    Problem {
        x,
        y: y.to_vec(),
        weights: vec![1.0; rows],
        offset: vec![0.0; rows],
        mean: vec![0.0; columns],
        covariance: Array2::eye(columns) * variance,
        dispersion: 1.0,
        family,
        link,
    }
}

fn separated(link: Link, variance: f64) -> Problem {
    let x = array![[1.0, -2.0], [1.0, -1.0], [1.0, 1.0], [1.0, 2.0]];
    plain(Family::Binomial, link, x, &[0.0, 0.0, 1.0, 1.0], variance)
}

#[test]
fn every_family_and_link_matches_quadrature() {
    for (family, link) in FAMILIES {
        let problem = Problem::small(family, link);
        assert_eq!(problem.envelope(&transport()).route(), Route::Transport);
        problem.check_against_quadrature(&transport());
    }
}

#[test]
fn an_envelope_built_for_one_draw_is_exact_too() {
    for (family, link) in [FAMILIES[3], FAMILIES[4]] {
        Problem::small(family, link).check_against_quadrature(&transport().expected_draws(1));
    }
}

#[test]
fn awkward_designs_match_quadrature() {
    let poisson = |x, y: &[f64]| plain(Family::Poisson, Link::Log, x, y, 9.0);
    let mut weightless = Problem::small(Family::Gamma, Link::Log);
    weightless.weights.fill(0.0);
    for problem in [
        separated(Link::Logit, 100.0),
        separated(Link::Cloglog, 100.0),
        poisson(array![[1.0, 2.0]], &[3.0]),
        poisson(array![[1.0, 0.0], [2.0, 0.0], [0.0, 0.0]], &[0.0, 1.5, 4.0]),
        poisson(array![[1.0, 2.0], [-0.5, -1.0], [1.0, 2.0]], &[0.0, 1.0, 2.0]),
        poisson(array![[1.0, 0.0], [1.0, 1.0]], &[0.0, 0.0]),
        weightless,
    ] {
        problem.check_against_quadrature(&transport());
    }
}

/// As the prior grows vague, the posterior tends to the prior cut to the cone |b0| < b1, which
/// holds a quarter of its mass, and where b1 has mean 2 sd / sqrt(pi).
#[test]
fn separation_under_a_vague_prior_is_a_truncated_normal() {
    for link in [Link::Logit, Link::Probit, Link::Cloglog] {
        let (draws, evidence) = sample(&separated(link, 1e16).envelope(&transport()), 100_000);
        let slope = draws.coefficients.column(1).mapv(|value| value / 1e8);
        let error = slope.std(1.0) / (slope.len() as f64).sqrt();
        assert!(
            (slope.mean().unwrap() - std::f64::consts::FRAC_2_SQRT_PI).abs() < LIMIT * error,
            "{link}"
        );
        check_evidence("cone", evidence, 0.25f64.ln());
        assert!(draws.candidates.iter().sum::<u64>() < 200_000, "{link}");
    }
}

#[test]
fn a_zero_count_under_any_vague_prior_has_evidence_one_half() {
    for variance in [1e20, 1e30, 1e34, 1e36, 1e38] {
        let problem = plain(Family::Poisson, Link::Log, array![[1.0]], &[0.0], variance);
        check_evidence(
            &format!("{variance:e}"),
            sample(&problem.envelope(&transport()), 20_000).1,
            0.5f64.ln(),
        );
    }
}

#[test]
fn merged_rows_keep_their_digits() {
    let (count, weight) = (1.2345e12, 9.871e11);
    for (family, y, mean) in [
        (Family::Poisson, [count, 0.0], count / (weight + 1.0)),
        (Family::Gamma, [count, 1e-9], (count + 1e-9 * weight) / (weight + 1.0)),
    ] {
        let mut problem = plain(family, Link::Log, array![[1.0], [1.0]], &y, 1e6);
        problem.weights[1] = weight;
        assert!(
            (problem.envelope(&transport()).mode()[0] - f64::ln(mean)).abs() < 1e-13,
            "{family}"
        );
    }
}

#[test]
fn shifting_a_predictor_far_from_zero_leaves_its_slope() {
    let slope = |shift: f64| {
        let x = Array2::from_shape_fn(
            (5, 2),
            |(i, j)| if j == 0 { 1.0 } else { shift + i as f64 / 4.0 },
        );
        let y: Vec<f64> = (0..5).map(|i| (1e9 * (0.3 * f64::from(i)).exp()).round()).collect();
        plain(Family::Poisson, Link::Log, x, &y, 1e30).envelope(&transport()).mode()[1]
    };
    // The slope's standard deviation is 3e-5.
    assert!((slope(1e11) - slope(0.0)).abs() < 3e-8);
}

/// With one indicator per row and a flat prior, each rate is Gamma(count, 1) on its own.
#[test]
fn huge_counts_and_many_columns_give_gamma_rates() {
    let counts: Vec<f64> = (0..40).map(|k| 2.0 * 1.7f64.powi(k)).collect();
    let mut problem = plain(Family::Poisson, Link::Log, Array2::eye(40), &counts, 1e12);
    problem.weights[39] = 1e9;
    let (draws, _) = sample(&problem.envelope(&transport()), 20_000);
    for (k, column) in draws.coefficients.axis_iter(Axis(1)).enumerate() {
        let (shape, root) = (counts[k] * problem.weights[k], (column.len() as f64).sqrt());
        let standard = column.mapv(|eta| (eta - counts[k].ln()).exp_m1() * shape.sqrt());
        assert!(standard.mean().unwrap().abs() * root < LIMIT, "mean {k}");
        let spread = (2.0 + 6.0 / shape).sqrt();
        assert!((standard.var(1.0) - 1.0).abs() * root < LIMIT * spread, "variance {k}");
    }
}

/// Two rows see two linear predictors, whose posterior is that of a model with an identity design.
/// Given them, every coefficient has its conditional prior.
#[test]
fn many_more_columns_than_rows() {
    for (family, link) in [FAMILIES[0], FAMILIES[3], FAMILIES[4]] {
        let x =
            Array2::from_shape_fn((4, 40), |(i, j)| ((i % 3 + 1) as f64 * j as f64).cos() / 4.0);
        let mut wide = plain(family, link, x, &[1.0, 0.0, 1.0, 0.5], 1.0);
        (wide.weights[2], wide.offset[1], wide.mean[3]) = (0.0, 0.4, 2.0);
        wide.covariance += 0.5;
        let (seen, mean) = (wide.x.select(Axis(0), &[0, 1]), Array1::from(wide.mean.clone()));
        let cross = wide.covariance.dot(&seen.t());
        let narrow = Problem {
            x: array![[1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1.0, 0.0]],
            mean: seen.dot(&mean).to_vec(),
            covariance: seen.dot(&cross),
            ..wide.clone()
        };
        let envelope = wide.envelope(&Options::default());
        let (draws, evidence) = sample(&envelope, 100_000);
        let eta = draws.coefficients.dot(&seen.t());
        let points: Vec<_> = eta.rows().into_iter().map(|row| [row[0], row[1]]).collect();
        let truth = check_plane("wide", &points, |eta| {
            narrow.log_likelihood(&eta, 1.0) + narrow.log_prior(eta)
        });
        check_evidence("wide", evidence, truth);

        let v = &narrow.covariance;
        let inverse = array![[v[(1, 1)], -v[(0, 1)]], [-v[(0, 1)], v[(0, 0)]]]
            / (v[(0, 0)] * v[(1, 1)] - v[(0, 1)].powi(2));
        let slopes = inverse.dot(&cross.t());
        let mode = (Array1::from(narrow.envelope(&transport()).mode().to_vec()) - seen.dot(&mean))
            .dot(&slopes)
            + &mean;
        let rest = &draws.coefficients - &mean - (eta - seen.dot(&mean)).dot(&slopes);
        for (j, rest) in rest.columns().into_iter().enumerate() {
            let variance = wide.covariance[(j, j)] - cross.row(j).dot(&slopes.column(j));
            assert!((envelope.mode()[j] - mode[j]).abs() < 1e-8);
            assert!(rest.mean().unwrap().abs() < LIMIT * (variance / 1e5).sqrt());
            assert!((rest.var(1.0) / variance - 1.0).abs() < LIMIT * (2.0f64 / 1e5).sqrt());
        }
    }
}

fn logistic(rows: usize, columns: usize, variance: f64) -> (Model, Prior) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let x =
        Array2::from_shape_simple_fn((rows, columns), || random.sample::<f64, _>(StandardNormal));
    let y: Vec<f64> = (0..rows).map(|_| f64::from(random.random_bool(0.5))).collect();
    let problem = plain(Family::Binomial, Link::Logit, x, &y, variance);
    (problem.model(), problem.prior())
}

#[test]
fn predicted_candidates_match_those_taken() {
    let (model, prior) = logistic(15, 20, 4.0);
    let envelope = Envelope::new(&model, &prior, &Options::default()).unwrap();
    let taken = sample(&envelope, 5000).0.candidates.iter().sum::<u64>() as f64 / 5000.0;
    let predicted = envelope.predicted_cost().unwrap().candidates;
    assert!(taken > 1.2 && (predicted / taken - 1.0).abs() < 0.1, "{predicted} {taken}");
}

#[test]
fn a_costly_posterior_is_refused_with_advice() {
    let (model, prior) = logistic(60, 60, 1e4);
    let error = Envelope::new(&model, &prior, &Options::default().max_candidates(5.0)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooCostly);
    assert!(
        error.to_string().contains("candidates each")
            && error.to_string().contains("informative prior")
    );
}
