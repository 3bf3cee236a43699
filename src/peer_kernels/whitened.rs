//! A posterior under a normal prior, as a density in whitened coordinates.

use crate::error::{Result, error};
use crate::math::gram::symmetrise;
use crate::math::matrix::{Matrix, View, ViewMut, blocks};
use crate::math::product::multiply;
use crate::math::simd::{Lanes, Simd, dispatch};
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::model::loss::{Loss, with_loss};
use crate::model::posterior::Posterior;
use crate::model::prior::{CoefficientPrior, DispersionPrior, Normal};
use crate::model::rows::Rows;
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::runtime::Runtime;

/// Points in one call of [`Whitened::batched_log_likelihood`].
pub const BATCH: usize = 32;
const BLOCK: usize = 256;

/// A posterior with its rows merged, in coordinates where its mode is 0 and its Hessian there is I.
pub struct Whitened {
    pub(super) posterior: Posterior,
    panels: Vec<Panel>,
    /// The user's model, if its family adds thresholds or a scale.
    extended: Option<Model>,
    prior_precision: Matrix,
    prior_gradient: Vec<f64>,
}

/// Some rows of one loss. Their design is transposed, so that a single point fills the vectors.
struct Panel {
    rows: Rows,
    anchors: Vec<f64>,
    design: Matrix,
}

impl Whitened {
    /// For a normal prior. A family with walls gets the smooth ones that our envelope is built on,
    /// which spares a chain any change of variables.
    pub fn new(model: &Model, prior: &Prior) -> Result<Self> {
        let prior = &*prior.with_added(model)?;
        match model.emitted(prior, &Options::default(), &Runtime::new(0, None))? {
            None => Self::of_rows(model, prior),
            Some(lowered) => Ok(Self {
                extended: Some(model.clone()),
                ..Self::of_rows(&lowered.model, &lowered.prior)?
            }),
        }
    }

    fn of_rows(model: &Model, prior: &Prior) -> Result<Self> {
        let (CoefficientPrior::Normal(normal), DispersionPrior::Fixed(dispersion)) =
            (&prior.coefficients, &prior.dispersion)
        else {
            return Err(error!(Unsupported, "only a normal prior can be whitened"));
        };
        Self::of(model, normal, *dispersion)
    }

    pub(super) fn of(model: &Model, normal: &Normal, dispersion: f64) -> Result<Self> {
        let runtime = &Runtime::new(0, None);
        let posterior = Posterior::new(model, normal, dispersion, runtime)?;
        let panel = |rows: std::ops::Range<usize>| {
            let entry =
                |j, i| if i < rows.len() { posterior.design[(rows.start + i, j)] } else { 0.0 };
            Ok(Panel {
                design: Matrix::from_fn(model.columns(), rows.len().next_multiple_of(8), entry)?,
                anchors: posterior.anchors[rows.clone()].to_vec(),
                rows: posterior.rows.select(rows)?,
            })
        };
        let runs = posterior.rows.runs(0..posterior.rows.len());
        let panels = runs.flat_map(|run| blocks(run.0, BLOCK)).map(panel).collect::<Result<_>>()?;
        let (mut prior_precision, mut prior_gradient) =
            (posterior.prior_precision(runtime)?, vec![0.0; model.columns()]);
        symmetrise(&mut prior_precision);
        add_transposed(posterior.prior_root.view(), &posterior.prior_shift, &mut prior_gradient);
        Ok(Self { posterior, panels, extended: None, prior_precision, prior_gradient })
    }

    /// The length of `z`.
    pub fn columns(&self) -> usize {
        self.posterior.columns()
    }

    /// The coefficients at `z`, and then any thresholds or scale.
    pub fn coefficients(&self, z: &[f64], out: &mut [f64]) {
        apply(self.posterior.basis.view(), z, out);
        add_scaled(out, 1.0, &self.posterior.centre);
        if let Some(model) = &self.extended {
            model.report(out);
        }
    }

    /// Minus the log density at `z`, up to a constant, and its gradient.
    pub fn energy(&self, z: &[f64], gradient: &mut [f64]) -> f64 {
        let (prior, line) = (self.prior_energy(z, gradient), &mut Line([0.0; BLOCK]));
        self.panels.iter().fold(prior, |energy, panel| {
            energy
                + with_loss!(panel.rows.kind(), L => add_likelihood::<L>(panel, z, line, gradient))
        })
    }

    /// The prior's part of [`Self::energy`].
    pub(super) fn prior_energy(&self, z: &[f64], gradient: &mut [f64]) -> f64 {
        multiply(
            View::new(z, 1, z.len()),
            self.prior_precision.view(),
            ViewMut::new(gradient, 1, z.len()),
        );
        let prior = 0.5 * dot(z, gradient) + dot(z, &self.prior_gradient);
        add_scaled(gradient, 1.0, &self.prior_gradient);
        prior
    }

    /// Adds to `sums` the negative log-likelihood, up to a constant, of [`BATCH`] points, which
    /// are the columns of the row-major `points`.
    pub fn batched_log_likelihood(
        &self,
        points: &[f64],
        tile: &mut Vec<f64>,
        sums: &mut [f64; BATCH],
    ) {
        let Posterior { rows: losses, design, anchors, .. } = &self.posterior;
        tile.resize(49 * BATCH, 0.0);
        let start = tile.as_ptr().align_offset(64);
        for rows in blocks(0..losses.len(), 48) {
            let out = ViewMut::new(&mut tile[start..], rows.len(), BATCH);
            multiply(
                design.view().row_block(rows.clone()),
                View::new(points, design.columns(), BATCH),
                out,
            );
            losses.add_divergences(rows, anchors, &mut tile[start..], sums);
        }
    }
}

#[repr(align(64))]
struct Line([f64; BLOCK]);

#[inline(always)]
fn likelihood_kernel<S: Simd, L: Loss>(
    Panel { rows, anchors, design }: &Panel,
    z: &[f64],
    line: &mut Line,
    gradient: &mut [f64],
) -> f64 {
    let (mut total, lanes) = (S::Long::of(0.0), S::Long::LANES);
    let line = &mut line.0[..design.columns()];
    multiply(View::new(z, 1, z.len()), design.view(), ViewMut::new(line, 1, design.columns()));
    for (first, vector) in (0..rows.len()).step_by(lanes).zip(line.chunks_mut(lanes)) {
        let eta = S::Long::load(vector) + S::Long::load(&anchors[first..]);
        let parts = L::parts(rows.load(first), eta);
        total = total + parts.value(eta);
        parts.slope().store(vector);
    }
    for (j, entry) in gradient.iter_mut().enumerate() {
        *entry += crate::math::vector::dot_kernel::<S>(design.row(j), line);
    }
    total.sum()
}
dispatch!(fn add_likelihood<L: Loss>(panel: &Panel, z: &[f64], line: &mut Line, gradient: &mut [f64]) -> f64 = likelihood_kernel);
