//! The model handle.

use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::Model;
use crate::error::Result;
use crate::model::design::check_shape;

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
            check_shape(rows, columns)?;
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

unsafe fn derive(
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
