//! What the families that are no GLM know of their observations besides the response, and the
//! parameters that they add.

use super::Model;
use super::family::{Added, Extension, Traits};
use super::prior::Normal;
use crate::error::{Column, Result, Row, ensure};
use crate::memory;
use std::borrow::Cow;
use std::sync::Arc;

pub(crate) const MAX_CATEGORIES: usize = 1000;

/// What a recorded time says of the true one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Censoring {
    /// It is the time of the event.
    None,
    /// The event came later.
    Right,
    /// The event came earlier.
    Left,
}

#[derive(Clone, Default)]
pub(super) struct Observations {
    /// The categories that were declared, or 0, and one more than the greatest response.
    declared: usize,
    pub seen: usize,
    /// Empty if there is none.
    censoring: Arc<Vec<Censoring>>,
    strata: Arc<Vec<u32>>,
    /// The last columns and the last group terms, which model a hurdle's zeros.
    zero_part: (usize, usize),
    pub loss: Option<super::loss::caller::RowLoss>,
}

impl Observations {
    /// For other rows of the same model.
    pub fn for_rows(&self) -> Self {
        let declared = self.declared.max(self.seen);
        Self { declared, seen: 0, zero_part: self.zero_part, ..Self::default() }
    }

    /// Fails if a response is beyond the declared categories.
    pub fn check_categories(&self, y: &[f64]) -> Result<()> {
        let declared = self.declared;
        for (row, &y) in y.iter().enumerate().filter(|_| declared > 0) {
            ensure!(
                y < declared as f64,
                InvalidData("y"),
                "is {y} in row {}, but the model has {declared} categories, counted from 0",
                Row(row)
            );
        }
        Ok(())
    }
}

impl Model {
    /// This model with so many categories, some of which may be empty. By default the greatest
    /// response is the last.
    pub fn with_categories(&self, categories: usize) -> Result<Self> {
        self.check_takes(self.traits().categories, "categories")?;
        ensure!(
            (2..=MAX_CATEGORIES).contains(&categories),
            InvalidArgument("categories"),
            "is {categories}; it must be from 2 to {MAX_CATEGORIES}"
        );
        let mut model = self.clone();
        model.observations.declared = categories;
        model.observations.check_categories(&self.response)?;
        Ok(model)
    }

    /// This model with each row's censoring. A Gaussian model becomes a censored Gaussian one, whose
    /// weights are frequencies.
    pub fn with_censoring(&self, censoring: &[Censoring]) -> Result<Self> {
        let mut model = self.of_family(self.family().censored())?;
        model.check_takes(model.traits().censoring, "censoring")?;
        ensure!(
            self.dispersions() == 1,
            Unsupported,
            "a censored response takes no dispersion for each level"
        );
        model.observations.censoring = self.for_each_row("censoring", censoring)?;
        Ok(model)
    }

    /// This model with each row's stratum, or its set in a conditional logit, under any numbers.
    pub fn with_strata(&self, strata: &[u32]) -> Result<Self> {
        self.check_takes(self.traits().strata, "strata")?;
        let mut model = self.clone();
        model.observations.strata = self.for_each_row("strata", strata)?;
        Ok(model)
    }

    /// This hurdle model, in which so many of the last columns and of the last group terms make the
    /// logit of a zero. The rest, with the offset, make the log of the counts' rate.
    pub fn with_zero_part(&self, columns: usize, terms: usize) -> Result<Self> {
        ensure!(
            self.traits().zero_part,
            Unsupported,
            "the {} family has no model of its zeros, and zero inflation is not covered; use the \
             hurdle Poisson family",
            self.family()
        );
        ensure!(
            (1..self.columns()).contains(&columns),
            InvalidArgument("columns"),
            "is {columns}; of the model's {}, the zeros and the counts each need at least one",
            self.columns()
        );
        let all = self.terms().len();
        ensure!(terms <= all, InvalidArgument("terms"), "is {terms}, but the model has {all}");
        let mut model = self.clone();
        model.observations.zero_part = (columns, terms);
        Ok(model)
    }

    fn check_takes(&self, takes: bool, what: &str) -> Result<()> {
        ensure!(takes, Unsupported, "the {} family takes no {what}", self.family());
        Ok(())
    }

    fn for_each_row<T: Copy>(&self, name: &str, values: &[T]) -> Result<Arc<Vec<T>>> {
        let (length, rows) = (values.len(), self.rows());
        ensure!(length == rows, InvalidData(name), "has {length} values, but x has {rows} rows");
        Ok(Arc::new(memory::copy(values)?))
    }

    pub(crate) fn extension(&self) -> Option<&'static dyn Extension> {
        self.family().record().extension
    }

    pub(crate) fn traits(&self) -> Traits {
        self.family().traits()
    }

    /// The categories of the response, or 0. A hurdle has two: zero, and any other count.
    pub fn categories(&self) -> usize {
        match self.traits() {
            Traits { zero_part: true, .. } => 2,
            _ => self.observations.declared.max(self.observations.seen),
        }
    }

    /// The categories that no row of positive weight has.
    pub(crate) fn empty_categories(&self) -> Vec<usize> {
        let mut empty = vec![true; if self.traits().categories { self.categories() } else { 0 }];
        for row in
            (0..self.rows()).filter(|&row| self.traits().categories && self.weights[row] > 0.0)
        {
            empty[self.response[row] as usize] = false;
        }
        (0..empty.len()).filter(|&category| empty[category]).collect()
    }

    pub(crate) fn censoring(&self, row: usize) -> Censoring {
        self.observations.censoring.get(row).copied().unwrap_or(Censoring::None)
    }

    pub(crate) fn has_strata(&self) -> bool {
        !self.observations.strata.is_empty()
    }

    pub(crate) fn stratum(&self, row: usize) -> u32 {
        self.observations.strata.get(row).copied().unwrap_or(0)
    }

    /// Every row, in the order of the strata.
    pub(crate) fn by_stratum(&self) -> Result<Vec<usize>> {
        let mut order = memory::collect(0..self.rows())?;
        order.sort_by_key(|&row| self.stratum(row));
        Ok(order)
    }

    pub(crate) fn zero_part(&self) -> (usize, usize) {
        self.observations.zero_part
    }

    /// The coefficients in a draw, before its effects. A multinomial model has those of the columns
    /// for each category after the first.
    pub fn coefficients(&self) -> usize {
        match self.traits().predictor_each {
            true => self.columns() * (self.categories().max(2) - 1),
            false => self.columns(),
        }
    }

    /// The parameters that the family adds after them: thresholds, or the reciprocal of a scale.
    pub(crate) fn added(&self) -> usize {
        match self.traits().added {
            Added::Nothing => 0,
            Added::Thresholds | Added::OrderedThresholds => self.categories().max(2) - 1,
            Added::Scale => 1,
        }
    }

    /// Whether what the family adds is a scale, and not thresholds.
    pub(crate) fn adds_scale(&self) -> bool {
        self.traits().added == Added::Scale
    }

    /// Puts a draw's coefficients, added parameters and effects in the units that are reported.
    /// Returns the factor on the effects, which is that on their standard deviations too.
    pub(crate) fn report(&self, draw: &mut [f64]) -> f64 {
        if !self.adds_scale() {
            return 1.0;
        }
        let scale = draw[self.coefficients()].recip();
        draw.iter_mut().for_each(|value| *value *= scale);
        draw[self.coefficients()] = scale;
        scale
    }

    /// A GLM with the same group terms, whose data give the units of this model's defaults.
    pub(crate) fn stand_in(&self) -> Result<Cow<'_, Self>> {
        let Some(extension) = self.extension() else { return Ok(Cow::Borrowed(self)) };
        self.check_fittable()?;
        Ok(Cow::Owned(extension.stand_in(self)?))
    }

    /// The default on the coefficients and added parameters, from that of [`Self::stand_in`].
    pub(crate) fn default_normal(&self, of_stand_in: Normal) -> Result<Normal> {
        match self.extension() {
            Some(extension) => extension.default_normal(self, of_stand_in),
            None => Ok(of_stand_in),
        }
    }

    /// Fails for a family that is no GLM. `what` needs one.
    pub(crate) fn check_glm(&self, what: &str) -> Result<()> {
        let family = self.family();
        ensure!(
            !family.is_extended(),
            Unsupported,
            "{what} is not available in the {family} family"
        );
        Ok(())
    }

    /// Whether these can be the added parameters of a draw.
    pub(crate) fn allows_added(&self, added: &[f64]) -> bool {
        match self.traits().added {
            Added::Nothing | Added::Thresholds => true,
            Added::OrderedThresholds => added.is_sorted(),
            Added::Scale => added[0] > 0.0,
        }
    }

    pub(crate) fn check_offset(&self) -> Result<()> {
        ensure!(
            !self.traits().predictor_each || self.offset.iter().all(|&offset| offset == 0.0),
            Unsupported,
            "the {} family takes no offset, since it would not say of which category",
            self.family()
        );
        Ok(())
    }

    /// Fails if folds would split a set, whose rows make one observation.
    pub(crate) fn check_folds(&self, fold: &[u32]) -> Result<()> {
        let family = self.family();
        ensure!(
            self.traits().pointwise,
            Unsupported,
            "the {family} family has no likelihood of a held-out row; compare models by their evidence"
        );
        for pair in self.by_stratum()?.windows(2).filter(|_| self.has_strata()) {
            ensure!(
                self.stratum(pair[0]) != self.stratum(pair[1]) || fold[pair[0]] == fold[pair[1]],
                InvalidArgument("fold"),
                "parts row {} from row {}, which are of one set; make the folds by set",
                Row(pair[0]),
                Row(pair[1])
            );
        }
        Ok(())
    }

    /// Fails unless the parts of the model, which are given one by one, make a whole.
    pub(crate) fn check_observations(&self) -> Result<()> {
        let (family, traits) = (self.family(), self.traits());
        ensure!(
            traits.terms || self.terms().is_empty(),
            Unsupported,
            "the {family} family takes no group terms or smooths"
        );
        ensure!(
            !traits.categories || self.categories() >= 2,
            InvalidData("y"),
            "has one category; the {family} family needs at least two"
        );
        ensure!(
            !traits.called || self.callers_loss().is_some(),
            Unsupported,
            "a model of the {family} family must be made from its loss"
        );
        super::design::check_columns(self.coefficients() + self.added())?;
        ensure!(
            !traits.zero_part || self.zero_part().0 > 0,
            InvalidData,
            "the {family} family needs the columns that model its zeros"
        );
        self.check_offset()?;
        Ok(())
    }

    /// Fails unless it is whole, and its data can inform it.
    pub(crate) fn check_fittable(&self) -> Result<()> {
        let (family, traits) = (self.family(), self.traits());
        self.check_observations()?;
        ensure!(
            !self.needs_lowering() || self.weights.iter().any(|&weight| weight > 0.0),
            InvalidData("weights"),
            "is 0 in every row; some must be positive"
        );
        if traits.intercept {
            return Ok(());
        }
        let order = self.by_stratum()?;
        for j in (0..self.columns()).filter(|&j| self.design.column_sizes[j] > 0.0) {
            let varies = |pair: &[usize]| {
                self.stratum(pair[0]) == self.stratum(pair[1])
                    && self.x()[(pair[0], j)] != self.x()[(pair[1], j)]
            };
            ensure!(
                order.windows(2).any(varies),
                InvalidData,
                "column {} is constant{}, and the {family} family has no intercept that it could \
                 stand for; leave it out",
                Column(j),
                if self.has_strata() { " within every stratum" } else { "" }
            );
        }
        Ok(())
    }
}
