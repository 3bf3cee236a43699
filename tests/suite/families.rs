//! The draws and evidence of the families that are lowered to rows, against plain formulas.

use crate::support::{LIMIT, check_evidence, check_plane, sample};
use iidglm::ndarray::{Array1, Array2, Axis, array, s};
use iidglm::{Censoring, Draws, Envelope, Family, Link, Model, Options, Prior, ScalePrior};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use std::f64::consts::{PI, SQRT_2};

pub const X: [f64; 8] = [-1.5, -0.6, 0.0, 0.7, 1.0, 2.0, -0.2, 0.4];
const WEIGHTS: [f64; 8] = [1.0, 0.5, 2.0, 1.0, 0.0, 1.0, 1.0, 1.5];
const OFFSET: [f64; 8] = [0.0, 0.3, -0.2, 0.0, 5.0, 0.1, 0.0, -0.1];
const TIMES: [f64; 8] = [0.4, 1.1, 0.4, 2.5, 7.0, 3.0, 0.4, 1.1];
const COUNTS: [f64; 8] = [0.0, 1.0, 0.0, 2.0, 7.0, 3.0, 1.0, 0.0];
const CATEGORIES: [f64; 8] = [0.0, 1.0, 0.0, 2.0, 1.0, 2.0, 0.0, 2.0];
const CENSORING: [Censoring; 8] = {
    use Censoring::{Left, None, Right};
    [None, Right, None, None, None, Right, Left, None]
};
const DRAWS: usize = 20_000;

pub fn options() -> Options {
    Options::default().threads(1)
}

pub fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / SQRT_2)
}

pub fn cdf(link: Link, z: f64) -> f64 {
    match link {
        Link::Logit => 1.0 / (1.0 + (-z).exp()),
        Link::Probit => normal_cdf(z),
        _ => -(-z.exp()).exp_m1(),
    }
}

fn log_poisson(y: f64, mean: f64) -> f64 {
    if mean > 0.0 { y * mean.ln() - mean - libm::lgamma(y + 1.0) } else { f64::NEG_INFINITY }
}

fn design(columns: usize) -> Array2<f64> {
    Array2::from_shape_fn((8, columns), |(i, j)| if j + 1 == columns { X[i] } else { 1.0 })
}

fn model(family: Family, link: Link, x: Array2<f64>, y: &[f64]) -> Model {
    let model = Model::new(family, link, x.view(), y).unwrap().with_weights(&WEIGHTS).unwrap();
    if family == Family::Multinomial { model } else { model.with_offset(&OFFSET).unwrap() }
}

fn total(of_row: impl Fn(usize) -> f64) -> f64 {
    (0..8).filter(|&i| WEIGHTS[i] > 0.0).map(|i| WEIGHTS[i] * of_row(i)).sum()
}

/// The coefficients and added parameters of each draw, as the prior is on them, then the effects.
pub fn stated(draws: &Draws, columns: usize, added: usize, scaled: bool) -> Array2<f64> {
    let last = draws.parameters.slice(s![.., draws.parameters.ncols() - added..]);
    let (own, effects) = draws.coefficients.view().split_at(Axis(1), columns);
    let mut all = iidglm::ndarray::concatenate![Axis(1), own, last, effects];
    for mut draw in all.rows_mut().into_iter().filter(|_| scaled) {
        let scale = draw[columns];
        draw /= scale;
        draw[columns] = scale.recip();
    }
    all
}

/// Under independent N(0.3, 1.5^2) and N(0.8, 1.2^2) priors, of which the model keeps this share.
fn by_quadrature(model: &Model, share: f64, log_likelihood: impl Fn([f64; 2]) -> f64) {
    let (mean, sd, label) = ([0.3, 0.8], [1.5, 1.2], format!("{model:?}"));
    let prior = Prior::normal(&mean, array![[2.25, 0.0], [0.0, 1.44]].view(), 1.0).unwrap();
    let envelope = Envelope::new(model, &prior.per_scale(), &options()).unwrap();
    let ((draws, evidence), columns) = (sample(&envelope, DRAWS), model.coefficients());
    let scaled = model.categories() == 0 && columns == 1;
    let points = stated(&draws, columns, 2 - columns, scaled);
    let points: Vec<_> = points.rows().into_iter().map(|row| [row[0], row[1]]).collect();
    let truth = check_plane(&label, &points, |at| {
        let squares: f64 = (0..2).map(|j| ((at[j] - mean[j]) / sd[j]).powi(2)).sum();
        let all = log_likelihood(at) - 0.5 * squares - (2.0 * PI * sd[0] * sd[1] * share).ln();
        if all.is_nan() { f64::NEG_INFINITY } else { all }
    });
    check_evidence(&label, evidence, truth);
}

/// Checks draws against those of the prior, weighted by the likelihood: their means, their mean
/// squares and the evidence. `from_prior` gives a point, or none if the prior's cuts refuse it.
pub fn by_weighting(
    label: &str,
    (points, evidence): (Array2<f64>, iidglm::Evidence),
    from_prior: impl Fn(&mut ChaCha8Rng) -> Option<Vec<f64>>,
    log_likelihood: impl Fn(&[f64]) -> f64,
) {
    let random = &mut ChaCha8Rng::seed_from_u64(5);
    let all: Vec<_> =
        std::iter::repeat_with(|| from_prior(random)).flatten().take(300_000).collect();
    let weights: Array1<f64> = all.iter().map(|at| log_likelihood(at).exp().max(0.0)).collect();
    let (mean, shares) = (weights.mean().unwrap(), &weights / weights.sum());
    let error = shares.dot(&shares).sqrt().hypot(evidence.standard_error);
    assert!(error < 0.03, "{label}: {error}");
    assert!(
        (evidence.estimate - mean.ln()).abs() < LIMIT * error,
        "{label}: {evidence:?}, not {}",
        mean.ln()
    );
    for (j, power) in (0..points.ncols()).flat_map(|j| [(j, 1), (j, 2)]) {
        let values: Array1<f64> = all.iter().map(|at| at[j].powi(power)).collect();
        let (truth, own) = (shares.dot(&values), points.column(j).powi(power));
        let deviations = (values - truth) * &shares;
        let error = (deviations.dot(&deviations) + own.var(1.0) / own.len() as f64).sqrt();
        let got = own.mean().unwrap();
        assert!(
            (got - truth).abs() < LIMIT * error,
            "{label}: power {power} of {j} is {got}, not {truth}"
        );
    }
}

pub fn normals(count: usize, random: &mut ChaCha8Rng) -> Vec<f64> {
    (0..count).map(|_| random.sample(StandardNormal)).collect()
}

pub fn standard(size: usize) -> Prior {
    Prior::normal(&vec![0.0; size], Array2::eye(size).view(), 1.0).unwrap().per_scale()
}

fn cumulative(category: f64, thresholds: &[f64], eta: f64) -> f64 {
    let below = |k: usize| thresholds.get(k).map_or(1.0, |at| cdf(Link::Logit, at - eta));
    let k = category as usize;
    (below(k) - if k > 0 { below(k - 1) } else { 0.0 }).ln()
}

#[test]
fn ordinal_families_match_quadrature() {
    let ordered = model(Family::Cumulative, Link::Logit, design(0), &CATEGORIES);
    let share = normal_cdf(0.5 / 1.5f64.hypot(1.2));
    by_quadrature(&ordered, share, |at| total(|i| cumulative(CATEGORIES[i], &at, OFFSET[i])));
    // With the middle category empty, only a wall keeps the thresholds in order.
    let ends = CATEGORIES.map(|y| if y == 1.0 { 2.0 } else { y });
    by_quadrature(&ordered.with_response(&ends).unwrap(), share, |at| {
        total(|i| cumulative(ends[i], &at, OFFSET[i])) + f64::from(at[0] < at[1]).ln()
    });
    for link in [Link::Logit, Link::Probit, Link::Cloglog] {
        by_quadrature(&model(Family::StoppingRatio, link, design(0), &CATEGORIES), 1.0, |at| {
            total(|i| {
                let [first, second] = at.map(|threshold| cdf(link, threshold - OFFSET[i]));
                [first, (1.0 - first) * second, (1.0 - first) * (1.0 - second)]
                    [CATEGORIES[i] as usize]
                    .ln()
            })
        });
    }
}

/// `z` is the standardised error, and `stretch` its slope in the response.
fn timed(link: Link, censoring: Censoring, z: f64, stretch: f64) -> f64 {
    let density = match link {
        Link::Logit => cdf(link, z) * cdf(link, -z),
        Link::Probit => (-0.5 * z * z).exp() / (2.0 * PI).sqrt(),
        _ => (z - z.exp()).exp(),
    };
    match censoring {
        Censoring::Right => 1.0 - cdf(link, z),
        Censoring::Left => cdf(link, z),
        _ => density * stretch,
    }
    .ln()
}

#[test]
fn survival_families_match_quadrature() {
    for (family, link, errors) in [
        (Family::Weibull, Link::Log, Link::Cloglog),
        (Family::LogNormal, Link::Log, Link::Probit),
        (Family::LogLogistic, Link::Log, Link::Logit),
        (Family::Gaussian, Link::Identity, Link::Probit),
    ] {
        let model = model(family, link, design(1), &TIMES).with_censoring(&CENSORING).unwrap();
        by_quadrature(&model, normal_cdf(0.8 / 1.2), |[slope, shape]| {
            total(|i| {
                let (level, rise) = if link == Link::Log {
                    (TIMES[i].ln(), 1.0 / TIMES[i])
                } else {
                    (TIMES[i], 1.0)
                };
                timed(
                    errors,
                    CENSORING[i],
                    shape * (level - OFFSET[i]) - slope * X[i],
                    shape * rise,
                )
            })
        });
    }
    let model = model(Family::Exponential, Link::Log, design(2), &TIMES);
    by_quadrature(&model.with_censoring(&CENSORING).unwrap(), 1.0, |at| {
        let z = |i: usize| TIMES[i].ln() - at[0] - at[1] * X[i] - OFFSET[i];
        total(|i| timed(Link::Cloglog, CENSORING[i], z(i), 1.0 / TIMES[i]))
    });
}

#[test]
fn counts_and_links_with_walls_match_quadrature() {
    let eta = |at: [f64; 2], i: usize| at[0] + at[1] * X[i] + OFFSET[i];
    let positive = |y: f64, eta: f64| log_poisson(y, eta.exp()) - (-(-eta.exp()).exp_m1()).ln();
    let more = COUNTS.map(|y| y + 1.0);
    by_quadrature(&model(Family::TruncatedPoisson, Link::Log, design(2), &more), 1.0, |at| {
        total(|i| positive(more[i], eta(at, i)))
    });
    let hurdle = model(Family::HurdlePoisson, Link::Log, design(2), &COUNTS).with_zero_part(1, 0);
    by_quadrature(&hurdle.unwrap(), 1.0, |at| {
        total(|i| match COUNTS[i] {
            0.0 => cdf(Link::Logit, at[1] * X[i]).ln(),
            y => cdf(Link::Logit, -at[1] * X[i]).ln() + positive(y, at[0] + OFFSET[i]),
        })
    });
    by_quadrature(&model(Family::Poisson, Link::Identity, design(2), &COUNTS), 1.0, |at| {
        total(|i| log_poisson(COUNTS[i], eta(at, i)))
    });
    by_quadrature(&model(Family::Poisson, Link::Sqrt, design(2), &COUNTS), 1.0, |at| {
        total(|i| log_poisson(COUNTS[i], eta(at, i) * eta(at, i).abs()))
    });
    by_quadrature(&model(Family::Gamma, Link::Inverse, design(2), &TIMES), 1.0, |at| {
        let of_row = |i: usize| {
            let (shape, rate) = (WEIGHTS[i], WEIGHTS[i] * eta(at, i));
            shape * (rate * TIMES[i]).ln() - rate * TIMES[i] - TIMES[i].ln() - libm::lgamma(shape)
        };
        total(|i| of_row(i) / WEIGHTS[i])
    });
    let hits = COUNTS.map(|y| f64::from(y > 0.0));
    by_quadrature(&model(Family::Binomial, Link::Log, design(2), &hits), 1.0, |at| {
        total(|i| match eta(at, i) {
            0.0.. => f64::NEG_INFINITY,
            eta if hits[i] > 0.0 => eta,
            eta => (-eta.exp_m1()).ln(),
        })
    });
}

/// Efron's partial likelihood, weighted as in `coxph`, where the first five rows are a stratum.
fn efron(eta: impl Fn(usize) -> f64) -> f64 {
    let is_event = |i: usize| CENSORING[i] != Censoring::Right && WEIGHTS[i] > 0.0;
    let of_event = |i: usize| {
        let peers = || (0..8).filter(move |j| j / 5 == i / 5);
        let tied = || peers().filter(|&j| is_event(j) && TIMES[j] == TIMES[i]);
        let risk = |j: usize| WEIGHTS[j] * eta(j).exp();
        let (all, own): (f64, f64) =
            (peers().filter(|&j| TIMES[j] >= TIMES[i]).map(risk).sum(), tied().map(risk).sum());
        let (count, place) = (tied().count() as f64, tied().filter(|&j| j < i).count() as f64);
        let weight = tied().map(|j| WEIGHTS[j]).sum::<f64>() / count;
        WEIGHTS[i] * eta(i) - weight * (all - place / count * own).ln()
    };
    (0..8).filter(|&i| is_event(i)).map(of_event).sum()
}

fn cox(x: Array2<f64>) -> Model {
    let censoring = CENSORING.map(|at| if at == Censoring::Left { Censoring::None } else { at });
    let model = model(Family::Cox, Link::Log, x, &TIMES).with_censoring(&censoring).unwrap();
    model.with_strata(&[9, 9, 9, 9, 9, 4, 4, 4]).unwrap()
}

#[test]
fn sums_of_exponentials_match_quadrature() {
    by_quadrature(&model(Family::Multinomial, Link::Logit, design(1), &CATEGORIES), 1.0, |at| {
        total(|i| {
            let odds = [1.0, (at[0] * X[i]).exp(), (at[1] * X[i]).exp()];
            (odds[CATEGORIES[i] as usize] / odds.iter().sum::<f64>()).ln()
        })
    });
    let x = Array2::from_shape_fn((8, 2), |(i, j)| if j == 0 { X[i] } else { 1000.0 + COUNTS[i] });
    by_quadrature(&cox(x), 1.0, |at| efron(|i| at[0] * X[i] + at[1] * COUNTS[i] + OFFSET[i]));
    // Sets of 4 are bounded by pairs, and those of 20 by the star.
    for size in [4, 20] {
        let x = Array2::from_shape_fn((40, 2), |(i, j)| ((i * (j + 2)) as f64).sin());
        let y: Vec<f64> = (0..40).map(|i| f64::from(i % size == 1)).collect();
        let sets: Vec<u32> = (0..40).map(|i| (i / size) as u32).collect();
        let model = Model::new(Family::ConditionalLogit, Link::Logit, x.view(), &y).unwrap();
        by_quadrature(&model.with_strata(&sets).unwrap(), 1.0, |at| {
            let odds: Vec<f64> =
                (0..40).map(|i| (at[0] * x[(i, 0)] + at[1] * x[(i, 1)]).exp()).collect();
            odds.chunks(size).map(|set| (set[1] / set.iter().sum::<f64>()).ln()).sum()
        });
    }
}

/// With a drawn standard deviation, exponential within 0.05 and 3, and three groups.
#[test]
fn group_terms_match_weighted_draws_of_the_prior() {
    const LEVEL: [u32; 8] = [0, 1, 2, 0, 1, 2, 0, 1];
    type Likelihood<'a> = &'a dyn Fn(&[f64], &dyn Fn(usize) -> f64) -> f64;
    let check = |model: Model, added: usize, allows: fn(&[f64]) -> bool, of: Likelihood| {
        let (columns, scaled) = (model.columns(), model.family() == Family::Weibull);
        let (size, scale) = (columns + added, ScalePrior::exponential(1.0, (0.05, 3.0)).unwrap());
        let prior = standard(size).with_group_scale(&scale).unwrap();
        let (draws, evidence) = sample(&Envelope::new(&model, &prior, &options()).unwrap(), DRAWS);
        let unit = if scaled { draws.parameters.column(2).to_owned() } else { Array1::ones(DRAWS) };
        let mut points = stated(&draws, columns, added, scaled);
        points.push_column((&draws.parameters.column(0) / unit).view()).unwrap();
        let from_prior = |random: &mut ChaCha8Rng| {
            let (mut point, sd) = (normals(size + 3, random), -random.random::<f64>().ln());
            point[size..].iter_mut().for_each(|effect| *effect *= sd);
            point.push(sd);
            (allows(&point) && (0.05..3.0).contains(&sd)).then_some(point)
        };
        by_weighting(&format!("{model:?}"), (points, evidence), from_prior, |at| {
            of(at, &|i| at[size + LEVEL[i] as usize])
        });
    };
    let grouped = |model: Model| model.with_groups(3, &LEVEL, None).unwrap();
    let ordinal = grouped(model(Family::Cumulative, Link::Logit, design(1), &CATEGORIES));
    check(ordinal, 2, |at| at[1] < at[2], &|at, effect| {
        total(|i| cumulative(CATEGORIES[i], &at[1..3], at[0] * X[i] + effect(i) + OFFSET[i]))
    });
    let weibull = model(Family::Weibull, Link::Log, design(1), &TIMES).with_censoring(&CENSORING);
    check(grouped(weibull.unwrap()), 1, |at| at[1] > 0.0, &|at, effect| {
        let z = |i: usize| at[1] * (TIMES[i].ln() - OFFSET[i]) - at[0] * X[i] - effect(i);
        total(|i| timed(Link::Cloglog, CENSORING[i], z(i), at[1] / TIMES[i]))
    });
    check(grouped(cox(design(1))), 0, |_| true, &|at, effect| {
        efron(|i| at[0] * X[i] + effect(i) + OFFSET[i])
    });
    let identity = grouped(model(Family::Poisson, Link::Identity, design(2), &COUNTS));
    check(identity, 0, |_| true, &|at, effect| {
        total(|i| log_poisson(COUNTS[i], at[0] + at[1] * X[i] + effect(i) + OFFSET[i]))
    });
    let hurdle = grouped(model(Family::HurdlePoisson, Link::Log, design(2), &COUNTS));
    check(hurdle.with_zero_part(1, 1).unwrap(), 0, |_| true, &|at, effect| {
        total(|i| match (COUNTS[i], at[1] * X[i] + effect(i), (at[0] + OFFSET[i]).exp()) {
            (0.0, zero, _) => cdf(Link::Logit, zero).ln(),
            (y, zero, rate) => {
                (cdf(Link::Logit, -zero) / -(-rate).exp_m1()).ln() + log_poisson(y, rate)
            }
        })
    });
}

#[test]
fn the_inverse_link_draws_its_dispersion() {
    let model = Model::new(Family::Gamma, Link::Inverse, design(2).view(), &TIMES).unwrap();
    let scale = ScalePrior::exponential(1.0, (0.3, 2.0)).unwrap();
    let prior = standard(2).with_dispersion_scale(&scale).unwrap();
    let (draws, evidence) = sample(&Envelope::new(&model, &prior, &options()).unwrap(), DRAWS);
    let from_prior = |random: &mut ChaCha8Rng| {
        let root = -random.random::<f64>().ln();
        (0.3..2.0).contains(&root).then(|| [normals(2, random), vec![root * root]].concat())
    };
    by_weighting("inverse", (stated(&draws, 2, 1, false), evidence), from_prior, |at| {
        let of_row = |i: usize| {
            let (shape, scaled) = (1.0 / at[2], TIMES[i] * (at[0] + at[1] * X[i]) / at[2]);
            shape * scaled.ln() - scaled - TIMES[i].ln() - libm::lgamma(shape)
        };
        (0..8).map(of_row).sum()
    });
}
