//! What a grid shows of itself, and the likelihood at many points, against textbook formulas.

use crate::grid::sized;
use crate::support::{FAMILIES, Problem};
use iidglm::ndarray::{Array1, Array2, ArrayView1, array, s};
use iidglm::{ErrorKind, Family, GridSizing, Link, Options, TruncatedNormal};

fn assert_near(got: f64, want: f64, tolerance: f64, what: &str) {
    assert!((got - want).abs() <= tolerance * (1.0 + want.abs()), "{what}: {got}, not {want}");
}

/// The central difference of `f` along one axis.
fn slope(f: impl Fn(ArrayView1<f64>) -> f64, at: ArrayView1<f64>, axis: usize) -> f64 {
    let step = Array1::from_shape_fn(at.len(), |j| if j == axis { 1e-5 } else { 0.0 });
    (f((&at + &step).view()) - f((&at - &step).view())) / 2e-5
}

#[test]
fn the_standard_form_has_a_unit_prior_and_diagonal_curvature() {
    let problem = Problem::small(Family::Poisson, Link::Log);
    let envelope = problem.envelope(&sized(GridSizing::ThreePoints));
    let grid = envelope.grid().unwrap();
    let (maps, dimensions) = (grid.transforms().unwrap(), grid.dimensions());
    let mode =
        maps.transform.dot(&ArrayView1::from(&dimensions.mode)) + ArrayView1::from(&maps.origin);
    let means = (problem.x.dot(&mode) + ArrayView1::from(&problem.offset)).exp();
    let design = problem.x.dot(&maps.transform);
    let curvature = (&design.t() * &(means * ArrayView1::from(&problem.weights))).dot(&design);
    let pairs = [
        (maps.transform.dot(&maps.transform.t()), problem.covariance.clone()),
        (maps.transform.dot(&maps.inverse_transform), Array2::eye(2)),
        (maps.whitening.dot(&maps.rotation), maps.transform),
        (maps.moved_precision, Array2::zeros((2, 2))),
        (curvature, Array2::from_diag(&ArrayView1::from(&dimensions.data_precision))),
    ];
    for (got, want) in pairs {
        got.iter().zip(&want).for_each(|(got, want)| assert_near(*got, *want, 1e-9, "entry"));
    }
    for (j, a) in dimensions.data_precision.iter().enumerate() {
        assert_near(maps.origin[j], problem.mean[j], 1e-10, "origin");
        assert_near(mode[j], envelope.mode()[j], 1e-10, "mode");
        let width = (2f64.sqrt() - (-1.20491 - 0.7321 * (0.5 + a).sqrt()).exp()) / (1.0 + a).sqrt();
        assert_near(dimensions.widths[j], width, 1e-10, "width");
        assert_near(dimensions.lower_cuts[j], dimensions.mode[j] - 0.5 * width, 1e-10, "cut");
        assert_near(dimensions.upper_cuts[j], dimensions.mode[j] + 0.5 * width, 1e-10, "cut");
    }
}

#[test]
fn cells_hold_tangent_planes_that_lie_below_the_likelihood_and_add_up_to_the_bound() {
    for (family, link) in FAMILIES {
        let problem = Problem::small(family, link);
        let envelope = problem.envelope(&sized(GridSizing::ThreePoints));
        let (grid, bound) = (envelope.grid().unwrap(), envelope.log_evidence_bound().unwrap());
        let (maps, dimensions) = (grid.transforms().unwrap(), grid.dimensions());
        let cells = grid.cells(0..9, &Options::default()).unwrap();
        let loss = |theta: ArrayView1<f64>| {
            let beta = maps.transform.dot(&theta) + ArrayView1::from(&maps.origin);
            -problem.log_likelihood(beta.as_slice().unwrap(), problem.dispersion)
        };
        for cell in 0..9 {
            let (tangent, gradient) = (cells.tangent_points.row(cell), cells.gradients.row(cell));
            let plane = |theta: ArrayView1<f64>| cells.constants[cell] + gradient.dot(&theta);
            assert_near(cells.values[cell], loss(tangent), 1e-9, "value");
            assert_near(plane(tangent), loss(tangent), 1e-9, "plane");
            for turn in 0..60 {
                let (sine, cosine) = f64::from(turn).sin_cos();
                let theta = array![sine, cosine] * 1.15f64.powi(turn - 35) + tangent;
                assert!(plane(theta.view()) <= loss(theta.view()), "{link} at {theta}");
            }
            let mut log_mass = -cells.constants[cell];
            for (j, region) in [cell % 3, cell / 3].into_iter().enumerate() {
                assert_eq!(cells.regions[(cell, j)], region as i8 - 1);
                let point = dimensions.mode[j] + (region as f64 - 1.0) * dimensions.widths[j];
                assert_near(tangent[j], point, 1e-12, "tangent point");
                assert_near(gradient[j], slope(loss, tangent, j), 1e-6, "gradient");
                let ends = [
                    -f64::INFINITY,
                    dimensions.lower_cuts[j],
                    dimensions.upper_cuts[j],
                    f64::INFINITY,
                ];
                let tilted = TruncatedNormal::new(-gradient[j], 1.0, ends[0], ends[3]).unwrap();
                log_mass += 0.5 * gradient[j].powi(2)
                    + tilted.log_probability(ends[region], ends[region + 1]).unwrap();
            }
            assert_near(cells.log_probabilities[cell], log_mass - bound, 1e-9, "probability");
        }
        assert_near(cells.log_probabilities.iter().map(|log| log.exp()).sum(), 1.0, 1e-12, "total");
    }
}

#[test]
fn any_range_of_cells_is_a_slice_of_them_all() {
    let (options, problem) = (Options::default(), crate::grid::logistic(50, 5));
    let envelope = problem.envelope(&sized(GridSizing::ThreePoints));
    let grid = envelope.grid().unwrap();
    let (all, some) =
        (grid.cells(0..243, &options).unwrap(), grid.cells(101..178, &options).unwrap());
    assert_eq!(some.gradients, all.gradients.slice(s![101..178, ..]));
    assert_eq!(some.log_probabilities, all.log_probabilities[101..178]);
    assert!(grid.cells(243..243, &options).unwrap().values.is_empty());
    assert!(grid.cells(240..244, &options).unwrap_err().to_string().contains("the grid has 243"));
    let closed_form = Problem::small(Family::Gaussian, Link::Identity).envelope(&options);
    assert_eq!(closed_form.grid().unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn the_negative_log_likelihood_is_the_textbook_one() {
    let points = Array2::from_shape_fn((75, 2), |(i, j)| ((3 * i + j) as f64).sin());
    for (family, link) in FAMILIES {
        let problem = Problem::small(family, link);
        let loss =
            |beta: ArrayView1<f64>| -problem.log_likelihood(&beta.to_vec(), problem.dispersion);
        let model = problem.model();
        let found =
            model.negative_log_likelihood(points.view(), problem.dispersion, &Options::default());
        let found = found.unwrap();
        for ((i, j), &gradient) in found.gradients.indexed_iter() {
            assert_near(found.values[i], loss(points.row(i)), 1e-12, "value");
            assert_near(gradient, slope(loss, points.row(i), j), 1e-6, "gradient");
        }
    }
}

#[test]
fn bad_points_are_named() {
    let model = Problem::small(Family::Poisson, Link::Log).model();
    let cases = [
        (array![[0.0, 0.0], [0.0, f64::NAN]], 1.0, "NaN in row 2, column 2"),
        (array![[0.0, f64::MAX]], 1.0, "row 1, column 2"),
        (array![[0.0]], 1.0, "points has 1 columns"),
        (array![[0.0, 0.0]], 2.0, "dispersion is 2.0"),
    ];
    for (points, dispersion, words) in cases {
        let error = model.negative_log_likelihood(points.view(), dispersion, &Options::default());
        assert!(error.unwrap_err().to_string().contains(words), "{words}");
    }
}
