//! Draws from the truncated Gamma and inverse-Gamma distributions.

use super::TruncatedGamma;
use crate::error::Result;
use crate::math::hull::Hull;
use crate::math::log_gamma::LogGamma;
use crate::math::random::{Purpose, Random};
use crate::memory;
use crate::runtime::Runtime;

/// A random stream of draws. It keeps the envelope of the last distribution for the next.
pub(crate) struct GammaStream {
    random: Random,
    runtime: Runtime,
    last: Option<(TruncatedGamma, Hull<LogGamma>)>,
}

impl GammaStream {
    pub fn new(seed: u64, stream: u64) -> Self {
        Self {
            random: Purpose::TruncatedGamma.generator(seed, stream, 0),
            runtime: Runtime::default(),
            last: None,
        }
    }

    pub fn draw(&mut self, gamma: &TruncatedGamma) -> Result<f64> {
        let (_, hull) = match &mut self.last {
            Some(last) if last.0 == *gamma => last,
            last => last.insert((
                *gamma,
                Hull::new(gamma.kernel(), gamma.span(), &self.runtime)?.checked()?,
            )),
        };
        Ok(gamma.point(hull.draw(&mut self.random, &self.runtime)?))
    }
}

impl TruncatedGamma {
    /// Exact, independent draws. Different streams of one seed are independent. A draw beyond the
    /// range of doubles, which a tiny shape makes common, is 0 or infinite.
    pub fn draws(&self, count: usize, seed: u64, stream: u64) -> Result<Vec<f64>> {
        let (mut stream, mut draws) = (GammaStream::new(seed, stream), memory::zeros(count)?);
        for draw in &mut draws {
            *draw = stream.draw(self)?;
        }
        Ok(draws)
    }
}
