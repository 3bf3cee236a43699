//! What the grid needs of the function that its planes bound, and that function for a model's rows.

use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, add_transposed};
use crate::model::row_sum::{Panel, RowSum, Summand, point_cost};
use crate::model::rows::Rows;
use crate::runtime::Runtime;

/// A convex function of the grid's coordinates `u`, with its gradient. It is near 0 at `u = 0`.
pub(crate) trait Convex: Send + Sync + 'static {
    /// Room for `width` points.
    fn panel(&self, width: usize) -> Result<Panel>;
    /// Sets the panel's values, and its gradients if asked.
    fn evaluate(&self, panel: &mut Panel, gradient: bool, runtime: &Runtime) -> Result<()>;
    /// Predicted nanoseconds for the value at one point, or for the gradient too.
    fn cost(&self, gradient: bool) -> f64;
    /// The most error in what [`Self::evaluate`] gives, apart from a share of 1e-9 of it.
    fn errors(&self) -> Errors;
    /// The part of the function that is a sum over rows, which a device can evaluate.
    fn row_sum(&self) -> Option<RowSum<'_>> {
        None
    }
    /// Completes a panel that holds that sum.
    fn add_rest(&self, _panel: &mut Panel, _gradient: bool) {}
}

/// Bounds on the error of a computed function.
#[derive(Clone, Copy)]
pub(crate) struct Errors {
    /// In a value less a plane's level.
    pub value: f64,
    /// In each entry of a gradient.
    pub slope: f64,
}

/// The rows' divergence from their tangents at the anchors.
pub(crate) struct RowDivergence {
    pub rows: Rows,
    pub anchors: Vec<f64>,
    pub design: Matrix,
    /// A positive semidefinite `P` for which `u' P u / 2` is added: a part of the prior.
    pub moved: Option<Matrix>,
}

impl RowDivergence {
    pub fn sum(&self) -> RowSum<'_> {
        let (rows, design) = (&self.rows, self.design.view());
        RowSum { summand: Summand::Divergence, rows, anchors: &self.anchors, design }
    }
}

impl Convex for RowDivergence {
    fn panel(&self, width: usize) -> Result<Panel> {
        Panel::new(&self.sum(), width)
    }

    fn evaluate(&self, panel: &mut Panel, gradient: bool, runtime: &Runtime) -> Result<()> {
        self.sum().evaluate(panel, gradient, runtime)?;
        self.add_rest(panel, gradient);
        Ok(())
    }

    fn cost(&self, gradient: bool) -> f64 {
        point_cost(&self.rows, self.design.columns(), gradient)
    }

    fn errors(&self) -> Errors {
        Errors { value: 1e-10 + 8.0 * self.rows.rounding(&self.anchors), slope: 0.0 }
    }

    fn row_sum(&self) -> Option<RowSum<'_>> {
        Some(self.sum())
    }

    fn add_rest(&self, panel: &mut Panel, gradient: bool) {
        let Some(moved) = &self.moved else { return };
        let mut slopes = vec![0.0; panel.width()];
        for j in 0..moved.rows() {
            slopes.fill(0.0);
            add_transposed(panel.points.view(), moved.row(j), &mut slopes);
            let products = slopes.iter().zip(panel.points.row(j));
            panel.values.iter_mut().zip(products).for_each(|(value, (a, b))| *value += 0.5 * a * b);
            if gradient {
                add_scaled(panel.gradients.row_mut(j), 1.0, &slopes);
            }
        }
    }
}
