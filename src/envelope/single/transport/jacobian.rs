//! The Jacobian `J` of the whole map at a few candidates: its determinant, and solves with it.

use super::Transport;
use super::maps::{BLOCK, forces_and_stiffness};
use super::newton::unsolved;
use super::whole_map::Whitened;
use crate::costs::FMA_COST;
use crate::error::Result;
use crate::math::cholesky::Cholesky;
use crate::math::gram::{self, add_cross_products};
use crate::math::matrix::Matrix;
use crate::math::sparse::{Factor, Factors};
use crate::memory;
use crate::runtime::Runtime;

/// Candidates handled at once.
pub(super) const WIDTH: usize = crate::math::sparse::LANES;
/// From this many coefficients, one block's cross products take long enough to cancel between.
const SLOW_BLOCK: usize = 100;

/// Working space for either kind of design.
enum Space {
    /// Each candidate's lower triangle.
    Dense { scratch: Matrix, matrices: Vec<Matrix> },
    /// `L J L'` is sparse. Its factors are on lanes, or are made one at a time from the rows'
    /// weights where the envelope's own needed rotations.
    Sparse { factors: Factors, weights: Matrix, one: Factor },
}

pub(super) struct Jacobians {
    z: Matrix,
    /// The panel of `T(z)`.
    pub image: Matrix,
    tile: Matrix,
    stiffness: Matrix,
    space: Space,
}

impl Jacobians {
    pub fn new(transport: &Transport) -> Result<Self> {
        let (map, panel) = (&transport.map, |rows| Matrix::zeros(rows, WIDTH));
        let space = match &map.whitened {
            Whitened::Dense { design, .. } => {
                Space::Dense { scratch: gram::scratch(design.view())?, matrices: Vec::new() }
            }
            Whitened::Sparse { design, .. } => Space::Sparse {
                factors: Factors::new(&design.pattern)?,
                weights: panel(design.rows())?,
                one: Factor::identity(&design.pattern)?,
            },
        };
        let (z, image) = (panel(map.size())?, panel(map.size())?);
        Ok(Self { z, image, tile: panel(map.tile_rows())?, stiffness: panel(BLOCK)?, space })
    }

    /// Whether this space serves an envelope of as many rows and coefficients as its own.
    pub fn suit(&self, transport: &Transport) -> bool {
        match (&self.space, &transport.map.whitened) {
            (Space::Dense { .. }, Whitened::Dense { .. }) => true,
            (Space::Sparse { factors, .. }, Whitened::Sparse { design, .. }) => {
                factors.suit(design)
            }
            _ => false,
        }
    }

    /// Predicted nanoseconds for one candidate.
    pub fn cost(transport: &Transport) -> f64 {
        let rows = transport.rows.len() as f64;
        let (width, factoring) = match &transport.map.whitened {
            Whitened::Dense { design, .. } => (design.columns(), 0.0),
            Whitened::Sparse { design, .. } => {
                (design.terms + design.dense.columns(), design.pattern.work)
            }
        };
        let width = width as f64;
        500.0 + 10.0 * rows + FMA_COST * width * (width + 30.0) * (rows + width) + factoring
    }

    /// Evaluates the map and its Jacobian at up to [`WIDTH`] points.
    pub fn at(
        &mut self,
        transport: &Transport,
        points: &[&[f64]],
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { z, image, tile, stiffness, space } = self;
        z.as_mut_slice().fill(0.0);
        for (lane, point) in points.iter().enumerate() {
            point.iter().enumerate().for_each(|(j, &value)| z[(j, lane)] = value);
        }
        let (map, z, image, tile) =
            (&transport.map, z.as_slice(), image.as_mut_slice(), tile.as_mut_slice());
        match (space, &map.whitened) {
            (Space::Dense { scratch, matrices }, Whitened::Dense { design, prior_precision }) => {
                *matrices = points.iter().map(|_| prior_precision.copy()).collect::<Result<_>>()?;
                map.sweep(z, image, tile, runtime, |block, rows, tile| {
                    forces_and_stiffness(block, tile, stiffness.as_mut_slice());
                    for (lane, matrix) in matrices.iter_mut().enumerate() {
                        let weights: [f64; BLOCK] = std::array::from_fn(|i| stiffness[(i, lane)]);
                        let rows = design.view().row_block(rows.clone());
                        add_cross_products(rows, &weights, scratch, matrix);
                    }
                    if map.size() > SLOW_BLOCK { runtime.check() } else { Ok(()) }
                })
            }
            (Space::Sparse { factors, weights, .. }, Whitened::Sparse { design, ridge, .. }) => {
                factors.start(ridge);
                map.sweep(z, image, tile, runtime, |block, rows, tile| {
                    let weights = &mut weights.as_mut_slice()[rows.start * WIDTH..rows.end * WIDTH];
                    forces_and_stiffness(block, tile, weights);
                    factors.add(design, rows, weights);
                    Ok(())
                })?;
                factors.factor(runtime)
            }
            _ => unreachable!("the space was made for this kind of design"),
        }
    }

    /// `log det J` at one of the last points. It may be asked once, and not with [`Self::solve`].
    pub fn log_determinant(
        &mut self,
        transport: &Transport,
        lane: usize,
        runtime: &Runtime,
    ) -> Result<f64> {
        let half = match &mut self.space {
            Space::Dense { matrices, .. } => dense(&mut matrices[lane], runtime)?.log_determinant(),
            Space::Sparse { factors, weights, one } => {
                let own = match rotate(transport, (weights, lane), one, runtime)? {
                    true => one.log_determinant(),
                    false => factors.log_determinant(lane),
                };
                own + transport.log_sparse_basis
            }
        };
        if half.is_finite() { Ok(2.0 * half) } else { Err(unsolved()) }
    }

    /// Replaces a vector by `J^-1` times it. See [`Self::log_determinant`].
    pub fn solve(
        &mut self,
        transport: &Transport,
        lane: usize,
        vector: &mut [f64],
        runtime: &Runtime,
    ) -> Result<()> {
        match (&mut self.space, &transport.map.whitened) {
            (Space::Dense { matrices, .. }, _) => {
                dense(&mut matrices[lane], runtime)?.solve(vector)
            }
            (Space::Sparse { factors, weights, one }, Whitened::Sparse { factor, .. }) => {
                if !rotate(transport, (weights, lane), one, runtime)? {
                    factors.extract(lane, one);
                }
                factor.times(vector);
                one.forward(vector);
                one.backward(vector);
                factor.transposed_times(vector);
            }
            _ => unreachable!("the space was made for this kind of design"),
        }
        if vector.iter().all(|entry| entry.is_finite()) { Ok(()) } else { Err(unsolved()) }
    }
}

/// Factors a matrix, and leaves an empty one in its place.
fn dense(matrix: &mut Matrix, runtime: &Runtime) -> Result<Cholesky> {
    let matrix = std::mem::replace(matrix, Matrix::zeros(0, 0)?);
    Cholesky::new(matrix, runtime)?.map_err(|_| unsolved())
}

/// Factors one lane by rotations if the envelope needs them, and returns whether it does.
fn rotate(
    transport: &Transport,
    (weights, lane): (&Matrix, usize),
    factor: &mut Factor,
    runtime: &Runtime,
) -> Result<bool> {
    let (Some(root), Whitened::Sparse { design, ridge, .. }) =
        (&transport.rotation_root, &transport.map.whitened)
    else {
        return Ok(false);
    };
    let weights = memory::collect((0..weights.rows()).map(|i| weights[(i, lane)]))?;
    factor.set_by_rotations(design, &weights, (&ridge.roots, root), runtime).map(|()| true)
}
