//! The parameters that boxes cut up: each term's standard deviations and correlations, and then the
//! root of each dispersion. A *point* has a value for each, and a fixed one has an axis of no width.

use super::axis::{Axis, Exact, Interval, Kind};
use crate::error::Result;
use crate::math::lkj::log_normaliser;
use crate::math::small::{Square, with_side};
use crate::math::sparse::{Gram, LANES, Ridges, Run};
use crate::model::posterior::grouped::GroupedDesign;
use crate::model::prior::{Lkj, Scales};
use std::ops::Range;

/// Makes a bound on an eigenvalue safe from the cancellation in a variance.
const SAFETY: f64 = 1.0 + 1e-6;

/// The fall in an observation's saturated log-likelihood at the knee of its dispersion.
const KNEE_FALL: f64 = 0.15;

pub(super) struct Term {
    pub side: usize,
    pub parameters: Range<usize>,
    /// Its effects in the design's inner coordinates, and those of one level.
    pub span: Range<usize>,
    width: usize,
    pub lkj: Lkj,
    /// `U`, where `U'U` is the shape of the covariance that it borrows from the noise.
    shape: Vec<f64>,
}

impl Term {
    /// Its shape is the inverse of the mean information on a block of effects.
    fn shaped<const N: usize>(mut self, gram: &Gram, widest: impl Fn(usize) -> f64) -> Self {
        let mean = Square::<N>::from_fn(|i, j| {
            self.starts().map(|start| gram.near_diagonal(start + i, start + j)).sum::<f64>()
                / self.blocks()
        });
        let floor = Square::diagonal(|i| 1e-6 * mean.0[i][i] + (1e3 * widest(i)).powi(-2));
        let root = (mean + floor).cholesky().unwrap_or(Square::identity());
        self.shape = root.lower_inverse().entries().to_vec();
        self
    }

    pub fn blocks(&self) -> f64 {
        (self.span.len() / self.side) as f64
    }

    pub fn starts(&self) -> impl Iterator<Item = usize> + use<> {
        self.span.clone().step_by(self.side)
    }

    /// A bound on the greatest eigenvalue of a level's information, in the units of the shape. No
    /// eigenvalue of `n` is more than `sqrt(n - 1)` of their standard deviations above their mean.
    pub fn most_information(&self, gram: &Gram) -> f64 {
        let (count, mut most) = (self.width as f64, 1e-100f64);
        for level in self.span.clone().step_by(self.width) {
            let (mut sum, mut squares) = (0.0, 0.0);
            let blocks = (level..level + self.width).step_by(self.side);
            for (a, b) in blocks.flat_map(|a| (level..=a).step_by(self.side).map(move |b| (a, b))) {
                with_side!(self.side, N => {
                    let block = Square::<N>::from_fn(|i, j| gram.near_diagonal(a + i, b + j));
                    let block = block.congruent(&Square::read(&self.shape));
                    sum += if a == b { block.trace() } else { 0.0 };
                    squares += if a == b { 1.0 } else { 2.0 } * block.dot(&block);
                });
            }
            let variance = (squares / count - (sum / count).powi(2)).max(0.0);
            let own = sum / count + ((count - 1.0) * variance).sqrt();
            most = if own.is_nan() { f64::INFINITY } else { most.max(own) };
        }
        most * SAFETY
    }

    /// `S`, given [`Self::most_information`] times the number of terms, which share the noise.
    pub fn borrowed<const N: usize>(&self, information: f64) -> Square<N> {
        let shape = Square::read(&self.shape);
        shape.t() * shape * information.recip()
    }

    /// As [`Self::borrowed`], but not so far above the covariance at a point that it leaves no digits of it.
    pub fn borrowed_at<const N: usize>(&self, information: f64, point: &[f64]) -> Square<N> {
        let (unit, own) = (self.borrowed::<N>(1.0), &point[self.parameters.clone()]);
        self.borrowed(
            (0..N).fold(information, |least, k| least.max(1e-6 * unit.0[k][k] / own[k] / own[k])),
        )
    }

    /// Sets one lane of the term's run to its precision at a point. Returns half the log determinant
    /// of all its blocks.
    fn set_precision(&self, point: &[f64], ridges: &mut Ridges, run: usize, lane: usize) -> f64 {
        with_side!(self.side, N => {
            let root = Square::<N>::precision_root(&point[self.parameters.clone()]);
            let root = root.unwrap_or(Square::identity() * f64::NAN);
            ridges.set(run, lane, (root * root.t()).entries());
            self.blocks() * root.log_diagonal()
        })
    }

    /// The log of the LKJ prior's kernel, which is minus infinity outside its cut.
    fn log_kernel<const N: usize>(&self, point: &[f64]) -> f64 {
        let values = Square::<N>::correlation(&point[self.parameters.start + N..]).eigen().0;
        match N == 2 || values.iter().all(|&value| value >= self.lkj.least) {
            true => (self.lkj.shape - 1.0) * values.iter().product::<f64>().ln(),
            false => f64::NEG_INFINITY,
        }
    }
}

pub(super) struct Space {
    pub axes: Vec<Axis>,
    pub terms: Vec<Term>,
    /// The axes of the dispersions.
    pub noises: Range<usize>,
    fixed_dispersion: Option<f64>,
    /// The log of the LKJ priors' constants.
    pub log_constant: f64,
}

impl Space {
    /// `gram` is about the information in the rows, and `exact` has a factor for each dispersion.
    pub fn new(
        design: &GroupedDesign,
        (scales, fixed_dispersion): (&Scales, Option<f64>),
        gram: &Gram,
        exact: Vec<Exact>,
    ) -> Self {
        let (mut axes, mut terms, mut log_constant) = (Vec::new(), Vec::new(), 0.0);
        for ((placed, span), prior) in design.model.layout().zip(&design.spans).zip(scales.groups) {
            let (side, width, lkj) = (placed.term.side(), placed.term.width, prior.correlation);
            let term = Term {
                side,
                parameters: placed.parameters,
                span: span.clone(),
                width,
                lkj,
                shape: Vec::new(),
            };
            let term =
                with_side!(side, N => term.shaped::<N>(gram, |k| prior.scales[k].bounds().1));
            let information = term.most_information(gram);
            for (k, &prior) in prior.scales.iter().enumerate() {
                let knee =
                    0.5 * with_side!(side, N => term.borrowed::<N>(information).0[k][k]).sqrt();
                axes.push(Axis::new(Kind::Scale {
                    prior,
                    knee: knee.max(1e-150),
                    exact: Exact::None,
                }));
            }
            axes.resize_with(term.parameters.end, || {
                Axis::new(Kind::Correlation { most: 1.0 - lkj.least })
            });
            log_constant -= log_normaliser(side, lkj.shape, lkj.least);
            terms.push(term);
        }
        let noises = axes.len()..axes.len() + exact.len();
        let priors = std::iter::once(&scales.dispersion).chain(&scales.further_dispersions);
        for (&prior, exact) in priors.zip(exact) {
            // Counts show no overdispersion while their saturated log-likelihood stays near Poisson's.
            let (mut knee, upper) = prior.bounds();
            if let Exact::Saturated(saturated) = &exact {
                let level = saturated.at(knee * knee) - KNEE_FALL * design.model.observations();
                while 2.0 * knee < upper && saturated.at(4.0 * knee * knee) > level {
                    knee *= 2.0;
                }
            }
            axes.push(Axis::new(Kind::Scale { prior, knee, exact }));
        }
        Self { axes, terms, noises, fixed_dispersion, log_constant }
    }

    /// A box's intervals, from their numbers.
    pub fn intervals(&self, sides: &[u32]) -> Vec<&Interval> {
        self.axes.iter().zip(sides).map(|(axis, &side)| axis.interval(side)).collect()
    }

    pub fn unknowns(&self) -> usize {
        self.axes.iter().filter(|axis| axis.interval(0).width() > 0.0).count()
    }

    pub fn dispersion(&self, point: &[f64], level: usize) -> f64 {
        self.fixed_dispersion
            .filter(|_| level == 0)
            .unwrap_or(point[self.noises.start + level].powi(2))
    }

    /// The log density of the correlations.
    pub fn log_kernels(&self, point: &[f64]) -> f64 {
        let correlated = self
            .terms
            .iter()
            .filter(|term| term.side > 1 && (term.side > 2 || term.lkj.shape != 1.0));
        let kernels =
            correlated.map(|term| with_side!(term.side, N => term.log_kernel::<N>(point)));
        self.log_constant + kernels.sum::<f64>()
    }

    /// The log density of the prior in the axes' coordinates, times the exact factors.
    pub fn log_density(&self, point: &[f64]) -> f64 {
        let axes = self.axes.iter().zip(point).map(|(axis, &value)| axis.log_density(value));
        self.log_kernels(point) + axes.sum::<f64>()
    }

    pub fn ridges(&self, design: &GroupedDesign) -> Result<Ridges> {
        let run = |term: &Term| Run {
            span: term.span.clone(),
            side: term.side,
            matrix: vec![[0.0; LANES]; term.side * term.side],
        };
        Ok(Ridges {
            runs: self.terms.iter().map(run).collect(),
            border: design.prior_precision.copy()?,
        })
    }

    /// Sets one lane's prior precision at a point. Returns half the log determinant of the effects'.
    pub fn set_precisions(&self, point: &[f64], ridges: &mut Ridges, lane: usize) -> f64 {
        self.terms
            .iter()
            .enumerate()
            .map(|(run, term)| term.set_precision(point, ridges, run, lane))
            .sum()
    }

    /// A point with no standard deviation above another's, or above its prior's peak if there is none.
    pub fn lowered(&self, point: &[f64], other: Option<&[f64]>) -> Vec<f64> {
        let value = |(k, axis): (usize, &Axis)| match &axis.kind {
            Kind::Scale { prior, .. } if k < self.noises.start => {
                point[k].min(other.map_or(prior.peak().0, |other| other[k]))
            }
            _ => point[k],
        };
        self.axes.iter().enumerate().map(value).collect()
    }

    /// Where to put a box's anchor. A bound grows far faster above its anchor than below, so in a
    /// wide side that is near the top. It need not be inside the box, and keeps clear of singular matrices.
    pub fn anchor_point(&self, intervals: &[&Interval]) -> Vec<f64> {
        let mut point: Vec<f64> = intervals.iter().map(|interval| interval.middle).collect();
        for term in &self.terms {
            let (start, split) = (term.parameters.start, term.parameters.start + term.side);
            for (value, side) in point[start..split].iter_mut().zip(&intervals[start..]) {
                *value = value.max(0.5 * side.ends()[1]);
            }
            let reach: f64 =
                intervals[split..term.parameters.end].iter().map(|side| side.width()).sum();
            let wanted = term.lkj.least.max(if term.side > 2 { 0.1 * reach.min(2.0) } else { 0.0 });
            let correlations = &mut point[split..term.parameters.end];
            let least = with_side!(term.side, N => Square::<N>::correlation(correlations).least_eigenvalue());
            if least < wanted {
                correlations.iter_mut().for_each(|value| *value *= (1.0 - wanted) / (1.0 - least));
            }
        }
        point
    }
}
