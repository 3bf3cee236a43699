//! A scale between its prior's bounds, as one coordinate without constraints.

use crate::error::Result;
use crate::model::ScalePrior;
use crate::model::prior::Law;

pub(super) struct Scale {
    prior: ScalePrior,
    /// Its place in a point, if it is unknown.
    place: Option<usize>,
}

impl Scale {
    /// Takes the next place in a point of this size, if it is unknown.
    pub fn new(prior: ScalePrior, size: &mut usize) -> Self {
        let place = prior.fixed_value().is_none().then_some(*size);
        *size += usize::from(place.is_some());
        Self { prior, place }
    }

    /// The scale, and how far it is from its lower bound to its upper one.
    pub fn at(&self, point: &[f64]) -> (f64, f64) {
        let (lower, upper) = self.prior.bounds();
        let share = self.place.map_or(0.0, |place| 1.0 / (1.0 + (-point[place]).exp()));
        (lower + (upper - lower) * share, share)
    }

    /// The energy of its prior. Writes the gradient, given the slope of all else in `ln scale`.
    pub fn energy(&self, (scale, share): (f64, f64), slope: f64, gradient: &mut [f64]) -> f64 {
        let (Some(place), (lower, upper)) = (self.place, self.prior.bounds()) else { return 0.0 };
        let prior_slope = match self.prior.law() {
            Law::Exponential { rate } => 1.0 - rate * scale,
            Law::HalfT { df, scale: width } => {
                1.0 - (1.0 + df.recip()) / ((width / scale).powi(2) + df.recip())
            }
            Law::GammaPrecision { shape, rate } => 2.0 * (rate / (scale * scale) - shape),
            Law::Fixed(_) => 0.0,
        };
        let stretch = (upper - lower) * share * (1.0 - share) / scale;
        gradient[place] = (slope - prior_slope + 1.0) * stretch + 2.0 * share - 1.0;
        -self.prior.log_density_of_log(scale) - stretch.ln()
    }

    /// Puts it where its prior is typical.
    pub fn start(&self, point: &mut [f64]) -> Result<()> {
        let (Some(place), (lower, upper)) = (self.place, self.prior.bounds()) else {
            return Ok(());
        };
        let share = ((self.prior.law().typical()? - lower) / (upper - lower)).clamp(1e-6, 0.9);
        point[place] = (share / (1.0 - share)).ln();
        Ok(())
    }

    /// Writes its value at its place, if it is unknown.
    pub fn write(&self, point: &[f64], out: &mut [f64]) {
        if let Some(place) = self.place {
            out[place] = self.at(point).0;
        }
    }
}
