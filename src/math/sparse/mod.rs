//! Designs of a few sparse terms and some dense columns, and the Cholesky factors of their
//! cross products.
//!
//! The coordinates are the terms' levels and then the dense columns, the *border*. With the largest
//! term first, a factor is diagonal in that term and costs what the rows do. Only a further crossed
//! term fills in, and then only among its own levels.

mod design;
mod factor;
mod inverse;
mod pattern;
mod rotations;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use design::{Ridge, SparseDesign};
pub(crate) use factor::{Factor, Factors, LANES};
