//! Tests of the public API, in one program so that they link once.

mod header;

mod closed_form;

mod truncated_normal;

mod support;

mod bad_input;

mod invariance;

mod streams;

mod sweep;

mod transport;
