//! Log-likelihoods and criteria against their textbook forms.

use crate::reference::{Case, close};
use crate::support::{FAMILIES, LIMIT, Problem, refused, sample};
use iidglm::ErrorKind::InvalidArgument;
use iidglm::ndarray::{Array2, Axis, array};
use iidglm::{
    BayesFactor, Calibration, Envelope, Family, Fit, Link, Model, Options, Prior, Quantity,
    Residual, Weighting, Zellner, analysis_of_deviance,
};

/// More draws than one strip holds, scattered about a point.
fn scattered(centre: &[f64], spread: f64) -> Array2<f64> {
    Array2::from_shape_fn((601, centre.len()), |(i, j)| {
        centre[j] + spread * ((i * (j + 2)) as f64).sin()
    })
}

fn dispersions(family: Family) -> Vec<f64> {
    let known = matches!(family, Family::Binomial | Family::Poisson);
    (0..601).map(|i| if known { 1.0 } else { 1.5 + f64::from(i).cos() }).collect()
}

#[test]
fn log_likelihood_dic_and_waic_match_the_textbook() {
    let options = &Options::default();
    for (family, link) in FAMILIES {
        let (problem, beta, varying) =
            (Problem::small(family, link), scattered(&[0.1, 0.4], 0.3), dispersions(family));
        for phi in [vec![varying[0]; 601], varying] {
            let truth = Array2::from_shape_fn((601, 6), |(draw, row)| {
                let mut one = problem.clone();
                (0..6).filter(|&i| i != row).for_each(|i| one.weights[i] = 0.0);
                one.log_likelihood(&beta.row(draw).to_vec(), phi[draw])
            });
            let fit = Fit::new(&problem.model(), beta.view(), &phi).unwrap();
            let values = fit.values(Quantity::LogLikelihood, options).unwrap();
            close("pointwise", &values, truth.as_slice().unwrap(), 1e-11);

            let (dic, totals) = (fit.dic(options).unwrap(), truth.sum_axis(Axis(1)));
            close("totals", &dic.log_likelihood, &totals.to_vec(), 1e-11);
            let residuals = fit.values(Quantity::Residual(Residual::Deviance), options).unwrap();
            close("deviance", &dic.deviance, &residuals.pow2().sum_axis(Axis(1)).to_vec(), 1e-11);
            let centre = beta.mean_axis(Axis(0)).unwrap().to_vec();
            let at_mean = problem.log_likelihood(&centre, phi.iter().sum::<f64>() / 601.0);
            let mean = totals.mean().unwrap();
            close(
                "DIC",
                [&dic.effective_parameters, &dic.value],
                &[2.0 * (at_mean - mean), 2.0 * at_mean - 4.0 * mean],
                1e-10,
            );

            let (waic, variances) = (fit.waic(options).unwrap(), truth.var_axis(Axis(0), 1.0));
            let parts = 2.0 * (&variances - truth.exp().mean_axis(Axis(0)).unwrap().ln());
            close("parts", &waic.pointwise, &parts.to_vec(), 1e-10);
            let error = (5.0 * parts.select(Axis(0), &[0, 1, 2, 3, 5]).var(1.0)).sqrt();
            let got = [waic.value, waic.effective_parameters, waic.standard_error];
            close("WAIC", &got, &[parts.sum(), variances.sum(), error], 1e-10);
        }
    }
}

#[test]
fn rows_of_weight_0_and_grouping_change_no_criterion() {
    let options = &Options::default();
    for case in Case::all() {
        let criteria = |model| {
            let beta = scattered(&case.r("coefficients"), 0.01);
            let fit = Fit::new(&model, beta.view(), &dispersions(case.family)).unwrap();
            let (dic, waic) = (fit.dic(options).unwrap(), fit.waic(options).unwrap());
            [dic.value, dic.effective_parameters, dic.deviance[7], waic.value, waic.standard_error]
        };
        close(case.name, &criteria(case.padded().model()), &criteria(case.model()), 1e-12);
        if matches!(case.link, Link::Identity | Link::Log) {
            let grouped = criteria(case.model().with_weighting(Weighting::Frequency));
            close(case.name, &grouped, &criteria(case.expanded().0.model()), 1e-9);
        }
    }
}

#[test]
fn a_quasi_family_is_compared_by_its_scaled_deviance() {
    let case = Case::of(Family::QuasiPoisson);
    let dic = crate::reference::fit_at(&case.model(), &case.r("coefficients"), 4.0)
        .dic(&Options::default());
    close("DIC", [&dic.unwrap().value], &[case.r("deviance")[0] / 4.0], 1e-8);
}

/// A Zellner prior given that some coefficients are 0 is the Zellner prior of the others, and under
/// it pD is the data's share of each coefficient.
#[test]
fn each_step_of_the_analysis_of_deviance_is_the_smaller_model() {
    let (case, options) = (Case::of(Family::Gaussian), &Options::default());
    let prior_for = |case: &Case| {
        let settings = Zellner::default().weights(&[0.2]).dispersion(9.0);
        Calibration::zellner(&case.model(), &settings, options).unwrap().normal().unwrap()
    };
    let steps =
        analysis_of_deviance(&case.model(), &prior_for(&case), &[1, 3, 2], 40_000, (1, 0), options)
            .unwrap();
    let squares = (0..10).map(|i| case.weights[i] * (case.y[i] - case.offset[i]).powi(2));
    close("no columns", [&steps[0].deviance, &steps[0].residual_df], &[squares.sum(), 10.0], 1e-12);
    for (k, columns) in [&[0][..], &[0, 2], &[0, 1, 2]].into_iter().enumerate() {
        let smaller = Case { x: case.x.select(Axis(1), columns), ..case.clone() };
        let (step, count) = (&steps[k + 1], columns.len() as f64);
        let envelope = Envelope::new(&smaller.model(), &prior_for(&smaller), options).unwrap();
        close(
            "evidence",
            [&step.evidence.unwrap().estimate],
            &[envelope.log_evidence_bound().unwrap()],
            1e-9,
        );
        assert!(
            (step.effective_parameters - 0.8 * count).abs()
                < LIMIT * 0.8 * (2.0 * count / 4e4).sqrt()
        );
        assert_eq!(step.deviance_drop, Some(steps[k].deviance - step.deviance));
    }
}

/// A drawn size adapts to a model that lacks the term, so the residual deviance hardly falls.
#[test]
fn a_negative_binomial_step_drops_by_its_log_likelihood() {
    let x = Array2::from_shape_fn((60, 2), |(i, j)| if j == 0 { 1.0 } else { (i % 2) as f64 });
    let y: Vec<f64> = (0..60).map(|i| ((1 + i % 7) * (1 + 5 * (i % 2))) as f64).collect();
    let model = Model::new(Family::NegativeBinomial, Link::Log, x.view(), &y).unwrap();
    let options = &Options::default();
    let prior = Prior::default_for(&model, options).unwrap();
    let steps = analysis_of_deviance(&model, &prior, &[0, 1], 2000, (1, 0), options).unwrap();
    // Twice the log of the likelihood ratio in MASS's `glm.nb`, less one for the parameter.
    assert!((steps[1].deviance_drop.unwrap() - 74.0).abs() < 1.0, "{steps:?}");
}

#[test]
fn the_analysis_of_deviance_takes_every_prior() {
    let options = &Options::default();
    for case in [Family::Gaussian, Family::Gamma, Family::QuasiPoisson].map(Case::of) {
        let (model, quasi) = (&case.model(), case.family == Family::QuasiPoisson);
        let weak = Calibration::weak(model, options).unwrap();
        let priors = match case.family {
            Family::Gaussian => vec![
                weak.normal(),
                weak.normal_gamma(),
                weak.independent_normal_gamma(),
                weak.gamma(),
            ],
            Family::Gamma => vec![weak.normal(), weak.independent_normal_gamma(), weak.gamma()],
            _ => vec![weak.normal()],
        };
        for prior in priors {
            let prior = &prior.unwrap();
            let steps =
                analysis_of_deviance(model, prior, &[1, 2, 2], 200, (5, 1), options).unwrap();
            assert!(
                steps.iter().all(|step| step.dic.is_finite() && step.evidence.is_none() == quasi)
            );
            assert!(steps[2].deviance < steps[0].deviance);
            refused(
                analysis_of_deviance(model, prior, &[0, 1], 9, (1, 0), options),
                InvalidArgument,
                "terms has 2",
            );
        }
    }
}

#[test]
fn a_bayes_factor_is_a_ratio_of_evidences() {
    let mut problem = Problem::small(Family::Poisson, Link::Log);
    let first = sample(&problem.envelope(&Options::default()), 1000).1;
    problem.covariance = array![[40.0, 0.0], [0.0, 30.0]];
    let mut second = sample(&problem.envelope(&Options::default()), 1000).1;
    let (factor, odds) =
        (BayesFactor::new(first, second).unwrap(), (first.estimate - second.estimate).exp());
    close(
        "factor",
        [&factor.log_factor, &factor.probability],
        &[odds.ln(), odds / (1.0 + odds)],
        1e-12,
    );
    assert!(factor.standard_error > first.standard_error.max(second.standard_error));
    second.estimate = f64::NAN;
    refused(BayesFactor::new(first, second), InvalidArgument, "the second log evidence is NaN");
}
