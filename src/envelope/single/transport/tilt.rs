//! Moves a row's anchor to where its loss has a given slope.

use crate::model::rows::Rows;

/// The shift of the anchor, between 0 and `limit`, that changes the row's slope by `change`, or by
/// nine tenths of what `limit` would if that is less.
pub(super) fn shift_for_slope(
    rows: &Rows,
    row: usize,
    anchor: f64,
    change: f64,
    limit: f64,
) -> f64 {
    let (sign, start) = (limit.signum(), rows.parts(row, anchor));
    let at = |distance: f64| {
        let parts = rows.parts(row, anchor + sign * distance);
        (
            sign * (parts.bend_slope - start.bend_slope + (parts.linear - start.linear)),
            parts.curvature,
        )
    };
    let guess = (change.abs() / start.curvature).ln_1p();
    if guess < 1e-4 {
        return change / start.curvature;
    }
    let wanted = if guess < 0.1 { change.abs() } else { change.abs().min(0.9 * at(limit.abs()).0) };
    let (mut low, mut high) = (0.0, limit.abs());
    let mut distance = if guess < high { guess } else { 0.5 * high };
    for _ in 0..200 {
        let (found, curvature) = at(distance);
        if (found - wanted).abs() <= 1e-7 * wanted {
            break;
        }
        *(if found < wanted { &mut low } else { &mut high }) = distance;
        // Newton's step on the log of the change, which is exact far up an exponential.
        let newton = distance + (wanted / found).ln() * found / curvature;
        distance = if low < newton && newton < high { newton } else { low.midpoint(high) };
    }
    sign * distance
}
