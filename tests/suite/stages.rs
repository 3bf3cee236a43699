//! The pipeline, one stage at a time.

use crate::dispersion_priors::{OPEN, RATE, SHAPE, check_joint, gaussian, independent};
use crate::support::{Problem, check_evidence, check_plane, likelihoods, refused, sample};
use crate::textbook::Textbook;
use iidglm::ErrorKind::{InvalidArgument, InvalidPrior, TooCostly, Unsupported};
use iidglm::ndarray::{Array1, Array2, Axis, array, aview1};
use iidglm::{
    Centring, Envelope, Family, GridSize, GridSizing, GridTransforms, Link, Options, StandardModel,
};

/// The mode, and the Hessian there by differences of the textbook density.
fn mode_and_hessian(problem: &Problem) -> (Vec<f64>, Array2<f64>) {
    let mode = problem.envelope(&Options::default()).mode().to_vec();
    let energy = |(i, up): (usize, f64), (j, across): (usize, f64)| {
        let mut beta = [mode[0], mode[1]];
        beta[i] += 1e-3 * up;
        beta[j] += 1e-3 * across;
        -problem.log_likelihood(&beta, problem.dispersion) - problem.log_prior(beta)
    };
    let difference = |i, j, up: f64| energy((i, up), (j, 1.0)) - energy((i, up), (j, -1.0));
    let entry = |(i, j)| (difference(i, j, 1.0) - difference(i, j, -1.0)) / 4e-6;
    let hessian = Array2::from_shape_fn((2, 2), entry);
    (mode, hessian)
}

fn standardise(
    problem: &Problem,
    mode: &[f64],
    hessian: &Array2<f64>,
) -> (StandardModel, GridTransforms) {
    let place = (mode, hessian.view());
    StandardModel::standardise(&problem.model(), &problem.prior(), place, &Options::default())
        .unwrap()
}

#[track_caller]
fn close<'a>(ours: impl IntoIterator<Item = &'a f64>, truth: impl IntoIterator<Item = &'a f64>) {
    let (ours, truth): (Vec<f64>, Vec<f64>) =
        (ours.into_iter().copied().collect(), truth.into_iter().copied().collect());
    let near = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-8 * (1.0 + b.abs());
    assert!(ours.len() == truth.len() && ours.iter().zip(&truth).all(near), "{ours:?} {truth:?}");
}

fn logit() -> Problem {
    Problem::small(Family::Binomial, Link::Logit)
}

#[test]
fn staged_draws_and_evidence_match_quadrature_from_a_true_or_a_rough_mode() {
    for ((family, link), turn) in likelihoods().zip(0..) {
        let problem = Problem::small(family, link);
        let (mode, hessian) = mode_and_hessian(&problem);
        // Too flat, or too sharp and with the wrong correlation. A tenth is below the prior's own
        // precision, and would put tangents so far up an exponential loss that the grid is refused.
        let flat = if link == Link::Probit { 0.1 } else { 0.5 };
        let rough = [&hessian * flat, Array2::from_diag(&hessian.diag()) * 2.0];
        let sd = |j: usize| hessian[(j, j)].sqrt().recip();
        let off = [mode[0] + sd(0), mode[1] - 0.7 * sd(1)];
        for (mode, hessian, points) in
            [(&mode[..], &hessian, [[3, 3], [1, 3]][turn % 2]), (&off, &rough[turn % 2], [3, 3])]
        {
            let (standard, map) = standardise(&problem, mode, hessian);
            let (draws, evidence) =
                sample(&standard.envelope(&points, &Options::default()).unwrap(), 50_000);
            let beta = draws.coefficients.dot(&map.transform.t()) + aview1(&map.origin);
            let beta: Vec<_> = beta.rows().into_iter().map(|row| [row[0], row[1]]).collect();
            let density = |beta: [f64; 2]| {
                problem.log_likelihood(&beta, problem.dispersion) + problem.log_prior(beta)
            };
            let label = format!("{family} {link} from {mode:?}");
            check_evidence(&label, evidence, check_plane(&label, &beta, density));
        }
    }
}

#[test]
fn the_standard_form_splits_the_prior_and_makes_the_hessian_diagonal() {
    let problem = logit();
    let (mode, hessian) = mode_and_hessian(&problem);
    let (standard, map) = standardise(&problem, &mode, &hessian);
    let (transform, eye) = (&map.transform, Array2::<f64>::eye(2));
    let standardised = |precision: &Array2<f64>| transform.t().dot(precision).dot(transform) - &eye;
    close(&standardised(&hessian), &Array2::from_diag(&aview1(standard.data_precision())));
    close(&standardised(&problem.covariance.inverse()), &map.moved_precision);
    close(&map.moved_precision, &(&eye / 15.0));
    close(&map.whitening.t().dot(&hessian).dot(&map.whitening), &eye);
    close(&map.whitening.dot(&map.rotation), transform);
    close(&map.inverse_transform.dot(transform), &eye);
    close(&(transform.dot(&aview1(standard.centre())) + aview1(&map.origin)), &mode);
}

/// Parts that no standardising gives: a full moved precision with a mean, and the better-informed
/// coordinate last.
fn from_parts(problem: &Problem) -> (StandardModel, Problem) {
    let moved = array![[1.0, 0.5], [0.5, 1.0]];
    let place = (&[0.2, 0.4][..], &[2.0, 5.0][..]);
    let standard = StandardModel::new(
        &problem.model(),
        problem.dispersion,
        place,
        (&[1.0, 0.0], moved.view()),
    );
    let covariance = (&moved + Array2::<f64>::eye(2)).inverse();
    let mean = covariance.dot(&moved.column(0)).to_vec();
    (standard.unwrap(), Problem { mean, covariance, ..problem.clone() })
}

#[test]
fn cells_hold_the_loss_and_its_planes_in_the_caller_s_coordinates() {
    let ((standard, problem), options) = (from_parts(&logit()), &Options::default());
    let widths = GridSize::new(standard.data_precision(), options).unwrap().widths;
    for points in [[3, 3], [3, 1], [1, 3], [1, 1]] {
        let all = standard.cells(&points, options).unwrap();
        let cells = &all.cells;
        assert_eq!(cells.values.len(), points[0] * points[1]);
        let tangents = cells.regions.mapv(f64::from) * aview1(&widths) + aview1(standard.centre());
        close(&cells.tangent_points, &tangents);
        let loss = standard.loss(tangents.view(), options).unwrap();
        close(&cells.values, &loss.values);
        close(&cells.gradients, &loss.gradients);
        for (theta, value) in tangents.rows().into_iter().zip(&loss.values) {
            let (a, b) = (theta[0] - 1.0, theta[1]);
            let truth =
                0.5 * (a * a + a * b + b * b) - problem.log_likelihood(&theta.to_vec(), 1.0);
            close([value], [&truth]);
        }
        let rises = (&cells.gradients * &tangents).sum_axis(Axis(1));
        close(&cells.constants, &(Array1::from(loss.values) - rises));
        close([&cells.log_probabilities.iter().map(|log| log.exp()).sum()], [&1.0]);
        let cut = |j: usize| {
            if points[j] == 3 { standard.centre()[j] + 0.5 * widths[j] } else { f64::INFINITY }
        };
        assert!(
            (0..2)
                .all(|j| all.upper_cuts[j] == cut(j) || (all.upper_cuts[j] - cut(j)).abs() < 1e-12)
        );
    }
    let staged = standard.envelope(&[3, 3], options).unwrap();
    let plain = Envelope::new(standard.model(), &standard.prior().unwrap(), options).unwrap();
    for envelope in [staged, plain] {
        let (draws, evidence) = sample(&envelope, 50_000);
        let theta: Vec<_> =
            draws.coefficients.rows().into_iter().map(|row| [row[0], row[1]]).collect();
        let density =
            |theta: [f64; 2]| problem.log_likelihood(&theta, 1.0) + problem.log_prior(theta);
        check_evidence("parts", evidence, check_plane("parts", &theta, density));
    }
}

#[test]
fn sizing_follows_each_rule_in_any_order() {
    let size = |sizing, draws| {
        GridSize::new(
            &[0.1, 99.0, 3.0],
            &Options::default().grid_sizing(sizing).expected_draws(draws),
        )
        .unwrap()
    };
    assert_eq!(size(GridSizing::Threshold, 1).points, [1, 3, 3]);
    assert_eq!(size(GridSizing::CostOptimal, 1).points, [1, 3, 1]);
    assert_eq!(size(GridSizing::CostOptimal, 1000).points, [1, 3, 3]);
    let three = std::f64::consts::FRAC_2_SQRT_PI.powi(3);
    close([&size(GridSizing::ThreePoints, 1).candidates], [&three]);
    close([&size(GridSizing::OnePoint, 1).candidates], [&(1.1f64 * 100.0 * 4.0).sqrt()]);
}

#[test]
fn centring_is_the_fixed_point_of_the_expected_squares() {
    let problem = gaussian();
    let centring =
        Centring::new(&problem.model(), &independent(&problem, OPEN), &Options::default()).unwrap();
    let weights = aview1(&problem.weights);
    let (weighted, y) = (&problem.x.t() * &weights, &aview1(&problem.y) - &aview1(&problem.offset));
    let (data, prior) = (weighted.dot(&problem.x), problem.covariance.inverse());
    let squares = |beta: Array1<f64>| (&y - problem.x.dot(&beta)).powi(2).dot(&weights);
    let covariance = (&data / centring.dispersion + &prior).inverse();
    let mean = covariance
        .dot(&(weighted.dot(&y) / centring.dispersion + prior.dot(&aview1(&problem.mean))));
    let expected = squares(mean) + (&data * &covariance).sum();
    let (least, shape) = (squares(data.inverse().dot(&weighted.dot(&y))), SHAPE + 2.5);
    let Centring { dispersion, expected_squares, least_squares, .. } = centring;
    close(
        &[dispersion, expected_squares, least_squares, centring.shape],
        &[(RATE + 0.5 * expected) / (shape - 1.0), expected, least, shape],
    );
}

#[test]
fn the_joint_stage_matches_quadrature_within_its_bounds() {
    let (standard, problem) = from_parts(&gaussian());
    let joint =
        |bounds, options: &Options| standard.joint_envelope((SHAPE, RATE), bounds, 30.0, options);
    check_joint(&problem, &joint((0.5, 6.0), &Options::default()).unwrap(), false);
    let cut = joint(OPEN, &Options::default().dispersion_percentile(0.9)).unwrap();
    let surrogate =
        iidglm::TruncatedGamma::inverse(SHAPE + 2.5, RATE + 15.0, 0.0, f64::INFINITY).unwrap();
    let (lower, upper) = cut.dispersion_bounds();
    close(&[lower, upper], &[0.1, 0.9].map(|share| surrogate.quantile(share).unwrap()));
    check_joint(&problem, &cut, false);
    refused(joint(OPEN, &Options::default()), Unsupported, "unbounded dispersion");
}

#[test]
fn bad_stages_are_refused_by_name() {
    let (problem, options, eye) = (logit(), &Options::default(), Array2::<f64>::eye(2));
    let (model, prior) = (problem.model(), problem.prior());
    let from = |mode: &[f64], hessian: Array2<f64>| {
        StandardModel::standardise(&model, &prior, (mode, hessian.view()), options)
    };
    refused(from(&[0.0], eye.clone()), InvalidArgument, "mode has 1 values");
    refused(from(&[0.0; 2], -&eye), InvalidArgument, "hessian is not positive definite");
    let parts = |a: f64, moved: Array2<f64>| {
        StandardModel::new(&model, 1.0, (&[0.0; 2], &[a; 2]), (&[0.0; 2], moved.view()))
    };
    refused(parts(-0.5, eye.clone()), InvalidArgument, "data_precision is -0.5");
    refused(parts(1.0, &eye * -1e-6), InvalidArgument, "not positive semidefinite");
    refused(parts(1.0, array![[1.0, 0.5], [0.0, 1.0]]), InvalidArgument, "not symmetric");
    let standard = parts(1.0, &eye * 0.0).unwrap();
    refused(standard.envelope(&[2, 3], options), InvalidArgument, "1 or 3");
    refused(standard.joint_envelope((2.0, 2.0), (1.0, 2.0), 1.0, options), Unsupported, "Gaussian");
    refused(Centring::new(&gaussian().model(), &prior, options), InvalidPrior, "Normal-Gamma");

    // Under a vague prior, planes that all slope one way bound nothing useful.
    let vague = Problem { covariance: &eye * 1e6, ..problem };
    let (far, _) = standardise(&vague, &[8.0, 8.0], &(&eye * 4.0));
    refused(far.envelope(&[3, 3], options), TooCostly, "closer mode");
    assert_eq!(far.cells(&[3, 3], options).unwrap().cells.values.len(), 9);
}
