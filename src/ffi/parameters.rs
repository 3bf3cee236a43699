//! The table of a model's parameters, and draws and fits that hold them in one matrix.

use super::fields::*;
use super::fit::iidglm_fit;
use super::labels::{iidglm_labels, or_none};
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::iidglm_prior;
use super::result::{iidglm_result, report};
use super::sampler::iidglm_sampler;
use super::status::{guard, iidglm_status};
use super::{complete, constants, raw};
use crate::error::ensure;
use crate::model::lowering::DrawSizes;
use crate::sampler::Output;
use crate::{Fit, Parameter, memory};
use ndarray::Array2;

/// A coefficient.
pub const IIDGLM_ROLE_COEFFICIENT: i32 = 1;
/// A standard deviation of a group term.
pub const IIDGLM_ROLE_SD: i32 = 2;
/// A correlation within a group term.
pub const IIDGLM_ROLE_CORRELATION: i32 = 3;
/// A dispersion. That of the Gaussian family is a variance.
pub const IIDGLM_ROLE_DISPERSION: i32 = 4;
/// A threshold between two categories.
pub const IIDGLM_ROLE_THRESHOLD: i32 = 5;
/// The scale of a survival time.
pub const IIDGLM_ROLE_SCALE: i32 = 6;

/// A parameter's role, term and parts.
fn described(parameter: Parameter) -> (i32, f64, [usize; 2]) {
    match parameter {
        Parameter::Coefficient(j) => (IIDGLM_ROLE_COEFFICIENT, -1.0, [j; 2]),
        Parameter::Sd(term, i) => (IIDGLM_ROLE_SD, term as f64, [i; 2]),
        Parameter::Correlation(term, i, j) => (IIDGLM_ROLE_CORRELATION, term as f64, [i, j]),
        Parameter::Dispersion(level) => (IIDGLM_ROLE_DISPERSION, -1.0, [level; 2]),
        Parameter::Threshold(k) => (IIDGLM_ROLE_THRESHOLD, -1.0, [k; 2]),
        Parameter::Scale => (IIDGLM_ROLE_SCALE, -1.0, [0; 2]),
    }
}

/// The table of a model's parameters. It has a row for each coefficient, and then for each of a
/// draw's `parameters`: each term's standard deviations and then its correlations, by rows of the
/// lower triangle; the dispersions, of which there is at least one; and a family's thresholds or
/// scale. `prior` and `labels` may be NULL.
///
/// Fields: NAME (text), ROLE (an IIDGLM_ROLE_), TERM (-1 for none), and PARTS (two columns: those of
/// the term that it is about, or else its number within its role). With a prior also DRAWN (0 if it
/// is fixed), LAWS (kind, first, second, lower and upper, as in iidglm_prior_complete) and
/// ORTHOGONALISED (1 if that law is the default's, for the term's orthogonalised columns).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_model_parameters(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    labels: *const iidglm_labels,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (model, labels) = (&raw::handle(model, "model")?.0, or_none(labels)?);
        let table = model.parameters();
        let each =
            |get: &dyn Fn(Parameter) -> f64| table.iter().map(|&at| get(at)).collect::<Vec<_>>();
        let parts: Vec<_> =
            table.iter().map(|&at| described(at).2.map(|part| part as f64)).collect();
        let result = result
            .with_texts(IIDGLM_FIELD_NAME, table.iter().map(|&at| model.name_of(at, &labels)))
            .with(IIDGLM_FIELD_ROLE, each(&|at| described(at).0.into()))
            .with(IIDGLM_FIELD_TERM, each(&|at| described(at).1))
            .with(IIDGLM_FIELD_PARTS, Array2::from(parts));
        let Some(iidglm_prior(prior)) = raw::optional_handle(prior, "prior")? else {
            return Ok(result);
        };
        prior.check_suits(model)?;
        let laws: Vec<_> =
            table.iter().map(|&at| complete::numbers(prior.law_of(model, at))).collect();
        Ok(result
            .with(IIDGLM_FIELD_DRAWN, each(&|at| prior.varies(model, at).into()))
            .with(IIDGLM_FIELD_LAWS, Array2::from(laws))
            .with(IIDGLM_FIELD_ORTHOGONALISED, each(&|at| prior.is_orthogonalised(at).into())))
    })
}

/// As iidglm_sampler_draw. A draw's coefficients are followed by each group term's effects.
/// `parameters` has a row for each draw, in the same layout, with all the others that
/// iidglm_model_parameters lists. `candidates` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_draw_parameters(
    sampler: *mut iidglm_sampler,
    draws: usize,
    layout: i32,
    coefficients: *mut f64,
    coefficients_length: usize,
    parameters: *mut f64,
    parameters_length: usize,
    candidates: *mut u64,
) -> iidglm_status {
    guard(|| {
        let (sampler, layout) =
            (&mut raw::handle_mut(sampler, "sampler")?.0, constants::layout(layout)?);
        let sizes = sampler.sizes();
        let matrix = |values, length, columns, name| {
            raw::matrix_mut(values, length, (draws, columns), layout, name)
        };
        let output = Output::new(sizes, draws)
            .joint(matrix(coefficients, coefficients_length, sizes.columns(), "coefficients")?)?
            .parameters(matrix(parameters, parameters_length, sizes.parameters(), "parameters")?)?
            .candidates(raw::optional_slice_mut(candidates, draws, "candidates")?)?;
        sampler.draw_to(output)
    })
}

/// As iidglm_sampler_draw_parameters, with the effects apart from the coefficients. `effects` is NULL,
/// or has a pointer for each of the model's `terms`: to `draws` by that term's effects, or NULL to
/// leave them out. Those buffers are distinct, and their lengths are not checked. `moments` is NULL, or
/// gets the mean of every effect over these draws, and then the standard deviation of every one, which
/// is NaN for one draw.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_sampler_draw_apart(
    sampler: *mut iidglm_sampler,
    draws: usize,
    layout: i32,
    coefficients: *mut f64,
    coefficients_length: usize,
    parameters: *mut f64,
    parameters_length: usize,
    effects: *mut *mut f64,
    terms: usize,
    moments: *mut f64,
    moments_length: usize,
    candidates: *mut u64,
) -> iidglm_status {
    guard(|| {
        let (sampler, layout) =
            (&mut raw::handle_mut(sampler, "sampler")?.0, constants::layout(layout)?);
        let (sizes, count) = (sampler.sizes(), sampler.sizes().effects.len());
        ensure!(
            effects.is_null() || terms == count,
            InvalidArgument("terms"),
            "is {terms}, but the model has {count} group terms"
        );
        let matrix = |values, length, columns, name| {
            raw::matrix_mut(values, length, (draws, columns), layout, name)
        };
        let mut output = Output::new(sizes, draws)
            .coefficients(matrix(
                coefficients,
                coefficients_length,
                sizes.coefficients,
                "coefficients",
            )?)?
            .parameters(matrix(parameters, parameters_length, sizes.parameters(), "parameters")?)?
            .moments(raw::optional_slice_mut(moments, moments_length, "moments")?)?
            .candidates(raw::optional_slice_mut(candidates, draws, "candidates")?)?;
        let buffers =
            raw::optional_slice(effects.cast_const(), terms, "effects")?.unwrap_or_default();
        for (term, &buffer) in buffers.iter().enumerate().filter(|at| !at.1.is_null()) {
            output = output
                .effects(term, matrix(buffer, usize::MAX, sizes.effects[term], "effects")?)?;
        }
        sampler.draw_to(output)
    })
}

/// As iidglm_prior_draw, laid out as by iidglm_sampler_draw_parameters. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_draw_parameters(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    draws: usize,
    seed: u64,
    stream: u64,
    layout: i32,
    coefficients: *mut f64,
    coefficients_length: usize,
    parameters: *mut f64,
    parameters_length: usize,
    options: *const iidglm_options,
) -> iidglm_status {
    guard(|| {
        let (model, prior) = (&raw::handle(model, "model")?.0, &raw::handle(prior, "prior")?.0);
        let (sizes, layout) = (&DrawSizes::of(model), constants::layout(layout)?);
        let matrix = |values, length, columns, name| {
            raw::matrix_mut(values, length, (draws, columns), layout, name)
        };
        let output = Output::new(sizes, draws)
            .joint(matrix(coefficients, coefficients_length, sizes.columns(), "coefficients")?)?
            .parameters(matrix(parameters, parameters_length, sizes.parameters(), "parameters")?)?;
        prior.draw_to(model, output, (seed, stream), &or_default(options)?)
    })
}

/// Makes a fit from a copy of what iidglm_sampler_draw_parameters wrote. The lengths are exact.
/// `coefficients` may lack the effects, as from iidglm_sampler_draw_apart; iidglm_fit_with_effects
/// then adds those of the terms that are wanted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_from_draws(
    model: *const iidglm_model,
    draws: usize,
    coefficients: *const f64,
    coefficients_length: usize,
    parameters: *const f64,
    parameters_length: usize,
    layout: i32,
    out: *mut *mut iidglm_fit,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let (model, layout) = (&raw::handle(model, "model")?.0, constants::layout(layout)?);
            let matrix = |values, length: usize, name: &str| {
                ensure!(
                    draws > 0 && memory::area(draws, length / draws)? == length,
                    InvalidArgument(name),
                    "has {length} values, which do not make {draws} draws; there must be at least 1"
                );
                raw::matrix(values, (draws, length / draws), layout, name)
            };
            let coefficients = matrix(coefficients, coefficients_length, "coefficients")?;
            let parameters = matrix(parameters, parameters_length, "parameters")?;
            Fit::from_parameters(model, coefficients, parameters).map(iidglm_fit)
        })
    })
}
