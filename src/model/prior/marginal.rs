//! The prior density of one parameter.

use super::LINE;
use super::shaped::{Laplace, Shape};
use super::{CoefficientPrior, DispersionPrior, Lkj, Prior, ScalePrior};
use crate::error::{Error, Result, Term, ensure, error};
use crate::math::HALF_LOG_TAU;
use crate::math::log_gamma::{log_peak_height, panel};
use crate::math::truncated_normal::TruncatedNormal;
use crate::math::vector::dot;
use crate::model::parameters::Parameter;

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

/// The density of the one correlation of two effects.
fn of_correlation(Lkj { shape, least }: Lkj) -> Density {
    // In `u = atanh(rho)` it is `cosh(u)^(-2 shape)`, which is smooth, and has no mass past `end`.
    let end = (1.0 - least).atanh().min((50.0 / shape).exp().acosh());
    let height = |u: f64| (-shape * u.sinh().powi(2).ln_1p()).exp();
    let step = end / 32.0;
    let mass = 2.0 * (0..32).map(|k| panel(f64::from(k) * step, step, height)).sum::<f64>();
    Box::new(move |rho| match rho.abs() <= 1.0 - least {
        true => ((shape - 1.0) * (-rho * rho).ln_1p()).exp() / mass,
        false => 0.0,
    })
}

impl Prior {
    /// The parameter with this number among the coefficients, the dispersion, and then the terms'
    /// standard deviations.
    pub(crate) fn density_by_number(&self, number: usize) -> Result<Density> {
        let (size, terms) = (self.columns(), self.groups.iter().enumerate());
        let sds =
            terms.flat_map(|(k, term)| (0..term.scales.len()).map(move |i| Parameter::Sd(k, i)));
        let table: Vec<_> = (0..size)
            .map(Parameter::Coefficient)
            .chain([Parameter::Dispersion(0)])
            .chain(sds)
            .collect();
        let last = table.len() - 1;
        ensure!(
            number <= last,
            InvalidArgument("parameter"),
            "is {number}; with {size} columns and {} group terms it must be from 0 to {last}",
            self.groups.len()
        );
        self.density(table[number])
    }

    /// The marginal density of a parameter.
    pub(crate) fn density(&self, parameter: Parameter) -> Result<Density> {
        let drawn = || {
            error!(
                Unsupported,
                "this parameter's prior has no density in closed form; use draws from the prior"
            )
        };
        match parameter {
            _ if self.is_orthogonalised(parameter) => Err(drawn()),
            Parameter::Coefficient(_) if self.shapes.per_scale => Err(drawn()),
            Parameter::Coefficient(column) if !self.shapes.is_empty() => {
                self.shaped_density(column)?.ok_or_else(drawn)
            }
            Parameter::Sd(..) if self.shapes.per_scale => Err(drawn()),
            Parameter::Coefficient(column) => self.coefficient_density(column),
            Parameter::Dispersion(level) => match self.dispersion_of(level) {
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
            Parameter::Sd(term, i) => match self.groups[term].scales[i] {
                scale if scale.fixed_value().is_none() => Ok(of_scale(scale, 1)),
                _ => Err(fixed(&format!("the scale of group term {}", Term(term)))),
            },
            Parameter::Correlation(term, ..) if self.groups[term].scales.len() == 2 => {
                Ok(of_correlation(self.groups[term].correlation))
            }
            Parameter::Correlation(..) | Parameter::Threshold(_) | Parameter::Scale => Err(drawn()),
        }
    }

    /// None unless no other coefficient's shape bears on this one.
    fn shaped_density(&self, column: usize) -> Result<Option<Density>> {
        let (normal, _) = self.normal_at(1.0).expect("only a normal prior takes shapes");
        let (own, root) = (self.shape_of(column), &normal.root.lower);
        let is_laplace = own.is_some_and(|own| own.laplace.is_some());
        let bears = |other: &Shape| {
            let overlap = dot(root.row(column), root.row(other.column));
            other.column != column
                && !(is_laplace && other.laplace.is_some())
                && overlap.abs() > 1e-10 * normal.sd(column) * normal.sd(other.column)
        };
        if self.shapes.each.iter().any(bears) {
            return Ok(None);
        }
        let (bounds, centre) = (own.map_or(LINE, |own| own.bounds), self.centre()[column]);
        let (density, log_mass): (Density, f64) = match own.and_then(|own| own.laplace) {
            Some((location, scale)) => (
                Box::new(move |x| 0.5 * (-(x - location).abs() / scale).exp() / scale),
                Laplace { column, location, scale, bounds }.within(0.5).0,
            ),
            None => {
                let whole = TruncatedNormal::new(centre, normal.sd(column), LINE.0, LINE.1)?;
                (self.coefficient_density(column)?, whole.log_probability(bounds.0, bounds.1)?)
            }
        };
        let within = move |x| f64::from((bounds.0..=bounds.1).contains(&x));
        Ok(Some(Box::new(move |x| within(x) * density(x) / log_mass.exp())))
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
            let got = prior.density_by_number(parameter).unwrap()(at);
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
        assert!(scales.density_by_number(4).is_err() && normal.density_by_number(2).is_err());
    }
}
