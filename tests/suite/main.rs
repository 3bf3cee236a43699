//! Tests of the public API, in one program so that they link once.

mod bad_input;
mod calibration;
mod calibration_ranks;
mod closed_form;
mod comparison;
mod dispersion_priors;
mod dispersion_sweep;
mod extremes;
mod grid;
mod grid_inspection;
mod header;
mod identification;
mod influence;
mod invariance;
mod joint_grid;
mod opencl;
mod prediction;
mod quasi;
mod reference;
mod streams;
mod summaries;
mod support;
mod sweep;
mod transport;
mod truncated_gamma;
mod truncated_normal;
