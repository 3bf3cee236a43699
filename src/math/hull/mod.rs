//! A piecewise-exponential envelope for a density on the line, which need not be log-concave.

mod density;
mod piece;

pub(crate) use density::LogDensity;

use crate::error::{Result, ensure};
use crate::math::guard::{check_rounding, guard};
use crate::math::log_add;
use crate::math::random::Random;
use crate::runtime::Runtime;
use piece::{Candidate, FLAT, Node, Piece};
use rand::RngExt;

/// Splitting stops when no piece leaves more than this share of the largest one in doubt.
const SLACK: f64 = 0.01;
/// Far more than any density within the range of doubles has needed.
const MAX_PIECES: usize = 2000;
/// The longest step into a tail, short enough that `exp` does not overflow past the mass.
const LONGEST_STEP: f64 = 4.0;
/// An envelope that is only sure of a smaller log share of its mass has failed to find the density.
const LEAST_LOG_SHARE: f64 = -3.0;
/// The most rounding error in a value, as a share of the size of its terms.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The allowance for the rounding in the pieces themselves.
const LEAST_ROUNDING: f64 = 1e-9;
/// The shorter part of a golden section, and enough sections to shrink a bracket to 2e-7 of itself.
const GOLDEN: f64 = 0.381_966;
const SECTIONS: usize = 32;

pub(crate) struct Hull<D> {
    pub density: D,
    nodes: Vec<Node>,
    /// The lower tail, the pieces between the nodes, and the upper tail.
    pieces: Vec<Piece>,
    /// The share of the mass up to the end of each piece.
    shares: Vec<f64>,
    /// The log of the envelope's integral.
    pub log_mass: f64,
    /// A lower bound on the log of the density's integral.
    pub log_sure: f64,
}

impl<D: LogDensity> Hull<D> {
    /// Covers the density on an interval that holds 0, by splitting the piece most in doubt.
    pub fn new(density: D, (low, high): (f64, f64), runtime: &Runtime) -> Result<Self> {
        let origin = Node::new(&density, 0.0);
        let mut nodes = vec![origin];
        let mut pieces =
            vec![Piece::below(&density, origin, low), Piece::above(&density, origin, high)];
        let first_step = (-0.5 * origin.log_curvature).exp().min(1.0);
        let step = |from: Node| from.at.abs().clamp(first_step, LONGEST_STEP);
        while pieces.len() < MAX_PIECES {
            runtime.check()?;
            let doubtful =
                |&i: &usize, &j: &usize| pieces[i].log_doubtful.total_cmp(&pieces[j].log_doubtful);
            let worst = (0..pieces.len()).max_by(doubtful).unwrap_or(0);
            let sure =
                pieces.iter().fold(f64::NEG_INFINITY, |most, piece| most.max(piece.log_sure));
            if pieces[worst].log_doubtful <= sure + SLACK.ln() {
                break;
            }
            let (left, right) = (worst.checked_sub(1).map(|i| nodes[i]), nodes.get(worst).copied());
            let at = match (left, right) {
                (Some(left), Some(right)) => left.at.midpoint(right.at),
                (Some(left), None) => (left.at + step(left)).min(high),
                _ => (nodes[0].at - step(nodes[0])).max(low),
            };
            if [left, right].iter().flatten().any(|node| node.at == at) {
                break;
            }
            let node = Node::new(&density, at);
            if !node.value.is_finite() {
                break;
            }
            let between = |other| Piece::between(other, node);
            pieces[worst] = right.map_or_else(|| Piece::above(&density, node, high), between);
            pieces.insert(worst, left.map_or_else(|| Piece::below(&density, node, low), between));
            nodes.insert(worst, node);
        }
        let total =
            |part: fn(&Piece) -> f64| pieces.iter().map(part).fold(f64::NEG_INFINITY, log_add);
        let (log_mass, log_sure) = (total(|piece| piece.log_mass), total(|piece| piece.log_sure));
        let top = pieces.iter().fold(f64::NEG_INFINITY, |most, piece| most.max(piece.log_mass));
        let mut sum = 0.0;
        let mut shares: Vec<f64> = Vec::with_capacity(pieces.len());
        for piece in &pieces {
            sum += (piece.log_mass - top).exp();
            shares.push(sum);
        }
        shares.iter_mut().for_each(|share| *share /= sum);
        Ok(Self { density, nodes, pieces, shares, log_mass, log_sure })
    }

    /// Fails unless the envelope has a finite mass, of which a fair share is under the density,
    /// and the density has enough digits wherever it has mass.
    pub fn checked(self) -> Result<Self> {
        ensure!(
            self.log_sure - self.log_mass > LEAST_LOG_SHARE,
            Numerical,
            "the distribution of the precision is beyond the range of doubles; rescale the \
             response, the weights, the rate or the bounds"
        );
        self.check_digits()?;
        Ok(self)
    }

    /// Caps the rounding in the nodes' values. Most candidates are accepted on those alone, and
    /// never meet the guard.
    pub fn check_digits(&self) -> Result<()> {
        let (_, peak) = self.peak();
        for node in &self.nodes {
            check_rounding(node.value - peak, self.rounding(node.at, node.value))?;
        }
        Ok(())
    }

    fn best_knot(&self) -> usize {
        let higher = |&i: &usize, &j: &usize| self.nodes[i].value.total_cmp(&self.nodes[j].value);
        (0..self.nodes.len()).max_by(higher).unwrap_or(0)
    }

    /// The highest node and its value.
    pub fn peak(&self) -> (f64, f64) {
        let Node { at, value, .. } = self.nodes[self.best_knot()];
        (at, value)
    }

    /// The maximum next to the highest node, by golden sections.
    pub fn mode(&self, runtime: &Runtime) -> Result<f64> {
        let best = self.best_knot();
        let mut low = self.nodes[best.saturating_sub(1)].at;
        let mut high = self.nodes[(best + 1).min(self.nodes.len() - 1)].at;
        let (mut at, mut value) = self.peak();
        for _ in 0..SECTIONS {
            runtime.check()?;
            let far = if high - at > at - low { high } else { low };
            let mut other = at + GOLDEN * (far - at);
            let tried = self.density.value(other);
            if tried > value {
                (at, other, value) = (other, at, tried);
            }
            *(if other < at { &mut low } else { &mut high }) = other;
        }
        Ok(at)
    }

    #[inline]
    pub fn propose(&self, random: &mut Random) -> Candidate {
        let (choice, position): (f64, f64) = (random.random(), random.random());
        let piece = &self.pieces[self.shares.partition_point(|&share| share <= choice)];
        let distance = match piece.fall < -FLAT {
            true => (-(position * piece.fall).ln_1p() / piece.decay).min(piece.width),
            false => position * piece.width,
        };
        piece.candidate(distance)
    }

    /// A bound on the error in the density's distance from a log height at `u`.
    fn rounding(&self, u: f64, log_height: f64) -> f64 {
        LEAST_ROUNDING + ROUNDING * (self.density.magnitude(u) + log_height.abs())
    }

    /// The log of the density over the envelope. Fails if either of its bounds is broken.
    pub fn log_acceptance(&self, candidate: &Candidate) -> Result<f64> {
        let &Candidate { point, log_height, doubt } = candidate;
        let log_acceptance = self.density.value(point) - log_height;
        let rounding = self.rounding(point, log_height);
        guard(log_acceptance, rounding)?;
        // The lower bound decides nothing once it is 1 or more below the envelope.
        if doubt < 1.0 {
            guard(-doubt - log_acceptance, rounding)?;
        }
        Ok(log_acceptance)
    }

    /// Puts points of every piece, however light, to the test of both of the density's bounds.
    #[cfg(test)]
    pub fn assert_covers(&self) {
        for piece in &self.pieces {
            for share in [0.0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0] {
                let Candidate { point, log_height, doubt } =
                    piece.candidate(share * piece.width.min(60.0));
                let gap = log_height - self.density.value(point);
                let rounding = self.rounding(point, log_height);
                assert!(-rounding <= gap && gap <= doubt + rounding, "{gap:e} at {point:e}");
            }
        }
    }

    /// Whether to accept a candidate. Since `exp(-doubt) >= 1 - doubt`, few need the density.
    #[inline]
    pub fn accepts(
        &self,
        candidate: &Candidate,
        random: &mut Random,
        runtime: &Runtime,
    ) -> Result<bool> {
        let level: f64 = random.random();
        if level < 1.0 - candidate.doubt {
            return Ok(true);
        }
        runtime.check()?;
        Ok(level < self.log_acceptance(candidate)?.exp())
    }

    /// One draw from the density.
    #[inline]
    pub fn draw(&self, random: &mut Random, runtime: &Runtime) -> Result<f64> {
        loop {
            let candidate = self.propose(random);
            if self.accepts(&candidate, random, runtime)? {
                return Ok(candidate.point);
            }
        }
    }
}
