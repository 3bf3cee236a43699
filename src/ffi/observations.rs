//! What ordinal, survival and categorical models know of their rows, their predictions, and priors
//! on single coefficients.

use super::constants::{self, decoder, family_code, link_code};
use super::fit::iidglm_fit;
use super::model::{derive, iidglm_model};
use super::options::{iidglm_options, or_default};
use super::prior::{extend, iidglm_prior};
use super::raw;
use super::status::{guard, iidglm_status};
use crate::error::Result;
use crate::{Censoring, memory};

/// The time is that of the event.
pub const IIDGLM_CENSORING_NONE: i32 = 0;
/// The event came later.
pub const IIDGLM_CENSORING_RIGHT: i32 = 1;
/// The event came earlier.
pub const IIDGLM_CENSORING_LEFT: i32 = 2;

decoder!(censoring -> Censoring {
    IIDGLM_CENSORING_NONE => Censoring::None,
    IIDGLM_CENSORING_RIGHT => Censoring::Right,
    IIDGLM_CENSORING_LEFT => Censoring::Left,
});

/// Makes a model of a family with IIDGLM_TRAIT_CATEGORIES that has so many, some of which may be
/// empty. By default the greatest response is the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_categories(
    model: *const iidglm_model,
    categories: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| model.with_categories(categories))
}

/// Makes a model with an IIDGLM_CENSORING_ constant for each of its `rows`. By default none is
/// censored. A Gaussian model becomes one of IIDGLM_FAMILY_CENSORED_GAUSSIAN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_censoring(
    model: *const iidglm_model,
    censoring: *const i32,
    rows: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| {
        let codes = raw::slice(censoring, rows, "censoring")?;
        let mut each = memory::with_capacity(rows)?;
        codes.iter().try_for_each(|&code| -> Result<()> {
            each.push(self::censoring(code)?);
            Ok(())
        })?;
        model.with_censoring(&each)
    })
}

/// Makes a model with a stratum, under any number, for each of its `rows`. A conditional logit needs
/// them: they are its sets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_strata(
    model: *const iidglm_model,
    strata: *const u32,
    rows: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| model.with_strata(raw::slice(strata, rows, "strata")?))
}

/// Makes a hurdle model whose last `columns` columns and last `terms` group terms make the logit of
/// a zero. The rest, with the offset, make the log of the counts' rate. Add the terms first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_zero_part(
    model: *const iidglm_model,
    columns: usize,
    terms: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| model.with_zero_part(columns, terms))
}

/// The family and the link. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_family(
    model: *const iidglm_model,
    family: *mut i32,
    link: *mut i32,
) -> iidglm_status {
    guard(|| {
        let model = &raw::handle(model, "model")?.0;
        raw::put_optional(family, "family", family_code(model.family()))?;
        raw::put_optional(link, "link", link_code(model.link()))
    })
}

/// The `coefficients` in a draw before its effects, the thresholds or scale that are `added` to its
/// parameters, and the `categories` of the response. A multinomial model has the coefficients of all
/// columns for category 1, then for 2, and so on. A hurdle has two categories: zero, and any other
/// count. Any output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_coefficients(
    model: *const iidglm_model,
    coefficients: *mut usize,
    added: *mut usize,
    categories: *mut usize,
) -> iidglm_status {
    guard(|| {
        let model = &raw::handle(model, "model")?.0;
        raw::put_optional(coefficients, "coefficients", model.coefficients())?;
        raw::put_optional(added, "added", model.added())?;
        raw::put_optional(categories, "categories", model.categories())
    })
}

/// Makes a prior that is marked as meant for a family with IIDGLM_TRAIT_SCALE, which refuses any
/// other but its default. There a prior is on the coefficients, the effects and their standard
/// deviations divided by the scale. A normal one may have a last entry for one over the scale.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_per_scale(
    prior: *const iidglm_prior,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    extend(prior, out, |prior| Ok(prior.per_scale()))
}

/// Makes a prior in which one coefficient, counted from 0, has the Laplace density
/// `exp(-|b - location| / scale) / (2 scale)`. The others keep their normal prior given that one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_with_laplace(
    prior: *const iidglm_prior,
    coefficient: usize,
    location: f64,
    scale: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    extend(prior, out, |prior| prior.with_laplace(coefficient, location, scale))
}

/// Makes the prior given that one coefficient, counted from 0, lies between bounds. They may be
/// infinite, and are on the coefficient as it is reported.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_with_bounds(
    prior: *const iidglm_prior,
    coefficient: usize,
    lower: f64,
    upper: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    extend(prior, out, |prior| prior.with_bounds(coefficient, (lower, upper)))
}

/// Makes a fit with the stratum of each of its `rows`, which new rows need if the model has strata.
/// Those of a Cox model have the numbers that were fitted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_with_strata(
    fit: *const iidglm_fit,
    strata: *const u32,
    rows: usize,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let fit = &raw::handle(fit, "fit")?.0;
            fit.with_strata(raw::slice(strata, rows, "strata")?).map(iidglm_fit)
        })
    })
}

/// Writes each category's probability to `values`, which has a row for each draw and the column
/// `row + rows * category`. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_probabilities(
    fit: *const iidglm_fit,
    options: *const iidglm_options,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let (fit, layout) = (&raw::handle(fit, "fit")?.0, constants::layout(layout)?);
        let shape = (fit.draws(), memory::area(fit.rows(), fit.categories())?);
        let out = raw::matrix_mut(values, values_length, shape, layout, "values")?;
        fit.probabilities(&or_default(options)?, out)
    })
}

/// Writes the chance of outliving each of the `times` to `values`, which has a row for each draw and
/// the column `row + rows * time`. `seed` draws the baseline hazard of a Cox model, which is flat
/// after a stratum's last event. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_survival(
    fit: *const iidglm_fit,
    times: *const f64,
    times_length: usize,
    seed: u64,
    options: *const iidglm_options,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let (fit, layout) = (&raw::handle(fit, "fit")?.0, constants::layout(layout)?);
        let shape = (fit.draws(), memory::area(fit.rows(), times_length)?);
        let times = raw::slice(times, times_length, "times")?;
        let out = raw::matrix_mut(values, values_length, shape, layout, "values")?;
        fit.survival(times, seed, &or_default(options)?, out)
    })
}
