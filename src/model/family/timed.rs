//! The families of `survreg`: a time or its logarithm is the linear predictor plus a scale times a
//! standard error term, and may be censored.
//!
//! That term is `z = a (u - offset) - x'g`, for the reciprocal `a` of the scale and the coefficients
//! `g` over the scale. It is linear in those, and so the loss is convex.

use super::extension::{Added, Extension, Point, Traits, from_lower};
use super::{Dispersion, Family, Link, Record, Weight, gaussian, poisson};
use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::qr::triangle;
use crate::math::random::Random;
use crate::memory;
use crate::model::Model;
use crate::model::emitted::{Emitter, Line};
use crate::model::loss::LossKind;
use crate::model::observations::Censoring;
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};
use std::f64::consts::PI;

pub(super) static WEIBULL: Record = Record {
    name: "Weibull",
    key: c"weibull",
    links: poisson::QUASI.links,
    allows: |y| y > 0.0 && y.is_finite(),
    range: "a finite time greater than 0 (a time of 0 has no logarithm: drop the row, give it the \
            least time that could have been recorded, or use the Cox family)",
    means: (0.0, f64::INFINITY),
    counts: false,
    dispersion: Dispersion::Unit,
    weight: Weight::Power,
    extension: Some(&Timed { noise: Noise::Extreme, logs: true, scaled: true }),
};

pub(super) static EXPONENTIAL: Record = Record {
    name: "exponential",
    key: c"exponential",
    extension: Some(&Timed { noise: Noise::Extreme, logs: true, scaled: false }),
    ..WEIBULL
};

pub(super) static LOGNORMAL: Record = Record {
    name: "log-normal",
    key: c"lognormal",
    extension: Some(&Timed { noise: Noise::Normal, logs: true, scaled: true }),
    ..WEIBULL
};

pub(super) static LOGLOGISTIC: Record = Record {
    name: "log-logistic",
    key: c"loglogistic",
    extension: Some(&Timed { noise: Noise::Logistic, logs: true, scaled: true }),
    ..WEIBULL
};

pub(super) static CENSORED_GAUSSIAN: Record = Record {
    name: "censored Gaussian",
    key: c"censored_gaussian",
    dispersion: Dispersion::Unit,
    weight: Weight::Power,
    extension: Some(&Timed { noise: Noise::Normal, logs: false, scaled: true }),
    ..gaussian::FAMILY
};

/// The default standard deviation of `a`, over a least-squares estimate of it.
const WIDTH: f64 = 2.5;
/// Group terms and smooths may explain much more than the estimate knows of.
const GROUPED_WIDENING: f64 = 4.0;
/// The estimate of the scale is at least this share of the response's spread.
const FINEST: f64 = 1e-6;
/// An estimate needs this many degrees of freedom.
const FEWEST_DEGREES: f64 = 3.0;

#[derive(Clone, Copy)]
enum Noise {
    /// The logarithm of a standard exponential.
    Extreme,
    Normal,
    Logistic,
}

struct Timed {
    noise: Noise,
    logs: bool,
    scaled: bool,
}

impl Timed {
    /// The loss in `z` of one observation, and what its log-likelihood has besides.
    fn loss(&self, censoring: Censoring, weight: f64) -> (LossKind, [f64; 2], f64) {
        let binary = match self.noise {
            Noise::Extreme => LossKind::Cloglog,
            Noise::Normal => LossKind::Probit,
            Noise::Logistic => LossKind::Logit,
        };
        match (censoring, self.noise) {
            (Censoring::None, Noise::Extreme) => (LossKind::Poisson, [weight, weight], 0.0),
            (Censoring::Right, Noise::Extreme) => (LossKind::Poisson, [weight, 0.0], 0.0),
            (Censoring::None, Noise::Normal) => {
                (LossKind::Gaussian, [weight, 0.0], -weight * HALF_LOG_TAU)
            }
            (Censoring::None, Noise::Logistic) => (binary, [weight, weight], 0.0),
            (Censoring::Right, _) => (binary, [0.0, weight], 0.0),
            (Censoring::Left, _) => (binary, [weight, 0.0], 0.0),
        }
    }

    fn linked(&self, y: f64) -> f64 {
        if self.logs { y.ln() } else { y }
    }

    /// `u - offset`.
    fn level(&self, model: &Model, row: usize) -> f64 {
        self.linked(model.response[row]) - model.offset[row]
    }

    /// The mean and the standard deviation of the levels, which is never 0.
    fn spread(&self, model: &Model) -> (f64, f64) {
        let mean = model.average(|row| self.level(model, row));
        let sd = model.average(|row| (self.level(model, row) - mean).powi(2)).sqrt();
        (mean, if sd > 1e-12 * mean.abs() { sd } else { mean.abs().max(1.0) })
    }

    /// A rough scale, as if nothing were censored: what the columns or a term's levels leave.
    fn rough_scale(&self, model: &Model) -> Result<f64> {
        let ((_, sd), rows, size) = (self.spread(model), model.counted_rows()?, model.columns());
        let total: f64 = model.weights.iter().sum();
        let fill = |k: usize, out: &mut [f64]| {
            let row = rows[k];
            out[..size].copy_from_slice(model.x().row(row));
            out[size] = self.level(model, row);
            out.iter_mut().for_each(|entry| *entry *= (model.weights[row] / total).sqrt());
        };
        let mut least = sd;
        let mut offer = |square: f64, used: usize| {
            let degrees = rows.len() as f64 - used as f64;
            if degrees >= FEWEST_DEGREES && square > (FINEST * sd).powi(2) {
                least = least.min((square * rows.len() as f64 / degrees).sqrt());
            }
        };
        if rows.len() > size {
            let left =
                triangle((rows.len(), size + 1), fill, &Runtime::default())?.lower[(size, size)];
            offer(left * left, size);
        }
        for term in model.terms() {
            let mut sums = memory::filled(term.levels, (0.0, 0.0))?;
            for &row in &rows {
                let (weight, sum) = &mut sums[term.level[row] as usize];
                (*weight, *sum) = (
                    *weight + model.weights[row],
                    *sum + model.weights[row] * self.level(model, row),
                );
            }
            let square = model.average(|row| {
                let (weight, sum) = sums[term.level[row] as usize];
                (self.level(model, row) - sum / weight).powi(2)
            });
            offer(square, sums.iter().filter(|sums| sums.0 > 0.0).count());
        }
        Ok(least)
    }

    fn widening(model: &Model) -> f64 {
        if model.terms().is_empty() { 1.0 } else { GROUPED_WIDENING }
    }

    fn scale(&self, at: Point) -> f64 {
        at.added.first().copied().unwrap_or(1.0)
    }
}

impl Extension for Timed {
    fn traits(&self) -> Traits {
        let added = if self.scaled { Added::Scale } else { Added::Nothing };
        Traits { added, censoring: true, ..Traits::GLM }
    }

    fn emit(&self, model: &Model, out: &mut Emitter) -> Result<()> {
        let (size, mut seen) = (model.columns(), [0.0; 3]);
        for row in model.counted_rows()? {
            let (censoring, weight) = (model.censoring(row), model.weights[row]);
            let (kind, terms, constant) = self.loss(censoring, weight);
            seen[censoring as usize] += weight;
            out.constant += constant;
            if self.logs && censoring == Censoring::None {
                out.constant -= weight * model.response[row].ln();
            }
            let level = self.level(model, row);
            let line = Line::new(kind, terms).at(if self.scaled { 0.0 } else { level });
            out.of_row(row, -1.0, line)?[size..].fill(level);
        }
        let [events, right, left] = seen;
        ensure!(
            events > 0.0 || right.min(left) > 0.0,
            InvalidData,
            "the data have no events: every time is censored on one side, so the prior alone would \
             decide the fit; check how the events are coded"
        );
        if self.scaled {
            // In these units `a` is 1 or more, unless most times are censored.
            let (_, unit) = self.spread(model);
            out.constant -= events * unit.ln();
            let line = match events > 0.0 {
                true => Line::barrier([events, 0.0]),
                false => Line::wall(0.0, 1.0),
            };
            out.free(line)?[size] = unit;
        }
        Ok(())
    }

    fn stand_in(&self, model: &Model) -> Result<Model> {
        let levels = (0..model.rows()).map(|row| self.level(model, row));
        if !self.scaled {
            let events = (0..model.rows()).map(|row| model.censoring(row) != Censoring::Right);
            let events = memory::collect(events.map(f64::from))?;
            let counts = model.glm((Family::Poisson, Link::Log), model.x(), &events)?;
            return counts.with_offset(&memory::collect(levels)?);
        }
        let scale = self.rough_scale(model)?;
        let levels = memory::collect(levels.map(|level| level / scale))?;
        model.glm((Family::Gaussian, Link::Identity), model.x(), &levels)
    }

    /// The stand-in's mean is that of `g` at the rough scale, and it moves in proportion to `a`. So
    /// the prior does not depend on the origin of the response.
    fn default_normal(&self, model: &Model, of_stand_in: Normal) -> Result<Normal> {
        let (Normal { mean, root, .. }, size) = (of_stand_in, model.columns());
        if !self.scaled {
            let mean: Vec<f64> = mean.iter().map(|rate| -rate).collect();
            return from_lower(&mean, |i, j| root.lower[(i, j)]);
        }
        let (widening, scale) = (Self::widening(model), self.rough_scale(model)?);
        let mut joint = memory::array(size + 1, size + 1)?;
        for ((i, j), out) in joint.indexed_iter_mut() {
            *out = widening
                * match (i < size, j < size) {
                    (true, true) => root.lower[(i, j)],
                    (true, false) => WIDTH * mean[i],
                    (false, true) => 0.0,
                    (false, false) => WIDTH / scale,
                };
        }
        Normal::from_root(&vec![0.0; size + 1], joint.view())
    }

    fn with_added(&self, model: &Model, normal: &Normal) -> Result<Normal> {
        let (size, width) =
            (model.columns(), Self::widening(model) * WIDTH / self.rough_scale(model)?);
        from_lower(&[&normal.mean[..], &[0.0]].concat(), |i, j| match i < size {
            true => normal.root.lower[(i, j)],
            false => f64::from(i == j) * width,
        })
    }

    fn log_density(&self, at: Point, y: f64, censoring: Censoring) -> f64 {
        if self.logs && y <= 0.0 {
            return if censoring == Censoring::Right { 0.0 } else { f64::NEG_INFINITY };
        }
        let (scale, (kind, terms, constant)) = (self.scale(at), self.loss(censoring, 1.0));
        let z = (self.linked(y) - at.eta[0]) / scale;
        let stretch = match censoring {
            Censoring::None => scale.ln() + if self.logs { y.ln() } else { 0.0 },
            Censoring::Right | Censoring::Left => 0.0,
        };
        constant - kind.parts(terms, z).value(z) - stretch
    }

    fn moments(&self, at: Point) -> Option<[f64; 2]> {
        let (eta, scale) = (at.eta[0], self.scale(at));
        if !self.logs {
            return Some([eta, scale * scale]);
        }
        let log_moment = |order: f64| match self.noise {
            Noise::Extreme => libm::lgamma(1.0 + order * scale),
            Noise::Normal => 0.5 * (order * scale).powi(2),
            Noise::Logistic if order * scale >= 1.0 => f64::INFINITY,
            Noise::Logistic => (PI * order * scale / (PI * order * scale).sin()).ln(),
        };
        let (first, second) = (log_moment(1.0), log_moment(2.0));
        let mean = (eta + first).exp();
        let ratio = if second.is_finite() { (second - 2.0 * first).exp_m1() } else { second };
        Some([mean, mean * mean * ratio])
    }

    fn simulate(&self, at: Point, random: &mut Random) -> Option<f64> {
        let mut extreme = || random.sample::<f64, _>(Exp1).ln();
        let z = match self.noise {
            Noise::Extreme => extreme(),
            Noise::Logistic => extreme() - extreme(),
            Noise::Normal => random.sample(StandardNormal),
        };
        let level = at.eta[0] + self.scale(at) * z;
        Some(if self.logs { level.exp().clamp(f64::MIN_POSITIVE, f64::MAX) } else { level })
    }
}
