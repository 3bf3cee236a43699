//! A model's negative log-likelihood and its gradient, at many points.

use crate::device::Evaluator;
use crate::error::{ErrorKind::InvalidArgument, Result, check_positive, ensure};
use crate::math::matrix::blocks;
use crate::memory;
use crate::model::Model;
use crate::model::row_sum::{RowSum, Summand};
use crate::options::Options;
use crate::runtime::Stage;
use ndarray::{Array2, ArrayView2, Axis};

/// The negative log-likelihood at some points.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NegativeLogLikelihood {
    /// One value per point, with every normalising constant. It is infinite where it overflows.
    pub values: Vec<f64>,
    /// One row per point. A row has no meaning where the value is infinite.
    pub gradients: Array2<f64>,
}

impl Model {
    /// The negative log-likelihood and its gradient at each row of `points`, on the options' device
    /// and threads.
    pub fn negative_log_likelihood(
        &self,
        points: ArrayView2<f64>,
        dispersion: f64,
        options: &Options,
    ) -> Result<NegativeLogLikelihood> {
        self.check_points(points, dispersion)?;
        let (runtime, (count, columns)) = (&options.runtime()?, points.dim());
        runtime.begin(Stage::Analysis, count as u64)?;
        let mut constant = 0.0;
        for block in blocks(0..self.rows(), 4096) {
            runtime.check()?;
            constant += block.map(|row| self.log_constant(row, dispersion)).sum::<f64>();
        }
        let (rows, design) = (&self.losses(dispersion)?, self.x().view());
        let row_sum = RowSum { summand: Summand::Loss, rows, anchors: &self.offset, design };
        let evaluator = Evaluator::new(row_sum, options.device, count, runtime)?;
        let (mut values, mut gradients) = (memory::zeros(count)?, memory::array(count, columns)?);
        let width = evaluator.width();
        let outputs = values.chunks_mut(width).zip(gradients.axis_chunks_iter_mut(Axis(0), width));
        runtime.for_each(
            evaluator.threaded_cost(count),
            points.axis_chunks_iter(Axis(0), width).zip(outputs),
            || evaluator.panel(),
            |panel, (points, (values, mut gradients))| {
                for ((point, j), &value) in points.indexed_iter() {
                    panel.points[(j, point)] = value;
                }
                evaluator.evaluate(panel, runtime)?;
                for (value, loss) in values.iter_mut().zip(&panel.values) {
                    *value = loss - constant;
                }
                for ((point, j), value) in gradients.indexed_iter_mut() {
                    *value = panel.gradients[(j, point)];
                }
                runtime.advance(values.len() as u64);
                Ok(())
            },
        )?;
        for (point, value) in values.iter().enumerate() {
            ensure!(
                *value > f64::NEG_INFINITY,
                Numerical,
                "the log-likelihood at row {} of points is beyond the range of doubles",
                point + 1
            );
        }
        Ok(NegativeLogLikelihood { values, gradients })
    }

    fn check_points(&self, points: ArrayView2<f64>, dispersion: f64) -> Result<()> {
        check_positive(InvalidArgument, "dispersion", dispersion)?;
        ensure!(
            dispersion == 1.0 || !self.family().has_unit_dispersion(),
            InvalidArgument,
            "dispersion is {dispersion:?}, but in the {} family it must be 1",
            self.family()
        );
        ensure!(
            points.ncols() == self.columns(),
            InvalidArgument,
            "points has {} columns, but the model has {}",
            points.ncols(),
            self.columns()
        );
        for (point, values) in points.rows().into_iter().enumerate() {
            let mut reach = 0.0;
            for (j, (value, size)) in values.iter().zip(&self.design.column_sizes).enumerate() {
                reach += value.abs() * size;
                ensure!(
                    reach.is_finite(),
                    InvalidArgument,
                    "points is {value:?} in row {}, column {}; it must be finite, and so must the \
                     linear predictors",
                    point + 1,
                    j + 1
                );
            }
        }
        Ok(())
    }
}
