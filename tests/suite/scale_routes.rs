//! Models with group terms against other routes to the same posterior, and the promises that every
//! envelope keeps.

use crate::support::{LIMIT, refused, sample};
use iidglm::ndarray::{Array1, Array2, Axis, concatenate, s};
use iidglm::{
    Envelope, ErrorKind, Evidence, Family, Link, Method, Model, Options, Prior, Sampler,
    ScalePrior, Stage,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};

/// Rows with an intercept, an uncentred predictor and some terms of random intercepts.
pub struct Data {
    pub family: (Family, Link),
    pub x: Array2<f64>,
    pub y: Vec<f64>,
    pub terms: Vec<(usize, Vec<u32>)>,
}

impl Data {
    /// The first term's groups are of equal size, and the others are crossed with it at random.
    pub fn new(
        family: (Family, Link),
        rows: usize,
        levels: &[usize],
        (level, deviation): (f64, f64),
    ) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let x =
            Array2::from_shape_fn(
                (rows, 2),
                |(i, j)| if j == 0 { 1.0 } else { 2000.0 + (i % 7) as f64 },
            );
        let mut eta = x.column(1).mapv(|year| level + 0.1 * (year - 2003.0));
        let mut terms = Vec::new();
        for &count in levels {
            let effects: Vec<f64> =
                (0..count).map(|_| deviation * random.sample::<f64, _>(StandardNormal)).collect();
            let pick =
                |i: usize| if terms.is_empty() { i % count } else { random.random_range(0..count) };
            let own: Vec<u32> = (0..rows).map(pick).map(|level| level as u32).collect();
            eta.iter_mut().zip(&own).for_each(|(eta, &level)| *eta += effects[level as usize]);
            terms.push((count, own));
        }
        let respond = |&eta: &f64| match family.0 {
            Family::Binomial => f64::from(random.random_bool(1.0 / (1.0 + (-eta).exp()))),
            Family::Gaussian => eta + random.sample::<f64, _>(StandardNormal),
            _ => random.sample(Poisson::new(eta.exp()).unwrap()),
        };
        Self { family, y: eta.iter().map(respond).collect(), x, terms }
    }

    pub fn model(&self) -> Model {
        let model = Model::new(self.family.0, self.family.1, self.x.view(), &self.y).unwrap();
        self.terms
            .iter()
            .fold(model, |model, (count, own)| model.with_groups(*count, own, None).unwrap())
    }

    fn prior(&self, scale: ScalePrior) -> Prior {
        let prior = diagonal_prior(&[1e8, 1.0]);
        self.terms.iter().fold(prior, |prior, _| prior.with_group_scale(&scale).unwrap())
    }

    pub fn envelope(&self, options: &Options) -> iidglm::Result<Envelope> {
        Envelope::new(&self.model(), &self.prior(unknown()), options)
    }
}

pub const LOGIT: (Family, Link) = (Family::Binomial, Link::Logit);
pub const POISSON: (Family, Link) = (Family::Poisson, Link::Log);
pub const GAUSSIAN: (Family, Link) = (Family::Gaussian, Link::Identity);

pub fn unknown() -> ScalePrior {
    ScalePrior::exponential(1.0, (1e-3, 100.0)).unwrap()
}

pub fn diagonal_prior(variances: &[f64]) -> Prior {
    let covariance = Array2::from_diag(&Array1::from(variances.to_vec()));
    Prior::normal(&vec![0.0; variances.len()], covariance.view(), 1.0).unwrap()
}

/// Two independent samples have the same means, variances and evidence.
pub fn check_agree(label: &str, [first, second]: [(Array2<f64>, Evidence); 2]) {
    let centre = first.0.mean_axis(Axis(0)).unwrap();
    for power in [1, 2] {
        let [a, b] =
            [&first.0, &second.0].map(|draws| (draws - &centre).mapv(|value| value.powi(power)));
        let difference = a.mean_axis(Axis(0)).unwrap() - b.mean_axis(Axis(0)).unwrap();
        let variance = (a.var_axis(Axis(0), 1.0) + b.var_axis(Axis(0), 1.0)) / a.nrows() as f64;
        for (j, (difference, variance)) in difference.iter().zip(variance).enumerate() {
            assert!(
                difference.abs() < LIMIT * variance.sqrt(),
                "{label}: moment {power} of parameter {j}"
            );
        }
    }
    let error = first.1.standard_error.hypot(second.1.standard_error);
    assert!(error < 0.03, "{label}: {error}");
    assert!(
        (first.1.estimate - second.1.estimate).abs() < LIMIT * error + 1e-6,
        "{label}: {:?}, {:?}",
        first.1,
        second.1
    );
}

#[test]
fn sparse_terms_of_fixed_scale_match_the_same_terms_as_columns() {
    // Counts near 1e10 know each group's level so closely that the factor needs rotations.
    let cases = [(LOGIT, 0.0), (POISSON, 1.0), (POISSON, 23.0), (GAUSSIAN, 5.0)];
    for (family, level) in cases {
        let data = Data::new(family, 90, &[4, 9, 3], (level, 0.7));
        let indicators = data.terms.iter().map(|(count, own)| {
            Array2::from_shape_fn((90, *count), |(i, j)| f64::from(own[i] as usize == j))
        });
        let x = indicators.fold(data.x.clone(), |x, term| concatenate![Axis(1), x, term]);
        let dense = Model::new(family.0, family.1, x.view(), &data.y).unwrap();
        let variances = [&[1e8, 1.0][..], &[0.64; 16]].concat();
        let pairs = [
            (dense, diagonal_prior(&variances)),
            (data.model(), data.prior(ScalePrior::fixed(0.8).unwrap())),
        ];
        let samples = pairs.map(|(model, prior)| {
            let (draws, evidence) =
                sample(&Envelope::new(&model, &prior, &Options::default()).unwrap(), 20_000);
            assert!(draws.scales.iter().all(|&scale| scale == 0.8));
            // A row's linear predictor is known far better than any coefficient.
            let predictor = draws.coefficients.dot(&x.row(0)).insert_axis(Axis(1));
            (concatenate![Axis(1), draws.coefficients, predictor], evidence)
        });
        check_agree(&format!("{family:?} at {level}"), samples);
    }
}

#[test]
fn the_two_kinds_of_knot_agree() {
    for family in [LOGIT, (Family::Binomial, Link::Probit), POISSON] {
        let data = Data::new(family, 120, &[24], (0.3, 0.8));
        let samples = [Method::Transport, Method::Marginal].map(|method| {
            let (draws, evidence) =
                sample(&data.envelope(&Options::default().method(method)).unwrap(), 8000);
            (concatenate![Axis(1), draws.coefficients, draws.scales.ln()], evidence)
        });
        check_agree(&format!("{family:?}"), samples);
    }
}

#[test]
fn many_small_groups_are_drawn_by_default_and_refused_by_joint_knots() {
    let data = Data::new(LOGIT, 1600, &[400], (-1.0, 3.0));
    let options = Options::default().expected_draws(200).max_candidates(100.0);
    let (draws, _) = sample(&data.envelope(&options).unwrap(), 200);
    assert!(draws.candidates.iter().sum::<u64>() < 200 * 10);
    assert!((draws.scales.mean().unwrap() - 3.0).abs() < 4.0 * draws.scales.std(1.0));
    refused(
        data.envelope(&options.clone().method(Method::Transport)),
        ErrorKind::TooCostly,
        "candidates each",
    );

    let crossed = Data::new(LOGIT, 1600, &[400, 5], (-1.0, 3.0));
    refused(crossed.envelope(&options), ErrorKind::TooCostly, "unless its term is the only one");
    refused(
        crossed.envelope(&options.clone().method(Method::Marginal)),
        ErrorKind::Unsupported,
        "these two are crossed",
    );
    refused(crossed.envelope(&options.method(Method::Grid)), ErrorKind::Unsupported, "group terms");
}

/// Without its groups this model fits so badly that its log-likelihood keeps no decimals.
#[test]
fn the_two_kinds_of_knot_agree_where_the_effects_undo_the_prior() {
    let data = Data::new(POISSON, 100, &[50], (2.0, 0.5));
    let prior = Prior::normal(&[28.0, 0.0], (Array2::eye(2) * 1e-20).view(), 1.0).unwrap();
    let prior = prior.with_group_scale(&ScalePrior::fixed(30.0).unwrap()).unwrap();
    let samples = [Method::Transport, Method::Marginal].map(|method| {
        let envelope = Envelope::new(&data.model(), &prior, &Options::default().method(method));
        let (draws, evidence) = sample(&envelope.unwrap(), 4000);
        (draws.coefficients.slice_move(s![.., 2..]), evidence)
    });
    check_agree("a pinned intercept", samples);
}

/// The losses add up to 1e9, and their sum must still keep three decimals.
#[test]
fn the_two_kinds_of_knot_agree_on_many_large_counts() {
    let data = Data::new(POISSON, 50_000, &[10_000], (7.0, 0.5));
    let (model, prior) = (data.model(), data.prior(ScalePrior::fixed(0.5).unwrap()));
    let samples = [Method::Transport, Method::Marginal].map(|method| {
        let options = Options::default().method(method).expected_draws(500);
        let (draws, evidence) = sample(&Envelope::new(&model, &prior, &options).unwrap(), 500);
        (draws.coefficients.slice_move(s![.., ..10]), evidence)
    });
    check_agree("large counts", samples);
}

/// Joint knots are tight at these posteriors' peaks, and loose at larger standard deviations.
#[test]
fn models_that_say_little_about_their_scales_are_cheap_by_default() {
    let nothing = Data { y: vec![0.0; 120], ..Data::new(POISSON, 120, &[12], (0.0, 0.0)) };
    let cases = [
        Data::new(LOGIT, 120, &[120], (0.0, 1.0)),
        Data::new(POISSON, 600, &[600], (-1.0, 0.7)),
        Data::new((Family::Binomial, Link::Probit), 200, &[50], (2.0, 1.0)),
        Data { family: (Family::NegativeBinomial, Link::Log), ..nothing },
    ];
    for model in cases.iter().map(Data::model) {
        let options = Options::default().expected_draws(500);
        let prior = Prior::default_for(&model, &options).unwrap();
        let (draws, _) = sample(&Envelope::new(&model, &prior, &options).unwrap(), 500);
        assert!(draws.candidates.iter().sum::<u64>() < 500 * 30, "{model:?}");
    }
}

/// Rows far out in a probit's tail have next to no curvature, and integrals over them are dear.
#[test]
fn separated_data_under_a_vague_prior_get_the_kind_of_knot_that_serves() {
    for link in [Link::Logit, Link::Probit, Link::Cloglog] {
        let mut data = Data::new((Family::Binomial, link), 280, &[4], (0.0, 1.0));
        data.x.column_mut(1).mapv_inplace(|year| year - 2002.5);
        data.y = data.x.column(1).iter().map(|&x| f64::from(x > 0.0)).collect();
        let prior = diagonal_prior(&[1e6, 1e6]).with_group_scale(&unknown()).unwrap();
        let options = Options::default().expected_draws(2000);
        let (draws, _) = sample(&Envelope::new(&data.model(), &prior, &options).unwrap(), 2000);
        assert!(draws.candidates.iter().sum::<u64>() < 2000 * 10, "{link}");
        // The data only confine the coefficients to a wedge, and leave the scale its prior.
        let length = draws.coefficients.slice(s![.., ..2]).pow2().sum_axis(Axis(1)) / 2e6;
        for values in [length, draws.scales.column(0).to_owned()] {
            assert!((values.mean().unwrap() - 1.0).abs() < LIMIT / 2000f64.sqrt(), "{link}");
        }
    }
}

/// The precision's density falls from its bound at the rate of half the deviance.
#[test]
fn a_dispersion_that_piles_up_against_its_bound_is_cheap_and_exact() {
    // The last has a log density of -2e12, which keeps three decimals.
    for (levels, factor) in [(&[][..], 1e3), (&[5], 1e3), (&[], 1e6)] {
        let mut data = Data::new(GAUSSIAN, 40, levels, (3.0, 1.0));
        data.y.iter_mut().for_each(|y| *y *= factor);
        let prior = data.terms.iter().fold(diagonal_prior(&[1.0, 1e-8]), |prior, _| {
            prior.with_group_scale(&ScalePrior::exponential(1.0, (1e-3, 1.0)).unwrap()).unwrap()
        });
        let bounded = ScalePrior::exponential(1.0, (1e-3, 10.0)).unwrap();
        let prior = prior.with_dispersion_scale(&bounded).unwrap();
        let envelope = Envelope::new(&data.model(), &prior, &Options::default()).unwrap();
        let (draws, _) = sample(&envelope, 4000);
        assert!(draws.candidates.iter().sum::<u64>() < 4000 * 5, "{levels:?}");
        let excess = Array1::from_shape_fn(4000, |k| {
            let draw = draws.coefficients.row(k);
            let effect = |i: usize| data.terms.first().map_or(0.0, |t| draw[2 + t.1[i] as usize]);
            let fitted = |i: usize| draw[0] + draw[1] * data.x[(i, 1)] + effect(i);
            let half: f64 = (0..40).map(|i| 0.5 * (data.y[i] - fitted(i)).powi(2)).sum();
            half * (draws.dispersion[k].recip() - 0.01)
        });
        assert!((excess.mean().unwrap() - 1.0).abs() < LIMIT / 4000f64.sqrt(), "{levels:?}");
    }
}

#[test]
fn thousands_of_crossed_levels_are_refused_before_any_knot_is_built() {
    let data = Data::new(LOGIT, 30_000, &[2500, 2000], (0.0, 1.0));
    let options = Options::default().progress(|progress| progress.stage == Stage::Mode);
    refused(data.envelope(&options), ErrorKind::TooCostly, "candidates each");
    let data = Data::new(LOGIT, 60_000, &[6000, 5000], (0.0, 1.0));
    refused(data.envelope(&options), ErrorKind::TooCostly, "seconds to build the envelope");
}

/// Many small groups of binary rows, with this many standard normal columns.
fn wide(link: Link, groups: usize, columns: usize) -> Data {
    let (mut data, mut random) = (
        Data::new((Family::Binomial, link), 4 * groups, &[groups], (0.0, 2.0)),
        ChaCha8Rng::seed_from_u64(2),
    );
    data.x = Array2::from_shape_simple_fn((4 * groups, columns), || random.sample(StandardNormal));
    data
}

/// Under the posterior, `E[(beta - m) d log p / d beta]` is -1 for each coefficient.
#[test]
fn marginal_knots_serve_many_columns() {
    let (data, draws) = (wide(Link::Logit, 100, 13), 1000);
    let prior = diagonal_prior(&[1.0; 13]).with_group_scale(&ScalePrior::fixed(2.0).unwrap());
    let options = Options::default().method(Method::Marginal).expected_draws(draws as u64);
    let envelope = Envelope::new(&data.model(), &prior.unwrap(), &options).unwrap();
    let all = sample(&envelope, draws).0.coefficients;
    let (beta, level) = (all.slice(s![.., ..13]), &data.terms[0].1);
    let mut residuals = beta.dot(&data.x.t());
    for ((draw, row), eta) in residuals.indexed_iter_mut() {
        *eta = data.y[row] - 1.0 / (1.0 + (-*eta - all[(draw, 13 + level[row] as usize)]).exp());
    }
    let centred = &beta - &Array1::from(envelope.mode()[..13].to_vec());
    for column in (centred * (residuals.dot(&data.x) - beta)).columns() {
        let error = column.std(1.0) / (draws as f64).sqrt();
        assert!(error < 0.06 && (column.mean().unwrap() + 1.0).abs() < LIMIT * error);
    }
}

#[test]
fn marginal_knots_of_too_many_cells_are_refused_before_they_are_built() {
    let prior = diagonal_prior(&[1.0; 16]).with_group_scale(&ScalePrior::fixed(2.0).unwrap());
    let (model, options) = (wide(Link::Probit, 10_000, 16).model(), Options::default());
    let outcome = Envelope::new(&model, &prior.unwrap(), &options.method(Method::Marginal));
    refused(outcome, ErrorKind::TooCostly, "seconds to build the envelope");
}

/// The shape of the model promises a few dozen nodes in an integral, and its weights need thousands.
#[test]
fn marginal_knots_whose_integrals_prove_dear_are_refused_before_they_are_built() {
    let mut data = wide(Link::Probit, 100, 14);
    data.y = data.x.column(0).iter().map(|&x| f64::from(x > 0.0)).collect();
    let model = data.model().with_weights(&[1e5; 400]).unwrap();
    let prior = diagonal_prior(&[1e4; 14]).with_group_scale(&unknown()).unwrap();
    let outcome = Envelope::new(&model, &prior, &Options::default().method(Method::Marginal));
    refused(outcome, ErrorKind::TooCostly, "seconds to find the mode");
}

#[test]
fn draws_depend_on_neither_threads_nor_calls() {
    for (levels, method) in [(&[8, 5][..], Method::Auto), (&[8], Method::Marginal)] {
        let data = Data::new(POISSON, 80, levels, (1.0, 0.5));
        let envelope = |threads| {
            data.envelope(&Options::default().expected_draws(500).method(method).threads(threads))
        };
        let (whole, _) = sample(&envelope(1).unwrap(), 3000);
        let mut sampler = Sampler::new(&envelope(3).unwrap(), 1, 0);
        let parts = [1, 999, 2000].map(|draws| sampler.draw(draws).unwrap());
        assert_eq!(
            whole.coefficients,
            concatenate![
                Axis(0),
                parts[0].coefficients,
                parts[1].coefficients,
                parts[2].coefficients
            ]
        );
        assert_eq!(
            whole.scales,
            concatenate![Axis(0), parts[0].scales, parts[1].scales, parts[2].scales]
        );
        assert_ne!(
            whole.scales.row(0),
            Sampler::new(&envelope(1).unwrap(), 1, 1).draw(1).unwrap().scales.row(0)
        );
    }
}

#[test]
fn the_predicted_cost_is_the_cost_and_every_stage_can_be_cancelled() {
    let data = Data::new(LOGIT, 300, &[12, 5], (0.0, 1.0));
    let envelope = data.envelope(&Options::default().expected_draws(100)).unwrap();
    let spent = sample(&envelope, 5000).0.candidates.iter().sum::<u64>() as f64 / 5000.0;
    assert!((envelope.predicted_cost().unwrap().candidates / spent - 1.0).abs() < 0.1);
    for stage in [Stage::Mode, Stage::Envelope] {
        let options = Options::default().progress(move |progress| progress.stage != stage);
        refused(data.envelope(&options), ErrorKind::Cancelled, "cancelled");
    }
}

/// Under the posterior, `E[u . d log p / du]` is minus the number of effects.
#[test]
fn awkward_but_ordinary_counts_are_drawn_exactly() {
    let rows = 60;
    let base = || Data::new(POISSON, rows, &[6], (1.0, 0.0));
    let with_terms = |count: usize, level: fn(u32) -> u32| Data {
        terms: vec![(count, (0..rows as u32).map(level).collect())],
        ..base()
    };
    let silent = (0..rows).map(|i| if i % 6 < 2 { 0.0 } else { base().y[i] }).collect();
    let cases = [
        ("a true deviation of 0", base()),
        ("one level", with_terms(1, |_| 0)),
        ("a level for every row", with_terms(rows, |i| i)),
        ("unused levels", with_terms(40, |i| 5 * (i % 6))),
        ("groups with no events", Data { y: silent, ..base() }),
        ("underdispersed counts", Data { y: vec![3.0; rows], ..base() }),
        ("no events at all", Data { y: vec![0.0; rows], ..base() }),
    ];
    let weights: Vec<f64> = (0..rows).map(|i| f64::from(i % 11 != 0)).collect();
    for (label, data) in cases {
        for family in [Family::Poisson, Family::NegativeBinomial] {
            let data = Data {
                family: (family, Link::Log),
                x: &data.x - &data.x.row(3) * &Array1::from(vec![0.0, 1.0]),
                y: data.y.clone(),
                terms: data.terms.clone(),
            };
            let model = data.model().with_weights(&weights).unwrap();
            let mut prior = diagonal_prior(&[6.25, 1.0]).with_group_scale(&unknown()).unwrap();
            if family == Family::NegativeBinomial {
                prior = prior.with_dispersion_scale(&unknown()).unwrap();
            }
            let (draws, _) = sample(
                &Envelope::new(&model, &prior, &Options::default().expected_draws(3000)).unwrap(),
                3000,
            );
            let (count, level) = &data.terms[0];
            let identity = Array1::from_shape_fn(3000, |k| {
                let draw = draws.coefficients.row(k);
                let extra = if family == Family::Poisson { 0.0 } else { draws.dispersion[k] };
                let row = |i: usize| {
                    let effect = draw[2 + level[i] as usize];
                    let mean = (draw[0] + draw[1] * data.x[(i, 1)] + effect).exp();
                    weights[i] * effect * (data.y[i] - mean) / (1.0 + extra * mean)
                };
                let squares: f64 = draw.iter().skip(2).map(|effect| effect * effect).sum();
                (0..rows).map(row).sum::<f64>() - squares / draws.scales[(k, 0)].powi(2)
                    + *count as f64
            });
            let score = identity.mean().unwrap() / identity.std(1.0) * 3000f64.sqrt();
            assert!(score.abs() < LIMIT, "{label}, {family}: {score}");
        }
    }
}
