//! The noise that is left within groups, by conjugate gradients on the least squares problem. It
//! only tells how far down a filled-in bound must reach, so a rough value serves.

use crate::error::Result;
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::model::Model;
use crate::runtime::Runtime;

/// The most steps. They stop when the last few have left this share of the squares.
const STEPS: usize = 60;
const PATIENCE: usize = 4;
const STALLED: f64 = 0.9;

/// Calls `visit` with each row, each of its coefficients and effects, and its weighted entry.
fn each_entry(model: &Model, centres: &[f64], mut visit: impl FnMut(usize, usize, f64)) {
    for (row, root) in model.weights.iter().map(|weight| weight.sqrt()).enumerate() {
        for (j, (x, centre)) in model.x().row(row).iter().zip(centres).enumerate() {
            visit(row, j, root * (x - centre));
        }
        for placed in model.layout() {
            placed
                .term
                .entries(row)
                .for_each(|(j, z)| visit(row, placed.effects.start + j, root * z));
        }
    }
}

/// The residual standard deviation, at the mean weight, of a response that is regressed on the
/// columns less their `centres` and on the groups. There is none if they can fit every row.
pub(super) fn noise_within(
    model: &Model,
    response: &[f64],
    centres: &[f64],
    runtime: &Runtime,
) -> Result<Option<f64>> {
    let size = model.columns() + model.effects();
    let mut squares = memory::zeros(size)?;
    each_entry(model, centres, |_, j, entry| squares[j] += entry * entry);
    let rows = model.weights.iter().filter(|&&weight| weight > 0.0).count();
    let free = rows.saturating_sub(squares.iter().filter(|&&sum| sum > 0.0).count());
    if free == 0 {
        return Ok(None);
    }
    let weighted = response.iter().zip(model.weights.iter()).map(|(y, weight)| y * weight.sqrt());
    let (mut residuals, mut image) = (memory::collect(weighted)?, memory::zeros(model.rows())?);
    let (mut slope, mut direction) = (memory::zeros(size)?, memory::zeros(size)?);
    let (mut history, mut before) = (vec![dot(&residuals, &residuals)], f64::INFINITY);
    for step in 1..=STEPS {
        runtime.check()?;
        slope.fill(0.0);
        each_entry(model, centres, |row, j, entry| slope[j] += entry * residuals[row]);
        let scaled = |j: usize| if squares[j] > 0.0 { slope[j] / squares[j] } else { 0.0 };
        let norm: f64 = (0..size).map(|j| slope[j] * scaled(j)).sum();
        (0..size).for_each(|j| direction[j] = scaled(j) + norm / before * direction[j]);
        image.fill(0.0);
        each_entry(model, centres, |row, j, entry| image[row] += entry * direction[j]);
        let length = dot(&image, &residuals) / dot(&image, &image);
        if !length.is_finite() {
            break;
        }
        add_scaled(&mut residuals, -length, &image);
        history.push(dot(&residuals, &residuals));
        before = norm;
        if step >= PATIENCE && history[step] > STALLED * history[step - PATIENCE] {
            break;
        }
    }
    let weight = model.weights.iter().sum::<f64>() / rows as f64;
    Ok(history.last().map(|squares| (squares / free as f64 / weight).sqrt()))
}
