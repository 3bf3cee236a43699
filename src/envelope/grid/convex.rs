//! What the grid needs of the function that its planes bound, and that function for a model's rows.

use crate::error::Result;
use crate::math::matrix::Matrix;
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
    /// The function as a sum over rows, if it is one. Only then can a device evaluate it.
    fn row_sum(&self) -> Option<RowSum<'_>>;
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
        self.sum().evaluate(panel, gradient, runtime)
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
}
