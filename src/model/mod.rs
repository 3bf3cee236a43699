//! Data, families and priors, and the posterior that they define.

mod data;
pub(crate) mod design;
pub(crate) mod divergence;
pub(crate) mod family;
mod merge;
pub(crate) mod mode;
pub(crate) mod posterior;
pub(crate) mod prior;
pub(crate) mod quasi;
pub(crate) mod rows;

pub use data::{Model, Weighting};
pub use family::{Family, Link};
pub use prior::Prior;
