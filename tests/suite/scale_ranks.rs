//! Simulation-based calibration, as in `calibration_ranks`, with group terms and drawn dispersions.

use crate::support::{Problem, check_counts, likelihoods};
use iidglm::ndarray::{Array1, Array2};
use iidglm::{Envelope, Family, Link, Method, Options, Prior, Sampler, ScalePrior};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Exp, Gamma, Poisson, StandardNormal, StudentT};

const DRAWS: usize = 9;
const ROWS: usize = 12;
const MEAN: [f64; 2] = [0.3, -0.5];
/// The bounds of every scale.
const BOUNDS: (f64, f64) = (0.05, 1.8);
/// Each term's levels. The first has intercepts, of which one is unused, and the second has slopes.
const LEVELS: [usize; 2] = [5, 3];
/// The coefficients, first and last effect, scales, dispersion, log-likelihood and effects' energy.
const QUANTITIES: usize = 9;
type Counts = [[f64; DRAWS + 1]; QUANTITIES];

#[derive(Clone, Copy, Debug)]
enum Law {
    Exponential,
    HalfT,
    GammaPrecision,
    Fixed(f64),
}

impl Law {
    fn prior(self) -> ScalePrior {
        match self {
            Self::Exponential => ScalePrior::exponential(1.5, BOUNDS),
            Self::HalfT => ScalePrior::half_t(3.0, 0.6, BOUNDS),
            Self::GammaPrecision => ScalePrior::gamma_precision(2.0, 0.8, BOUNDS),
            Self::Fixed(scale) => ScalePrior::fixed(scale),
        }
        .unwrap()
    }

    fn draw(self, random: &mut ChaCha8Rng) -> f64 {
        let scale: f64 = match self {
            Self::Exponential => random.sample(Exp::new(1.5).unwrap()),
            Self::HalfT => 0.6 * random.sample(StudentT::new(3.0f64).unwrap()).abs(),
            Self::GammaPrecision => (0.8 / random.sample(Gamma::new(2.0f64, 1.0).unwrap())).sqrt(),
            Self::Fixed(scale) => scale,
        };
        if (BOUNDS.0..BOUNDS.1).contains(&scale) { scale } else { self.draw(random) }
    }
}

#[derive(Clone, Debug)]
struct Setting {
    family: Family,
    link: Link,
    terms: Vec<Law>,
    /// On the square root of the dispersion.
    dispersion: Law,
    method: Method,
}

fn settings() -> Vec<Setting> {
    let (laws, mut all) = ([Law::Exponential, Law::HalfT, Law::GammaPrecision], Vec::new());
    for (k, (family, link)) in likelihoods().enumerate() {
        let law = |turn: usize| laws[(k + turn) % laws.len()];
        let mut add = |terms: &[Law], dispersion, method| {
            all.push(Setting { family, link, terms: terms.to_vec(), dispersion, method });
        };
        let (mut fixed, mut drawn) = (Law::Fixed(1.0), Law::Fixed(1.0));
        if !matches!(family, Family::Binomial | Family::Poisson) {
            (fixed, drawn) = (Law::Fixed(0.7), law(0));
            add(&[], fixed, Method::Auto);
            laws.into_iter().for_each(|law| add(&[], law, Method::Auto));
            add(&[Law::Fixed(0.5), law(1)], fixed, Method::Auto);
        }
        add(&[law(1)], drawn, Method::Transport);
        add(&[law(2)], if k % 2 == 0 { drawn } else { fixed }, Method::Marginal);
        add(&[law(2), law(1)], drawn, Method::Auto);
    }
    all
}

pub fn respond(problem: &Problem, eta: f64, weight: f64, random: &mut ChaCha8Rng) -> f64 {
    let shape = weight / problem.dispersion;
    let chance = match problem.link {
        Link::Logit => 1.0 / (1.0 + (-eta).exp()),
        Link::Probit => 0.5 * libm::erfc(-eta / 2f64.sqrt()),
        _ => -(-eta.exp()).exp_m1(),
    };
    let spread = random.sample(Gamma::new(shape, shape.recip()).unwrap());
    match problem.family {
        Family::Gaussian => eta + random.sample::<f64, _>(StandardNormal) / shape.sqrt(),
        Family::Gamma => eta.exp() * spread,
        Family::Poisson => random.sample(Poisson::new(weight * eta.exp()).unwrap()) / weight,
        Family::NegativeBinomial => random.sample(Poisson::new(spread * eta.exp()).unwrap()),
        Family::Binomial => {
            random.sample(Binomial::new(weight as u64, chance).unwrap()) as f64 / weight
        }
        other => panic!("no response is simulated for {other}"),
    }
}

fn level(term: usize, row: usize) -> usize {
    [row / 3, row % 3][term]
}

fn value(problem: &Problem, term: usize, row: usize) -> f64 {
    problem.x[(row, term)]
}

/// The problem with these effects moved into its offset.
fn given(problem: &Problem, terms: usize, effects: &[f64]) -> Problem {
    let effect =
        |term, row| value(problem, term, row) * effects[term * LEVELS[0] + level(term, row)];
    let offset = |row| problem.offset[row] + (0..terms).map(|term| effect(term, row)).sum::<f64>();
    Problem { offset: (0..ROWS).map(offset).collect(), ..problem.clone() }
}

/// Data from the prior with the true dispersion, and the true coefficients, effects and scales.
fn generate(setting: &Setting, random: &mut ChaCha8Rng) -> (Problem, Vec<f64>, Vec<f64>) {
    let Setting { family, link, .. } = *setting;
    let scales: Vec<f64> = setting.terms.iter().map(|law| law.draw(random)).collect();
    let sds = scales.iter().zip(LEVELS).flat_map(|(&scale, levels)| vec![(0.0, scale); levels]);
    let draw = |(mean, sd): (f64, f64)| mean + sd * random.sample::<f64, _>(StandardNormal);
    let truth: Vec<f64> = MEAN.map(|mean| (mean, 1.0)).into_iter().chain(sds).map(draw).collect();
    // A weighted negative binomial likelihood is that of no simulated response.
    let most = if family == Family::NegativeBinomial { 1 } else { 3 };
    let mut problem = Problem {
        family,
        link,
        x: Array2::from_shape_fn((ROWS, 2), |(_, j)| [1.0, random.random_range(-1.0..1.5)][j]),
        y: Vec::new(),
        weights: (0..ROWS)
            .map(|row| if row == 4 { 0.0 } else { (1 + row % most) as f64 })
            .collect(),
        offset: (0..ROWS).map(|row| 0.2 * (row % 2) as f64).collect(),
        mean: MEAN.to_vec(),
        covariance: Array2::eye(2),
        dispersion: setting.dispersion.draw(random).powi(2),
    };
    let eta = problem.x.dot(&Array1::from(truth[..2].to_vec()))
        + Array1::from(given(&problem, scales.len(), &truth[2..]).offset);
    let row = |row: usize| respond(&problem, eta[row], problem.weights[row].max(1.0), random);
    problem.y = (0..ROWS).map(row).collect();
    (problem, truth, scales)
}

fn envelope(setting: &Setting, problem: &Problem, expected: u64) -> Envelope {
    let (mut model, covariance) = (problem.model(), problem.covariance.view());
    let mut prior = match setting.dispersion {
        Law::Fixed(_) => Prior::normal(&MEAN, covariance, problem.dispersion),
        law => Prior::normal(&MEAN, covariance, 1.0).unwrap().with_dispersion_scale(&law.prior()),
    }
    .unwrap();
    for (term, law) in setting.terms.iter().enumerate() {
        let level: Vec<u32> = (0..ROWS).map(|row| level(term, row) as u32).collect();
        let values: Vec<f64> = (0..ROWS).map(|row| value(problem, term, row)).collect();
        model = model.with_groups(LEVELS[term], &level, Some(&values)).unwrap();
        prior = prior.with_group_scale(&law.prior()).unwrap();
    }
    let options = Options::default().method(setting.method).threads(1).expected_draws(expected);
    Envelope::new(&model, &prior, &options).unwrap_or_else(|error| panic!("{setting:?}: {error}"))
}

/// What a setting lacks is 0, and so ties with every draw.
fn quantities(
    problem: &Problem,
    point: &[f64],
    scales: &[f64],
    dispersion: f64,
) -> [f64; QUANTITIES] {
    let (beta, effects) = point.split_at(2);
    let or_zero = |value: Option<&f64>| value.copied().unwrap_or(0.0);
    let energy = |(k, effect): (usize, &f64)| (effect / scales[k / LEVELS[0]]).powi(2);
    [
        beta[0],
        beta[1],
        or_zero(effects.first()),
        or_zero(effects.last()),
        or_zero(scales.first()),
        or_zero(scales.get(1)),
        dispersion,
        given(problem, scales.len(), effects).log_likelihood(beta, dispersion),
        effects.iter().enumerate().map(energy).sum(),
    ]
}

/// The ranks of the truth, when data from one setting are fitted under another.
fn ranks((source, fitted): (&Setting, &Setting), seed: u64, replicates: u64) -> Counts {
    let (random, mut counts) = (&mut ChaCha8Rng::seed_from_u64(seed), Counts::default());
    for replicate in 0..replicates {
        let (problem, point, scales) = generate(source, random);
        // Both the knots and the effort spent on each depend on the draws that are expected.
        let expected = if replicate % 16 == 0 { 2000 } else { DRAWS as u64 };
        let draws =
            Sampler::new(&envelope(fitted, &problem, expected), seed, replicate).draw(DRAWS);
        let draws =
            draws.unwrap_or_else(|error| panic!("{fitted:?}, replicate {replicate}: {error}"));
        let of_draw = |k: usize| {
            let (point, scales) =
                (draws.coefficients.row(k).to_vec(), draws.scales.row(k).to_vec());
            quantities(&problem, &point, &scales, draws.dispersion[k])
        };
        let drawn: Vec<_> = (0..DRAWS).map(of_draw).collect();
        let truth = quantities(&problem, &point, &scales, problem.dispersion);
        for (k, (counts, truth)) in counts.iter_mut().zip(truth).enumerate() {
            let gaps = || drawn.iter().map(|draw| draw[k] - truth);
            let (below, tied) = (gaps().filter(|&gap| gap < 0.0), gaps().filter(|&gap| gap == 0.0));
            counts[below.count() + random.random_range(0..=tied.count())] += 1.0;
        }
    }
    counts
}

fn check_uniform(label: &str, counts: &Counts) {
    for (k, counts) in counts.iter().enumerate() {
        let due = counts.iter().sum::<f64>() / counts.len() as f64;
        check_counts(&format!("{label}, quantity {k}"), counts.iter().map(|&count| (count, due)));
    }
}

/// Tests each setting, and then all together, which shows a slighter fault that they share.
fn calibrate_all(replicates: u64) {
    let mut pooled = Counts::default();
    for (seed, setting) in (0..).zip(settings()) {
        let counts = ranks((&setting, &setting), seed, replicates);
        check_uniform(&format!("{setting:?}"), &counts);
        let pairs = pooled.as_flattened_mut().iter_mut().zip(counts.as_flattened());
        pairs.for_each(|(total, count)| *total += count);
    }
    check_uniform("all settings", &pooled);
}

#[test]
fn ranks_are_uniform() {
    calibrate_all(120);
}

#[test]
#[ignore = "takes minutes; run by make calibrate"]
fn ranks_are_uniform_in_a_long_run() {
    calibrate_all(3000);
}

#[test]
#[should_panic(expected = "chi-squared")]
fn ranks_expose_the_wrong_prior_on_a_scale() {
    let (family, link, dispersion) = (Family::Poisson, Link::Log, Law::Fixed(1.0));
    let source =
        Setting { family, link, terms: vec![Law::Exponential], dispersion, method: Method::Auto };
    let fitted = Setting { terms: vec![Law::GammaPrecision], ..source.clone() };
    check_uniform("wrong prior", &ranks((&source, &fitted), 0, 300));
}
