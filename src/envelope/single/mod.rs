//! Envelopes of one log-concave posterior, whose scales are fixed.
//!
//! `gaussian` is the closed form. `grid` and `transport` bound any sum of convex rows, and `marginal`
//! is the grid with one term's effects integrated out. `lifted` completes the draws of any of them
//! where the likelihood sees only a subspace, and `thinned` turns those of a lowered model into
//! the true one's.

pub(crate) mod called;
pub(crate) mod gaussian;
pub(crate) mod grid;
pub(crate) mod lifted;
pub(crate) mod marginal;
pub(crate) mod thinned;
pub(crate) mod transport;
