//! The lowered density against the true one, far from where any draw goes.

use crate::math::random::Purpose;
use crate::model::loss::LossKind;
use crate::model::{Censoring, Family, Link, Model, Prior};
use crate::options::Options;
use crate::runtime::Runtime;
use crate::{Fit, Quantity};
use ndarray::{Array2, aview1};
use rand::RngExt;

#[test]
fn each_new_loss_is_convex_with_the_derivatives_that_it_gives() {
    let kinds = [LossKind::Barrier, LossKind::Gap, LossKind::Kink, LossKind::Truncated];
    let sizes = [3e-9f64, 9e-6, 2e-5, 9e-5, 2e-4, 0.01, 0.12, 0.13, 0.9, 1.1, 5.0];
    for (kind, eta) in
        kinds.into_iter().flat_map(|kind| sizes.map(|at| [(kind, at), (kind, -at)])).flatten()
    {
        let at = |eta: f64| kind.parts([1.5, 3.0], eta);
        let is_steep = kind as usize <= LossKind::Gap as usize;
        let step = if is_steep || eta.abs() > 1e-3 { 1e-3 * eta.abs() } else { 1e-6 };
        let (low, own, high) = (at(eta - step), at(eta), at(eta + step));
        let slope = (high.value(eta + step) - low.value(eta - step)) / (2.0 * step);
        let curvature = (high.slope() - low.slope()) / (2.0 * step);
        assert!((slope - own.slope()).abs() < 1e-4 * (1e-3 + slope.abs()), "{kind:?} at {eta}");
        assert!((curvature / own.curvature - 1.0).abs() < 1e-4, "{kind:?} at {eta}");
        assert!(own.curvature > 0.0, "{kind:?} at {eta}");
    }
}

/// The lowered log-likelihood less the excess is the true one, and the excess is never negative.
#[test]
fn the_rows_bound_each_likelihood_everywhere() {
    let (options, runtime) = (&Options::default().threads(1), &Runtime::default());
    let random = &mut Purpose::Pilot.generator(7, 0, 0);
    for (&family, &(link, _)) in
        Family::ALL.iter().flat_map(|at| at.record().links.iter().map(move |link| (at, link)))
    {
        // Sets of 3 are bounded by pairs, and those of 15 by the star.
        for set in [3, 15] {
            let traits = family.traits();
            let x = Array2::from_shape_fn((30, 2), |(_, j)| match j == 0 && traits.intercept {
                true => 1.0,
                false => random.random_range(-1.0..1.0),
            });
            let y = |i: usize| match family {
                Family::ConditionalLogit => f64::from(i.is_multiple_of(set)),
                Family::Binomial => [0.0, 0.5, 1.0][i % 3],
                _ => (i * 7 % 4) as f64 + f64::from(!(family.record().allows)(0.0)),
            };
            let Ok(mut model) =
                Model::new(family, link, x.view(), &(0..30).map(y).collect::<Vec<_>>())
            else {
                assert!(family.is_quasi());
                continue;
            };
            if !model.needs_lowering() || traits.called {
                continue;
            }
            let weights: Vec<f64> = (0..30).map(|i| 2.0 + 2.0 * (i / set % 2) as f64).collect();
            model = model.with_weights(&weights).unwrap();
            if traits.strata {
                model = model
                    .with_strata(&(0..30).map(|i| i / set as u32).collect::<Vec<_>>())
                    .unwrap();
            }
            if traits.censoring {
                let each =
                    (0..30).map(|i| if i % 5 == 0 { Censoring::Right } else { Censoring::None });
                model = model.with_censoring(&each.collect::<Vec<_>>()).unwrap();
            }
            if traits.zero_part {
                model = model.with_zero_part(1, 0).unwrap();
            }
            check(&model, link, (options, runtime), random);
        }
    }
}

fn check(
    model: &Model,
    link: Link,
    (options, runtime): (&Options, &Runtime),
    random: &mut impl rand::Rng,
) {
    let (size, label) =
        (model.coefficients() + model.added(), format!("{} {link}", model.family()));
    let prior = Prior::normal(&vec![0.0; size], Array2::eye(size).view(), 1.0).unwrap().per_scale();
    let lowered = model.emitted(&prior, options, runtime).unwrap().unwrap();
    let mode = crate::model::posterior::Posterior::new(
        &lowered.model,
        lowered.prior.normal_at(1.0).unwrap().0,
        1.0,
        runtime,
    );
    let (mode, mut inside) = (mode.unwrap().centre, 0);
    // The share of the prior that the thresholds' order or a positive scale leaves.
    let share = match (model.adds_scale(), model.family()) {
        (true, _) => 0.5f64,
        (_, Family::Cumulative) => 1.0 / 6.0,
        _ => 1.0,
    };
    for reach in [0.01, 0.3, 3.0, 30.0].into_iter().flat_map(|reach| [reach; 100]) {
        let mut point: Vec<f64> =
            mode.iter().map(|at| at + reach * random.random_range(-1.0..1.0)).collect();
        let excess =
            lowered.thinning.as_ref().map_or(0.0, |test| test.excess(&point, 1.0).unwrap());
        let below = lowered.model.log_likelihood_at(&point, 1.0, runtime).unwrap() + share.ln();
        assert!(excess >= -1e-9, "{label}: {excess} at {point:?}");
        model.report(&mut point);
        let (coefficients, added) = point.split_at(model.coefficients());
        if model.added() > 0 && !model.allows_added(added) {
            assert_eq!(excess, f64::INFINITY, "{label} at {point:?}");
            continue;
        }
        let parameters = [&[1.0], added].concat();
        let row = |values| aview1(values).insert_axis(ndarray::Axis(0));
        let fit = Fit::from_parameters(model, row(coefficients), row(&parameters)).unwrap();
        let truth = match model.traits().pointwise {
            true => fit.values(Quantity::LogLikelihood, options).unwrap().sum(),
            false => fit.dic(options).unwrap().log_likelihood[0],
        };
        inside += usize::from(truth.is_finite());
        let same =
            truth == below - excess || (truth - below + excess).abs() < 1e-9 * (1.0 + truth.abs());
        assert!(same, "{label}: {truth} is not {below} less {excess} at {point:?}");
    }
    assert!(inside > 20, "{label}");
}
