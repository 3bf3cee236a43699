//! Smooths: a basis with its penalties, and the cubic regression spline.

use super::fields::*;
use super::result::{iidglm_result, report};
use super::status::{guard, iidglm_status};
use super::{constants, raw};
use crate::{CubicSpline, Smooth, memory};
use ndarray::Axis;

/// Turns the `rows` by `columns` matrix `basis` and its `count` penalties, each `columns` by
/// `columns`, into columns of a design and shared group terms. The penalties may not overlap. Unless
/// `centre` is 0, a constant that no penalty reaches is left to the model's intercept.
///
/// Fields: MAP, which the basis is multiplied by to give the columns, for fitted and new rows alike;
/// and each column's TERM. Those with -1 join the design. Those with the number of a penalty are the
/// values of one IIDGLM_TERM_SHARED term of one level.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_smooth(
    rows: usize,
    columns: usize,
    basis: *const f64,
    layout: i32,
    penalties: *const f64,
    count: usize,
    centre: i32,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        crate::model::design::check_shape(rows, columns.max(1))?;
        let basis = raw::matrix(basis, (rows, columns), constants::layout(layout)?, "basis")?;
        let shape = (memory::area(count, columns)?, columns);
        let stacked = raw::matrix(penalties, shape, constants::Layout::RowMajor, "penalties")?;
        let penalties = memory::collect(stacked.axis_chunks_iter(Axis(0), columns.max(1)))?;
        let smooth = Smooth::new(basis, &penalties, centre != 0)?;
        let terms = smooth.terms.iter().map(|term| term.map_or(-1.0, |term| term as f64));
        Ok(result
            .with(IIDGLM_FIELD_TERM, memory::collect(terms)?)
            .with(IIDGLM_FIELD_MAP, smooth.map))
    })
}

/// Writes `count` knots, at evenly spaced quantiles of the distinct values among the `rows` of `x`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_spline_knots(
    x: *const f64,
    rows: usize,
    count: usize,
    knots: *mut f64,
) -> iidglm_status {
    guard(|| {
        let spline = CubicSpline::through(raw::slice(x, rows, "x")?, count)?;
        raw::fill(knots, count, "knots", spline.knots())
    })
}

/// The natural cubic spline with `count` increasing knots, at the `rows` of `x`. It is linear beyond
/// the outer knots.
///
/// Fields: BASIS (`rows` by `count`) and PENALTY (`count` by `count`), for iidglm_smooth.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_spline_basis(
    knots: *const f64,
    count: usize,
    x: *const f64,
    rows: usize,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let spline = CubicSpline::new(raw::slice(knots, count, "knots")?)?;
        Ok(result
            .with(IIDGLM_FIELD_BASIS, spline.basis(raw::slice(x, rows, "x")?)?)
            .with(IIDGLM_FIELD_PENALTY, spline.penalty()?))
    })
}
