//! Terms of any width, dispersions by level, and the prior of a covariance.

use super::constants::{self, decoder};
use super::model::{derive, iidglm_model};
use super::prior::{extend, iidglm_prior};
use super::raw;
use super::scale_prior::iidglm_scale_prior;
use super::status::iidglm_status;
use crate::error::Result;
use crate::model::groups::TermKind;

/// Each level's effects are normal with one covariance matrix.
pub const IIDGLM_TERM_CORRELATED: i32 = 1;
/// All effects are independent with one standard deviation, as those of a smooth.
pub const IIDGLM_TERM_SHARED: i32 = 2;

decoder!(kind -> TermKind {
    IIDGLM_TERM_CORRELATED => TermKind::Correlated,
    IIDGLM_TERM_SHARED => TermKind::Shared,
});

/// Makes a model with one more group term, of an IIDGLM_TERM_ kind. `values` is `rows` by `width`,
/// and row i gains its values times the `width` effects of `level[i]`. Effects are ordered by level,
/// then within it. Either kind at width 1 is the term of iidglm_model_with_groups. A correlated term
/// takes iidglm_prior_with_group_covariance, and a shared one iidglm_prior_with_group_scale.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_term(
    model: *const iidglm_model,
    kind: i32,
    levels: usize,
    level: *const u32,
    rows: usize,
    width: usize,
    values: *const f64,
    layout: i32,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| {
        let values = raw::matrix(values, (rows, width), constants::layout(layout)?, "values")?;
        model.with_term(self::kind(kind)?, levels, raw::slice(level, rows, "level")?, values)
    })
}

/// Makes a Gaussian model with a dispersion for each of `levels`, where row i has that of
/// `level[i]`, counted from 0. Each has the prior's law for the dispersion, independently.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_dispersion_levels(
    model: *const iidglm_model,
    levels: usize,
    level: *const u32,
    rows: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| {
        model.with_dispersion_levels(levels, raw::slice(level, rows, "level")?)
    })
}

/// Makes a model in which the effects of a group term of width 1, counted from 0, have this positive
/// definite `levels` by `levels` covariance times the square of its standard deviation, as for a
/// pedigree. A level need have no rows, but a fit can add no unseen one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_known_covariance(
    model: *const iidglm_model,
    term: usize,
    levels: usize,
    covariance: *const f64,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| {
        let matrix =
            raw::matrix(covariance, (levels, levels), constants::Layout::RowMajor, "covariance")?;
        model.with_known_covariance(term, matrix)
    })
}

/// As iidglm_prior_with_group_scale, for a correlated term. `scales` holds a prior for each of its
/// `width` standard deviations. The correlation matrix has the density det^(lkj_shape - 1), cut to
/// those whose eigenvalues are at least `least_eigenvalue` and renormalised; 1 and 0.01 are usual.
/// Among a draw's scales, the term gives its standard deviations and then its correlations, by rows
/// of the lower triangle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_with_group_covariance(
    prior: *const iidglm_prior,
    scales: *const *const iidglm_scale_prior,
    width: usize,
    lkj_shape: f64,
    least_eigenvalue: f64,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    extend(prior, out, |prior| {
        let each = raw::slice(scales, width, "scales")?.iter();
        let scales = each.map(|&scale| Ok(raw::handle(scale, "scales")?.0));
        let scales = scales.collect::<Result<Vec<_>>>()?;
        prior.with_group_covariance(&scales, lkj_shape, least_eigenvalue)
    })
}
