//! A model's negative log-likelihood and its gradient, at many points.

use crate::device::Evaluator;
use crate::error::{Column, ErrorKind::InvalidArgument, Result, check_positive, ensure};
use crate::memory;
use crate::model::Model;
use crate::model::row_sum::{RowSum, Summand};
use crate::model::rows::Rows;
use crate::options::Options;
use crate::runtime::{Runtime, Stage};
use ndarray::{Array2, ArrayView2, Axis};

/// While a well fitted row has a loss below this, rounding it costs under 1e-12.
const MODEST_LOSS: f64 = 1e3;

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
        self.check_ungrouped("the negative log-likelihood at many points")?;
        self.check_points(points, dispersion)?;
        let (runtime, (count, columns)) = (&options.runtime()?, points.dim());
        runtime.begin(Stage::Analysis, count as u64)?;
        let (rows, design) = (&self.losses(dispersion)?, self.x().view());
        let (saturated, shift) = (self.saturated_at(dispersion)?, self.shift(dispersion));
        let least = self.least_loss(rows, dispersion, runtime)?;
        let anchors = &memory::collect(self.offset.iter().map(|offset| offset + shift))?;
        let row_sum = RowSum { summand: Summand::Loss, rows, anchors, design };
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
                for (k, value) in values.iter_mut().enumerate() {
                    let half_deviance = match least {
                        Some(least) => panel.values[k] - least,
                        None => {
                            runtime.check()?;
                            let eta = self.linear_predictor(&points.row(k).to_vec())?;
                            self.half_deviance_of(&eta, dispersion)
                        }
                    };
                    *value = half_deviance - saturated;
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

    /// The sum of the losses less half the deviance, which is a constant. There is none if the
    /// losses are so large that taking it from them would lose digits.
    fn least_loss(&self, rows: &Rows, dispersion: f64, runtime: &Runtime) -> Result<Option<f64>> {
        let start = |row| rows.start(row);
        let counted = |row: usize| if self.weights[row] > 0.0 { start(row) } else { 0.0 };
        let mut eta = memory::collect((0..rows.len()).map(counted))?;
        runtime.check()?;
        let mut losses = memory::copy(&eta)?;
        rows.losses(0..rows.len(), &mut losses);
        let size = losses.iter().map(|loss| loss.abs()).sum::<f64>() / rows.len() as f64;
        let shift = self.shift(dispersion);
        eta.iter_mut().for_each(|eta| *eta -= shift);
        let least = losses.iter().sum::<f64>() - self.half_deviance_of(&eta, dispersion);
        Ok((size <= MODEST_LOSS).then_some(least))
    }

    fn check_points(&self, points: ArrayView2<f64>, dispersion: f64) -> Result<()> {
        check_positive(InvalidArgument, "dispersion", dispersion)?;
        ensure!(
            dispersion == 1.0 || !self.family().has_unit_dispersion(),
            InvalidArgument("dispersion"),
            "is {dispersion:?}, but in the {} family it must be 1",
            self.family()
        );
        ensure!(
            points.ncols() == self.columns(),
            InvalidArgument("points"),
            "has {} columns, but the model has {}",
            points.ncols(),
            self.columns()
        );
        for (point, values) in points.rows().into_iter().enumerate() {
            let mut reach = 0.0;
            for (j, (value, size)) in values.iter().zip(&self.design.column_sizes).enumerate() {
                reach += value.abs() * size;
                ensure!(
                    reach.is_finite(),
                    InvalidArgument("points"),
                    "is {value:?} in row {}, column {}; it must be finite, and so must the \
                     linear predictors",
                    point + 1,
                    Column(j)
                );
            }
        }
        Ok(())
    }
}
