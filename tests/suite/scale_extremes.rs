//! Tame models whose priors allow scales at which doubles give out.

use crate::scale_routes::{Data, GAUSSIAN, LOGIT, POISSON, check_agree, diagonal_prior};
use crate::support::sample;
use iidglm::ndarray::{Array2, Axis, array, concatenate};
use iidglm::{Envelope, Evidence, Family, Link, Method, Model, Options, Prior, ScalePrior};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;

/// The columns' coefficients, and the logs of the scales and of the dispersion.
fn cheap_sample(model: &Model, prior: &Prior, options: &Options) -> (Array2<f64>, Evidence) {
    let (draws, evidence) = sample(&Envelope::new(model, prior, options).unwrap(), 3000);
    assert!(draws.candidates.iter().sum::<u64>() < 3000 * 20, "{model:?}");
    let columns = draws.coefficients.slice(iidglm::ndarray::s![.., ..model.columns()]);
    let mut all = concatenate![Axis(1), columns, draws.scales.ln()];
    if draws.dispersion[0] != draws.dispersion[1] {
        all.push_column(iidglm::ndarray::aview1(&draws.dispersion).ln().view()).unwrap();
    }
    (all, evidence)
}

#[test]
fn the_widest_bounds_change_nothing_where_the_prior_has_no_mass() {
    type Law = fn((f64, f64)) -> iidglm::Result<ScalePrior>;
    let laws: [Law; 3] = [
        |bounds| ScalePrior::half_t(1.0, 1.0, bounds),
        |bounds| ScalePrior::exponential(1.0, bounds),
        |bounds| ScalePrior::gamma_precision(2.0, 1.0, bounds),
    ];
    let cases = [(GAUSSIAN, false), (GAUSSIAN, true), (POISSON, false), (LOGIT, false)];
    for (law, (family, drawn)) in laws.into_iter().flat_map(|law| cases.map(|case| (law, case))) {
        let model = Data::new(family, 60, &[5], (0.3, 1.0)).model();
        let samples = [1e5, 1e150].map(|bound: f64| {
            let scale = law((bound.recip(), bound)).unwrap();
            let prior = diagonal_prior(&[1e4, 1.0]).with_group_scale(&scale).unwrap();
            let prior = if drawn { prior.with_dispersion_scale(&scale).unwrap() } else { prior };
            cheap_sample(&model, &prior, &Options::default())
        });
        check_agree(&format!("{family:?} {drawn} {:?}", law((1.0, 2.0))), samples);
    }
}

/// At the least dispersion that the prior allows, the integrals of these rows keep no digits.
#[test]
fn a_tiny_dispersion_of_large_gamma_responses_is_drawn_by_every_method() {
    let (x, y) = (Array2::ones((3, 1)), [2.66946157e7, 1.42075575e8, 1.07353393e7]);
    let model = Model::new(Family::Gamma, Link::Log, x.view(), &y).unwrap();
    let model = model.with_offset(&[16.49391853; 3]).unwrap();
    let model =
        model.with_groups(3, &[0, 1, 2], Some(&[-0.91965368, 2.11670967, -1.32686157])).unwrap();
    let prior = Prior::normal(&[1.49759169], array![[0.01]].view(), 1.0).unwrap();
    let prior =
        prior.with_group_scale(&ScalePrior::exponential(1.0, (1e-3, 100.0)).unwrap()).unwrap();
    let noise = ScalePrior::half_t(f64::INFINITY, 0.02, (2e-5, 2.0)).unwrap();
    let prior = prior.with_dispersion_scale(&noise).unwrap();
    let by = |method| {
        cheap_sample(&model, &prior, &Options::default().expected_draws(30).method(method))
    };
    for method in [Method::Auto, Method::Marginal] {
        check_agree(&format!("{method:?}"), [by(method), by(Method::Transport)]);
    }
}

#[test]
fn forced_marginal_knots_draw_small_gaussian_models_under_a_vague_prior() {
    for seed in 0..12 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (levels, columns) = ([27, 9, 20][seed as usize % 3], 1 + seed as usize % 4);
        let level: Vec<u32> = (0..27).map(|_| random.random_range(0..levels)).collect();
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let x = Array2::from_shape_fn((27, columns), |(_, j)| if j == 0 { 1.0 } else { normal() });
        let y: Vec<f64> = (0..27).map(|i| 30.0 + x.row(i).sum() + normal()).collect();
        let model = Model::new(Family::Gaussian, Link::Identity, x.view(), &y).unwrap();
        let model = model.with_groups(levels as usize, &level, None).unwrap();
        let scale = ScalePrior::exponential(1.0, (1e-4, 100.0)).unwrap();
        let prior = diagonal_prior(&vec![1e4; columns]).with_group_scale(&scale).unwrap();
        let prior = prior.with_dispersion_scale(&scale).unwrap();
        let options = Options::default().expected_draws([30, 3000][seed as usize / 6]);
        let by = |method| cheap_sample(&model, &prior, &options.clone().method(method));
        check_agree(&format!("seed {seed}"), [by(Method::Marginal), by(Method::Transport)]);
    }
}
