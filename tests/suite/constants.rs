//! The evidence where the likelihood's normalising constants are far larger than it is.

use crate::support::{LIMIT, sample};
use iidglm::ndarray::array;
use iidglm::{Envelope, Family, Link, Method, Model, Options, Prior};

/// One row of this response and weight, under a N(0, 100) prior.
fn check(family: Family, (y, weight, dispersion): (f64, f64, f64), truth: f64) {
    let model = Model::new(family, Link::Log, array![[1.0]].view(), &[y]).unwrap();
    let model = model.with_weights(&[weight]).unwrap();
    let prior = Prior::normal(&[0.0], array![[100.0]].view(), dispersion).unwrap();
    for method in [Method::Grid, Method::Transport] {
        let envelope = Envelope::new(&model, &prior, &Options::default().method(method)).unwrap();
        let (evidence, slack) = (sample(&envelope, 20_000).1, 1e-6 + 1e-14 * truth.abs());
        assert!(envelope.log_evidence_bound().unwrap() >= truth - slack, "{method:?}");
        assert!(evidence.standard_error < 0.01, "{method:?}: {evidence:?}");
        let allowed = LIMIT * evidence.standard_error + slack;
        assert!((evidence.estimate - truth).abs() < allowed, "{method:?}: {evidence:?}");
    }
}

#[test]
fn a_large_weighted_count_has_its_evidence() {
    check(Family::Poisson, (1e9, 1e6, 1.0), -11_280_593.171_003_237);
}

#[test]
fn a_precise_gamma_row_has_its_evidence() {
    check(Family::Gamma, (3.0, 1e9, 1e-6), -4.326_170_659_670_891);
}
