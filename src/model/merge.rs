//! Merges rows with the same predictors and offset, and drops those of weight 0.
//!
//! Every loss is linear in the weight and affine in the response, so such rows add up to one row
//! with their total weight and their weighted mean response.

use super::Model;
use super::design::first_equals;
use super::rows::Rows;
use crate::error::{Result, ensure};
use crate::memory;
use crate::runtime::Runtime;

/// The merged losses, and for each a row of the model that has its predictors and offset.
pub(super) fn merge(model: &Model, dispersion: f64, runtime: &Runtime) -> Result<(Rows, Vec<u32>)> {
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

    let mut totals = memory::filled(model.rows(), (0.0, 0.0))?;
    for (i, &first) in firsts.iter().enumerate().filter(|&(i, _)| model.weights[i] > 0.0) {
        let (response, weight) = &mut totals[first as usize];
        *weight += model.weights[i];
        // A running mean stays within the range of the responses, and exact if they are equal.
        *response += (model.response[i] - *response) * (model.weights[i] / *weight);
    }
    let mut sources = memory::with_capacity(model.rows())?;
    sources.extend((0..model.rows() as u32).filter(|&i| totals[i as usize].1 / dispersion > 0.0));
    let merged = sources.iter().map(|&i| totals[i as usize]);
    let rows =
        Rows::new(model.loss, merged.map(|(response, weight)| (response, weight / dispersion)))?;
    for (row, source) in sources.iter().enumerate() {
        ensure!(
            rows.terms_of(row).iter().all(|term| term.is_finite()),
            Numerical,
            "the weight and response of row {}, divided by the dispersion, overflow; rescale them",
            source + 1
        );
    }
    Ok((rows, sources))
}
