/* iidglm: exact, independent samples from the posterior of a Bayesian generalised linear model.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 * Generated from the Rust sources by `make header`. Do not edit.
 *
 * Conventions
 *
 * - A call that can fail returns a status. After a failure, iidglm_last_error() has the cause in
 *   words, with rows and columns counted from 1. Nothing is ever printed.
 * - Arguments run handle, inputs, outputs. A new handle is written only on success; other outputs
 *   are unspecified after a failure.
 * - A pointer may be NULL only where its comment says so, and is otherwise valid for the length
 *   given. Outputs overlap nothing else. An argument `NAME_length` counts the elements of NAME.
 * - Inputs are copied, except a callback's data and the matrix of iidglm_fit_with_effects.
 * - Handles keep what they need alive, so free them in any order. Freeing NULL does nothing.
 * - A handle passed as const may be used by any number of threads at once, any other by one.
 * - Constants are plain integers, and are checked. No struct's layout is part of the ABI.
 * - The library changes no process-wide state, leaves no thread running after a call, and works
 *   in a forked child. An OpenCL driver, once asked for, may not: see docs/opencl.md.
 * - On one machine and release, draws depend only on the model, prior, method options, seed and
 *   stream: not on the number of threads, nor on how they are split over calls. They may
 *   change between releases.
 */
