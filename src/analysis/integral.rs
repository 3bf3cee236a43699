//! A row's likelihood with a normal effect integrated out, for many draws at once.
//!
//! In the standardised effect `u` the log integrand `g` is concave, with a curvature of at least 1. So
//! a grid that is narrowed to the nodes near its highest, and their neighbours, loses no mass, and
//! the trapezoid rule on it converges geometrically.

use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, exponentiate};

/// The intervals of the first grid, and the most of the last.
const COARSE: usize = 32;
const FINEST: usize = 2048;
/// The fall in `g` beyond which there is no mass.
const DEPTH: f64 = 20.0;
/// The change on halving the step at which the next would be about its square.
const SETTLED: f64 = 1e-4;
/// Each narrowing is by up to 16, so these reach the resolution of doubles.
const NARROWINGS: usize = 24;

/// Replaces each `centre` by the log of the mean likelihood at `centre + sd * u`, for a standard normal
/// `u`. `log_likelihood` turns a predictor for each draw into that, and `own` is a plausible one.
pub(super) fn integrate(
    centre: &mut [f64],
    sd: &[f64],
    own: &[f64],
    mut log_likelihood: impl FnMut(&mut [f64]) -> Result<()>,
) -> Result<()> {
    let draws = centre.len();
    // The draw's own effect came from this integrand, so the mass is not much further out.
    let reach = |k: usize| 8.0 + ((own[k] - centre[k]) / sd[k]).abs().min(1e6);
    let mut low: Vec<f64> = (0..draws).map(|k| -reach(k)).collect();
    let mut step: Vec<f64> = (0..draws).map(|k| 2.0 * reach(k) / COARSE as f64).collect();
    let mut height = |node: f64, low: &[f64], step: &[f64], out: &mut [f64]| -> Result<()> {
        let u = |k: usize| low[k] + node * step[k];
        (0..draws).for_each(|k| out[k] = centre[k] + sd[k] * u(k));
        log_likelihood(out)?;
        // `max` also turns the NaN of a mean beyond its range into no mass.
        (0..draws).for_each(|k| out[k] = (out[k] - 0.5 * u(k) * u(k)).max(-1e300));
        Ok(())
    };
    let (mut grid, mut top) = (Matrix::zeros(COARSE + 1, draws)?, vec![0.0; draws]);
    for round in 0..=NARROWINGS {
        top.fill(f64::MIN);
        for node in 0..=COARSE {
            height(node as f64, &low, &step, grid.row_mut(node))?;
            top.iter_mut().zip(grid.row(node)).for_each(|(top, at)| *top = top.max(*at));
        }
        let span = |k: usize| {
            let high = |node: &usize| grid[(*node, k)] >= top[k] - DEPTH;
            // Where an end is still high, the grid doubles on that side.
            let whole = COARSE as isize;
            let first = (0..=COARSE).find(high).map_or(0, |node| node as isize);
            let last = (0..=COARSE).rev().find(high).map_or(whole, |node| node as isize);
            (
                if first == 0 { -whole } else { first - 1 },
                if last == whole { 2 * whole } else { last + 1 },
            )
        };
        let spans: Vec<_> = (0..draws).map(span).collect();
        let suits = |&(first, last): &(isize, isize)| {
            first >= 0 && last <= COARSE as isize && 2 * (last - first) > COARSE as isize
        };
        if round == NARROWINGS || spans.iter().all(suits) {
            break;
        }
        for (k, (first, last)) in spans.into_iter().enumerate().filter(|span| !suits(&span.1)) {
            low[k] += first as f64 * step[k];
            step[k] *= (last - first) as f64 / COARSE as f64;
        }
    }
    // The sums over the nodes of the last grid but one, and over those that the last adds.
    let (mut sums, mut values) = ([vec![0.0; draws], vec![0.0; draws]], vec![0.0; draws]);
    let add = |values: &mut [f64], sum: &mut [f64]| {
        values.iter_mut().zip(&top).for_each(|(value, top)| *value = (*value - top).max(-700.0));
        exponentiate(values);
        add_scaled(sum, 1.0, values);
    };
    (0..=COARSE).for_each(|node| add(grid.row_mut(node), &mut sums[node % 2]));
    let mut intervals = COARSE;
    loop {
        let [old, new] = &mut sums;
        let settled = old.iter().zip(&*new).all(|(old, new)| (old - new).abs() <= SETTLED * old);
        add_scaled(old, 1.0, new);
        if settled || intervals == FINEST {
            break;
        }
        new.fill(0.0);
        for node in 0..intervals {
            height(
                (node as f64 + 0.5) * COARSE as f64 / intervals as f64,
                &low,
                &step,
                &mut values,
            )?;
            add(&mut values, new);
        }
        intervals *= 2;
    }
    for (k, out) in centre.iter_mut().enumerate() {
        *out =
            top[k] + (sums[0][k] * step[k] * COARSE as f64 / intervals as f64).ln() - HALF_LOG_TAU;
    }
    Ok(())
}
