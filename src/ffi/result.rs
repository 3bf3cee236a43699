//! The result handle, which holds the fields of any analysis.

use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::Calibration;
use crate::error::{Result, error};
use ndarray::{Array1, Array2, Axis};
use std::ffi::{CString, c_char};

/// The fields of one analysis, each named by an IIDGLM_FIELD_ constant: a matrix of doubles, or a
/// column of texts. A vector is one column, and a number is 1 by 1. Each function that makes a result lists its
/// fields and their meanings; later releases may add more. Immutable.
#[derive(Default)]
pub struct iidglm_result {
    fields: Vec<(i32, Array2<f64>)>,
    texts: Vec<(i32, Vec<CString>)>,
    pub(super) calibration: Option<Calibration>,
}

/// A value that can be a field.
pub(super) trait Field {
    fn into_matrix(self) -> Option<Array2<f64>>;
}

impl Field for Array2<f64> {
    fn into_matrix(self) -> Option<Array2<f64>> {
        Some(self)
    }
}

impl Field for Vec<f64> {
    fn into_matrix(self) -> Option<Array2<f64>> {
        Some(Array1::from(self).insert_axis(Axis(1)))
    }
}

impl Field for f64 {
    fn into_matrix(self) -> Option<Array2<f64>> {
        vec![self].into_matrix()
    }
}

impl<T: Field> Field for Option<T> {
    fn into_matrix(self) -> Option<Array2<f64>> {
        self?.into_matrix()
    }
}

impl iidglm_result {
    pub(super) fn with(mut self, field: i32, value: impl Field) -> Self {
        self.fields.extend(value.into_matrix().map(|matrix| (field, matrix)));
        self
    }

    pub(super) fn with_texts(mut self, field: i32, texts: impl Iterator<Item = String>) -> Self {
        // Labels came as C strings, so none holds a zero byte.
        self.texts
            .push((field, texts.map(|text| CString::new(text).unwrap_or_default()).collect()));
        self
    }

    fn find_texts(&self, field: i32) -> Option<&[CString]> {
        self.texts.iter().find(|entry| entry.0 == field).map(|entry| &entry.1[..])
    }

    fn find(&self, field: i32) -> Option<&Array2<f64>> {
        self.fields.iter().find(|entry| entry.0 == field).map(|entry| &entry.1)
    }
}

/// Runs the body of an export that makes a result.
pub(super) unsafe fn report(
    out: *mut *mut iidglm_result,
    body: impl FnOnce(iidglm_result) -> Result<iidglm_result>,
) -> iidglm_status {
    guard(|| raw::create(out, || body(iidglm_result::default())))
}

/// The shape of a field, or 0 by 0 if the result lacks it. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_result_shape(
    result: *const iidglm_result,
    field: i32,
    rows: *mut usize,
    columns: *mut usize,
) -> iidglm_status {
    guard(|| {
        let result = raw::handle(result, "result")?;
        let texts = result.find_texts(field).map_or((0, 0), |texts| (texts.len(), 1));
        let shape = result.find(field).map_or(texts, Array2::dim);
        raw::put_optional(rows, "rows", shape.0)?;
        raw::put_optional(columns, "columns", shape.1)
    })
}

/// Copies a field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_result_get(
    result: *const iidglm_result,
    field: i32,
    layout: i32,
    values: *mut f64,
    values_length: usize,
) -> iidglm_status {
    guard(|| {
        let result = raw::handle(result, "result")?;
        let matrix = result.find(field).ok_or_else(|| {
            let held: Vec<_> = result.fields.iter().map(|entry| entry.0.to_string()).collect();
            let held = held.join(", ");
            error!(InvalidArgument("field"), "is {field}; this result has the fields {held}")
        })?;
        let layout = constants::layout(layout)?;
        raw::matrix_mut(values, values_length, matrix.dim(), layout, "values")?.assign(matrix);
        Ok(())
    })
}

/// The UTF-8 text at `index`, from 0, in a field of texts. It lives as long as the result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_result_text(
    result: *const iidglm_result,
    field: i32,
    index: usize,
    text: *mut *const c_char,
) -> iidglm_status {
    guard(|| {
        let texts = raw::handle(result, "result")?.find_texts(field);
        let texts = texts.ok_or_else(|| {
            error!(InvalidArgument("field"), "is {field}; this result has no such texts")
        })?;
        let found = texts.get(index).ok_or_else(|| {
            error!(InvalidArgument("index"), "is {index}; it must be below {}", texts.len())
        })?;
        raw::put(text, "text", found.as_ptr())
    })
}

/// Frees a result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_result_free(result: *mut iidglm_result) {
    raw::free(result);
}
