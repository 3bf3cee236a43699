//! Random hostile models with a normal prior. Each yields finite draws or a named error, and the
//! guard never fires. `make sweep` runs 5,000 of them.

use crate::support::{FAMILIES, LIMIT, Problem, sample};
use iidglm::ndarray::{Array1, Array2};
use iidglm::{Envelope, ErrorKind, Family, Method, Options, Result, Sampler};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;
use std::ops::Range;

const DRAWS: usize = 50;

struct Dice(ChaCha8Rng);

impl Dice {
    fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    /// Log-uniform between two powers of ten.
    fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(self.0.random_range(low..high))
    }

    /// [`Self::magnitude`] with the given probability, else 1.
    fn sometimes(&mut self, probability: f64, low: f64, high: f64) -> f64 {
        if self.chance(probability) { self.magnitude(low, high) } else { 1.0 }
    }

    /// Predictors of order 1: continuous or indicators, perhaps uncentred, collinear or repeated.
    fn design(&mut self, rows: usize, columns: usize) -> Array2<f64> {
        let mut x = Array2::ones((rows, columns));
        let (collinear, uncentred) = (self.chance(0.25), self.chance(0.15));
        for j in usize::from(self.chance(0.8))..columns {
            let (indicator, shift) =
                (self.chance(0.3), if uncentred { self.magnitude(0.0, 3.0) } else { 0.0 });
            let twin = (collinear && j > 0 && self.chance(0.4)).then(|| self.0.random_range(0..j));
            let gap = if self.chance(0.3) { 0.0 } else { self.magnitude(-10.0, -2.0) };
            for i in 0..rows {
                x[(i, j)] = match twin {
                    Some(twin) => x[(i, twin)] + gap * self.normal(),
                    None if indicator => f64::from(self.chance(0.3)),
                    None => (self.normal() + shift) / (1.0 + shift),
                };
            }
        }
        if self.chance(0.25) {
            for i in rows.div_ceil(2)..rows {
                let source = x.row(self.0.random_range(0..i)).to_owned();
                x.row_mut(i).assign(&source);
            }
        }
        x
    }

    fn response(&mut self, family: Family, signal: &Array1<f64>) -> Vec<f64> {
        let (separated, all_zero) = (self.chance(0.2), self.chance(0.08));
        let level = self.sometimes(0.3, -1.0, 9.0);
        let one = |&signal: &f64| {
            let mean = level * signal.clamp(-8.0, 8.0).exp();
            match family {
                Family::Gamma => mean * (0.5 * self.normal()).exp(),
                _ if all_zero => 0.0,
                Family::Gaussian => level * (signal + self.normal()),
                Family::Poisson if separated && signal < 0.0 => 0.0,
                Family::Poisson => (mean + mean.sqrt() * self.normal()).round().clamp(0.0, 1e9),
                _ if separated => f64::from(signal > 0.0),
                _ => f64::from(signal + 1.7 * self.normal() > 0.0),
            }
        };
        signal.iter().map(one).collect()
    }
}

pub fn hostile(seed: u64) -> Problem {
    let dice = &mut Dice(ChaCha8Rng::seed_from_u64(seed));
    let (family, link) = FAMILIES[seed as usize % FAMILIES.len()];
    let rows = dice.magnitude(0.0, 501f64.log10()) as usize;
    let columns = dice.magnitude(0.0, 31f64.log10()) as usize;
    let x = dice.design(rows, columns);
    let truth =
        Array1::from_shape_simple_fn(columns, || dice.normal() * 1.5 / (columns as f64).sqrt());
    let y = dice.response(family, &x.dot(&truth));

    let (uneven, heavy) = (f64::from(dice.chance(0.2)), dice.sometimes(0.15, 0.0, 9.0));
    let weight = |_| match dice.chance(0.2 * uneven) {
        true => 0.0,
        false => (heavy * dice.sometimes(uneven, -3.0, 9.0)).min(1e9),
    };
    let weights = (0..rows).map(weight).collect();
    let (shift, spread) =
        (dice.sometimes(0.2, 0.0, 2.7) * dice.normal(), dice.sometimes(0.1, 0.0, 1.5));
    let offset = (0..rows).map(|_| shift + 0.3 * spread * dice.normal()).collect();

    // The prior follows the columns' scales in half of the rescaled models, and ignores them in the rest.
    let (rescaled, matched) = (f64::from(dice.chance(0.4)), dice.chance(0.5));
    let scales = Array1::from_shape_simple_fn(columns, || dice.sometimes(rescaled, -8.0, 8.0));
    let units = if matched { scales.mapv(f64::recip) } else { Array1::ones(columns) };
    let (width, distance) =
        (2.5 * dice.sometimes(0.5, -6.0, 6.0), dice.sometimes(0.2, 0.0, 2.0) - 1.0);
    let correlation = if dice.chance(0.3) { 1.0 - dice.magnitude(-4.0, 0.0) } else { 0.0 };
    let entry =
        |(j, k)| width * width * units[j] * units[k] * if j == k { 1.0 } else { correlation };
    Problem {
        x: x * &scales,
        mean: scales.iter().map(|scale| distance * dice.normal() / scale.max(1.0)).collect(),
        covariance: Array2::from_shape_fn((columns, columns), entry),
        dispersion: if matches!(family, Family::Gaussian | Family::Gamma) {
            dice.magnitude(-2.0, 2.0)
        } else {
            1.0
        },
        family,
        link,
        y,
        weights,
        offset,
    }
}

/// The candidates per draw, from an envelope built for `expected` draws.
fn attempt(problem: &Problem, expected: usize) -> Result<f64> {
    let options = Options::default().threads(1).expected_draws(expected as u64).max_candidates(1e4);
    let envelope = Envelope::new(&problem.model(), &problem.prior(), &options)?;
    let mut sampler = Sampler::new(&envelope, 1, 0);
    let draws = sampler.draw(DRAWS)?;
    assert!(draws.coefficients.iter().chain(envelope.mode()).all(|value| value.is_finite()));
    assert!(sampler.log_evidence()?.estimate.is_finite());
    Ok(draws.candidates.iter().sum::<u64>() as f64 / DRAWS as f64)
}

/// The share of models that end in an error.
fn sweep(seeds: Range<u64>, expected: usize) -> f64 {
    let (mut errors, mut candidates) = (0, Vec::new());
    for seed in seeds.clone() {
        let problem = hostile(seed);
        match attempt(&problem, expected) {
            Ok(per_draw) => candidates.push(per_draw),
            Err(error) => {
                println!(
                    "{seed}: {} {} {:?}: {error}",
                    problem.family,
                    problem.link,
                    problem.x.dim()
                );
                assert!(matches!(error.kind(), ErrorKind::TooCostly | ErrorKind::Numerical));
                errors += 1;
            }
        }
    }
    candidates.sort_by(f64::total_cmp);

    let at = |share: f64| candidates[(share * (candidates.len() - 1) as f64) as usize];
    println!(
        "built for {expected}: {errors} errors; candidates per draw: median {}, 90% {}, 99% {}, most {}",
        at(0.5),
        at(0.9),
        at(0.99),
        at(1.0)
    );
    f64::from(errors) / seeds.count() as f64
}

#[test]
fn a_sample_of_hostile_models() {
    assert!(sweep(0..600, DRAWS) < 0.01);
    assert!(sweep(0..600, 1) < 0.01);
}

/// The log evidence of a model of one column, by the midpoint rule on thrice the draws' range.
fn quadrature(problem: &Problem, draws: &Array2<f64>) -> f64 {
    const NODES: usize = 6000;
    let (low, high) =
        (draws.fold(f64::MAX, |a, &b| b.min(a)), draws.fold(f64::MIN, |a, &b| b.max(a)));
    let step = 3.0 * (high - low) / NODES as f64;
    let node = |(k, _)| 2.0 * low - high + step * (k as f64 + 0.5);
    let (nodes, variance) = (Array2::from_shape_fn((NODES, 1), node), problem.covariance[(0, 0)]);
    let losses = problem.model().negative_log_likelihood(
        nodes.view(),
        problem.dispersion,
        &Options::default(),
    );
    let logs = -(&nodes.column(0) - problem.mean[0]).pow2() / (2.0 * variance)
        - Array1::from(losses.unwrap().values);
    let top = logs.fold(f64::MIN, |a, &b| b.max(a));
    top + ((logs - top).exp().sum() * step / (std::f64::consts::TAU * variance).sqrt()).ln()
}

#[test]
fn hostile_models_of_one_column_have_the_evidence_of_quadrature() {
    let problems: Vec<_> = (0..600).map(hostile).filter(|problem| problem.x.ncols() == 1).collect();
    assert!(problems.len() > 100);
    for problem in problems {
        let envelope = problem.envelope(&Options::default().method(Method::Transport));
        let (draws, evidence) = sample(&envelope, 2000);
        let truth = quadrature(&problem, &draws.coefficients);
        // The rule places a sheer wall to within half a step, and sums the losses in doubles.
        let slack = 1e-3 + 1e-11 * truth.abs();
        let error = evidence.standard_error;
        assert!(
            error < 0.02 && (evidence.estimate - truth).abs() < LIMIT * error + slack,
            "{evidence:?}, truth {truth}: {} {:?}",
            problem.link,
            problem.x.dim()
        );
        assert!(envelope.log_evidence_bound().unwrap() > truth - slack);
    }
}

#[test]
fn forced_on_hostile_models_the_tall_method_refuses_or_has_the_transport_envelopes_evidence() {
    let mut sampled = 0;
    for seed in 0..100 {
        let problem = hostile(seed);
        let evidence = |method| {
            let options = Options::default().method(method).threads(1).expected_draws(300);
            let options = options.max_candidates(100.0);
            let envelope = Envelope::new(&problem.model(), &problem.prior(), &options)?;
            let mut sampler = Sampler::new(&envelope, 1, 0);
            sampler.draw(300)?;
            sampler.log_evidence()
        };
        match evidence(Method::Tall) {
            Ok(own) => {
                let other = evidence(Method::Transport).unwrap();
                let error = own.standard_error.hypot(other.standard_error);
                let slack = LIMIT * error + 1e-3 + 1e-11 * other.estimate.abs();
                assert!((own.estimate - other.estimate).abs() < slack, "{seed}: {own:?} {other:?}");
                sampled += 1;
            }
            Err(error) => {
                let refusals = [ErrorKind::TooCostly, ErrorKind::Numerical, ErrorKind::Unsupported];
                assert!(refusals.contains(&error.kind()), "{seed}: {error}");
            }
        }
    }
    assert!(sampled >= 85, "{sampled}");
}

/// These have walls so sharp that some splits leave a row with no bound.
#[test]
fn extreme_separation_is_sampled() {
    for seed in [993, 1450, 2773, 3862] {
        assert!(attempt(&hostile(seed), DRAWS).unwrap() < 10.0, "{seed}");
    }
}

#[test]
#[ignore = "takes minutes; run by `make sweep`"]
fn five_thousand_hostile_models() {
    assert!(sweep(0..5000, DRAWS) < 0.01);
    assert!(sweep(0..5000, 1) < 0.01);
}
