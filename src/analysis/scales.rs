//! A fit's draws of its scales: their summary, and whether they pile up against a prior's bound.

use super::effects::draws_of;
use super::fit::{Fit, by_parameter};
use super::summary::{Summary, centre};
use crate::error::{Result, ensure, error};
use crate::math::matrix::Matrix;
use crate::math::qr::triangle;
use crate::memory;
use crate::model::Prior;
use crate::model::covariance::{correlation_root, parameters_of, transform};
use crate::model::parameters::Parameter;
use crate::options::Options;
use crate::runtime::Runtime;
use ndarray::ArrayView2;

/// Draws are at a bound within this many of their standard deviations of it, in logarithms.
const NEAR: f64 = 0.25;
/// They pile up when more than this share is at it. A normal posterior does so once the bound cuts
/// off about 1% of it.
const PILED: f64 = 0.01;
/// Fewer draws than this at a bound may be chance.
const FEWEST: usize = 3;
/// How far rounding may take an eigenvalue of a correlation matrix below 0.
const ROUNDING: f64 = 1e-6;

/// A scale's draws beside the bounds of its prior.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScaleBounds {
    /// The least and greatest scale that the prior allows. They are equal if it is fixed.
    pub bounds: (f64, f64),
    /// Whether the draws pile up against the lower bound, which then shapes the posterior.
    pub at_lower: bool,
    /// The same for the upper bound.
    pub at_upper: bool,
}

impl ScaleBounds {
    pub(super) fn new(mut draws: Vec<f64>, bounds @ (lower, upper): (f64, f64)) -> Self {
        draws.iter_mut().for_each(|draw| *draw = draw.ln());
        let (mean, sd) = centre(&mut draws);
        let piled = |side: f64, bound: f64| {
            let near = |deviation: &&f64| side * (bound.ln() - mean - **deviation) <= NEAR * sd;
            let count = draws.iter().filter(near).count();
            lower < upper && count >= FEWEST && count as f64 > PILED * draws.len() as f64
        };
        Self { bounds, at_lower: piled(-1.0, lower), at_upper: piled(1.0, upper) }
    }
}

impl Fit {
    /// This fit with the group terms' standard deviations and correlations, as in
    /// [`Draws::scales`](crate::Draws::scales).
    pub fn with_scales(&self, scales: ArrayView2<f64>) -> Result<Self> {
        let (draws, count) =
            (self.draws(), self.terms.last().map_or(0, |term| term.parameters.end));
        ensure!(
            scales.dim() == (draws, count),
            InvalidArgument("scales"),
            "is {} by {}; it must be {draws} draws by {count} {}",
            scales.nrows(),
            scales.ncols(),
            if count == self.terms.len() {
                "group terms"
            } else {
                "standard deviations and correlations"
            }
        );
        for (k, term) in self.terms.iter().enumerate() {
            let (side, name) = (term.fitted.side(), crate::error::Term(k));
            let (mut own, mut root) = (Vec::new(), vec![0.0; side * side]);
            for draw in 0..draws {
                own.clear();
                own.extend(term.parameters.clone().map(|j| scales[(draw, j)]));
                for &scale in &own[..side] {
                    ensure!(
                        scale > 0.0 && scale.is_finite(),
                        InvalidArgument("scales"),
                        "is {scale:?} in draw {} of group term {name}; it must be finite and greater than 0",
                        draw + 1
                    );
                }
                ensure!(
                    own[side..].iter().all(|value| value.abs() <= 1.0)
                        && correlation_root(side, &own[side..], -ROUNDING, &mut root) > 0.0,
                    InvalidArgument("scales"),
                    "has {:?} in draw {} of group term {name}, which is no correlation matrix",
                    &own[side..],
                    draw + 1
                );
            }
        }
        Ok(Self { scales: Some(by_parameter(scales)?), ..self.clone() })
    }

    /// The parameters of each term's mean covariance, as one column.
    pub(super) fn mean_scales(&self) -> Result<Matrix> {
        let mut means = Matrix::zeros(self.scales("a mean")?.rows(), 1)?;
        for (k, term) in self.terms.iter().enumerate() {
            let (side, roots, share) =
                (term.fitted.side(), self.roots(k, "a mean")?, (self.draws() as f64).sqrt());
            let fill = |at: usize, out: &mut [f64]| {
                (0..side).for_each(|i| out[i] = roots[(i * side + at % side, at / side)] / share);
            };
            let root = triangle((self.draws() * side, side), fill, &Runtime::default())?.lower;
            parameters_of(
                side,
                root.as_slice(),
                &mut means.as_mut_slice()[term.parameters.clone()],
            );
        }
        Ok(means)
    }

    /// A row for each of the terms' parameters and then for the root of each dispersion, for the
    /// columns and in the units that a prior states them.
    pub(super) fn scales_as_stated(&self, prior: &Prior) -> Result<Matrix> {
        let count = self.model.term_parameters();
        let mut all = Matrix::zeros(count + self.dispersions.rows(), self.draws())?;
        for (term, prior) in self.terms.iter().zip(&prior.groups) {
            let (scales, mut own) = (self.scales("a check of the bounds")?, Vec::new());
            for draw in 0..self.draws() {
                own.clear();
                own.extend(term.parameters.clone().map(|j| scales[(j, draw)]));
                if let Some(basis) = &prior.basis {
                    transform(term.fitted.side(), &basis.back, &mut own);
                }
                if self.model.adds_scale() {
                    own[..term.fitted.side()]
                        .iter_mut()
                        .for_each(|sd| *sd /= self.added[(0, draw)]);
                }
                term.parameters.clone().zip(&own).for_each(|(j, &value)| all[(j, draw)] = value);
            }
        }
        let roots = &mut all.as_mut_slice()[count * self.draws()..];
        roots
            .iter_mut()
            .zip(self.dispersions.as_slice())
            .for_each(|(out, value)| *out = value.sqrt());
        Ok(all)
    }

    /// A row for each of the terms' parameters and a column for each draw, which `what` needs.
    pub(super) fn scales(&self, what: &str) -> Result<&Matrix> {
        self.scales.as_deref().ok_or_else(|| {
            error!(
                InvalidArgument,
                "{what} needs the draws of the group scales; give them to the fit"
            )
        })
    }

    /// Summarises the group terms' standard deviations and correlations.
    pub fn scales_summary(&self, probabilities: &[f64], options: &Options) -> Result<Summary> {
        ensure!(
            !self.terms.is_empty(),
            Unsupported,
            "the model has no group terms, and so no scales"
        );
        let scales = self.scales("a summary of the scales")?;
        Summary::new(draws_of(scales, 0..scales.rows()), probabilities, options)
    }

    /// Compares the terms' standard deviations, and then the square root of each dispersion, with the bounds
    /// of the prior that they were drawn under.
    pub fn piled_scales(&self, prior: &Prior) -> Result<Vec<ScaleBounds>> {
        self.check_response()?;
        prior.check_suits(&self.model)?;
        let (all, mut report) = (self.scales_as_stated(prior)?, Vec::new());
        for (row, &parameter) in
            self.model.parameters()[self.model.coefficients()..].iter().enumerate()
        {
            let bounds = match parameter {
                Parameter::Dispersion(_) if !prior.varies(&self.model, parameter) => {
                    (all[(row, 0)], all[(row, 0)])
                }
                Parameter::Dispersion(k) if k == 0 || prior.further_dispersions.is_empty() => {
                    prior.dispersion_scale(&self.model)?.bounds()
                }
                Parameter::Sd(..) | Parameter::Dispersion(_) => {
                    prior.law_of(&self.model, parameter).1
                }
                _ => continue,
            };
            report.push(ScaleBounds::new(memory::copy(all.row(row))?, bounds));
        }
        Ok(report)
    }
}
