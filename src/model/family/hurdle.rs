//! Poisson counts that cannot be 0, alone or behind a logit model of the zeros.

use super::extension::{CARRIER, Extension, Point, Traits, from_lower, log_chance};
use super::variates::count;
use super::{Family, Link, Record, poisson};
use crate::error::{Result, ensure};
use crate::math::matrix::Matrix;
use crate::math::random::Random;
use crate::math::stirling::log_poisson_peak;
use crate::memory;
use crate::model::emitted::{Emitter, Line};
use crate::model::loss::LossKind;
use crate::model::observations::Censoring;
use crate::model::prior::Normal;
use crate::model::{Model, Prior};
use crate::options::Options;
use rand::RngExt;

pub(super) static HURDLE: Record = Record {
    name: "hurdle Poisson",
    key: c"hurdle_poisson",
    links: poisson::QUASI.links,
    allows: |y| y.fract() == 0.0 && y >= 0.0,
    range: "a whole count of at least 0",
    extension: Some(&Positive { hurdle: true }),
    ..poisson::FAMILY
};

pub(super) static TRUNCATED: Record = Record {
    name: "truncated Poisson",
    key: c"truncated_poisson",
    allows: |y| y.fract() == 0.0 && y >= 1.0,
    range: "a whole count of at least 1 (with zeros, use the hurdle Poisson family)",
    extension: Some(&Positive { hurdle: false }),
    ..HURDLE
};

struct Positive {
    hurdle: bool,
}

impl Positive {
    /// The chances of a zero and of any other count.
    fn sides(&self, at: Point) -> [f64; 2] {
        match self.hurdle {
            true => [true, false].map(|zero| log_chance(LossKind::Logit, zero, at.eta[1]).exp()),
            false => [0.0, 1.0],
        }
    }
}

impl Extension for Positive {
    fn traits(&self) -> Traits {
        Traits { zero_part: self.hurdle, ..Traits::GLM }
    }

    fn emit(&self, model: &Model, out: &mut Emitter) -> Result<()> {
        for row in model.counted_rows()? {
            let (y, weight) = (model.response[row], model.weights[row]);
            if self.hurdle {
                let terms = LossKind::Logit.terms(f64::from(y == 0.0), weight);
                out.of_row(row, 1.0, Line::new(LossKind::Logit, terms).of_zeros())?;
            }
            if y > 0.0 {
                out.constant -= weight * libm::lgamma(y + 1.0);
                out.observed(row, 1.0, Line::new(LossKind::Truncated, [weight, weight * y]))?;
            }
        }
        Ok(())
    }

    fn stand_in(&self, model: &Model) -> Result<Model> {
        let size = model.columns() - model.zero_part().0;
        let x = Matrix::from_fn(model.rows(), size, |i, j| model.x()[(i, j)])?;
        let counts = model.glm((Family::Poisson, Link::Log), &x, &model.response)?;
        let rows = model.response.iter().zip(model.weights.iter());
        let weights = memory::collect(rows.map(|(&y, weight)| f64::from(y > 0.0) * weight))?;
        ensure!(
            weights.iter().any(|&weight| weight > 0.0),
            InvalidData("y"),
            "has no count above 0, so the prior alone would decide the model of the counts"
        );
        counts.with_weights(&weights)?.with_offset(&model.offset)
    }

    fn default_normal(&self, model: &Model, counts: Normal) -> Result<Normal> {
        if !self.hurdle {
            return Ok(counts);
        }
        let size = counts.mean.len();
        let x =
            Matrix::from_fn(model.rows(), model.zero_part().0, |i, j| model.x()[(i, size + j)])?;
        let is_zero = memory::collect(model.response.iter().map(|&y| f64::from(y == 0.0)))?;
        let zeros = model.glm(CARRIER, &x, &is_zero)?.without_groups();
        let zeros = Prior::default_for(&zeros, &Options::default().threads(1))?;
        let (zeros, _) = zeros.normal_at(1.0).expect("the default is normal");
        from_lower(&[&counts.mean[..], &zeros.mean].concat(), |i, j| match (i < size, j < size) {
            (true, _) => counts.root.lower[(i, j)],
            (false, true) => 0.0,
            (false, false) => zeros.root.lower[(i - size, j - size)],
        })
    }

    fn log_density(&self, at: Point, y: f64, _: Censoring) -> f64 {
        let side = if self.hurdle { log_chance(LossKind::Logit, y == 0.0, at.eta[1]) } else { 0.0 };
        if y == 0.0 {
            return side;
        }
        // As the fall from the saturated Poisson model, which keeps the digits of a large count.
        let step = at.eta[0] - y.ln();
        side + log_poisson_peak(y)
            - y * (step.exp_m1() - step)
            - log_chance(LossKind::Cloglog, true, at.eta[0])
    }

    fn moments(&self, at: Point) -> Option<[f64; 2]> {
        let (parts, [zero, some]) =
            (LossKind::Truncated.parts([1.0, 0.0], at.eta[0]), self.sides(at));
        let mean = parts.slope();
        Some([some * mean, some * (parts.curvature + zero * mean * mean)])
    }

    fn chances(&self, at: Point, out: &mut [f64]) {
        out.copy_from_slice(&self.sides(at));
    }

    /// Given that there is one, the first event of a Poisson process has a truncated exponential
    /// time, and the rest follow in the time that is left.
    fn simulate(&self, at: Point, random: &mut Random) -> Option<f64> {
        if random.random::<f64>() < self.sides(at)[0] {
            return Some(0.0);
        }
        let rate = at.eta[0].exp();
        let first = -(random.random::<f64>() * (-rate).exp_m1()).ln_1p();
        Some(1.0 + count((rate - first).max(0.0), random)?)
    }
}
