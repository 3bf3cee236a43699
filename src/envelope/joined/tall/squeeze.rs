//! The polynomials of the second test, at a panel of points: the floors, and the squeeze of the energy.

use super::pairs;
use super::radii::{Radii, SHELLS, SQUEEZED};
use super::shells::Shell;
use super::sums::BulkSums;
use crate::costs::{CUBIC_COSTS, FMA_COST};
use crate::error::Result;
use crate::math::matrix::{Matrix, View, blocks};
use crate::math::product::multiply;
use crate::math::vector::dot;

/// The points evaluated together.
pub(super) const WIDTH: usize = 32;
/// The quadratic forms: the Hessian, the prior, two remainders and the shells' floors.
const FORMS: usize = 4 + SHELLS;
/// The rows of the table that are multiplied together.
const STRIP: usize = 6;

pub(super) struct CubicSqueeze {
    /// A column for each pair. Row `a` has the cubic's terms whose greatest index is `a`, less their
    /// factor `z_a`, and the quadratic forms follow.
    table: Matrix,
    pairs: Vec<(usize, usize)>,
    /// The gradient that is left at the mode.
    gradient: Vec<f64>,
    radius: f64,
    error: Box<dyn Fn(f64) -> f64 + Send + Sync>,
}

/// What the polynomials say of one point.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub radius: f64,
    /// `z'Hz / 2` for the precision of each shell.
    pub floors: [f64; SHELLS],
    /// The prior's quadratic and the gradient's term: all of the energy but the rows' divergences.
    pub known: f64,
    /// Limits on the bulk's divergences, as they would be computed. None beyond the squeezed shells.
    pub bulk: Option<[f64; 2]>,
}

/// Working space for [`CubicSqueeze::read`].
pub(super) struct SqueezePanels {
    panel: Matrix,
    products: Matrix,
    values: Matrix,
}

/// Predicted nanoseconds for a point.
pub(super) fn cost(size: usize) -> f64 {
    let height = size as f64 / 3.0 + (FORMS + STRIP) as f64;
    CUBIC_COSTS[0] + CUBIC_COSTS[1] * size as f64 + FMA_COST * pairs::count(size) as f64 * height
}

impl CubicSqueeze {
    pub fn new(
        sums: &BulkSums,
        prior: &Matrix,
        gradient: Vec<f64>,
        shells: &[Shell],
        radii: &Radii,
    ) -> Result<Self> {
        let size = gradient.len();
        let mut table = Matrix::zeros(size + FORMS, pairs::count(size))?;
        let [below, above] = &sums.remainders;
        let pairs = pairs::all(size);
        for (place, &(b, c)) in pairs.iter().enumerate() {
            for a in b..size {
                // A sixth of the number of orders of the three indices.
                let share = [1.0, 0.5, 1.0 / 6.0][usize::from(a == b) + usize::from(b == c)];
                table[(a, place)] = share * sums.tensor[(a, b * size + c)];
            }
            let floors = shells.iter().map(|shell| &shell.precision);
            for (k, form) in
                [&sums.hessian, prior, below, above].into_iter().chain(floors).enumerate()
            {
                table[(size + k, place)] = if b == c { 0.5 } else { 1.0 } * form[(b, c)];
            }
        }
        Ok(Self {
            table,
            pairs,
            gradient,
            radius: radii[SQUEEZED],
            error: Box::new(sums.error(radii)),
        })
    }

    pub fn space(&self) -> Result<SqueezePanels> {
        let panel = |rows| Matrix::zeros(rows, WIDTH);
        Ok(SqueezePanels {
            panel: panel(self.gradient.len())?,
            products: panel(self.table.columns())?,
            values: panel(self.table.rows())?,
        })
    }

    /// Reads at most [`WIDTH`] points, one to a row.
    pub fn read<'a>(
        &'a self,
        points: View<'a>,
        space: &'a mut SqueezePanels,
    ) -> impl Iterator<Item = Reading> + 'a {
        let (SqueezePanels { panel, products, values }, size) = (space, self.gradient.len());
        pairs::transpose(points, panel);
        pairs::products(panel, &self.pairs, products);
        for strip in blocks(0..size + FORMS, STRIP) {
            let needed = 0..pairs::count(strip.end.min(size));
            multiply(
                self.table.view().block(strip.clone(), needed.clone()),
                products.view().row_block(needed),
                values.view_mut().block(strip, 0..WIDTH),
            );
        }
        (0..points.rows()).map(move |i| {
            let (z, form) = (points.row(i), |k: usize| values[(size + k, i)]);
            let square = dot(z, z);
            let radius = square.sqrt();
            let bulk = (radius <= self.radius).then(|| {
                let cubic: f64 = z.iter().enumerate().map(|(a, z)| z * values[(a, i)]).sum();
                let (middle, error) = (form(0) + cubic, 2.0 * (self.error)(radius));
                [middle - square * form(2) / 12.0 - error, middle + square * form(3) / 12.0 + error]
            });
            let floors = std::array::from_fn(|shell| form(4 + shell));
            Reading { radius, floors, known: form(1) + dot(&self.gradient, z), bulk }
        })
    }

    /// Multiplies both remainders by `factor`, which breaks the proof.
    #[cfg(test)]
    pub fn narrow(&mut self, factor: f64) {
        let size = self.gradient.len();
        for row in size + 2..size + 4 {
            self.table.row_mut(row).iter_mut().for_each(|entry| *entry *= factor);
        }
    }
}
