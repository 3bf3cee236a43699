//! The means and standard deviations of a prior's parameters.

use super::{DispersionPrior, Precision, Prior};

/// The moments of a prior, ignoring any bounds on a Gamma precision or a coefficient. Those that do not exist are
/// infinite, and those of a dispersion that is yet to be estimated are NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PriorMoments {
    /// The centre of the coefficients.
    pub mean: Vec<f64>,
    /// Their standard deviations.
    pub sd: Vec<f64>,
    /// The mean and standard deviation of the dispersion.
    pub dispersion: [f64; 2],
    /// Those of its inverse.
    pub precision: [f64; 2],
}

impl Prior {
    /// The coefficients' standard deviations at this dispersion.
    pub(crate) fn sd_at(&self, dispersion: f64) -> Vec<f64> {
        let normal = self.normal_at(dispersion);
        let sd = |j| normal.map_or(0.0, |(normal, scale)| normal.sd(j) * scale.sqrt());
        (0..self.columns()).map(sd).collect()
    }

    /// The means and standard deviations of the parameters.
    pub fn moments(&self) -> PriorMoments {
        let [dispersion, precision] = match self.dispersion {
            DispersionPrior::Fixed(value) => [[value, 0.0], [value.recip(), 0.0]],
            DispersionPrior::Estimated => [[f64::NAN; 2]; 2],
            DispersionPrior::Gamma(Precision { shape, rate, .. }) => {
                let mean = rate / (shape - 1.0).max(0.0);
                [[mean, mean / (shape - 2.0).max(0.0).sqrt()], [shape / rate, shape.sqrt() / rate]]
            }
            DispersionPrior::Scale(scale) => [2.0, -2.0].map(|power| scale.moments_of_power(power)),
        };
        let (mut mean, mut sd) = (self.centre().to_vec(), self.sd_at(dispersion[0]));
        for shape in &self.shapes.each {
            if let Some((location, scale)) = shape.laplace {
                (mean[shape.column], sd[shape.column]) =
                    (location, std::f64::consts::SQRT_2 * scale);
            }
        }
        PriorMoments { mean, sd, dispersion, precision }
    }
}
