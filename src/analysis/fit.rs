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
use crate::model::lowering::DrawSizes;
use crate::options::Options;
use crate::sampler::Draws;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, aview_mut1, aview1, s};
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
    /// That with any effect that only this row informs integrated out, as the criteria use it.
    IntegratedLogLikelihood,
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
    /// The model of the rows that were fitted.
    pub(super) origin: Model,
    /// False for new rows, whose model holds a placeholder.
    pub(super) has_response: bool,
    /// Like the next three, it has a row for each of its parameters and a column for each draw.
    pub(super) coefficients: Arc<Matrix>,
    /// The terms' standard deviations and correlations, if they were given.
    pub(super) scales: Option<Arc<Matrix>>,
    pub(super) dispersions: Arc<Matrix>,
    /// A family's thresholds or scale.
    pub(super) added: Arc<Matrix>,
    pub(super) terms: Vec<Term>,
    /// The weights that the draws came from, if the model's rows were held out of them.
    pub(super) drawn_from: Option<Arc<Vec<f64>>>,
}

/// Draws by parameters, with a row for each parameter.
pub(super) fn by_parameter(draws: ArrayView2<f64>) -> Result<Arc<Matrix>> {
    Matrix::from_fn(draws.ncols(), draws.nrows(), |j, i| draws[(i, j)]).map(Arc::new)
}

pub(super) fn row_means(draws: &Matrix) -> Result<Matrix> {
    Matrix::from_fn(draws.rows(), 1, |j, _| mean(draws.row(j)))
}

impl std::fmt::Debug for Fit {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Fit({:?}, {} draws)", self.model, self.draws())
    }
}

fn check_columns(model: &Model, columns: usize) -> Result<()> {
    let (dense, effects) = (model.coefficients(), model.effects());
    ensure!(
        columns == dense + effects,
        InvalidArgument("coefficients"),
        "has {columns} columns, but the model has {dense}{}",
        if effects > 0 { format!(" and {effects} group effects") } else { String::new() }
    );
    Ok(())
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
        let (sizes, terms) = (DrawSizes::of(model), model.term_parameters());
        // The caller may have changed or thinned the draws in the fields that repeat these.
        if sizes.parameters() == terms + 1 {
            let fit = Self::new(model, draws.coefficients.view(), &draws.dispersion)?;
            return if terms == 0 { Ok(fit) } else { fit.with_scales(draws.scales.view()) };
        }
        Self::from_parameters(model, draws.coefficients.view(), draws.parameters.view())
    }

    /// A fit from those fields of [`Draws`]. `coefficients` may lack the effects, and the fit then
    /// does all that needs none.
    pub fn from_parameters(
        model: &Model,
        coefficients: ArrayView2<f64>,
        parameters: ArrayView2<f64>,
    ) -> Result<Self> {
        let (sizes, (draws, columns)) = (DrawSizes::of(model), coefficients.dim());
        if columns != sizes.coefficients {
            check_columns(model, columns)?;
        }
        ensure!(
            parameters.dim() == (draws, sizes.parameters()),
            InvalidArgument("parameters"),
            "is {} by {}; it must be {draws} draws by {} parameters",
            parameters.nrows(),
            parameters.ncols(),
            sizes.parameters()
        );
        if columns > 0 {
            check_draws("coefficients", coefficients, 1)?;
        }
        let (scales, rest) = parameters.split_at(Axis(1), sizes.term_parameters);
        let (dispersions, added) = rest.split_at(Axis(1), model.dispersions());
        let fit = Self::of(model, coefficients, dispersions, added)?;
        if model.terms().is_empty() { Ok(fit) } else { fit.with_scales(scales) }
    }

    fn of(
        model: &Model,
        coefficients: ArrayView2<f64>,
        dispersions: ArrayView2<f64>,
        added: ArrayView2<f64>,
    ) -> Result<Self> {
        let (family, dispersions) = (model.family(), by_parameter(dispersions)?);
        for level in 0..dispersions.rows() {
            check_finite(InvalidArgument, "dispersion", "draw", dispersions.row(level))?;
            for (draw, &value) in dispersions.row(level).iter().enumerate() {
                let unit = family.has_unit_dispersion();
                ensure!(
                    if unit { value == 1.0 } else { value > 0.0 },
                    InvalidArgument("dispersion"),
                    "is {value:?} in draw {}; in the {family} family it must be {}",
                    draw + 1,
                    if unit { "1" } else { "greater than 0" }
                );
            }
        }
        model.check_observations()?;
        if model.added() > 0 {
            check_draws("parameters", added, 1)?;
            for (draw, own) in added.rows().into_iter().enumerate() {
                ensure!(
                    model.allows_added(&own.to_vec()),
                    InvalidArgument("parameters"),
                    "has in draw {} a scale that is not positive, or thresholds out of order",
                    draw + 1
                );
            }
        }
        let mut terms = Vec::new();
        for placed in model.layout() {
            let own = placed.effects.clone();
            let mut term = Term::new(placed)?;
            if own.end <= coefficients.ncols() {
                let mut effects = memory::array(own.len(), coefficients.nrows())?.reversed_axes();
                effects.assign(&coefficients.slice(s![.., own]));
                term.draws = Some(Arc::new(effects.into()));
            }
            terms.push(term);
        }
        Ok(Self {
            model: model.clone(),
            origin: model.clone(),
            has_response: true,
            coefficients: by_parameter(coefficients.slice(s![.., ..model.coefficients()]))?,
            scales: None,
            dispersions,
            added: by_parameter(added)?,
            terms,
            drawn_from: None,
        })
    }

    /// A fit from a row of `coefficients` for each draw, and one dispersion for all or one for each.
    /// The mode, as a single draw, gives values at the mode. The effects of any group terms follow
    /// the coefficients of the columns.
    pub fn new(model: &Model, coefficients: ArrayView2<f64>, dispersion: &[f64]) -> Result<Self> {
        let (draws, columns) = coefficients.dim();
        ensure!(
            model.dispersions() == 1 && model.added() == 0,
            InvalidArgument,
            "the model has parameters other than one dispersion and the group scales, so its fit \
             must be made from the draws of them all"
        );
        check_columns(model, columns)?;
        check_draws("coefficients", coefficients, 1)?;
        ensure!(
            dispersion.len() == 1 || dispersion.len() == draws,
            InvalidArgument("dispersion"),
            "has {} values; it must have 1, or one for each of the {draws} draws",
            dispersion.len()
        );
        let column = aview1(dispersion).insert_axis(Axis(1));
        let each = column.broadcast((draws, 1)).expect("one for all or one for each");
        Self::of(model, coefficients, each, each.slice(s![.., ..0]))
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
        let mut model = old.for_rows(x)?;
        if let Some(weights) = weights {
            model = model.with_weights(weights)?;
        }
        if let Some(offset) = offset {
            model = model.with_offset(offset)?;
        }
        model.check_offset()?;
        let terms = self.terms.iter().map(Term::for_new_rows).collect();
        Ok(Self { model, terms, has_response: false, ..self.clone() })
    }

    /// This fit with the level of each of its rows, counted from 0, in a model that has a dispersion
    /// for each. New rows need that to be simulated.
    pub fn with_dispersion_levels(&self, level: &[u32]) -> Result<Self> {
        let model = self.model.with_dispersion_levels(self.dispersions.rows(), level)?;
        Ok(Self { model, ..self.clone() })
    }

    /// Fails unless each row's dispersion is known.
    pub(super) fn check_dispersion_levels(&self) -> Result<()> {
        ensure!(
            self.model.dispersions() == self.dispersions.rows(),
            InvalidData,
            "the model has a dispersion for each level, so the new rows need their levels too"
        );
        Ok(())
    }

    /// A row's dispersion in each draw.
    pub(super) fn dispersion_of(&self, row: usize) -> &[f64] {
        self.dispersions.row(self.model.dispersion_level(row))
    }

    /// The fit whose one draw is the mean of these. Covariances are averaged as matrices.
    pub(super) fn at_mean(&self) -> Result<Self> {
        Ok(Self {
            coefficients: Arc::new(row_means(&self.coefficients)?),
            scales: self.scales.as_ref().map(|_| self.mean_scales().map(Arc::new)).transpose()?,
            dispersions: Arc::new(row_means(&self.dispersions)?),
            added: Arc::new(row_means(&self.added)?),
            terms: self.terms.iter().map(Term::at_mean).collect::<Result<_>>()?,
            ..self.clone()
        })
    }

    /// The number of draws.
    pub fn draws(&self) -> usize {
        self.dispersions.columns()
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
        model.check_glm("a residual of other responses")?;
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
            model.law.apply(Formula::Residual(residual), y, self.dispersion_of(row), values);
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
        self.model.check_glm("simulation around given means")?;
        check_shape("means", means.dim(), shape)?;
        check_shape("the output", out.dim(), shape)?;
        check_draws("means", means, 1)?;
        let (blank, ones) = (memory::array(rows, 1)?, memory::filled(rows, 1.0)?);
        let model = Model::new(self.model.family(), self.model.link(), blank.view(), &ones)?;
        let model =
            model.with_weights(weights.unwrap_or(&ones))?.with_weighting(self.model.weighting);
        let by_level = self.dispersions.rows() > 1;
        self.check_dispersion_levels()?;
        ensure!(
            !by_level || rows == self.rows(),
            InvalidArgument("means"),
            "has {rows} columns, but with a dispersion for each level it needs one for each of the \
             fit's {} rows",
            self.rows()
        );
        let simulator = Simulator::new(&model, seed, stream)?;
        let runtime = start(options, rows)?;
        runtime.for_each(
            Simulator::COST * means.len() as f64,
            out.axis_iter_mut(Axis(1)).enumerate(),
            || memory::zeros(draws),
            |values, (row, mut out)| {
                aview_mut1(values).assign(&means.column(row));
                simulator.replace_means(row, values, self.dispersion_of(row), &runtime)?;
                out.assign(&aview1(values));
                runtime.advance(1);
                Ok(())
            },
        )
    }
}
