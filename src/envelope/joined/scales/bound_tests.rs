//! The bound against the truth inside every region. One that is too low there is never drawn from, so
//! no guard and no test of the draws could tell.

use super::dense::DenseKnots;
use super::integrated::MarginalKnots;
use super::joint::JointKnots;
use super::knots::Knots;
use super::mixing::ScaleMixing;
use super::plan::{KnotPlan, Stakes};
use super::region::corner_weights;
use super::space::ScaleSpace;
use crate::math::HALF_LOG_TAU;
use crate::math::random::Purpose;
use crate::model::posterior::grouped::Setting;
use crate::runtime::Runtime;
use crate::{Family, Link, Model, Options, Prior, ScalePrior};
use ndarray::{Array2, array};
use rand::RngExt;
use rand_distr::StandardNormal;

/// The prior variance of the intercept, which is the only column.
const VARIANCE: f64 = 4.0;

fn prior(terms: usize, drawn: bool) -> Prior {
    let scale = ScalePrior::half_t(3.0, 1.0, (1e-3, 100.0)).unwrap();
    let prior = Prior::normal(&[0.0], array![[VARIANCE]].view(), 1.0).unwrap();
    let prior = (0..terms).fold(prior, |prior, _| prior.with_group_scale(&scale).unwrap());
    if drawn { prior.with_dispersion_scale(&scale).unwrap() } else { prior }
}

fn mixing<K: Knots>(space: ScaleSpace, knots: K) -> ScaleMixing<K> {
    let (runtime, stakes) = (&Runtime::default(), Stakes { work: 1e6, price: 3e4 });
    let mut plan = KnotPlan::new(space, knots, runtime).unwrap();
    plan.refine(stakes, runtime).unwrap();
    plan.build((300.0, stakes), 0.0, runtime).unwrap().mixing
}

/// `truth` is the log evidence at a setting, and is right to `tolerance`.
fn check<K: Knots>(
    label: &str,
    mixing: &ScaleMixing<K>,
    (points, tolerance): (usize, f64),
    truth: impl Fn(&Setting) -> f64,
) {
    let (space, random) = (&mixing.space, &mut Purpose::Posterior.generator(1, 0, 0));
    let (mut volume, mut closest) = (0.0, f64::INFINITY);
    for (_, region) in &mixing.regions {
        let sides = || space.axes.iter().zip(region.sides);
        let share = sides()
            .map(|(axis, side)| axis.interval(side).log_width() / axis.interval(0).log_width());
        volume += share.product::<f64>();
        for point in 0..points {
            let mut theta = [1.0; 3];
            for (theta, (axis, side)) in theta.iter_mut().zip(sides()) {
                // The first is a corner, where the bound is closest.
                let along =
                    if point == 0 { f64::from(random.random_bool(0.5)) } else { random.random() };
                let [low, high] = axis.interval(side).ends;
                *theta = (low * (high / low).powf(along)).clamp(low, high);
            }
            let weights = corner_weights(&space.axes, &region.sides, &theta);
            let height: f64 =
                weights.iter().zip(region.heights).map(|(w, height)| w * height).sum();
            let (setting, bound) = (space.setting(&theta), height + space.log_constant(&theta));
            let (slack, rounding) = (bound - truth(&setting), tolerance + 1e-11 * bound.abs());
            assert!(slack > -rounding, "{label}: {slack:e} under the truth at {setting:?}");
            assert!(region.shortfall(&space.axes, &theta) > -rounding, "{label}: {setting:?}");
            closest = closest.min(slack);
        }
    }
    assert!((volume - 1.0).abs() < 1e-9, "{label}: the regions cover {volume} of the range");
    assert!(closest < 0.5, "{label}: a truth that is {closest} below every bound tests none");
}

/// Two fully crossed terms, whose likelihood follows from the analysis of variance. The second case has
/// large effects and little noise, and the third a dense part in its factor.
#[test]
fn gaussian_knots_bound_the_closed_form_in_every_region() {
    let (runtime, options) = (&Runtime::default(), &Options::default());
    for ([a, b], noise, size) in [([6, 4], 1.0, 1.0), ([9, 5], 0.01, 30.0), ([70, 66], 1.0, 0.3)] {
        let (mut random, n) = (Purpose::Posterior.generator(2, 0, 0), a * b);
        let mut normals = |count: usize, sd: f64| -> Vec<f64> {
            (0..count).map(|_| sd * random.sample::<f64, _>(StandardNormal)).collect()
        };
        let (first, second, errors) = (normals(a, size), normals(b, size), normals(n, noise));
        let y = Array2::from_shape_fn((a, b), |(i, j)| first[i] + second[j] + errors[i * b + j]);
        let mean = y.mean().unwrap();
        let [columns, rows] = [0, 1].map(|k| y.mean_axis(ndarray::Axis(k)).unwrap() - mean);
        let left: f64 =
            y.indexed_iter().map(|((i, j), y)| (y - mean - rows[i] - columns[j]).powi(2)).sum();
        let truth = |at: &Setting| {
            let (a, b, n) = (a as f64, b as f64, n as f64);
            let (of_rows, of_columns) =
                (b * at.deviations[0].powi(2), a * at.deviations[1].powi(2));
            let parts = [
                ((a - 1.0) * (b - 1.0), left, 0.0),
                (a - 1.0, b * rows.dot(&rows), of_rows),
                (b - 1.0, a * columns.dot(&columns), of_columns),
                (1.0, n * mean * mean, of_rows + of_columns + n * VARIANCE),
            ];
            let each = parts.map(|(count, squares, more)| {
                count * (at.dispersion + more).ln() + squares / (at.dispersion + more)
            });
            -0.5 * each.iter().sum::<f64>() - n * HALF_LOG_TAU
        };
        let (x, y) = (Array2::ones((n, 1)), y.as_slice().unwrap());
        let levels = |of: &dyn Fn(usize) -> usize| (0..n).map(|i| of(i) as u32).collect::<Vec<_>>();
        let model = Model::new(Family::Gaussian, Link::Identity, x.view(), y).unwrap();
        let model = model.with_groups(a, &levels(&|i| i / b), None).unwrap();
        let (model, prior) =
            (model.with_groups(b, &levels(&|i| i % b), None).unwrap(), prior(2, true));
        let scales = prior.scales(&model, options).unwrap();
        let space = ScaleSpace::new(&model, &scales, None).unwrap();
        let knots = JointKnots::new(&model, scales.normal, &space.base, runtime).unwrap();
        // A knot's evidence is right to its factor's error, which may be up to this.
        check(&format!("{a} by {b}"), &mixing(space, knots), (12, 1e-3), truth);
    }
}

/// The log of the integral of `exp(-energy)`, for a convex energy, by nodes that spread out from its mode.
fn log_integral(energy: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (-60.0, 60.0);
    for _ in 0..45 {
        let inner = [0.48, 0.52].map(|share| low + share * (high - low));
        if energy(inner[0]) < energy(inner[1]) { high = inner[1] } else { low = inner[0] }
    }
    let least = energy(low);
    let rises = |width: &f64| energy(low - width).max(energy(low + width)) < least + 1.0;
    let width = (0..40).map(|k| 4.0 * 0.5f64.powi(k)).find(rises).unwrap();
    let mut sum = 1.0;
    for side in [-1.0, 1.0] {
        let node = |k: i32| {
            (least - energy(low + side * width * (0.1 * f64::from(k)).sinh())).exp()
                * (0.1 * f64::from(k)).cosh()
        };
        sum += (1..200).map(node).take_while(|&density| density > 1e-9).sum::<f64>();
    }
    (sum * 0.1 * width).ln() - least
}

#[test]
fn other_knots_bound_quadrature_in_every_region() {
    let (runtime, options) = (&Runtime::default(), &Options::default());
    let cases = [
        (Family::Binomial, Link::Logit, [0.0, 0.0, 1.0, 0.0, 1.0, 1.0], true, false),
        (Family::Poisson, Link::Log, [0.0, 0.0, 3.0, 1.0, 40.0, 31.0], true, false),
        (Family::Gamma, Link::Log, [0.2, 0.5, 3.0, 1.0, 9.0, 14.0], true, true),
        (Family::NegativeBinomial, Link::Log, [0.0, 0.0, 3.0, 1.0, 40.0, 31.0], false, true),
    ];
    for (family, link, y, grouped, drawn) in cases {
        let plain = Model::new(family, link, Array2::ones((6, 1)).view(), &y).unwrap();
        let truth = |at: &Setting| {
            let (rows, shift) = (plain.losses(at.dispersion).unwrap(), plain.shift(at.dispersion));
            let loss = |i: usize, eta: f64| rows.parts(i, eta + shift).value(eta + shift);
            let at_zero = plain.log_likelihood_of(vec![0.0; 6], at.dispersion, runtime).unwrap();
            let normal = |x: f64, sd: f64| 0.5 * (x / sd).powi(2) + sd.ln() + HALF_LOG_TAU;
            let pair = |first: usize, eta: f64| loss(first, eta) + loss(first + 1, eta);
            let group = |first: usize, level: f64| match at.deviations.first() {
                Some(&sd) => -log_integral(|eta| pair(first, eta) + normal(eta - level, sd)),
                None => pair(first, level),
            };
            let energy = |level: f64| {
                normal(level, VARIANCE.sqrt())
                    + [0, 2, 4].map(|first| group(first, level)).iter().sum::<f64>()
            };
            log_integral(energy) + at_zero + (0..6).map(|i| loss(i, 0.0)).sum::<f64>()
        };
        let model = if grouped {
            plain.with_groups(3, &[0, 0, 1, 1, 2, 2], None).unwrap()
        } else {
            plain.clone()
        };
        let (prior, label, effort) =
            (prior(usize::from(grouped), drawn), family.to_string(), (3, 5e-3));
        let scales = prior.scales(&model, options).unwrap();
        let space = || ScaleSpace::new(&model, &scales, (!drawn).then_some(1.0)).unwrap();
        let (both, base) = ((&model, scales.normal), space().base);
        if grouped {
            let joint = JointKnots::new(&model, scales.normal, &base, runtime).unwrap();
            check(&label, &mixing(space(), joint), effort, truth);
            let marginal =
                MarginalKnots::new(both, &base, (300.0, f64::INFINITY), runtime).unwrap();
            check(&label, &mixing(space(), marginal), effort, truth);
        } else {
            let dense = DenseKnots::new(both, base.dispersion, options, runtime).unwrap();
            check(&label, &mixing(space(), dense), effort, truth);
        }
    }
}
