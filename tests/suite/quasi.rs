//! The quasi families, with the dispersion given or estimated.

use crate::support::{Problem, check_plane};
use iidglm::ndarray::Array2;
use iidglm::{Envelope, ErrorKind, Family, Link, Options, Sampler};

const QUASI: [(Family, Link); 4] = [
    (Family::QuasiPoisson, Link::Log),
    (Family::QuasiBinomial, Link::Logit),
    (Family::QuasiBinomial, Link::Probit),
    (Family::QuasiBinomial, Link::Cloglog),
];

fn small(family: Family, link: Link) -> Problem {
    let plain = if family == Family::QuasiPoisson { Family::Poisson } else { Family::Binomial };
    Problem { family, ..Problem::small(plain, link) }
}

fn estimating() -> Options {
    Options::default().estimate_dispersion(true)
}

#[test]
fn a_given_dispersion_tempers_the_likelihood() {
    for (family, link) in QUASI {
        let problem = Problem { dispersion: 2.5, ..small(family, link) };
        let mut sampler = Sampler::new(&problem.envelope(&Options::default()), 1, 0);
        let draws = sampler.draw(50_000).unwrap();
        let points: Vec<_> =
            draws.coefficients.rows().into_iter().map(|row| [row[0], row[1]]).collect();
        let density =
            |beta: [f64; 2]| problem.log_likelihood(&beta, 1.0) / 2.5 + problem.log_prior(beta);
        check_plane(&format!("{family} {link}"), &points, density);
        assert!(draws.dispersion.iter().all(|&value| value == 2.5));
        assert_eq!(sampler.log_evidence().unwrap_err().kind(), ErrorKind::Unsupported);
    }
}

/// With one mean for all rows and a flat prior, the fit is the weighted mean under any link. The
/// second column is aliased, and costs no degree of freedom.
#[test]
fn the_estimate_is_pearsons_with_the_familys_variance() {
    for (family, link) in QUASI {
        let problem = Problem {
            x: Array2::ones((6, 2)),
            y: vec![0.1, 0.9, 0.0, 1.0, 0.3, 0.6],
            weights: vec![10.0, 20.0, 5.0, 8.0, 0.0, 15.0],
            offset: vec![0.0; 6],
            mean: vec![0.0; 2],
            covariance: Array2::eye(2) * 1e10,
            ..small(family, link)
        };
        let mean = 36.0 / 58.0;
        let variance = if family == Family::QuasiPoisson { mean } else { mean * (1.0 - mean) };
        let squares: f64 =
            problem.y.iter().zip(&problem.weights).map(|(y, w)| w * (y - mean).powi(2)).sum();
        let envelope = problem.envelope(&estimating());
        assert!((envelope.dispersion() / (squares / variance / 4.0) - 1.0).abs() < 1e-8);

        let given =
            Problem { dispersion: envelope.dispersion(), ..problem }.envelope(&Options::default());
        let [first, second] =
            [envelope, given].map(|envelope| Sampler::new(&envelope, 1, 0).draw(50).unwrap());
        assert_eq!(first, second);
    }
}

#[test]
fn an_estimate_that_cannot_be_made_is_refused() {
    let quasi = small(Family::QuasiPoisson, Link::Log);
    let perfect =
        Problem { y: vec![1.0; 6], offset: vec![0.0; 6], mean: vec![0.0; 2], ..quasi.clone() };
    for (problem, words) in [
        (
            Problem { weights: vec![1.0, 1.0, 0.0, 0.0, 0.0, 0.0], ..quasi.clone() },
            "2 observations and 2 independent",
        ),
        (perfect, "fits perfectly"),
        (Problem { family: Family::Poisson, ..quasi }, "not the Poisson family"),
    ] {
        let error = Envelope::new(&problem.model(), &problem.prior(), &estimating()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
