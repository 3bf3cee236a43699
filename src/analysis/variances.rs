//! The variance of the linear predictor and of the noise about it, by source.

use super::criteria::copies;
use super::fit::Fit;
use super::lone::add_variance;
use super::start;
use crate::error::{Result, ensure};
use crate::math::qr::triangle;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::Link;
use crate::options::Options;
use ndarray::{Array2, aview1};
use std::f64::consts::PI;
use std::ops::Range;

/// Variances on the scale of the link, for each draw (Nakagawa and Schielzeth, 2013; Johnson, 2014).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variances {
    /// That of the columns and smooths, over the observations.
    pub fixed: Vec<f64>,
    /// That of a Gaussian response, or of the latent variable behind a binary one. Otherwise NaN.
    pub residual: Vec<f64>,
    /// Draws by terms: the mean over the observations of the variance that a new group would add.
    /// It is 0 for a smooth.
    pub terms: Array2<f64>,
    /// The root of the sum over the terms.
    pub group_sd: Vec<f64>,
}

impl Fit {
    /// Splits the variance among the columns, the group terms and the noise.
    pub fn variances(&self, options: &Options) -> Result<Variances> {
        let (model, draws, runtime) = (&self.model, self.draws(), &start(options, self.draws())?);
        ensure!(
            model.coefficients() == model.columns() && !model.traits().zero_part,
            Unsupported,
            "the {} family has several linear predictors, so its variance is not split",
            model.family()
        );
        let count: f64 = (0..self.rows()).map(|row| copies(model, row)).sum();
        ensure!(
            count > 1.0,
            InvalidData,
            "a variance needs more than one observation, not {count}"
        );
        let mut systematic =
            Self { model: model.with_offset(&memory::zeros(self.rows())?)?, ..self.clone() };
        let mut terms = memory::array(draws, self.terms.len())?;
        for k in 0..self.terms.len() {
            let Some((rows, _)) = self.members(k)?.filter(|_| !self.terms[k].fitted.is_smooth())
            else {
                continue;
            };
            systematic = systematic.without_term(k)?;
            let known = self.terms[k].fitted.level_variances()?;
            let fill = |row: usize, out: &mut [f64]| {
                let unit = known.get(rows.level[row] as usize).copied().unwrap_or(1.0);
                let root = (unit * copies(model, row) / count).sqrt();
                out.iter_mut()
                    .zip(rows.values_of(row))
                    .for_each(|(out, value)| *out = root * value);
            };
            // A few rows with the cross products of them all.
            let lower = triangle((self.rows(), rows.width), fill, runtime)?.lower;
            let (roots, mut variance) =
                (self.roots(k, "a split of the variance")?, memory::zeros(draws)?);
            for j in 0..rows.width {
                let values: Vec<f64> = (0..rows.width).map(|i| lower[(i, j)]).collect();
                add_variance(&roots, rows.side(), &values, &mut variance)?;
            }
            terms.column_mut(k).assign(&aview1(&variance));
        }
        let first = model.weights.iter().position(|&weight| weight > 0.0);
        let add =
            |rows: Range<usize>, eta: &mut [f64], draws: Range<usize>, sums: &mut [Vec<f64>; 3]| {
                // Sums are taken about the first observation, so that they do not cancel.
                let [origin, level, squares] = sums;
                for (row, values) in rows.zip(eta.chunks_exact(draws.len())) {
                    if Some(row) == first {
                        origin.copy_from_slice(values);
                    }
                    let copies = copies(model, row);
                    for (k, value) in values.iter().enumerate().filter(|_| copies > 0.0) {
                        level[k] += copies * (value - origin[k]);
                        squares[k] += copies * (value - origin[k]).powi(2);
                    }
                }
            };
        let finish = |[_, level, squares]: [f64; 3]| {
            (squares - level * (level / count)).abs() / (count - 1.0)
        };
        Ok(Variances {
            fixed: systematic.over_rows(runtime, add, finish)?,
            residual: self.residual_variance(count)?,
            group_sd: memory::collect(terms.rows().into_iter().map(|each| each.sum().sqrt()))?,
            terms,
        })
    }

    fn residual_variance(&self, count: f64) -> Result<Vec<f64>> {
        let (model, family) = (&self.model, self.model.family());
        let counted = model.counted_rows()?;
        if family.is_normal() {
            self.check_dispersion_levels()?;
            let (mut shares, mut sum) =
                (vec![0.0; self.dispersions.rows()], memory::zeros(self.draws())?);
            for &row in &counted {
                shares[model.dispersion_level(row)] +=
                    copies(model, row).powi(2) / model.weights[row] / count;
            }
            shares
                .iter()
                .enumerate()
                .for_each(|(k, &by)| add_scaled(&mut sum, by, self.dispersions.row(k)));
            return Ok(sum);
        }
        if model.adds_scale() {
            return memory::filled(self.draws(), f64::NAN);
        }
        let binary = family.weighs_trials()
            && !family.is_quasi()
            && counted.iter().all(|&row| model.response[row].fract() == 0.0);
        let latent =
            [(Link::Logit, PI * PI / 3.0), (Link::Probit, 1.0), (Link::Cloglog, PI * PI / 6.0)];
        let found = latent.iter().find(|at| (binary || model.added() > 0) && at.0 == model.link());
        memory::filled(self.draws(), found.map_or(f64::NAN, |at| at.1))
    }
}
