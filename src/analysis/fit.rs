//! A model with draws of its parameters, and the matrices of draws by rows that they give.

use super::effects::Term;
use super::simulate::Simulator;
use super::summary::{Summary, Table, mean};
use super::values::Values;
use super::{check_draws, start};
use crate::error::{ErrorKind::InvalidArgument, Result, Row, check_finite, ensure};
use crate::math::matrix::Matrix;
use crate::memory;
use crate::model::Model;
use crate::model::family::{Formula, Record, Residual};
use crate::options::Options;
use crate::sampler::Draws;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, aview_mut1, aview1};
use std::sync::Arc;

/// Something that has a value for each draw and row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The linear predictor, offset included.
    LinearPredictor,
    /// The mean of the response.
    Mean,
    /// The log-likelihood with every constant. A quasi family has `-deviance / (2 dispersion)`.
    LogLikelihood,
    /// A residual of the data.
    Residual(Residual),
    /// A posterior predictive response; a binomial one is a proportion. It is independent of a
    /// sampler with the same seed and stream.
    Simulated {
        /// The seed.
        seed: u64,
        /// The number of an independent stream of that seed.
        stream: u64,
    },
}

/// A model with draws of its parameters. It is immutable, and cloning it copies no data.
#[derive(Clone)]
pub struct Fit {
    pub(super) model: Model,
    /// False for new rows, whose model holds a placeholder.
    pub(super) has_response: bool,
    /// A row for each coefficient, then each effect, and a column for each draw.
    pub(super) coefficients: Arc<Matrix>,
    pub(super) dispersion: Arc<Vec<f64>>,
    pub(super) terms: Vec<Term>,
    /// A row for each group term and a column for each draw, if they were given.
    pub(super) scales: Option<Arc<Matrix>>,
}

impl std::fmt::Debug for Fit {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Fit({:?}, {} draws)", self.model, self.draws())
    }
}

fn check_shape(name: &str, shape: (usize, usize), (draws, rows): (usize, usize)) -> Result<()> {
    ensure!(
        shape == (draws, rows),
        InvalidArgument(name),
        "is {} by {}; it must be {draws} draws by {rows} rows",
        shape.0,
        shape.1
    );
    Ok(())
}

impl Fit {
    /// A fit from the draws of a sampler.
    pub fn from_draws(model: &Model, draws: &Draws) -> Result<Self> {
        let fit = Self::new(model, draws.coefficients.view(), &draws.dispersion)?;
        if model.terms().is_empty() { Ok(fit) } else { fit.with_scales(draws.scales.view()) }
    }

    /// A fit from a row of `coefficients` for each draw, and one dispersion for all or one for each.
    /// The mode, as a single draw, gives values at the mode. The effects of any group terms follow
    /// the coefficients of the columns.
    pub fn new(model: &Model, coefficients: ArrayView2<f64>, dispersion: &[f64]) -> Result<Self> {
        let ((draws, columns), family) = (coefficients.dim(), model.family());
        let (dense, effects) = (model.columns(), model.effects());
        ensure!(
            columns == dense + effects,
            InvalidArgument("coefficients"),
            "has {columns} columns, but the model has {dense}{}",
            if effects > 0 { format!(" and {effects} group effects") } else { String::new() }
        );
        check_draws("coefficients", coefficients, 1)?;
        ensure!(
            dispersion.len() == 1 || dispersion.len() == draws,
            InvalidArgument("dispersion"),
            "has {} values; it must have 1, or one for each of the {draws} draws",
            dispersion.len()
        );
        check_finite(InvalidArgument, "dispersion", "draw", dispersion)?;
        for (draw, &value) in dispersion.iter().enumerate() {
            let unit = family.has_unit_dispersion();
            ensure!(
                if unit { value == 1.0 } else { value > 0.0 },
                InvalidArgument("dispersion"),
                "is {value:?} in draw {}; in the {family} family it must be {}",
                draw + 1,
                if unit { "1" } else { "greater than 0" }
            );
        }
        Ok(Self {
            model: model.clone(),
            has_response: true,
            terms: Term::all_of(model)?,
            scales: None,
            coefficients: Arc::new(Matrix::from_fn(columns, draws, |j, i| coefficients[(i, j)])?),
            dispersion: Arc::new(memory::collect(
                (0..draws).map(|i| dispersion[i % dispersion.len()]),
            )?),
        })
    }

    /// The same draws for new rows. They have no response, so they predict and simulate only.
    /// Weights are 1 by default. An offset is needed unless the model's is all 0. Each group term
    /// then needs [`Self::with_levels`] or [`Self::without_term`].
    pub fn for_rows(
        &self,
        x: ArrayView2<f64>,
        weights: Option<&[f64]>,
        offset: Option<&[f64]>,
    ) -> Result<Self> {
        let old = &self.model;
        ensure!(
            x.ncols() == old.columns(),
            InvalidData,
            "the new rows have {} columns, but the model has {}",
            x.ncols(),
            old.columns()
        );
        ensure!(
            offset.is_some() || old.offset.iter().all(|&offset| offset == 0.0),
            InvalidData,
            "the model has an offset, so the new rows need one too; give a value for each"
        );
        crate::model::design::check_shape(x.nrows(), x.ncols())?;
        let mut model = Model::new(old.family(), old.link(), x, &memory::filled(x.nrows(), 1.0)?)?;
        if let Some(weights) = weights {
            model = model.with_weights(weights)?;
        }
        if let Some(offset) = offset {
            model = model.with_offset(offset)?;
        }
        let (model, terms) = (model.with_weighting(old.weighting), self.terms.iter());
        let terms = terms.map(Term::for_new_rows).collect();
        Ok(Self { model, terms, has_response: false, ..self.clone() })
    }

    /// The fit whose one draw is the mean of these.
    pub(super) fn at_mean(&self) -> Result<Self> {
        let means = |draws: &Matrix| Matrix::from_fn(draws.rows(), 1, |j, _| mean(draws.row(j)));
        Ok(Self {
            coefficients: Arc::new(means(&self.coefficients)?),
            dispersion: Arc::new(vec![mean(&self.dispersion)]),
            terms: self.terms.iter().map(|term| term.map_unseen(means)).collect::<Result<_>>()?,
            scales: None,
            ..self.clone()
        })
    }

    /// The number of draws.
    pub fn draws(&self) -> usize {
        self.dispersion.len()
    }

    /// The number of rows, including those of weight 0.
    pub fn rows(&self) -> usize {
        self.model.rows()
    }

    pub(super) fn check_response(&self) -> Result<()> {
        ensure!(
            self.has_response,
            Unsupported,
            "new rows have no response, and so no residuals or likelihood; make a model and a fit \
             from the rows with their response"
        );
        Ok(())
    }

    /// A quantity, with a row for each draw and a column for each row of the data.
    pub fn values(&self, quantity: Quantity, options: &Options) -> Result<Array2<f64>> {
        let mut values = memory::array(self.draws(), self.rows())?;
        self.values_into(quantity, options, values.view_mut())?;
        Ok(values)
    }

    /// As [`Self::values`], into the caller's memory.
    pub fn values_into(
        &self,
        quantity: Quantity,
        options: &Options,
        out: ArrayViewMut2<f64>,
    ) -> Result<()> {
        self.write(quantity, options, out, |_, _, _| Ok(()))
    }

    /// Writes a quantity after `adjust` has seen each row's number, some scratch, and its values.
    fn write(
        &self,
        quantity: Quantity,
        options: &Options,
        mut out: ArrayViewMut2<f64>,
        adjust: impl Fn(usize, &mut [f64], &mut [f64]) -> Result<()> + Sync,
    ) -> Result<()> {
        check_shape("the output", out.dim(), (self.draws(), self.rows()))?;
        let values = Values::new(self, quantity)?;
        let parts = out.axis_chunks_iter_mut(Axis(1), values.block());
        values.sweep(parts, &start(options, self.rows())?, |rows, tile, spare, mut out| {
            for (row, values) in rows.clone().zip(tile.chunks_exact_mut(self.draws())) {
                adjust(row, spare, values)?;
            }
            let tile =
                ArrayView2::from_shape((rows.len(), self.draws()), tile).expect("whole rows");
            out.assign(&tile.t());
            Ok(())
        })
    }

    /// The summary of [`Self::values`], which is never held.
    pub fn summary(
        &self,
        quantity: Quantity,
        probabilities: &[f64],
        options: &Options,
    ) -> Result<Summary> {
        let (values, width) = (Values::new(self, quantity)?, 2 + probabilities.len());
        let mut table = Table::new(self.rows(), probabilities)?;
        let parts = table.records.as_mut_slice().chunks_mut(values.block() * width);
        values.sweep(parts, &start(options, self.rows())?, |_, tile, _, records| {
            for (draws, record) in
                tile.chunks_exact_mut(self.draws()).zip(records.chunks_mut(width))
            {
                Table::record(probabilities, draws, record);
            }
            Ok(())
        })?;
        table.finish(self.draws())
    }

    /// Writes the residuals of other responses, such as simulated ones. Both matrices are draws by
    /// rows.
    pub fn residuals_of(
        &self,
        residual: Residual,
        responses: ArrayView2<f64>,
        options: &Options,
        out: ArrayViewMut2<f64>,
    ) -> Result<()> {
        let model = &self.model;
        check_shape("responses", responses.dim(), (self.draws(), self.rows()))?;
        let Record { allows, range, .. } = model.family().record();
        self.write(Quantity::LinearPredictor, options, out, |row, y, values| {
            aview_mut1(y).assign(&responses.column(row));
            for (draw, &y) in y.iter().enumerate() {
                ensure!(
                    allows(y),
                    InvalidData("responses"),
                    "is {y:?} in draw {}, row {}; it must be {range}",
                    draw + 1,
                    Row(row)
                );
            }
            model.law.apply(Formula::Residual(residual), y, &self.dispersion, values);
            residual.weigh(model.weights[row], values);
            Ok(())
        })
    }

    /// Writes responses simulated from a seed and stream around the given means, which have a row
    /// for each draw of this fit. `weights` has a value for each of their columns, 1 by default.
    pub fn simulate_around(
        &self,
        means: ArrayView2<f64>,
        weights: Option<&[f64]>,
        (seed, stream): (u64, u64),
        options: &Options,
        mut out: ArrayViewMut2<f64>,
    ) -> Result<()> {
        let shape @ (draws, rows) = (self.draws(), means.ncols());
        check_shape("means", means.dim(), shape)?;
        check_shape("the output", out.dim(), shape)?;
        check_draws("means", means, 1)?;
        let (blank, ones) = (memory::array(rows, 1)?, memory::filled(rows, 1.0)?);
        let model = Model::new(self.model.family(), self.model.link(), blank.view(), &ones)?;
        let model =
            model.with_weights(weights.unwrap_or(&ones))?.with_weighting(self.model.weighting);
        let simulator = Simulator::new(&model, &self.dispersion, seed, stream)?;
        let runtime = start(options, rows)?;
        runtime.for_each(
            Simulator::COST * means.len() as f64,
            out.axis_iter_mut(Axis(1)).enumerate(),
            || memory::zeros(draws),
            |values, (row, mut out)| {
                aview_mut1(values).assign(&means.column(row));
                simulator.replace_means(row, values, &runtime)?;
                out.assign(&aview1(values));
                runtime.advance(1);
                Ok(())
            },
        )
    }
}
