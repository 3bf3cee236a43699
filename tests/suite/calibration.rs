//! The maximum-likelihood fit against R, and calibrated priors against their definitions.

use crate::reference::{Case, close};
use crate::support::{LIMIT, refused, sample};
use iidglm::ErrorKind::{InvalidArgument, InvalidData, InvalidPrior};
use iidglm::ndarray::{Array2, array, aview1};
use iidglm::{
    Calibration, Envelope, Family, Link, MaximumLikelihood, Model, Options, Prior, Result, Source,
    Summary, Weighting, Zellner,
};

fn zellner(model: &Model, settings: Zellner) -> Result<Calibration> {
    Calibration::zellner(model, &settings, &Options::default())
}

fn weak(model: &Model) -> Calibration {
    Calibration::weak(model, &Options::default()).unwrap()
}

fn numbers(prior: &Calibration) -> Vec<f64> {
    let options = [prior.shape, prior.rate, prior.fixed_rate, prior.prior_sample_size];
    let vectors = prior.mean.iter().chain(&prior.covariance).chain(&prior.coefficients);
    vectors.chain(options.iter().flatten()).chain([&prior.dispersion]).copied().collect()
}

#[test]
fn the_fit_and_the_default_prior_follow_r() {
    for case in Case::all() {
        let fit = MaximumLikelihood::new(&case.model(), &Options::default()).unwrap();
        case.check("coefficients", &fit.coefficients);
        case.check("covariance", &fit.covariance);
        case.check("deviance", [&fit.deviance]);
        case.check("dispersion", [&fit.dispersion]);
        let identity = Array2::eye(3).into_raw_vec_and_offset().0;
        close("information", &fit.information.dot(&fit.covariance), &identity, 1e-8);

        let prior = zellner(&case.model(), Zellner::default()).unwrap();
        close(case.name, &prior.mean, &[case.r("null")[0], 0.0, 0.0], 1e-7);
        let rescaled =
            if case.family == Family::Gaussian { prior.dispersion / fit.dispersion } else { 1.0 };
        case.check("covariance", &(&prior.covariance / (99.0 * rescaled)));
        if case.family == Family::Gamma {
            case.check("ml_dispersion", [&prior.dispersion]);
        }
    }
}

#[test]
fn each_setting_has_its_effect() {
    let case = Case::of(Family::Poisson);
    let (model, v, estimate) = (&case.model(), case.r("covariance"), case.r("coefficients"));
    let made = |settings| zellner(model, settings).unwrap();
    let each = made(Zellner::default().weights(&[0.5, 0.2, 0.1]));
    close("weights", each.covariance.row(1), &[2.0 * v[3], 4.0 * v[4], 6.0 * v[5]], 1e-8);
    let sized = made(Zellner::default().weights(&[0.5]).prior_sample_size(20.0));
    close("60 units of exposure", &sized.weights.unwrap(), &[0.25; 3], 1e-12);
    case.check("covariance", &made(Zellner::default().default_weights(0.5, 0.1)).covariance);
    let intercept = made(Zellner::default().sources(Source::FullModel, Source::NullModel));
    close("intercept", &intercept.mean, &[estimate[0], 0.0, 0.0], 1e-8);
    let effects = made(Zellner::default().sources(Source::NullModel, Source::FullModel));
    close("effects", &effects.mean, &[case.r("null")[0], estimate[1], estimate[2]], 1e-8);
    assert_eq!(made(Zellner::default().mean(&[1.0, 2.0, 3.0])).mean, [1.0, 2.0, 3.0]);
    for case in Case::all() {
        let prior = zellner(&case.model(), Zellner::default().sd(&[3.0, 2.0, 0.5])).unwrap();
        close("sd", &prior.normal().unwrap().moments().sd, &[3.0, 2.0, 0.5], 1e-10);
    }
}

#[test]
fn the_gaussian_calibration_is_the_posterior_mean_of_the_dispersion() {
    let (case, options) = (Case::of(Family::Gaussian), &Options::default());
    let prior = zellner(&case.model(), Zellner::default().weights(&[0.2]).extra_df(3.0)).unwrap();
    let information = MaximumLikelihood::new(&case.model(), options).unwrap().information;
    let gap = &aview1(&case.r("coefficients")) - &aview1(&prior.mean);
    let (squares, distance) =
        (case.r("deviance")[0], gap.dot(&information.dot(&gap)) * case.r("dispersion")[0]);
    let (marginal, blended) = ((squares + 0.2 * distance) / 7.0, (squares + 0.04 * distance) / 7.0);
    let got =
        [prior.shape, prior.independent_shape, prior.rate, prior.fixed_rate].map(Option::unwrap);
    close("shapes and rates", &got, &[2.75, 4.25, 3.25 * marginal, 3.25 * blended], 1e-7);
    let given = Zellner::default().prior_sample_size(2.5).extra_df(3.0);
    let given = given.unit_covariance(prior.unit_covariance.as_ref().unwrap().view()).unwrap();
    close("given", &numbers(&zellner(&case.model(), given).unwrap()), &numbers(&prior), 1e-9);

    let envelope = Envelope::new(&case.model(), &prior.normal_gamma().unwrap(), options).unwrap();
    close("mode", envelope.mode(), &prior.coefficients, 1e-9);
    let dispersion = Array2::from_shape_vec((50_000, 1), sample(&envelope, 50_000).0.dispersion);
    let summary = Summary::new(dispersion.unwrap().view(), &[], options).unwrap();
    assert!((summary.mean[0] - prior.dispersion).abs() < LIMIT * summary.monte_carlo_error[0]);
}

#[test]
fn rows_of_weight_0_and_grouping_change_no_prior() {
    let both = |model: Model| [zellner(&model, Zellner::default()).unwrap(), weak(&model)];
    for case in Case::all() {
        let frequency = case.model().with_weighting(Weighting::Frequency);
        for (a, b) in
            [(case.model(), case.padded().model()), (frequency, case.expanded().0.model())]
        {
            for (a, b) in both(a).iter().zip(&both(b)) {
                close(case.name, &numbers(a), &numbers(b), 1e-7);
            }
        }
    }
}

#[test]
fn the_weak_prior_is_2_5_per_standard_deviation_about_the_centre() {
    let x = array![[1999.0, 1.0], [1999.0, 1.0], [2003.0, 1.0], [2003.0, 1.0]];
    let model = Model::new(Family::Poisson, Link::Log, x.view(), &[0.0, 0.0, 3.0, 4.5]).unwrap();
    let prior = weak(&model.with_offset(&[1.0; 4]).unwrap());
    close("mean", &prior.mean, &[0.0, 2f64.ln() - 1.0], 1e-12);
    let change = array![[2.0, 0.0], [2001.0, 1.0]];
    close(
        "covariance",
        &change.dot(&prior.covariance).dot(&change.t()),
        &[6.25, 0.0, 0.0, 6.25],
        1e-8,
    );
}

#[test]
fn the_weak_prior_leaves_the_dispersion_of_a_close_fit_to_the_data() {
    let mut case = Case::of(Family::Gaussian);
    case.y.iter_mut().zip(case.x.column(1)).for_each(|(y, x)| *y += 1e5 * x);
    let prior = weak(&case.model());
    close("dispersion", [&prior.dispersion], &case.r("dispersion"), 0.1);
    close(
        "prior",
        [&prior.independent_normal_gamma().unwrap().moments().precision[0].recip()],
        &[prior.dispersion],
        1e-12,
    );
}

#[test]
fn conflict_is_1_where_the_intervals_touch() {
    let case = Case::of(Family::Binomial);
    let (estimate, v) = (case.r("coefficients"), case.r("covariance"));
    let reach = |j: usize| 1.959_963_984_540_054 * (v[4 * j].sqrt() + 2.0);
    let mean = [estimate[0], estimate[1] + reach(1), estimate[2] - 3.0 * reach(2)];
    let prior = Prior::normal(&mean, (Array2::eye(3) * 4.0).view(), 1.0).unwrap();
    let ratios = |level| prior.conflict(&case.model(), level, &Options::default());
    close("ratios", &ratios(0.95).unwrap(), &[0.0, 1.0, 3.0], 1e-7);
    refused(ratios(f64::NAN), InvalidArgument, "level is NaN");
}

#[test]
fn prior_moments_are_those_of_the_inverse_gamma() {
    let moments =
        |shape| Prior::normal_gamma(&[1.0], array![[2.0]].view(), shape, 10.0).unwrap().moments();
    close("dispersion", &moments(6.0).dispersion, &[2.0, 1.0], 1e-14);
    close("precision", &moments(4.0).precision, &[0.4, 0.2], 1e-14);
    close("sd", &moments(6.0).sd, &[2.0], 1e-14);
    assert_eq!(moments(0.5).dispersion, [f64::INFINITY; 2]);
}

#[test]
fn bad_settings_are_named() {
    let (model, new) = (&Case::of(Family::Poisson).model(), Zellner::default);
    for (settings, words) in [
        (new().weights(&[1.0]), "a prior weight is 1.0"),
        (new().weights(&[0.1, 0.2]), "has 2 values, but the model has 3"),
        (new().weights(&[]), "has 0 values"),
        (new().sd(&[1.0, -1.0, 1.0]), "sd of column 2 is -1.0"),
        (new().mean(&[0.0]), "the prior mean has 1 values"),
        (new().mean(&[0.0, f64::NAN, 0.0]), "NaN in entry 2"),
        (new().prior_sample_size(0.0), "prior sample size is 0.0"),
        (new().extra_df(-1.0), "k are -1.0"),
        (new().dispersion(2.0), "quasi-Poisson"),
    ] {
        refused(zellner(model, settings), InvalidArgument, words);
    }
    refused(weak(model).normal_gamma(), InvalidPrior, "needs the Gaussian family");
    let unweighted = model.with_weights(&[0.0; 10]).unwrap();
    refused(Calibration::weak(&unweighted, &Options::default()), InvalidData, "every weight is 0");
    for case in [Family::Gaussian, Family::Gamma, Family::QuasiPoisson].map(Case::of) {
        let exact =
            case.model().with_offset(&[0.0; 10]).unwrap().with_response(&[3.0; 10]).unwrap();
        refused(zellner(&exact, new()), InvalidData, "fits the data exactly");
        zellner(&exact, new().dispersion(1.0)).unwrap().normal().unwrap();
        weak(&exact).normal().unwrap();
    }
}

/// The right values are those of `MASS::glm.nb`, and of `glm` at a size of 2.
#[test]
fn the_negative_binomial_fit_and_its_priors_follow_r() {
    let x = [-2.0, -1.5, -1.0, -0.5, 0.0, 0.2, 0.5, 1.0, 1.2, 1.5, 2.0, 2.5];
    let x = Array2::from_shape_fn((12, 2), |(i, j)| [1.0, x[i]][j]);
    let counts = |y: &[f64]| Model::new(Family::NegativeBinomial, Link::Log, x.view(), y).unwrap();
    let model = counts(&[0.0, 3.0, 0.0, 1.0, 9.0, 0.0, 2.0, 14.0, 1.0, 6.0, 40.0, 8.0]);
    let (estimate, options) = ([1.190605648441, 0.801583870421], &Options::default());
    let covariance = [0.141183184898, -0.044887070803, -0.044887070803, 0.073166670175];
    let fit = MaximumLikelihood::new(&model, options).unwrap();
    close("estimate", &fit.coefficients, &estimate, 1e-6);
    close("covariance", &fit.covariance, &covariance, 1e-6);
    close("rest", [&fit.dispersion, &fit.deviance], &[1.051940889421, 13.201938859496], 1e-5);

    let prior = zellner(&model, Zellner::default()).unwrap();
    close("Zellner", &(&prior.covariance / 99.0), &covariance, 1e-6);
    close("dispersion", [&prior.dispersion, &weak(&model).dispersion], &[fit.dispersion; 2], 0.01);
    refused(prior.gamma(), InvalidPrior, "Gaussian or Gamma");
    let at_two = zellner(&model, Zellner::default().dispersion(0.5)).unwrap();
    close("fixed size", &at_two.coefficients, &[1.18874105395, 0.80359624872], 1e-7);
    let ratios = prior.independent_normal_gamma().unwrap().conflict(&model, 0.95, options).unwrap();
    let reach = 1.959_963_984_540_054 * covariance[3].sqrt() * (1.0 + 99f64.sqrt());
    close("conflict", [&ratios[1]], &[estimate[1] / reach], 1e-6);

    let underdispersed = counts(&[3.0, 4.0, 3.0, 4.0, 4.0, 5.0, 4.0, 5.0, 5.0, 4.0, 6.0, 5.0]);
    assert!(zellner(&underdispersed, Zellner::default()).unwrap().dispersion < 1e-6);
}
