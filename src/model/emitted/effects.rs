//! Group terms where a row compares many observations, and so has the effects of every level. They
//! are emitted as columns, and then become terms of one level that has them all.

use crate::error::{Result, Term, ensure};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::memory;
use crate::model::Model;
use crate::model::groups::TermKind;
use crate::model::prior::Normal;
use ndarray::{ArrayView2, s};

/// The most effects. Each adds to every row, and to the candidates that a draw takes.
const MOST_EFFECTS: usize = 500;

/// The model with its effects as further columns, if its rows need that.
pub(super) fn as_columns(model: &Model) -> Result<Option<Model>> {
    if model.terms().is_empty() || !model.traits().strata {
        return Ok(None);
    }
    let (family, size, effects) = (model.family(), model.columns(), model.effects());
    ensure!(
        effects <= MOST_EFFECTS,
        TooCostly,
        "exact draws would cost too much: the {family} family takes up to {MOST_EFFECTS} group \
         effects, and the model has {effects}; use strata, or the Weibull family"
    );
    let mut x = memory::array(model.rows(), size + effects)?;
    for (k, placed) in model.layout().enumerate() {
        ensure!(
            placed.term.side() == 1,
            Unsupported,
            "group term {} has correlated effects, which the {family} family does not cover; make \
             them independent, or use the Weibull family",
            Term(k)
        );
        for row in 0..model.rows() {
            placed
                .term
                .entries(row)
                .for_each(|(j, value)| x[(row, placed.effects.start + j)] = value);
        }
    }
    x.slice_mut(s![.., ..size]).assign(&view(model.x()));
    Ok(Some(model.without_groups().with_design(x.view())?))
}

/// A model that was lowered from [`as_columns`] of `original`, with the effects as terms again.
pub(super) fn as_terms(lowered: &Model, original: &Model) -> Result<Model> {
    let (x, level) = (view(lowered.x()), memory::filled(lowered.rows(), 0)?);
    let columns = lowered.with_design(x.slice(s![.., ..original.columns()]))?;
    original.layout().try_fold(columns, |model, placed| {
        model.with_term(TermKind::Shared, 1, &level, x.slice(s![.., placed.effects]))
    })
}

fn view(x: &Matrix) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((x.rows(), x.columns()), x.as_slice()).expect("it has that shape")
}

/// The normal prior, with independent effects of these standard deviations after it.
pub(super) fn with_effects(normal: &Normal, deviations: &[f64]) -> Result<Normal> {
    let (size, all) = (normal.mean.len(), normal.mean.len() + deviations.len());
    let extend = |matrix: &Matrix, power: i32| {
        Matrix::from_fn(all, all, |i, j| match (i < size, j < size) {
            (true, true) => matrix[(i, j)],
            _ if i == j => deviations[i - size].powi(power),
            _ => 0.0,
        })
    };
    let mut mean = normal.mean.clone();
    mean.resize(all, 0.0);
    let root =
        Cholesky { lower: extend(&normal.root.lower, 1)?, least_pivot: normal.root.least_pivot };
    Ok(Normal { mean, root, inverse_root: extend(&normal.inverse_root, -1)? })
}
