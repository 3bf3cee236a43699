//! One set of inner nodes that serves every nearby value of the outer effect.
//!
//! Moving the outer effect by `d` moves only the inner one's normal density, if the rows' argument is
//! the variable. That multiplies node `k` by `r^k`, with `r = exp(theta d step)`, so each integral is
//! a polynomial.

use super::chunks::{Across, CHUNK};
use super::profile::{GroupEnergy, Groups, Vector, load, store};
use super::strip::Tolerance;
use super::trapezoid::{OVERFLOW, node_cost};
use crate::costs::{FACTOR_COST, NODE_COST};
use crate::error::Result;
use crate::math::HALF_LOG_TAU;
use crate::math::simd::{Lanes, Simd, Wide, dispatch};
use crate::memory;

/// The longest move, in the inner effect's prior standard deviations, the most nodes on a side, and the
/// most lines whose slopes are held. Within them nothing overflows, and the powers lose under 1500 epsilon.
const LONGEST: f64 = 12.0;
const MOST_NODES: usize = 300;
const MOST_LINES: usize = 16;

pub(super) struct NodeTable {
    /// The moves that it serves.
    pub reach: Across,
    modes: Across,
    steps: Across,
    /// Minus the log of the integral, if the nodes added up to 1.
    levels: Across,
    /// For each node, a vector of the integrand and then one of that times each line's slope, if wanted.
    entries: Vec<f64>,
    width: usize,
    /// For each vector of lanes, where the nodes from the mode down start, those above it, and their end.
    parts: Vec<[usize; 3]>,
    /// Predicted nanoseconds to have made it.
    pub cost: f64,
}

#[inline(always)]
fn tabulate_kernel<S: Simd>(
    groups: Groups,
    (reach, tolerance, slopes): (&Across, Tolerance, bool),
    space: &mut [f64],
) -> Result<Option<NodeTable>> {
    let (of, lanes, lines) = (Vector::<S>::of, Vector::<S>::LANES, groups.values.len() / CHUNK);
    let near = |lane: usize| reach[lane] * groups.setting.precision[lane].sqrt() <= LONGEST;
    if !(0..CHUNK).all(near) || (slopes && lines > MOST_LINES) {
        return Ok(None);
    }
    let (width, blank) = (1 + if slopes { lines } else { 0 }, [0.0; CHUNK]);
    let mut table = NodeTable {
        reach: *reach,
        modes: blank,
        steps: blank,
        levels: blank,
        entries: memory::with_capacity(64 * CHUNK * width)?,
        width,
        parts: Vec::new(),
        cost: 0.0,
    };
    for lane in (0..CHUNK).step_by(lanes).filter(|&lane| groups.chunk.copies[lane] > 0.0) {
        let mut profile = GroupEnergy::<Vector<S>>::new(groups, lane, space);
        let ((mode, peak, shape), reach) = (profile.mode(), load::<Vector<S>>(reach, lane));
        let (top, step) =
            (peak.sum + profile.prior(mode), groups.chunk.strip.step(shape, reach, tolerance));
        if Vector::<S>::any(!top.at_most(of(OVERFLOW)) | !of(0.0).below(step)) {
            return Ok(None);
        }
        // Each side goes on until the move that favours it most may leave off the rest.
        let (growth, mut part) =
            ((profile.precision * reach * step).exp(), [table.entries.len(); 3]);
        for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
            let (mut tilt, mut sum, mut previous) = (of(1.0), of(1.0), of(1.0));
            let mut done = of(0.0).below(of(0.0));
            for node in side.. {
                if node > MOST_NODES {
                    return Ok(None);
                }
                let effect = step.fma(of(sign * node as f64), mode);
                let point = profile.at(effect, slopes);
                let density = (top - profile.prior(effect) - point.sum).exp()
                    * (peak.product / point.product);
                let (counts, start) = (of(0.0).below(density), table.entries.len());
                memory::reserve(&mut table.entries, width * lanes)?;
                table.entries.resize(start + width * lanes, 0.0);
                store(density, &mut table.entries, start);
                for line in 1..width {
                    let weighted = density * load(profile.slopes, (line - 1) * lanes);
                    store(
                        Lanes::select(counts, weighted, of(0.0)),
                        &mut table.entries,
                        start + line * lanes,
                    );
                }
                if node == 0 {
                    continue;
                }
                tilt = tilt * growth;
                let tilted = density * tilt;
                sum = sum + tilted;
                done = done
                    | (tilted * tilted)
                        .at_most(of(0.25 * tolerance.share) * sum * (previous - tilted));
                previous = tilted;
                if !Vector::<S>::any(!done) {
                    break;
                }
            }
            part[side + 1] = table.entries.len();
        }
        let each = NODE_COST + node_cost(groups.runs[0].0.cost(), profile.binary, lines as f64);
        table.cost += ((part[2] - part[0]) / width + 4 * lanes) as f64 * each;
        table.parts.push(part);
        store(mode, &mut table.modes, lane);
        store(step, &mut table.steps, lane);
        let level =
            top + (peak.product / (step * profile.precision.sqrt())).ln() + of(HALF_LOG_TAU);
        store(level, &mut table.levels, lane);
    }
    Ok(Some(table))
}
dispatch!(
    /// The table of a chunk for moves up to some reach, at a tolerance, with or without slopes. None
    /// where each move had better be integrated by itself. `space` is for [`GroupEnergy::new`].
    pub(super) fn tabulate(groups: Groups, wanted: (&Across, Tolerance, bool), space: &mut [f64])
        -> Result<Option<NodeTable>> = tabulate_kernel
);

/// Horner's rule from both ends to the mode, for one of each node's vectors.
#[inline(always)]
fn polynomial<V: Wide>(table: &NodeTable, part: [usize; 3], line: usize, [down, up]: [V; 2]) -> V {
    let (mut below, mut above, stride) = (V::of(0.0), V::of(0.0), table.width * V::LANES);
    for node in table.entries[part[0]..part[1]].rchunks_exact(stride) {
        below = below.fma(down, load(node, line * V::LANES));
    }
    for node in table.entries[part[1]..part[2]].rchunks_exact(stride) {
        above = above.fma(up, load(node, line * V::LANES));
    }
    above.fma(up, below)
}

#[inline(always)]
fn read_kernel<S: Simd>(
    (table, groups): (&NodeTable, &Groups),
    moves: &Across,
    values: &mut Across,
    slopes: &mut [f64],
) -> f64 {
    for (lane, &part) in (0..CHUNK).step_by(Vector::<S>::LANES).zip(&table.parts) {
        let shift: Vector<S> = load(moves, lane);
        let pull = shift * load(&groups.setting.precision, lane);
        let up = (pull * load(&table.steps, lane)).exp();
        let powers = [Vector::<S>::of(1.0) / up, up];
        let sum = polynomial(table, part, 0, powers);
        let moved = pull * Vector::<S>::of(-0.5).fma(shift, load(&table.modes, lane));
        store(load::<Vector<S>>(&table.levels, lane) - moved - sum.ln(), values, lane);
        for line in 1..table.width {
            let mean = polynomial(table, part, line, powers) / sum;
            store(mean * load(&groups.chunk.copies, lane), slopes, (line - 1) * CHUNK + lane);
        }
    }
    FACTOR_COST * (table.entries.len() / table.width) as f64
}
dispatch!(
    /// Writes what [`integrate`](super::trapezoid::integrate) would after moves within the table's reach,
    /// with slopes if the table has them. Returns the predicted nanoseconds for the values.
    pub(super) fn read(from: (&NodeTable, &Groups), moves: &Across, values: &mut Across, slopes: &mut [f64])
        -> f64 = read_kernel
);
