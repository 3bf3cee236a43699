//! Candidates of one set of maps, each under its own prior precision and on its own lane.

use super::super::accept::STALLED;
use super::super::maps::{BLOCK, Block, forces_and_stiffness};
use super::super::newton::unsolved;
use super::super::solve::TOLERANCE;
use super::RangedMaps;
use crate::error::Result;
use crate::math::sparse::lanes::{add_multiples, add_to_all, dot_with_all, dots};
use crate::math::sparse::{Factors, LANES, Pack, Ridges, SparseDesign};
use crate::memory;
use crate::runtime::Runtime;
use std::array::from_fn;
use std::ops::Range;

const MAX_PASSES: usize = 2000;
/// A Jacobian serves again while it cuts every squared residual to this share.
const FAST: f64 = 2e-3;
/// Steps without progress that end a search whose residual is below [`STALLED`].
const PATIENCE: usize = 6;

const ZERO: Pack = [0.0; LANES];

/// One lane's line search, as in `newton`.
#[derive(Clone, Copy)]
struct Search {
    length: f64,
    descent: f64,
    least_square: f64,
    stalls: usize,
}

/// Working space. In a *point*, the effects are measured from 0 and the columns from the centre.
pub(crate) struct Solver {
    /// The factors of `H`, and of the Jacobians.
    normal: Factors,
    jacobians: Factors,
    point: Vec<Pack>,
    /// The point less the centre.
    change: Vec<Pack>,
    target: Vec<Pack>,
    image: Vec<Pack>,
    step: Vec<Pack>,
    spare: Vec<Pack>,
    stiffness: Vec<Pack>,
}

impl RangedMaps {
    /// Visits each block of rows with its tile of changes in the predictors.
    fn each_block(
        &self,
        change: &[Pack],
        mut visit: impl FnMut(&Block<f64>, Range<usize>, &mut [f64]),
    ) {
        let mut tile = [0.0; BLOCK * LANES];
        for (k, block) in self.blocks.iter().enumerate() {
            let (rows, tile) =
                (k * BLOCK..k * BLOCK + block.rows.len(), &mut tile[..block.rows.len() * LANES]);
            self.design.spread(rows.clone(), change.as_flattened(), tile);
            visit(block, rows, tile);
        }
    }
}

impl Solver {
    pub fn new(design: &SparseDesign) -> Result<Self> {
        let (factors, vector) =
            (|| Factors::new(&design.pattern), || memory::filled(design.pattern.size(), ZERO));
        Ok(Self {
            normal: factors()?,
            jacobians: factors()?,
            point: vector()?,
            change: vector()?,
            target: vector()?,
            image: vector()?,
            step: vector()?,
            spare: vector()?,
            stiffness: memory::filled(design.rows(), ZERO)?,
        })
    }

    /// Writes the whole map at the points, and the rows' weights in its Jacobian.
    fn evaluate(&mut self, maps: &RangedMaps, ridges: &Ridges) {
        let Self { point, change, image, stiffness, .. } = self;
        change.copy_from_slice(point);
        add_to_all(change, [-1.0; LANES], &maps.centre[..maps.pull.len()]);
        ridges.apply(point, image);
        add_to_all(image, [-1.0; LANES], &maps.pull);
        maps.each_block(change, |block, rows, tile| {
            forces_and_stiffness(block, tile, stiffness[rows.clone()].as_flattened_mut());
            maps.design.collect(rows, tile, image.as_flattened_mut());
        });
    }

    fn factor_jacobians(
        &mut self,
        maps: &RangedMaps,
        ridges: &Ridges,
        runtime: &Runtime,
    ) -> Result<()> {
        self.jacobians.start_each(ridges, std::iter::empty());
        self.jacobians.add(&maps.design, 0..maps.rows.len(), self.stiffness.as_flattened());
        self.jacobians.factor(runtime)
    }

    /// Each lane's `image' H^-1 image`.
    fn square(&mut self) -> Pack {
        self.spare.copy_from_slice(&self.image);
        self.normal.forward(&mut self.spare);
        dots(&self.spare, &self.spare)
    }

    /// Draws each target from N(0, H), and starts from where straight maps would reach it.
    fn start(
        &mut self,
        maps: &RangedMaps,
        ridges: &Ridges,
        normal: impl FnMut() -> Pack,
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { normal: factors, point, target, image: force, spare, .. } = self;
        factors.start_each(ridges, std::iter::once((&maps.gram, [1.0; LANES])));
        factors.factor(runtime)?;
        spare.fill(ZERO);
        add_to_all(spare, [1.0; LANES], &maps.centre[..maps.pull.len()]);
        maps.gram.apply(spare, force);
        add_to_all(force, [1.0; LANES], &maps.pull);
        factors.forward(force);
        factors.backward(force);
        point.fill_with(normal);
        factors.backward(point);
        maps.gram.apply(point, target);
        ridges.apply(point, spare);
        add_multiples(target, [1.0; LANES], spare);
        add_multiples(point, [1.0; LANES], force);
        Ok(())
    }

    /// Newton's method. The map is the gradient of a strongly convex function, so with a line search it
    /// converges from anywhere.
    fn solve(&mut self, maps: &RangedMaps, ridges: &Ridges, runtime: &Runtime) -> Result<()> {
        let mut searches =
            [Search { length: 0.0, descent: 0.0, least_square: f64::INFINITY, stalls: 0 }; LANES];
        self.step.fill(ZERO);
        for pass in 0..MAX_PASSES {
            runtime.check()?;
            self.evaluate(maps, ridges);
            add_multiples(&mut self.image, [-1.0; LANES], &self.target);
            let (squares, ascents) = (self.square(), dots(&self.image, &self.step));
            let stalled =
                |k: usize| squares[k] <= STALLED * STALLED && searches[k].stalls >= PATIENCE;
            let open: [bool; LANES] =
                from_fn(|k| !(squares[k] <= TOLERANCE * TOLERANCE || stalled(k)));
            if squares.iter().any(|square| !square.is_finite()) {
                break;
            } else if !open.contains(&true) {
                add_multiples(&mut self.image, [1.0; LANES], &self.target);
                return Ok(());
            }
            if pass == 0
                || (0..LANES).any(|k| open[k] && squares[k] > FAST * searches[k].least_square)
            {
                self.factor_jacobians(maps, ridges, runtime)?;
            }
            self.spare.copy_from_slice(&self.image);
            self.jacobians.forward(&mut self.spare);
            let descents = dots(&self.spare, &self.spare);
            self.jacobians.backward(&mut self.spare);
            let (mut moves, mut turns) = (ZERO, [false; LANES]);
            for (k, search) in searches.iter_mut().enumerate().filter(|(k, _)| open[*k]) {
                let halved = squares[k] < 0.25 * search.least_square;
                search.stalls = if halved { 0 } else { search.stalls + 1 };
                turns[k] = halved || ascents[k] <= 0.0;
                if turns[k] {
                    search.least_square = search.least_square.min(squares[k]);
                    (search.length, search.descent, moves[k]) = (1.0, descents[k], 1.0);
                } else {
                    let share =
                        f64::max(0.95 * search.descent / (search.descent + ascents[k]), 0.2);
                    moves[k] = (share - 1.0) * search.length;
                    search.length *= share;
                }
            }
            for (step, new) in self.step.iter_mut().zip(&self.spare) {
                *step = from_fn(|k| if turns[k] { -new[k] } else { step[k] });
            }
            add_multiples(&mut self.point, moves, &self.step);
        }
        Err(unsolved())
    }

    /// Makes a candidate on each lane from standard normals. Returns the log of the posterior over
    /// the candidate's density, but for half the change in the log determinant of the prior
    /// precision, and how far rounding can leave the whitened `H` from the identity.
    pub fn weigh(
        &mut self,
        (maps, ridges): (&RangedMaps, &Ridges),
        errors: &[f64],
        normal: impl FnMut() -> Pack,
        runtime: &Runtime,
    ) -> Result<[Pack; 2]> {
        self.start(maps, ridges, normal, runtime)?;
        self.solve(maps, ridges, runtime)?;
        self.factor_jacobians(maps, ridges, runtime)?;
        let (squares, mut energies) = (self.square(), dot_with_all(&self.change, &maps.tilt));
        maps.each_block(&self.change, |block, rows, tile| {
            for (row, line) in block.rows.iter().zip(tile.as_chunks_mut::<LANES>().0) {
                *line = line.map(|change| change - row.gap);
            }
            maps.rows.add_divergences(rows, &maps.anchors, tile, &mut energies);
        });
        ridges.apply(&self.point, &mut self.spare);
        let (prior, pulled) =
            (dots(&self.point, &self.spare), dot_with_all(&self.point, &maps.pull));
        let weights = from_fn(|k| {
            let stretch = 2.0 * self.jacobians.log_determinant(k) - self.normal.log_determinant(k);
            maps.log_offset + 0.5 * (squares[k] - prior[k]) + pulled[k] - energies[k] - stretch
        });
        Ok([weights, self.normal.error(errors, false)])
    }

    /// One of the last candidates, in the design's inner coordinates.
    pub fn candidate<'a>(
        &'a self,
        maps: &'a RangedMaps,
        lane: usize,
    ) -> impl ExactSizeIterator<Item = f64> + 'a {
        let origin = |j: usize| if j < maps.pull.len() { 0.0 } else { maps.centre[j] };
        self.point.iter().enumerate().map(move |(j, point)| point[lane] + origin(j))
    }
}
