//! Bounds on `log det J` of the second order, from a table over the pairs of rows.
//!
//! With `w_i = sqrt(c_i) (T_i' - 1)` and `G_ij = sqrt(c_i c_j) (u_i . u_j)^2`, the squared eigenvalues
//! of `J - I` add up to `w' G w`. On wide data that costs far less than forming `J`.

use super::whole_map::{NARROW_ROUNDING, WholeMap};
use crate::costs::FMA_COST;
use crate::error::Result;
use crate::math::matrix::{Matrix, View, blocks};
use crate::math::product::multiply;
use crate::memory;
use crate::runtime::Runtime;

/// Columns of the table that are stored together.
const STRIP: usize = 64;
/// Past this many rows, reading the table takes longer than the determinants that it saves.
const MOST_ROWS: usize = 2048;
/// Smaller entries are dropped, since products with them could be subnormal, which is slow.
const LEAST_ENTRY: f64 = 1e-15;

pub(super) struct Pairs {
    /// Each strip of `G` from the top through its square on the diagonal, and doubled above that.
    strips: Vec<Matrix<f32>>,
    /// For each row, `sqrt(c)`, and the factor that turns its weight in `J` into `sqrt(c) T'`.
    rows: Vec<[f64; 2]>,
    columns: usize,
}

impl Pairs {
    /// Whether the table is cheaper to read than `J` is to form, and to build than the draws are.
    pub fn pays(rows: usize, columns: usize, draws: u64) -> bool {
        rows <= MOST_ROWS.min(columns * columns / 2) && draws >= rows as u64
    }

    pub fn new(design: &Matrix, map: &WholeMap<f64>, runtime: &Runtime) -> Result<Self> {
        let (count, columns) = (design.rows(), design.columns());
        let mut scaled: Matrix = design.copy()?;
        let mut rows = memory::with_capacity(count)?;
        for (i, row) in map.rows().enumerate() {
            let root = row.share.sqrt();
            scaled.row_mut(i).iter_mut().for_each(|x| *x *= row.inverse_scale * root.sqrt());
            rows.push([root, if root > 0.0 { root / row.weight() } else { 0.0 }]);
        }
        let cost = (count * count) as f64 * (0.5 + 0.5 * FMA_COST * columns as f64);
        let strips = runtime.map(cost, count.div_ceil(STRIP), |strip| {
            let (start, end) = (strip * STRIP, count.min((strip + 1) * STRIP));
            let across = Matrix::from_fn(columns, end - start, |k, j| scaled[(start + j, k)])?;
            let mut products = Matrix::zeros(end, end - start)?;
            multiply(scaled.view().row_block(0..end), across.view(), products.view_mut());
            Matrix::from_fn(end, end - start, |i, j| {
                let entry = products[(i, j)].powi(2) * if i < start { 2.0 } else { 1.0 };
                if entry < LEAST_ENTRY { 0.0 } else { entry as f32 }
            })
        })?;
        Ok(Self { strips, rows, columns })
    }

    /// For each of `lanes` of the rows' weights in `J`, bounds on `tr J - p - log det J`.
    ///
    /// That is the sum of `m - log(1 + m)` over the eigenvalues `m` of `J - I`. Each term over `m^2`
    /// falls with `m`, and `|m| <= s` where `s^2 = w' G w`. So the sum lies between the terms for
    /// `m = s` and `m = -s`.
    pub fn deficits(&self, stiffness: View<f32>, lanes: &[usize]) -> Result<Vec<[f64; 2]>> {
        let count = self.rows.len();
        let mut excess = Matrix::zeros(lanes.len(), count)?;
        for (i, [root, gain]) in self.rows.iter().enumerate() {
            for (k, &lane) in lanes.iter().enumerate() {
                excess[(k, i)] = (f64::from(stiffness.row(i)[lane]) * gain - root) as f32;
            }
        }
        let mut image = Matrix::zeros(lanes.len(), count)?;
        for (strip, columns) in self.strips.iter().zip(blocks(0..count, STRIP)) {
            let above = excess.view().block(0..lanes.len(), 0..columns.end);
            multiply(above, strip.view(), image.view_mut().block(0..lanes.len(), columns));
        }
        let dot = |a: &[f32], b: &[f32]| -> f64 {
            a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
        };
        let bounds = |k: usize| {
            let (form, square) =
                (dot(excess.row(k), image.row(k)), dot(excess.row(k), excess.row(k)));
            // G has no negative entry and a norm of at most 1. So rounding changes the form by at
            // most a share of |w|^2, and its root by at most the change in w.
            let error = (count + 8) as f64 * NARROW_ROUNDING * square;
            let shift = 3.0 * NARROW_ROUNDING * (square.sqrt() + (self.columns as f64).sqrt());
            let least = ((form - error).max(0.0).sqrt() - shift).max(0.0);
            let most = (form + error).sqrt() + shift;
            [
                if most.is_finite() { least - least.ln_1p() } else { 0.0 },
                if most < 1.0 { -most - (-most).ln_1p() } else { f64::INFINITY },
            ]
        };
        Ok((0..lanes.len()).map(bounds).collect())
    }
}
