//! The loss `shape (eta + response exp(-eta))`.

use super::{Loss, Parts, weighted};
use crate::math::{log_add, simd::Wide};

pub(crate) struct GammaLog;

impl Loss for GammaLog {
    const OPENCL: &str = "gamma_log";
    const COST: f64 = 0.9;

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

    fn start([_, log_response]: [f64; 2]) -> f64 {
        log_response
    }
}
