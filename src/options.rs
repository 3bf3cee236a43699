//! How an envelope is chosen and built, and how any long call runs.

use crate::error::{Result, ensure};
use crate::runtime::{Listener, Progress, Runtime};
use std::sync::Arc;

/// The most threads that a call may be asked to use.
const MAX_THREADS: usize = 1024;

/// Which envelope to build.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A closed form where there is one, else the envelope with the lower predicted cost.
    #[default]
    Auto,
    /// The likelihood-subgradient grid.
    Grid,
    /// The transport envelope, for a normal prior. With group terms, its knots draw the effects
    /// together with the coefficients.
    Transport,
    /// For one group term, or two nested ones: knots that integrate the effects out.
    Marginal,
    /// The tall envelope, for a normal prior and many rows for each column.
    Tall,
}

/// The rule that gives each dimension of a grid one tangent point or three.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GridSizing {
    /// Three points wherever one would cost over `2 / sqrt(pi)` times the candidates.
    Threshold,
    /// The fewest cells plus candidates for the expected draws, within the memory budget.
    #[default]
    CostOptimal,
    /// Three points in every dimension.
    ThreePoints,
    /// One cell, with its tangent at the mode.
    OnePoint,
}

/// Where the cells of a grid, or a likelihood at many points, are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The library's own vector kernels and threads. OpenCL is not touched.
    #[default]
    Native,
    /// Of the OpenCL devices with double precision, the GPU or else any device with the most
    /// compute units.
    BestOpenCl,
    /// The device at this position in [`opencl_devices`](crate::opencl_devices).
    OpenCl(usize),
}

/// Settings with defaults that suit most work. They are checked when they are used.
#[derive(Clone)]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) dispersion_percentile: Option<f64>,
    pub(crate) estimate_dispersion: bool,
    pub(crate) threads: usize,
    pub(crate) expected_draws: u64,
    pub(crate) max_candidates: Option<f64>,
    pub(crate) memory: Option<u64>,
    pub(crate) grid_sizing: GridSizing,
    pub(crate) grid_memory: u64,
    pub(crate) device: Device,
    pub(crate) listener: Option<Listener>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            dispersion_percentile: None,
            estimate_dispersion: false,
            threads: 0,
            expected_draws: 10_000,
            max_candidates: None,
            memory: None,
            grid_sizing: GridSizing::CostOptimal,
            grid_memory: 1 << 30,
            device: Device::Native,
            listener: None,
        }
    }
}

impl Options {
    /// The envelope to build.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Truncates the dispersion under the independent Normal-Gamma and Gamma priors: a bound that
    /// the prior leaves at 0 or infinity moves to this percentile, above 0.5 and below 1, of an
    /// approximate posterior. 0.99 keeps about the central 98%. By default nothing is truncated.
    pub fn dispersion_percentile(self, percentile: f64) -> Self {
        Self { dispersion_percentile: Some(percentile), ..self }
    }

    /// Whether a quasi family's dispersion is estimated from Pearson's residuals, in a first pass
    /// at the prior's dispersion. [`Envelope::dispersion`](crate::Envelope::dispersion) reports it.
    pub fn estimate_dispersion(self, estimate_dispersion: bool) -> Self {
        Self { estimate_dispersion, ..self }
    }

    /// The most threads to use, or 0 (the default) for every core. It never changes a result.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// How many draws the envelope will serve (10,000 by default), which sets the effort spent on it.
    pub fn expected_draws(self, expected_draws: u64) -> Self {
        Self { expected_draws, ..self }
    }

    /// Refuses an envelope that needs more candidates per draw than this. By default the limit is
    /// what lets the expected draws finish in about ten minutes, but from 100 to 10 million.
    pub fn max_candidates(self, per_draw: f64) -> Self {
        Self { max_candidates: Some(per_draw), ..self }
    }

    /// The most bytes for an envelope, apart from the model and the draws. A larger one is refused.
    /// By default it is 1.5 GiB, and a grid has [`Self::grid_memory`] alone.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// The rule that sizes a grid.
    pub fn grid_sizing(self, grid_sizing: GridSizing) -> Self {
        Self { grid_sizing, ..self }
    }

    /// The most bytes for a grid's cells, 1 GiB by default. A cell needs 12. A larger grid is refused
    /// before anything is allocated for it.
    pub fn grid_memory(self, bytes: u64) -> Self {
        Self { grid_memory: bytes, ..self }
    }

    /// Where grid cells and likelihoods at many points are evaluated. If the device cannot be used,
    /// building any envelope with these options fails.
    pub fn device(self, device: Device) -> Self {
        Self { device, ..self }
    }

    /// A callback that hears progress on the calling thread, and returns `false` to cancel.
    pub fn progress(self, callback: impl Fn(Progress) -> bool + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(callback)), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_threads(self.threads)?;
        if let Some(percentile) = self.dispersion_percentile {
            ensure!(
                0.5 < percentile && percentile < 1.0,
                InvalidArgument,
                "the dispersion percentile is {percentile:?}; it must be above 0.5 and below 1"
            );
        }
        ensure!(
            self.expected_draws > 0,
            InvalidArgument,
            "expected draws is 0; it must be at least 1"
        );
        if let Some(limit) = self.max_candidates {
            ensure!(
                (1.0..=1e12).contains(&limit),
                InvalidArgument,
                "the limit on candidates per draw is {limit:?}; it must be from 1 to 1e12"
            );
        }
        Ok(())
    }

    /// The most bytes for a grid's cells, under both budgets.
    pub(crate) fn grid_bytes(&self) -> f64 {
        self.grid_memory.min(self.memory.unwrap_or(u64::MAX)) as f64
    }

    /// The threads and progress reports for one call under these options.
    pub(crate) fn runtime(&self) -> Result<Runtime> {
        self.check()?;
        Ok(Runtime::new(self.threads, self.listener.clone()))
    }
}

pub(crate) fn check_threads(threads: usize) -> Result<()> {
    ensure!(
        threads <= MAX_THREADS,
        InvalidArgument("threads"),
        "is {threads}; it must be from 1 to {MAX_THREADS}, or 0 for every core"
    );
    Ok(())
}
