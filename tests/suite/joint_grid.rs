//! The joint grid for the independent Normal-Gamma prior.

use crate::dispersion_priors::{OPEN, awkward, check_joint, gaussian, independent};
use crate::support::{LIMIT, Problem, check_counts, sample};
use iidglm::ndarray::{Array2, array};
use iidglm::{Envelope, ErrorKind, GridSizing, Method, Options, Route, Sampler, Weighting};

fn grid() -> Options {
    Options::default().method(Method::Grid)
}

#[test]
fn the_joint_grid_matches_quadrature_under_every_sizing_rule() {
    let sizings = [GridSizing::CostOptimal, GridSizing::ThreePoints, GridSizing::OnePoint];
    for (problem, bounds) in
        [(gaussian(), (0.0, 6.0)), (gaussian(), (0.1, 0.4)), (awkward(), (1.0, 3.0))]
    {
        for sizing in sizings {
            let options = grid().grid_sizing(sizing);
            let envelope =
                Envelope::new(&problem.model(), &independent(&problem, bounds), &options).unwrap();
            assert_eq!((envelope.route(), envelope.dispersion_bounds()), (Route::Grid, bounds));
            check_joint(&problem, &envelope, false);
        }
    }
}

/// Uneven weights, and a prior that is weak in one direction of the data and strong in another.
fn uneven() -> Problem {
    let x = Array2::from_shape_fn((40, 3), |(i, j)| {
        [1.0, (i as f64).sin(), 0.1 * (2.0 * i as f64).cos()][j]
    });
    Problem {
        y: (0..40).map(|i| 1.0 + 2.0 * x[(i, 1)] + (7.0 * i as f64).sin()).collect(),
        weights: (0..40).map(|i| 0.5 * (i % 5) as f64).collect(),
        offset: (0..40).map(|i| 0.01 * i as f64).collect(),
        mean: vec![0.0, 1.0, 2.0],
        covariance: array![[0.25, 0.1, 0.0], [0.1, 4.0, -0.5], [0.0, -0.5, 0.5]],
        x,
        ..gaussian()
    }
}

#[test]
fn the_two_routes_agree_under_the_same_bounds() {
    const DRAWS: usize = 100_000;
    let problem = uneven();
    for weighting in [Weighting::Precision, Weighting::Frequency] {
        let model = problem.model().with_weighting(weighting);
        let joint = Envelope::new(
            &model,
            &independent(&problem, OPEN),
            &grid().dispersion_percentile(0.99),
        )
        .unwrap();
        assert!(joint.predicted_cost().unwrap().candidates < 2.5);
        let prior = independent(&problem, joint.dispersion_bounds());
        let mut sampler =
            Sampler::new(&Envelope::new(&model, &prior, &Options::default()).unwrap(), 2, 0);
        let (exact, (draws, evidence)) = (sampler.draw(DRAWS).unwrap(), sample(&joint, DRAWS));

        let truth = sampler.log_evidence().unwrap();
        assert!(
            (evidence.estimate - truth.estimate).abs()
                < LIMIT * evidence.standard_error.hypot(truth.standard_error)
        );
        // The last quantity sees the dependence of the coefficients on the dispersion.
        for quantity in 0..5 {
            let [mut first, second] = [&exact, &draws].map(|draws| {
                let value = |i: usize| match quantity {
                    0..3 => draws.coefficients[(i, quantity)],
                    3 => draws.dispersion[i],
                    _ => {
                        (draws.coefficients[(i, 1)] - joint.mode()[1]).powi(2) / draws.dispersion[i]
                    }
                };
                (0..DRAWS).map(value).collect::<Vec<_>>()
            });
            first.sort_by(f64::total_cmp);
            let mut counts = [0.0; 20];
            for value in second {
                counts[first.partition_point(|&other| other < value) * 20 / (DRAWS + 1)] += 1.0;
            }
            // Both samples are random, which doubles the variance of each count.
            check_counts(
                "routes",
                counts.into_iter().map(|count| (0.5 * count, DRAWS as f64 / 40.0)),
            );
        }
    }
}

#[test]
fn its_cells_are_those_of_the_grid_at_its_centre() {
    let (problem, options) = (uneven(), grid().grid_sizing(GridSizing::ThreePoints));
    let joint =
        Envelope::new(&problem.model(), &independent(&problem, (0.3, 1.5)), &options).unwrap();
    let plain = Problem { dispersion: joint.dispersion(), ..problem }.envelope(&options);
    let [joint, plain] =
        [&joint, &plain].map(|envelope| envelope.grid().unwrap().cells(0..27, &options).unwrap());
    assert!((joint.log_probabilities.iter().map(|log| log.exp()).sum::<f64>() - 1.0).abs() < 1e-9);
    for (ours, theirs) in
        [(joint.log_probabilities, plain.log_probabilities), (joint.constants, plain.constants)]
    {
        assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-7));
    }
}

#[test]
fn it_refuses_rather_than_truncates() {
    let problem = uneven();
    for (bounds, kind, words) in [
        (OPEN, ErrorKind::Unsupported, "unbounded dispersion"),
        ((0.5, f64::INFINITY), ErrorKind::Unsupported, "dispersion percentile"),
        ((0.0, 1e3), ErrorKind::TooCostly, "bounds 0.0 and 1000.0"),
        ((1e-300, 1e300), ErrorKind::TooCostly, "use the automatic method"),
    ] {
        let error =
            Envelope::new(&problem.model(), &independent(&problem, bounds), &grid()).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    }
}
