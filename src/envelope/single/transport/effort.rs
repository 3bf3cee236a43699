//! What the envelope and its candidates cost, and how much effort the expected draws repay.

use super::map_fitting;
use super::solve::MAX_WIDTH;
use super::split::Survey;
use crate::costs::{MAP_COST, NORMAL_COST, SQUEEZE_COST, STEP_COST, TEST_COST};
use crate::math::simd::MAX_LANES;
use crate::model::posterior::frame::Frame;

/// Passes over the rows that a candidate takes on tall data, and the further ones on square data.
const PASSES: [f64; 2] = [3.0, 9.0];
/// A candidate of fewer nanoseconds than this is too cheap for unused ones to matter.
const CHEAP: f64 = 1000.0;
/// The widest batch serves from this many draws, while its tiles stay in cache.
const MANY_DRAWS: f64 = 500.0;
const CACHED_ROWS: usize = 50_000;
/// The slack for one draw, and for any number. Closer maps cost as the inverse root of the slack.
const SLACK: [f64; 2] = [0.8, 0.015];

/// The maps are no coarser than for this many draws, however few are expected.
const FEWEST_DRAWS: f64 = 0.01;

/// Predicted nanoseconds per candidate.
pub(crate) fn candidate_cost(frame: &impl Frame) -> f64 {
    let (rows, size) = (frame.rows().len() as f64, frame.size() as f64);
    let passes = PASSES[0] + PASSES[1] * (size / rows).min(1.0).cbrt();
    let pass = frame.pass_cost() + rows * MAP_COST + size * STEP_COST;
    TEST_COST + size * NORMAL_COST + passes * pass + rows * (SQUEEZE_COST + frame.rows().cost())
}

/// Candidates to solve together. More are faster each, but take memory and may go unused.
pub(super) fn batch(rows: usize, cost: f64, draws: f64) -> usize {
    if draws <= MAX_LANES as f64 {
        MAX_LANES
    } else if cost < CHEAP || (draws >= MANY_DRAWS && rows <= CACHED_ROWS) {
        MAX_WIDTH
    } else {
        MAX_WIDTH / 2
    }
}

/// The slack in the log bound that is not worth removing for this many draws.
pub(super) fn slack(draws: f64) -> f64 {
    (SLACK[0] / draws.max(FEWEST_DRAWS).sqrt()).max(SLACK[1])
}

/// Predicted nanoseconds to build the envelope and make this many draws, on well-behaved data.
pub(crate) fn predicted_cost(frame: &impl Frame, draws: u64) -> f64 {
    let candidates = (draws as f64 / MAX_LANES as f64).ceil() * MAX_LANES as f64;
    build_cost(frame, draws as f64) + candidates * candidate_cost(frame)
}

/// Predicted nanoseconds to build the envelope for this many draws, on well-behaved data.
pub(crate) fn build_cost(frame: &impl Frame, draws: f64) -> f64 {
    Survey::cost(frame) + map_fitting::cost(frame, slack(draws))
}
