//! The quantities of a family that is no GLM, whose rows have several predictors or use added
//! parameters.

use super::fit::{Fit, Quantity};
use super::start;
use crate::error::{Result, Row, ensure, error};
use crate::math::log_add;
use crate::math::matrix::Matrix;
use crate::math::random::{Purpose, Random};
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::Censoring;
use crate::model::family::{Extension, Point, Residual};
use crate::model::loss::caller::{call, check_value};
use crate::options::Options;
use crate::runtime::Runtime;
use ndarray::{ArrayViewMut2, aview1};
use rand::RngExt;

/// Nanoseconds for one row under one draw.
pub(super) const COST: f64 = 80.0;

/// The sets of a conditional logit.
struct Sets {
    of_row: Vec<usize>,
    /// For each set and draw, the log of its sum of exponentials.
    totals: Matrix,
    /// For each set and draw, the row that is simulated as its case.
    cases: Matrix,
}

pub(super) struct Observed<'a> {
    fit: &'a Fit,
    family: &'static dyn Extension,
    /// Draws by added parameters.
    added: Matrix,
    sets: Option<Sets>,
}

impl<'a> Observed<'a> {
    /// None for a GLM. Fails if the quantity has no meaning in the family.
    pub fn new(fit: &'a Fit, quantity: Option<Quantity>) -> Result<Option<Self>> {
        let Some(family) = fit.model.extension() else { return Ok(None) };
        let added = Matrix::from_fn(fit.draws(), fit.added.rows(), |i, j| fit.added[(j, i)])?;
        let (mut this, traits) = (Self { fit, family, added, sets: None }, family.traits());
        if let Some(quantity) = quantity {
            this.check(quantity)?;
            if traits.strata && traits.pointwise && quantity != Quantity::LinearPredictor {
                this.sets = Some(this.sets(quantity)?);
            }
        }
        Ok(Some(this))
    }

    fn check(&self, quantity: Quantity) -> Result<()> {
        let (model, traits) = (&self.fit.model, self.family.traits());
        let is_censored = || (0..model.rows()).any(|row| model.censoring(row) != Censoring::None);
        let chances = "ask for each category's probability";
        let (what, instead) = match quantity {
            Quantity::LinearPredictor if traits.predictor_each => {
                ("single linear predictor", chances)
            }
            Quantity::LinearPredictor => return Ok(()),
            Quantity::LogLikelihood | Quantity::IntegratedLogLikelihood if !traits.pointwise => (
                "pointwise log-likelihood, since its partial likelihood compares the rows",
                "compare models by their evidence, or use the Weibull family",
            ),
            Quantity::LogLikelihood | Quantity::IntegratedLogLikelihood => return Ok(()),
            _ if traits.called => (
                "mean, residuals or simulated responses, since it has only a loss",
                "ask for the linear predictor",
            ),
            _ if !traits.pointwise => (
                "mean, residuals or simulated times, since it leaves the baseline hazard open",
                "ask for the linear predictor or for survival curves",
            ),
            Quantity::Simulated { .. } => return Ok(()),
            _ if traits.categories => {
                ("mean or residuals, since its response is a category", chances)
            }
            Quantity::Residual(Residual::Deviance | Residual::Working) => {
                ("deviance or working residuals", "ask for Pearson or response residuals")
            }
            Quantity::Residual(_) if is_censored() => {
                ("residuals of a censored response", "compare the data with survival curves")
            }
            Quantity::Mean | Quantity::Residual(_) => return Ok(()),
        };
        Err(error!(Unsupported, "the {} family has no {what}; {instead}", model.family()))
    }

    /// A row of weight 0 is no member of its set, unless the set has no other.
    fn sets(&self, quantity: Quantity) -> Result<Sets> {
        let (fit, model, draws) = (self.fit, &self.fit.model, self.fit.draws());
        ensure!(model.has_strata(), InvalidData, "the new rows need strata, which say their sets");
        let order = model.by_stratum()?;
        let each = || order.chunk_by(|&a, &b| model.stratum(a) == model.stratum(b));
        let mut totals = Matrix::from_fn(each().count(), draws, |_, _| f64::NEG_INFINITY)?;
        let mut cases = Matrix::zeros(totals.rows(), draws)?;
        let (mut of_row, mut eta) =
            (memory::filled(model.rows(), usize::MAX)?, memory::zeros(draws)?);
        for (set, rows) in each().enumerate() {
            let counts = rows.iter().any(|&row| model.weights[row] > 0.0);
            let mut random = generator(quantity, rows[0]);
            for &row in rows.iter().filter(|&&row| !counts || model.weights[row] > 0.0) {
                of_row[row] = set;
                fit.predict(row..row + 1, 0..draws, &mut eta)?;
                for (k, total) in totals.row_mut(set).iter_mut().enumerate() {
                    *total = if total.is_infinite() { eta[k] } else { log_add(*total, eta[k]) };
                    // Each row takes over with its share of those so far.
                    if random
                        .as_mut()
                        .is_some_and(|at| at.random::<f64>() < (eta[k] - *total).exp())
                    {
                        cases[(set, k)] = row as f64;
                    }
                }
            }
        }
        Ok(Sets { of_row, totals, cases })
    }

    /// Calls `visit` with each draw's number and its point, given a row's first predictors.
    fn each_draw(
        &self,
        row: usize,
        first: &[f64],
        mut visit: impl FnMut(usize, Point),
    ) -> Result<()> {
        let (fit, model, traits) = (self.fit, &self.fit.model, self.family.traits());
        let (x, size) = (model.x().row(row), model.columns());
        let count = if traits.zero_part { 2 } else { model.coefficients().max(1) / size.max(1) };
        let mut all = Matrix::zeros(count, first.len())?;
        all.row_mut(0).copy_from_slice(first);
        if traits.zero_part {
            let (columns, terms) = model.zero_part();
            (size - columns..size)
                .for_each(|j| add_scaled(all.row_mut(1), x[j], fit.coefficients.row(j)));
            for term in fit.terms.len() - terms..fit.terms.len() {
                fit.add_term((term, 1.0), row..row + 1, 0..first.len(), all.row_mut(1))?;
            }
        }
        for j in size..model.coefficients() {
            add_scaled(all.row_mut(j / size), x[j % size], fit.coefficients.row(j));
        }
        match self.sets.as_ref().map(|sets| (sets, sets.of_row[row])) {
            Some((_, usize::MAX)) => all.row_mut(0).fill(f64::NEG_INFINITY),
            Some((sets, set)) => add_scaled(all.row_mut(0), -1.0, sets.totals.row(set)),
            None => {}
        }
        let mut eta = vec![0.0; count];
        for draw in 0..first.len() {
            eta.iter_mut().enumerate().for_each(|(j, eta)| *eta = all[(j, draw)]);
            visit(draw, model.point(&eta, self.added.row(draw)));
        }
        Ok(())
    }

    /// Replaces one row's linear predictors by the quantity.
    pub fn transform(&self, quantity: Quantity, row: usize, values: &mut [f64]) -> Result<()> {
        let (model, family) = (&self.fit.model, self.family);
        let (y, weight, censoring) =
            (model.response[row], model.weights[row], model.censoring(row));
        if let Some(loss) = model.callers_loss() {
            let [losses, ..] = call(loss, &memory::filled(values.len(), row as u32)?, values)?;
            for (value, loss) in values.iter_mut().zip(losses) {
                check_value(row as u32, *value, loss)?;
                *value = -weight * loss;
            }
            return Ok(());
        }
        let (mut random, mut failed) = (generator(quantity, row), None);
        let moments = |at: Point| family.moments(at).expect("the quantity was checked");
        self.each_draw(row, &memory::copy(values)?, |draw, at| {
            values[draw] = match (quantity, &mut random, &self.sets) {
                (Quantity::LinearPredictor, ..) => at.eta[0],
                (Quantity::Mean, ..) => moments(at)[0],
                (Quantity::Residual(Residual::Response), ..) => y - moments(at)[0],
                (_, Some(_), Some(sets)) => {
                    let set = sets.of_row[row];
                    f64::from(set != usize::MAX && sets.cases[(set, draw)] == row as f64)
                }
                (_, Some(random), None) => {
                    family.simulate(at, random).filter(|y| y.is_finite()).unwrap_or_else(|| {
                        failed = Some(draw).filter(|_| weight > 0.0);
                        f64::NAN
                    })
                }
                _ if weight == 0.0 => 0.0,
                (Quantity::Residual(_), ..) => {
                    let [mean, variance] = moments(at);
                    if variance.is_finite() { (y - mean) * (weight / variance).sqrt() } else { 0.0 }
                }
                _ => weight * family.log_density(at, y, censoring),
            };
        })?;
        let Some(draw) = failed else { return Ok(()) };
        Err(error!(
            Numerical,
            "the mean in draw {}, row {} is too large to simulate; check that row's predictors and \
             offset, or use a less vague prior",
            draw + 1,
            Row(row)
        ))
    }
}

/// A row's own stretch of the stream, if the quantity is simulated.
fn generator(quantity: Quantity, row: usize) -> Option<Random> {
    let Quantity::Simulated { seed, stream } = quantity else { return None };
    Some(Purpose::Responses.generator(seed, stream, (row as u64) << 10))
}

impl Fit {
    /// This fit with the stratum of each of its rows, which new rows need if the model has strata.
    pub fn with_strata(&self, strata: &[u32]) -> Result<Self> {
        Ok(Self { model: self.model.with_strata(strata)?, ..self.clone() })
    }

    /// See [`Model::categories`](crate::Model::categories).
    pub fn categories(&self) -> usize {
        self.model.categories()
    }

    /// Writes each category's probability. `out` has a row for each draw, and the column
    /// `row + rows * category`.
    pub fn probabilities(&self, options: &Options, out: ArrayViewMut2<f64>) -> Result<()> {
        let (categories, family) = (self.model.categories(), self.model.family());
        ensure!(
            categories > 0,
            Unsupported,
            "the response of the {family} family has no categories"
        );
        self.write_each(categories, options, out, |family, _, _, at, out| family.chances(at, out))
    }

    /// Writes so many values for each draw and row, in the layout of [`Self::probabilities`]. `fill`
    /// is given the row and the draw.
    pub(super) fn write_each(
        &self,
        count: usize,
        options: &Options,
        mut out: ArrayViewMut2<f64>,
        fill: impl Fn(&dyn Extension, usize, usize, Point, &mut [f64]),
    ) -> Result<()> {
        let (draws, rows, runtime) = (self.draws(), self.rows(), start(options, self.rows())?);
        ensure!(
            out.dim() == (draws, memory::area(rows, count)?),
            InvalidArgument("the output"),
            "is {} by {}; it must be {draws} draws by {rows} times {count}",
            out.nrows(),
            out.ncols()
        );
        let observed = Observed::new(self, None)?.expect("the family was checked");
        let (mut eta, mut own) = (memory::zeros(draws)?, memory::zeros(count)?);
        let mut tile = Matrix::zeros(count, draws)?;
        for row in 0..rows {
            runtime.check()?;
            self.predict(row..row + 1, 0..draws, &mut eta)?;
            observed.each_draw(row, &eta, |draw, at| {
                fill(observed.family, row, draw, at, &mut own);
                own.iter().enumerate().for_each(|(k, &value)| tile[(k, draw)] = value);
            })?;
            (0..count).for_each(|k| out.column_mut(row + rows * k).assign(&aview1(tile.row(k))));
            runtime.advance(1);
        }
        Ok(())
    }

    /// The log-likelihood of each draw, in a family that is no GLM.
    pub(super) fn extended_totals(&self, runtime: &Runtime) -> Result<Vec<f64>> {
        if !self.model.traits().pointwise {
            return self.partial_likelihoods(runtime);
        }
        let observed = Observed::new(self, Some(Quantity::LogLikelihood))?.expect("it is no GLM");
        let (mut sums, mut values) = (memory::zeros(self.draws())?, memory::zeros(self.draws())?);
        for row in self.model.counted_rows()? {
            runtime.check()?;
            self.predict(row..row + 1, 0..self.draws(), &mut values)?;
            observed.transform(Quantity::LogLikelihood, row, &mut values)?;
            add_scaled(&mut sums, 1.0, &values);
        }
        Ok(sums)
    }
}
