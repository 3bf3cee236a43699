//! The envelopes against their densities.
