//! What follows a fit in the families that are lowered to rows, and what they refuse.

use crate::families::{options, standard};
use crate::support::{LIMIT, refused, sample};
use iidglm::ndarray::{Array2, Axis, array, aview1};
use iidglm::{
    Censoring, Envelope, ErrorKind, Family, Fit, Labels, Link, Model, Prior, Quantity, Residual,
};

const ROWS: usize = 60;

fn each<T>(value: impl Fn(usize) -> T) -> Vec<T> {
    (0..ROWS).map(value).collect()
}

/// The models of `tools/family_reference.R`.
fn model(name: &str) -> Model {
    let column =
        |i: usize, j: usize| [1.0, (1.3 * i as f64).sin(), 10.0 + (2.9 * i as f64).cos()][j];
    let (time, k) = (each(|i| (1 + i * 7 % 11) as f64), each(|i| ((i * i + i / 7) % 4) as f64));
    let plain = |family, link, columns: &[usize], y: &[f64]| {
        let x = Array2::from_shape_fn((ROWS, columns.len()), |(i, j)| column(i, columns[j]));
        Model::new(family, link, x.view(), y).unwrap()
    };
    let weighted = |model: Model| model.with_weights(&each(|i| (1 + i % 3) as f64)).unwrap();
    let shifted = |model: Model| model.with_offset(&each(|i| 0.1 * (i % 4) as f64)).unwrap();
    let full = |family, link, columns: &[usize], y: &[f64]| {
        shifted(weighted(plain(family, link, columns, y)))
    };
    let censored = |model: Model, side| {
        model.with_censoring(&each(|i| if i % 5 == 0 { side } else { Censoring::None })).unwrap()
    };
    let timed = |family, side| censored(full(family, Link::Log, &[0, 1, 2], &time), side);
    match name {
        "cumulative" => full(Family::Cumulative, Link::Logit, &[1, 2], &k),
        "stopping_ratio" => full(Family::StoppingRatio, Link::Cloglog, &[1, 2], &k),
        "weibull" => timed(Family::Weibull, Censoring::Right),
        "exponential" => timed(Family::Exponential, Censoring::Right),
        "lognormal" => timed(Family::LogNormal, Censoring::Right),
        "loglogistic" => timed(Family::LogLogistic, Censoring::Right),
        "weibull_left" => timed(Family::Weibull, Censoring::Left),
        "gaussian_left" => {
            censored(full(Family::Gaussian, Link::Identity, &[0, 1, 2], &time), Censoring::Left)
        }
        "cox" => {
            let model = censored(full(Family::Cox, Link::Log, &[1, 2], &time), Censoring::Right);
            model.with_strata(&each(|i| i as u32 / 5 % 2)).unwrap()
        }
        "conditional_logit" => {
            let model = plain(
                Family::ConditionalLogit,
                Link::Logit,
                &[1, 2],
                &each(|i| f64::from(i % 5 == 0)),
            );
            shifted(model).with_strata(&each(|i| i as u32 / 5)).unwrap()
        }
        "multinomial" => weighted(plain(Family::Multinomial, Link::Logit, &[0, 1, 2], &k)),
        "hurdle" => {
            full(Family::HurdlePoisson, Link::Log, &[0, 1, 0, 2], &k).with_zero_part(2, 0).unwrap()
        }
        "truncated" => full(Family::TruncatedPoisson, Link::Log, &[0, 1, 2], &time),
        "identity" => plain(Family::Poisson, Link::Identity, &[0, 1, 2], &k),
        "sqrt" => plain(Family::Poisson, Link::Sqrt, &[0, 1, 2], &k),
        "log" => plain(Family::Binomial, Link::Log, &[0, 1, 2], &each(|i| f64::from(k[i] == 0.0))),
        _ => panic!("{name}"),
    }
}

fn references() -> impl Iterator<Item = (&'static str, Vec<f64>)> {
    include_str!("families.csv").lines().map(|line| {
        let (name, numbers) = line.split_once(',').unwrap();
        (name, numbers.split(',').map(|text| text.parse().unwrap()).collect())
    })
}

/// So many draws, all at the classical estimate.
fn classical(name: &str, draws: usize) -> Fit {
    let (model, numbers) = (model(name), references().find(|at| at.0 == name).unwrap().1);
    let (coefficients, added) = numbers[1..].split_at(model.coefficients());
    let repeat =
        |values: &[f64]| aview1(values).broadcast((draws, values.len())).unwrap().to_owned();
    Fit::from_parameters(
        &model,
        repeat(coefficients).view(),
        repeat(&[&[1.0], added].concat()).view(),
    )
    .unwrap()
}

#[test]
fn likelihoods_and_default_fits_follow_the_classical_packages() {
    for (name, numbers) in references().filter(|at| at.0 != "cox_hazard") {
        let (model, got) =
            (model(name), classical(name, 1).dic(&options()).unwrap().log_likelihood[0]);
        assert!((got - numbers[0]).abs() < 1e-6, "{name}: {got}, not {}", numbers[0]);
        let prior = Prior::default_for(&model, &options()).unwrap();
        let (draws, _) = sample(&Envelope::new(&model, &prior, &options()).unwrap(), 2000);
        let added = draws.parameters.columns().into_iter().skip(1);
        for (own, wanted) in
            draws.coefficients.columns().into_iter().chain(added).zip(&numbers[1..])
        {
            let distance = (own.mean().unwrap() - wanted) / own.std(1.0);
            assert!(distance.abs() < 0.5, "{name}: {wanted} is {distance} sds away");
        }
        let cautions = Fit::from_draws(&model, &draws).unwrap().cautions(
            &prior,
            &Labels::default(),
            &options(),
        );
        assert_eq!(cautions.unwrap(), [], "{name}");
    }
}

fn check_share(label: &str, hits: impl ExactSizeIterator<Item = bool>, chance: f64) {
    let count = hits.len() as f64;
    let share = hits.filter(|&hit| hit).count() as f64 / count;
    assert!(
        (share - chance).abs() < LIMIT * (chance * (1.0 - chance) / count).sqrt(),
        "{label}: {share}, not {chance}"
    );
}

#[test]
fn simulations_follow_the_probabilities_curves_and_means() {
    const DRAWS: usize = 4000;
    let simulate =
        |fit: &Fit| fit.values(Quantity::Simulated { seed: 1, stream: 0 }, &options()).unwrap();
    for name in ["cumulative", "multinomial", "hurdle"] {
        let (fit, count) = (classical(name, DRAWS), model(name).categories());
        let (mut chances, simulated) = (Array2::zeros((DRAWS, ROWS * count)), simulate(&fit));
        fit.probabilities(&options(), chances.view_mut()).unwrap();
        for k in 0..count {
            let hits = simulated.column(7).into_iter().map(|&y| (y as usize).min(count - 1) == k);
            check_share(name, hits, chances[(0, 7 + ROWS * k)]);
        }
    }
    for name in ["weibull", "exponential", "lognormal", "loglogistic", "gaussian_left"] {
        let (fit, mut curves) = (classical(name, DRAWS), Array2::zeros((DRAWS, ROWS * 3)));
        fit.survival(&[3.0, 8.0, -100.0], 1, &options(), curves.view_mut()).unwrap();
        for (k, time) in [3.0, 8.0].into_iter().enumerate() {
            check_share(
                name,
                simulate(&fit).column(7).iter().map(|&y| y > time),
                curves[(0, 7 + ROWS * k)],
            );
        }
        assert_eq!(curves[(0, 7 + 2 * ROWS)], 1.0);
    }
    for name in
        ["weibull", "lognormal", "loglogistic", "hurdle", "truncated", "conditional_logit", "sqrt"]
    {
        let fit = classical(name, DRAWS);
        let (mean, own) = (fit.values(Quantity::Mean, &options()).unwrap()[(0, 7)], simulate(&fit));
        let error = own.column(7).std(1.0) / (DRAWS as f64).sqrt();
        assert!((own.column(7).mean().unwrap() - mean).abs() < LIMIT * error, "{name}");
    }
    let cases = simulate(&classical("conditional_logit", DRAWS));
    assert!(
        cases
            .axis_chunks_iter(Axis(1), 5)
            .all(|set| set.sum_axis(Axis(1)).iter().all(|&sum| sum == 1.0))
    );
}

#[test]
fn the_mean_hazard_of_a_cox_model_is_that_of_survfit() {
    let fit =
        classical("cox", 4000).for_rows(array![[0.5, 10.0]].view(), None, Some(&[0.0])).unwrap();
    let (times, mut curves) = ([2.5, 6.0, 0.5], Array2::zeros((4000, 3)));
    let mut curves_in = |fit: &Fit| fit.survival(&times, 1, &options(), curves.view_mut());
    refused(curves_in(&fit), ErrorKind::InvalidData, "need strata");
    refused(curves_in(&fit.with_strata(&[2]).unwrap()), ErrorKind::InvalidData, "has not seen");
    curves_in(&fit.with_strata(&[1]).unwrap()).unwrap();
    for (own, wanted) in (-curves.ln())
        .columns()
        .into_iter()
        .zip(references().find(|at| at.0 == "cox_hazard").unwrap().1)
    {
        assert!(
            (own.mean().unwrap() - wanted).abs() < LIMIT * own.std(1.0) / 4000f64.sqrt(),
            "{wanted}"
        );
    }
    assert!(curves.column(2).iter().all(|&share| share == 1.0));
}

#[test]
fn the_default_of_a_scale_family_ignores_the_units_and_origin_of_the_data() {
    let fit = |origin: f64, unit: f64| {
        let x =
            Array2::from_shape_fn((ROWS, 2), |(i, j)| if j == 0 { 1.0 } else { origin + i as f64 });
        let y = each(|i| unit * (origin + i as f64 + 0.05 * (2.1 * i as f64).sin()));
        let model = Model::new(Family::CensoredGaussian, Link::Identity, x.view(), &y).unwrap();
        let prior = Prior::default_for(&model, &options()).unwrap();
        let (draws, evidence) = sample(&Envelope::new(&model, &prior, &options()).unwrap(), 4000);
        (
            draws.parameters.column(1).mean().unwrap() / unit,
            evidence.estimate + ROWS as f64 * unit.ln(),
        )
    };
    let (near, far) = (fit(0.0, 1.0), fit(1e6, 1e-4));
    // The noise has a standard deviation of 0.035, which is a five-hundredth of the response's.
    assert!(
        (near.0 / 0.0355 - 1.0).abs() < 0.04 && (near.0 / far.0 - 1.0).abs() < 0.01,
        "{near:?} {far:?}"
    );
    assert!((near.1 - far.1).abs() < 0.03, "{near:?} {far:?}");
}

#[test]
fn separation_and_empty_categories_earn_cautions() {
    let x = Array2::from_shape_fn((ROWS, 1), |(i, _)| f64::from(i < 20));
    let y = each(|i| if i < 20 { 3.0 } else { (i % 2) as f64 });
    let model = Model::new(Family::Cumulative, Link::Logit, x.view(), &y).unwrap();
    let prior = Prior::default_for(&model, &options()).unwrap();
    let (draws, _) = sample(&Envelope::new(&model, &prior, &options()).unwrap(), 1000);
    let cautions =
        Fit::from_draws(&model, &draws).unwrap().cautions(&prior, &Labels::default(), &options());
    assert_eq!(
        cautions.unwrap().iter().map(|at| at.kind).collect::<Vec<_>>(),
        ["prior_pull", "empty_category"]
    );
}

#[test]
fn what_has_no_meaning_is_refused_by_name() {
    use ErrorKind::{InvalidData, InvalidPrior, Unsupported};
    let draw = |model: iidglm::Result<Model>| {
        let model = model?;
        Envelope::new(&model, &Prior::default_for(&model, &options())?, &options())
    };
    let value = |name, quantity| classical(name, 2).values(quantity, &options());
    refused(value("cox", Quantity::LogLikelihood), Unsupported, "no pointwise log-likelihood");
    refused(value("cox", Quantity::Mean), Unsupported, "baseline hazard");
    refused(value("cumulative", Quantity::Mean), Unsupported, "each category's probability");
    refused(
        value("multinomial", Quantity::LinearPredictor),
        Unsupported,
        "single linear predictor",
    );
    refused(
        value("weibull", Quantity::Residual(Residual::Response)),
        Unsupported,
        "censored response",
    );
    refused(classical("hurdle", 2).r_squared(&options()), Unsupported, "R squared");
    refused(
        iidglm::MaximumLikelihood::new(&model("weibull"), &options()),
        Unsupported,
        "Weibull family",
    );
    refused(model("weibull").with_response(&[0.0; ROWS]), InvalidData, "a time of 0");
    for name in ["weibull", "exponential", "cox"] {
        refused(
            draw(model(name).with_censoring(&[Censoring::Right; ROWS])),
            InvalidData,
            "no events",
        );
    }
    refused(
        draw(model("cox").with_censoring(&[Censoring::Left; ROWS])),
        Unsupported,
        "censored on the left",
    );
    refused(
        draw(model("conditional_logit").with_response(&[1.0; ROWS])),
        Unsupported,
        "both cases",
    );
    refused(draw(model("multinomial").with_offset(&[1.0; ROWS])), Unsupported, "no offset");
    refused(
        draw(model("multinomial").with_groups(1, &[0; ROWS], None)),
        Unsupported,
        "no group terms",
    );
    refused(draw(model("stopping_ratio").with_response(&[0.0; ROWS])), InvalidData, "one category");
    refused(model("identity").with_zero_part(1, 0), Unsupported, "zero inflation");
    let ones = Array2::ones((ROWS, 1));
    let constant =
        Model::new(Family::Cumulative, Link::Logit, ones.view(), &each(|i| (i % 3) as f64));
    refused(draw(constant), InvalidData, "column 1 is constant");
    let unmarked = Prior::normal(&[0.0; 3], Array2::eye(3).view(), 1.0).unwrap();
    refused(Envelope::new(&model("weibull"), &unmarked, &options()), InvalidPrior, "per_scale");
    Envelope::new(&model("weibull"), &standard(3), &options()).unwrap();
}
