//! Data, families and priors, and the posterior that they define.

pub(crate) mod bend;
pub(crate) mod calibration;
mod called;
pub(crate) mod classical;
pub(crate) mod covariance;
mod data;
pub(crate) mod design;
pub(crate) mod deviance;
pub(crate) mod divergence;
pub(crate) mod emitted;
pub(crate) mod family;
pub(crate) mod groups;
mod known;
pub(crate) mod labels;
pub(crate) mod levels;
pub(crate) mod loss;
pub(crate) mod lowering;
pub(crate) mod merge;
pub(crate) mod observations;
pub(crate) mod parameters;
pub(crate) mod posterior;
pub(crate) mod prior;
pub(crate) mod quasi;
pub(crate) mod recentred;
pub(crate) mod residual;
pub(crate) mod row_sum;
pub(crate) mod rows;
pub(crate) mod smooth;
pub(crate) mod subspace;
pub(crate) mod whole_loss;

pub use data::{Model, Weighting};
pub use family::{Family, Link};
pub use observations::Censoring;
pub use prior::{Prior, PriorMoments, ScalePrior};
