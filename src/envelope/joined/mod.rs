//! Envelopes that join several of [`super::single`]: a candidate first draws which one it comes from.
//!
//! `scales` has one at each setting of the unknown scales, and `tall` one for each shell around the
//! mode. Both are a `mixture`. `boxes` draws covariances, and then one candidate under them.
//! `precision` draws a dispersion, and the coefficients given it.
//! `normal_prior` chooses between `tall` and the single envelopes, for one dispersion.
//! `mostly_zero` turns the sparse columns of a design into group terms.

pub(crate) mod boxes;
pub(crate) mod mixture;
pub(crate) mod mostly_zero;
pub(crate) mod normal_prior;
pub(crate) mod precision;
pub(crate) mod scales;
pub(crate) mod slabs;
pub(crate) mod tall;
