//! The scales of a model: those that are fixed, and an axis for each that is not.

use super::axis::{AxisRole, ScaleAxis};
use super::region::{MOST_AXES, PerAxis};
use crate::error::Result;
use crate::model::Model;
use crate::model::posterior::grouped::Setting;
use crate::model::prior::Scales;

pub(super) struct ScaleSpace {
    pub model: Model,
    pub axes: Vec<ScaleAxis>,
    /// Every fixed scale, and the middle of each unknown one's range.
    pub base: Setting,
}

impl ScaleSpace {
    /// `fixed_dispersion` is given unless the dispersion is drawn.
    pub fn new(model: &Model, scales: &Scales, fixed_dispersion: Option<f64>) -> Result<Self> {
        let mut axes = Vec::new();
        let middle = |(lower, upper): (f64, f64)| lower.sqrt() * upper.sqrt();
        let mut deviations = Vec::new();
        for (number, (placed, prior)) in model.layout().zip(scales.groups).enumerate() {
            let prior = &prior.scales[0];
            if prior.fixed_value().is_none() {
                axes.push(ScaleAxis::new(AxisRole::Term(number, placed.effects), *prior));
            }
            deviations.push(prior.fixed_value().unwrap_or(middle(prior.bounds())));
        }
        if fixed_dispersion.is_none() {
            axes.push(ScaleAxis::new(AxisRole::Dispersion(model.saturated()?), scales.dispersion));
        }
        assert!(axes.len() <= MOST_AXES, "a prior that suits its model has no more unknown scales");
        let dispersion = fixed_dispersion.unwrap_or(middle(scales.dispersion.bounds()).powi(2));
        Ok(Self { model: model.clone(), axes, base: Setting { deviations, dispersion } })
    }

    /// Writes the terms' standard deviations at these precisions over the base's, and returns the
    /// dispersion. Rounding never takes them past their bounds.
    pub fn write(&self, theta: &PerAxis<f64>, deviations: &mut [f64]) -> f64 {
        let mut dispersion = self.base.dispersion;
        for (axis, theta) in self.axes.iter().zip(theta) {
            let (lower, upper) = axis.prior.bounds();
            match axis.role {
                AxisRole::Term(term, _) => {
                    deviations[term] = theta.sqrt().recip().clamp(lower, upper)
                }
                AxisRole::Dispersion(_) => {
                    dispersion = theta.recip().clamp(lower * lower, upper * upper)
                }
            }
        }
        dispersion
    }

    pub fn setting(&self, theta: &PerAxis<f64>) -> Setting {
        let mut deviations = self.base.deviations.clone();
        Setting { dispersion: self.write(theta, &mut deviations), deviations }
    }

    /// The sum of `g` over the axes.
    pub fn log_constant(&self, theta: &PerAxis<f64>) -> f64 {
        self.axes.iter().zip(theta).map(|(axis, &theta)| axis.log_constant(theta)).sum()
    }

    /// The dispersion's axis, if it is drawn. It is the last.
    pub fn dispersion_axis(&self) -> Option<usize> {
        self.axes.iter().position(|axis| matches!(axis.role, AxisRole::Dispersion(_)))
    }

    pub fn dispersion_bounds(&self) -> (f64, f64) {
        self.dispersion_axis().map_or((self.base.dispersion, self.base.dispersion), |k| {
            let (lower, upper) = self.axes[k].prior.bounds();
            (lower * lower, upper * upper)
        })
    }
}
