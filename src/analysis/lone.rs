//! Effects that no other row informs. Given its own such effect a row predicts itself, so criteria
//! that ask how well it is predicted integrate the effect out.

use super::criteria::copies;
use super::effects::add_draws;
use super::fit::Fit;
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::groups::GroupTerm;
use crate::runtime::Runtime;

struct LoneTerm {
    number: usize,
    /// For each level.
    lone: Vec<bool>,
    roots: Matrix,
    /// The inverse of the root of a known covariance.
    whitening: Option<Matrix>,
}

pub(super) struct Lone<'a> {
    fit: &'a Fit,
    terms: Vec<LoneTerm>,
}

/// For each level, the sum of `count` over the rows that its effects reach.
fn per_level(term: &GroupTerm, count: impl Fn(usize) -> f64) -> Result<Vec<f64>> {
    let mut sums = memory::zeros(term.levels)?;
    for (row, &level) in term.level.iter().enumerate() {
        if term.entries(row).any(|entry| entry.1 != 0.0) {
            sums[level as usize] += count(row);
        }
    }
    Ok(sums)
}

/// Adds to each draw's variance that of these values times effects with the draw's covariance.
pub(super) fn add_variance(
    roots: &Matrix,
    side: usize,
    values: &[f64],
    variance: &mut [f64],
) -> Result<()> {
    let mut part = memory::zeros(variance.len())?;
    for run in values.chunks_exact(side) {
        for j in 0..side {
            part.fill(0.0);
            (j..side).for_each(|i| add_scaled(&mut part, run[i], roots.row(i * side + j)));
            variance.iter_mut().zip(&part).for_each(|(sum, part)| *sum += part * part);
        }
    }
    Ok(())
}

impl<'a> Lone<'a> {
    /// The levels with one observation; or if the fit is to rows that were held out, with none that it
    /// was drawn from. A fit with no scales has none.
    pub fn new(fit: &'a Fit) -> Result<Option<Self>> {
        let mut terms = Vec::new();
        for number in
            (0..fit.terms.len() - fit.model.zero_part().1).filter(|_| fit.scales.is_some())
        {
            let Some((rows, _)) = fit.members(number)? else { continue };
            let (counts, wanted) = match &fit.drawn_from {
                Some(weights) => (per_level(rows, |row| weights[row])?, 0.0),
                None => (per_level(rows, |row| copies(&fit.model, row))?, 1.0),
            };
            let lone = memory::collect(counts.iter().map(|&count| count == wanted))?;
            if lone.contains(&true) {
                let whitening = rows.known.as_ref().map(|root| root.inverse(&Runtime::default()));
                let roots = fit.roots(number, "a row's own effect")?;
                terms.push(LoneTerm { number, lone, roots, whitening: whitening.transpose()? });
            }
        }
        Ok((!terms.is_empty()).then_some(Self { fit, terms }))
    }

    /// Turns a row's linear predictor in each draw into its mean given all but its lone effects, and
    /// returns its variance, if it has any such effect.
    pub fn separate(&self, row: usize, eta: &mut [f64]) -> Result<Option<Vec<f64>>> {
        let (fit, mut variance) = (self.fit, None);
        for term in self.terms.iter().filter(|_| copies(&fit.model, row) == 1.0) {
            let Some((rows, _)) = fit.members(term.number)? else { continue };
            let (level, values) = (rows.level[row] as usize, rows.values_of(row));
            if term.lone.get(level) != Some(&true) || values.iter().all(|&value| value == 0.0) {
                continue;
            }
            let variance = match &mut variance {
                Some(variance) => variance,
                none => none.insert(memory::zeros(eta.len())?),
            };
            let Some(whitening) = &term.whitening else {
                fit.add_term((term.number, -1.0), row..row + 1, 0..eta.len(), eta)?;
                add_variance(&term.roots, rows.side(), values, variance)?;
                continue;
            };
            // With the precision `Q`, an effect less its mean given the others is `(Q b) / Q_ii`.
            let mut precision = memory::zeros(rows.levels)?;
            for k in level..rows.levels {
                add_scaled(&mut precision, whitening[(k, level)], whitening.row(k));
            }
            let largest = precision[level];
            for (entry, effect) in precision.iter().zip(fit.effects(term.number)?.columns()) {
                if entry.abs() > f64::EPSILON * largest {
                    add_draws(eta, -values[0] * entry / largest, effect);
                }
            }
            add_variance(&term.roots, 1, &[values[0] / largest.sqrt()], variance)?;
        }
        Ok(variance)
    }
}
