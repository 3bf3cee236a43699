//! Independent truth for the distribution tests: plain log-likelihoods, quadrature, and a
//! comparison of draws with it.

use iidglm::ndarray::{Array2, ArrayView1, array};
use iidglm::{Draws, Envelope, Evidence, Family, Link, Model, Options, Prior, Sampler};
use std::f64::consts::{PI, SQRT_2};

/// A test fails when an estimate is this many standard errors from the truth.
pub const LIMIT: f64 = 4.5;

/// Each loss, as the family and link whose likelihood it is.
pub const FAMILIES: [(Family, Link); 6] = [
    (Family::Gaussian, Link::Identity),
    (Family::Binomial, Link::Logit),
    (Family::Binomial, Link::Probit),
    (Family::Binomial, Link::Cloglog),
    (Family::Poisson, Link::Log),
    (Family::Gamma, Link::Log),
];

/// Every family that has a likelihood, with each of its links.
pub fn likelihoods() -> impl Iterator<Item = (Family, Link)> {
    FAMILIES.into_iter().chain([(Family::NegativeBinomial, Link::Log)])
}

/// A model with a normal prior, as plain data.
#[derive(Clone, Debug)]
pub struct Problem {
    pub family: Family,
    pub link: Link,
    pub x: Array2<f64>,
    pub y: Vec<f64>,
    pub weights: Vec<f64>,
    pub offset: Vec<f64>,
    pub mean: Vec<f64>,
    pub covariance: Array2<f64>,
    pub dispersion: f64,
}

impl Problem {
    /// Two coefficients and so little data that the posterior is clearly skewed.
    pub fn small(family: Family, link: Link) -> Self {
        let (y, dispersion) = match family {
            Family::Binomial => (vec![0.0, 0.0, 0.5, 1.0, 0.0, 1.0], 1.0),
            Family::Poisson => (vec![0.0, 1.0, 0.0, 2.5, 7.0, 3.0], 1.0),
            Family::NegativeBinomial => (vec![0.0, 1.0, 0.0, 2.5, 7.0, 3.0], 0.6),
            _ => (vec![0.3, 1.1, 0.2, 2.5, 7.0, 3.0], 1.7),
        };
        Self {
            family,
            link,
            x: array![[1.0, -1.5], [1.0, -0.5], [1.0, 0.0], [1.0, 0.7], [1.0, 1.0], [1.0, 2.0]],
            y,
            weights: vec![1.0, 0.5, 2.0, 1.0, 0.0, 1.0],
            offset: vec![0.0, 0.3, -0.2, 0.0, 5.0, 0.1],
            mean: vec![0.5, -0.3],
            covariance: array![[4.0, 1.0], [1.0, 3.0]],
            dispersion,
        }
    }

    pub fn model(&self) -> Model {
        let model = Model::new(self.family, self.link, self.x.view(), &self.y).unwrap();
        model.with_weights(&self.weights).unwrap().with_offset(&self.offset).unwrap()
    }

    pub fn prior(&self) -> Prior {
        Prior::normal(&self.mean, self.covariance.view(), self.dispersion).unwrap()
    }

    pub fn envelope(&self, options: &Options) -> Envelope {
        Envelope::new(&self.model(), &self.prior(), options).unwrap()
    }

    /// The textbook log-likelihood, with precision weights.
    pub fn log_likelihood(&self, beta: &[f64], dispersion: f64) -> f64 {
        let eta = self.x.dot(&ArrayView1::from(beta));
        let row = |i: usize| {
            let (y, w, eta) = (self.y[i], self.weights[i] / dispersion, eta[i] + self.offset[i]);
            match self.family {
                Family::Gaussian => 0.5 * (w / (2.0 * PI)).ln() - 0.5 * w * (y - eta).powi(2),
                Family::Poisson | Family::QuasiPoisson => {
                    w * (y * eta - eta.exp() - libm::lgamma(y + 1.0))
                }
                Family::NegativeBinomial => {
                    let (size, odds) = (dispersion.recip(), dispersion * eta.exp());
                    let ways = libm::lgamma(y + size) - libm::lgamma(size) - libm::lgamma(y + 1.0);
                    self.weights[i] * (ways + y * odds.ln() - (y + size) * odds.ln_1p())
                }
                Family::Gamma => {
                    let rate = w / eta.exp();
                    w * rate.ln() + (w - 1.0) * y.ln() - rate * y - libm::lgamma(w)
                }
                _ => {
                    let (up, down) = match self.link {
                        Link::Logit => (1.0 / (1.0 + (-eta).exp()), 1.0 / (1.0 + eta.exp())),
                        Link::Probit => {
                            (0.5 * libm::erfc(-eta / SQRT_2), 0.5 * libm::erfc(eta / SQRT_2))
                        }
                        _ => (-(-eta.exp()).exp_m1(), (-eta.exp()).exp()),
                    };
                    let side = |count: f64, chance: f64| match count {
                        0.0 => 0.0,
                        _ => count * chance.ln() - libm::lgamma(count + 1.0),
                    };
                    libm::lgamma(w + 1.0) + side(w * y, up) + side(w * (1.0 - y), down)
                }
            }
        };
        (0..self.y.len()).filter(|&i| self.weights[i] > 0.0).map(row).sum()
    }

    /// The log prior density of two coefficients.
    pub fn log_prior(&self, beta: [f64; 2]) -> f64 {
        let (v, d) = (&self.covariance, [beta[0] - self.mean[0], beta[1] - self.mean[1]]);
        let determinant = v[(0, 0)] * v[(1, 1)] - v[(0, 1)] * v[(0, 1)];
        let form =
            v[(1, 1)] * d[0] * d[0] - 2.0 * v[(0, 1)] * d[0] * d[1] + v[(0, 0)] * d[1] * d[1];
        -0.5 * form / determinant - (2.0 * PI * determinant.sqrt()).ln()
    }

    /// Checks 200,000 draws of two coefficients, and their evidence, against quadrature.
    pub fn check_against_quadrature(&self, options: &Options) {
        let envelope = self.envelope(options);
        let (draws, evidence) = sample(&envelope, 200_000);
        let points: Vec<_> =
            draws.coefficients.rows().into_iter().map(|row| [row[0], row[1]]).collect();
        let density =
            |beta: [f64; 2]| self.log_likelihood(&beta, self.dispersion) + self.log_prior(beta);
        let label = format!("{:?} {:?}", self.family, self.link);
        let truth = check_plane(&label, &points, density);
        check_evidence(&label, evidence, truth);
        assert!(envelope.log_evidence_bound().unwrap() >= truth - 1e-6, "{label}");
    }
}

/// Draws from seed 1 and stream 0, with their evidence.
pub fn sample(envelope: &Envelope, draws: usize) -> (Draws, Evidence) {
    let mut sampler = Sampler::new(envelope, 1, 0);
    (sampler.draw(draws).unwrap(), sampler.log_evidence().unwrap())
}

pub fn check_evidence(label: &str, evidence: Evidence, truth: f64) {
    let error = evidence.standard_error;
    assert!(error < 0.02, "{label}: {evidence:?}");
    assert!(
        (evidence.estimate - truth).abs() < LIMIT * error + 1e-6,
        "{label}: {evidence:?}, truth {truth}"
    );
}

/// Checks points against an unnormalised log density on the plane, by a chi-squared test on
/// blocks of a fine grid, and returns the log of its integral. The grid spans twice the points' range.
pub fn check_plane(label: &str, points: &[[f64; 2]], log_density: impl Fn([f64; 2]) -> f64) -> f64 {
    const BLOCKS: usize = 40;
    const NODES: usize = 20;
    let span = [0, 1].map(|axis| {
        let values = || points.iter().map(|point| point[axis]);
        let (low, high) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        (low - 0.5 * (high - low), 2.0 * (high - low))
    });
    let side = BLOCKS * NODES;
    let node = |axis: usize, k: usize| span[axis].0 + span[axis].1 * (k as f64 + 0.5) / side as f64;
    let level = log_density(points[0]);
    let mut masses = Array2::<f64>::zeros((BLOCKS, BLOCKS));
    for (i, j) in (0..side).flat_map(|i| (0..side).map(move |j| (i, j))) {
        masses[(i / NODES, j / NODES)] += (log_density([node(0, i), node(1, j)]) - level).exp();
    }
    let mut counts = Array2::<f64>::zeros((BLOCKS, BLOCKS));
    for point in points {
        counts[[0, 1]
            .map(|axis| ((point[axis] - span[axis].0) / span[axis].1 * BLOCKS as f64) as usize)] +=
            1.0;
    }
    let total = masses.sum();
    let expected = masses.iter().map(|mass| mass / total * points.len() as f64);
    check_counts(label, counts.iter().copied().zip(expected));
    level + (total * span[0].1 * span[1].1 / (side * side) as f64).ln()
}

/// A chi-squared test of observed against expected counts. Sparse bins are pooled.
pub fn check_counts(label: &str, bins: impl Iterator<Item = (f64, f64)>) {
    let (mut full, sparse): (Vec<_>, Vec<_>) = bins.partition(|bin| bin.1 >= 10.0);
    let pooled = sparse.iter().fold((0.0, 0.0), |sum, bin| (sum.0 + bin.0, sum.1 + bin.1));
    full.extend((!sparse.is_empty()).then_some(pooled));
    let statistic: f64 = full.iter().map(|(seen, due)| (seen - due).powi(2) / due.max(1.0)).sum();
    // The Wilson-Hilferty transform to a standard normal.
    let freedom = full.len() as f64 - 1.0;
    let variance = 2.0 / (9.0 * freedom);
    let score = ((statistic / freedom).cbrt() - 1.0 + variance) / variance.sqrt();
    assert!(score < LIMIT, "{label}: chi-squared {statistic:.0} on {freedom} degrees of freedom");
}

/// Fails unless the outcome is an error of this kind whose message has these words.
#[track_caller]
pub fn refused<T: std::fmt::Debug>(
    outcome: iidglm::Result<T>,
    kind: iidglm::ErrorKind,
    words: &str,
) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

/// Standard normal numbers that depend on the seed alone.
pub fn normals(seed: u64, count: usize) -> Vec<f64> {
    use rand::{RngExt, SeedableRng};
    let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| random.sample(rand_distr::StandardNormal)).collect()
}

/// An intercept and a slope.
pub fn line(x: &[f64]) -> Array2<f64> {
    Array2::from_shape_fn((x.len(), 2), |(i, j)| if j == 0 { 1.0 } else { x[i] })
}

/// Fails unless the mean of independent values is the truth.
#[track_caller]
pub fn check_mean(label: &str, values: impl IntoIterator<Item = f64>, truth: f64) {
    let values = iidglm::ndarray::Array1::from_iter(values);
    let (mean, error) = (values.mean().unwrap(), values.std(1.0) / (values.len() as f64).sqrt());
    assert!((mean - truth).abs() < LIMIT * error, "{label}: {mean} +- {error}, truth {truth}");
}

#[track_caller]
pub fn check_close(label: &str, found: f64, truth: f64, tolerance: f64) {
    assert!(
        (found - truth).abs() <= tolerance * (1.0 + truth.abs()),
        "{label}: {found}, truth {truth}"
    );
}
