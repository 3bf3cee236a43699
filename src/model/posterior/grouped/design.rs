//! What the posteriors of a grouped model share, whatever its scales.

use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::gram::{ROW_BLOCK, multiply_upper, symmetrise};
use crate::math::matrix::{Matrix, View, ViewMut};
use crate::math::product::multiply;
use crate::math::sparse::SparseDesign;
use crate::math::vector::{add_scaled, apply, precise_dot};
use crate::memory;
use crate::model::Model;
use crate::model::deviance::Saturated;
use crate::model::merge::{Merged, merge, totals};
use crate::model::posterior::Posterior;
use crate::model::posterior::frame::Frame;
use crate::model::prior::Normal;
use crate::model::rows::Rows;
use crate::runtime::Runtime;
use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

/// The merged rows in *inner* coordinates `x`: the effects, largest term first, and then the columns,
/// whitened once as for the model without groups. Scale and collinearity of the columns end there.
pub(crate) struct GroupedDesign {
    pub model: Model,
    pub(super) saturated: Saturated,
    pub(super) sources: Vec<u32>,
    pub(super) places: Vec<u32>,
    pub wide: Arc<SparseDesign>,
    /// The design in single precision, for the losses that need a transport envelope.
    pub narrow: Option<Arc<SparseDesign<f32>>>,
    /// Each merged row's linear predictor at `x = 0`.
    pub(super) offsets: Vec<f64>,
    /// Each term's coordinates, in the model's order.
    pub(super) spans: Vec<Range<usize>>,
    /// The columns' coefficients are `origin + basis x`, and their prior's energy is
    /// `|prior_shift + prior_root x|^2 / 2`.
    origin: Vec<f64>,
    basis: Matrix,
    pub prior_root: Matrix,
    pub(super) prior_shift: Vec<f64>,
    pub(super) prior_precision: Matrix,
    /// The log of the prior's constant, as a density of `x` with standard deviations of 1.
    pub(super) log_prior_constant: f64,
}

impl GroupedDesign {
    /// `dispersion` need only be of about the right size.
    pub fn new(model: &Model, prior: &Normal, dispersion: f64, runtime: &Runtime) -> Result<Self> {
        let mut plain = Posterior::new(&model.without_groups(), prior, dispersion, runtime)?;
        plain.project(&mut memory::zeros(plain.rows.len())?, runtime)?;
        let mut prior_precision = plain.prior_precision(runtime)?;
        symmetrise(&mut prior_precision);
        let size = model.columns() + model.effects();
        let log_prior_constant =
            plain.log_jacobian() - prior.root.log_determinant() - size as f64 * HALF_LOG_TAU;
        let Posterior { centre: origin, basis, prior_root, prior_shift, .. } = plain;

        let Merged { sources, places, .. } = merge(model, dispersion, runtime)?;
        let (mut dense, mut offsets) =
            (Matrix::zeros(sources.len(), origin.len())?, memory::with_capacity(sources.len())?);
        let mut gathered = Matrix::zeros(ROW_BLOCK, origin.len())?;
        let blocks = dense.as_mut_slice().chunks_mut(ROW_BLOCK * origin.len());
        for (sources, dense) in sources.chunks(ROW_BLOCK).zip(blocks) {
            runtime.check()?;
            for (i, source) in sources.iter().map(|&source| source as usize).enumerate() {
                gathered.row_mut(i).copy_from_slice(model.x().row(source));
                offsets.push(precise_dot(model.offset[source], gathered.row(i), &origin));
            }
            multiply_upper(gathered.view().row_block(0..sources.len()), &basis, dense);
        }

        let terms = model.terms();
        let mut order: Vec<usize> = (0..terms.len()).collect();
        order.sort_by_key(|&k| Reverse(terms[k].levels));
        let (mut spans, mut start) = (vec![0..0; terms.len()], 0);
        for &k in &order {
            spans[k] = start..start + terms[k].levels;
            start += terms[k].levels;
        }
        let entries = memory::area(sources.len(), terms.len())?;
        let (mut coordinates, mut values) =
            (memory::with_capacity(entries)?, memory::with_capacity(entries)?);
        for source in sources.iter().map(|&source| source as usize) {
            for &k in &order {
                coordinates.push(spans[k].start as u32 + terms[k].level[source]);
                values.push(terms[k].values[source]);
            }
        }
        let wide = SparseDesign::new((coordinates, values), (terms.len(), start), dense, runtime)?;
        let narrow = (!model.loss.is_quadratic()).then(|| wide.narrow().map(Arc::new));
        Ok(Self {
            model: model.clone(),
            saturated: model.saturated()?,
            sources,
            places,
            narrow: narrow.transpose()?,
            wide: Arc::new(wide),
            offsets,
            spans,
            origin,
            basis,
            prior_root,
            prior_shift,
            prior_precision,
            log_prior_constant,
        })
    }

    pub fn size(&self) -> usize {
        self.wide.pattern.size()
    }

    /// The merged rows' losses at this dispersion.
    pub(super) fn rows(&self, dispersion: f64) -> Result<Rows> {
        totals(&self.model, &self.sources, &self.places, dispersion)
    }

    /// A draw's coefficients, the columns' and then each term's, at `x`.
    pub fn coefficients(&self, x: &[f64]) -> Result<Vec<f64>> {
        let (mut coefficients, columns) = (memory::with_capacity(x.len())?, self.origin.len());
        coefficients.resize(columns, 0.0);
        apply(self.basis.view(), &x[x.len() - columns..], &mut coefficients);
        add_scaled(&mut coefficients, 1.0, &self.origin);
        self.spans.iter().for_each(|span| coefficients.extend(&x[span.clone()]));
        Ok(coefficients)
    }

    /// Writes the changes in a draw's coefficients that a panel of changes in `x` makes.
    pub fn changes(&self, panel: &[f64], out: &mut [f64]) {
        let (width, columns) = (panel.len() / self.size(), self.origin.len());
        let border = View::new(&panel[self.wide.levels() * width..], columns, width);
        multiply(self.basis.view(), border, ViewMut::new(out, columns, width));
        let mut start = columns * width;
        for span in &self.spans {
            let effects = &panel[span.start * width..span.end * width];
            out[start..][..effects.len()].copy_from_slice(effects);
            start += effects.len();
        }
    }
}
