//! The hostile models of `sweep`, with group terms, negative binomial counts and drawn dispersions.
//! Each yields finite draws within their bounds or a named error, and the guard never fires.

use crate::support::Problem;
use crate::sweep::hostile;
use iidglm::{
    Envelope, ErrorKind, Family, Method, Model, Options, Prior, Result, Sampler, ScalePrior,
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use std::ops::Range;

const DRAWS: usize = 30;
/// The share of models that may be refused. Most of those have weights or a conflict with the prior
/// so vast that their log densities keep under three decimals.
const MOST_REFUSED: f64 = 0.05;

pub fn power_of_ten(random: &mut ChaCha8Rng, low: f64, high: f64) -> f64 {
    10f64.powf(random.random_range(low..high))
}

/// As a rule of order 1 with wide bounds, but perhaps far from that, narrow or fixed.
pub fn scale_prior(random: &mut ChaCha8Rng) -> ScalePrior {
    let reach = if random.random_bool(0.25) { 3.0 } else { 0.5 };
    let size = power_of_ten(random, -reach, reach);
    let bounds = match random.random_range(0..8) {
        0 => (size, size * (1.0 + power_of_ten(random, -6.0, 0.0))),
        1 => (1e-6 * size, 1e4 * size),
        _ => (1e-3 * size, 100.0 * size),
    };
    let shape = power_of_ten(random, -3.0, 2.0);
    match random.random_range(0..6) {
        0 => ScalePrior::fixed(size),
        1 => ScalePrior::half_t(f64::INFINITY, size, bounds),
        2 => ScalePrior::half_t(power_of_ten(random, 0.0, 1.5), size, bounds),
        3 => ScalePrior::gamma_precision(shape, shape * size * size, bounds),
        _ => ScalePrior::exponential(size.recip(), bounds),
    }
    .unwrap()
}

/// One more term: of one level, of a level for every row, of levels that follow the response, or of
/// uneven levels of which some are unused. It may be a slope, of any size and with zeros.
fn with_term(model: &Model, y: &[f64], random: &mut ChaCha8Rng) -> Model {
    let (rows, kind) = (y.len(), random.random_range(0..8));
    let levels = match kind {
        0 => 1,
        1 => rows,
        2 => 2,
        _ => power_of_ten(random, 0.3, 1.7) as usize,
    };
    let level = |row: usize| match kind {
        1 => row as u32,
        2 => u32::from(y[row] > 0.0),
        _ => (random.random::<f64>().powi(2) * levels as f64) as u32,
    };
    let level: Vec<u32> = (0..rows).map(level).collect();
    let size = if random.random_bool(0.3) { power_of_ten(random, -4.0, 3.0) } else { 1.0 };
    let sloped = random.random_bool(0.3);
    let value = |_| size * f64::from(random.random_bool(0.9)) * random.random_range(-1.0..2.0);
    let values: Option<Vec<f64>> = sloped.then(|| (0..rows).map(value).collect());
    model.with_groups(levels, &level, values.as_deref()).unwrap()
}

struct Case {
    model: Model,
    prior: Prior,
    method: Method,
    /// Those of each term, and then of the square root of the dispersion if it is drawn.
    scales: Vec<ScalePrior>,
}

fn case(seed: u64) -> Case {
    let (random, mut problem) = (&mut ChaCha8Rng::seed_from_u64(!seed), hostile(seed));
    if problem.family == Family::Poisson && random.random_bool(0.6) {
        let dispersion = power_of_ten(random, -12.0, 6.0);
        problem = Problem { family: Family::NegativeBinomial, dispersion, ..problem };
    }
    let drawn =
        !matches!(problem.family, Family::Binomial | Family::Poisson) && random.random_bool(0.7);
    let fewest = usize::from(!drawn && problem.family != Family::NegativeBinomial);
    let terms = random.random_range(fewest..=1) + usize::from(random.random_bool(0.25));
    problem.dispersion = if drawn { 1.0 } else { problem.dispersion };
    let (mut model, mut prior, mut scales) = (problem.model(), problem.prior(), Vec::new());
    for term in 0..terms {
        scales.push(scale_prior(random));
        model = with_term(&model, &problem.y, random);
        prior = prior.with_group_scale(&scales[term]).unwrap();
    }
    if drawn {
        scales.push(scale_prior(random));
        prior = prior.with_dispersion_scale(&scales[terms]).unwrap();
    }
    let marginal = terms == 1 && model.columns() <= 4 && random.random_bool(0.3);
    Case { model, prior, method: if marginal { Method::Marginal } else { Method::Auto }, scales }
}

/// The candidates per draw.
fn attempt(Case { model, prior, method, scales }: &Case) -> Result<f64> {
    let options = Options::default().method(*method).threads(1).expected_draws(DRAWS as u64);
    let envelope = Envelope::new(model, prior, &options.max_candidates(1e3))?;
    let draws =
        Sampler::new(&envelope, 1, 0).draw(DRAWS).inspect_err(|_| print!("while drawing, "))?;
    assert_eq!(draws.coefficients.ncols(), model.columns() + model.effects());
    assert!(draws.coefficients.iter().chain(envelope.mode()).all(|value| value.is_finite()));
    for (draw, dispersion) in draws.scales.rows().into_iter().zip(&draws.dispersion) {
        for (value, scale) in draw.iter().chain([&dispersion.sqrt()]).zip(scales) {
            let (lower, upper) = scale.bounds();
            assert!((lower * (1.0 - 1e-15)..=upper * (1.0 + 1e-15)).contains(value), "{scale:?}");
        }
    }
    Ok(draws.candidates.iter().sum::<u64>() as f64 / DRAWS as f64)
}

fn sweep(seeds: Range<u64>) {
    let (mut refusals, mut faults, mut most) = (0, Vec::new(), 0f64);
    for seed in seeds.clone() {
        let case = case(seed);
        match attempt(&case) {
            Ok(candidates) => most = most.max(candidates),
            Err(error) => {
                let Case { model, method, .. } = case;
                println!(
                    "{seed}: {model:?}, levels {:?}, {method:?}: {error}",
                    model.term_levels()
                );
                match error.kind() {
                    ErrorKind::TooCostly | ErrorKind::Numerical => refusals += 1,
                    _ => faults.push(seed),
                }
            }
        }
    }
    println!("{refusals} refused; at most {most} candidates per draw");
    assert!(faults.is_empty(), "faults at the seeds {faults:?}");
    assert!(f64::from(refusals) <= MOST_REFUSED * seeds.count() as f64);
}

#[test]
fn a_sample_of_hostile_models() {
    sweep(0..200);
}

/// Three pile up against a bound, three mislead the forecasts of the two kinds of knot, and the last
/// has a vast log density but no unknown scale.
#[test]
fn models_that_one_kind_of_knot_serves_well_are_drawn() {
    for seed in [18, 624, 767, 779, 800, 824, 120] {
        assert!(attempt(&case(seed)).unwrap() < 30.0, "{seed}");
    }
}

#[test]
#[ignore = "takes minutes; run by `make sweep`"]
fn a_thousand_hostile_models() {
    sweep(0..1000);
}
