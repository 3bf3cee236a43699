//! The density of the logarithm of a Gamma variable, and its integrals.
//!
//! Everything is relative to an anchor, so no term grows with the shape or the depth of a tail.

use super::{HALF_LOG_TAU, log_add, simd::polynomial};

/// The positive nodes of the 16-point Gauss-Legendre rule, with their weights.
const RULE: [(f64, f64); 8] = [
    (0.09501250983763744, 0.1894506104550685),
    (0.2816035507792589, 0.18260341504492358),
    (0.45801677765722737, 0.16915651939500254),
    (0.6178762444026438, 0.14959598881657674),
    (0.755404408355003, 0.12462897125553388),
    (0.8656312023878318, 0.09515851168249279),
    (0.9445750230732326, 0.062253523938647894),
    (0.9894009349916499, 0.027152459411754096),
];

/// A share of a sum that cannot change it.
pub(super) const NEGLIGIBLE: f64 = 1e-18;

/// The integral of a function over `width` from `start`, by [`RULE`].
pub(crate) fn panel(start: f64, width: f64, function: impl Fn(f64) -> f64) -> f64 {
    let at = |node: f64| function(start + 0.5 * width * (1.0 + node));
    0.5 * width * RULE.iter().map(|&(x, w)| w * (at(x) + at(-x))).sum::<f64>()
}

/// `exp(u) - 1 - u`, without cancellation.
pub(crate) fn exp_excess(u: f64) -> f64 {
    const SERIES: [f64; 14] = super::simd::exp_series();
    if u.abs() < 0.5 {
        u * u * SERIES.iter().rfold(0.0, |sum, c| sum * u + c)
    } else {
        u.exp_m1() - u
    }
}

/// `ln(a / b)`, to full relative accuracy, for `a` in [0, infinity] and finite positive `b`.
pub(crate) fn log_ratio(a: f64, b: f64) -> f64 {
    match a / b {
        0.5..=2.0 => ((a - b) / b).ln_1p(),
        ratio if ratio.is_normal() => ratio.ln(),
        _ => a.ln() - b.ln(),
    }
}

/// `value * exp(u)`, also where `exp(u)` alone is out of range.
#[inline]
pub(crate) fn times_exp(value: f64, u: f64) -> f64 {
    if u.abs() < 700.0 { value * u.exp() } else { (value.ln() + u).exp() }
}

/// The coefficients of `1/s, 1/s^3, ...` in Stirling's series for `ln Gamma(s)`.
const STIRLING: [f64; 6] =
    [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0, -691.0 / 360_360.0];
/// From this shape on, the first term that the series leaves out is below 1e-16.
const STIRLING_FROM: u8 = 12;

/// `s ln s - s - ln Gamma(s)` from `ln s`: the log density at 0 of the logarithm of a Gamma
/// variable with shape `s` and mean 1.
pub(crate) fn log_peak_height(log_shape: f64) -> f64 {
    let shape = log_shape.exp();
    if shape < f64::from(STIRLING_FROM) {
        return log_shape + shape * (log_shape - 1.0) - libm::lgamma(1.0 + shape);
    }
    0.5 * log_shape - HALF_LOG_TAU - polynomial(&STIRLING, shape.powi(-2)) / shape
}

/// The first and second derivatives of [`log_peak_height`].
pub(crate) fn log_peak_derivatives(log_shape: f64) -> (f64, f64) {
    let by_series = |shape: f64| {
        let (mut slope, mut bend, square) = (0.0, 0.0, shape.powi(-2));
        for (k, coefficient) in STIRLING.iter().enumerate().rev() {
            let power = (2 * k + 1) as f64;
            slope = slope * square + power * coefficient;
            bend = bend * square - power * power * coefficient;
        }
        (0.5 + slope / shape, bend / shape)
    };
    let shape = log_shape.exp();
    if shape >= f64::from(STIRLING_FROM) {
        return by_series(shape);
    }
    // The series gives the digamma and trigamma functions further up, and they recur down to 1 + s.
    let far = shape + f64::from(STIRLING_FROM);
    let (slope, bend) = by_series(far);
    let (mut digamma, mut trigamma) = (far.ln() - slope / far, (1.0 + (slope - bend) / far) / far);
    for step in (1..STIRLING_FROM).rev() {
        let inverse = (shape + f64::from(step)).recip();
        (digamma, trigamma) = (digamma - inverse, trigamma + inverse * inverse);
    }
    let gap = shape * (log_shape - digamma);
    (1.0 + gap, gap + shape * (1.0 - shape * trigamma))
}

/// The concave function `shape u - rate (exp(u) - 1)`: up to a constant, the log density of
/// `u = ln x` when `x` is Gamma(`shape`, `rate`).
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogGamma {
    pub shape: f64,
    pub rate: f64,
}

impl LogGamma {
    pub fn at(&self, u: f64) -> f64 {
        let [rise, fall] = self.terms_at(u);
        rise - fall
    }

    /// Two terms whose difference is the value. Near a mode at 0 neither is larger than that.
    pub fn terms_at(&self, u: f64) -> [f64; 2] {
        if u > 1.0 {
            return [self.shape * u + self.rate, self.bend(u)];
        }
        [(self.shape - self.rate) * u, self.rate * exp_excess(u)]
    }

    pub fn slope(&self, u: f64) -> f64 {
        if u.abs() > 1.0 {
            return self.shape - self.bend(u);
        }
        (self.shape - self.rate) - self.rate * u.exp_m1()
    }

    /// Minus the second derivative.
    pub fn bend(&self, u: f64) -> f64 {
        times_exp(self.rate, u)
    }

    /// The log of the integral of `exp(self)` over an interval that holds 0 and is highest there.
    pub fn log_integral(&self, (low, high): (f64, f64)) -> f64 {
        log_add(self.integral_to(low).ln(), self.integral_to(high).ln())
    }

    /// The integral between 0 and `end`, by panels so short that the rule is exact to rounding.
    fn integral_to(&self, end: f64) -> f64 {
        let (side, length) = (end.signum(), end.abs());
        let (mut done, mut sum) = (0.0, 0.0);
        while done < length {
            let u = side * done;
            let (height, slope, bend) = (self.at(u).exp(), self.slope(u), self.bend(u));
            // By concavity, what is left is at most `height / |slope|`.
            if height <= NEGLIGIBLE * sum * slope.abs() || height.is_nan() {
                break;
            }
            if side < 0.0 && bend < NEGLIGIBLE {
                return sum - height * (-self.shape * (length - done)).exp_m1() / self.shape;
            }
            let width = (6.0 / slope.abs()).min(2.0 / bend.max(1.0).sqrt()).min(length - done);
            sum += panel(done, width, |u| self.at(side * u).exp());
            done = if width < length - done { done + width } else { length };
        }
        sum
    }
}
