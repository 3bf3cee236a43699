//! The model handle.

use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::Model;
use crate::error::{Result, ensure};
use crate::model::groups::check_term;

/// Data, a family and a link. Immutable.
pub struct iidglm_model(pub(super) Model);

/// Makes a model from the `rows` by `columns` design `x` and a response `y` for each row.
/// `weights` and `offset` hold a value for each row, or are NULL. For a binomial model `y` is the
/// proportion of successes and `weights` the trials.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_new(
    family: i32,
    link: i32,
    rows: usize,
    columns: usize,
    x: *const f64,
    layout: i32,
    y: *const f64,
    weights: *const f64,
    offset: *const f64,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let (family, link) = (constants::family(family)?, constants::link(link)?);
            ensure!(
                !family.traits().called,
                InvalidArgument("family"),
                "is IIDGLM_FAMILY_CALLBACK, whose models iidglm_model_from_loss makes"
            );
            family.check_shape(rows, columns)?;
            let x = raw::matrix(x, (rows, columns), constants::layout(layout)?, "x")?;
            let mut model = Model::new(family, link, x, raw::slice(y, rows, "y")?)?;
            if let Some(weights) = raw::optional_slice(weights, rows, "weights")? {
                model = model.with_weights(weights)?;
            }
            if let Some(offset) = raw::optional_slice(offset, rows, "offset")? {
                model = model.with_offset(offset)?;
            }
            Ok(iidglm_model(model))
        })
    })
}

pub(super) unsafe fn derive(
    model: *const iidglm_model,
    out: *mut *mut iidglm_model,
    change: impl FnOnce(&Model) -> Result<Model>,
) -> iidglm_status {
    guard(|| raw::create(out, || change(&raw::handle(model, "model")?.0).map(iidglm_model)))
}

/// Makes a model with another response. Like the other `iidglm_model_with_` functions, it shares
/// the design of `model`, which is neither copied nor checked again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_response(
    model: *const iidglm_model,
    y: *const f64,
    y_length: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| model.with_response(raw::slice(y, y_length, "y")?))
}

/// Makes a model with other weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_weights(
    model: *const iidglm_model,
    weights: *const f64,
    weights_length: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| model.with_weights(raw::slice(weights, weights_length, "weights")?))
}

/// Makes a model with another offset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_offset(
    model: *const iidglm_model,
    offset: *const f64,
    offset_length: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| model.with_offset(raw::slice(offset, offset_length, "offset")?))
}

/// Makes a model whose weights have the meaning of an IIDGLM_WEIGHTING_ constant. It matters in
/// the Gaussian and Gamma families.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_weighting(
    model: *const iidglm_model,
    weighting: i32,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| Ok(model.with_weighting(constants::weighting(weighting)?)))
}

/// Makes a model with one more group term: row i gains `values[i]` times the effect `level[i]`,
/// counted from 0 and below `levels`. Both arrays hold the model's `rows`, and NULL `values` are 1.
/// A term's effects are independent and normal about 0, with the standard deviation of
/// iidglm_prior_with_group_scale. A level need not be used. The quasi families take no terms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_with_groups(
    model: *const iidglm_model,
    levels: usize,
    level: *const u32,
    values: *const f64,
    rows: usize,
    out: *mut *mut iidglm_model,
) -> iidglm_status {
    derive(model, out, |model| {
        let values = raw::optional_slice(values, rows, "values")?;
        model.with_groups(levels, raw::slice(level, rows, "level")?, values)
    })
}

/// The numbers of group terms and of all their effects. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_terms(
    model: *const iidglm_model,
    terms: *mut usize,
    effects: *mut usize,
) -> iidglm_status {
    guard(|| {
        let model = &raw::handle(model, "model")?.0;
        raw::put_optional(terms, "terms", model.terms().len())?;
        raw::put_optional(effects, "effects", model.effects())
    })
}

/// The number of levels of a group term, counted from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_term_levels(
    model: *const iidglm_model,
    term: usize,
    levels: *mut usize,
) -> iidglm_status {
    guard(|| {
        let terms = raw::handle(model, "model")?.0.terms();
        check_term(term, terms.len())?;
        raw::put(levels, "levels", terms[term].levels)
    })
}

/// The shape of the design. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_shape(
    model: *const iidglm_model,
    rows: *mut usize,
    columns: *mut usize,
) -> iidglm_status {
    guard(|| {
        let model = &raw::handle(model, "model")?.0;
        raw::put_optional(rows, "rows", model.rows())?;
        raw::put_optional(columns, "columns", model.columns())
    })
}

/// Frees a model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_free(model: *mut iidglm_model) {
    raw::free(model);
}
