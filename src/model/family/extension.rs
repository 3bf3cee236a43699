//! What a family supplies that is no GLM: an observation has several rows or predictors, or its
//! rows use parameters that the family adds to the coefficients.

use super::{Family, Link};
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::random::Random;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::emitted::Emitter;
use crate::model::loss::LossKind;
use crate::model::observations::Censoring;
use crate::model::prior::Normal;
use crate::model::{Model, Weighting};

/// The family of a lowered model whose rows all have their own losses.
pub(crate) const CARRIER: (Family, Link) = (Family::Binomial, Link::Logit);

/// What a family adds to the coefficients.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Added {
    Nothing,
    /// One between each two categories.
    Thresholds,
    /// As `Thresholds`, and they increase.
    OrderedThresholds,
    /// The reciprocal of a scale, which also multiplies the coefficients and the effects.
    Scale,
}

#[derive(Clone, Copy)]
pub(crate) struct Traits {
    pub added: Added,
    /// The response is a category, counted from 0.
    pub categories: bool,
    /// Each category after the first has its own coefficients.
    pub predictor_each: bool,
    pub censoring: bool,
    /// The likelihood compares rows within a stratum.
    pub strata: bool,
    pub intercept: bool,
    pub zero_part: bool,
    /// Whether an observation has a likelihood of its own.
    pub pointwise: bool,
    pub terms: bool,
    /// The loss is the caller's, and there is no response.
    pub called: bool,
}

impl Traits {
    pub const GLM: Self = Self {
        added: Added::Nothing,
        categories: false,
        predictor_each: false,
        censoring: false,
        strata: false,
        intercept: true,
        zero_part: false,
        pointwise: true,
        terms: true,
        called: false,
    };

    pub fn has_thresholds(self) -> bool {
        self.added == Added::Thresholds || self.added == Added::OrderedThresholds
    }
}

/// One observation under one draw, in the units that are reported.
#[derive(Clone, Copy)]
pub(crate) struct Point<'a> {
    /// The loss of a binary response under the link.
    pub binary: LossKind,
    /// Its linear predictors. In a family with strata, the one is less the log of its stratum's sum
    /// of exponentials.
    pub eta: &'a [f64],
    pub added: &'a [f64],
}

/// The log-likelihood of a model whose rows only bound it, from a draw's coefficients and effects.
pub(crate) type Likelihood = Box<dyn Fn(&[f64]) -> Result<f64> + Send + Sync>;

pub(crate) trait Extension: Sync {
    fn traits(&self) -> Traits;

    /// Emits the rows. If there is a [`Self::likelihood`], they touch it at [`Emitter::touch`].
    fn emit(&self, model: &Model, out: &mut Emitter) -> Result<()>;

    fn likelihood(&self, _: &Model) -> Result<Option<Likelihood>> {
        Ok(None)
    }

    /// A GLM with the same group terms, whose data give the units of the defaults.
    fn stand_in(&self, model: &Model) -> Result<Model>;

    /// The default on the coefficients and added parameters, from that of the stand-in.
    fn default_normal(&self, model: &Model, of_stand_in: Normal) -> Result<Normal>;

    /// A normal on the coefficients, with the default on the added parameters.
    fn with_added(&self, _: &Model, normal: &Normal) -> Result<Normal> {
        normal.scaled(1.0)
    }

    fn log_density(&self, at: Point, y: f64, censoring: Censoring) -> f64;

    /// The mean and the variance, if the response has them.
    fn moments(&self, _: Point) -> Option<[f64; 2]> {
        None
    }

    /// Writes the chance of each category, if there are any.
    fn chances(&self, _: Point, _: &mut [f64]) {}

    /// A response, or none if it is beyond the range of doubles.
    fn simulate(&self, at: Point, random: &mut Random) -> Option<f64>;
}

/// The log chance of a hit, or of a miss, under a binary loss.
pub(super) fn log_chance(binary: LossKind, hit: bool, eta: f64) -> f64 {
    -binary.parts([f64::from(hit), f64::from(!hit)], eta).value(eta)
}

/// A category drawn with these chances.
pub(super) fn pick(chances: impl Iterator<Item = f64>, random: &mut Random) -> f64 {
    let (mut left, mut last) = (rand::RngExt::random::<f64>(random), 0);
    for (category, chance) in chances.enumerate().filter(|at| at.1 > 0.0) {
        (left, last) = (left - chance, category);
        if left < 0.0 {
            break;
        }
    }
    last as f64
}

/// The leading coefficients of a normal, by themselves.
pub(super) fn leading(normal: &Normal, size: usize) -> Result<Normal> {
    from_lower(&normal.mean[..size], |i, j| normal.root.lower[(i, j)])
}

/// The normal whose covariance has this lower-triangular root.
pub(super) fn from_lower(mean: &[f64], root: impl Fn(usize, usize) -> f64) -> Result<Normal> {
    let mut lower = memory::array(mean.len(), mean.len())?;
    lower.indexed_iter_mut().for_each(|((i, j), out)| *out = if j <= i { root(i, j) } else { 0.0 });
    Normal::from_root(mean, lower.view())
}

impl Model {
    pub(crate) fn point<'a>(&self, eta: &'a [f64], added: &'a [f64]) -> Point<'a> {
        Point { binary: self.law.loss(), eta, added }
    }

    /// A GLM on these predictors, with this model's group terms and its weights as frequencies.
    pub(super) fn glm(
        &self,
        (family, link): (Family, Link),
        x: &Matrix,
        y: &[f64],
    ) -> Result<Self> {
        let x = ndarray::ArrayView2::from_shape((x.rows(), x.columns()), x.as_slice());
        let model = Self::new(family, link, x.expect("a matrix has the entries of its shape"), y)?;
        let model = model.with_weights(&self.weights)?.with_weighting(Weighting::Frequency);
        Ok(model.with_terms(self.terms().to_vec()))
    }

    /// The weighted mean of a function of the row.
    pub(super) fn average(&self, value: impl Fn(usize) -> f64) -> f64 {
        let total: f64 = self.weights.iter().sum();
        let rows = self.weights.iter().enumerate().filter(|row| *row.1 > 0.0);
        rows.map(|(row, weight)| weight / total * value(row)).sum()
    }

    /// The design with each stratum's first row taken off, and then its mean. A column of ones follows.
    pub(super) fn within_strata(&self) -> Result<Matrix> {
        let size = self.columns();
        let mut x = Matrix::from_fn(self.rows(), size + 1, |_, j| f64::from(j == size))?;
        for rows in self.by_stratum()?.chunk_by(|&a, &b| self.stratum(a) == self.stratum(b)) {
            let mut mean = vec![0.0; size];
            for &row in rows {
                let out = &mut x.row_mut(row)[..size];
                out.copy_from_slice(self.x().row(row));
                add_scaled(out, -1.0, self.x().row(rows[0]));
                add_scaled(&mut mean, (rows.len() as f64).recip(), out);
            }
            rows.iter().for_each(|&row| add_scaled(&mut x.row_mut(row)[..size], -1.0, &mean));
        }
        Ok(x)
    }
}

impl Model {
    /// This model with its columns centred within each stratum. Where the likelihood compares only
    /// rows of one stratum it is the same, and keeps the digits that large columns would cancel.
    pub(crate) fn centred_within_strata(&self) -> Result<Self> {
        let x = self.within_strata()?;
        let x = ndarray::ArrayView2::from_shape((x.rows(), x.columns()), x.as_slice());
        let x = x.expect("a matrix has the entries of its shape");
        self.with_design(x.slice(ndarray::s![.., ..self.columns()]))
    }
}
