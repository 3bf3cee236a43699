//! Summaries of draws against values worked by hand.

use crate::reference::close;
use crate::support::{LIMIT, refused};
use iidglm::ErrorKind::InvalidArgument;
use iidglm::ndarray::{Array2, array, aview1};
use iidglm::{DirectionalTail, Options, Summary, Tails, covariance};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

fn draws() -> Array2<f64> {
    array![[9.0, 1.0], [1.0, 0.0], [4.0, 2.0], [2.0, 1.0]] + aview1(&[0.0, 1e12])
}

#[test]
fn moments_quantiles_and_tails_are_exact() {
    let options = &Options::default();
    // Few probabilities are selected, and many are sorted for.
    for repeats in [1, 3] {
        let summary =
            Summary::new(draws().view(), &[0.9, 0.0, 0.5, 1.0].repeat(repeats), options).unwrap();
        close("quantiles", summary.quantiles.row(0), &[7.5, 1.0, 3.0, 9.0].repeat(repeats), 1e-14);
        assert_eq!(summary.mean, [4.0, 1e12 + 1.0]);
        let sd = [38.0, 2.0].map(|squares: f64| (squares / 3.0).sqrt());
        close("sd", &summary.sd, &sd, 1e-14);
        close("error", &summary.monte_carlo_error, &sd.map(|sd| sd / 2.0), 1e-14);
    }
    close(
        "covariance",
        &covariance(draws().view(), options).unwrap(),
        &[38.0 / 3.0, 1.0, 1.0, 2.0 / 3.0],
        1e-14,
    );
    let tails = Tails::new(draws().view(), &[5.0, 0.0]).unwrap();
    assert_eq!(tails.probability, [0.25, 0.0]);
    close("error", &tails.monte_carlo_error, &[3f64.sqrt() / 8.0, 0.0], 1e-14);
}

#[test]
fn the_directional_tail_of_normal_draws_is_the_normal_tail() {
    let (mut random, options) = (ChaCha8Rng::seed_from_u64(2), &Options::default());
    let standard = Array2::<f64>::from_shape_simple_fn((100_000, 2), || {
        random.sample(rand_distr::StandardNormal)
    });
    let mixing = array![[1e-6, 3e4], [0.0, 2.0]];
    let reference = aview1(&[0.6, -0.8]).dot(&mixing).to_vec();
    let tail = DirectionalTail::new(standard.dot(&mixing).view(), &reference, options).unwrap();
    assert!((tail.distance - 1.0).abs() < LIMIT * (1.5f64 / 1e5).sqrt());
    assert!((tail.probability - 0.158_655_254).abs() < LIMIT * tail.monte_carlo_error);
    close(
        "white",
        &covariance(tail.whitened.view(), options).unwrap(),
        &[1.0, 0.0, 0.0, 1.0],
        1e-9,
    );
    let projections = tail.whitened.dot(&aview1(&tail.shift));
    assert!(projections.iter().zip(tail.in_tail).all(|(&along, flag)| (along < 0.0) == flag));
}

#[test]
fn bad_draws_are_named() {
    let (options, fixed) = (&Options::default(), array![[1.0, 2.0], [3.0, 2.0], [4.0, 2.0]]);
    refused(Summary::new(draws().view(), &[0.5, 1.5], options), InvalidArgument, "1.5 in entry 2");
    refused(
        Summary::new(array![[1.0, f64::NAN]].view(), &[], options),
        InvalidArgument,
        "draw 1, column 2",
    );
    refused(Summary::new(Array2::zeros((0, 2)).view(), &[], options), InvalidArgument, "0 draws");
    refused(covariance(array![[1.0]].view(), options), InvalidArgument, "at least 2");
    refused(Tails::new(draws().view(), &[0.0]), InvalidArgument, "reference has 1 values");
    refused(DirectionalTail::new(fixed.view(), &[0.0; 2], options), InvalidArgument, "column 2");
}
