//! The sums over the bulk from which every bound is made, and the bound on their rounding.

use super::pairs;
use super::radii::{Radii, SQUEEZED};
use super::survey::{self, RowTraits};
use crate::costs::FMA_COST;
use crate::error::Result;
use crate::math::cholesky::Cholesky;
use crate::math::gram::{ROW_BLOCK, cross_products, symmetrise};
use crate::math::matrix::{Matrix, View, blocks};
use crate::math::product::{multiply, multiply_add};
use crate::math::vector::{add_scaled, add_transposed, dot};
use crate::memory;
use crate::model::posterior::Posterior;
use crate::runtime::Runtime;

/// The matrices summed beside the tensor: the Hessian, two remainders and three floors.
const MATRICES: usize = 6;
/// The pairs whose products are made and used together, so that they stay in the nearest cache.
const PAIRS: usize = 12;
/// The columns that they are multiplied by start and end on multiples of this.
const VECTOR: usize = 4;
/// A sum of divergences is right to this share of itself, beside [`BulkSums::noise`].
pub(super) const DIGITS: f64 = 1e-9;
/// Steps toward the best quadratic bound on the cubic. Each is a valid bound.
const STEPS: usize = 3;

/// Symmetric forms in `z`, without the prior.
pub(super) struct BulkSums {
    pub gradient: Vec<f64>,
    pub hessian: Matrix,
    /// `C`, as `p` rows of `p^2` entries.
    pub tensor: Matrix,
    /// `B`, with `|C(z, z, z)| <= |z| z'Bz`.
    pub skew: Matrix,
    /// `M-` and `M+`: within the squeezed shells, the divergences less their cubic lie between
    /// `-|z|^2 z'M- z / 24` and `|z|^2 z'M+ z / 24`.
    pub remainders: [Matrix; 2],
    /// `H` of each shell after the first.
    pub floors: [Matrix; 3],
    /// The rounding of a sum of divergences.
    pub noise: f64,
    /// The most error in a sum, as a share of the size of its terms.
    pub rounding: f64,
    /// `sum |slope| s` and `sum |third| s^3`, the sizes of the gradient's and the tensor's terms.
    sizes: [f64; 2],
}

struct PartialSums {
    /// A row for each pair `(b, c)`: the tensor's entries `(a, b, c)` with `a >= b`, then the matrices'.
    /// They follow the [`padding`].
    packed: Matrix,
    gradient: Vec<f64>,
    sizes: [f64; 2],
}

struct Scratch<'a> {
    pairs: &'a [(usize, usize)],
    panel: Matrix,
    products: Matrix,
    weights: Matrix,
}

/// The unused columns that come first.
fn padding(size: usize) -> usize {
    (size + MATRICES).next_multiple_of(VECTOR) - (size + MATRICES)
}

pub(super) fn trace(matrix: &Matrix) -> f64 {
    (0..matrix.rows()).map(|j| matrix[(j, j)]).sum()
}

/// Predicted nanoseconds for the products alone.
fn product_cost(posterior: &Posterior) -> f64 {
    let size = posterior.columns();
    let width = size as f64 / 3.0 + (MATRICES + 2 * VECTOR) as f64;
    posterior.rows.len() as f64 * FMA_COST * pairs::count(size) as f64 * width
}

impl PartialSums {
    fn add(&mut self, scratch: &mut Scratch, design: View, traits: &RowTraits) {
        let (count, size) = (design.rows(), design.columns());
        let RowTraits { square, slope, curvature, third, fourth, floors } = traits;
        let mut sizes = [0.0; 2];
        for i in 0..count {
            let (slices, matrices) = scratch.weights.row_mut(i)[padding(size)..].split_at_mut(size);
            slices.iter_mut().zip(design.row(i)).for_each(|(slice, d)| *slice = third[i] * d);
            let weights = [curvature, &fourth[0], &fourth[1], &floors[0], &floors[1], &floors[2]];
            matrices.copy_from_slice(&weights.map(|column| column[i]));
            sizes[0] += slope[i].abs() * square[i].sqrt();
            sizes[1] += third[i].abs() * square[i] * square[i].sqrt();
        }
        self.sizes = [self.sizes[0] + sizes[0], self.sizes[1] + sizes[1]];
        add_transposed(design, &slope[..count], &mut self.gradient);
        pairs::transpose(design, &mut scratch.panel);
        for places in blocks(0..scratch.pairs.len(), PAIRS) {
            let pairs = &scratch.pairs[places.clone()];
            pairs::products(&scratch.panel, pairs, &mut scratch.products);
            let needed = (padding(size) + pairs[0].0) / VECTOR * VECTOR..self.packed.columns();
            multiply_add(
                scratch.products.view().block(0..pairs.len(), 0..count),
                scratch.weights.view().block(0..count, needed.clone()),
                self.packed.view_mut().block(places, needed),
            );
        }
    }
}

impl BulkSums {
    /// Predicted nanoseconds for [`Self::new`].
    pub fn cost(posterior: &Posterior) -> f64 {
        let skew = 2.0 * STEPS as f64 * FMA_COST * (posterior.columns() as f64).powi(4);
        survey::cost(posterior) + product_cost(posterior) + skew
    }

    pub fn new(bulk: &Posterior, radii: &Radii, runtime: &Runtime) -> Result<Self> {
        let size = bulk.columns();
        let (pairs, first) = (pairs::all(size), padding(size));
        let (count, width) = (pairs.len(), first + size + MATRICES);
        let start = || {
            let part = PartialSums {
                packed: Matrix::zeros(count, width)?,
                gradient: vec![0.0; size],
                sizes: [0.0; 2],
            };
            let scratch = Scratch {
                pairs: &pairs,
                panel: Matrix::zeros(size, ROW_BLOCK)?,
                products: Matrix::zeros(PAIRS, ROW_BLOCK)?,
                weights: Matrix::zeros(ROW_BLOCK, width)?,
            };
            Ok((part, scratch))
        };
        let work = product_cost(bulk);
        let mut parts = survey::pass(
            bulk,
            radii,
            work,
            runtime,
            start,
            |part, scratch, rows, design, traits| {
                part.add(scratch, design, traits);
                runtime.advance(rows.len() as u64);
            },
        )?;
        let PartialSums { mut packed, mut gradient, mut sizes } = parts.remove(0);
        for part in parts {
            add_scaled(packed.as_mut_slice(), 1.0, part.packed.as_slice());
            add_scaled(&mut gradient, 1.0, &part.gradient);
            add_scaled(&mut sizes, 1.0, &part.sizes);
        }
        let entry = |column: usize, b: usize, c: usize| {
            packed[(pairs::count(b.max(c)) + b.min(c), first + column)]
        };
        let matrix = |k: usize| Matrix::from_fn(size, size, |b, c| entry(size + k, b, c));
        let tensor = Matrix::from_fn(size, size * size, |a, at| {
            let mut order = [a, at / size, at % size];
            order.sort_unstable();
            entry(order[2], order[1], order[0])
        })?;
        Ok(Self {
            gradient,
            hessian: matrix(0)?,
            skew: skew(&tensor, runtime)?,
            tensor,
            remainders: [matrix(1)?, matrix(2)?],
            floors: [matrix(3)?, matrix(4)?, matrix(5)?],
            noise: bulk.rows.rounding(&bulk.anchors),
            // A form is then summed over its pairs, and a row's own factors have some hundred ulps.
            rounding: (survey::depth(bulk) + count + 4 * size + 256) as f64 * f64::EPSILON,
            sizes,
        })
    }

    /// The most rounding in any of the forms, or in the divergences themselves, at this radius.
    pub fn error(&self, radii: &Radii) -> impl Fn(f64) -> f64 + Send + Sync + use<> {
        let Self { noise, rounding, sizes, .. } = *self;
        let (quadratic, squeezed) = (DIGITS + rounding * trace(&self.hessian), radii[SQUEEZED]);
        let quartic = self.remainders.iter().map(trace).sum::<f64>();
        move |radius| {
            // The cubic and the remainders serve only within the squeezed shells.
            let higher = radius.min(squeezed).powi(3) * (sizes[1] + radius.min(squeezed) * quartic);
            noise + radius * radius * quadratic + rounding * (radius * sizes[0] + higher)
        }
    }
}

/// See [`BulkSums::skew`].
///
/// Let `N = C(z, ., .)` and `A = LL'` be positive definite. Then `z'Nz <= |L'z| |L^-1 N|_F |z|`, and
/// `|L^-1 N|_F^2` is a form `z'Kz`. So `B = (A + K) / 2` will do, and it is a better `A` in turn.
fn skew(tensor: &Matrix, runtime: &Runtime) -> Result<Matrix> {
    let (size, entries) = (tensor.rows(), tensor.as_slice());
    let typical = (dot(entries, entries) / size as f64).sqrt().max(1e-100);
    let mut bound = Matrix::from_fn(size, size, |i, j| if i == j { typical } else { 0.0 })?;
    let (mut solved, ones) = (Matrix::zeros(size, size * size)?, memory::filled(size * size, 1.0)?);
    for _ in 0..STEPS {
        let root = Cholesky::new(bound.copy()?, runtime)?.map_err(|_| super::unbounded())?;
        multiply(root.inverse(runtime)?.view(), tensor.view(), solved.view_mut());
        let mut form =
            cross_products(View::new(solved.as_slice(), size * size, size), &ones, runtime)?;
        symmetrise(&mut form);
        // A step at most halves an eigenvalue, so `A` stays well conditioned and this covers rounding.
        let halves = bound.as_mut_slice().iter_mut().zip(form.as_slice());
        halves.for_each(|(bound, form)| *bound = (*bound + form) * (0.5 + 1e-6));
    }
    Ok(bound)
}
