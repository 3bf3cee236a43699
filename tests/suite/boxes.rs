//! Correlated terms, smooths, many scales and dispersions by level, against independent truth.

use crate::scale_ranks::respond;
use crate::scale_sweep::{power_of_ten, scale_prior};
use crate::support::{LIMIT, Problem, check_counts, likelihoods, refused, sample};
use crate::sweep::hostile;
use iidglm::TermKind::{self, Correlated, Shared};
use iidglm::ndarray::{Array1, Array2, array};
use iidglm::{
    Envelope, ErrorKind, Family, Link, Method, Model, Options, Prior, Sampler, ScalePrior,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use std::f64::consts::TAU;

/// Every scale is exponential with a mean of 1, cut to these.
const BOUNDS: (f64, f64) = (0.3, 2.0);
const LEAST: f64 = 0.25;

fn cholesky(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    let mut lower = Array2::<f64>::zeros(matrix.dim());
    for (i, j) in (0..matrix.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let left = matrix[(i, j)] - (0..j).map(|k| lower[(i, k)] * lower[(j, k)]).sum::<f64>();
        lower[(i, j)] = if i == j { left.sqrt() } else { left / lower[(j, j)] };
    }
    lower.diag().iter().all(|&pivot| pivot > 0.0).then_some(lower)
}

fn log_normal(covariance: &Array2<f64>, values: &[f64]) -> f64 {
    let (lower, mut white, mut sum) = (cholesky(covariance).unwrap(), Vec::<f64>::new(), 0.0);
    for (i, value) in values.iter().enumerate() {
        white.push((value - (0..i).map(|k| lower[(i, k)] * white[k]).sum::<f64>()) / lower[(i, i)]);
        sum -= 0.5 * (white[i] * white[i] + TAU.ln()) + lower[(i, i)].ln();
    }
    sum
}

/// From standard deviations, and then correlations by rows.
fn covariance(side: usize, parameters: &[f64]) -> Array2<f64> {
    let correlation =
        |i: usize, j: usize| if i == j { 1.0 } else { parameters[side + i * (i - 1) / 2 + j] };
    Array2::from_shape_fn((side, side), |(i, j)| {
        parameters[i] * parameters[j] * correlation(i.max(j), i.min(j))
    })
}

fn draw_scale(random: &mut ChaCha8Rng) -> f64 {
    let scale = random.sample(Exp1);
    if (BOUNDS.0..BOUNDS.1).contains(&scale) { scale } else { draw_scale(random) }
}

struct Term {
    kind: TermKind,
    levels: usize,
    values: Array2<f64>,
}

impl Term {
    fn side(&self) -> usize {
        if self.kind == Correlated { self.values.ncols() } else { 1 }
    }
}

struct Case {
    problem: Problem,
    /// Row `i` has the level `i % levels` of each.
    terms: Vec<Term>,
    lkj_shape: f64,
    /// How many are drawn. Row `i` has that of `i % dispersions`.
    dispersions: usize,
}

impl Case {
    fn new(
        (family, link): (Family, Link),
        rows: usize,
        shapes: &[(TermKind, usize, usize)],
        random: &mut ChaCha8Rng,
    ) -> Self {
        let mut slopes = |width| {
            Array2::from_shape_fn((rows, width), |(_, j)| {
                if j == 0 { 1.0 } else { random.random_range(-0.7..1.2) }
            })
        };
        let terms = shapes
            .iter()
            .map(|&(kind, levels, width)| Term { kind, levels, values: slopes(width) * 0.7 })
            .collect();
        let (x, y, weights, offset) =
            (slopes(2), vec![1.0; rows], vec![1.0; rows], vec![0.1; rows]);
        let problem = Problem {
            family,
            link,
            x,
            y,
            weights,
            offset,
            mean: vec![0.3, -0.2],
            covariance: Array2::eye(2) * 0.25,
            dispersion: 1.0,
        };
        Self {
            problem,
            terms,
            lkj_shape: 1.0,
            dispersions: usize::from(!matches!(family, Family::Binomial | Family::Poisson)),
        }
    }

    fn parts(&self) -> (Model, Prior) {
        let (mut model, scale) =
            (self.problem.model(), ScalePrior::exponential(1.0, BOUNDS).unwrap());
        let mut prior =
            Prior::normal(&self.problem.mean, self.problem.covariance.view(), 1.0).unwrap();
        let cycle = |levels: usize| {
            (0..self.problem.y.len()).map(|i| (i % levels) as u32).collect::<Vec<_>>()
        };
        for term in &self.terms {
            model = model
                .with_term(term.kind, term.levels, &cycle(term.levels), term.values.view())
                .unwrap();
            prior = prior
                .with_group_covariance(&vec![scale; term.side()], self.lkj_shape, LEAST)
                .unwrap();
        }
        if self.dispersions > 1 {
            model =
                model.with_dispersion_levels(self.dispersions, &cycle(self.dispersions)).unwrap();
        }
        (
            model,
            if self.dispersions > 0 { prior.with_dispersion_scale(&scale).unwrap() } else { prior },
        )
    }

    fn envelope(&self, draws: u64) -> Envelope {
        let (model, prior) = self.parts();
        Envelope::new(&model, &prior, &Options::default().threads(1).expected_draws(draws)).unwrap()
    }

    /// A draw's parameters from the prior, by rejection.
    fn draw_parameters(&self, random: &mut ChaCha8Rng) -> Vec<f64> {
        let mut parameters = Vec::new();
        for side in self.terms.iter().map(Term::side) {
            parameters.extend((0..side).map(|_| draw_scale(random)));
            parameters.extend(loop {
                let unit: Vec<f64> = (0..side * (side + 1) / 2)
                    .map(|k| if k < side { 1.0 } else { random.random_range(-1.0..1.0) })
                    .collect();
                let matrix = covariance(side, &unit);
                let chance = cholesky(&matrix)
                    .map_or(0.0, |root| root.diag().product().powf(2.0 * (self.lkj_shape - 1.0)));
                if cholesky(&(matrix - Array2::<f64>::eye(side) * LEAST)).is_some()
                    && random.random::<f64>() < chance
                {
                    break unit[side..].to_vec();
                }
            });
        }
        parameters.extend(
            (0..self.dispersions.max(1))
                .map(|_| if self.dispersions > 0 { draw_scale(random).powi(2) } else { 1.0 }),
        );
        parameters
    }

    /// Each term's covariance, and the dispersions.
    fn unpack<'a>(&self, mut parameters: &'a [f64]) -> (Vec<Array2<f64>>, &'a [f64]) {
        let own =
            |side: usize| covariance(side, parameters.split_off(..side * (side + 1) / 2).unwrap());
        (self.terms.iter().map(Term::side).map(own).collect(), parameters)
    }

    /// The prior covariance of the linear predictors.
    fn predictors(&self, covariances: &[Array2<f64>]) -> Array2<f64> {
        let mut total = self.problem.x.dot(&self.problem.covariance).dot(&self.problem.x.t());
        for (term, covariance) in self.terms.iter().zip(covariances) {
            let side = term.side();
            for ((i, j), entry) in
                total.indexed_iter_mut().filter(|((i, j), _)| i % term.levels == j % term.levels)
            {
                let pairs = (0..term.values.ncols())
                    .flat_map(|k| (0..side).map(move |l| (k, k - k % side + l)));
                *entry += pairs
                    .map(|(k, l)| {
                        term.values[(i, k)] * covariance[(k % side, l % side)] * term.values[(j, l)]
                    })
                    .sum::<f64>();
            }
        }
        total
    }

    fn gaussian_likelihood(&self, parameters: &[f64]) -> f64 {
        let (Problem { x, y, offset, mean, weights, .. }, (covariances, dispersions)) =
            (&self.problem, self.unpack(parameters));
        let mut total = self.predictors(&covariances);
        (0..y.len()).for_each(|i| total[(i, i)] += dispersions[i % dispersions.len()] / weights[i]);
        let residuals = Array1::from(y.clone())
            - Array1::from(offset.clone())
            - x.dot(&Array1::from(mean.clone()));
        log_normal(&total, &residuals.to_vec()).exp()
    }

    /// The linear predictors of a draw.
    fn linear(&self, draw: &[f64]) -> Vec<f64> {
        let of_row = |i: usize| {
            let (mut eta, mut effects) = (draw[0] + draw[1] * self.problem.x[(i, 1)], &draw[2..]);
            for Term { levels, values, .. } in &self.terms {
                let own = &effects.split_off(..levels * values.ncols()).unwrap()
                    [i % levels * values.ncols()..];
                eta += values
                    .row(i)
                    .iter()
                    .zip(own)
                    .map(|(value, effect)| value * effect)
                    .sum::<f64>();
            }
            eta + self.problem.offset[i]
        };
        (0..self.problem.y.len()).map(of_row).collect()
    }

    /// Draws every parameter from the prior, and the responses given them. Returns the truth.
    fn generate(&mut self, random: &mut ChaCha8Rng) -> (Vec<f64>, Vec<f64>) {
        let parameters = self.draw_parameters(random);
        let (covariances, dispersions) = self.unpack(&parameters);
        let mut normals =
            |side: usize| Array1::from_shape_fn(side, |_| random.sample::<f64, _>(StandardNormal));
        let mut draw = (normals(2) * 0.5 + Array1::from(self.problem.mean.clone())).to_vec();
        for (term, covariance) in self.terms.iter().zip(&covariances) {
            for _ in 0..term.levels * term.values.ncols() / term.side() {
                draw.extend(cholesky(covariance).unwrap().dot(&normals(term.side())));
            }
        }
        for (i, eta) in self.linear(&draw).into_iter().enumerate() {
            self.problem.dispersion = dispersions[i % dispersions.len()];
            self.problem.y[i] = respond(&self.problem, eta, self.problem.weights[i], random);
        }
        (draw, parameters)
    }

    /// Holds the evidence, and the parameters' means and products, to those of weighted points from
    /// the prior, whose own error counts if they are `sampled`.
    fn check(&self, label: &str, points: &[(Vec<f64>, f64)], sampled: bool) {
        let (envelope, total) =
            (self.envelope(20_000), points.iter().map(|point| point.1).sum::<f64>());
        let (draws, evidence) = sample(&envelope, 20_000);
        let noise = |deviation: &dyn Fn(&[f64]) -> f64| {
            f64::from(sampled)
                * points
                    .iter()
                    .map(|(point, weight)| (weight / total * deviation(point)).powi(2))
                    .sum::<f64>()
        };
        let error = (evidence.standard_error.powi(2) + noise(&|_| 1.0)).sqrt();
        assert!(
            (evidence.estimate - total.ln()).abs() < LIMIT * error && error < 0.02,
            "{label}: {evidence:?}, truth {}",
            total.ln()
        );
        let count = draws.parameters.ncols();
        for (i, j) in (0..=count).flat_map(|i| (0..count.min(i + 1)).map(move |j| (i, j))) {
            let value = |point: &[f64]| point.get(i).unwrap_or(&1.0) * point[j];
            let truth =
                points.iter().map(|(point, weight)| weight * value(point)).sum::<f64>() / total;
            let values: Array1<f64> =
                draws.parameters.rows().into_iter().map(|row| value(&row.to_vec())).collect();
            let error = (values.var(1.0) / values.len() as f64
                + noise(&|point| value(point) - truth))
            .sqrt();
            assert!(
                (values.mean().unwrap() - truth).abs() < LIMIT * error + 1e-9,
                "{label}: parameters {i} and {j}"
            );
        }
    }

    /// Gauss nodes with their prior weights, for one correlated term of width 2 and a dispersion.
    fn nodes(&self) -> Vec<(Vec<f64>, f64)> {
        let rule = [(0.5 - 0.15f64.sqrt(), 5.0), (0.5, 8.0), (0.5 + 0.15f64.sqrt(), 5.0)];
        let axis = |(low, high): (f64, f64), density: &dyn Fn(f64) -> f64| {
            let at = (0..4).flat_map(|panel| {
                rule.map(|(place, weight)| {
                    (low + (high - low) * (f64::from(panel) + place) / 4.0, weight)
                })
            });
            let total: f64 = at.clone().map(|(at, weight)| weight * density(at)).sum();
            at.map(|(at, weight)| (at, weight * density(at) / total)).collect::<Vec<_>>()
        };
        let scales = axis(BOUNDS, &|scale| (-scale).exp());
        let correlations =
            axis((LEAST - 1.0, 1.0 - LEAST), &|rho| (1.0 - rho * rho).powf(self.lkj_shape - 1.0));
        let dispersions = if self.dispersions > 0 {
            scales.iter().map(|&(scale, weight)| (scale * scale, weight)).collect()
        } else {
            vec![(1.0, 1.0)]
        };
        [&scales, &scales, &correlations, &dispersions].into_iter().fold(
            vec![(Vec::new(), 1.0)],
            |nodes, axis| {
                let longer = |(point, weight): &(Vec<f64>, f64)| {
                    axis.iter()
                        .map(|at| ([&point[..], &[at.0]].concat(), weight * at.1))
                        .collect::<Vec<_>>()
                };
                nodes.iter().flat_map(longer).collect()
            },
        )
    }
}

const GAUSSIAN: (Family, Link) = (Family::Gaussian, Link::Identity);

#[test]
fn gaussian_slopes_match_quadrature() {
    for lkj_shape in [1.0, 0.4, 3.0] {
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        let mut case =
            Case { lkj_shape: 1.0, ..Case::new(GAUSSIAN, 9, &[(Correlated, 3, 2)], random) };
        case.problem.weights[2] = 3.0;
        case.generate(random);
        case.lkj_shape = lkj_shape;
        let points: Vec<_> = case
            .nodes()
            .into_iter()
            .map(|(point, weight)| (case.gaussian_likelihood(&point) * weight, point))
            .map(|(a, b)| (b, a))
            .collect();
        case.check(&format!("LKJ({lkj_shape})"), &points, false);
    }
}

/// Two groups of two rows, whose predictors are their effects.
#[test]
fn other_slopes_match_quadrature() {
    let grid: Vec<f64> = (-45..=45).map(|k| 0.2 * f64::from(k)).collect();
    for (family, link) in likelihoods().skip(1) {
        let random = &mut ChaCha8Rng::seed_from_u64(2);
        let mut case =
            Case { lkj_shape: 2.0, ..Case::new((family, link), 4, &[(Correlated, 2, 2)], random) };
        (case.problem.x, case.terms[0].values) =
            (Array2::zeros((4, 2)), array![[1.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0]]);
        (case.problem.y, case.problem.weights) = match family {
            Family::Binomial => (vec![0.2, 0.8, 0.0, 1.0], vec![5.0; 4]),
            _ => (vec![1.0, 6.0, 2.0, 9.0], vec![1.0; 4]),
        };
        let likelihood = |i: usize, dispersion: f64| {
            let Problem { y, weights, .. } = &case.problem;
            let row = Problem {
                x: array![[1.0]],
                y: vec![y[i]],
                weights: vec![weights[i]],
                offset: vec![0.1],
                ..case.problem.clone()
            };
            grid.iter()
                .map(|&effect| 0.2 * row.log_likelihood(&[effect], dispersion).exp())
                .collect::<Array1<f64>>()
        };
        let mut points = case.nodes();
        let each = if case.dispersions > 0 { 12 } else { 1 };
        let rows: Vec<_> = points[..each]
            .iter()
            .map(|(point, _)| [0, 1, 2, 3].map(|i| likelihood(i, point[3])))
            .collect();
        for points in points.chunks_mut(each) {
            let [first, second, rho] = [0, 1, 2].map(|k| points[0].0[k]);
            let density = Array2::from_shape_fn((grid.len(), grid.len()), |(i, j)| {
                let (a, b, rest) = (grid[i] / first, grid[j] / second, 1.0 - rho * rho);
                (-0.5 * (a * a - 2.0 * rho * a * b + b * b) / rest).exp()
                    / (TAU * first * second * rest.sqrt())
            });
            for ((_, weight), rows) in points.iter_mut().zip(&rows) {
                *weight *=
                    rows[0].dot(&density.dot(&rows[2])) * rows[1].dot(&density.dot(&rows[3]));
            }
        }
        case.check(&format!("{family}, {link}"), &points, false);
    }
}

#[test]
fn width_three_many_scales_and_dispersions_by_level_match_the_weighted_prior() {
    for (shapes, dispersions, lkj_shape) in [
        (&[(Correlated, 3, 3)][..], 1, 1.0),
        (&[(Correlated, 2, 3)], 0, 2.5),
        (&[(Correlated, 2, 2), (Correlated, 3, 2)], 1, 1.0),
        (&[(Shared, 1, 4), (Shared, 2, 2), (Correlated, 3, 1), (Correlated, 12, 1)], 1, 1.0),
        (&[(Correlated, 3, 2)], 2, 1.0),
        (&[], 3, 1.0),
    ] {
        let random = &mut ChaCha8Rng::seed_from_u64(3);
        let mut case = Case { dispersions, lkj_shape, ..Case::new(GAUSSIAN, 9, shapes, random) };
        case.generate(random);
        let point = |_| {
            let point = case.draw_parameters(random);
            (case.gaussian_likelihood(&point) / 6e4, point)
        };
        let points: Vec<_> =
            (0..60_000).map(point).map(|(weight, point)| (point, weight)).collect();
        case.check(&format!("{shapes:?}, {dispersions} dispersions"), &points, true);
    }
}

/// Simulation-based calibration of the coefficients, two effects, a predictor and every parameter.
fn calibrate(replicates: u64) {
    const DRAWS: usize = 7;
    let shapes = [
        &[(Correlated, 3, 2)][..],
        &[(Shared, 1, 3), (Correlated, 4, 1), (Correlated, 3, 1), (Shared, 2, 2)],
    ];
    let mut pooled = [0.0; DRAWS + 1];
    for (k, family) in likelihoods().enumerate() {
        let (random, mut counts) =
            (&mut ChaCha8Rng::seed_from_u64(k as u64), [[0.0; DRAWS + 1]; 10]);
        for replicate in 0..replicates {
            let mut case = Case::new(family, 12, shapes[usize::from(k % 3 == 2)], random);
            case.dispersions += usize::from(family == GAUSSIAN);
            let (point, parameters) = case.generate(random);
            let draws =
                Sampler::new(&case.envelope(DRAWS as u64), 1, replicate).draw(DRAWS).unwrap();
            let quantities = |point: &[f64], parameters: &[f64]| {
                [&point[..3], &[point[point.len() - 1], case.linear(point)[0]], parameters].concat()
            };
            let drawn: Vec<_> = (0..DRAWS)
                .map(|k| {
                    quantities(
                        &draws.coefficients.row(k).to_vec(),
                        &draws.parameters.row(k).to_vec(),
                    )
                })
                .collect();
            for (j, truth) in quantities(&point, &parameters).into_iter().enumerate() {
                let count = |test: fn(&f64, &f64) -> bool| {
                    drawn.iter().filter(|draw| test(&draw[j], &truth)).count()
                };
                let rank = count(f64::lt) + random.random_range(0..=count(f64::eq));
                counts[j][rank] += 1.0;
                pooled[rank] += f64::from(j as u64 == replicate % 8);
            }
        }
        for (j, counts) in
            counts.iter().enumerate().filter(|(_, counts)| counts[0] + counts[1] > 0.0)
        {
            check_counts(
                &format!("{family:?}, quantity {j}"),
                counts.iter().map(|&count| (count, replicates as f64 / counts.len() as f64)),
            );
        }
    }
    check_counts(
        "all families",
        pooled.iter().map(|&count| (count, pooled.iter().sum::<f64>() / pooled.len() as f64)),
    );
}

#[test]
fn box_ranks_are_uniform() {
    calibrate(96);
}

#[test]
#[ignore = "takes minutes; run by make calibrate"]
fn box_ranks_are_uniform_in_a_long_run() {
    calibrate(3000);
}

#[test]
fn threads_and_memory_change_no_draw() {
    let random = &mut ChaCha8Rng::seed_from_u64(4);
    for family in [GAUSSIAN, (Family::NegativeBinomial, Link::Log)] {
        let mut case = Case::new(family, 60, &[(Correlated, 6, 2)], random);
        case.generate(random);
        let (model, prior) = case.parts();
        let [one, two] = [(1, 1 << 30), (2, 20 << 20)].map(|(threads, bytes)| {
            let options = Options::default().threads(threads).memory(bytes).expected_draws(300);
            sample(&Envelope::new(&model, &prior, &options).unwrap(), 300).0
        });
        assert_eq!(one, two);
    }
}

/// Far boxes are then beyond the digits of their own anchors, or far below the noise.
#[test]
fn effects_far_above_or_below_the_noise_are_drawn() {
    let x = Array2::from_shape_fn((200, 2), |(i, j)| [1.0, (1.7 * i as f64).sin()][j]);
    let level: Vec<u32> = (0..200).map(|i| i % 10).collect();
    for (size, noise) in [(300.0, 0.1), (1e-12, 1.0)] {
        let random = &mut ChaCha8Rng::seed_from_u64(6);
        let response = |(i, &g): (usize, &u32)| {
            size * (f64::from(g).sin() + 0.1 * f64::from(g).cos() * x[(i, 1)])
                + noise * random.sample::<f64, _>(StandardNormal)
        };
        let y: Vec<f64> = level.iter().enumerate().map(response).collect();
        let model = Model::new(GAUSSIAN.0, GAUSSIAN.1, x.view(), &y)
            .unwrap()
            .with_term(Correlated, 10, &level, x.view())
            .unwrap();
        let law =
            |mean: f64| ScalePrior::exponential(mean.recip(), (1e-5 * mean, 100.0 * mean)).unwrap();
        let prior = Prior::normal(&[0.0; 2], (Array2::eye(2) * (size + noise).powi(2)).view(), 1.0)
            .unwrap();
        let prior = prior
            .with_group_covariance(&[law(size); 2], 1.0, 0.01)
            .unwrap()
            .with_dispersion_scale(&law(size + noise))
            .unwrap();
        let draws = sample(
            &Envelope::new(&model, &prior, &Options::default().expected_draws(500)).unwrap(),
            500,
        )
        .0;
        let means = draws.parameters.mean_axis(iidglm::ndarray::Axis(0)).unwrap();
        assert!(
            (means[3].sqrt() / noise - 1.0).abs() < 0.2 && (0.5..1.3).contains(&(means[0] / size)),
            "{means}"
        );
    }
}

#[test]
fn what_cannot_be_afforded_is_refused_by_name() {
    let random = &mut ChaCha8Rng::seed_from_u64(5);
    let (model, prior) = Case::new(GAUSSIAN, 20, &[(Correlated, 2, 5)], random).parts();
    refused(
        Envelope::new(&model, &prior, &Options::default()),
        ErrorKind::TooCostly,
        "5 correlated effects of group term 1",
    );
    let mut case = Case::new(GAUSSIAN, 4000, &[(Correlated, 100, 3), (Correlated, 20, 2)], random);
    case.generate(random);
    let (model, prior) = case.parts();
    refused(
        Envelope::new(&model, &prior, &Options::default().memory(4 << 20)),
        ErrorKind::TooCostly,
        "10 unknown scales and correlations",
    );
    refused(
        Envelope::new(&model, &prior, &Options::default().method(Method::Tall)),
        ErrorKind::Unsupported,
        "use the automatic method",
    );
}

/// The smaller models of `sweep`, each with a correlated slope of any size and origin.
fn sweep(models: usize) {
    let (mut refusals, mut faults) = (0, Vec::new());
    let problems =
        (0..).map(|seed| (seed, hostile(seed))).filter(|(_, problem)| problem.x.len() <= 200);
    for (seed, problem) in problems.take(models) {
        let (random, rows) = (&mut ChaCha8Rng::seed_from_u64(seed), problem.y.len());
        let (size, origin) = (power_of_ten(random, -2.0, 2.0), [0.0, 0.0, 5.0][seed as usize % 3]);
        let values = Array2::from_shape_fn((rows, 2), |(_, j)| {
            [1.0, size * (origin + random.random_range(-1.0..1.0))][j]
        });
        let levels = random.random_range(1..12);
        let level: Vec<u32> =
            (0..rows).map(|_| (random.random::<f64>().powi(2) * levels as f64) as u32).collect();
        let model = problem.model().with_term(Correlated, levels, &level, values.view()).unwrap();
        let (scales, shape) =
            ([scale_prior(random), scale_prior(random)], [1.0, 0.3, 50.0, 1.0][seed as usize % 4]);
        let mut prior = problem.prior().with_group_covariance(&scales, shape, 0.01).unwrap();
        if problem.family == Family::Gaussian {
            prior = prior.with_dispersion_scale(&scale_prior(random)).unwrap();
        }
        let options =
            Options::default().threads(1).expected_draws(30).memory(12 << 20).max_candidates(1e4);
        match Envelope::new(&model, &prior, &options)
            .and_then(|envelope| Sampler::new(&envelope, 1, 0).draw(30))
        {
            Ok(draws) => {
                assert!(draws.scales.column(2).iter().all(|correlation| correlation.abs() <= 0.99))
            }
            Err(error) => {
                println!("{seed}: {model:?}: {error}");
                match error.kind() {
                    ErrorKind::TooCostly | ErrorKind::Numerical => refusals += 1,
                    _ => faults.push(seed),
                }
            }
        }
    }
    println!("{refusals} of {models} refused");
    assert!(faults.is_empty(), "faults at the seeds {faults:?}");
    // Weights reach 1e9, and a correlated term has no rotations to fall back on.
    assert!(refusals <= models / 4);
}

#[test]
fn a_sample_of_hostile_slopes() {
    sweep(60);
}

#[test]
#[ignore = "takes minutes; run by `make sweep`"]
fn slopes_in_half_a_thousand_hostile_models() {
    sweep(500);
}
