//! A group term's part of a density without constraints.

use super::scale::Scale;
use crate::error::{Result, ensure};
use crate::math::vector::{add_scaled, dot};
use crate::model::groups::Placed;
use crate::model::prior::{Lkj, TermPrior};
use std::ops::Range;

/// What a point holds for a group effect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// The effect.
    Centred,
    /// The effect, whitened by its covariance.
    NonCentred,
}

/// A stretch of rows shorter than this does not repay a call of a vector kernel.
const LONG_RUN: usize = 64;

pub(super) struct Term {
    form: Form,
    /// Its effects' places in a point.
    span: Range<usize>,
    /// Each stretch of rows that have one level, and its first effect's place.
    runs: Vec<(Range<usize>, usize)>,
    columns: Vec<Vec<f64>>,
    pub scales: Vec<Scale>,
    /// For a correlated pair, the correlation's place in a point and its prior.
    correlation: Option<(usize, Lkj)>,
}

impl Term {
    /// For the model's rows `sources`. Its unknowns take the next places in a point of this size.
    pub fn new(
        Placed { term, effects: span, .. }: Placed,
        prior: &TermPrior,
        sources: &[u32],
        form: Form,
        size: &mut usize,
    ) -> Result<Self> {
        ensure!(term.side() <= 2, Unsupported, "the peers' terms have at most one correlation");
        let mut runs: Vec<(Range<usize>, usize)> = Vec::new();
        for (i, &row) in sources.iter().enumerate() {
            let place = span.start + term.level[row as usize] as usize * term.width;
            match runs.last_mut() {
                Some((rows, last)) if *last == place => rows.end += 1,
                _ => runs.push((i..i + 1, place)),
            }
        }
        let column = |k| sources.iter().map(|&row| term.values_of(row as usize)[k]).collect();
        let scales = prior.scales.iter().map(|&scale| Scale::new(scale, size)).collect();
        let correlation = (term.side() == 2).then_some((*size, prior.correlation));
        *size += term.side() - 1;
        let columns = (0..term.width).map(column).collect();
        Ok(Self { form, span, runs, columns, scales, correlation })
    }

    /// The correlation, or 0, and the root of one less its square.
    fn correlation(&self, point: &[f64]) -> (f64, f64) {
        let rho = self.correlation.map_or(0.0, |(at, lkj)| (1.0 - lkj.least) * point[at].tanh());
        (rho, (1.0 - rho * rho).sqrt())
    }

    /// Writes the effects at their places.
    fn effects(&self, point: &[f64], out: &mut [f64]) {
        let (own, out) = (&point[self.span.clone()], &mut out[self.span.clone()]);
        if self.form == Form::Centred {
            return out.copy_from_slice(own);
        }
        let first = self.scales[0].at(point).0;
        let Some(second) = self.scales.get(1).map(|scale| scale.at(point).0) else {
            return out.iter_mut().zip(own).for_each(|(effect, u)| *effect = first * u);
        };
        let (rho, rest) = self.correlation(point);
        for (effects, u) in out.chunks_exact_mut(2).zip(own.chunks_exact(2)) {
            effects.copy_from_slice(&[first * u[0], second * (rho * u[0] + rest * u[1])]);
        }
    }

    /// Writes the effects, and each unknown scale and correlation.
    pub fn parameters(&self, point: &[f64], out: &mut [f64]) {
        self.effects(point, out);
        self.scales.iter().for_each(|scale| scale.write(point, out));
        if let Some((place, _)) = self.correlation {
            out[place] = self.correlation(point).0;
        }
    }

    /// Adds each row's effects to `eta`. `spare` is as long as a point.
    pub fn add_effects(&self, point: &[f64], spare: &mut [f64], eta: &mut [f64]) {
        self.effects(point, spare);
        for (k, column) in self.columns.iter().enumerate() {
            for (rows, place) in &self.runs {
                let (effect, values) = (spare[place + k], &column[rows.clone()]);
                eta[rows.clone()].iter_mut().zip(values).for_each(|(eta, x)| *eta += effect * x);
            }
        }
    }

    /// The energy of its prior. Writes its part of the gradient, given the slopes in each `eta`.
    pub fn energy(&self, point: &[f64], slopes: &[f64], gradient: &mut [f64]) -> f64 {
        gradient[self.span.clone()].fill(0.0);
        for (k, column) in self.columns.iter().enumerate() {
            for (rows, place) in &self.runs {
                let (slopes, values) = (&slopes[rows.clone()], &column[rows.clone()]);
                gradient[place + k] += match rows.len() {
                    LONG_RUN.. => dot(slopes, values),
                    _ => slopes.iter().zip(values).map(|(slope, x)| slope * x).sum(),
                };
            }
        }
        match self.correlation {
            None => self.single_energy(point, gradient),
            Some((place, lkj)) => self.pair_energy(place, lkj, point, gradient),
        }
    }

    /// In this and the next, `gradient` starts with the likelihood's slope in each effect.
    fn single_energy(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let (scale, effects) = (self.scales[0].at(point), &point[self.span.clone()]);
        let unit = if self.form == Form::Centred { 1.0 } else { scale.0 };
        let (own, count) = (&mut gradient[self.span.clone()], effects.len() as f64);
        own.iter_mut().for_each(|slope| *slope *= unit);
        let precision = (unit / scale.0).powi(2);
        let square = precision * dot(effects, effects);
        let (log_width, slope) = match self.form {
            Form::Centred => (count * scale.0.ln(), count - square),
            Form::NonCentred => (0.0, dot(effects, own)),
        };
        add_scaled(own, precision, effects);
        0.5 * square + log_width + self.scales[0].energy(scale, slope, gradient)
    }

    fn pair_energy(&self, place: usize, lkj: Lkj, point: &[f64], gradient: &mut [f64]) -> f64 {
        let scales = [self.scales[0].at(point), self.scales[1].at(point)];
        let ([first, second], (rho, rest)) = (scales.map(|at| at.0), self.correlation(point));
        // The slopes are in the log of each scale, and in the correlation.
        let (mut energy, mut slopes, lean) = (0.0, [0.0; 3], rho / rest);
        let pairs = point[self.span.clone()].chunks_exact(2);
        for (held, own) in pairs.zip(gradient[self.span.clone()].chunks_exact_mut(2)) {
            let (u, v, parts);
            if self.form == Form::Centred {
                let w = held[1] / second;
                u = held[0] / first;
                v = (w - rho * u) / rest;
                own[0] += (u - lean * v) / first;
                own[1] += v / (rest * second);
                let bend = (v * (lean * v - u) - lean) / rest;
                parts = [1.0 - u * (u - lean * v), 1.0 - v * w / rest, bend];
            } else {
                (u, v) = (held[0], held[1]);
                let (one, other) = (own[0] * first, own[1] * second);
                own.copy_from_slice(&[one + rho * other + u, rest * other + v]);
                parts = [one * u, other * (rho * u + rest * v), other * (u - lean * v)];
            }
            energy += 0.5 * (u * u + v * v);
            slopes.iter_mut().zip(parts).for_each(|(slope, part)| *slope += part);
        }
        if self.form == Form::Centred {
            energy += (self.span.len() / 2) as f64 * (first * second * rest).ln();
        }
        let (tanh, power) = (point[place].tanh(), 2.0 * (lkj.shape - 1.0));
        let stretch = (1.0 - lkj.least) * (1.0 - tanh * tanh);
        gradient[place] = (slopes[2] + power * lean / rest) * stretch + 2.0 * tanh;
        energy -= power * rest.ln() + stretch.ln();
        energy + (0..2).map(|k| self.scales[k].energy(scales[k], slopes[k], gradient)).sum::<f64>()
    }
}
