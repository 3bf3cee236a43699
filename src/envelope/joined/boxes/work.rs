//! One thread's algebra on lanes, and what both kinds of rows make of it.

use super::anchor::{Anchor, Moments};
use super::space::{Space, Term};
use crate::envelope::single::transport::ranged::Solver;
use crate::error::Result;
use crate::math::small::{Square, with_side};
use crate::math::sparse::lanes::add_product;
use crate::math::sparse::{Factors, LANES, Pack, Ridges, sum_error};
use crate::memory;
use crate::model::posterior::grouped::GroupedDesign;

pub(super) struct Work {
    pub factors: Factors,
    pub ridges: Ridges,
    /// The means of the inner coordinates, and three spare vectors.
    pub means: Vec<Pack>,
    pub spare: [Vec<Pack>; 3],
    /// The relative error in each row of a factor.
    pub errors: Vec<f64>,
    /// Made for the first candidate of rows that are not Gaussian.
    pub solver: Option<Solver>,
}

/// For each entry of each term's covariance, the sums behind its [`Moments`].
pub(super) struct Sums(Vec<Vec<[Pack; 2]>>);

/// What became of a candidate that passed the test against `h`.
pub(super) struct Outcome {
    /// An unbiased estimate of its chance.
    pub estimate: f64,
    /// Its coefficients and effects, if it was accepted.
    pub draw: Option<Vec<f64>>,
}

impl Work {
    pub fn new(design: &GroupedDesign, ridges: Ridges) -> Result<Self> {
        let vector = || memory::filled(design.size(), [0.0; LANES]);
        Ok(Self {
            factors: Factors::new(&design.wide.pattern)?,
            ridges,
            means: vector()?,
            spare: [vector()?, vector()?, vector()?],
            errors: memory::collect(design.wide.additions.iter().map(|count| sum_error(count[0])))?,
            solver: None,
        })
    }

    /// Sets each lane's prior precision, and spare lanes to the last. Returns half the log
    /// determinants of the effects' precisions.
    pub fn set_points(&mut self, space: &Space, points: &[&[f64]]) -> Pack {
        std::array::from_fn(|lane| {
            space.set_precisions(points[lane.min(points.len() - 1)], &mut self.ridges, lane)
        })
    }

    /// From the means, and the factors once they are inverted.
    pub fn sums(&self, space: &Space) -> Sums {
        let of_term = |term: &Term| {
            let entry = |k: usize| {
                let (i, j, mut squares) = (k / term.side, k % term.side, [0.0; LANES]);
                term.starts().for_each(|start| {
                    add_product(&mut squares, &self.means[start + i], &self.means[start + j])
                });
                [squares, self.factors.block_sum(term.starts(), i.max(j), i.min(j))]
            };
            (0..term.side * term.side).map(entry).collect()
        };
        Sums(space.terms.iter().map(of_term).collect())
    }
}

impl Sums {
    /// Gives an anchor its terms' parts from one lane. `information` is that of [`Term::borrowed`].
    pub fn add_terms(
        &self,
        (space, lane): (&Space, usize),
        information: impl Fn(usize) -> f64,
        errors: [f64; 2],
        anchor: &mut Anchor,
    ) -> Option<()> {
        for (k, (term, sums)) in space.terms.iter().zip(&self.0).enumerate() {
            with_side!(term.side, N => {
                let [squares, variances] = [0, 1].map(|part| Square::<N>::from_fn(|i, j| sums[i * N + j][part][lane]));
                let borrowed = term.borrowed_at(information(k), &anchor.point);
                anchor.add_term(space, term, Moments { squares, variances, borrowed, errors })
            })?;
        }
        Some(())
    }
}
