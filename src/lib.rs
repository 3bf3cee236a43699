//! Exact, independent samples from the posterior of a Bayesian generalised linear model.
//!
//! A [`Model`] and a [`Prior`] make an [`Envelope`], from which a [`Sampler`] draws. A [`Fit`]
//! analyses the draws.
//!
//! ```
//! use iidglm::ndarray::{Array2, array};
//! use iidglm::{Envelope, Family, Link, Model, Options, Prior, Sampler};
//!
//! let x = array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0]];
//! let model = Model::new(Family::Poisson, Link::Log, x.view(), &[2.0, 3.0, 6.0, 17.0])?;
//! let prior = Prior::normal(&[0.0, 0.0], (Array2::eye(2) * 4.0).view(), 1.0)?;
//! let envelope = Envelope::new(&model, &prior, &Options::default())?;
//!
//! let mut sampler = Sampler::new(&envelope, 1, 0);
//! let draws = sampler.draw(10_000)?;
//! assert!(draws.coefficients.column(1).mean().unwrap() > 0.5);
//! assert!(sampler.log_evidence()?.estimate < envelope.log_evidence_bound()?);
//! # Ok::<(), iidglm::Error>(())
//! ```

// Links OpenBLAS, which ndarray and ndarray-linalg call.
#[cfg(feature = "lapack")]
extern crate openblas_src;

mod analysis;
mod costs;
mod device;
mod envelope;
mod error;
mod ffi;
mod math;
mod memory;
mod model;
mod options;
mod runtime;
mod sampler;

#[cfg(feature = "bench-internals")]
#[doc(hidden)]
pub mod peer_kernels;

#[cfg(test)]
mod testing;

pub use ndarray;

pub use analysis::{
    BayesFactor, Caution, CrossValidation, DevianceStep, Dic, DirectionalTail, Fit, Influence,
    NegativeLogLikelihood, PriorPull, Quantity, ScaleBounds, Summary, Tails, Variances, Waic,
    analysis_of_deviance, covariance,
};
pub use device::{DeviceInfo, DeviceKind, opencl_devices, opencl_diagnosis};
pub use envelope::joined::precision::centring::Centring;
pub use envelope::single::grid::inspect::{GridCells, GridDimensions, GridTransforms, GridView};
pub use envelope::stages::{GridSize, StandardCells, StandardModel};
pub use envelope::{Cost, Envelope, Route};
pub use error::{Error, ErrorKind, Result};
pub use math::truncated_gamma::TruncatedGamma;
pub use math::truncated_normal::TruncatedNormal;
pub use model::calibration::{Calibration, PartialPrior, Source, Zellner};
pub use model::classical::MaximumLikelihood;
pub use model::groups::TermKind;
pub use model::labels::{Label, Labels};
pub use model::parameters::Parameter;
pub use model::prior::PriorLaw;
pub use model::residual::Residual;
pub use model::smooth::{CubicSpline, Smooth};
pub use model::{Censoring, Family, Link, Model, Prior, PriorMoments, ScalePrior, Weighting};
pub use options::{Device, GridSizing, Method, Options};
pub use runtime::{Progress, Stage};
pub use sampler::{Draws, Evidence, Sampler};
