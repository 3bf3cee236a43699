//! A model: a design, a response, weights and an offset, with their family and link.

use super::design::Design;
use super::emitted::OwnRows;
use super::family::{Family, Law, Link, Record, Sample};
use super::groups::{DispersionLevels, GroupTerm};
use super::loss::{LossKind, Losses};
use super::observations::Observations;
use super::rows::Rows;
use crate::error::{Argument, ErrorKind, Result, Row, check_finite, ensure};
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, apply};
use crate::memory;
use ndarray::ArrayView2;
use std::sync::Arc;

/// What a weight means in the Gaussian and Gamma families. In the quasi families it sets the
/// number of observations behind an estimated dispersion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weighting {
    /// A row is one observation whose variance is divided by its weight, as in R's `glm`.
    #[default]
    Precision,
    /// A row stands for as many identical observations as its weight.
    Frequency,
}

/// Data with a family and link. It is immutable, and cloning it copies no data.
#[derive(Clone)]
pub struct Model {
    family: Family,
    link: Link,
    pub(crate) law: &'static dyn Law,
    pub(crate) loss: Losses,
    /// The last rows of a lowered model.
    pub(super) own: Option<Arc<OwnRows>>,
    pub(super) observations: Observations,
    pub(crate) design: Arc<Design>,
    pub(super) terms: Vec<Arc<GroupTerm>>,
    pub(super) dispersion_levels: Option<Arc<DispersionLevels>>,
    pub(crate) response: Arc<Vec<f64>>,
    pub(crate) weights: Arc<Vec<f64>>,
    pub(crate) offset: Arc<Vec<f64>>,
    pub(crate) weighting: Weighting,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Model({}, {}, {} by {})", self.family, self.link, self.rows(), self.columns())
    }
}

impl Model {
    /// A model with weights of 1 and no offset. A binomial response is a proportion.
    pub fn new(family: Family, link: Link, x: ArrayView2<f64>, y: &[f64]) -> Result<Self> {
        let law = family.law(link)?;
        family.check_shape(x.nrows(), x.ncols())?;
        let design = Arc::new(Design::new(x)?);
        let unset = Self {
            family,
            link,
            law,
            loss: Losses::of(law.loss()),
            own: None,
            observations: Observations::default(),
            design,
            terms: Vec::new(),
            dispersion_levels: None,
            response: Arc::default(),
            weights: Arc::new(memory::filled(x.nrows(), 1.0)?),
            offset: Arc::new(memory::untouched_zeros(x.nrows())?),
            weighting: if family.is_extended() {
                Weighting::Frequency
            } else {
                Weighting::default()
            },
        };
        unset.with_response(y)
    }

    /// This model with another response. Like the other `with_` methods, it shares the design.
    pub fn with_response(&self, y: &[f64]) -> Result<Self> {
        let response = self.column("y", y)?;
        let Record { allows, range, .. } = self.family.record();
        for (i, &value) in y.iter().enumerate() {
            ensure!(
                allows(value),
                InvalidData("y"),
                "is {value:?} in row {}; in the {} family it must be {range}",
                Row(i),
                self.family
            );
        }
        let mut observations = self.observations.clone();
        if self.traits().categories {
            observations.check_categories(y)?;
            observations.seen = 1 + y.iter().copied().fold(0.0, f64::max) as usize;
        }
        Ok(Self { response, observations, ..self.clone() })
    }

    /// This model's data in another family with the same link.
    pub(super) fn of_family(&self, family: Family) -> Result<Self> {
        Ok(Self { family, law: family.law(self.link)?, ..self.clone() }
            .with_weighting(self.weighting))
    }

    /// A model of the same kind for other rows, with a placeholder for the response and no terms.
    pub(crate) fn for_rows(&self, x: ArrayView2<f64>) -> Result<Self> {
        self.family.check_shape(x.nrows(), x.ncols())?;
        let model = Self::new(self.family, self.link, x, &memory::filled(x.nrows(), 1.0)?)?;
        Ok(Self { observations: self.observations.for_rows(), weighting: self.weighting, ..model })
    }

    /// This model with other weights, which for a binomial response are the trials.
    pub fn with_weights(&self, weights: &[f64]) -> Result<Self> {
        let copy = self.column("weights", weights)?;
        for (i, &value) in weights.iter().enumerate() {
            ensure!(
                value >= 0.0,
                InvalidData("weights"),
                "is {value:?} in row {}; it must be at least 0",
                Row(i)
            );
        }
        Ok(Self { weights: copy, ..self.clone() })
    }

    /// This model with another offset.
    pub fn with_offset(&self, offset: &[f64]) -> Result<Self> {
        Ok(Self { offset: self.column("offset", offset)?, ..self.clone() })
    }

    /// This model with another meaning for its weights. In a family that is no GLM they stay
    /// frequencies.
    pub fn with_weighting(&self, weighting: Weighting) -> Self {
        let weighting = if self.family.is_extended() { Weighting::Frequency } else { weighting };
        Self { weighting, ..self.clone() }
    }

    /// This model with another design of as many rows.
    pub(crate) fn with_design(&self, x: ArrayView2<f64>) -> Result<Self> {
        Ok(Self { design: Arc::new(Design::new(x)?), ..self.clone() })
    }

    /// A model that only carries a design and an offset, for rows whose losses are held elsewhere.
    /// It has no responses and no weights.
    pub(super) fn with_predictors_alone(&self, x: &Matrix, offset: &[f64]) -> Result<Self> {
        let x = ArrayView2::from_shape((x.rows(), x.columns()), x.as_slice());
        let design = self.with_design(x.expect("a matrix has the entries of its shape"))?;
        Self { response: Arc::default(), weights: Arc::default(), ..design }.with_offset(offset)
    }

    fn column(&self, name: &str, values: &[f64]) -> Result<Arc<Vec<f64>>> {
        let (length, rows) = (values.len(), self.rows());
        ensure!(
            length == rows,
            InvalidData(name),
            "has {length} values, but {} has {rows} rows",
            Argument("x")
        );
        check_finite(ErrorKind::InvalidData, name, "row", values)?;
        Ok(Arc::new(memory::copy(values)?))
    }

    /// The number of rows, including those of weight 0.
    pub fn rows(&self) -> usize {
        self.x().rows()
    }

    /// The number of columns of the design, each with a coefficient. Group effects are apart.
    pub fn columns(&self) -> usize {
        self.x().columns()
    }

    /// The family of the response.
    pub fn family(&self) -> Family {
        self.family
    }

    /// The link function.
    pub fn link(&self) -> Link {
        self.link
    }

    pub(crate) fn x(&self) -> &Matrix {
        &self.design.x
    }

    /// The rows of positive weight.
    pub(crate) fn counted_rows(&self) -> Result<Vec<usize>> {
        let mut rows = memory::with_capacity(self.rows())?;
        rows.extend((0..self.rows()).filter(|&i| self.weights[i] > 0.0));
        Ok(rows)
    }

    /// The number of observations: rows of positive weight, or the sum of frequency weights.
    pub(crate) fn observations(&self) -> f64 {
        match self.weighting {
            Weighting::Precision => {
                self.weights.iter().filter(|&&weight| weight > 0.0).count() as f64
            }
            Weighting::Frequency => self.weights.iter().sum(),
        }
    }

    /// The loss of every row at this dispersion, none merged or dropped. Its argument is the linear
    /// predictor plus [`Self::shift`].
    pub(crate) fn losses(&self, dispersion: f64) -> Result<Rows> {
        self.check_has_rows("this")?;
        Rows::of_losses(self.law.loss(), (0..self.rows()).map(|row| self.loss_of(row, dispersion)))
    }

    /// Fails if the model has rows only once it is lowered, as it is for an envelope.
    pub(crate) fn check_has_rows(&self, what: &str) -> Result<()> {
        ensure!(
            !self.needs_lowering(),
            Unsupported,
            "{what} is not available in the {} family with the {} link",
            self.family,
            self.link
        );
        Ok(())
    }

    pub(crate) fn needs_lowering(&self) -> bool {
        self.family.is_extended() || self.law.emit().is_some()
    }

    /// One row's loss and its terms.
    #[inline]
    pub(crate) fn loss_of(&self, row: usize, dispersion: f64) -> (LossKind, [f64; 2]) {
        self.own_loss(row).unwrap_or_else(|| {
            (self.law.loss(), self.law.terms(self.response[row], self.weights[row], dispersion))
        })
    }

    /// What the family adds to the offset of every row that it emits at this dispersion.
    pub(crate) fn shift(&self, dispersion: f64) -> f64 {
        self.law.shift(dispersion)
    }

    /// A typical linear predictor less the offset, and a change in it that is worth one logit, one
    /// log or one standard deviation of the response. Some weight must be positive.
    pub(crate) fn typical_level(&self) -> (f64, f64) {
        let Self { response, offset, weights, .. } = self;
        self.law.level(&Sample { response, offset, weights, total: weights.iter().sum() })
    }

    /// The sign of the change in the linear predictor that always improves a row's fit, or 0.
    pub(crate) fn open_side(&self, row: usize) -> f64 {
        self.law.open_side(self.response[row])
    }

    /// Every row's linear predictor, offset included, from the columns' coefficients and the effects.
    pub(crate) fn linear_predictor(&self, coefficients: &[f64]) -> Result<Vec<f64>> {
        let mut eta = memory::zeros(self.rows())?;
        let (coefficients, effects) = coefficients.split_at(self.columns());
        apply(self.x().view(), coefficients, &mut eta);
        self.add_effects(effects, &mut eta);
        add_scaled(&mut eta, 1.0, &self.offset);
        Ok(eta)
    }
}
