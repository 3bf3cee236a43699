//! A coefficient's prior that is not normal: a Laplace distribution, or bounds.

use super::Prior;
use crate::error::{Column, Result, error};

impl Prior {
    /// This prior with a coefficient cut to bounds, and with `laplace`, a location and a scale, for
    /// its marginal distribution. The normal part then already has that mean and variance.
    pub(crate) fn with_shape(
        &self,
        column: usize,
        _laplace: Option<(f64, f64)>,
        _bounds: (f64, f64),
    ) -> Result<Self> {
        Err(error!(
            Unsupported,
            "the prior of column {} must be normal, with no bounds",
            Column(column)
        ))
    }
}
