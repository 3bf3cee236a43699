//! One choice among alternatives: the multinomial logit, and the conditional logit of matched sets.
//!
//! A choice's loss `log sum exp(eta)` is no sum of rows. Its tangent plus the rows emitted here lies
//! below it and has its Hessian. `docs/proofs/rows.md` proves both forms.

use super::extension::{CARRIER, Extension, Likelihood, Point, Traits, from_lower, leading, pick};
use super::{Record, ordinal};
use crate::error::{Result, Row, ensure};
use crate::math::random::Random;
use crate::math::vector::{add_scaled, apply};
use crate::memory;
use crate::model::Model;
use crate::model::emitted::Emitter;
use crate::model::observations::Censoring;
use crate::model::prior::Normal;
use std::f64::consts::FRAC_1_SQRT_2;

pub(super) static MULTINOMIAL: Record = Record {
    name: "multinomial",
    key: c"multinomial",
    extension: Some(&Multinomial),
    ..ordinal::CUMULATIVE
};

pub(super) static CONDITIONAL_LOGIT: Record = Record {
    name: "conditional logit",
    key: c"conditional_logit",
    allows: |y| y == 0.0 || y == 1.0,
    range: "1 for the case of a set, and 0 for a control",
    extension: Some(&Conditional),
    ..ordinal::CUMULATIVE
};

/// Up to this many alternatives get a row for each pair, which is closer than one for each.
const MOST_PAIRED: usize = 12;

pub(crate) fn log_sum_exp(eta: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = eta.clone().fold(f64::NEG_INFINITY, f64::max);
    top + eta.map(|eta| (eta - top).exp()).sum::<f64>().ln()
}

/// Emits one choice, whose alternatives have these predictors at the touching point. `add` adds a
/// multiple of an alternative's design to a row.
fn emit_choice(
    (eta, chosen, weight): (&[f64], usize, f64),
    add: impl Fn(usize, f64, &mut [f64]),
    out: &mut Emitter,
) -> Result<()> {
    let total = log_sum_exp(eta.iter().copied());
    let shares: Vec<f64> = eta.iter().map(|eta| (eta - total).exp()).collect();
    for (j, share) in shares.iter().enumerate().filter(|at| at.0 != chosen) {
        add(j, weight * share, &mut out.gradient);
        add(chosen, -weight * share, &mut out.gradient);
    }
    if shares.len() <= MOST_PAIRED {
        for (j, k) in (0..shares.len()).flat_map(|j| (0..j).map(move |k| (j, k))) {
            out.bounding(weight * shares[j] * shares[k], |row| {
                add(j, 1.0, row);
                add(k, -1.0, row);
            })?;
        }
        return Ok(());
    }
    let mut mean = vec![0.0; out.gradient.len()];
    shares.iter().enumerate().for_each(|(j, &share)| add(j, share, &mut mean));
    shares.iter().enumerate().try_for_each(|(j, share)| {
        out.bounding(0.25 * weight * share, |row| {
            add(j, 2.0, row);
            add_scaled(row, -2.0, &mean);
        })
    })
}

struct Multinomial;

impl Multinomial {
    /// The predictors of every row, for one category after another. The first's are 0.
    fn predictors(model: &Model, coefficients: &[f64]) -> Result<Vec<f64>> {
        let mut eta = memory::zeros(memory::area(model.categories(), model.rows())?)?;
        let each = eta.chunks_exact_mut(model.rows()).skip(1);
        for (eta, own) in each.zip(coefficients.chunks_exact(model.columns())) {
            apply(model.x().view(), own, eta);
        }
        Ok(eta)
    }

    fn log_shares(at: Point<'_>) -> impl Iterator<Item = f64> {
        let eta = std::iter::once(0.0).chain(at.eta.iter().copied());
        let total = log_sum_exp(eta.clone());
        eta.map(move |eta| eta - total)
    }
}

impl Extension for Multinomial {
    fn traits(&self) -> Traits {
        Traits { categories: true, predictor_each: true, terms: false, ..Traits::GLM }
    }

    fn emit(&self, model: &Model, out: &mut Emitter) -> Result<()> {
        let (all, size) = (Self::predictors(model, &out.touch)?, model.columns());
        for row in model.counted_rows()? {
            let eta: Vec<f64> = all[row..].iter().step_by(model.rows()).copied().collect();
            let add = |category: usize, factor: f64, sum: &mut [f64]| {
                if category > 0 {
                    add_scaled(
                        &mut sum[(category - 1) * size..][..size],
                        factor,
                        model.x().row(row),
                    );
                }
            };
            emit_choice((&eta, model.response[row] as usize, model.weights[row]), add, out)?;
        }
        Ok(())
    }

    fn likelihood(&self, model: &Model) -> Result<Option<Likelihood>> {
        let (model, rows) = (model.clone(), model.counted_rows()?);
        Ok(Some(Box::new(move |draw| {
            let all = Self::predictors(&model, draw)?;
            let of_row = |&row: &usize| {
                let chosen = all[row + model.rows() * model.response[row] as usize];
                let total = log_sum_exp(all[row..].iter().step_by(model.rows()).copied());
                model.weights[row] * (chosen - total)
            };
            Ok(rows.iter().map(of_row).sum())
        })))
    }

    fn stand_in(&self, model: &Model) -> Result<Model> {
        model.glm(CARRIER, model.x(), &memory::filled(model.rows(), 0.5)?)
    }

    /// Every category has independent coefficients, and the first's are taken from the others'. So
    /// each contrast has the binomial default, whichever category is the reference.
    fn default_normal(&self, model: &Model, binary: Normal) -> Result<Normal> {
        let size = model.columns();
        // The Cholesky factor of `(I + 11') / 2`.
        let mixing = |i: usize, j: usize| {
            let before = (j + 1) as f64;
            let own = if i == j { before + 1.0 } else { 1.0 };
            FRAC_1_SQRT_2 * own / (before * (before + 1.0)).sqrt()
        };
        from_lower(&memory::zeros(model.coefficients())?, |i, j| {
            mixing(i / size, j / size) * binary.root.lower[(i % size, j % size)]
        })
    }

    fn log_density(&self, at: Point, y: f64, _: Censoring) -> f64 {
        Self::log_shares(at).nth(y as usize).expect("a response is a category")
    }

    fn chances(&self, at: Point, out: &mut [f64]) {
        out.iter_mut().zip(Self::log_shares(at)).for_each(|(out, log)| *out = log.exp());
    }

    fn simulate(&self, at: Point, random: &mut Random) -> Option<f64> {
        Some(pick(Self::log_shares(at).map(f64::exp), random))
    }
}

struct Conditional;

impl Conditional {
    /// The rows of each set that has a case, with that one first. Other sets say nothing.
    fn sets(model: &Model) -> Result<Vec<Vec<usize>>> {
        ensure!(
            model.has_strata(),
            InvalidData,
            "the conditional logit family needs strata, which say the set of each row"
        );
        let (mut sets, mut order) = (Vec::new(), model.by_stratum()?);
        order.retain(|&row| model.weights[row] > 0.0);
        for rows in order.chunk_by_mut(|&a, &b| model.stratum(a) == model.stratum(b)) {
            rows.sort_by_key(|&row| model.response[row] == 0.0);
            for &row in &rows[1..] {
                let (first, other) = (Row(rows[0]), Row(row));
                ensure!(
                    model.response[row] == 0.0,
                    Unsupported,
                    "row {first} and row {other} are both cases of one set; the conditional logit \
                     family takes one case in each. Use the binomial family with a group term for \
                     the sets"
                );
                ensure!(
                    model.weights[row] == model.weights[rows[0]],
                    InvalidData("weights"),
                    "differs between row {first} and row {other}, which are of one set; a weight \
                     counts whole sets"
                );
            }
            if model.response[rows[0]] == 1.0 {
                memory::reserve(&mut sets, 1)?;
                sets.push(memory::copy(rows)?);
            }
        }
        ensure!(
            sets.iter().any(|set| set.len() > 1),
            InvalidData,
            "no set has both a case and a control, so the prior alone would decide the fit; check \
             the response and the strata"
        );
        Ok(sets)
    }
}

impl Extension for Conditional {
    fn traits(&self) -> Traits {
        Traits { strata: true, intercept: false, terms: false, ..Traits::GLM }
    }

    fn emit(&self, model: &Model, out: &mut Emitter) -> Result<()> {
        let (all, x) = (model.linear_predictor(&out.touch)?, model.within_strata()?);
        for set in Self::sets(model)? {
            let eta: Vec<f64> = set.iter().map(|&row| all[row]).collect();
            let add = |j: usize, factor: f64, sum: &mut [f64]| {
                add_scaled(sum, factor, &x.row(set[j])[..model.columns()]);
            };
            emit_choice((&eta, 0, model.weights[set[0]]), add, out)?;
        }
        Ok(())
    }

    fn likelihood(&self, model: &Model) -> Result<Option<Likelihood>> {
        let (sets, model) = (Self::sets(model)?, model.centred_within_strata()?);
        Ok(Some(Box::new(move |draw| {
            let eta = model.linear_predictor(draw)?;
            let of_set = |set: &Vec<usize>| {
                model.weights[set[0]] * (eta[set[0]] - log_sum_exp(set.iter().map(|&row| eta[row])))
            };
            Ok(sets.iter().map(of_set).sum())
        })))
    }

    fn stand_in(&self, model: &Model) -> Result<Model> {
        model.glm(CARRIER, &model.within_strata()?, &model.response)
    }

    fn default_normal(&self, model: &Model, of_stand_in: Normal) -> Result<Normal> {
        leading(&of_stand_in, model.columns())
    }

    fn log_density(&self, at: Point, y: f64, _: Censoring) -> f64 {
        if y == 1.0 { at.eta[0] } else { 0.0 }
    }

    fn moments(&self, at: Point) -> Option<[f64; 2]> {
        Some([at.eta[0].exp(), -at.eta[0].exp() * at.eta[0].exp_m1()])
    }

    /// A set is simulated as a whole.
    fn simulate(&self, _: Point, _: &mut Random) -> Option<f64> {
        None
    }
}
