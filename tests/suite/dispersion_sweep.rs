//! Hostile random models under every prior on the dispersion: finite draws or a named error.

use iidglm::ndarray::{Array1, Array2};
use iidglm::{
    Envelope, ErrorKind, Family, Link, Method, Model, Options, Prior, Result, Sampler, Weighting,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use std::collections::BTreeMap;

struct Dice(ChaCha8Rng);

impl Dice {
    fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    fn chance(&mut self, chance: f64) -> bool {
        self.0.random_bool(chance)
    }

    /// A power of ten between two exponents with this chance, else 1.
    fn scale(&mut self, chance: f64, low: f64, high: f64) -> f64 {
        if self.chance(chance) { 10f64.powf(self.0.random_range(low..high)) } else { 1.0 }
    }
}

fn model(dice: &mut Dice, family: Family, scales: &[f64], truth: &Array1<f64>) -> Result<Model> {
    let (rows, columns) = (dice.scale(1.0, 0.0, 2.7) as usize, scales.len());
    let mut x = Array2::from_shape_fn((rows, columns), |(_, j)| scales[j] * dice.normal());
    if dice.chance(0.2) {
        let (first, blur) = (x.column(0).to_owned(), dice.scale(1.0, -20.0, -4.0));
        let aliased =
            first.mapv(|value| scales[columns - 1] * (value / scales[0] + blur * dice.normal()));
        x.column_mut(columns - 1).assign(&aliased);
    }
    if dice.chance(0.2) {
        x = Array2::from_shape_fn(x.dim(), |(i, j)| x[(i % 3, j)]);
    }
    let noise = if dice.chance(0.15) { 0.0 } else { dice.scale(0.5, -6.0, 2.0) };
    let shift = dice.scale(0.2, 0.0, if family == Family::Gamma { 2.0 } else { 6.0 }) - 1.0;
    let y = x.dot(truth).mapv(|eta| eta + shift + noise * dice.normal());
    let (y, link) =
        if family == Family::Gamma { (y.mapv(f64::exp), Link::Log) } else { (y, Link::Identity) };
    let zeros = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.3, 0.3, 0.3, 1.0][dice.0.random_range(0..10)];
    let (level, varied) = (dice.scale(0.3, -3.0, 6.0), f64::from(dice.chance(0.4)));
    let weights: Vec<_> = (0..rows)
        .map(|_| f64::from(!dice.chance(zeros)) * level * dice.scale(varied, -3.0, 3.0))
        .collect();
    let weighting = if dice.chance(0.3) { Weighting::Frequency } else { Weighting::Precision };
    let model = Model::new(family, link, x.view(), &y.to_vec())?.with_weights(&weights)?;
    Ok(model.with_offset(&vec![shift; rows])?.with_weighting(weighting))
}

/// Draws from one random model. `kind` picks the prior and method.
fn attempt(seed: u64, kind: &str) -> Result<()> {
    let dice = &mut Dice(ChaCha8Rng::seed_from_u64(seed));
    let columns = dice.scale(1.0, 0.0, if kind == "grid" { 0.9 } else { 1.49 }) as usize;
    let scaled = f64::from(dice.chance(0.5));
    let scales: Vec<_> = (0..columns).map(|_| dice.scale(scaled, -8.0, 8.0)).collect();
    let truth = Array1::from_iter(scales.iter().map(|scale| dice.normal() / scale));
    let family = if kind == "Gamma family" { Family::Gamma } else { Family::Gaussian };
    let model = model(dice, family, &scales, &truth)?;

    let (width, matched) = (dice.scale(0.5, -6.0, 6.0), dice.chance(0.7));
    let spread: Vec<_> =
        scales.iter().map(|scale| if matched { width / scale } else { width }).collect();
    let correlation = if dice.chance(0.5) { 0.8f64 } else { 0.0 };
    let covariance = Array2::from_shape_fn((columns, columns), |(i, j)| {
        spread[i] * spread[j] * correlation.powi(i.abs_diff(j) as i32)
    });
    let distance = dice.scale(0.5, 0.0, if family == Family::Gamma { 1.0 } else { 6.0 }) - 1.0;
    let mean: Vec<_> =
        (0..columns).map(|j| truth[j] + distance * dice.normal() / scales[j]).collect();
    let shape = dice.scale(0.6, -3.0, 9.0);
    let (rate, at) = (shape * dice.scale(0.5, -6.0, 6.0), dice.scale(0.6, -12.0, 12.0));
    let bounds = match dice.0.random_range(0..6) {
        0 => (at, at * (1.0 + dice.scale(1.0, -14.0, 3.0))),
        1 => (at, f64::INFINITY),
        2 => (0.0, at),
        _ => (0.0, f64::INFINITY),
    };
    let prior = match kind {
        "conjugate" => Prior::normal_gamma(&mean, covariance.view(), shape, rate),
        "independent" | "grid" => {
            Prior::independent_normal_gamma(&mean, covariance.view(), shape, rate, bounds)
        }
        _ => Prior::gamma(&mean, shape, rate, bounds),
    }?;
    let mut options = Options::default().threads(1).expected_draws(200).max_candidates(200.0);
    if bounds == (0.0, f64::INFINITY) && (kind == "grid" || dice.chance(0.2)) {
        options = options.dispersion_percentile(0.99);
    }
    let method = if kind == "grid" { Method::Grid } else { Method::Auto };
    let envelope = Envelope::new(&model, &prior, &options.method(method))?;
    let mut sampler = Sampler::new(&envelope, seed, 0);
    let (draws, (lower, upper)) = (sampler.draw(200)?, envelope.dispersion_bounds());
    assert!(draws.coefficients.iter().all(|value| value.is_finite()), "{kind} {seed}");
    let inside = |value: &f64| value.is_normal() && (lower..=upper).contains(value);
    assert!(draws.dispersion.iter().all(inside), "{kind} {seed}");
    assert!(sampler.log_evidence()?.estimate.is_finite(), "{kind} {seed}");
    if kind != "grid" {
        // The pilot run puts every one of its candidates through the guard.
        assert!(envelope.predicted_cost()?.candidates < 1.1, "{kind} {seed}");
    }
    Ok(())
}

fn sweep(models: u64) {
    for kind in ["conjugate", "independent", "Gaussian family", "Gamma family", "grid"] {
        let mut errors = BTreeMap::<String, Vec<u64>>::new();
        for seed in 0..models {
            let Err(error) = attempt(seed, kind) else { continue };
            let expected = match error.kind() {
                ErrorKind::Numerical => true,
                ErrorKind::TooCostly | ErrorKind::Unsupported => kind == "grid",
                _ => false,
            };
            assert!(expected, "{kind} {seed}: {error}");
            let words = error.to_string().replace(|c: char| !c.is_alphabetic() && c != ' ', "");
            errors.entry(words.chars().take(44).collect()).or_default().push(seed);
        }
        for (words, seeds) in &errors {
            println!("{kind}: {} of {models}, first at seed {}: {words}", seeds.len(), seeds[0]);
        }
        let failures: usize = errors.values().map(Vec::len).sum();
        let allowed = if kind == "grid" { 0.3 } else { 0.01 };
        assert!((failures as f64) < allowed * models as f64, "{kind}: {failures} errors");
    }
}

#[test]
fn hostile_models_give_draws_or_a_named_error() {
    sweep(300);
}

#[test]
#[ignore = "the long run, made by make sweep-dispersion"]
fn long_sweep() {
    sweep(5000);
}
