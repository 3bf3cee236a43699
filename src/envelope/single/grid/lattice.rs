//! The cells: where each lies, its tangent plane, and the mass of the envelope over it.
//!
//! The function is convex, so it lies above its tangent plane `level + slope . u` at any point.
//! Over one cell the posterior is therefore at most
//!
//! ```text
//! exp(log_peak - level) prod_j exp(-(slope_j + gradient_j) u_j - precision_j u_j^2 / 2)
//! ```
//!
//! which is a product of truncated normal densities.

use super::convex::{Convex, RowDivergence};
use super::standard_form::StandardForm;
use crate::device::Evaluator;
use crate::error::Result;
use crate::math::normal_window::Window;
use crate::math::random::Random;
use crate::math::simd::{Lanes, Simd, Wide, dispatch};
use crate::model::row_sum::Panel;
use crate::options::Device;
use crate::runtime::Runtime;
use std::f64::consts::SQRT_2;

/// One dimension of the grid, in the units of `u`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dimension {
    /// The tangent points: one at the mode, one on each side of it, or all three.
    points: u32,
    /// The distance from the mode to each outer tangent point, or 0 if there is one point.
    pub width: f64,
    /// The distance from the mode to each cut, or infinity if there is one point.
    pub cut: f64,
    pub precision: f64,
    /// `1 / sqrt(precision)`.
    pub spread: f64,
    /// The energy's slope at the mode.
    pub gradient: f64,
}

/// One dimension's factor of the envelope over a cell.
struct CellFactor<V> {
    /// Where in the cell it is highest.
    peak: V,
    /// Its log there.
    log_height: V,
    window: Window<V>,
}

/// Nygren and Nygren's width, in posterior standard deviations. Any width is exact.
pub(crate) fn outer_width(data_precision: f64) -> f64 {
    SQRT_2 - (-1.20491 - 0.7321 * (0.5 + data_precision).sqrt()).exp()
}

impl Dimension {
    fn new(precision: f64, gradient: f64, points: u32) -> Self {
        let outer = outer_width(1.0 / precision - 1.0);
        let (width, cut) = match points {
            3 => (outer, 0.5 * outer),
            // The best for a normal posterior under a vague prior.
            2 => (1.0, 0.0),
            _ => (0.0, f64::INFINITY),
        };
        Self { points, width, cut, precision, spread: 1.0 / precision.sqrt(), gradient }
    }

    /// A vague prior puts the factor's mean very far from the cell. Working from the point of the
    /// cell nearest that mean, no term is larger than the result.
    #[inline(always)]
    fn factor<V: Wide>(&self, tangent: V, slope: V) -> CellFactor<V> {
        let (zero, cut, far) = (V::of(0.0), V::of(self.cut), V::of(f64::INFINITY));
        let (left, right) = (tangent.below(zero), zero.below(tangent));
        let lower = V::select(left, -far, V::select(right, cut, -cut));
        let upper = V::select(right, far, V::select(left, -cut, cut));
        let (tilt, precision) = (slope + V::of(self.gradient), V::of(self.precision));
        let mean = tilt * V::of(-self.spread * self.spread);
        let (peak, scale) = (mean.max(lower).min(upper), V::of(self.precision * self.spread));
        let pull = precision.fma(peak, tilt).abs() * V::of(self.spread);
        CellFactor {
            peak,
            log_height: -peak * (V::of(0.5) * precision).fma(peak, tilt),
            window: Window {
                near: V::select(mean.below(lower) | upper.below(mean), pull, zero),
                below: (peak - lower) * scale,
                above: (upper - peak) * scale,
            },
        }
    }

    /// Draws this coordinate, in the cell with this coordinate of its tangent point and slope.
    #[inline]
    pub fn draw(&self, tangent: f64, slope: f64, random: &mut Random) -> f64 {
        let CellFactor { peak, window, .. } = self.factor(tangent, slope);
        peak + self.spread * window.draw(random)
    }
}

/// A cell's number has a digit for each dimension, and the first dimension's is the lowest.
pub(crate) struct Lattice<F = RowDivergence> {
    pub form: StandardForm<F>,
    pub dimensions: Vec<Dimension>,
    /// The first `split` dimensions have several points.
    pub split: usize,
}

impl<F: Convex> Lattice<F> {
    /// The last `paired` of the `split` dimensions have two points, and the others three.
    pub fn new(form: StandardForm<F>, split: usize, paired: usize) -> Self {
        let points = |j: usize| 1 + u32::from(j < split) + u32::from(j + paired < split);
        let dimension = |j| Dimension::new(form.axes.precisions[j], form.gradient[j], points(j));
        Self { dimensions: (0..form.columns()).map(dimension).collect(), form, split }
    }

    pub fn cells(&self) -> usize {
        self.dimensions.iter().map(|dimension| dimension.points as usize).product()
    }

    /// Sets the panel's first points to the tangent points of these cells.
    pub fn place(&self, cells: impl Iterator<Item = usize>, panel: &mut Panel) {
        let width = panel.width();
        let points = panel.points.as_mut_slice();
        points[self.split * width..].fill(0.0);
        for (lane, cell) in cells.enumerate() {
            let mut digits = cell as u32;
            for (j, dimension) in self.dimensions[..self.split].iter().enumerate() {
                // Constant divisors are far quicker.
                let (side, rest) = match dimension.points {
                    3 => (digits % 3, digits / 3),
                    _ => (digits % 2 * 2, digits / 2),
                };
                points[j * width + lane] = (f64::from(side) - 1.0) * dimension.width;
                digits = rest;
            }
        }
    }

    /// Takes a panel evaluated at tangent points, and replaces each value by its plane's level.
    pub fn level(&self, panel: &mut Panel) {
        for j in 0..self.split {
            let products = panel.points.row(j).iter().zip(panel.gradients.row(j));
            for (value, (point, slope)) in panel.values.iter_mut().zip(products) {
                *value -= point * slope;
            }
        }
    }

    /// Finds the tangent planes of `cell(0), cell(1), ...`, a panel at a time and in parallel.
    /// `parts` cuts the caller's outputs into pieces for the given number of cells. `visit` gets each
    /// piece with its panel, whose values are the planes' levels.
    pub fn visit<P, I: Iterator<Item = P> + Send>(
        &self,
        (count, cell): (usize, impl Fn(usize) -> usize + Sync),
        device: Device,
        runtime: &Runtime,
        parts: impl FnOnce(usize) -> I,
        visit: impl Fn(&Panel, P) + Sync,
    ) -> Result<()> {
        let function = &self.form.function;
        let rows = function.row_sum().map(|sum| Evaluator::new(sum, device, count, runtime));
        let rows = rows.transpose()?;
        let (width, cost) = match &rows {
            Some(rows) => (rows.width(), rows.threaded_cost(count)),
            None => (1, count as f64 * function.cost(true)),
        };
        runtime.for_each(
            cost,
            parts(width).enumerate(),
            || function.panel(width),
            |panel, (number, part)| {
                let entries = number * width..count.min((number + 1) * width);
                self.place(entries.clone().map(&cell), panel);
                match &rows {
                    Some(rows) => {
                        rows.evaluate(panel, runtime).map(|()| function.add_rest(panel, true))?
                    }
                    None => function.evaluate(panel, true, runtime)?,
                }
                self.level(panel);
                visit(panel, part);
                runtime.advance(entries.len() as u64);
                Ok(())
            },
        )
    }

    /// The log of the envelope's mass over the first cells of a levelled panel, less `log_peak`.
    /// It is NaN where the likelihood overflows.
    pub fn weigh(&self, panel: &Panel, log_masses: &mut [f64]) {
        weigh(&self.dimensions, panel, log_masses);
    }
}

#[inline(always)]
fn weigh_kernel<S: Simd>(dimensions: &[Dimension], panel: &Panel, log_masses: &mut [f64]) {
    for at in (0..log_masses.len()).step_by(S::F64::LANES) {
        let mut sum = -S::F64::load(&panel.values[at..]);
        for (j, dimension) in dimensions.iter().enumerate() {
            let tangent = S::F64::load(&panel.points.row(j)[at..]);
            let slope = S::F64::load(&panel.gradients.row(j)[at..]);
            let CellFactor { log_height, window, .. } = dimension.factor(tangent, slope);
            let mass = window.mass() * S::F64::of(dimension.spread);
            // The vector logarithm has no meaning for other arguments.
            let regular = S::F64::of(f64::MIN_POSITIVE).at_most(mass);
            sum = sum + log_height + S::F64::select(regular, mass.ln(), S::F64::of(f64::NAN));
        }
        // Nor may an infinite level pass for an empty cell.
        S::F64::of(0.0).fma(sum, sum).store(&mut log_masses[at..]);
    }
}
dispatch!(fn weigh(dimensions: &[Dimension], panel: &Panel, log_masses: &mut [f64]) = weigh_kernel);
