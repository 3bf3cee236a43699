//! Every form of the log-likelihood against high-precision values from `tools/likelihood_table.py`,
//! and each family's formulas against one another.

use super::{Family, Formula, Link, Residual};
use crate::math::simd::on_every_level;
use crate::model::Model;
use crate::runtime::Runtime;
use crate::{Fit, Options, Quantity};
use ndarray::array;

fn laws() -> impl Iterator<Item = (Family, Link)> {
    let links = |&family: &Family| family.record().links.iter().map(move |at| (family, at.0));
    Family::ALL.iter().filter(|family| !family.is_extended()).flat_map(links)
}

/// Such a law has rows only once it is lowered. `tests/suite/families.rs` checks its likelihood.
fn has_wall((family, link): (Family, Link)) -> bool {
    family.law(link).unwrap().emit().is_some()
}

/// The log-likelihood of a model of one row, by each path that computes one.
fn every_form(model: &Model, eta: f64, dispersion: f64) -> Vec<f64> {
    let (point, options) = (array![[eta]], &Options::default().threads(1));
    let fit = Fit::new(model, point.view(), &[dispersion]).unwrap();
    let other = if model.family().has_unit_dispersion() { 1.0 } else { 2.0 * dispersion };
    let drawn = Fit::new(model, array![[eta], [eta]].view(), &[dispersion, other]).unwrap();
    // This width takes both the long vectors and a partial one.
    let mut sums = [0.0; 35];
    model.add_half_deviances(0..1, &[eta; 35], &[dispersion; 35], &mut sums);
    let saturated = model.saturated().unwrap().at(dispersion);
    let mut forms = vec![
        saturated - sums[0],
        saturated - sums[34],
        model.log_likelihood_of(vec![eta], dispersion, &Runtime::default()).unwrap(),
        -model.negative_log_likelihood(point.view(), dispersion, options).unwrap().values[0],
    ];
    for fit in [fit, drawn] {
        forms.push(fit.values(Quantity::LogLikelihood, options).unwrap()[(0, 0)]);
        forms.push(fit.dic(options).unwrap().log_likelihood[0]);
    }
    forms
}

#[test]
fn log_likelihoods_match_high_precision_values() {
    let table = include_str!("reference.csv");
    for (family, link) in laws().filter(|&law| !law.0.is_quasi() && !has_wall(law)) {
        let start = format!("{},{link},", family.record().key.to_string_lossy());
        let lines: Vec<_> = table.lines().filter_map(|line| line.strip_prefix(&start)).collect();
        assert!(!lines.is_empty(), "add {start} to tools/likelihood_table.py");
        for line in lines {
            let numbers: Vec<f64> = line.split(',').map(|text| text.parse().unwrap()).collect();
            let [y, weight, dispersion, eta, truth, slope] = numbers[..] else { panic!("{line}") };
            let model = Model::new(family, link, array![[1.0]].view(), &[y]).unwrap();
            let model = model.with_weights(&[weight]).unwrap();
            // The second term is what a few ulps of the linear predictor change.
            let slack = 1e-13 * (1.0 + truth.abs()) + 2e-15 * (1.0 + eta.abs()) * slope.abs();
            on_every_level(|level| {
                for (form, got) in every_form(&model, eta, dispersion).into_iter().enumerate() {
                    assert!(
                        (got - truth).abs() < slack,
                        "{level:?} {start}{line}: {form} is {got}"
                    );
                }
            });
        }
    }
}

/// The slope of the half deviance is minus the score, which every other formula also gives.
#[test]
fn the_formulas_of_each_law_agree_with_its_emitted_rows() {
    for (family, link) in laws() {
        let law = family.law(link).unwrap();
        let dispersion = if family.has_unit_dispersion() { 1.0 } else { 0.4 };
        let divisor = if family.dispersion_scales_variance() { dispersion } else { 1.0 };
        let responses = [0.0, 0.25, 1.0, 7.0].into_iter().filter(|&y| (family.record().allows)(y));
        for (y, eta) in responses.flat_map(|y| [(y, -1.5), (y, 0.6)]) {
            let side = if link == Link::Log { -1.0 } else { 1.0 };
            let eta = if has_wall((family, link)) { side * f64::abs(eta) } else { eta };
            let at = |formula, eta| {
                let mut value = [eta];
                law.apply(formula, &[y], &[dispersion], &mut value);
                value[0]
            };
            let slope = |formula| (at(formula, eta + 1e-5) - at(formula, eta - 1e-5)) / 2e-5;
            let residual = |kind| at(Formula::Residual(kind), eta);
            let (gap, variance) = (y - at(Formula::Mean, eta), at(Formula::Variance, eta));
            let (rise, half) = (slope(Formula::Mean), at(Formula::HalfDeviance, eta));
            let terms = law.terms(y, 1.0, dispersion);
            let emitted = law.loss().parts(terms, eta + law.shift(dispersion)).slope();
            let emitted = if has_wall((family, link)) {
                slope(Formula::HalfDeviance) / divisor
            } else {
                emitted
            };
            let pairs = [
                (emitted, -gap * rise / variance),
                (emitted, slope(Formula::HalfDeviance) / divisor),
                (at(Formula::Information, eta) / divisor, rise * rise / variance),
                (residual(Residual::Response), gap),
                (residual(Residual::Working), gap / rise),
                (residual(Residual::Pearson), gap * (divisor / variance).sqrt()),
                (residual(Residual::Deviance), (2.0 * half).sqrt().copysign(gap)),
            ];
            for (k, (got, want)) in pairs.into_iter().enumerate() {
                assert!((got / want - 1.0).abs() < 1e-7, "{family} {link} {y} {eta}: formula {k}");
            }
        }
    }
}
