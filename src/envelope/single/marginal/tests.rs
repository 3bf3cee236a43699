//! The integrals, the draws and the evidence against brute-force quadrature, and the checks that
//! notice a bound that is too low.

use super::integral::Integral;
use super::knot::MarginalKnot;
use super::shared::Marginal;
use super::strip::{TANGENT_SHARE, Tolerance, VALUE_SHARE};
use crate::envelope::proposal::{Proposal, Tally};
use crate::math::HALF_LOG_TAU;
use crate::math::random::Purpose;
use crate::math::simd::on_every_level;
use crate::math::vector::{add_scaled, apply, dot};
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use crate::{ErrorKind, Family, Link, Model, Result};
use ndarray::Array2;
use rand::RngExt;

const PRIOR_SD: f64 = 2.0;
/// Level 5 has no rows, and the last two levels repeat the first.
const LEVELS: usize = 8;

#[derive(Clone, Copy, Debug)]
struct Example {
    family: Family,
    link: Link,
    dispersion: f64,
    /// Whether there are weights and slopes, some of them 0. If not, binomial rows are binary.
    varied: bool,
}

fn cases() -> impl Iterator<Item = Example> {
    let families = [
        (Family::Binomial, Link::Logit, 1.0),
        (Family::Binomial, Link::Probit, 1.0),
        (Family::Binomial, Link::Cloglog, 1.0),
        (Family::Poisson, Link::Log, 1.0),
        (Family::Gamma, Link::Log, 0.7),
        (Family::Gaussian, Link::Identity, 1.5),
        (Family::NegativeBinomial, Link::Log, 0.4),
        (Family::NegativeBinomial, Link::Log, 1e-3),
    ];
    families.into_iter().flat_map(|(family, link, dispersion)| {
        [false, true].map(|varied| Example { family, link, dispersion, varied })
    })
}

impl Example {
    /// Groups of one to three rows. The first has no events. A second column is uncentred.
    fn model(self, columns: usize) -> Model {
        let mut random = Purpose::Posterior.generator(7, 0, 0);
        let mut rows = Vec::new();
        for level in [0, 0, 1, 2, 2, 2, 3, 3, 4, 4, 4] {
            let events = if level == 0 { 0.0 } else { f64::from(random.random_range(0..4)) };
            let y = match self.family {
                Family::Binomial if self.varied => events / 3.0,
                Family::Binomial => events % 2.0,
                Family::Gamma => events + 0.3,
                _ => events,
            };
            let weight = if self.varied { [3.0, 0.4, 1.0, 0.0, 2.0][rows.len() % 5] } else { 1.0 };
            let value = if self.varied { [1.2, 0.3, -0.7, 0.0][rows.len() % 4] } else { 1.0 };
            let (x, offset) = (random.random_range(9.0..11.0), random.random_range(-0.5..0.5));
            rows.push((level, [y, weight, value, x, offset]));
        }
        rows.extend([(6, rows[0].1), (6, rows[1].1), (7, rows[1].1), (7, rows[0].1)]);
        let column = |k: usize| rows.iter().map(|row| row.1[k]).collect::<Vec<f64>>();
        let level: Vec<u32> = rows.iter().map(|row| row.0).collect();
        let x = Array2::from_shape_fn((rows.len(), columns), |(i, j)| rows[i].1[3].powi(j as i32));
        let model = Model::new(self.family, self.link, x.view(), &column(0)).unwrap();
        let model = model.with_weights(&column(1)).unwrap().with_offset(&column(4)).unwrap();
        model.with_groups(LEVELS, &level, Some(&column(2))).unwrap()
    }

    fn marginal(self, columns: usize) -> Marginal {
        let covariance = Array2::eye(columns) * PRIOR_SD * PRIOR_SD;
        let prior = Normal::new(&vec![0.0; columns], covariance.view()).unwrap();
        Marginal::new(&self.model(columns), &prior, f64::INFINITY, &Runtime::default()).unwrap()
    }

    fn knot(self, columns: usize, sd: f64, draws: f64) -> MarginalKnot {
        let runtime = &Runtime::default();
        let found =
            self.marginal(columns).find_mode(&[sd], self.dispersion, None, runtime).unwrap();
        found.build(draws, runtime).unwrap()
    }
}

/// The model's rows at some coefficients, with every effect integrated over a fixed mesh.
struct Brute {
    /// Less the rows' constants.
    loss: f64,
    gradient: Vec<f64>,
    /// The mean and the mean square of each effect.
    moments: Vec<[f64; 2]>,
}

fn brute(model: &Model, (sd, dispersion): (f64, f64), coefficients: &[f64], mesh: f64) -> Brute {
    let (rows, term) = (model.losses(dispersion).unwrap(), &model.terms()[0]);
    let mut out = Brute { loss: 0.0, gradient: vec![0.0; coefficients.len()], moments: Vec::new() };
    let (step, shift) = (mesh * sd.min(1.0), model.shift(dispersion));
    let nodes = (10.0 * sd / step) as i64;
    for level in 0..LEVELS as u32 {
        let own: Vec<usize> = (0..model.rows()).filter(|&i| term.level[i] == level).collect();
        let fixed = |&i: &usize| dot(model.x().row(i), coefficients) + model.offset[i] + shift;
        let fixed: Vec<f64> = own.iter().map(fixed).collect();
        let (mut sums, mut slopes, mut at_node) = ([0.0; 3], [0.0; 8], [0.0; 8]);
        for effect in (-nodes..=nodes).map(|node| node as f64 * step) {
            let mut energy = 0.5 * (effect / sd).powi(2);
            for (k, &i) in own.iter().enumerate() {
                let eta = fixed[k] + term.values[i] * effect;
                let parts = rows.parts(i, eta);
                (energy, at_node[k]) = (energy + parts.value(eta), parts.slope());
            }
            // The offset keeps far coefficients from underflowing.
            let density = (300.0 - energy).exp();
            if density > 0.0 {
                (0..3).for_each(|k| sums[k] += density * effect.powi(k as i32));
                (0..8).for_each(|k| slopes[k] += density * at_node[k]);
            }
        }
        out.loss += HALF_LOG_TAU - (sums[0] * (-300f64).exp() * step / sd).ln();
        out.moments.push([sums[1] / sums[0], sums[2] / sums[0]]);
        for (&i, slope) in own.iter().zip(slopes) {
            add_scaled(&mut out.gradient, slope / sums[0], model.x().row(i));
        }
    }
    out
}

/// The errors of our value and of our gradient at each tolerance, at one point.
fn errors<const N: usize>(case: Example, sd: f64, tolerances: [Tolerance; N]) -> [(f64, f64); N] {
    let (Marginal(shared), z) = (case.marginal(2), [0.6, -0.9]);
    let mut coefficients = vec![0.0; 2];
    apply(shared.basis.view(), &z, &mut coefficients);
    add_scaled(&mut coefficients, 1.0, &shared.centre);
    let truth = brute(&shared.model, (sd, case.dispersion), &coefficients, 0.08);
    let integral = Integral::new(shared.clone(), &[sd], case.dispersion).unwrap();
    let (mut space, runtime) = (vec![0.0; integral.space()], &Runtime::default());
    tolerances.map(|tolerance| {
        let mut worst = (0f64, 0f64);
        on_every_level(|_| {
            let mut gradient = [0.0; 2];
            let ours = integral.evaluate(&z, Some(&mut gradient), tolerance, &mut space, runtime);
            let alone = integral.evaluate(&z, None, tolerance, &mut space, runtime).unwrap().value;
            assert!(ours.unwrap().value == alone && gradient.iter().all(|g| g.is_finite()));
            let miss = |k: usize| {
                let slope: f64 = (0..2).map(|j| truth.gradient[j] * shared.basis[(j, k)]).sum();
                (gradient[k] - slope).abs()
            };
            worst = (worst.0.max((alone - truth.loss).abs()), worst.1.max(miss(0)).max(miss(1)));
        });
        worst
    })
}

#[test]
fn integrals_are_within_their_proved_error() {
    let shares = [1e-2, 1e-4, 1e-7, VALUE_SHARE, TANGENT_SHARE];
    for case in cases() {
        for sd in [0.001, 0.4, 5.0, 250.0] {
            let errors = errors(case, sd, shares.map(Tolerance::new));
            for (share, (value, _)) in shares.into_iter().zip(errors) {
                assert!(value < 7.0 * share + 1e-12, "{case:?}, sd {sd}: {value:e} at {share:e}");
            }
            assert!(errors[4].1 < 1e-11, "{case:?}, sd {sd}: slopes err by {:e}", errors[4].1);
        }
    }
}

/// So the test above would notice a bound that promised too much.
#[test]
fn a_longer_step_or_a_shorter_tail_breaks_the_promised_error() {
    let proved = Tolerance::new(1e-10);
    let long_step = Tolerance { exponent: 0.3 * proved.exponent, ..proved };
    for case in cases() {
        for (value, _) in errors(case, 0.4, [long_step, Tolerance { share: 1e-6, ..proved }]) {
            assert!(value > 7.0 * proved.share, "{case:?}: {value:e}");
        }
    }
}

fn run(knot: &MarginalKnot, candidates: usize) -> Result<Tally> {
    let (mut worker, mut tally) = (knot.worker()?, Tally::default());
    let mut random = Purpose::Posterior.generator(1, 0, 0);
    (0..candidates).try_for_each(|_| worker.run(&mut random, &Runtime::default(), &mut tally))?;
    Ok(tally)
}

/// The log evidence, and the mean and mean square of each entry of a draw. The mesh over the
/// coefficients follows the knot's axes, and reaches far enough for the answer not to.
fn posterior(case: Example, knot: &MarginalKnot, sd: f64) -> (f64, Vec<[f64; 2]>) {
    let form = &knot.grid.lattice.form;
    let (size, side, step) = (form.columns(), 33usize, 0.55);
    let model = case.model(size);
    let (rows, eta) = (model.losses(case.dispersion).unwrap(), model.shift(case.dispersion));
    let at_zero =
        model.log_likelihood_of(vec![0.0; rows.len()], case.dispersion, &Runtime::default());
    let loss = |i| rows.parts(i, eta).value(eta);
    let constant = at_zero.unwrap() + (0..rows.len()).map(loss).sum::<f64>();
    let (mut mass, mut moments) = (0.0, vec![[0.0; 2]; size + LEVELS]);
    for point in 0..side.pow(size as u32) {
        let u = [point % side, point / side].map(|k| (k as f64 - (side / 2) as f64) * step);
        let mut beta = vec![0.0; size];
        apply(form.basis.view(), &u[..size], &mut beta);
        add_scaled(&mut beta, 1.0, &form.centre);
        let given = brute(&model, (sd, case.dispersion), &beta, 0.3);
        let density = (constant - given.loss - 0.5 * dot(&beta, &beta) / PRIOR_SD.powi(2)).exp();
        if density > 0.0 {
            mass += density;
            let all = beta.iter().map(|&beta| [beta, beta * beta]).chain(given.moments);
            moments.iter_mut().zip(all).for_each(|(sum, own)| add_scaled(sum, density, &own));
        }
    }
    let cell = |j: usize| (form.whitening[(j, j)] * step / PRIOR_SD).ln() - HALF_LOG_TAU;
    let moments = moments.iter().map(|sums| sums.map(|sum| sum / mass)).collect();
    (mass.ln() + (0..size).map(cell).sum::<f64>(), moments)
}

fn check_draws(case: Example, columns: usize, sd: f64, (draws, candidates): (f64, usize)) {
    let knot = case.knot(columns, sd, draws);
    check_knot((case, sd), &knot, &posterior(case, &knot, sd), candidates);
}

fn check_knot(
    (case, sd): (Example, f64),
    knot: &MarginalKnot,
    truth: &(f64, Vec<[f64; 2]>),
    candidates: usize,
) {
    let ((log_evidence, moments), tally) = (truth, run(knot, candidates).unwrap());
    let columns = knot.grid.lattice.dimensions.len();
    let check = |what: &str, (sum, squares, count): (f64, f64, f64), truth: f64| {
        let error = ((squares / count - (sum / count).powi(2)).abs() / count).sqrt();
        let miss = (sum / count - truth).abs();
        assert!(
            miss < 4.5 * error + 1e-6 * truth.abs(),
            "{case:?}, sd {sd}: {what} {miss} {error}"
        );
    };
    let acceptance = (tally.acceptance.sum, tally.acceptance.squares, candidates as f64);
    check("evidence", acceptance, (log_evidence - knot.facts().log_bound).exp());
    let count = tally.dispersions.len();
    assert!(count > candidates / 20, "{case:?}, sd {sd}: {count} draws");
    for (j, moments) in moments.iter().enumerate() {
        let entries = || tally.coefficients.iter().skip(j).step_by(columns + LEVELS);
        let sum = |power: i32| entries().map(|entry| entry.powi(power)).sum::<f64>();
        check(&format!("mean {j}"), (sum(1), sum(2), count as f64), moments[0]);
        check(&format!("square {j}"), (sum(2), sum(4), count as f64), moments[1]);
    }
}

#[test]
fn draws_and_evidence_match_quadrature() {
    for case in cases() {
        check_draws(case, 2, 1.3, (1e4, 15_000));
    }
}

#[test]
fn they_do_so_with_two_points_in_some_or_all_dimensions() {
    let runtime = &Runtime::default();
    for case in cases().step_by(3) {
        let found = case.marginal(2).find_mode(&[1.3], case.dispersion, None, runtime).unwrap();
        let knots = [(1, 1), (2, 1), (2, 2)]
            .map(|(split, paired)| found.shaped(split, paired, runtime).unwrap());
        assert_eq!(knots.each_ref().map(|knot| knot.grid.lattice.cells()), [2, 6, 4]);
        let truth = posterior(case, &knots[0], 1.3);
        knots.iter().for_each(|knot| check_knot((case, 1.3), knot, &truth, 15_000));
    }
}

#[test]
fn they_do_so_at_extreme_standard_deviations_under_one_plane() {
    for case in cases().step_by(3) {
        check_draws(case, 1, 0.001, (1e-30, 15_000));
        check_draws(case, 1, 250.0, (1e-30, 2000));
    }
}

#[test]
fn a_lowered_plane_or_a_coarse_integral_trips_the_guard() {
    let fault = |knot: &MarginalKnot| run(knot, 2000).err().map(|error| error.kind());
    for case in cases() {
        let mut knot = case.knot(1, 1.3, 1e4);
        assert_eq!(fault(&knot), None);
        // The level of the last cell's plane.
        *knot.grid.planes.last_mut().unwrap() += 1e-3;
        assert_eq!(fault(&knot), Some(ErrorKind::EnvelopeFault), "{case:?}");
    }
    let mut knot = cases().next().unwrap().knot(1, 1.3, 1e4);
    knot.grid.lattice.form.function.tolerances[0].exponent = 1.0;
    assert_eq!(fault(&knot), Some(ErrorKind::EnvelopeFault));
    let mut knot = cases().next().unwrap().knot(1, 1.3, 1e4);
    knot.grid.lattice.form.function.coarse.share = 4.0;
    assert_eq!(fault(&knot), Some(ErrorKind::EnvelopeFault));
}

#[test]
fn effort_follows_the_draws_and_a_warm_start_finds_the_same_posterior() {
    let (case, runtime) = (cases().next().unwrap(), &Runtime::default());
    let cells = |draws| case.knot(2, 1.3, draws).grid.lattice.cells();
    // The data say little about one of the two directions, so only the other is ever cut.
    assert_eq!((cells(1e-30), cells(1e6)), (1, 3));
    for case in cases() {
        let marginal = case.marginal(2);
        let found = |sd, near| marginal.find_mode(&[sd], case.dispersion, near, runtime).unwrap();
        let (narrow, wide) = (found(0.001, None), found(250.0, None));
        assert!((found(0.001, Some(&wide)).log_evidence - narrow.log_evidence).abs() < 0.2);
        assert!((found(250.0, Some(&narrow)).log_evidence - wide.log_evidence).abs() < 0.2);
    }
}

#[test]
fn identical_groups_share_a_lane_and_other_models_are_refused() {
    let case = cases().next().unwrap();
    let Marginal(shared) = case.marginal(2);
    let mut copies = shared.chunks.chunks[0].copies;
    copies.sort_by(|a, b| b.total_cmp(a));
    assert_eq!(
        (&copies[..6], &shared.chunks.unseen[..]),
        (&[3.0, 1.0, 1.0, 1.0, 1.0, 0.0][..], &[5][..])
    );
    let refusal = |model: Model| Marginal::check(&model).unwrap_err().to_string();
    assert!(refusal(case.model(2).without_groups()).contains("has 0"));
    assert!(refusal(case.model(17)).contains("up to 16 columns"));
}

/// The outer level of each inner one. The third has none, and the fourth only a group with no rows.
const PARENTS: [u32; LEVELS] = [0, 0, 1, 1, 1, 3, 0, 4];

impl Example {
    /// With an outer term, which is the first or the second. Its values are in ratio to the inner ones.
    fn nested(self, columns: usize) -> Model {
        let model = self.model(columns);
        let inner = model.terms()[0].clone();
        let level: Vec<u32> = inner.level.iter().map(|&level| PARENTS[level as usize]).collect();
        let ratio =
            |level: u32| if self.varied { [1.0, -0.5, 2.0][level as usize % 3] } else { 1.0 };
        let values =
            inner.level.iter().zip(&inner.values).map(|(&level, value)| ratio(level) * value);
        model.with_groups(5, &level, Some(&values.collect::<Vec<_>>())).unwrap()
    }
}

/// As [`brute`], for the inner term and then the outer. The moments are those of the outer effects.
fn brute_nested(model: &Model, ([inner, outer], dispersion): ([f64; 2], f64), at: &[f64]) -> Brute {
    let (rows, terms) = (model.losses(dispersion).unwrap(), model.terms());
    let mut out = Brute { loss: 0.0, gradient: vec![0.0; at.len()], moments: Vec::new() };
    let mesh = |sd: f64| {
        let step = 0.1 * (3.0 * sd).min(1.0);
        let (count, log_step) =
            ((9.0 * sd.max(0.01) / step).min(300.0) as i32, (step / sd).ln() - HALF_LOG_TAU);
        let count = count.max((12.0 * sd.min(1.0) / step) as i32);
        (-count..=count).map(move |k| {
            (f64::from(k) * step, log_step - 0.5 * (f64::from(k) * step / sd).powi(2))
        })
    };
    let fixed = |i: usize| dot(model.x().row(i), at) + model.offset[i] + model.shift(dispersion);
    for parent in 0..5 {
        let (mut sums, mut slopes) = ([0.0; 3], vec![0.0; model.rows()]);
        for (u, mut log_density) in mesh(outer) {
            let mut given = vec![0.0; model.rows()];
            for level in (0..LEVELS).filter(|&level| PARENTS[level] == parent) {
                let own: Vec<usize> =
                    (0..model.rows()).filter(|&i| terms[0].level[i] as usize == level).collect();
                let (mut mass, mut at_node) = (0.0, [0.0; 3]);
                let etas: Vec<f64> =
                    own.iter().map(|&i| fixed(i) + terms[1].values[i] * u).collect();
                for (b, mut log) in mesh(inner) {
                    for (k, &i) in own.iter().enumerate() {
                        let eta = etas[k] + terms[0].values[i] * b;
                        let parts = rows.parts(i, eta);
                        (log, at_node[k]) = (log - parts.value(eta), parts.slope());
                    }
                    if log > -700.0 {
                        mass += log.exp();
                        own.iter()
                            .zip(at_node)
                            .for_each(|(&i, slope)| given[i] += log.exp() * slope);
                    }
                }
                own.iter().for_each(|&i| given[i] /= mass);
                log_density += mass.ln();
            }
            if log_density > -700.0 {
                (0..3).for_each(|k| sums[k] += log_density.exp() * u.powi(k as i32));
                add_scaled(&mut slopes, log_density.exp(), &given);
            }
        }
        out.loss -= sums[0].ln();
        out.moments.push([sums[1] / sums[0], sums[2] / sums[0]]);
        (0..model.rows())
            .for_each(|i| add_scaled(&mut out.gradient, slopes[i] / sums[0], model.x().row(i)));
    }
    out
}

/// Between them, these scales make each of the outer rule's three bounds the one that is used.
#[test]
fn nested_integrals_and_outer_draws_match_quadrature() {
    let (runtime, z) = (&Runtime::default(), [0.6, -0.9]);
    let prior = Normal::new(&[0.0; 2], (Array2::eye(2) * PRIOR_SD * PRIOR_SD).view()).unwrap();
    for case in cases() {
        let Marginal(shared) =
            Marginal::new(&case.nested(2), &prior, f64::INFINITY, runtime).unwrap();
        let mut coefficients = vec![0.0; 2];
        apply(shared.basis.view(), &z, &mut coefficients);
        add_scaled(&mut coefficients, 1.0, &shared.centre);
        for deviations in [[0.002, 2.0], [0.7, 0.7], [2.0, 0.002], [0.1, 0.5]] {
            let label = format!("{case:?} at {deviations:?}");
            let truth = brute_nested(&shared.model, (deviations, case.dispersion), &coefficients);
            let integral = Integral::new(shared.clone(), &deviations, case.dispersion).unwrap();
            let (mut space, mut gradient) = (vec![0.0; integral.space()], [0.0; 2]);
            let mut miss = |tolerance| {
                let found =
                    integral.evaluate(&z, Some(&mut gradient), tolerance, &mut space, runtime);
                (found.unwrap().value - truth.loss).abs()
            };
            let proved = Tolerance::new(1e-10);
            assert!(
                miss(Tolerance { exponent: 0.25 * proved.exponent, ..proved }) > 1e-9,
                "{label}"
            );
            on_every_level(|_| {
                for share in [1e-3, 1e-6, VALUE_SHARE, TANGENT_SHARE] {
                    let miss = miss(Tolerance::new(share));
                    assert!(miss < 10.0 * share + 1e-11, "{label}: {miss:e} at {share:e}");
                }
            });
            for (k, found) in gradient.into_iter().enumerate() {
                let slope: f64 = (0..2).map(|j| truth.gradient[j] * shared.basis[(j, k)]).sum();
                assert!((found - slope).abs() < 1e-10, "{label}: {found} for {slope}");
            }

            let (random, count) = (&mut Purpose::Posterior.generator(1, 0, 0), 600.0);
            let (mut effects, mut sums) = ([0.0; LEVELS + 5], [[0.0; 4]; 5]);
            for _ in 0..count as usize {
                integral.draw(&mut space, (&mut effects, 1e-9), random, runtime).unwrap();
                for (sums, u) in sums.iter_mut().zip(&effects[LEVELS..]) {
                    (0..4).for_each(|k| sums[k] += u.powi(k as i32 + 1) / count);
                }
            }
            for (sums, truth) in sums.iter().zip(&truth.moments) {
                let scores = [0, 1].map(|k| {
                    (sums[k] - truth[k]) / ((sums[2 * k + 1] - sums[k] * sums[k]) / count).sqrt()
                });
                assert!(scores.iter().all(|score| score.abs() < 5.0), "{label}: {scores:?}");
            }
        }
    }
}

/// Censored normal rows have two losses in a group, and counts that cannot be 0 one of their own.
#[test]
fn rows_with_their_own_losses_are_within_the_proved_error() {
    use crate::{Censoring, Options, Prior};
    let (runtime, options) = (&Runtime::default(), &Options::default());
    let base = cases().find(|case| case.family == Family::Gamma && case.varied).unwrap().model(1);
    let (term, rows) = (&base.terms()[0], base.rows());
    let censoring: Vec<_> =
        (0..rows).map(|i| [Censoring::None, Censoring::Right, Censoring::Left][i % 3]).collect();
    let counts: Vec<f64> = base.response.iter().map(|y| y.ceil()).collect();
    for family in
        [Family::LogNormal, Family::Weibull, Family::LogLogistic, Family::TruncatedPoisson]
    {
        let model = Model::new(family, Link::Log, Array2::ones((rows, 1)).view(), &counts).unwrap();
        let censored = ![Family::TruncatedPoisson].contains(&family);
        let model = if censored { model.with_censoring(&censoring).unwrap() } else { model };
        let model = model.with_groups(LEVELS, &term.level, Some(&term.values)).unwrap();
        let prior = Prior::default_for(&model, options).unwrap();
        let lowered = model.emitted(&prior, options, runtime).unwrap().unwrap();
        let normal = lowered.prior.scales(&lowered.model, options).unwrap().normal;
        let Marginal(shared) =
            Marginal::new(&lowered.model, normal, f64::INFINITY, runtime).unwrap();
        let (z, mut coefficients) =
            (vec![0.3; shared.centre.len()], vec![0.0; shared.centre.len()]);
        apply(shared.basis.view(), &z, &mut coefficients);
        add_scaled(&mut coefficients, 1.0, &shared.centre);
        for sd in [0.01, 1.0, 30.0] {
            let truth = brute(&shared.model, (sd, 1.0), &coefficients, 0.05);
            let integral = Integral::new(shared.clone(), &[sd], 1.0).unwrap();
            let (mut space, mut gradient) = (vec![0.0; integral.space()], z.clone());
            for share in [1e-3, 1e-7, TANGENT_SHARE] {
                let found = integral.evaluate(
                    &z,
                    Some(&mut gradient),
                    Tolerance::new(share),
                    &mut space,
                    runtime,
                );
                let miss = (found.unwrap().value - truth.loss).abs();
                assert!(miss < 7.0 * share + 1e-11, "{family} at {sd}: {miss:e} at {share:e}");
            }
            for (k, found) in gradient.into_iter().enumerate() {
                let slope: f64 =
                    (0..z.len()).map(|j| truth.gradient[j] * shared.basis[(j, k)]).sum();
                assert!((found - slope).abs() < 1e-10, "{family} at {sd}: {found} for {slope}");
            }
        }
    }
}

#[test]
fn the_formula_for_a_normal_tail_matches_its_sum() {
    for start in [-30.0, -3.0, -0.4, 0.0, 0.7, 5.0, 30.0] {
        let (top, step) = (0.5 * f64::max(start, 0.0).powi(2), 0.04 / (f64::max(start, 0.0) + 4.0));
        let node = |k: i32| (top - 0.5 * (start + f64::from(k) * step).powi(2)).exp();
        let truth = crate::math::vector::PreciseSum::of(&(0..9000).map(node).collect::<Vec<_>>());
        let found = super::trapezoid::normal_tail(top, start, step);
        assert!((found / truth.value() - 1.0).abs() < 1e-13, "{start}: {found}");
    }
}
