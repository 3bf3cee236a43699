//! The Gaussian family with a normal prior.

use crate::support::Problem;
use iidglm::{Family, Link, Options, Route};

#[test]
fn closed_form_matches_quadrature() {
    let problem = Problem::small(Family::Gaussian, Link::Identity);
    assert_eq!(problem.envelope(&Options::default()).route(), Route::ClosedForm);
    problem.check_against_quadrature(&Options::default());
}
