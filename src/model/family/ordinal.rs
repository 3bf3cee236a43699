//! Ordered categories, with a threshold between each two. Both families have rows in
//! `threshold - eta`, which gives the signs of `polr` and `clm`.

use super::binomial::{self, Binomial};
use super::extension::{Added, Extension, Point, Traits, from_lower, log_chance, pick};
use super::{Dispersion, Family, Link, Record, Weight};
use crate::error::Result;
use crate::math::random::Random;
use crate::math::vector::{add_transposed, dot};
use crate::memory;
use crate::model::Model;
use crate::model::emitted::{Emitter, Line};
use crate::model::loss::Logit;
use crate::model::observations::{Censoring, MAX_CATEGORIES};
use crate::model::prior::Normal;

pub(super) static CUMULATIVE: Record = Record {
    name: "cumulative",
    key: c"cumulative",
    links: &[(Link::Logit, &Binomial(Logit))],
    allows: |y| y.fract() == 0.0 && (0.0..MAX_CATEGORIES as f64).contains(&y),
    range: "a category, counted from 0 and below 1000",
    means: (0.0, f64::INFINITY),
    counts: false,
    dispersion: Dispersion::Unit,
    weight: Weight::Power,
    extension: Some(&Ordinal { cumulative: true }),
};

pub(super) static STOPPING_RATIO: Record = Record {
    name: "stopping-ratio",
    key: c"stopping_ratio",
    links: binomial::QUASI.links,
    extension: Some(&Ordinal { cumulative: false }),
    ..CUMULATIVE
};

/// The default standard deviation of a threshold about the mean linear predictor, in logits. The
/// outer ones of a rare category, or under a strong predictor, lie further out than an intercept.
const THRESHOLD_WIDTH: f64 = 4.0;

struct Ordinal {
    cumulative: bool,
}

impl Ordinal {
    /// The thresholds that a category's binary rows use, each with whether it is a hit.
    fn steps(&self, category: usize, thresholds: usize) -> impl Iterator<Item = (usize, bool)> {
        let first = if self.cumulative { category.saturating_sub(1) } else { 0 };
        (first..thresholds.min(category + 1)).map(move |k| (k, k == category))
    }

    /// The default given the coefficients, which may be none.
    fn around(model: &Model, mean: &[f64], root: impl Fn(usize, usize) -> f64) -> Result<Normal> {
        let size = mean.len();
        let centres: Vec<f64> = (0..size).map(|j| model.average(|i| model.x()[(i, j)])).collect();
        let lower = crate::math::matrix::Matrix::from_fn(size, size, &root)?;
        let mut shared = vec![0.0; size];
        add_transposed(lower.view(), &centres, &mut shared);
        let level = dot(&centres, mean) + model.average(|i| model.offset[i]);
        let all = [mean, &vec![level; model.added()]].concat();
        let width = THRESHOLD_WIDTH * model.typical_level_of_chances();
        from_lower(&all, |i, j| match (i < size, j < size) {
            (true, _) => root(i, j),
            (false, true) => shared[j],
            (false, false) => f64::from(i == j) * width,
        })
    }
}

impl Model {
    /// One logit on the scale of a binary link.
    fn typical_level_of_chances(&self) -> f64 {
        let sample =
            super::Sample { response: &[0.5], offset: &[0.0], weights: &[1.0], total: 1.0 };
        self.law.level(&sample).1
    }
}

impl Extension for Ordinal {
    fn traits(&self) -> Traits {
        let added = if self.cumulative { Added::OrderedThresholds } else { Added::Thresholds };
        Traits { added, categories: true, intercept: false, ..Traits::GLM }
    }

    /// `F(b) - F(a) = F(b) (1 - F(a)) (1 - exp(a - b))` for the logistic `F`.
    fn emit(&self, model: &Model, out: &mut Emitter) -> Result<()> {
        let (first, thresholds) = (model.columns(), model.added());
        let mut counts = vec![0.0; thresholds + 1];
        for row in model.counted_rows()? {
            let (category, weight) = (model.response[row] as usize, model.weights[row]);
            counts[category] += weight;
            for (k, hit) in self.steps(category, thresholds) {
                let terms = if hit { [weight, 0.0] } else { [0.0, weight] };
                out.observed(row, -1.0, Line::new(model.law.loss(), terms))?[first + k] = 1.0;
            }
        }
        for k in (1..thresholds).filter(|_| self.cumulative) {
            let line = match counts[k] > 0.0 {
                true => Line::gap([counts[k], 0.0]),
                false => Line::wall(0.0, 1.0),
            };
            out.free(line)?[first + k - 1..=first + k].copy_from_slice(&[-1.0, 1.0]);
        }
        Ok(())
    }

    fn stand_in(&self, model: &Model) -> Result<Model> {
        let middle = model.average(|row| model.response[row]);
        let high = memory::collect(model.response.iter().map(|&y| f64::from(y > middle)))?;
        model.glm((Family::Binomial, model.link()), &model.within_strata()?, &high)
    }

    fn default_normal(&self, model: &Model, of_stand_in: Normal) -> Result<Normal> {
        let Normal { mean, root, .. } = of_stand_in;
        Self::around(model, &mean[..model.columns()], |i, j| root.lower[(i, j)])
    }

    fn with_added(&self, model: &Model, normal: &Normal) -> Result<Normal> {
        Self::around(model, &normal.mean, |i, j| normal.root.lower[(i, j)])
    }

    fn log_density(&self, at: Point, y: f64, _: Censoring) -> f64 {
        let (category, thresholds) = (y as usize, at.added);
        let steps = self.steps(category, thresholds.len());
        let rows: f64 =
            steps.map(|(k, hit)| log_chance(at.binary, hit, thresholds[k] - at.eta[0])).sum();
        match self.cumulative && (1..thresholds.len()).contains(&category) {
            true => rows + (-(thresholds[category - 1] - thresholds[category]).exp_m1()).ln(),
            false => rows,
        }
    }

    fn chances(&self, at: Point, out: &mut [f64]) {
        for (category, out) in out.iter_mut().enumerate() {
            *out = self.log_density(at, category as f64, Censoring::None).exp();
        }
    }

    fn simulate(&self, at: Point, random: &mut Random) -> Option<f64> {
        let chance = |category| self.log_density(at, category as f64, Censoring::None).exp();
        Some(pick((0..=at.added.len()).map(chance), random))
    }
}
