//! Gaussian rows, whose likelihood at any point is a closed form in their cross products.

use super::anchor::{Anchor, Noise, Request};
use super::axis::{Exact, Kind};
use super::space::Space;
use super::work::{Outcome, Work};
use crate::envelope::proposal::{guard, uniform};
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::guard::MOST_ROUNDING;
use crate::math::random::Random;
use crate::math::sparse::lanes::{add_multiples, add_to_all, dot_with_all, dots};
use crate::math::sparse::{Gram, LANES, Pack, UNIT_ERROR, sum_error};
use crate::math::vector::{add_scaled, add_transposed, dot};
use crate::memory;
use crate::model::posterior::grouped::{GroupedDesign, beyond_precision};
use crate::model::prior::Scales;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::array::from_fn;
use std::sync::Arc;

/// The most multiply-adds for finding what least squares leaves.
const MOST_ROTATING: f64 = 3e8;
/// The share of a box's least noise that the terms borrow, if no dimension is spare and if all are.
const BORROWED: [f64; 2] = [0.5, 0.85];
/// A squared error in the means, in standard deviations, that is not worth another step.
const SETTLED: f64 = 1e-14;

/// The rows that have one dispersion, at a dispersion of 1.
struct Level {
    gram: Gram,
    /// The design times the weighted responses, and times the residuals of the reference fit.
    force: Vec<f64>,
    pull: Vec<f64>,
    /// The sum of those residuals' squares, and the part of it that is in the exact factor.
    squares: f64,
    least: f64,
    /// The dimensions that are not in the exact factor.
    rank: f64,
    /// For each coordinate, the rounding that the square of its distance from the reference brings.
    doubts: Vec<f64>,
    /// [`super::space::Term::most_information`] of each term.
    information: Vec<f64>,
    borrowed: f64,
}

pub(super) struct NormalRows {
    pub design: Arc<GroupedDesign>,
    levels: Vec<Level>,
    /// A fit whose residuals are small, so that sums of squares about it keep their digits.
    reference: Vec<f64>,
    /// Minus the slope of the columns' prior energy at 0.
    prior_force: Vec<f64>,
    log_constant: f64,
}

/// Each lane's posterior at its point.
struct Solved {
    /// The log-likelihood less the exact factors, and what its residuals take from it.
    value: Pack,
    misfit: Pack,
    /// The rounding in that, and the squared error of the means in standard deviations.
    doubt: Pack,
    decrement: Pack,
    /// For each level, the precision and the sum of squares that is not in the exact factor.
    levels: Vec<[Pack; 2]>,
}

impl NormalRows {
    pub fn new(
        design: Arc<GroupedDesign>,
        priors: (&Scales, Option<f64>),
        runtime: &Runtime,
    ) -> Result<(Self, Space)> {
        let (model, wide, rows) = (&design.model, &*design.wide, design.rows(1.0)?);
        let weights = |level: usize| {
            let own = |i: usize| model.dispersion_level(design.sources[i] as usize) == level;
            memory::collect(
                (0..rows.len()).map(|i| if own(i) { rows.parts(i, 0.0).curvature } else { 0.0 }),
            )
        };
        let targets = memory::collect((0..rows.len()).map(|i| rows.start(i) - design.offsets[i]))?;
        let pulled = |weights: &[f64], values: &[f64]| -> Result<Vec<f64>> {
            let mut pull = memory::zeros(design.size())?;
            wide.add_transposed(
                &memory::collect(weights.iter().zip(values).map(|(a, b)| a * b))?,
                &mut pull,
            );
            Ok(pull)
        };
        let merged = |&place: &u32| {
            if (place as usize) < rows.len() { rows.start(place as usize) } else { 0.0 }
        };
        let means = memory::collect(design.places.iter().map(merged))?;
        let mut log_constant = design.log_prior_constant + design.size() as f64 * HALF_LOG_TAU;
        let (mut levels, mut exact, mut typical) =
            (Vec::new(), Vec::new(), memory::zeros(rows.len())?);
        let laws = std::iter::once(&priors.0.dispersion).chain(&priors.0.further_dispersions);
        let mut point = Vec::new();
        for (level, prior) in laws.enumerate() {
            let own = |(i, &weight): (usize, &f64)| {
                if model.dispersion_level(i) == level { weight } else { 0.0 }
            };
            let part =
                model.with_weights(&memory::collect(model.weights.iter().enumerate().map(own))?)?;
            let (weights, observations) = (weights(level)?, part.observations());
            let (rank, least) = match rows.len() as f64 * wide.pattern.longest_path <= MOST_ROTATING
            {
                true => wide.least_squares(&weights, &targets, runtime)?,
                false => {
                    (weights.iter().filter(|&&weight| weight > 0.0).count().min(design.size()), 0.0)
                }
            };
            let (rank, gram) = (rank as f64, Gram::new(wide, &weights, runtime)?);
            let size: f64 = weights.iter().zip(&targets).map(|(weight, y)| weight * y * y).sum();
            let least =
                (least.sqrt() - sum_error(rows.len() as f64) * size.sqrt()).max(0.0).powi(2);
            let (dimensions, squares) =
                (observations - rank, least + 2.0 * part.half_deviance_of(&means, 1.0));
            let (lower, upper) = prior.bounds();
            point.push(if dimensions >= 1.0 && squares > 0.0 {
                (squares / dimensions).sqrt().clamp(lower, upper)
            } else {
                prior.peak().0
            });
            add_scaled(&mut typical, point[level].powi(-2), &weights);
            exact.push(Exact::Noise { dimensions, squares });
            log_constant += part.saturated()?.at(1.0);
            let (spare, width) =
                ((dimensions / observations).max(0.0), (wide.terms + wide.dense.columns()) as f64);
            let doubt =
                |j: usize| width * sum_error(wide.additions[j][0]) * gram.near_diagonal(j, j);
            levels.push(Level {
                force: pulled(&weights, &targets)?,
                pull: Vec::new(),
                squares: 0.0,
                least,
                rank,
                doubts: memory::collect((0..design.size()).map(doubt))?,
                information: Vec::new(),
                borrowed: if lower == upper {
                    0.999
                } else {
                    BORROWED[0] + (BORROWED[1] - BORROWED[0]) * spare
                },
                gram,
            });
        }
        let space = Space::new(&design, priors, &Gram::new(wide, &typical, runtime)?, exact);
        let mut prior_force = memory::zeros(design.size())?;
        let shift: Vec<f64> = design.prior_shift.iter().map(|shift| -shift).collect();
        add_transposed(design.prior_root.view(), &shift, &mut prior_force[model.effects()..]);
        log_constant -= 0.5 * dot(&shift, &shift);
        let mut this = Self {
            design: design.clone(),
            levels,
            reference: Vec::new(),
            prior_force,
            log_constant,
        };

        let generous = space.axes[..space.noises.start].iter().map(|axis| match &axis.kind {
            Kind::Scale { prior, knee, .. } => prior.peak().0.max(30.0 * knee),
            Kind::Correlation { .. } => 0.0,
        });
        let point: Vec<f64> = generous.chain(point).collect();
        let work = &mut Work::new(&design, space.ridges(&design)?)?;
        this.find_means(&space, &[&point], work, runtime)?;
        this.reference = memory::collect(work.means.iter().map(|means| means[0]))?;
        if !this.reference.iter().all(|value| value.is_finite()) {
            this.reference.fill(0.0);
        }
        let mut residuals = memory::zeros(rows.len())?;
        wide.times(&this.reference, &mut residuals);
        residuals.iter_mut().zip(&targets).for_each(|(fitted, y)| *fitted = y - *fitted);
        for (number, level) in this.levels.iter_mut().enumerate() {
            let weights = weights(number)?;
            level.pull = pulled(&weights, &residuals)?;
            level.squares = weights.iter().zip(&residuals).map(|(weight, r)| weight * r * r).sum();
            level.information =
                space.terms.iter().map(|term| term.most_information(&level.gram)).collect();
        }
        Ok((this, space))
    }

    /// Factors each lane's precision and solves for its means. Returns half the log determinant of
    /// the effects' prior precision, and each level's precision.
    fn find_means(
        &self,
        space: &Space,
        points: &[&[f64]],
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<(Pack, Vec<Pack>)> {
        let log_roots = work.set_points(space, points);
        let precision = |level: usize| {
            from_fn(|lane| space.dispersion(points[lane.min(points.len() - 1)], level).recip())
        };
        let precisions: Vec<Pack> = (0..self.levels.len()).map(precision).collect();
        work.factors.start_each(
            &work.ridges,
            self.levels.iter().map(|level| &level.gram).zip(precisions.iter().copied()),
        );
        work.factors.factor(runtime)?;
        work.means
            .iter_mut()
            .zip(&self.prior_force)
            .for_each(|(mean, &force)| *mean = [force; LANES]);
        for (level, &precision) in self.levels.iter().zip(&precisions) {
            add_to_all(&mut work.means, precision, &level.force);
        }
        work.factors.forward(&mut work.means);
        work.factors.backward(&mut work.means);
        Ok((log_roots, precisions))
    }

    /// Leaves the factors and the means in `work`, and in its first spare vector the whitened step
    /// that the means still lack.
    fn solve(
        &self,
        space: &Space,
        points: &[&[f64]],
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<Solved> {
        let (log_roots, precisions) = self.find_means(space, points, work, runtime)?;
        let Work { factors, ridges, means, spare: [step, change, image], .. } = work;
        let mut steps = 0..3;
        loop {
            ridges.apply(means, image);
            let (prior, pulled) = (dots(means, image), dot_with_all(means, &self.prior_force));
            let mut misfit: Pack = from_fn(|k| 0.5 * prior[k] - pulled[k]);
            let unit = sum_error((means.len() + self.design.sources.len()) as f64);
            let mut doubt: Pack = from_fn(|k| unit * (prior[k] + pulled[k].abs()));
            step.iter_mut()
                .zip(&self.prior_force)
                .for_each(|(step, &force)| *step = [force; LANES]);
            add_multiples(step, [-1.0; LANES], image);
            change.copy_from_slice(means);
            add_to_all(change, [-1.0; LANES], &self.reference);
            let mut levels = Vec::with_capacity(self.levels.len());
            for (level, &precision) in self.levels.iter().zip(&precisions) {
                level.gram.apply(change, image);
                let (bent, pulled) = (dots(change, image), dot_with_all(change, &level.pull));
                let left: Pack =
                    from_fn(|k| level.squares - level.least - 2.0 * pulled[k] + bent[k]);
                add_to_all(step, precision, &level.pull);
                add_multiples(step, precision.map(|precision| -precision), image);
                image
                    .iter_mut()
                    .zip(&*change)
                    .for_each(|(square, change)| *square = change.map(|own| own * own));
                let sizes = dot_with_all(image, &level.doubts);
                misfit = from_fn(|k| misfit[k] + 0.5 * precision[k] * left[k]);
                doubt = from_fn(|k| doubt[k] + precision[k] * (sizes[k] + unit * level.squares));
                levels.push([precision, left]);
            }
            factors.forward(step);
            let decrement = dots(step, step);
            if decrement.iter().any(|&own| own > SETTLED) && steps.next().is_some() {
                factors.backward(step);
                add_multiples(means, [1.0; LANES], step);
                continue;
            }
            let value = from_fn(|k| {
                let noise: f64 = self
                    .levels
                    .iter()
                    .zip(&precisions)
                    .map(|(level, own)| 0.5 * level.rank * own[k].ln())
                    .sum();
                let parts = [
                    self.log_constant,
                    noise,
                    log_roots[k],
                    -factors.log_determinant(k),
                    -misfit[k],
                    0.5 * decrement[k],
                ];
                doubt[k] += 8.0 * UNIT_ERROR * parts.iter().map(|part| part.abs()).sum::<f64>();
                parts.iter().sum()
            });
            return Ok(Solved { value, misfit, doubt, decrement, levels });
        }
    }

    /// Up to [`LANES`] anchors. One that rounding swamps is an error of its own.
    pub fn anchors(
        &self,
        space: &Space,
        requests: &[Request],
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<Vec<Result<Anchor>>> {
        let points: Vec<&[f64]> = requests.iter().map(|request| &request.point[..]).collect();
        let solved = self.solve(space, &points, work, runtime)?;
        work.factors.invert(runtime)?;
        let (errors, sums) = (work.factors.error(&work.errors, true), work.sums(space));
        let traces: Vec<Pack> =
            self.levels.iter().map(|level| work.factors.trace(&level.gram)).collect();
        let prior_at_zero = 0.5 * dot(&self.design.prior_shift, &self.design.prior_shift);
        let anchor = |(lane, request): (usize, &Request)| {
            let (value, error, doubt) = (solved.value[lane], errors[lane], solved.doubt[lane]);
            if !(0.0..=MOST_ROUNDING).contains(&error) {
                return None;
            }
            // The rounding in the gradient is at most that of its terms, in the norm of the inverse.
            let miss = solved.decrement[lane].sqrt() + (error * doubt).sqrt();
            let mut anchor =
                Anchor::new(request.point.clone(), value + error + doubt + miss * miss, value);
            anchor.bare = anchor.constant + solved.misfit[lane] + prior_at_zero;
            for (k, (level, [precision, left])) in
                self.levels.iter().zip(&solved.levels).enumerate()
            {
                let ([lower, _], precision) =
                    (request.intervals[space.noises.start + k].ends(), precision[lane]);
                let (floor, misfit) =
                    (level.borrowed * lower * lower, (precision * left[lane]).max(0.0));
                let (room, slip) =
                    (precision.recip() - floor, 2.0 * doubt + miss * (2.0 * misfit.sqrt() + miss));
                let weight = room * precision * (level.rank - precision * traces[k][lane]).max(0.0);
                let upper = request.intervals[space.noises.start + k].ends()[1];
                let most_log = 2.0 * (upper.ln() - lower.ln()) - (-level.borrowed).ln_1p();
                let allowance =
                    (error + sum_error(work.means.len() as f64) * level.rank) * most_log;
                anchor.constant += 0.5 * (slip - misfit) + allowance;
                anchor.bare += allowance;
                anchor.noises.push(Noise {
                    slope: precision * (misfit + slip),
                    weight,
                    floor,
                    room,
                });
            }
            let floors: Vec<f64> = anchor.noises.iter().map(|noise| noise.floor).collect();
            let information = |term: usize| {
                let each = self
                    .levels
                    .iter()
                    .zip(&floors)
                    .map(|(level, floor)| level.information[term] / floor);
                space.terms.len() as f64 * each.sum::<f64>()
            };
            sums.add_terms((space, lane), information, [miss, error], &mut anchor)?;
            (anchor.constant + anchor.noises.iter().map(|noise| noise.slope).sum::<f64>())
                .is_finite()
                .then_some(anchor)
        };
        Ok(requests
            .iter()
            .enumerate()
            .map(|request| anchor(request).ok_or_else(beyond_precision))
            .collect())
    }

    /// The posterior mean at a point, as a draw.
    pub fn mode(
        &self,
        space: &Space,
        point: &[f64],
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        self.solve(space, &[point], work, runtime)?;
        self.design.coefficients(&memory::collect(work.means.iter().map(|means| means[0]))?)
    }

    /// Tests up to [`LANES`] points, each with its `h`, and completes the draws of those that pass.
    pub fn test(
        &self,
        space: &Space,
        (points, bounds): (&[&[f64]], &[f64]),
        work: &mut Work,
        random: &mut Random,
        runtime: &Runtime,
    ) -> Result<Vec<Outcome>> {
        let Solved { value, doubt, .. } = self.solve(space, points, work, runtime)?;
        let (errors, [step, draws, _]) = (work.factors.error(&work.errors, false), &mut work.spare);
        let mut passed = Vec::new();
        for (lane, bound) in bounds.iter().enumerate() {
            if !value[lane].is_finite() {
                return Err(beyond_precision());
            }
            guard(value[lane] - bound, doubt[lane] + errors[lane])?;
            let chance = (value[lane] - bound).exp();
            passed.push((chance, uniform(random) <= chance));
            if passed[lane].1 {
                step.iter_mut()
                    .for_each(|step| step[lane] += random.sample::<f64, _>(StandardNormal));
            }
        }
        if passed.iter().any(|passed| passed.1) {
            work.factors.backward(step);
            add_multiples(step, [1.0; LANES], &work.means);
            self.design.changes(step.as_flattened(), draws.as_flattened_mut());
        }
        let outcome = |(lane, (estimate, passed)): (usize, (f64, bool))| {
            let draw =
                passed.then(|| memory::collect(draws.iter().map(|draw| draw[lane]))).transpose()?;
            Ok(Outcome { estimate, draw: draw.map(|changes| self.design.displaced(changes)) })
        };
        passed.into_iter().enumerate().map(outcome).collect()
    }
}
