//! One piece of an envelope: a line above a log density `f`, and how far below it `f` can be.
//!
//! Where `|f''| <= K` between nodes `w` apart, `f` is within `K w^2 / 8` of its chord. Beyond the
//! outer nodes it lies under a line whose slope bounds `f'`.

use super::density::LogDensity;

/// A fall in the log height, over a whole piece, that no double can show.
pub(super) const FLAT: f64 = 1e-17;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub at: f64,
    pub value: f64,
    pub log_curvature: f64,
}

impl Node {
    pub fn new(density: &impl LogDensity, at: f64) -> Self {
        let log_curvature = density.curvature(at).max(f64::MIN_POSITIVE).ln();
        Self { at, value: density.value(at), log_curvature }
    }
}

/// At a distance `d` from `top`, `f` is under `height - decay d` by `doubt + doubt_slope d` at most.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub top: f64,
    /// The direction of the other end, as 1 or -1.
    pub side: f64,
    pub width: f64,
    pub height: f64,
    pub decay: f64,
    pub doubt: f64,
    pub doubt_slope: f64,
    /// `exp(-decay width) - 1`.
    pub fall: f64,
    pub log_mass: f64,
    /// The logs of the part of the mass that is surely under the density, and of the rest.
    pub log_sure: f64,
    pub log_doubtful: f64,
}

/// A point from the envelope.
pub(crate) struct Candidate {
    pub point: f64,
    pub log_height: f64,
    /// The density is at least `log_height - doubt`.
    pub doubt: f64,
}

/// The integral of `exp(-decay d)` up to `width`.
fn decay_integral(decay: f64, width: f64) -> f64 {
    if decay * width > FLAT { -(-decay * width).exp_m1() / decay } else { width }
}

impl Piece {
    /// The line that starts at `value` at `from` and has `slope` on its way to `to`.
    pub fn new((from, to): (f64, f64), value: f64, slope: f64, doubts: (f64, f64)) -> Self {
        let (width, side, decay) = ((to - from).abs(), (to - from).signum(), slope.abs());
        let (top, side, height) =
            if slope > 0.0 { (to, -side, value + slope * width) } else { (from, side, value) };
        let (doubt, doubt_slope) = doubts;
        let mut piece = Self {
            top,
            side,
            width,
            height,
            decay,
            doubt,
            doubt_slope,
            fall: (-decay * width).exp_m1(),
            log_mass: f64::NEG_INFINITY,
            log_sure: f64::NEG_INFINITY,
            log_doubtful: f64::NEG_INFINITY,
        };
        if width > 0.0 {
            let whole = decay_integral(decay, width);
            let sure = (-doubt).exp() * decay_integral(decay + doubt_slope, width);
            piece.log_mass = height + whole.ln();
            piece.log_sure = (height + sure.ln()).min(piece.log_mass).max(f64::NEG_INFINITY);
            piece.log_doubtful = height + (whole - sure).max(0.0).ln();
        }
        if piece.log_mass.is_nan() || piece.log_mass == f64::INFINITY {
            (piece.log_sure, piece.log_doubtful) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        piece
    }

    pub fn between(a: Node, b: Node) -> Self {
        let (high, low) = if a.value >= b.value { (a, b) } else { (b, a) };
        let width = (b.at - a.at).abs();
        // K(u) is at most K(a) exp(|u - a|) and K(b) exp(|u - b|), so at most their geometric mean.
        let curvature = (0.5 * (a.log_curvature + b.log_curvature + width)).exp();
        let (margin, slope) = (curvature * width * width / 8.0, (low.value - high.value) / width);
        Self::new((high.at, low.at), high.value + margin, slope, (2.0 * margin, 0.0))
    }

    pub fn below(density: &impl LogDensity, node: Node, end: f64) -> Self {
        let (least, greatest) = density.slopes_below(node.at);
        let squeezed = least > 0.0 && greatest.is_finite();
        let doubts =
            if squeezed { (0.0, (greatest - least).max(0.0)) } else { (f64::INFINITY, 0.0) };
        Self::new((node.at, end), node.value, -least, doubts)
    }

    pub fn above(density: &impl LogDensity, node: Node, end: f64) -> Self {
        Self::new((node.at, end), node.value, density.slope_above(node.at), (f64::INFINITY, 0.0))
    }

    #[inline]
    pub fn candidate(&self, distance: f64) -> Candidate {
        Candidate {
            point: self.top + self.side * distance,
            log_height: self.height - self.decay * distance,
            doubt: self.doubt + self.doubt_slope * distance,
        }
    }
}
