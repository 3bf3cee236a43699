//! Bounds that shape a posterior. One that the user chose is checked for piling. One that the
//! library filled in stands for none, so it is checked against the mass beyond it too.

use super::{Review, short};
use crate::analysis::scales::ScaleBounds;
use crate::analysis::summary::mean;
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::memory;
use crate::model::ScalePrior;
use crate::model::calibration::{Defaults, ONE_OBSERVATION};
use crate::model::covariance::correlation_root;
use crate::model::labels::Label;
use crate::model::parameters::Parameter;
use crate::model::prior::{DispersionPrior, Precision};
use std::cell::LazyCell;

/// The posterior mass beyond a filled-in bound, as a share of that within, that is worth a caution.
pub(super) const LOST: f64 = 0.02;
/// The same for the rise in the log evidence from renormalising the prior.
const INFLATED: f64 = 0.05;
/// The likelihood is about flat from 0 to this multiple of a filled-in lower bound.
const FLAT: f64 = 30.0;
/// A correlation matrix is at its cut within this share of the way from there to the identity.
const NEAR: f64 = 0.01;
/// The shares of draws at the cut, beyond a uniform prior's, that earn a note and a warning.
const AT_CUT: [f64; 2] = [0.1, 0.5];

impl Review<'_> {
    pub(super) fn bounds(&mut self) -> Result<()> {
        let (fit, model) = (self.fit, &self.fit.model);
        if model.terms().is_empty() && model.dispersions() == 1 {
            match self.prior.dispersion {
                DispersionPrior::Fixed(_) | DispersionPrior::Estimated => return Ok(()),
                DispersionPrior::Gamma(precision) => self.floor(precision),
                DispersionPrior::Scale(_) => {}
            }
        }
        let (all, runtime) = (fit.scales_as_stated(self.prior)?, &self.options.runtime()?);
        let stand_in = model.stand_in()?;
        let defaults = Defaults::new(model, &stand_in, runtime);
        for (row, &parameter) in
            model.parameters()[model.coefficients()..][..all.rows()].iter().enumerate()
        {
            let (scale, may_be_filled) = match parameter {
                Parameter::Sd(term, i) => (self.prior.groups[term].scales[i], true),
                Parameter::Correlation(term, 1, 0) => {
                    self.correlations(term, row, &all);
                    continue;
                }
                Parameter::Dispersion(level) => match self.prior.dispersion_of(level) {
                    DispersionPrior::Scale(scale) => (scale, true),
                    DispersionPrior::Gamma(_) => (self.prior.dispersion_scale(model)?, false),
                    DispersionPrior::Fixed(_) | DispersionPrior::Estimated => continue,
                },
                _ => continue,
            };
            if scale.fixed_value().is_some()
                || self.piled(parameter, &scale, all.row(row))?
                || !may_be_filled
            {
                continue;
            }
            self.filled_in((parameter, row), &scale, &defaults, &all)?;
        }
        Ok(())
    }

    /// The default Gamma precision is worth one observation, but its guess has a floor, so that data
    /// that are fitted exactly have a posterior.
    fn floor(&mut self, prior: Precision) {
        let (model, dispersion) = (&self.fit.model, mean(self.fit.dispersions.row(0)));
        let free = model.observations() - model.columns() as f64;
        let is_default = self.prior.default_but_for.is_some() && prior.shape == ONE_OBSERVATION;
        // The prior's share of the sum of squares is otherwise about `1 / free`.
        if is_default && 2.0 * prior.rate > (0.2 * free).max(3.0) * dispersion && free > 0.0 {
            let words = format!(
                "the columns fit the response almost exactly, so the prior's floor sets the residual \
                 sd, at {}; state a smaller one in {}",
                short(dispersion.sqrt()),
                self.labels.quoted(Label::DispersionArgument)
            );
            self.warn("at_bound", words);
        }
    }

    fn piled(&mut self, parameter: Parameter, scale: &ScalePrior, draws: &[f64]) -> Result<bool> {
        let ScaleBounds { bounds, at_lower, at_upper } =
            ScaleBounds::new(memory::copy(draws)?, scale.bounds());
        for (side, bound, _) in [("lower", bounds.0, at_lower), ("upper", bounds.1, at_upper)]
            .into_iter()
            .filter(|at| at.2)
        {
            let words = format!(
                "{} piles up at its prior's {side} bound, {}; widen the bounds in {}",
                self.name(parameter),
                short(bound),
                self.argument(parameter)
            );
            self.warn("at_bound", words);
        }
        Ok(at_lower || at_upper)
    }

    fn filled_in(
        &mut self,
        (parameter, row): (Parameter, usize),
        scale: &ScalePrior,
        defaults: &Defaults,
        all: &Matrix,
    ) -> Result<()> {
        let ((lower, upper), draws) = (scale.bounds(), all.row(row));
        let within = scale.log_uncut_mass((lower, upper));
        let outside = [(0.0, lower), (upper, f64::INFINITY)].map(|part| scale.log_uncut_mass(part));
        let near = draws.iter().filter(|&&draw| draw < FLAT * lower).count().saturating_sub(2);
        let below = near as f64 / draws.len() as f64
            * (outside[0] - scale.log_uncut_mass((lower, FLAT * lower))).exp();
        // This reads the data, so it is asked last. Data that cannot scale a prior filled in none of it.
        let filled = LazyCell::new(|| {
            let range = defaults.range(parameter, self.prior.is_orthogonalised(parameter));
            range.map_or([false; 2], |range| range.filled_in(scale))
        });
        let lost = [below > LOST && filled[0], self.has_mass_above(row, scale, all, || filled[1])?];
        let rise = match if -within > INFLATED { *filled } else { [false; 2] } {
            [true, true] => -within,
            [false, false] => 0.0,
            [_, above] => (outside[usize::from(above)] - within).exp().ln_1p(),
        };
        let (name, argument) = (self.name(parameter), self.argument(parameter));
        for (k, (side, bound)) in
            [("lower", lower), ("upper", upper)].into_iter().enumerate().filter(|at| lost[at.0])
        {
            let cause =
                ["", ", or look for a prior on the coefficients that is far from the data"][k];
            let words = format!(
                "the {side} bound that was filled in for {name} is {}, and cuts off posterior mass \
                 beyond it; give wider bounds in {argument}{cause}",
                short(bound)
            );
            self.warn("beyond_bound", words);
        }
        if rise > INFLATED && lost == [false; 2] {
            let words = format!(
                "the bounds that were filled in for {name} keep only {}% of its prior, which \
                 raises the log evidence by {}; give the bounds that you mean, or a less vague \
                 prior, in {argument}",
                short(100.0 * (-rise).exp()),
                short(rise)
            );
            self.warn("cut_prior", words);
        }
        Ok(())
    }

    /// For a term whose correlations start at this row.
    fn correlations(&mut self, term: usize, first: usize, all: &Matrix) {
        let (prior, draws) = (&self.prior.groups[term], all.columns());
        let (side, least) = (prior.scales.len(), prior.correlation.least);
        let (count, mut root) = (side * (side - 1) / 2, vec![0.0; side * side]);
        let at_cut = (0..draws).filter(|&draw| {
            let values: Vec<f64> = (first..first + count).map(|row| all[(row, draw)]).collect();
            correlation_root(side, &values, least + NEAR * (1.0 - least), &mut root) <= 0.0
        });
        let share = at_cut.count().saturating_sub(2) as f64 / draws as f64;
        let excess = share - (1.0 - (1.0 - NEAR).powi(count as i32));
        let words = format!(
            "the effects of {} are almost perfectly correlated, and pile up against the least \
             eigenvalue {} of their prior; drop a column of the term, or lower that in {}",
            self.labels.quoted(Label::Term(term)),
            short(least),
            self.labels.quoted(Label::ScalesArgument)
        );
        if excess > AT_CUT[1] {
            self.warn("at_bound", words);
        } else if excess > AT_CUT[0] {
            self.note("at_bound", words);
        }
    }
}
