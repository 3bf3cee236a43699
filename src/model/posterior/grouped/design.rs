//! What the posteriors of a grouped model share, whatever its scales.

use crate::error::{Result, error};
use crate::math::HALF_LOG_TAU;
use crate::math::gram::{ROW_BLOCK, multiply_upper, symmetrise};
use crate::math::matrix::{Matrix, View, ViewMut, blocks};
use crate::math::product::multiply;
use crate::math::small::{Square, with_side};
use crate::math::sparse::{Ridge, Run, SparseDesign, least_degree};
use crate::math::vector::{add_scaled, apply, precise_dot};
use crate::memory;
use crate::model::Model;
use crate::model::deviance::Saturated;
use crate::model::groups::Placed;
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
    pub sources: Vec<u32>,
    pub places: Vec<u32>,
    pub wide: Arc<SparseDesign>,
    /// The design in single precision, for the losses that need a transport envelope.
    pub narrow: Option<Arc<SparseDesign<f32>>>,
    /// Each merged row's linear predictor at `x = 0`.
    pub offsets: Vec<f64>,
    /// Each term's coordinates, in the model's order.
    pub spans: Vec<Range<usize>>,
    /// Where levels have been put in another order within their terms: the new place of each old one.
    seats: Vec<u32>,
    /// The columns' coefficients are `origin + basis x`, and their prior's energy is
    /// `|prior_shift + prior_root x|^2 / 2`.
    origin: Vec<f64>,
    basis: Matrix,
    pub prior_root: Matrix,
    pub prior_shift: Vec<f64>,
    pub prior_precision: Matrix,
    /// The log of the prior's constant, as a density of `x` with standard deviations of 1.
    pub log_prior_constant: f64,
}

/// Each term's coordinates, and the terms that are held as sparse, in their order. A wide term of one
/// level has a value in every row, so it joins the dense columns.
fn arrange(model: &Model) -> (Vec<Range<usize>>, Vec<usize>) {
    let terms = model.terms();
    let is_dense = |k: usize| terms[k].levels == 1 && terms[k].width > 1;
    let mut order: Vec<usize> = (0..terms.len()).collect();
    order.sort_by_key(|&k| (is_dense(k), Reverse(terms[k].levels)));
    let (mut spans, mut start) = (vec![0..0; terms.len()], 0);
    for &k in &order {
        spans[k] = start..start + terms[k].effects();
        start = spans[k].end;
    }
    order.retain(|&k| !is_dense(k));
    (spans, order)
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
        let (spans, sparse) = arrange(model);
        let terms = model.terms();
        let levels: usize = sparse.iter().map(|&k| terms[k].effects()).sum();
        let (columns, in_border) = (origin.len(), model.effects() - levels);
        let mut dense = Matrix::zeros(sources.len(), in_border + columns)?;
        let mut offsets = memory::with_capacity(sources.len())?;
        let block = || Matrix::zeros(ROW_BLOCK, columns);
        let (mut gathered, mut whitened) = (block()?, block()?);
        for rows in blocks(0..sources.len(), ROW_BLOCK) {
            runtime.check()?;
            for (i, source) in
                sources[rows.clone()].iter().map(|&source| source as usize).enumerate()
            {
                gathered.row_mut(i).copy_from_slice(model.x().row(source));
                offsets.push(precise_dot(model.offset[source], gathered.row(i), &origin));
            }
            let out = &mut whitened.as_mut_slice()[..rows.len() * columns];
            multiply_upper(gathered.view().row_block(0..rows.len()), &basis, out);
            rows.enumerate()
                .for_each(|(k, i)| dense.row_mut(i)[in_border..].copy_from_slice(whitened.row(k)));
        }
        let width = sparse.iter().map(|&k| terms[k].width).sum();
        let entries = memory::area(sources.len(), width)?;
        let (mut coordinates, mut values) =
            (memory::with_capacity(entries)?, memory::with_capacity(entries)?);
        for (i, source) in sources.iter().map(|&source| source as usize).enumerate() {
            for &k in &sparse {
                for (effect, value) in terms[k].entries(source) {
                    coordinates.push((spans[k].start + effect) as u32);
                    values.push(value);
                }
            }
            for (term, span) in terms.iter().zip(&spans).filter(|(_, span)| span.start >= levels) {
                dense.row_mut(i)[span.start - levels..span.end - levels]
                    .copy_from_slice(term.values_of(source));
            }
        }
        let mut seats = Vec::new();
        if width == sparse.len() {
            let spans: Vec<_> = sparse.iter().map(|&k| spans[k].clone()).collect();
            if let Some(order) = least_degree(&coordinates, &spans, runtime)? {
                coordinates.iter_mut().for_each(|place| *place = order[*place as usize]);
                seats = order;
            }
        }
        // A level's effects are joined even where it has no rows.
        let mut links = Vec::new();
        for &k in sparse.iter().filter(|&&k| terms[k].width > 1) {
            let first = |j: usize| j - (j - spans[k].start) % terms[k].width;
            memory::reserve(&mut links, spans[k].len())?;
            links.extend(
                spans[k].clone().filter(|&j| first(j) < j).map(|j| (first(j) as u32, j as u32)),
            );
        }
        let wide =
            SparseDesign::new((coordinates, values), (width, levels), dense, links, runtime)?;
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
            seats,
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

    /// The prior precision of `x`, given each term's standard deviations and correlations.
    pub(super) fn ridge(&self, scales: &[f64]) -> Result<Ridge> {
        let run = |(placed, span): (Placed, &Range<usize>)| {
            let (side, own) = (placed.term.side(), &scales[placed.parameters]);
            let matrix = with_side!(side, N => Square::<N>::precision_root(own).map(|root| root.entries().to_vec()));
            let matrix =
                matrix.ok_or_else(|| error!(Numerical, "a correlation matrix is singular"))?;
            Ok(Run { span: span.clone(), side, matrix })
        };
        let roots = self.model.layout().zip(&self.spans).map(run).collect::<Result<_>>()?;
        Ok(Ridge { roots, border: self.prior_precision.copy()? })
    }

    /// The merged rows' losses at this dispersion.
    pub fn rows(&self, dispersion: f64) -> Result<Rows> {
        totals(&self.model, &self.sources, &self.places, dispersion)
    }

    /// The coordinate of each effect, in the order of a draw.
    fn effects(&self) -> impl Iterator<Item = usize> {
        let seat = |j: usize| self.seats.get(j).map_or(j, |&seat| seat as usize);
        self.spans.iter().flat_map(Range::clone).map(seat)
    }

    /// A draw's coefficients, the columns' and then each term's, at `x`.
    pub fn coefficients(&self, x: &[f64]) -> Result<Vec<f64>> {
        let (mut coefficients, columns) = (memory::with_capacity(x.len())?, self.origin.len());
        coefficients.resize(columns, 0.0);
        apply(self.basis.view(), &x[x.len() - columns..], &mut coefficients);
        add_scaled(&mut coefficients, 1.0, &self.origin);
        coefficients.extend(self.effects().map(|j| x[j]));
        Ok(coefficients)
    }

    /// The draw that is these [`Self::changes`] from that at `x = 0`.
    pub fn displaced(&self, mut changes: Vec<f64>) -> Vec<f64> {
        add_scaled(&mut changes[..self.origin.len()], 1.0, &self.origin);
        changes
    }

    /// Writes the changes in a draw's coefficients that a panel of changes in `x` makes.
    pub fn changes(&self, panel: &[f64], out: &mut [f64]) {
        let (width, columns) = (panel.len() / self.size(), self.origin.len());
        let border = View::new(&panel[(self.size() - columns) * width..], columns, width);
        multiply(self.basis.view(), border, ViewMut::new(out, columns, width));
        for (line, j) in out[columns * width..].chunks_exact_mut(width).zip(self.effects()) {
            line.copy_from_slice(&panel[j * width..][..width]);
        }
    }
}
