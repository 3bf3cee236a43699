//! Group terms on a model, and the analysis of their draws against a dense design with the same effects.

use crate::support::{LIMIT, Problem, likelihoods, refused};
use iidglm::ErrorKind::{InvalidArgument, InvalidData, InvalidPrior, Unsupported};
use iidglm::ndarray::{Array2, Axis, array, concatenate, s};
use iidglm::{
    Calibration, Envelope, Family, Fit, Influence, Link, MaximumLikelihood, Model, Options, Prior,
    Quantity, Residual, ScalePrior, Summary, Weighting, Zellner, analysis_of_deviance,
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;

/// Random intercepts with an unused level, crossed with random slopes, on six rows.
const INTERCEPTS: [u32; 6] = [0, 0, 3, 1, 1, 3];
const SLOPES: [u32; 6] = [1, 0, 1, 0, 1, 1];
const VALUES: [f64; 6] = [0.5, -1.0, 0.0, 2.0, 1.0, 0.3];
const DRAWS: usize = 150;
const SEED: (u64, u64) = (1, 0);

fn normals(shape: (usize, usize), sd: f64) -> Array2<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    Array2::from_shape_simple_fn(shape, || sd * random.sample::<f64, _>(StandardNormal))
}

fn grouped(problem: &Problem) -> Model {
    let model = problem.model().with_groups(4, &INTERCEPTS, None).unwrap();
    model.with_groups(2, &SLOPES, Some(&VALUES)).unwrap()
}

/// The problem with a column for each effect.
fn dense(problem: &Problem) -> Problem {
    let mut effects = Array2::zeros((6, 6));
    for i in 0..6 {
        effects[(i, INTERCEPTS[i] as usize)] = 1.0;
        effects[(i, 4 + SLOPES[i] as usize)] = VALUES[i];
    }
    Problem { x: concatenate![Axis(1), problem.x, effects], ..problem.clone() }
}

fn values(fit: &Fit, quantity: Quantity) -> Array2<f64> {
    fit.values(quantity, &Options::default()).unwrap()
}

#[track_caller]
fn same<'a>(got: impl IntoIterator<Item = &'a f64>, want: impl IntoIterator<Item = &'a f64>) {
    let (got, want): (Vec<_>, Vec<_>) = (got.into_iter().collect(), want.into_iter().collect());
    assert_eq!(got.len(), want.len());
    for (got, want) in got.into_iter().zip(want) {
        assert!((got - want).abs() <= 1e-10 * (1.0 + want.abs()), "{got} is not {want}");
    }
}

#[test]
fn a_grouped_fit_is_analysed_as_its_dense_twin() {
    let (draws, options) = (normals((DRAWS, 8), 0.3), &Options::default());
    for (family, link) in likelihoods() {
        let problem = Problem::small(family, link);
        let problem = Problem { weights: vec![1.0, 3.0, 2.0, 1.0, 0.0, 1.0], ..problem };
        let drawn = |k: usize| if problem.dispersion == 1.0 { 1.0 } else { 0.5 + k as f64 / 90.0 };
        let dispersion: Vec<f64> = (0..DRAWS).map(drawn).collect();
        let twin = dense(&problem);
        let [fit, plain] = [grouped(&problem), twin.model()]
            .map(|model| Fit::new(&model, draws.view(), &dispersion).unwrap());
        let simulated = Quantity::Simulated { seed: 1, stream: 0 };
        let pearson = Quantity::Residual(Residual::Pearson);
        for quantity in [Quantity::Mean, Quantity::LogLikelihood, pearson, simulated] {
            same(&values(&fit, quantity), &values(&plain, quantity));
        }
        let truth = |k: usize| twin.log_likelihood(&draws.row(k).to_vec(), dispersion[k]);
        let (truth, dic) = ((0..DRAWS).map(truth).collect::<Vec<_>>(), fit.dic(options).unwrap());
        same(&dic.log_likelihood, &truth);
        same(&values(&fit, Quantity::LogLikelihood).sum_axis(Axis(1)), &truth);
        same([&dic.value], [&plain.dic(options).unwrap().value]);
        same(&fit.waic(options).unwrap().pointwise, &plain.waic(options).unwrap().pointwise);
        same(&fit.r_squared(options).unwrap(), &plain.r_squared(options).unwrap());
    }
}

fn poisson_fit(draws: &Array2<f64>) -> Fit {
    Fit::new(&grouped(&Problem::small(Family::Poisson, Link::Log)), draws.view(), &[1.0]).unwrap()
}

fn new_rows(fit: &Fit, rows: usize) -> Fit {
    fit.for_rows(Array2::zeros((rows, 2)).view(), None, Some(&vec![0.0; rows])).unwrap()
}

#[test]
fn new_rows_take_a_known_effect_or_none() {
    let (draws, options) = (normals((DRAWS, 8), 1.0), &Options::default());
    let (fit, eta) = (poisson_fit(&draws), Quantity::LinearPredictor);
    let new = new_rows(&fit, 2).with_levels(0, &[3, Fit::NO_LEVEL], None, SEED).unwrap();
    refused(new.values(eta, options), InvalidData, "no levels for group term 2");
    refused(new.with_levels(1, &[0, 1], None, SEED), InvalidData, "group term 2 is a slope");
    refused(new.with_levels(0, &[0], None, SEED), InvalidData, "level has 1 values");
    refused(new.with_levels(0, &[0, 4], None, SEED), InvalidArgument, "an unseen group needs");
    refused(new.without_term(2), InvalidArgument, "the model has 2 group terms");

    let one = values(&new.without_term(1).unwrap(), eta);
    same(one.column(0), draws.column(5));
    same(one.column(1), &[0.0; DRAWS]);
    let both = values(&new.with_levels(1, &[0, 1], Some(&[2.0, -1.0]), SEED).unwrap(), eta);
    same(both.column(0), &(&draws.column(5) + &draws.column(6) * 2.0));
    same(both.column(1), &-&draws.column(7));

    let model = Problem::small(Family::Poisson, Link::Log).model();
    let population = Fit::new(&model, draws.slice(s![.., ..2]), &[1.0]).unwrap();
    let without = fit.without_term(0).unwrap().without_term(1).unwrap();
    same(&values(&without, eta), &values(&population, eta));
    let summary = Summary::new(draws.slice(s![.., 6..]), &[0.1], options).unwrap();
    assert_eq!(fit.effects_summary(1, &[0.1], options).unwrap(), summary);
}

#[test]
fn unseen_groups_are_independent_draws_from_the_population() {
    const MANY: usize = 40_000;
    let scales = normals((MANY, 2), 1.0).exp();
    let fit = poisson_fit(&Array2::zeros((MANY, 8))).with_scales(scales.view()).unwrap();
    let effects = |term: usize, level: &[u32], seed| {
        let new = new_rows(&fit, level.len()).without_term(1 - term).unwrap();
        let new = new.with_levels(term, level, Some(&vec![1.0; level.len()]), seed).unwrap();
        values(&new, Quantity::LinearPredictor) / scales.slice(s![.., term..=term])
    };
    let first = effects(0, &[900, 4, 900], SEED);
    assert_eq!(first.column(0), first.column(2));
    assert_eq!(first.column(0), effects(0, &[900], SEED).column(0));
    let others = [effects(1, &[4], SEED), effects(0, &[4], (2, 0)), effects(0, &[4], (1, 1))];
    let z = concatenate![Axis(1), first.slice(s![.., ..2]), others[0], others[1], others[2]];
    let limit = LIMIT / (MANY as f64).sqrt();
    assert!(z.mean_axis(Axis(0)).unwrap().iter().all(|mean| mean.abs() < limit));
    for ((i, j), moment) in (z.t().dot(&z) / MANY as f64).indexed_iter() {
        let (due, sd) = if i == j { (1.0, 2f64.sqrt()) } else { (0.0, 1.0) };
        assert!((moment - due).abs() < sd * limit, "{i}, {j}: {moment}");
    }
}

fn normal_prior() -> Prior {
    Prior::normal(&[0.0; 2], Array2::eye(2).view(), 1.0).unwrap()
}

#[test]
fn scales_that_pile_up_against_a_bound_say_so() {
    let logs = normals((4000, 2), 0.1);
    let report = |scales: Array2<f64>, first: (f64, f64)| {
        let prior = normal_prior().with_group_scale(&ScalePrior::exponential(1.0, first).unwrap());
        let prior = prior.unwrap().with_group_scale(&ScalePrior::fixed(1.0).unwrap()).unwrap();
        let fit = poisson_fit(&Array2::zeros((4000, 8))).with_scales(scales.view()).unwrap();
        let report = fit.piled_scales(&prior).unwrap();
        assert_eq!(
            report.iter().map(|at| at.bounds).collect::<Vec<_>>(),
            [first, (1.0, 1.0), (1.0, 1.0)]
        );
        assert!(report[1..].iter().all(|at| !at.at_lower && !at.at_upper));
        (report[0].at_lower, report[0].at_upper)
    };
    assert_eq!(report(logs.exp(), (0.6, 1.6)), (false, false));
    assert_eq!(report(logs.abs().exp(), (1.0, 100.0)), (true, false));
    assert_eq!(report((-logs.abs()).exp(), (0.001, 1.0)), (false, true));
    // A scale that may well be 0 has a density that is flat there, and is no fault of the bound.
    assert_eq!(report(logs.abs() * 5.0 + 0.001, (0.001, 100.0)), (false, false));

    let fit = poisson_fit(&Array2::zeros((4000, 8)));
    refused(fit.scales_summary(&[], &Options::default()), InvalidArgument, "give them to the fit");
    refused(fit.with_scales(logs.slice(s![.., ..1])), InvalidArgument, "by 2 group terms");
    refused(fit.with_scales((-logs.exp()).view()), InvalidArgument, "draw 1 of group term 1");
    let summary =
        fit.with_scales(logs.exp().view()).unwrap().scales_summary(&[], &Options::default());
    same(&summary.unwrap().mean, &logs.exp().mean_axis(Axis(0)).unwrap());
}

#[test]
fn r_squared_weighs_the_variance_of_the_means_against_the_models() {
    let r_squared =
        |family, link, eta: [f64; 3], (weights, weighting): ([f64; 3], _), dispersion| {
            let model = Model::new(family, link, Array2::eye(3).view(), &[1.0; 3]).unwrap();
            let model = model.with_weights(&weights).unwrap().with_weighting(weighting);
            let fit = Fit::new(&model, array![eta].view(), &[dispersion]).unwrap();
            fit.r_squared(&Options::default()).unwrap()[0]
        };
    let (plain, logs) = (([1.0; 3], Weighting::Precision), [1.0, 2.0, 3.0].map(f64::ln));
    let gaussian = |eta, weights| r_squared(Family::Gaussian, Link::Identity, eta, weights, 3.0);
    let trials = ([0.0, 4.0, 8.0], Weighting::Precision);
    let got = [
        gaussian([1e9, 1e9 + 1.0, 1e9 + 2.0], plain),
        gaussian([1.0, 2.0, 3.0], ([1.0, 3.0, 1.5], Weighting::Precision)),
        gaussian([1.0, 2.0, 3.0], ([2.0, 1.0, 2.0], Weighting::Frequency)),
        r_squared(Family::Poisson, Link::Log, logs, plain, 1.0),
        r_squared(Family::Gamma, Link::Log, logs, plain, 1.5),
        r_squared(Family::NegativeBinomial, Link::Log, logs, plain, 1.5),
        // The counts have means 2 and 6, and variances 1 and 1.5.
        r_squared(Family::Binomial, Link::Logit, [9.0, 0.0, 3f64.ln()], trials, 1.0),
    ];
    same(&got, &[0.25, 1.0 / 3.0, 0.25, 1.0 / 3.0, 1.0 / 8.0, 0.1, 8.0 / 9.25]);
}

#[test]
fn bad_terms_are_named() {
    let model = grouped(&Problem::small(Family::Poisson, Link::Log));
    assert_eq!((model.columns(), model.effects(), model.term_levels()), (2, 6, vec![4, 2]));
    let add = |levels, level: &[u32], values| model.with_groups(levels, level, values);
    refused(add(3, &INTERCEPTS, None), InvalidData, "level is 3 in row 3 of group term 3");
    refused(add(0, &INTERCEPTS, None), InvalidArgument, "levels is 0");
    refused(add(usize::MAX, &INTERCEPTS, None), InvalidArgument, "it must be from 1 to");
    refused(add(4, &INTERCEPTS[1..], None), InvalidData, "level has 5 values");
    refused(add(4, &INTERCEPTS, Some(&[1.0])), InvalidData, "values has 1 values");
    refused(add(4, &INTERCEPTS, Some(&[f64::NAN; 6])), InvalidData, "values is NaN in row 1");
    let quasi = Problem::small(Family::QuasiPoisson, Link::Log).model();
    refused(quasi.with_groups(4, &INTERCEPTS, None), Unsupported, "takes no group term");
    let short = Fit::new(&model, Array2::zeros((1, 2)).view(), &[1.0]);
    refused(short, InvalidArgument, "the model has 2 and 6 group effects");
}

#[test]
fn what_has_no_meaning_with_groups_is_refused_by_name() {
    let (model, options) =
        (&grouped(&Problem::small(Family::Poisson, Link::Log)), &Options::default());
    refused(Envelope::new(model, &normal_prior(), options), InvalidPrior, "2 group terms");
    let scale = ScalePrior::fixed(1.0).unwrap();
    let prior = &normal_prior().with_group_scale(&scale).unwrap().with_group_scale(&scale).unwrap();
    let points = Array2::zeros((1, 2));
    for (outcome, name) in [
        (MaximumLikelihood::new(model, options).map(drop), "maximum-likelihood"),
        (Calibration::zellner(model, &Zellner::default(), options).map(drop), "Zellner"),
        (model.null_coefficients(options).map(drop), "null model"),
        (model.unidentified_columns(options).map(drop), "unidentified"),
        (model.negative_log_likelihood(points.view(), 1.0, options).map(drop), "log-likelihood"),
        (Influence::new(model, prior, &[0.0; 2], 1.0, options).map(drop), "influence"),
        (analysis_of_deviance(model, prior, &[0, 1], 9, SEED, options).map(drop), "deviance"),
    ] {
        refused(outcome.clone(), Unsupported, name);
        refused(outcome, Unsupported, "group terms");
    }
}
