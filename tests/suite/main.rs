//! Tests of the public API, in one program so that they link once.

mod header;

mod closed_form;

mod extremes;

mod calibration_ranks;
mod dispersion_priors;
mod dispersion_sweep;
mod joint_grid;
mod quasi;
mod truncated_gamma;

mod grid;
mod grid_inspection;
mod opencl;
mod truncated_normal;

mod calibration;
mod comparison;
mod identification;
mod influence;
mod prediction;
mod reference;
mod summaries;

mod support;

mod bad_input;

mod invariance;

mod streams;

mod sweep;

mod transport;
