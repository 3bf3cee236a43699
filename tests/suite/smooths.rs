//! The cubic regression spline against mgcv's, and a penalised basis as columns and shared terms.

use crate::support::{check_close, normals, refused};
use iidglm::ErrorKind::{InvalidArgument, InvalidData, Unsupported};
use iidglm::ndarray::{Array2, array};
use iidglm::{CubicSpline, Smooth};

/// From `smoothCon(s(x, bs = "cr", k = 5), scale.penalty = FALSE)`.
#[test]
fn the_spline_is_mgcv_s() {
    let spline =
        CubicSpline::through(&[0.0, 0.3, 0.4, 1.0, 1.0, 1.7, 2.0, 3.5, 4.0, 6.0, 9.0], 5).unwrap();
    let truth = array![
        [
            3.109352462526689,
            -2.2577070613127206,
            0.1667991140178391,
            -0.0193485190000505,
            0.0009040037682433,
        ],
        [
            0.144218140924603,
            -0.378892630594814,
            1.000187673064838,
            0.244358555666568,
            -0.009871739061195,
        ],
        [0.1569866047951, -0.4124381806452, 0.7479587878219, -1.0294013950499, 1.5368941830781,]
    ];
    for (found, truth) in spline.basis(&[-1.0, 2.5, 11.0]).unwrap().into_iter().zip(truth) {
        check_close("the basis", found, truth, 1e-10);
    }
    // Ours has the range of the knots for its unit.
    let truth = [
        -8.71785606210054,
        13.71763632618396,
        -5.96092630697127,
        1.00825379463317,
        -0.04710775174532,
    ];
    for (found, truth) in spline.penalty().unwrap().row(1).iter().zip(truth) {
        check_close("the penalty", found / 9f64.powi(3), truth, 1e-10);
    }
    refused(CubicSpline::through(&[1.0, 2.0, 2.0, 3.0], 4), InvalidData, "only 3 distinct values");
}

#[test]
fn a_penalty_becomes_one_standard_deviation() {
    for (origin, unit) in [(0.0, 1.0), (1.7e9, 1e4)] {
        let x: Vec<f64> = normals(1, 200).iter().map(|x| origin + unit * x.exp()).collect();
        let spline = CubicSpline::through(&x, 8).unwrap();
        let (basis, penalty) = (spline.basis(&x).unwrap(), spline.penalty().unwrap());
        let smooth = Smooth::new(basis.view(), &[penalty.view()], true).unwrap();
        assert_eq!(smooth.terms, [&[None][..], &[Some(0); 6]].concat());
        let (form, columns) =
            (smooth.map.t().dot(&penalty).dot(&smooth.map), basis.dot(&smooth.map));
        for ((i, j), value) in form.indexed_iter() {
            check_close("the penalty", value / form[(1, 1)], f64::from(i == j && i > 0), 1e-7);
        }
        let products = columns.t().dot(&columns) / 200.0;
        check_close("the mean squares", products.diag().sum(), 2.0, 1e-9);
        for j in 0..7 {
            check_close("a mean", columns.column(j).sum() / 200.0, 0.0, 1e-9);
            check_close("a product with the line", products[(0, j)], f64::from(j == 0), 1e-9);
        }
        assert_eq!(Smooth::new(basis.view(), &[penalty.view()], false).unwrap().terms.len(), 8);
    }
}

#[test]
fn separate_penalties_are_separate_terms() {
    let basis = Array2::from_shape_vec((30, 4), normals(1, 120)).unwrap();
    let with = |first: [f64; 4], second: [f64; 4]| {
        let penalties =
            [first, second].map(|diagonal| Array2::from_diag(&iidglm::ndarray::arr1(&diagonal)));
        Smooth::new(basis.view(), &[penalties[0].view(), penalties[1].view()], true)
    };
    let smooth = with([1.0, 4.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]).unwrap();
    assert_eq!(smooth.terms, [None, Some(0), Some(0), Some(1)]);
    assert!(smooth.map[(3, 1)].abs() + smooth.map[(3, 2)].abs() + smooth.map[(0, 3)].abs() < 1e-12);
    refused(with([1.0, 1.0, 0.0, 0.0], [0.0, 1.0, 0.0, 1.0]), Unsupported, "use t2()");
    refused(
        with([1.0, -1.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]),
        InvalidArgument,
        "negative eigenvalue",
    );
}
