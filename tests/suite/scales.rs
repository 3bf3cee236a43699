//! Draws of unknown scales, and their evidence, against quadrature.

use crate::support::{LIMIT, Problem, check_counts, check_evidence, likelihoods, sample};
use iidglm::ndarray::{Array2, Array3, Axis, array};
use iidglm::{Draws, Envelope, Family, Link, Method, Model, Options, Prior, Route, ScalePrior};
use std::f64::consts::{PI, TAU};

const DRAWS: usize = 60_000;
/// The bounds on a term's standard deviation, and on the root of the dispersion.
const DEVIATIONS: (f64, f64) = (0.25, 4.0);
const ROOTS: (f64, f64) = (0.4, 2.5);
/// Equal bins in the log of each scale.
const BINS: usize = 8;

/// Gauss nodes over a scale's bins: the bin, the scale, and its weight under a density on the bounds.
fn nodes((lower, upper): (f64, f64), density: impl Fn(f64) -> f64) -> Vec<(usize, f64, f64)> {
    let width = (upper / lower).ln() / BINS as f64;
    let rule = [(-(0.15f64.sqrt()), 5.0), (0.0, 8.0), (0.15f64.sqrt(), 5.0)];
    let node = |bin: usize, (place, weight): (f64, f64)| {
        let scale = lower * ((bin as f64 + 0.5 + place) * width).exp();
        (bin, scale, weight * scale * density(scale))
    };
    let nodes: Vec<_> = (0..BINS).flat_map(|bin| rule.map(|at| node(bin, at))).collect();
    let total: f64 = nodes.iter().map(|node| node.2).sum();
    nodes.into_iter().map(|(bin, scale, weight)| (bin, scale, weight / total)).collect()
}

fn bin((lower, upper): (f64, f64), scale: f64) -> usize {
    assert!((lower..=upper).contains(&scale));
    (((scale / lower).ln() / (upper / lower).ln() * BINS as f64) as usize).min(BINS - 1)
}

fn normal(x: f64, deviation: f64) -> f64 {
    (-0.5 * (x / deviation).powi(2)).exp() / (deviation * TAU.sqrt())
}

fn check_mean(label: &str, values: impl Iterator<Item = f64>, truth: f64) {
    let values = iidglm::ndarray::Array1::from_iter(values);
    let (mean, error) = (values.mean().unwrap(), values.std(1.0) / (values.len() as f64).sqrt());
    assert!((mean - truth).abs() < LIMIT * error, "{label}: {mean} +- {error}, truth {truth}");
}

fn check_bins(label: &str, masses: &Array3<f64>, bins: impl Iterator<Item = [usize; 3]>) {
    let mut counts = Array3::<f64>::zeros(masses.dim());
    bins.for_each(|bin| counts[bin] += 1.0);
    let scale = counts.sum() / masses.sum();
    check_counts(label, counts.iter().zip(masses).map(|(&seen, mass)| (seen, mass * scale)));
}

fn draw(label: &str, (model, prior): (&Model, &Prior), options: &Options, truth: f64) -> Draws {
    let envelope = Envelope::new(model, prior, options).unwrap();
    assert_eq!(envelope.route(), Route::Mixture);
    let (draws, evidence) = sample(&envelope, DRAWS);
    check_evidence(label, evidence, truth);
    assert!(envelope.log_evidence_bound().unwrap() >= truth - 1e-6, "{label}");
    draws
}

/// An intercept under N(0, 1.5^2) and an effect for each pair of rows, or no effects at all.
struct OneWay {
    problem: Problem,
    grouped: bool,
}

impl OneWay {
    /// The grid of the intercept, and of its sum with an effect.
    const STEP: f64 = 0.1;
    const HALF: usize = 260;
    const INTERCEPTS: std::ops::Range<usize> = Self::HALF - 80..Self::HALF + 80;

    fn new(family: Family, link: Link, grouped: bool) -> Self {
        Self {
            problem: Problem { x: Array2::ones((6, 1)), ..Problem::small(family, link) },
            grouped,
        }
    }

    fn draws_dispersion(&self) -> bool {
        self.problem.family != Family::Binomial && self.problem.family != Family::Poisson
    }

    fn parts(&self) -> (Model, Prior) {
        let mut model = self.problem.model();
        let mut prior = Prior::normal(&[0.0], array![[2.25]].view(), 1.0).unwrap();
        if self.grouped {
            // The fourth level is unused.
            model = model.with_groups(4, &[0, 0, 1, 1, 2, 2], None).unwrap();
            prior =
                prior.with_group_scale(&ScalePrior::half_t(1.0, 1.0, DEVIATIONS).unwrap()).unwrap();
        }
        if self.draws_dispersion() {
            prior =
                prior.with_dispersion_scale(&ScalePrior::exponential(0.7, ROOTS).unwrap()).unwrap();
        }
        (model, prior)
    }

    fn point(k: usize) -> f64 {
        (k as f64 - Self::HALF as f64 + 0.5) * Self::STEP
    }

    /// The mass in each bin of the two scales and the intercept, and the first effect's mean.
    fn truth(&self) -> (Array3<f64>, f64) {
        let one = vec![(0, 1.0, 1.0)];
        let roots =
            if self.draws_dispersion() { nodes(ROOTS, |s| (-0.7 * s).exp()) } else { one.clone() };
        let deviations =
            if self.grouped { nodes(DEVIATIONS, |s| 1.0 / (1.0 + s * s)) } else { one };
        let (mut masses, mut moment) =
            (Array3::<f64>::zeros((BINS, BINS, Self::INTERCEPTS.len() / 10)), 0.0);
        for &(root_bin, root, root_weight) in &roots {
            let likelihoods = [0, 1, 2].map(|group| {
                let own = |i: usize| if i / 2 == group { self.problem.weights[i] } else { 0.0 };
                let part = Problem { weights: (0..6).map(own).collect(), ..self.problem.clone() };
                let at = |k| part.log_likelihood(&[Self::point(k)], root * root).exp();
                (0..2 * Self::HALF).map(at).collect::<Vec<f64>>()
            });
            for &(deviation_bin, deviation, weight) in &deviations {
                let spread = |k: usize| match self.grouped {
                    true => Self::STEP * normal(k as f64 * Self::STEP, deviation),
                    false => f64::from(k == 0),
                };
                let kernel: Vec<f64> = (0..2 * Self::HALF).map(spread).collect();
                for j in Self::INTERCEPTS {
                    let terms = |group: usize| {
                        let values = likelihoods[group].iter().enumerate();
                        values.map(|(k, value)| (k, value * kernel[k.abs_diff(j)]))
                    };
                    let [first, second, third] =
                        [0, 1, 2].map(|group| terms(group).map(|term| term.1).sum::<f64>());
                    let rest = root_weight
                        * weight
                        * Self::STEP
                        * normal(Self::point(j), 1.5)
                        * second
                        * third;
                    masses[(deviation_bin, root_bin, (j - Self::INTERCEPTS.start) / 10)] +=
                        rest * first;
                    moment += rest
                        * terms(0)
                            .map(|(k, term)| term * (Self::point(k) - Self::point(j)))
                            .sum::<f64>();
                }
            }
        }
        let total = masses.sum();
        (masses, moment / total)
    }

    fn check(&self, options: &[Options]) {
        let ((masses, effect), (model, prior)) = (self.truth(), self.parts());
        for (number, options) in options.iter().enumerate() {
            let label =
                format!("{:?} {:?}, options {number}", self.problem.family, self.problem.link);
            let draws = draw(&label, (&model, &prior), options, masses.sum().ln());
            let place = |i: usize| {
                [
                    if self.grouped { bin(DEVIATIONS, draws.scales[(i, 0)]) } else { 0 },
                    if self.draws_dispersion() {
                        bin(ROOTS, draws.dispersion[i].sqrt())
                    } else {
                        0
                    },
                    (draws.coefficients[(i, 0)] + 8.0) as usize,
                ]
            };
            check_bins(&label, &masses, (0..DRAWS).map(place));
            if self.grouped {
                check_mean(&label, draws.coefficients.column(1).iter().copied(), effect);
                let unused =
                    (0..DRAWS).map(|i| (draws.coefficients[(i, 4)] / draws.scales[(i, 0)]).powi(2));
                check_mean(&label, unused, 1.0);
            }
        }
    }
}

/// An envelope for one draw has wide cells and loose knots, and must be as exact.
fn coarse_and_fine() -> [Options; 2] {
    [1, DRAWS as u64].map(|draws| Options::default().expected_draws(draws))
}

#[test]
fn a_drawn_dispersion_matches_quadrature() {
    for family in [Family::Gamma, Family::NegativeBinomial] {
        OneWay::new(family, Link::Log, false).check(&coarse_and_fine());
    }
    OneWay::new(Family::Gaussian, Link::Identity, false).check(&coarse_and_fine());
}

#[test]
fn both_kinds_of_knot_match_quadrature_in_every_family() {
    for (family, link) in likelihoods() {
        let [coarse, fine] = coarse_and_fine();
        let kinds = [
            coarse.method(Method::Transport),
            fine.clone().method(Method::Transport),
            fine.method(Method::Marginal),
        ];
        OneWay::new(family, link, true).check(&kinds);
    }
}

/// The log density of N(0, covariance) at `y`, by Cholesky's method.
fn log_normal(mut covariance: Array2<f64>, mut y: Vec<f64>) -> f64 {
    let mut total = 0.0;
    for j in 0..y.len() {
        let pivot = covariance[(j, j)];
        total -= 0.5 * ((2.0 * PI * pivot).ln() + y[j] * y[j] / pivot);
        for i in j + 1..y.len() {
            let factor = covariance[(i, j)] / pivot;
            y[i] -= factor * y[j];
            (j + 1..y.len()).for_each(|k| covariance[(i, k)] -= factor * covariance[(j, k)]);
        }
    }
    total
}

#[test]
fn three_scales_of_crossed_intercepts_and_slopes_match_their_closed_form() {
    let y = vec![1.9, 0.2, -0.7, 3.8, 1.1, 2.6, -1.2, 0.4, 2.2, 5.0, -0.3, 1.5];
    let (first, second): (Vec<u32>, Vec<u32>) = (0..12).map(|i| (i % 3, i / 3)).unzip();
    let slopes: Vec<f64> = (0..12).map(|i| f64::from(i * 5 % 7) / 3.0 - 1.0).collect();
    let x = Array2::ones((12, 1));
    let model = Model::new(Family::Gaussian, Link::Identity, x.view(), &y).unwrap();
    let model =
        model.with_groups(3, &first, None).unwrap().with_groups(4, &second, Some(&slopes)).unwrap();
    let prior = Prior::normal(&[0.0], array![[9.0]].view(), 1.0).unwrap();
    let prior = prior
        .with_group_scale(&ScalePrior::half_t(f64::INFINITY, 2.0, DEVIATIONS).unwrap())
        .unwrap();
    let prior = prior.with_group_scale(&ScalePrior::exponential(1.0, DEVIATIONS).unwrap()).unwrap();
    let prior = prior
        .with_dispersion_scale(&ScalePrior::gamma_precision(2.0, 1.5, ROOTS).unwrap())
        .unwrap();

    let mut masses = Array3::<f64>::zeros((BINS, BINS, BINS));
    let roots = nodes(ROOTS, |s| s.powi(-5) * (-1.5 / (s * s)).exp());
    for a in nodes(DEVIATIONS, |s| normal(s, 2.0)) {
        for b in nodes(DEVIATIONS, |s| (-s).exp()) {
            for root in &roots {
                let covariance = Array2::from_shape_fn((12, 12), |(i, j)| {
                    9.0 + f64::from(first[i] == first[j]) * a.1 * a.1
                        + f64::from(second[i] == second[j]) * slopes[i] * slopes[j] * b.1 * b.1
                        + f64::from(i == j) * root.1 * root.1
                });
                masses[(a.0, b.0, root.0)] +=
                    a.2 * b.2 * root.2 * log_normal(covariance, y.clone()).exp();
            }
        }
    }
    for options in coarse_and_fine() {
        let draws = draw("three scales", (&model, &prior), &options, masses.sum().ln());
        let place = |(scales, dispersion): (iidglm::ndarray::ArrayView1<f64>, &f64)| {
            [bin(DEVIATIONS, scales[0]), bin(DEVIATIONS, scales[1]), bin(ROOTS, dispersion.sqrt())]
        };
        check_bins(
            "three scales",
            &masses,
            draws.scales.axis_iter(Axis(0)).zip(&draws.dispersion).map(place),
        );
    }
}
