//! The C API. It only converts and checks; the conventions are in `preamble.h`.
//!
//! Every export that takes a pointer is `unsafe` under one contract, which the header states: a
//! pointer is NULL or valid for its documented length, and outputs overlap nothing else.

#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]
// The contract above is the safety argument of every call into `raw`.
#![allow(unsafe_op_in_unsafe_fn)]

mod calibration;
mod callbacks;
mod comparison;
mod complete;
mod constants;
mod default_prior;
mod device;
mod dispersion;
mod effects;
mod envelope;
mod fields;
mod fit;
mod grid;
mod labels;
mod mentions;
mod model;
mod names;
mod observations;
mod options;
mod parameters;
mod prior;
mod raw;
mod result;
mod sampler;
mod scale_prior;
mod smooth;
mod stages;
mod status;
mod stored_prior;
mod summary;
mod terms;
mod truncated_gamma;
mod truncated_normal;
mod validation;
mod version;
