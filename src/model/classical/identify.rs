//! Why a model has no maximum-likelihood fit, and which columns are to blame.

use super::separation::{self, Role};
use crate::error::{Column, Error, Result, Row, error};
use crate::math::cholesky::Cholesky;
use crate::math::gram::change_basis;
use crate::math::matrix::Matrix;
use crate::math::qr::{Span, length, triangle};
use crate::memory;
use crate::model::Model;
use crate::runtime::Runtime;

/// A column is aliased if earlier ones explain all but this share of its length.
const ALIASED: f64 = 1e-10;
/// The most columns that a message lists.
const LISTED: usize = 20;
/// The most rows times cubed columns at which separating columns are cut to those that are needed.
const PRUNING_BUDGET: f64 = 2e9;

pub(super) struct Defect {
    pub columns: Vec<usize>,
    reason: String,
}

impl From<Defect> for Error {
    fn from(defect: Defect) -> Self {
        error!(
            NoMaximumLikelihood,
            "there is no maximum-likelihood fit: {}. Change the model, or use the weakly \
             informative prior, which needs no such fit",
            defect.reason
        )
    }
}

/// "column 2" or "columns 1, 3 and 4".
fn list(columns: &[usize]) -> String {
    let mut names: Vec<_> = columns.iter().take(LISTED).map(|&j| Column(j).to_string()).collect();
    if columns.len() > LISTED {
        names.push(format!("{} more", columns.len() - LISTED));
    }
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("columns {} and {last}", others.join(", ")),
        _ => format!("column {}", names.concat()),
    }
}

/// The triangle of some rows and columns of the design.
fn factor(model: &Model, rows: &[usize], columns: &[usize], runtime: &Runtime) -> Result<Cholesky> {
    let fill = |i: usize, out: &mut [f64]| {
        out.iter_mut().zip(columns).for_each(|(out, &j)| *out = model.x()[(rows[i], j)]);
    };
    triangle((rows.len(), columns.len()), fill, runtime)
}

/// The columns that are combinations of earlier ones, and the others that those combinations use.
fn dependence(factor: &Cholesky, runtime: &Runtime) -> Result<(Vec<usize>, Vec<usize>)> {
    if factor.least_pivot > ALIASED * ALIASED {
        return Ok(Default::default());
    }
    let (mut span, mut aliased) = (Span::default(), Vec::new());
    let mut independent = Vec::<(usize, bool)>::new();
    for j in 0..factor.lower.rows() {
        runtime.check()?;
        let size = length(factor.lower.row(j)).max(f64::MIN_POSITIVE);
        let unit: Vec<f64> = factor.lower.row(j).iter().map(|entry| entry / size).collect();
        let Some(combination) = span.push(&unit, ALIASED)? else {
            independent.push((j, false));
            continue;
        };
        aliased.push(j);
        for ((_, used), multiple) in independent.iter_mut().zip(combination) {
            *used |= multiple.abs() > 1e-7;
        }
    }
    Ok((aliased, independent.into_iter().filter_map(|(j, used)| used.then_some(j)).collect()))
}

/// The rows that these independent columns, whose triangle is given, cannot separate.
fn overlapping(
    model: &Model,
    rows: &[usize],
    (columns, factor): (&[usize], &Cholesky),
    runtime: &Runtime,
) -> Result<Vec<usize>> {
    let role = |&i: &usize| if model.open_side(i) == 0.0 { Role::Pinned } else { Role::OneSided };
    let (mut roles, mut kept) = (memory::collect(rows.iter().map(role))?, memory::copy(rows)?);
    if !roles.contains(&Role::OneSided) {
        return Ok(kept);
    }
    let mut turned =
        Matrix::from_fn(rows.len(), columns.len(), |i, j| model.x()[(rows[i], columns[j])])?;
    change_basis(&mut turned, &factor.whitening(runtime)?, runtime)?;
    for (i, &row) in rows.iter().enumerate() {
        let size = length(turned.row(i)).max(f64::MIN_POSITIVE).copysign(model.open_side(row));
        turned.row_mut(i).iter_mut().for_each(|entry| *entry /= size);
    }
    let tolerance = (10.0 * f64::EPSILON / factor.least_pivot.sqrt()).max(1e-11);
    separation::mark(&turned, &mut roles, tolerance, runtime)?;
    let mut roles = roles.into_iter();
    kept.retain(|_| roles.next() != Some(Role::Separated));
    Ok(kept)
}

/// What stands in the way of a finite and unique estimate, if anything.
pub(super) fn defect(model: &Model, runtime: &Runtime) -> Result<Option<Defect>> {
    let (rows, all): (_, Vec<_>) = (model.counted_rows()?, (0..model.columns()).collect());
    let whole = factor(model, &rows, &all, runtime)?;
    let (aliased, used) = dependence(&whole, runtime)?;
    if !aliased.is_empty() {
        let verb = if aliased.len() == 1 { "is" } else { "are" };
        let mut reason = match used.as_slice() {
            [] => format!("{} {verb} 0 in every row of positive weight", list(&aliased)),
            _ => format!("{} {verb} aliased with {}", list(&aliased), list(&used)),
        };
        if rows.len() < all.len() {
            let (rows, columns) = (rows.len(), all.len());
            reason = format!(
                "there are more columns ({columns}) than rows of positive weight ({rows}), so {reason}"
            );
        }
        return Ok(Some(Defect { columns: aliased, reason }));
    }

    let kept = overlapping(model, &rows, (&all, &whole), runtime)?;
    let Some(&first) = rows.iter().find(|row| kept.binary_search(row).is_err()) else {
        return Ok(None);
    };
    // The coefficients that diverge are those that the other rows leave undetermined.
    let (mut columns, used) = dependence(&factor(model, &kept, &all, runtime)?, runtime)?;
    columns.extend(used);
    columns.sort_unstable();
    if columns.is_empty() {
        return Ok(None);
    }
    if rows.len() as f64 * (columns.len() as f64).powi(3) < PRUNING_BUDGET {
        for candidate in columns.clone().into_iter().rev() {
            let fewer: Vec<_> = columns.iter().copied().filter(|&j| j != candidate).collect();
            if !fewer.is_empty() {
                let factor = factor(model, &rows, &fewer, runtime)?;
                if overlapping(model, &rows, (&fewer, &factor), runtime)?.len() == kept.len() {
                    columns = fewer;
                }
            }
        }
    }
    let reason = format!(
        "the response is separated by {}, along which the estimate runs to infinity and fits {} of \
         the {} rows perfectly (the first is row {})",
        list(&columns),
        rows.len() - kept.len(),
        rows.len(),
        Row(first)
    );
    Ok(Some(Defect { columns, reason }))
}
