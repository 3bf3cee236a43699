//! Merges rows with the same predictors, offset, groups and loss, and drops those of weight 0.
//!
//! Up to a constant, the losses of such rows add up to one loss of the same kind.

use super::Model;
use super::design::first_equals;
use super::rows::Rows;
use crate::error::{Result, Row, ensure};
use crate::memory;
use crate::runtime::Runtime;
use std::sync::Arc;

pub(crate) struct Merged {
    pub rows: Rows,
    /// What the family adds to every offset.
    pub shift: f64,
    /// For each merged row, a row of the model that has its predictors, offset and groups.
    pub sources: Vec<u32>,
    /// For each row of the model, its merged row, or `u32::MAX` if it has none.
    pub places: Vec<u32>,
}

/// For each row, the first that always has the same linear predictor.
fn firsts(model: &Model, runtime: &Runtime) -> Result<Arc<Vec<u32>>> {
    let mut firsts = model.design.twins(runtime)?;
    let mut split = |key: &dyn Fn(usize) -> (u32, f64)| -> Result<()> {
        if firsts.iter().enumerate().any(|(i, &first)| key(first as usize) != key(i)) {
            let keys = firsts.iter().enumerate().map(|(i, &first)| {
                // Adding zero turns -0 into 0, which it equals.
                let (level, value) = key(i);
                (u64::from(first) << 32 | u64::from(level), (value + 0.0).to_bits())
            });
            firsts = Arc::new(first_equals(keys, runtime)?);
        }
        Ok(())
    };
    split(&|i| {
        (
            model
                .own_loss(i)
                .map_or(0, |own| 1 + own.0 as u32 + u32::from(own.0.is_called()) * i as u32),
            model.offset[i],
        )
    })?;
    for term in model.terms() {
        (0..term.width).try_for_each(|k| split(&|i| (term.level[i], term.values_of(i)[k])))?;
    }
    if model.dispersions() > 1 {
        split(&|i| (model.dispersion_level(i) as u32, 0.0))?;
    }
    Ok(firsts)
}

/// Whether a row adds anything to the energy.
fn counts(model: &Model, row: usize, dispersion: f64) -> bool {
    model.weights[row] / model.deviance_divisor(dispersion) > 0.0 || model.own_loss(row).is_some()
}

/// The losses of merged rows at any dispersion, given their [`Merged::sources`] and [`Merged::places`].
pub(crate) fn totals(
    model: &Model,
    sources: &[u32],
    places: &[u32],
    dispersion: f64,
) -> Result<Rows> {
    let mut totals = memory::filled(sources.len(), None::<[f64; 2]>)?;
    for (i, &place) in places.iter().enumerate().filter(|&(i, _)| counts(model, i, dispersion)) {
        let (kind, terms) = model.loss_of(i, dispersion);
        if let Some(total) = totals.get_mut(place as usize) {
            *total = Some(total.map_or(terms, |total| kind.add(total, terms)));
        }
    }
    let of_family = model.law.loss();
    let kind = |source: u32| model.own_loss(source as usize).map_or(of_family, |own| own.0);
    let rows = sources.iter().zip(totals);
    Rows::of_losses(
        of_family,
        rows.map(|(&source, total)| (kind(source), total.unwrap_or_default())),
    )
}

pub(crate) fn merge(model: &Model, dispersion: f64, runtime: &Runtime) -> Result<Merged> {
    model.check_has_rows("this")?;
    let firsts = firsts(model, runtime)?;
    let mut places = memory::filled(model.rows(), u32::MAX)?;
    for (_, &first) in firsts.iter().enumerate().filter(|&(i, _)| counts(model, i, dispersion)) {
        places[first as usize] = 0;
    }
    let mut sources = memory::with_capacity(model.rows())?;
    for (i, &first) in firsts.iter().enumerate() {
        if first as usize != i {
            places[i] = places[first as usize];
        } else if places[i] == 0 {
            places[i] = sources.len() as u32;
            sources.push(first);
        }
    }
    let rows = totals(model, &sources, &places, dispersion)?;
    for (row, &source) in sources.iter().enumerate() {
        ensure!(
            rows.terms_of(row).iter().all(|term| term.is_finite()),
            Numerical,
            "the weight and response of row {}, divided by the dispersion, overflow; rescale them",
            Row(source as usize)
        );
    }
    Ok(Merged { rows, shift: model.shift(dispersion), sources, places })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Family, Link};

    #[test]
    fn rows_merge_only_within_one_level_and_value_of_every_term() {
        let x = ndarray::Array2::ones((6, 1));
        let model = Model::new(Family::Poisson, Link::Log, x.view(), &[1.0; 6]).unwrap();
        let model = model.with_groups(2, &[0, 0, 1, 1, 1, 0], None).unwrap();
        let slopes = [2.0, 3.0, 2.0, 2.0, 2.0, 2.0];
        let model = model.with_groups(3, &[0, 0, 0, 2, 0, 0], Some(&slopes)).unwrap();
        let merged = merge(&model, 1.0, &Runtime::default()).unwrap();
        assert_eq!((merged.sources, merged.places), (vec![0, 1, 2, 3], vec![0, 1, 2, 3, 2, 0]));
        assert_eq!(merged.rows.terms[0], [2.0, 1.0, 2.0, 1.0]);
    }
}
