//! Influence measures and residuals, against R and against refitting.

use crate::reference::{Case, close, fit_at};
use iidglm::ndarray::{Array2, array, aview1, s};
use iidglm::{
    Calibration, Envelope, Family, Influence, Link, Model, Options, Prior, Quantity, Residual,
    Weighting,
};

fn flat() -> Prior {
    Prior::normal(&[0.0; 3], (Array2::eye(3) * 1e14).view(), 1.0).unwrap()
}

fn at_mode(model: &Model, prior: &Prior) -> (Vec<f64>, Influence) {
    let options = &Options::default().expected_draws(1);
    let envelope = Envelope::new(model, prior, options).unwrap();
    let influence = Influence::new(model, prior, envelope.mode(), envelope.dispersion(), options);
    (envelope.mode().to_vec(), influence.unwrap())
}

/// The measures with one value per row, under their names in the table.
fn measures(influence: &Influence) -> [(&'static str, &[f64]); 8] {
    [
        ("hat", &influence.hat),
        ("sigma", &influence.deleted_sigma),
        ("dffits", &influence.dffits),
        ("covratio", &influence.covariance_ratio),
        ("cook", &influence.cooks_distance),
        ("rstandard", &influence.standardised),
        ("rpearson", &influence.standardised_pearson),
        ("rstudent", &influence.studentised),
    ]
}

#[test]
fn a_flat_prior_gives_the_measures_of_r_with_or_without_a_row_of_weight_0() {
    for case in Case::all() {
        for (skip, model) in [(0, case.model()), (1, case.padded().model())] {
            let (_, influence) = at_mode(&model, &flat());
            for (name, values) in measures(&influence) {
                case.check(name, &values[skip..]);
            }
            case.check("dfbeta", influence.dfbeta.iter().skip(3 * skip));
            case.check("dfbetas", influence.dfbetas.iter().skip(3 * skip));
            case.check("flags", influence.influential.mapv(f64::from).iter().skip(7 * skip));
            case.check("dispersion", [&influence.dispersion]);
            assert!(influence.influential.iter().take(7 * skip).all(|flag| !flag));
        }
    }
}

#[test]
fn a_flat_prior_gives_the_residuals_of_r() {
    for case in Case::all() {
        let fit = fit_at(&case.model(), &at_mode(&case.model(), &flat()).0, 1.0);
        let values = |quantity| fit.values(quantity, &Options::default()).unwrap();
        case.check("mean", &values(Quantity::Mean));
        for kind in [Residual::Deviance, Residual::Pearson, Residual::Response, Residual::Working] {
            case.check(&format!("{kind:?}"), &values(Quantity::Residual(kind)));
        }
    }
}

#[test]
fn gaussian_dfbeta_is_the_change_from_refitting_under_a_tight_prior() {
    let (case, mean) = (Case::of(Family::Gaussian), [1.0, 0.1, -1.0]);
    let covariance = array![[2.0, -0.1, 0.2], [-0.1, 0.02, 0.0], [0.2, 0.0, 0.3]];
    let normal = Prior::normal(&mean, covariance.view(), 2.5).unwrap();
    for prior in [normal, Prior::normal_gamma(&mean, covariance.view(), 2.0, 3.0).unwrap()] {
        let (mode, influence) = at_mode(&case.model(), &prior);
        for row in 0..10 {
            let mut without = case.clone();
            without.weights[row] = 0.0;
            let other = at_mode(&without.model(), &prior).0;
            let change: Vec<f64> = mode.iter().zip(other).map(|(a, b)| a - b).collect();
            close("dfbeta", influence.dfbeta.row(row), &change, 1e-10);
        }
        let total = influence.hat.iter().chain(&influence.prior_weights).sum::<f64>();
        close("the data's and the prior's parameters", [&total], &[3.0], 1e-10);
    }
}

#[test]
fn a_frequency_weight_loses_one_observation() {
    for case in [Family::Gaussian, Family::Gamma, Family::QuasiPoisson].map(Case::of) {
        let (expanded, firsts) = case.expanded();
        let (_, grouped) = at_mode(&case.model().with_weighting(Weighting::Frequency), &flat());
        let (_, single) = at_mode(&expanded.model(), &flat());
        for ((name, values), (_, truth)) in measures(&grouped).into_iter().zip(measures(&single)) {
            close(name, values, &firsts.iter().map(|&i| truth[i]).collect::<Vec<_>>(), 1e-8);
        }
    }
}

#[test]
fn fixed_coefficients_feel_no_row() {
    let model = Case::of(Family::Gaussian).model();
    let prior = Calibration::weak(&model, &Options::default()).unwrap().gamma().unwrap();
    let (_, influence) = at_mode(&model, &prior);
    assert!(influence.hat.iter().chain(&influence.dfbetas).all(|&value| value == 0.0));
    assert_eq!((influence.residual_df, influence.prior_weights), (10.0, vec![1.0; 3]));
}

#[test]
fn the_priors_rows_are_the_root_of_its_precision() {
    let (case, covariance) = (Case::of(Family::Gaussian), array![[2.0, 1.0], [1.0, 1.0]]);
    let x = case.x.slice(s![.., ..2]);
    // The dispersion multiplies the variance of only the first.
    for (family, link, multiple) in
        [(Family::Gaussian, Link::Identity, 4.0), (Family::NegativeBinomial, Link::Log, 1.0)]
    {
        let model = Model::new(family, link, x, &[2.0; 10]).unwrap();
        let prior = Prior::normal(&[1.0, 0.0], covariance.view(), 4.0).unwrap();
        let found = Influence::new(&model, &prior, &[0.0, 1.0], 4.0, &Options::default()).unwrap();
        close("rows", &(&found.prior_rows / f64::sqrt(multiple)), &[1.0, -1.0, 0.0, 1.0], 1e-14);
        close("penalty", [&found.penalty], &[5.0 * multiple], 1e-14);
        let weighted = &x.t() * &aview1(&found.working_weights);
        let step = weighted.dot(&x) + found.prior_rows.t().dot(&found.prior_rows);
        let whitened = found.inverse_root.t().dot(&step).dot(&found.inverse_root);
        close("inverse root", &whitened, &[1.0, 0.0, 0.0, 1.0], 1e-12);
    }
}
