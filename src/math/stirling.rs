//! The log probability of a count whose mean is that count, free of the terms of size `n log n`.

use super::log_gamma::log_peak_height;

const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

/// From here Stirling's series is accurate. Below, the plain terms are too small to lose digits.
const LARGE: f64 = 12.0;

/// `n ln n - n - ln n!`, for any finite `n` of at least 0.
pub(crate) fn log_poisson_peak(n: f64) -> f64 {
    if n == 0.0 {
        return 0.0;
    }
    let log = n.ln();
    if n >= LARGE {
        return log_peak_height(log) - log;
    }
    // Near 1 the slope of ln Gamma is minus Euler's constant, which restores what `1 + n` drops.
    let dropped = if n < 0.25 { n - ((1.0 + n) - 1.0) } else { 0.0 };
    n * (log - 1.0) - libm::lgamma(1.0 + n) + EULER_GAMMA * dropped
}

/// The log binomial probability of these hits and misses, at the chance that they estimate.
pub(crate) fn log_binomial_peak(hits: f64, misses: f64) -> f64 {
    let (few, many) = (hits.min(misses), hits.max(misses));
    if few == 0.0 {
        return 0.0;
    }
    log_poisson_peak(few) + (log_poisson_peak(many) - log_poisson_peak(few + many))
}
