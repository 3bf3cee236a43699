//! The evaluation stage: a standard model's loss and its gradient, at many points.

use super::likelihood::NegativeLogLikelihood;
use crate::envelope::stages::StandardModel;
use crate::error::Result;
use crate::options::Options;
use ndarray::{ArrayView2, aview1};

impl StandardModel {
    /// The loss and its gradient at each row of `points`, on the options' device and threads.
    pub fn loss(
        &self,
        points: ArrayView2<f64>,
        options: &Options,
    ) -> Result<NegativeLogLikelihood> {
        let mut loss = self.model.negative_log_likelihood(points, self.dispersion, options)?;
        let outputs = loss.values.iter_mut().zip(loss.gradients.rows_mut());
        for (point, (value, mut gradient)) in points.rows().into_iter().zip(outputs) {
            let (moved, slopes) = self.moved(&point.to_vec());
            *value += moved;
            gradient += &aview1(&slopes);
        }
        Ok(loss)
    }
}
