//! The Gamma family with the log link.

use super::{Loss, Parts, weighted};
use crate::math::{log_add, simd::Wide};

pub(crate) struct GammaLog;

impl Loss for GammaLog {
    const RANGE: &str = "finite and greater than 0";
    const COST: f64 = 0.9;

    fn allows(response: f64) -> bool {
        response > 0.0 && response.is_finite()
    }

    fn terms(response: f64, shape: f64) -> [f64; 2] {
        [shape, response.ln()]
    }

    fn add(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
        let shape = first[0] + second[0];
        let [first, second] =
            [first, second].map(|[own, log_response]| (own / shape).ln() + log_response);
        [shape, log_add(first, second)]
    }

    #[inline(always)]
    fn parts<V: Wide>([shape, log_response]: [V; 2], eta: V) -> Parts<V> {
        let bend = weighted(shape, (log_response - eta).exp());
        Parts { bend, bend_slope: -bend, curvature: bend, linear: shape }
    }

    fn log_constant(response: f64, shape: f64) -> f64 {
        shape * shape.ln() - libm::lgamma(shape) + (shape - 1.0) * response.ln()
    }

    fn start([_, log_response]: [f64; 2]) -> f64 {
        log_response
    }
}
