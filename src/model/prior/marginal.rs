//! The prior density of one parameter.

use super::{CoefficientPrior, DispersionPrior, Prior, ScalePrior};
use crate::error::{Error, Result, Term, ensure, error};
use crate::math::HALF_LOG_TAU;
use crate::math::log_gamma::log_peak_height;

/// A density, which is 0 outside its bounds.
pub(crate) type Density = Box<dyn Fn(f64) -> f64>;

fn fixed(what: &str) -> Error {
    error!(Unsupported, "this prior does not let {what} vary, so it has no density")
}

/// The density of a positive parameter, from the log density of its logarithm.
fn positive((lower, upper): (f64, f64), of_log: impl Fn(f64) -> f64 + 'static) -> Density {
    Box::new(move |x| match (lower..=upper).contains(&x) && x > 0.0 && x.is_finite() {
        true => (of_log(x) - x.ln()).exp(),
        false => 0.0,
    })
}

/// The density of a scale to the power 1 or 2.
fn of_scale(scale: ScalePrior, power: i32) -> Density {
    let (bounds, order) = (scale.bounds(), f64::from(power));
    let of_log = move |x: f64| scale.log_density_of_log(x.powf(order.recip())) - order.ln();
    positive((bounds.0.powi(power), bounds.1.powi(power)), of_log)
}

impl Prior {
    /// The marginal density of a parameter. They are counted from 0: the columns' coefficients, the
    /// dispersion, then each group term's standard deviation.
    pub(crate) fn density(&self, parameter: usize) -> Result<Density> {
        let (size, last) = (self.columns(), self.columns() + self.groups.len());
        ensure!(
            parameter <= last,
            InvalidArgument("parameter"),
            "is {parameter}; with {size} columns and {} group terms it must be from 0 to \
             {last}",
            self.groups.len()
        );
        match parameter.checked_sub(size) {
            None => self.coefficient_density(parameter),
            Some(0) => match self.dispersion {
                DispersionPrior::Fixed(_) | DispersionPrior::Estimated => {
                    Err(fixed("the dispersion"))
                }
                DispersionPrior::Gamma(precision) => {
                    let bounds = (precision.dispersion_lower, precision.dispersion_upper);
                    let law = precision.distribution()?;
                    Ok(positive(bounds, move |x| law.log_density_of_log(x)))
                }
                DispersionPrior::Scale(scale) => Ok(of_scale(scale, 2)),
            },
            Some(term) => match self.groups[term - 1].scales[0] {
                scale if scale.fixed_value().is_none() => Ok(of_scale(scale, 1)),
                _ => Err(fixed(&format!("the scale of group term {}", Term(term - 1)))),
            },
        }
    }

    fn coefficient_density(&self, column: usize) -> Result<Density> {
        let centre = self.centre()[column];
        match (&self.coefficients, self.dispersion) {
            (CoefficientPrior::Fixed(_), _) => Err(fixed("a coefficient")),
            // Student's t with twice the shape for its degrees of freedom. Its constant is a ratio
            // of Gamma functions, taken from their Stirling remainders to suit any shape.
            (CoefficientPrior::Conjugate(normal), DispersionPrior::Gamma(precision)) => {
                let (shape, more) = (precision.shape, precision.shape + 0.5);
                let sd = normal.sd(column) * precision.rate.sqrt() / shape.sqrt();
                let peak = log_peak_height(shape.ln()) - log_peak_height(more.ln())
                    + (more * (0.5 / shape).ln_1p() - 0.5)
                    - HALF_LOG_TAU;
                let fall =
                    move |x: f64| more * (((x - centre) / sd).powi(2) / (2.0 * shape)).ln_1p();
                Ok(Box::new(move |x| (peak - fall(x)).exp() / sd))
            }
            (CoefficientPrior::Normal(normal) | CoefficientPrior::Conjugate(normal), _) => {
                let sd = normal.sd(column);
                Ok(Box::new(move |x| {
                    (-0.5 * ((x - centre) / sd).powi(2) - HALF_LOG_TAU).exp() / sd
                }))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::array;
    use std::f64::consts::{PI, TAU};

    #[test]
    fn each_marginal_follows_its_formula() {
        let check = |prior: &Prior, parameter, at, expected: f64| {
            let got = prior.density(parameter).unwrap()(at);
            assert!((got - expected).abs() < 1e-12, "{prior:?}, {parameter}: {got}, {expected}");
        };
        let (mean, covariance) = ([0.0, 1.0], array![[1.0, 1.0], [1.0, 4.0]]);
        let conjugate =
            |shape| Prior::normal_gamma(&mean, covariance.view(), shape, shape).unwrap();
        check(&conjugate(0.5), 1, 3.0, 1.0 / (4.0 * PI));
        check(&conjugate(1.0), 0, 1.0, 3f64.powf(-1.5));
        check(&conjugate(1e20), 1, 3.0, (-0.5f64).exp() / (2.0 * TAU.sqrt()));
        check(&conjugate(1.0), 2, 2.0, (-0.5f64).exp() / 4.0);

        let scale = ScalePrior::exponential(1.0, (1.0, 1e3)).unwrap();
        let normal = Prior::normal(&mean, covariance.view(), 1.0).unwrap();
        let scales =
            normal.with_group_scale(&scale).unwrap().with_dispersion_scale(&scale).unwrap();
        check(&scales, 1, 3.0, (-0.5f64).exp() / (2.0 * TAU.sqrt()));
        check(&scales, 2, 4.0, (-1f64).exp() / 4.0);
        check(&scales, 3, 4.0, (-3f64).exp());
        check(&scales, 3, 0.5, 0.0);
        assert!(scales.density(4).is_err() && normal.density(2).is_err());
    }
}
