//! Designs of a few sparse terms and some dense columns, and the Cholesky factors of their
//! cross products.
//!
//! The coordinates are the terms' levels and then the dense columns, the *border*. With the largest
//! term first, a factor is diagonal in that term and costs what the rows do. Only a further crossed
//! term fills in, and then only among its own levels. `order` keeps that fill small, and the columns
//! that it leaves nearly full are factored as one dense matrix.

mod design;
mod factor;
mod factors;
mod gram;
mod inverse;
pub(crate) mod lanes;
mod order;
mod pattern;
mod ridge;
mod rotations;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use design::{SparseDesign, UNIT_ERROR, sum_error};
pub(crate) use factor::Factor;
pub(crate) use factors::Factors;
pub(crate) use gram::Gram;
pub(crate) use lanes::{LANES, Pack};
pub(crate) use order::least_degree;
pub(crate) use ridge::{Ridge, Ridges, Run};
