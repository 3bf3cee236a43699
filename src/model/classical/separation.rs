//! Finds the rows that some direction of the coefficients fits perfectly in the limit.
//!
//! Turn each row `a` whose response is at an end of its range to point to that end. The likelihood
//! has no maximum exactly when some `d` has `a . d >= 0` in those rows, not always 0, and
//! `a . d = 0` in the others. By Farkas' lemma, that is when minus the sum of the turned rows lies
//! outside the cone of them and of both signs of the others, and then minus its residual from that
//! cone is such a `d`. The active set method of Lawson and Hanson finds it in finitely many steps.

use crate::error::{Result, error};
use crate::math::matrix::Matrix;
use crate::math::qr::{Span, length};
use crate::math::vector::{add_scaled, apply};
use crate::memory;
use crate::runtime::Runtime;

/// What a direction may do to the linear predictor of a turned row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Nothing.
    Pinned,
    /// Raise it.
    OneSided,
    /// Anything, since a long enough step in an earlier direction makes up for it.
    Separated,
}

/// Marks every row that can be separated. `rows` are turned and of length 1 or 0, with rounding
/// errors below `tolerance`.
pub(super) fn mark(
    rows: &Matrix,
    roles: &mut [Role],
    tolerance: f64,
    runtime: &Runtime,
) -> Result<()> {
    let mut margins = memory::zeros(rows.rows())?;
    while find_direction(rows, roles, tolerance, &mut margins, runtime)? {
        let mut found = false;
        for (role, &margin) in roles.iter_mut().zip(&margins) {
            if *role == Role::OneSided && margin > 100.0 * tolerance {
                (*role, found) = (Role::Separated, true);
            }
        }
        if !found {
            break;
        }
    }
    Ok(())
}

/// Whether there is a direction. If so, leaves each row's product with it in `margins`.
fn find_direction(
    rows: &Matrix,
    roles: &[Role],
    tolerance: f64,
    margins: &mut [f64],
    runtime: &Runtime,
) -> Result<bool> {
    let mut target = vec![0.0; rows.columns()];
    for i in (0..rows.rows()).filter(|&i| roles[i] == Role::OneSided) {
        add_scaled(&mut target, -1.0, rows.row(i));
    }
    let negligible = 100.0 * tolerance + 1e-13 * length(&target);
    let (mut span, mut residual) = (Span::default(), target.clone());
    // The rows in the span, each with its multiple.
    let mut active = Vec::<(usize, f64)>::new();
    for _ in 0..100 * (rows.columns() + 10) {
        runtime.check()?;
        let distance = length(&residual);
        if distance <= negligible {
            return Ok(false);
        }
        residual.iter_mut().for_each(|entry| *entry /= -distance);
        apply(rows.view(), &residual, margins);
        let violations = margins.iter().zip(roles).map(|(&margin, role)| match role {
            Role::Pinned => margin.abs(),
            Role::OneSided => -margin,
            Role::Separated => 0.0,
        });
        let worst = violations.enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((row, _)) = worst.filter(|worst| worst.1 > tolerance) else { return Ok(true) };
        if span.push(rows.row(row), 0.0)?.is_some() {
            break;
        }
        active.push((row, 0.0));
        loop {
            residual.copy_from_slice(&target);
            let best = span.combination(span.project(&mut residual));
            // Move toward the least squares multiples until a one-sided one reaches zero.
            let blocked = (0..best.len())
                .filter(|&k| roles[active[k].0] == Role::OneSided && best[k] < 0.0)
                .map(|k| (k, active[k].1 / (active[k].1 - best[k])))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let step = blocked.map_or(1.0, |blocked| blocked.1);
            for ((_, multiple), best) in active.iter_mut().zip(best) {
                *multiple += step * (best - *multiple);
            }
            let Some((leaving, _)) = blocked else { break };
            span.remove(leaving);
            active.remove(leaving);
        }
    }
    Err(error!(
        Numerical,
        "the columns are too nearly aliased to tell whether they separate the response; centre or \
         drop some, or use the weakly informative prior"
    ))
}
