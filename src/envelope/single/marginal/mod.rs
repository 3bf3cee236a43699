//! Marginal knots: envelopes for one group term, or two nested ones, at fixed scales. Their cost per
//! draw grows only in proportion to the groups.
//!
//! The effects are integrated out, the grid bounds what is left, and an accepted candidate then
//! gets its effects. A [`Marginal`] is what all knots share. It makes a [`MarginalMode`] at each
//! setting, which builds a knot. `docs/proofs/marginal.md` has the proof.

mod chords;
mod chunks;
mod effects;
mod forecast;
mod integral;
mod knot;
mod mode;
mod nesting;
mod outer;
mod pool;
mod profile;
mod shared;
mod strip;
mod table;
#[cfg(test)]
mod tests;
mod trapezoid;

pub(crate) use mode::MarginalMode;
pub(crate) use shared::{ADVICE, MOST_COLUMNS, Marginal};
