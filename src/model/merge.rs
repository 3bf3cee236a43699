//! Merges rows with the same predictors and offset, and drops those of weight 0.
//!
//! Up to a constant, the losses of such rows add up to one loss of the same kind.

use super::Model;
use super::design::first_equals;
use super::loss::{Loss, with_loss};
use super::rows::Rows;
use crate::error::{Result, ensure};
use crate::memory;
use crate::runtime::Runtime;

pub(super) struct Merged {
    pub rows: Rows,
    /// What the family adds to every offset.
    pub shift: f64,
    /// For each merged row, a row of the model that has its predictors and offset.
    pub sources: Vec<u32>,
    /// For each row of the model, its merged row, or `u32::MAX` if it has none.
    pub places: Vec<u32>,
}

pub(super) fn merge(model: &Model, dispersion: f64, runtime: &Runtime) -> Result<Merged> {
    let twins = model.design.twins(runtime)?;
    let mut pairs = twins.iter().zip(model.offset.iter());
    let split;
    let firsts = if pairs.all(|(&twin, &offset)| model.offset[twin as usize] == offset) {
        &*twins
    } else {
        let keys = twins.iter().zip(model.offset.iter());
        split =
            first_equals(keys.map(|(&twin, offset)| (u64::from(twin), offset.to_bits())), runtime)?;
        &split
    };

    let (kind, mut totals) = (model.loss, memory::filled(model.rows(), None::<[f64; 2]>)?);
    for (i, &first) in firsts.iter().enumerate() {
        let weight = model.weights[i];
        if weight / model.deviance_divisor(dispersion) > 0.0 {
            let terms = model.law.terms(model.response[i], weight, dispersion);
            let total = &mut totals[first as usize];
            *total = Some(total.map_or(terms, |total| with_loss!(kind, L => L::add(total, terms))));
        }
    }
    let mut sources = memory::with_capacity(model.rows())?;
    sources.extend((0..model.rows() as u32).filter(|&i| totals[i as usize].is_some()));
    let term = |k: usize| {
        memory::collect(sources.iter().map(|&i| totals[i as usize].unwrap_or_default()[k]))
    };
    let rows = Rows { kind, terms: [term(0)?, term(1)?] };
    let mut places = memory::filled(model.rows(), u32::MAX)?;
    for (row, &source) in sources.iter().enumerate() {
        places[source as usize] = row as u32;
        ensure!(
            rows.terms_of(row).iter().all(|term| term.is_finite()),
            Numerical,
            "the weight and response of row {}, divided by the dispersion, overflow; rescale them",
            source + 1
        );
    }
    for (i, &first) in firsts.iter().enumerate() {
        places[i] = places[first as usize];
    }
    Ok(Merged { rows, shift: model.shift(dispersion), sources, places })
}
