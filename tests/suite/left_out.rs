//! Predicting rows that are left out: a row's own effect integrated out, and cross-validation.

use crate::support::{
    Problem, check_close, check_mean, likelihoods, line, normals, refused, sample,
};
use iidglm::ErrorKind::InvalidArgument;
use iidglm::ndarray::{Array2, array};
use iidglm::{
    CrossValidation, Envelope, Family, Fit, Link, Model, Options, Prior, Quantity, ScalePrior,
};
use std::f64::consts::TAU;

/// Rows 0 and 1 share a level, and row 5 has one with only a row of weight 0.
const LEVEL: [u32; 6] = [0, 0, 1, 2, 3, 3];

#[test]
fn a_lone_effect_is_integrated_out() {
    let (sds, options) = ([1e-3, 0.5, 2.0, 12.0], &Options::default());
    for (family, link) in likelihoods() {
        let problem = Problem::small(family, link);
        let model = problem.model().with_groups(4, &LEVEL, None).unwrap();
        let draw = |sd: f64| [0.2, 0.4, 0.3, -0.4, 0.5, 0.9].map(|b: f64| b * sd.min(1.0));
        let fit = |draws: &[[f64; 6]], sds: &[f64]| {
            let fit = Fit::new(&model, Array2::from(draws.to_vec()).view(), &[problem.dispersion])
                .unwrap();
            fit.with_scales(Array2::from_shape_fn((sds.len(), 1), |at| sds[at.0]).view()).unwrap()
        };
        let truth = |b: [f64; 6], sd: f64, row: usize| {
            let mut one = Problem { weights: vec![0.0; 6], ..problem.clone() };
            one.weights[row] = problem.weights[row];
            let at = |effect: f64| one.log_likelihood(&[b[0] + effect, b[1]], one.dispersion);
            if [0, 1, 4].contains(&row) {
                return at(b[2 + LEVEL[row] as usize]);
            }
            let nodes = (-1600..=1600).map(|k| f64::from(k) / 200.0);
            let sum: f64 = nodes.map(|u| (at(sd * u) - 0.5 * u * u).exp().max(0.0)).sum();
            (sum / 200.0 / TAU.sqrt()).ln()
        };
        let (label, all) = (format!("{family:?} {link:?}"), fit(&sds.map(draw), &sds));
        let found = all.values(Quantity::IntegratedLogLikelihood, options).unwrap();
        for ((k, row), &found) in found.indexed_iter() {
            check_close(&label, found, truth(draw(sds[k]), sds[k], row), 1e-5);
        }
        let lppd = found.exp().mean_axis(iidglm::ndarray::Axis(0)).unwrap().ln().sum();
        let penalty = found.var_axis(iidglm::ndarray::Axis(0), 1.0).sum();
        check_close(&label, all.waic(options).unwrap().value, 2.0 * (penalty - lppd), 1e-10);
        let dic = all.dic(options).unwrap();
        let mean = std::array::from_fn(|j| sds.map(|sd| draw(sd)[j] / 4.0).iter().sum());
        let sd = sds.map(|sd| sd * sd / 4.0).iter().sum::<f64>().sqrt();
        check_close(&label, dic.d_bar, -2.0 * found.sum() / 4.0, 1e-10);
        check_close(
            &label,
            dic.d_at_mean,
            (0..6).map(|row| -2.0 * truth(mean, sd, row)).sum(),
            1e-5,
        );
    }
}

fn gaussian(level: &[u32]) -> (Model, Prior) {
    let model =
        Model::new(Family::Gaussian, Link::Identity, line(&normals(1, 6)).view(), &normals(2, 6))
            .unwrap();
    let prior = Prior::normal(&[0.0; 2], (Array2::eye(2) * 0.1).view(), 0.5).unwrap();
    (
        model.with_groups(6, level, None).unwrap(),
        prior.with_group_scale(&ScalePrior::fixed(1.0).unwrap()).unwrap(),
    )
}

/// The log density of a row given those that are `kept`, as a ratio of closed-form evidences.
fn predictive((model, prior): &(Model, Prior), row: usize, kept: impl Fn(usize) -> bool) -> f64 {
    let evidence = |with: bool| {
        let weights: Vec<f64> = (0..6).map(|i| f64::from(kept(i) || (with && i == row))).collect();
        let envelope =
            Envelope::new(&model.with_weights(&weights).unwrap(), prior, &Options::default());
        sample(&envelope.unwrap(), 100).1.estimate
    };
    evidence(true) - evidence(false)
}

/// The harmonic mean of a row's likelihood is its density given the other rows.
#[test]
fn a_lone_effect_under_a_known_covariance_follows_its_relatives() {
    let (model, prior) = gaussian(&[0, 1, 2, 3, 4, 5]);
    let known = Array2::from_shape_fn((6, 6), |(i, j)| 0.5f64.powi(i.abs_diff(j) as i32));
    let both = (model.with_known_covariance(0, known.view()).unwrap(), prior);
    let draws = sample(&Envelope::new(&both.0, &both.1, &Options::default()).unwrap(), 20_000).0;
    let fit = Fit::from_draws(&both.0, &draws).unwrap();
    let logs = fit.values(Quantity::IntegratedLogLikelihood, &Options::default()).unwrap();
    for row in 0..6 {
        let truth = predictive(&both, row, |i| i != row);
        check_mean("an importance ratio", (truth - &logs.column(row)).exp(), 1.0);
    }
    let conditional = fit.values(Quantity::LogLikelihood, &Options::default()).unwrap();
    assert!(logs.column(0).var(1.0) < 0.5 * conditional.column(0).var(1.0));
}

#[test]
fn cross_validation_gives_the_exact_predictive_densities() {
    let both = gaussian(&LEVEL);
    for fold in [[0, 1, 0, 1, 0, 1], [4, 4, 7, 2, 2, 2]] {
        let found =
            CrossValidation::new(&both.0, &both.1, &fold, 100_000, (1, 0), &Options::default())
                .unwrap();
        for (row, &value) in found.pointwise.iter().enumerate() {
            check_close("a row", value, predictive(&both, row, |i| fold[i] != fold[row]), 0.01);
        }
        let pointwise = iidglm::ndarray::aview1(&found.pointwise);
        check_close("the sum", found.elpd, pointwise.sum(), 1e-12);
        check_close("its error", found.standard_error, (6.0 * pointwise.var(1.0)).sqrt(), 1e-12);
    }
    let one = CrossValidation::new(&both.0, &both.1, &[3; 6], 10, (1, 0), &Options::default());
    refused(one, InvalidArgument, "at least two folds");
}

#[test]
fn folds_keep_groups_together_and_are_even() {
    let group: Vec<u32> = (0..40).map(|i| 100 - 3 * (i % 10)).collect();
    let fold = CrossValidation::folds(&group, 3, 1).unwrap();
    assert!((0..40).all(|i| fold[i] == fold[i % 10]));
    assert_eq!(
        array![0, 1, 2].map(|k| fold.iter().filter(|&at| at == k).count()),
        array![16, 12, 12]
    );
    assert_ne!(fold, CrossValidation::folds(&group, 3, 2).unwrap());
    refused(CrossValidation::folds(&group, 11, 1), InvalidArgument, "which is 10");
}
